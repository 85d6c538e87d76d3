"""This module parses options as AMPL solvers take them: words of the form `name=value` or `name value`."""

from __future__ import annotations

import os
import re
from collections.abc import Sequence

from muriqui_cli.errors import OptionError
from muriqui_cli.options import SUBSOLVERS, canonical, is_switch, make_options

# A quotation opens only at the start of a word or a value, so the apostrophe of a file name stands for itself.
_OPENING = r"(?<![^\s=])"
_QUOTED = re.compile(_OPENING + r"""(?:"([^"]*)"|'([^']*)')""")
_WORD = re.compile(rf"""(?:{_QUOTED.pattern}|[^\s"']|(?<=[^\s=])')+""")


def parse_words(words: Sequence[str], asked: list[str] | None = None) -> dict[str, str]:
    """Return the values that the words set, as text, by canonical option name.

    --long-name value and --long-name=value are accepted too. If `asked` is given, an option with the value ? sets
    nothing, and is appended to that list as it was spelt.
    """
    given: dict[str, str] = {}
    pending = list(reversed(words))
    while pending:
        word = pending.pop()
        name, equals, value = word.removeprefix("--").partition("=")
        if not equals and pending and pending[-1].startswith("="):
            equals, value = "=", pending.pop()[1:]
        spelling, name = name, canonical(name)
        stands_alone = name == "version" or (word.startswith("--") and is_switch(name))
        if not equals and stands_alone and not (pending and pending[-1] in ("0", "1")):
            value = "1"
        elif not value and pending and (equals or "=" not in pending[-1]):
            value = pending.pop()
        if not value:
            make_options({name: None})  # an unknown name is the better complaint
            raise OptionError(f"option '{name}' needs a value, as in {name}=VALUE")
        if value == "?" and asked is not None:
            make_options({name: None})
            asked.append(spelling)
        else:
            given[name] = value
    return given


def _words_of(text: str, source: str) -> list[str]:
    """Split an option string into words, honouring and removing quotes. `source` names it in an error message."""
    if _WORD.sub("", text).strip():
        raise OptionError(f"{source} has a quotation mark that is never closed")
    return [_QUOTED.sub(lambda quoted: quoted[1] or quoted[2] or "", word[0]) for word in _WORD.finditer(text)]


def environment_options(asked: list[str] | None = None) -> dict[str, str]:
    """Return the options set in the environment variable muriqui_options. See `parse_words` for `asked`."""
    text = os.environ.get("muriqui_options", "")  # noqa: SIM112 (AMPL's)
    return parse_words(_words_of(text, "muriqui_options"), asked)


def argument_options(arguments: Sequence[str], asked: list[str] | None = None) -> dict[str, str]:
    """Return the options that the command-line arguments set. See `parse_words` for `asked`.

    Each argument is an option string of its own, as in AMPL's library, unless it only makes sense as a path with
    spaces.
    """
    words: list[str] = []
    for argument in arguments:
        follows_name = bool(words) and _may_name_a_file(words[-1]) and "=" not in words[-1]
        is_one_value = (follows_name or ("=" in argument and _may_name_a_file(argument))) and not _parses(
            words[-1:] * follows_name, argument
        )
        words += [argument] if is_one_value or not argument else _words_of(argument, f"the argument {argument}")
    return parse_words(words, asked)


def _may_name_a_file(word: str) -> bool:
    """Tell whether the option's value may be a path, with spaces that the shell has already quoted."""
    name = canonical(word.removeprefix("--").partition("=")[0])
    return name == "solutionstub" or name.partition(".")[0] in SUBSOLVERS


def _parses(before: list[str], argument: str) -> bool:
    """Tell whether the words `before`, followed by the words of `argument`, form valid options."""
    try:
        make_options(parse_words([*before, *_words_of(argument, "")]))
    except OptionError:
        return False
    return True

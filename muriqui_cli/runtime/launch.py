"""This module holds what the two commands share: telling paths from options, reporting errors, and exiting."""

from __future__ import annotations

import contextlib
import io
import os
import re
import sys
from collections.abc import Sequence
from typing import NoReturn

import click

from muriqui_cli.errors import MuriquiError, OptionError
from muriqui_cli.options import DECLARED, SUBSOLVERS, canonical, is_switch, suggestion
from muriqui_cli.runtime.memory_cap import shortage_message

_ASSIGNMENT = re.compile(r"[\w.:-]*=")
_UNSPLIT_MARKER = "\0"  # prefixed to hide a word from click; no real argument can contain it
_SPACED = re.compile(r"\s*([\w.:-]+)(?:\s|=)")


def _sets_option(word: str) -> bool:
    """Tell whether a command-line word sets a solver option, as opposed to naming a model."""
    if os.path.exists(word) or word.endswith(".nl"):
        return False
    spaced = _SPACED.match(word)
    name = canonical(spaced[1]) if spaced else word
    is_known = name in DECLARED or (bool(spaced) and name.partition(".")[0] in SUBSOLVERS)
    return bool(_ASSIGNMENT.match(word)) or (
        is_known and (bool(spaced) or name == "version") and not os.path.exists(f"{word}.nl")
    )


def split_arguments(words: Sequence[str], paths: int | None = None) -> tuple[list[str], list[str]]:
    """Split the words into paths, at most `paths` of them, and words that set solver options.

    Raises OptionError for an unknown flag.
    """
    found: list[str] = []
    option_words: list[str] = []
    needs_value = False
    for word in (word.removeprefix(_UNSPLIT_MARKER) for word in words):
        if needs_value or (word in ("0", "1") and option_words):
            needs_value = word == "="
        elif word.startswith("--"):
            name = canonical(word[2:].partition("=")[0])
            if name not in DECLARED and "." not in name:
                raise OptionError(f"unknown option '{word}'{_flag_suggestion(word)}")
            needs_value = "=" not in word and not is_switch(name)
        elif word.startswith("-") and not re.match(r"-[\d.]|-inf", word):
            raise OptionError(f"unknown flag '{word}'{_flag_suggestion(word)}")
        elif len(found) != paths and not _sets_option(word):
            found.append(word)
            continue
        option_words.append(word)
    return found, option_words


def _flag_suggestion(word: str) -> str:
    """Return a "did you mean" clause with the flag or long option nearest to `word`, or "" if none is near."""
    flags = [flag for parameter in click.get_current_context().command.params for flag in parameter.opts]
    known = {flag.lower(): flag for flag in flags} | {
        f: f for name in DECLARED for f in ["--" + name.replace("_", "-")]
    }
    text = suggestion(word.partition("=")[0], known)
    return text.replace("-ampl", "-AMPL")


def _hide_unknown_flags(command: click.Command, arguments: Sequence[str]) -> list[str]:
    """Return the arguments with a marker before each unknown single-dash word, so that click leaves it unsplit.

    click would otherwise take the letters of its short flags out of a word such as -oout.sol or -1e5.
    """
    options = [parameter for parameter in command.params if isinstance(parameter, click.Option)]
    flags = {name for option in options for name in option.opts if option.is_flag} | {"-?"}
    valued = {name for option in options for name in option.opts if not option.is_flag}

    def is_known(word: str) -> bool:
        """Tell whether the word is a flag, a short option with its value, or a cluster of short flags."""
        return word in flags or word[:2] in valued or all(f"-{letter}" in flags for letter in word[1:])

    return [
        _UNSPLIT_MARKER + word if re.match("-[^-]", word) and not is_known(word) and before not in valued else word
        for before, word in zip(["", *arguments], arguments)
    ]


def launch(command: click.Command, name: str, arguments: Sequence[str]) -> NoReturn:
    """Run the click command and end the process, with code 2 for bad input or lack of memory and 130 if aborted."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
    try:
        code = command.main(_hide_unknown_flags(command, arguments), name, standalone_mode=False) or 0
    except (MuriquiError, click.ClickException) as error:
        print(
            f"{name}: {error.format_message() if isinstance(error, click.ClickException) else error}", file=sys.stderr
        )
        code = 2
    except (click.Abort, KeyboardInterrupt):
        code = 130
    except Exception as error:
        if (message := shortage_message(error)) is None:
            raise
        print(f"{name}: {message}", file=sys.stderr)
        code = 2
    for stream in (sys.stdout, sys.stderr):
        with contextlib.suppress(OSError):
            stream.flush()
    # A normal exit would wait for, or crash under, a library call that ignored its limit.
    os._exit(code)

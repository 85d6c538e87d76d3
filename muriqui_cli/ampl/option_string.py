"""Options as AMPL solvers take them: words of the form name=value or name value."""

from __future__ import annotations

import os
import re
from collections.abc import Sequence

from muriqui_cli.errors import OptionError
from muriqui_cli.options import canonical, is_switch, make_options

_WORD = re.compile(r"""(?:"[^"]*"|'[^']*'|[^\s"'])+""")
_QUOTED = re.compile(r""""([^"]*)"|'([^']*)'""")


def parse_words(words: Sequence[str]) -> dict[str, str]:
    """Also takes --long-name value and --long-name=value. Names come back in their canonical spelling."""
    given: dict[str, str] = {}
    pending = list(reversed(words))
    while pending:
        word = pending.pop()
        name, equals, value = word.removeprefix("--").partition("=")
        if not equals and pending and pending[-1].startswith("="):
            equals, value = "=", pending.pop()[1:]
        name = canonical(name)
        if not equals and word.startswith("--") and is_switch(name) and not (pending and pending[-1] in ("0", "1")):
            value = "1"
        elif not value and pending and (equals or "=" not in pending[-1]):
            value = pending.pop()
        if not value:
            make_options({name: None})  # an unknown name is the better complaint
            raise OptionError(f"option '{name}' needs a value, as in {name}=VALUE")
        given[name] = value
    return given


def environment_options() -> dict[str, str]:
    text = os.environ.get("muriqui_options", "")  # noqa: SIM112 (AMPL's spelling)
    if _WORD.sub("", text).strip():
        raise OptionError("muriqui_options has a quotation mark that is never closed")
    return parse_words([_QUOTED.sub(lambda match: match[1] or match[2] or "", word) for word in _WORD.findall(text)])

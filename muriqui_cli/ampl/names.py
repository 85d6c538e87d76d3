"""This module reads names from the .col and .row files beside a model."""

from __future__ import annotations

from pathlib import Path

from muriqui_cli.ampl.header import Header
from muriqui_cli.ampl.source import beside, read_lines
from muriqui_cli.errors import ModelError
from muriqui_cli.runtime.record import record


@record
class Names:
    """A Names object holds the names of a model's parts in file order, and the warnings from reading the model."""

    variables: list[str]
    rows: list[str]
    logical_rows: list[str]
    objectives: list[str]
    warnings: list[str]


def read_names(path: Path, header: Header) -> Names:
    """Read the names that go with the model at `path`.

    A missing file gives AMPL's generic names. So does one that does not fit the model, with a warning.
    """
    warnings: list[str] = []

    def names_in(extension: str, generic: list[str], fewest: int) -> list[str]:
        """Return the names in the file with this extension, filled up from `generic`.

        If the file is missing, return `generic`. If it is unreadable or does not fit, add a warning as well.
        """
        file = next((f for f in (beside(path, extension), beside(path, extension.upper())) if f.is_file()), None)
        if file is None:
            return generic
        try:
            names = ["".join(c if c.isprintable() else "?" for c in name) for name in read_lines(file) if name]
        except ModelError as error:
            warnings.append(f"{file.name} is ignored: {error}")
            return generic
        if not fewest <= len(names) <= len(generic) or (extension == ".col" and len(set(names)) < len(names)):
            warnings.append(f"{file.name} is ignored: it does not hold {len(generic)} distinct names")
            return generic
        return names + generic[len(names) :]

    def numbered(prefix: str, count: int) -> list[str]:
        """Return the names prefix[1] to prefix[count]."""
        return [f"{prefix}[{k}]" for k in range(1, count + 1)]

    variables = names_in(".col", numbered("_svar", header.variables), header.variables)
    logical = header.logical_rows
    generic = numbered("_scon", header.rows) + numbered("_slogcon", logical) + numbered("_sobj", header.objectives)
    rows = names_in(".row", generic, header.rows)
    end = header.rows + logical
    return Names(variables, rows[: header.rows], rows[header.rows : end], rows[end:], warnings)

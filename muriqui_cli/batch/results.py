"""This module reads and writes the result file: CSV with one row for each instance, appended as it finishes."""

from __future__ import annotations

import csv
import io
import math
import os
import re
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

from muriqui_cli.ampl.source import decode_text, read_bytes
from muriqui_cli.errors import ModelError, MuriquiError
from muriqui_cli.runtime.files import write_atomically

FORMAT = 1
_TEXT = ("instance", "reason", "options")
# What a spreadsheet would take for a formula, a number, a date or a truth value. An apostrophe keeps it text.
_NOT_TEXT = re.compile(
    r"[\s'=+\-@#$€£%]|[.,(\d][\d\s\-/.,:%)]*(e[+-]?\d+|[ap]m?)?$|(true|false)$"
    r"|(\d+[\s\-/.]*)?(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)"
    r"(uary|ruary|ch|il|e|y|ust|t|tember|ober|ember)?[\d\s\-/.,]*$",
    re.IGNORECASE,
)
_VERDICTS = ("solved", "wrong", "limit", "unproven", "error")


@dataclass(frozen=True)
class Row:
    """A Row is one instance's result. Its fields are the columns of the result file."""

    instance: str
    status: str  # the solver's, or "error" where it gave none
    verdict: str
    solve_result_num: int | None = None
    objective: float | None = None
    bound: float | None = None
    gap: float | None = None
    time: float = 0.0  # wall time of the whole process
    nodes: int | None = None
    memory_mb: float | None = None
    sense: str = ""
    convexity: str = ""
    reason: str = ""
    time_limit: float | None = None
    options: str = ""
    version: str = ""
    format: int = FORMAT

    @property
    def is_bad(self) -> bool:
        """Return whether the verdict is "wrong" or "error"."""
        return self.verdict in ("wrong", "error")


COLUMNS = [column.name for column in fields(Row)]


def _line(cells: list[str]) -> str:
    """Return the cells as one line of CSV."""
    buffer = io.StringIO()
    csv.writer(buffer, lineterminator="\n").writerow(cells)
    return buffer.getvalue()


def _cell(name: str, value: Any) -> str:
    """Return the text of a column's value, with an apostrophe before text that a spreadsheet would convert."""
    text = "" if value is None else str(value)
    return "'" + text if name in _TEXT and _NOT_TEXT.match(text) else text


def _row_line(row: Row) -> str:
    """Return the row as one line of CSV."""
    return _line([_cell(name, getattr(row, name)) for name in COLUMNS])


def write_results(path: Path, rows: list[Row]) -> None:
    """Replace the file atomically with a header and the rows."""
    write_atomically(path, _line(COLUMNS) + "".join(map(_row_line, rows)))


def append_result(path: Path, row: Row) -> None:
    """Append one row to the file, and flush it to the disk."""
    try:
        with path.open("ab") as file:
            file.write(_row_line(row).encode("utf-8", "replace"))
            file.flush()
            os.fsync(file.fileno())
    except OSError as error:
        raise MuriquiError(f"cannot write {path}: {error.strerror}") from None


def read_results(path: Path, *, to_extend: bool = False) -> list[Row]:
    """Return the rows of a result file, leaving out a last line that a kill cut short.

    With `to_extend`, accept a file that ends within its header, and refuse columns that rewriting it would lose.
    """
    try:
        text = decode_text(read_bytes(path))
    except ModelError as error:
        raise MuriquiError(f"{path}: {error}") from None
    delimiter = max(",;\t", key=text.strip().partition("\n")[0].count)
    try:
        records = enumerate(csv.reader(io.StringIO(text, newline=None), delimiter=delimiter), 1)
        lines = [(number, cells) for number, cells in records if "".join(cells).strip()]
    except csv.Error as error:
        raise MuriquiError(f"{path} is not a result file: {error}") from None
    if to_extend and _line(COLUMNS).startswith(text):
        return []
    head = [name.strip().lower() for name in lines[0][1]] if lines else []
    if missing := [name for name in ("instance", "status", "verdict", "time") if name not in head]:
        raise MuriquiError(f"{path} is not a result file of muriqui-batch: line 1 has no column '{missing[0]}'")
    if to_extend and (extra := [name for name in head if name not in COLUMNS]):
        raise MuriquiError(f"{path} has a column '{extra[0]}' that resuming would lose; remove it or use another file")
    is_cut_short = (
        not text.endswith(("\n", "\r")) and "format" in head and not dict(zip(head, lines[-1][1])).get("format")
    )
    if is_cut_short:
        lines.pop()
    rows = []
    for number, cells in lines[1:]:
        try:
            if len(cells) != len(head):
                raise ValueError(f"{len(cells)} cells under {len(head)} columns")
            rows.append(_parse(dict(zip(head, cells)), decimal_comma=delimiter != ","))
        except ValueError as error:
            raise MuriquiError(f"{path}: line {number}: {error}") from None
    return rows


def _parse(cells: dict[str, str], decimal_comma: bool) -> Row:
    """Return the Row for one line's cells by column name, or raise ValueError if one is invalid."""
    values: dict[str, Any] = {}
    for column in fields(Row):
        text, kind = cells.get(column.name, "").strip(), str(column.type)
        if kind == "str":
            values[column.name] = text.removeprefix("'") if column.name in _TEXT else text
        elif text:
            try:
                number = float(text.replace(",", ".") if decimal_comma else text)
            except ValueError:
                number = math.nan
            if not math.isfinite(number):
                raise ValueError(f"{column.name} is {text!r}, not a number")
            values[column.name] = int(number) if kind.startswith("int") else number
    row = Row(**values)
    if row.format > FORMAT:
        raise ValueError(f"format {row.format} comes from a later version of Muriqui")
    if row.verdict not in _VERDICTS:
        raise ValueError(f"verdict is {row.verdict!r}, not one of {', '.join(_VERDICTS)}")
    return row

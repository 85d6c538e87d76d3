"""This module parses and checks the ten header lines of a .nl file."""

from __future__ import annotations

import re

import numpy as np

from muriqui_cli.errors import ModelError
from muriqui_cli.numerics.sparse import Mask
from muriqui_cli.runtime.record import record

HEADER_LINES = 10
MAX_COUNT = 10_000_000  # of variables, rows, objectives or defined variables
LARGEST_NUMBER = 1e100  # beyond it Ipopt's products overflow, and its linear solver then never returns
_LINE = re.compile(rb"([^\r\n]*)(?:\r*\n|\r)")
_FEWEST_NUMBERS = (3, 2, 2, 2, 2, 2, 2, 2, 5)
_OTHER_FORMATS = [
    (rb"(?im)^\s*(equations?|(positive |binary )?variables)\b[^;]*;|^\s*solve\b.*\busing\b", "a GAMS model",
     "convert it with GAMS: option minlp=convert, with 'AmplNL model.nl' in convert.opt"),
    (rb"(?m)^\s*(var|param|set)\s+\w+[^;]*;|^\s*(minimize|maximize)\s+\w+\s*:[^;]*;", "an AMPL model",
     "make a .nl with: ampl -ogmodel model.mod model.dat"),
    (rb"(?im)^\s*(subject to|such that|st|s\.t\.)\s*$|^ROWS\s*$", "an LP or MPS file",
     "load it in a modelling tool and write a .nl, as with Pyomo's model.write('model.nl')"),
]  # fmt: skip


@record
class Header:
    """A Header holds a .nl file's format, its counts, and the positions of its integer variables."""

    format: str  # g: text; b: binary; z: binary with short opcodes; h: as z, with 64-bit integers
    options: tuple[int, ...]
    bound_tolerance: float | None  # AMPL's vbtol, present where the second option is 3
    variables: int
    rows: int
    objectives: int
    logical_rows: int
    complementarities: int
    big_endian: bool
    jacobian_entries: int
    gradient_entries: int
    defined_variables: int
    integer_ranges: tuple[tuple[int, int], ...]  # the (start, stop) of each run of integer variables
    size: int  # the length of the header in bytes
    is_from_pyomo: bool

    def integer_mask(self) -> Mask:
        """Return a mask that is true for each integer variable, including the binaries."""
        mask = np.zeros(self.variables, dtype=bool)
        for start, stop in self.integer_ranges:
            mask[start:stop] = True
        return mask

    @property
    def binary_range(self) -> slice:
        """Return the index range of the variables that the header declares binary, all of them linear."""
        return slice(*self.integer_ranges[-2])


def read_header(data: bytes) -> Header:
    """Parse the header at the start of the file's bytes, or raise ModelError if it is malformed."""
    if not re.match(rb"[gbzhGBZH](\d|[ \t]*[#\r\n]|[ \t]+\d)", data):
        raise ModelError(_wrong_format_message(data))
    lines, position = [], 0
    for number in range(1, HEADER_LINES + 1):
        match = _LINE.match(data, position)
        if not match:
            raise ModelError(f"line {number}: the file ends inside the header; it is truncated")
        lines.append(match[1].partition(b"#")[0])
        position = match.end()
    options, bound_tolerance = _parse_options(lines[0][1:].split())
    sizes, nonlinear, _, nonlinear_variables, extras, discrete, entries, _, defined = (
        _parse_counts(line, number, fewest) for number, (line, fewest) in enumerate(zip(lines[1:], _FEWEST_NUMBERS), 2)
    )
    header = Header(
        format=chr(data[0]).lower(),
        options=options,
        bound_tolerance=bound_tolerance,
        variables=sizes[0],
        rows=sizes[1],
        objectives=sizes[2],
        logical_rows=sizes[5],
        complementarities=nonlinear[2] + nonlinear[3],
        big_endian=extras[2] == 2,
        jacobian_entries=entries[0],
        gradient_entries=entries[1],
        defined_variables=sum(defined[:5]),
        integer_ranges=_integer_ranges(sizes[0], nonlinear_variables, discrete),
        size=position,
        # Pyomo alone puts a space before the tab of this comment.
        is_from_pyomo=b" \t# vars, constraints" in data[:position],
    )
    if header.format != "g" and extras[2] > 2:
        raise ModelError(f"line 6: arithmetic kind {extras[2]} is not IEEE; write the file as text")
    if nonlinear[0] > header.rows or nonlinear[1] > header.objectives:
        raise ModelError("line 3: more nonlinear rows or objectives than line 2 has in all")
    _check_sizes(header, len(data))
    return header


def _wrong_format_message(data: bytes) -> str:
    """Return the error message for data that is no .nl file, with advice if its format is recognized."""
    if not data.strip():
        return "line 1: the file is empty"
    for pattern, kind, advice in _OTHER_FORMATS:
        if re.search(pattern, data[:4000] + b"\n" + data[-2000:]):
            return f"this looks like {kind}, not a .nl file; {advice}"
    return (
        "line 1: not a .nl file, which starts with 'g' or 'b' and a number; "
        "make one with AMPL's 'write gmodel;' or Pyomo's model.write('model.nl')"
    )


def _parse_options(words: list[bytes]) -> tuple[tuple[int, ...], float | None]:
    """Parse the words of line 1 into AMPL's options and its bound tolerance, which is None if not in use."""
    try:
        count = int(words[0]) if words else 0
        given = [int(word) for word in words[1 : count + 1]]
        if not 0 <= count <= 9:
            raise ValueError
        options = (*given, *[0] * (count - len(given)))
        if options[1:2] != (3,):
            return options, None
        return options, float(words[count + 1]) if len(words) > count + 1 else 0.0
    except ValueError:
        raise ModelError("line 1: expected a count of at most 9 options, then the options") from None


def _parse_counts(line: bytes, number: int, fewest: int) -> list[int]:
    """Parse at least `fewest` counts from header line `number`, padded with zeros for the optional ones."""
    words = line.split()
    if len(words) < fewest or not all(word.isdigit() and len(word) < 20 for word in words):
        raise ModelError(f"line {number}: expected at least {fewest} counts, found {line[:60].decode('latin-1')!r}")
    return [int(word) for word in words] + [0] * 6


def _integer_ranges(variables: int, nonlinear: list[int], discrete: list[int]) -> tuple[tuple[int, int], ...]:
    """Return the five index ranges of integer variables, given the counts of header lines 5 and 7.

    Integers come last in each nonlinear group: nonlinear in both rows and objectives, in rows only, and in objectives
    only. The linear binaries and then the linear general integers come last of all.
    """
    in_rows, in_objectives, in_both = nonlinear[:3]
    binary, general, of_both, of_rows, of_objectives = discrete[:5]
    end = max(in_rows, in_objectives)
    fits = of_both <= in_both <= min(in_rows, in_objectives) and of_rows <= in_rows - in_both
    if not fits or of_objectives > end - in_rows or end + binary + general > variables:
        raise ModelError(f"line 7: the counts of nonlinear and integer variables do not fit in {variables} variables")
    return (
        (in_both - of_both, in_both),
        (in_rows - of_rows, in_rows),
        (end - of_objectives, end),
        (variables - general - binary, variables - general),
        (variables - general, variables),
    )


def _check_sizes(header: Header, file_size: int) -> None:
    """Raise ModelError if a count exceeds the supported maximum, or is too large for a file of this size."""
    for line, count, what in (
        (2, header.variables, "variables"),
        (2, header.rows, "rows"),
        (2, header.objectives, "objectives"),
        (2, header.logical_rows, "logical constraints"),
        (10, header.defined_variables, "defined variables"),
    ):
        if count > MAX_COUNT:
            raise ModelError(f"line {line}: {count} {what} is more than the limit of {MAX_COUNT}")
        if count > file_size:
            raise ModelError(f"line {line}: {count} {what} cannot fit in {file_size} bytes; the file is truncated")

"""This module reads the primal values from a .sol file, in the text or the binary form that AMPL's solvers write."""

from __future__ import annotations

import struct

from muriqui_cli.ampl.source import decode_text

_BINARY_MARK = struct.pack("=i", 6) + b"binary"


def primal_values(data: bytes, width: int, height: int) -> list[float]:
    """Return the primal values, which may be none, or raise ValueError with the reason why they cannot be read.

    The numbers of variables and rows that are expected serve only for a file that does not state its own.
    """
    if data.startswith(_BINARY_MARK):
        return _binary_values(data)
    lines = [line.strip() for line in decode_text(data).splitlines()]
    has_options = "Options" in lines
    if not (has_options or "" in lines):
        raise ValueError("it is neither a .sol file nor JSON")
    numbers = _leading_numbers(lines[lines.index("Options" if has_options else "") + 1 :])
    if not has_options:
        if len(numbers) not in (width, width + height):
            raise ValueError("it is neither a .sol file of this model nor JSON")
        return numbers[len(numbers) - width :]
    try:
        has_tolerance = numbers[2] == 3  # which the count of options includes twice
        counts_start = 1 + int(numbers[0]) - 2 * has_tolerance
        _, duals, _, primals = map(int, numbers[counts_start : counts_start + 4])
    except (IndexError, ValueError, OverflowError):
        raise ValueError("its Options block is cut short or damaged") from None
    values = numbers[counts_start + 4 + has_tolerance + duals :][:primals]
    if len(values) != primals:
        raise ValueError(f"it announces {primals} values, but ends after {len(values)}")
    return values


def _leading_numbers(lines: list[str]) -> list[float]:
    """Return the number on each line that is not blank, up to the first line that holds something else."""
    numbers = []
    for line in filter(None, lines):
        try:
            numbers.append(float(line))
        except ValueError:
            break
    return numbers


def _binary_values(data: bytes) -> list[float]:
    """Return the primal values of a binary file, in which each record stands between two copies of its length.

    An empty record ends the message. Then come the options if there are any, the duals, and the primal values.
    """
    records, place = [], 0
    try:
        while place < len(data):
            (length,) = struct.unpack_from("=i", data, place)
            records.append(struct.unpack_from(f"={length}s4x", data, place + 4)[0])
            place += length + 8
        after_message = records[records.index(b"") + 1 :]
        primals = after_message[1 + after_message[0].startswith(b"Options")]
        return [value for (value,) in struct.iter_unpack("=d", primals)]
    except (struct.error, ValueError, IndexError):
        raise ValueError("it is a binary .sol file that is cut short or damaged") from None

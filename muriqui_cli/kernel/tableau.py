"""Exports the basis as NumPy arrays, from which Python derives Gomory cuts."""

from typing import Any

import numpy as np

from muriqui_cli.kernel.basis import Basis
from muriqui_cli.kernel.memory import Memory, array_of_doubles, array_of_ints
from muriqui_cli.kernel.native import fabs, memcpy, native_with_gil


@native_with_gil
def tableau_rows(basis: Basis, variables: Any) -> Any:
    """Return a dense matrix that writes each given variable as a combination of the active constraints."""
    memory, width = Memory(), basis.width
    count: int = len(variables)
    table, numbers = memory.doubles(count * width), memory.ints_of(variables)
    for k in range(count):
        basis.btran(numbers[k])
        memcpy(table + k * width, basis.inverse.alpha.values, 8 * width)
    return array_of_doubles(table, count * width).reshape(count, width)


@native_with_gil
def active_rows(basis: Basis) -> Any:
    """Return each slot's row or cut, oriented to read `>= side`. It is empty for a bound or an artificial side.

    The list holds the lengths; the columns, values and sizes of the entries; and the sides, their sizes, the scaling
    factors and the signs.
    """
    memory, width = Memory(), basis.width
    room: int = 0
    for slot in range(width):
        basis.write(slot)
        room += basis.scratch.count
    lengths, columns = memory.ints(width), memory.ints(room)
    values, sizes, numbers = memory.doubles(room), memory.doubles(room), memory.doubles(4 * width)
    end: int = 0
    for slot in range(width):
        if 0 <= basis.member[slot] < width or basis.is_artificial[slot]:
            continue
        basis.write(slot)
        is_row: bool = basis.member[slot] >= 0
        sign = -1.0 if is_row and basis.sign[slot] < 0 else 1.0
        for k in range(basis.scratch.count):
            columns[end], values[end] = basis.scratch.column[k], sign * basis.scratch.value[k]
            sizes[end] = fabs(values[end]) if is_row else basis.scratch.size[k]
            end += 1
        side, size, unit = basis.scratch.side, basis.scratch.side_size, basis.scratch.unit
        if is_row:
            row: int = basis.member[slot] - width
            side = basis.rows.lower[row] if sign > 0 else -basis.rows.upper[row]
            size, unit = fabs(side), basis.rows.unit[row]
            sign = 0.0 if basis.rows.lower[row] == basis.rows.upper[row] else sign
        lengths[slot], numbers[slot], numbers[width + slot] = basis.scratch.count, side, size
        numbers[2 * width + slot], numbers[3 * width + slot] = unit, sign
    entries = [array_of_ints(columns, end), array_of_doubles(values, end), array_of_doubles(sizes, end)]
    return [array_of_ints(lengths, width), *entries, *np.split(array_of_doubles(numbers, 4 * width), 4)]

"""Stores the linear rows, both by row and by column, and single constraints that are written out."""

from typing import Any

import numpy as np

from muriqui_cli.kernel.memory import Memory
from muriqui_cli.kernel.native import Doubles, Ints, native


@native
class Rows:
    """Holds the LP's rows.

    The objective is the last row, and has no sides. `unit` is the factor by which a row was scaled.
    """

    _memory: Memory
    count: int
    entries: int
    start: Ints
    column: Ints
    value: Doubles
    lower: Doubles
    upper: Doubles
    unit: Doubles
    column_start: Ints
    column_row: Ints
    column_value: Doubles

    def __init__(self, rows: Any, units: Any, width: int) -> None:
        memory = self._memory = Memory()
        matrix = rows.matrix
        self.count, self.entries = len(matrix), len(matrix.values)
        self.start = memory.ints_of(matrix.starts)
        self.column = memory.ints_of(matrix.columns)
        self.value = memory.doubles_of(matrix.values)
        self.lower = memory.doubles_of(rows.lower)
        self.upper = memory.doubles_of(rows.upper)
        self.unit = memory.doubles_of(units)
        order = np.argsort(matrix.columns, kind="stable")
        self.column_start = memory.ints_of(np.searchsorted(matrix.columns[order], np.arange(width + 1)))
        self.column_row = memory.ints_of(matrix.rows[order])
        self.column_value = memory.doubles_of(matrix.values[order])

    @native
    def add_column(self, target: Doubles, variable: int, factor: float) -> int:
        """Add a multiple of a variable's column to the rows' activities in `target`. Return the column's length."""
        first: int = self.column_start[variable]
        last: int = self.column_start[variable + 1]
        for k in range(first, last):
            target[self.column_row[k]] += factor * self.column_value[k]
        return last - first


@native
class Constraint:
    """Holds one bound, row or nonlinear cut in sparse form. A cut reads value * x >= side."""

    count: int
    column: Ints
    value: Doubles
    size: Doubles  # for a cut, the sum of the absolute terms in each value, which bounds its rounding error
    side: float
    side_size: float
    unit: float  # the factor by which the cut was scaled

    def __init__(self, memory: Memory, width: int) -> None:
        self.column = memory.ints(width + 1)
        self.value = memory.doubles(width + 1)
        self.size = memory.doubles(width)

    @native
    def normalize(self) -> None:
        """Scale a cut so that its largest term is one."""
        most = 1e-100
        for k in range(self.count):
            most = max(most, self.size[k])
        unit = self.unit = 1 / most
        for k in range(self.count):
            self.value[k] *= unit
            self.size[k] *= unit
        self.side *= unit
        self.side_size *= unit

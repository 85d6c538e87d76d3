"""Stores the linear rows, both by row and by column, and single constraints that are written out."""

from typing import Any

import numpy as np

from muriqui_cli.kernel.memory import Memory
from muriqui_cli.kernel.native import Doubles, Ints, native


@native
class Rows:
    """Holds the model's rows, then the objective as a row without sides, and then the cuts of the pool.

    `unit` is the factor by which a row was scaled. The index by column has only the rows that are in the LP.
    """

    _width: int
    objective: int  # the objective's row
    count: int
    capacity: int
    entry_capacity: int
    start: Ints
    column: Ints
    value: Doubles
    lower: Doubles
    upper: Doubles
    unit: Doubles
    is_in_lp: Ints
    age: Ints  # of a cut; see cut_pool.py
    column_start: Ints
    column_row: Ints
    column_value: Doubles
    column_of: Ints  # each entry of the index by column

    def __init__(self, memory: Memory, model: Any) -> None:
        rows, matrix = model.rows, model.rows.matrix
        self._width, self.count, self.objective = len(model.lower), len(matrix), len(matrix) - 1
        capacity = self.capacity = self.count + model.most_cuts
        entries = self.entry_capacity = len(matrix.values) + model.most_cut_entries
        self.start = memory.padded_ints(matrix.starts, capacity + 1)
        self.column = memory.padded_ints(matrix.columns, entries)
        self.value = memory.padded_doubles(matrix.values, entries)
        self.lower = memory.padded_doubles(rows.lower, capacity)
        self.upper = memory.padded_doubles(rows.upper, capacity)
        self.unit = memory.padded_doubles(model.row_units, capacity)
        self.is_in_lp = memory.padded_ints(np.ones(self.count), capacity)
        self.age = memory.ints(capacity)
        self.column_start = memory.ints(self._width + 2)
        self.column_row = memory.ints(entries)
        self.column_value = memory.doubles(entries)
        self.column_of = memory.ints(entries)
        self.index_by_column()

    @native
    def length(self, row: int) -> int:
        """Return the number of a row's entries."""
        return self.start[row + 1] - self.start[row]

    @native
    def activity(self, row: int, x: Doubles) -> float:
        """Return the row's value at x."""
        total = 0.0
        for k in range(self.start[row], self.start[row + 1]):
            total += self.value[k] * x[self.column[k]]
        return total

    @native
    def move(self, row: int, target: int) -> None:
        """Move a row to an index that is no later, right after the entries of the row before that one."""
        first: int = self.start[row]
        count: int = self.start[row + 1] - first
        for k in range(count):
            self.column[self.start[target] + k] = self.column[first + k]
            self.value[self.start[target] + k] = self.value[first + k]
        self.start[target + 1] = self.start[target] + count
        self.upper[target], self.unit[target] = self.upper[row], self.unit[row]
        self.is_in_lp[target], self.age[target] = self.is_in_lp[row], self.age[row]

    @native
    def index_by_column(self) -> None:
        """List the entries of each column again, after rows have entered or left the LP."""
        start = self.column_start
        for variable in range(self._width + 2):
            start[variable] = 0
        for row in range(self.count):
            for k in range(self.start[row], self.start[row + 1] if self.is_in_lp[row] else 0):
                start[self.column[k] + 2] += 1
        for variable in range(self._width):
            start[variable + 2] += start[variable + 1]
        for row in range(self.count):
            for k in range(self.start[row], self.start[row + 1] if self.is_in_lp[row] else 0):
                target: int = start[self.column[k] + 1]
                start[self.column[k] + 1] += 1
                self.column_row[target], self.column_value[target] = row, self.value[k]
                self.column_of[target] = self.column[k]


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

"""Separates MIR cuts of single rows, and of sums of a few rows, after Marchand and Wolsey.

A continuous variable that lies far from all its bounds weakens a cut. So, for as long as no cut is found, the farthest
one is eliminated by adding a nearly tight row that contains it.
"""

from typing import Final

from muriqui_cli.kernel.cuts.tools import Tools
from muriqui_cli.kernel.cuts.vertex import AT_BOUND, Vertex
from muriqui_cli.kernel.native import INFINITY, fabs, native, nogil
from muriqui_cli.kernel.rows import Rows

_MOST_ROWS: Final = 6  # in a sum
_MOST_SLACK: Final = 0.1  # of a row that is used
_MOST_CHOICES: Final = 30  # of a column's rows that are examined
_LARGEST_MULTIPLIER: Final = 1e4
_LENGTH_PENALTY: Final = 1e-4  # for each entry of a row, in units of slack


@native
class AggregationSeparator:
    _tools: Tools
    _vertex: Vertex
    _rows: Rows
    _next_row: int  # the rounds take the rows in turn, in case one round cannot reach them all
    _seed: int

    def __init__(self, tools: Tools) -> None:
        self._tools, self._vertex, self._rows = tools, tools.vertex, tools.vertex.basis.rows

    def separate(self) -> None:
        """Start a sum from each nearly tight row of the model that involves a fractional variable."""
        with nogil:
            for _ in range(self._rows.objective):
                if self._tools.work.is_exhausted():
                    break
                row = self._next_row = (self._next_row + 1) % self._rows.objective
                if self._slack(row) <= _MOST_SLACK and self._vertex.involves_fractional(row):
                    self._aggregate_from(row)

    @native
    def _slack(self, row: int) -> float:
        """Return a row's distance from its nearer side."""
        return min(self._tools.slack_of(row, 1.0), self._tools.slack_of(row, -1.0))

    @native
    def _aggregate_from(self, row: int) -> None:
        """Add rows to this one until their sum gives a cut, or no variable is left to eliminate."""
        self._tools.start_from_row(row, 1.0)
        for _ in range(_MOST_ROWS):
            if self._tools.round_equation(1.0, 0.0) | self._tools.round_equation(-1.0, 0.0) or not self._eliminate():
                return

    @native
    def _eliminate(self) -> bool:
        """Add a row that eliminates the continuous column farthest from its bounds. Return False if none can be."""
        chosen: int = -1
        farthest = AT_BOUND
        for k in range(self._tools.equation.count):
            column = self._tools.equation.indices[k]
            if not self._tools.has_continuous_column(column):
                continue
            value = self._tools.equation.value[column]
            distance = fabs(value) * min(
                self._vertex.least_distance(2 * column), self._vertex.least_distance(2 * column + 1)
            )
            entry = self._best_entry(column) if distance > farthest else -1
            if entry >= 0:
                chosen, farthest = entry, distance
        return self._tools.eliminate(chosen)

    @native
    def _best_entry(self, column: int) -> int:
        """Return the column's entry in a tight and short row of the model that is not yet in the sum, or -1."""
        chosen: int = -1
        least = INFINITY
        first: int = self._rows.column_start[column]
        for entry in range(first, min(self._rows.column_start[column + 1], first + _MOST_CHOICES)):
            row = self._rows.column_row[entry]
            if row >= self._rows.objective:
                break
            multiplier = fabs(self._tools.multiplier_for(entry))
            is_usable: bool = 1 / _LARGEST_MULTIPLIER < multiplier < _LARGEST_MULTIPLIER
            if is_usable and not self._tools.equation.has(self._vertex.width + row) and self._slack(row) <= _MOST_SLACK:
                self._seed = (self._seed * 1103515245 + 12345) & 0x7FFFFFFF  # so that later rounds try other sums
                score = self._slack(row) + _LENGTH_PENALTY * self._rows.length(row) * (1 + self._seed / 1e9)
                if score < least:
                    chosen, least = entry, score
            self._tools.work.spent += 12
        return chosen

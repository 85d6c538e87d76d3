"""Lets the checked build test every cut, bound change, conflict and pruning against a known feasible solution.

A cut must always hold at that solution. Everything else is derived under the cutoff, and so must spare the solution
only while its objective is below that, and only in the nodes that contain it. The tests are called from `assert`
statements, which the other builds drop. Each passes if no solution has been given.
"""

from typing import Any, Final

from muriqui_cli.kernel.memory import Memory, copy_doubles
from muriqui_cli.kernel.native import INFINITY, Doubles, Ints, fabs, native
from muriqui_cli.kernel.rows import Constraint, Rows

_TOLERANCE: Final = 2e-5  # relative; the solution itself is feasible only within a tolerance


@native
class DebugSolution:
    _is_given: bool
    _width: int
    _point: Doubles
    _objective: float
    cutoff: float

    def __init__(self, memory: Memory, width: int) -> None:
        self._width, self._point, self.cutoff = width, memory.doubles(width), INFINITY

    def load(self, point: Any, objective: float) -> None:
        copy_doubles(self._point, point)
        self._is_given, self._objective = True, objective

    @native
    def is_below(self, bound: float) -> bool:
        """Return whether a solution is given, and its objective is clearly below both this bound and the cutoff."""
        return self._is_given and self._objective + _TOLERANCE * (1 + fabs(self._objective)) < min(bound, self.cutoff)

    @native
    def _value_of(self, literal: int) -> float:
        return -self._point[literal >> 1] if literal & 1 else self._point[literal >> 1]

    @native
    def reaches(self, literal: int, value: float) -> bool:
        """Return whether the solution satisfies `literal >= value` exactly."""
        return self._value_of(literal) >= value

    @native
    def nearly_reaches(self, literal: int, value: float) -> bool:
        """Return whether the solution satisfies `literal >= value` within the tolerance."""
        return self._value_of(literal) >= value - _TOLERANCE * (1 + fabs(value))

    @native
    def is_in_box(self, box: Doubles) -> bool:
        """Return whether the solution satisfies the lower bound that the box has for every literal."""
        literal: int = 0
        while literal < 2 * self._width and self.reaches(literal, box[literal]):
            literal += 1
        return literal == 2 * self._width

    @native
    def survives_conflict(self, literals: Ints, values: Doubles, count: int) -> bool:
        """Return whether the conflict leaves the solution feasible, or has no need to."""
        reached: int = 0
        for k in range(count):
            reached += self.reaches(literals[k], values[k])
        return reached < count or not self.is_below(INFINITY)

    @native
    def _is_between(self, columns: Ints, values: Doubles, count: int, lower: float, upper: float) -> bool:
        activity, size = 0.0, 1.0
        for k in range(count if self._is_given else 0):
            activity += values[k] * self._point[columns[k]]
            size += fabs(values[k] * self._point[columns[k]])
        return not (self._is_given and max(lower - activity, activity - upper) > _TOLERANCE * size)

    @native
    def survives_cut(self, columns: Ints, values: Doubles, count: int, side: float) -> bool:
        """Return whether the solution satisfies the cut `values * x <= side`, or is not below the cutoff."""
        return self._is_between(columns, values, count, -INFINITY, side) or not self.is_below(INFINITY)

    @native
    def satisfies_cut(self, cut: Constraint) -> bool:
        return self._is_between(cut.column, cut.value, cut.count, cut.side, INFINITY)

    @native
    def satisfies_rows(self, rows: Rows) -> bool:
        """Return whether the solution satisfies all rows but the objective."""
        satisfied: int = 0
        for row in range(rows.count):
            first, count = rows.start[row], rows.length(row)
            satisfied += row == rows.objective or self._is_between(
                rows.column + first, rows.value + first, count, rows.lower[row], rows.upper[row]
            )
        return satisfied == rows.count

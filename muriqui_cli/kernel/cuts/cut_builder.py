"""Writes a cut in the LP's columns, makes it safe and well scaled, and offers it to the pool."""

from typing import Final

from muriqui_cli.kernel.cut_pool import LEAST_EFFICACY, CutPool
from muriqui_cli.kernel.cuts.linear_sum import LinearSum
from muriqui_cli.kernel.cuts.vertex import Vertex
from muriqui_cli.kernel.memory import Memory
from muriqui_cli.kernel.native import INFINITY, Doubles, fabs, floor, log, native, pow, sqrt
from muriqui_cli.kernel.work import WorkCounter

_SMALLEST_ENTRY: Final = 1e-5  # relative to the largest one
_LARGEST_SIDE: Final = 1e7  # likewise
_SUM_ROUNDING: Final = 1e-15
_LEAST_TIGHTENING: Final = 0.999  # a coefficient is tightened if it falls below this share of itself


@native
class CutBuilder:
    """Holds the cut that is being written. A separator calls `begin`, adds its terms, and calls `submit`."""

    _work: WorkCounter
    _vertex: Vertex
    _pool: CutPool
    _cut: LinearSum
    _packed: Doubles
    longest: int  # the most entries that a cut may have

    def __init__(self, memory: Memory, counter: WorkCounter, vertex: Vertex, pool: CutPool) -> None:
        self._work, self._vertex, self._pool = counter, vertex, pool
        self._cut, self._packed = LinearSum(memory, vertex.width), memory.doubles(vertex.width)
        self.longest = min(15 + 3 * vertex.width // 20, 100 + vertex.width // 50)

    @native
    def begin(self, side: float) -> None:
        """Start the cut 0 <= side."""
        self._cut.clear()
        self._cut.add_to_side(side)

    @native
    def add_term(self, column: int, weight: float) -> None:
        """Add a multiple of a column to the left side."""
        self._cut.add(column, weight)

    @native
    def add_to_side(self, amount: float) -> None:
        self._cut.add_to_side(amount)

    @native
    def add_distance(self, literal: int, variable_bound: int, weight: float) -> None:
        """Add `weight * (literal - bound)` to the left side, with this variable bound, or for -1 the simple one."""
        self._vertex.add_definition(literal >> 1, -weight if literal & 1 else weight, self._cut)
        if variable_bound < 0:
            self._cut.add_to_side(weight * self._vertex.bounds[literal])
            return
        self._cut.add_to_side(weight * self._vertex.variable_bounds.constant[variable_bound])
        self._cut.add(
            self._vertex.variable_bounds.variable[variable_bound],
            -weight * self._vertex.variable_bounds.factor[variable_bound],
        )

    @native
    def submit(self) -> bool:
        """Store the cut in the pool if it is violated, short and well scaled. Return whether it was stored."""
        self._work.spent += 60 + 25 * self._cut.count
        for k in range(self._cut.count):
            column = self._cut.indices[k]
            if self._vertex.range_of(column) == 0:
                self._cut.substitute(column, self._vertex.bounds[2 * column])
        self._cut.round_outwards(self._vertex.reach)
        self._tighten_coefficients()
        largest = 0.0
        for k in range(self._cut.count):
            largest = max(largest, fabs(self._cut.value[self._cut.indices[k]]))
        self._remove_entries_below(_SMALLEST_ENTRY * largest)
        self._cut.round_outwards(self._vertex.reach)
        if not (0 < self._cut.count <= self.longest and fabs(self._cut.side) < _LARGEST_SIDE * largest):
            return False
        return self._store(pow(2.0, -floor(log(largest) / log(2.0) + 0.5)))

    @native
    def _tighten_coefficients(self) -> None:
        """Reduce each integer's coefficient to the most by which the cut can be violated within the bounds."""
        excess, size = -self._cut.side, fabs(self._cut.side)
        for k in range(self._cut.count):
            column: int = self._cut.indices[k]
            most: float = (
                -fabs(self._cut.value[column]) * self._vertex.bounds[2 * column + (self._cut.value[column] > 0)]
            )
            excess += most
            size += fabs(most) + fabs(excess)
        excess += _SUM_ROUNDING * size
        for k in range(self._cut.count if 0 < excess < INFINITY else 0):
            column = self._cut.indices[k]
            value = self._cut.value[column]
            if self._vertex.is_integer[column] and excess < _LEAST_TIGHTENING * fabs(value):
                surplus = fabs(value) - excess - _SUM_ROUNDING * fabs(value)
                self.add_distance(2 * column + (value > 0), -1, surplus)

    @native
    def _remove_entries_below(self, least: float) -> None:
        """Replace each term with a smaller coefficient by its minimum, which makes the side infinite if it has none."""
        for k in range(self._cut.count):
            column: int = self._cut.indices[k]
            value = self._cut.value[column]
            if 0 < fabs(value) < least:
                bound: float = self._vertex.bounds[2 * column + (value < 0)]
                self._cut.substitute(column, -bound if value < 0 else bound)

    @native
    def _store(self, scale: float) -> bool:
        """Store the cut times this power of two, unless it is hardly violated. Return whether it was stored."""
        violation, squares, side = 0.0, 0.0, scale * self._cut.side
        for k in range(self._cut.count):
            column = self._cut.indices[k]
            value = self._packed[k] = scale * self._cut.value[column]
            violation += value * self._vertex.value[column]
            squares += value * value
        assert self._vertex.domain.debug.survives_cut(self._cut.indices, self._packed, self._cut.count, side), (
            "a separator's cut cuts off the debug solution"
        )
        if not violation - side > LEAST_EFFICACY * sqrt(squares):
            return False
        return self._pool.store(self._cut.indices, self._packed, self._cut.count, side, 1.0) >= 0

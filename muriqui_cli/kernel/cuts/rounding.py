"""Derives a mixed-integer rounding (MIR) cut from a mixed knapsack, by the heuristic of Marchand and Wolsey.

Divide the knapsack by a number d, and let f be the fractional part of side / d. With q = weight / d, the cut is

    sum((floor(q) + max(frac(q) - f, 0) / (1 - f)) * z) + sum(continuous_weight * t) / (d * (1 - f)) <= floor(side / d)

The divisor and the complemented variables are chosen to make the cut as deep as possible.
"""

from typing import Final

from muriqui_cli.kernel.cuts.cut_builder import CutBuilder
from muriqui_cli.kernel.cuts.mixed_knapsack import MixedKnapsack
from muriqui_cli.kernel.cuts.vertex import AT_BOUND, Vertex
from muriqui_cli.kernel.memory import Memory
from muriqui_cli.kernel.native import INFINITY, Doubles, fabs, floor, native, sqrt
from muriqui_cli.kernel.work import WorkCounter

_LEAST_FRACTION: Final = 0.01  # a side nearer to an integer gives a weak cut, or magnifies the errors
_MOST_DIVISORS: Final = 8
_MOST_COMPLEMENTS: Final = 20
_LARGEST_QUOTIENT: Final = 1e6
_LEAST_DEPTH: Final = 1e-5
_ROUNDING: Final = 1e-15


@native
class Rounding:
    _work: WorkCounter
    _vertex: Vertex
    _knapsack: MixedKnapsack
    _builder: CutBuilder
    _tried: Doubles  # the divisors
    _continuous_activity: float
    _continuous_squares: float
    _divisor: float  # with `_depth`, the best so far
    _depth: float

    def __init__(
        self, memory: Memory, counter: WorkCounter, vertex: Vertex, knapsack: MixedKnapsack, builder: CutBuilder
    ) -> None:
        self._work, self._vertex, self._knapsack, self._builder = counter, vertex, knapsack, builder
        self._tried = memory.doubles(_MOST_DIVISORS)

    @native
    def submit_best_cut(self, first_divisor: float) -> bool:
        """Submit the deepest cut that is found, and return whether it was stored. Zero stands for no first divisor."""
        self._continuous_activity = self._continuous_squares = 0.0
        for k in range(self._knapsack.continuous_count):
            weight = self._knapsack.continuous_weight[k]
            self._continuous_activity += weight * self._knapsack.continuous_distance[k]
            weight *= self._vertex.norm[self._knapsack.continuous_literal[k] >> 1]
            self._continuous_squares += weight * weight
        self._divisor, self._depth = 0.0, _LEAST_DEPTH
        if first_divisor:
            self._try_divisor(first_divisor)
        self._try_weights_as_divisors()
        divisor = self._divisor
        if divisor == 0:
            return False
        for halvings in range(1, 4):
            self._try_divisor(divisor / (1 << halvings))
        self._try_complements()
        return self._submit()

    @native
    def _try_weights_as_divisors(self) -> None:
        """Try the first few distinct weights of the integers that are off their bounds."""
        count: int = 0
        for k in range(self._knapsack.count):
            divisor = fabs(self._knapsack.weight[k])
            is_new: bool = count < _MOST_DIVISORS and self._knapsack.distance[k] > AT_BOUND
            for other in range(count if is_new else 0):
                is_new &= fabs(self._tried[other] - divisor) > 1e-6 * divisor
            if is_new:
                self._tried[count] = divisor
                count += 1
                self._try_divisor(divisor)

    @native
    def _try_complements(self) -> None:
        """Complement each integer that is off its bounds, where that deepens the cut."""
        tries: int = 0
        for k in range(self._knapsack.count):
            if self._knapsack.distance[k] > AT_BOUND and self._knapsack.range_of(k) < INFINITY:
                side = self._knapsack.side
                self._knapsack.complement(k)
                if not self._try_divisor(self._divisor):
                    self._knapsack.complement(k)
                    self._knapsack.side = side
                tries += 1
                if tries == _MOST_COMPLEMENTS:
                    return

    @native
    def _try_divisor(self, divisor: float) -> bool:
        """Make this divisor the best one if its cut is deeper than any so far, and return whether it is."""
        scale = 1 / divisor
        side = self._knapsack.side * scale
        fraction = side - floor(side)
        if not (_LEAST_FRACTION < fraction < 1 - _LEAST_FRACTION and fabs(side) < _LARGEST_QUOTIENT):
            return False
        stretch = 1 / (1 - fraction)
        violation = self._continuous_activity * scale * stretch - floor(side)
        squares = self._continuous_squares * scale * scale * stretch * stretch
        for k in range(self._knapsack.count):
            weight = _rounded(self._knapsack.weight[k] * scale, fraction, stretch)
            violation += weight * self._knapsack.distance[k]
            weight *= self._vertex.norm[self._knapsack.literal[k] >> 1]
            squares += weight * weight
        self._work.spent += 20 + 3 * self._knapsack.count
        if not violation > 1.0001 * self._depth * sqrt(squares):
            return False
        self._divisor, self._depth = divisor, violation / sqrt(squares)
        return True

    @native
    def _submit(self) -> bool:
        """Write the cut of the best divisor, and return whether it was stored."""
        scale = 1 / self._divisor
        side = self._knapsack.side * scale
        fraction = side - floor(side)
        stretch = 1 / (1 - fraction)
        reach = 0.0
        for k in range(self._knapsack.count):
            reach += 2 * self._vertex.reach[self._knapsack.literal[k] >> 1]
        self._builder.begin(floor(side) + _ROUNDING * stretch * reach)
        for k in range(self._knapsack.count):
            weight = _rounded(self._knapsack.weight[k] * scale, fraction, stretch)
            if weight != 0:
                self._builder.add_distance(self._knapsack.literal[k], -1, weight)
        for k in range(self._knapsack.continuous_count):
            # The error of `stretch` grows with it, so the weight is rounded down by that much.
            weight = self._knapsack.continuous_weight[k] * scale * stretch * (1 + _ROUNDING * stretch)
            self._builder.add_distance(self._knapsack.continuous_literal[k], self._knapsack.continuous_bound[k], weight)
        return self._builder.submit()


@native
def _rounded(weight: float, fraction: float, stretch: float) -> float:
    """Return an integer's coefficient in the cut, where the side has this fraction and stretch = 1 / (1 - fraction)."""
    return floor(weight) + max(weight - floor(weight) - fraction, 0.0) * stretch

"""Rewrites an inequality in variables that measure the distance from a bound, which most separators start from.

The result is the mixed knapsack

    sum(weight[k] * z[k]) + sum(continuous_weight[k] * t[k]) <= side

Each z is an integer literal less its lower bound. Each t is a continuous literal less its simple or variable lower
bound. All of them are nonnegative, so a t with a positive weight is dropped. The side is relaxed for every rounding
error so far, and for those of complementing any z and of multiplying the inequality by a number.
"""

from typing import Final

from muriqui_cli.kernel.cuts.linear_sum import LinearSum
from muriqui_cli.kernel.cuts.vertex import AT_BOUND, Vertex
from muriqui_cli.kernel.memory import Memory
from muriqui_cli.kernel.native import INFINITY, Doubles, Ints, fabs, native
from muriqui_cli.kernel.work import WorkCounter

_ROUNDING: Final = 1e-15


@native
class MixedKnapsack:
    """Holds one mixed knapsack. It is built by `begin`, a `substitute` for chosen variables, and `finish`."""

    _work: WorkCounter
    _vertex: Vertex
    source: LinearSum  # the inequality in the extended variables, as far as they are not yet substituted
    side: float
    count: int
    literal: Ints
    weight: Doubles
    distance: Doubles  # the value of z at the vertex
    continuous_count: int
    continuous_literal: Ints
    continuous_bound: Ints  # the variable bound, or -1 for the simple one
    continuous_weight: Doubles
    continuous_distance: Doubles

    def __init__(self, memory: Memory, counter: WorkCounter, vertex: Vertex) -> None:
        self._work, self._vertex, size = counter, vertex, vertex.size
        self.source = LinearSum(memory, size)
        self.literal, self.weight, self.distance = memory.ints(size), memory.doubles(size), memory.doubles(size)
        self.continuous_literal, self.continuous_bound = memory.ints(size), memory.ints(size)
        self.continuous_weight, self.continuous_distance = memory.doubles(size), memory.doubles(size)

    @native
    def begin(self, equation: LinearSum, sign: float) -> None:
        """Start from an equation in the extended variables, multiplied by this sign and read as `<=`."""
        self.source.copy(equation, sign)
        self.count = self.continuous_count = 0
        self._work.spent += 40 + 25 * equation.count

    @native
    def positive_literal(self, variable: int) -> int:
        """Return the variable's literal that has a positive coefficient in `source`."""
        return 2 * variable + (self.source.value[variable] < 0)

    @native
    def substitute(self, literal: int, variable_bound: int) -> None:
        """Replace a literal by a continuous t plus this variable bound, or plus its simple bound if that is -1."""
        variable = literal >> 1
        weight = -self.source.value[variable] if literal & 1 else self.source.value[variable]
        bound, distance = self._vertex.bounds[literal], self._vertex.distance(literal)
        if variable_bound >= 0:
            bound, distance = (
                self._vertex.variable_bounds.constant[variable_bound],
                self._vertex.variable_distance[literal],
            )
            self.source.add(
                self._vertex.variable_bounds.variable[variable_bound],
                weight * self._vertex.variable_bounds.factor[variable_bound],
            )
        self.source.substitute(variable, -bound if literal & 1 else bound)
        k = self.continuous_count
        self.continuous_literal[k], self.continuous_bound[k] = literal, variable_bound
        self.continuous_weight[k], self.continuous_distance[k] = weight, distance
        self.continuous_count += weight < 0

    @native
    def _variable_distance(self, literal: int) -> float:
        """Return how far a literal lies above its variable bound, or infinity if it has none that is of use.

        One that is itself a row of the inequality is of no use, since substituting it would only cancel that row.
        """
        number = self._vertex.variable_bound[literal] if literal < 2 * self._vertex.width else -1
        if number < 0 or self._vertex.range_of(literal >> 1) == 0:
            return INFINITY
        is_row: bool = number < self._vertex.variable_bounds.first_probed
        if is_row and self.source.has(self._vertex.width + self._vertex.variable_bounds.row[number]):
            return INFINITY
        return self._vertex.variable_distance[literal]

    @native
    def _substitute_nearest_bound(self, variable: int) -> None:
        """Substitute a continuous variable by its nearest bound. At a tie, prefer a variable bound, and dropping it."""
        literal = self.positive_literal(variable)
        opposite = min(self._vertex.distance(literal ^ 1), self._variable_distance(literal ^ 1))
        if opposite < min(self._vertex.distance(literal), self._variable_distance(literal)) - AT_BOUND:
            literal ^= 1
        is_variable: bool = self._variable_distance(literal) < self._vertex.distance(literal) + AT_BOUND
        self.substitute(literal, self._vertex.variable_bound[literal] if is_variable else -1)

    @native
    def finish(self) -> bool:
        """Measure each remaining variable from its nearest bound. Return False if one has no finite bound."""
        for k in range(self.source.count):
            variable = self.source.indices[k]
            if not (self._vertex.is_integer[variable] or self.source.is_zero(variable)):
                self._substitute_nearest_bound(variable)
        self.source.round_outwards(self._vertex.reach)
        side, size = self.source.side, fabs(self.source.side)
        for k in range(self.source.count):
            variable = self.source.indices[k]
            literal: int = 2 * variable + (
                self._vertex.distance(2 * variable + 1) < self._vertex.distance(2 * variable)
            )
            weight = -self.source.value[variable] if literal & 1 else self.source.value[variable]
            side -= weight * self._vertex.bounds[literal]
            size += 2 * fabs(weight) * self._vertex.reach[variable]
            self.literal[self.count], self.weight[self.count] = literal, weight
            self.distance[self.count] = self._vertex.distance(literal)
            self.count += self._vertex.range_of(variable) > 0
        for k in range(self.continuous_count):
            size -= 2 * self.continuous_weight[k] * self._vertex.reach[self.continuous_literal[k] >> 1]
        self.side = side + _ROUNDING * (2 + self.source.count) * size
        return fabs(self.side) < INFINITY

    @native
    def range_of(self, k: int) -> float:
        """Return the largest value of z[k], which may be infinite."""
        return self._vertex.range_of(self.literal[k] >> 1)

    @native
    def complement(self, k: int) -> None:
        """Measure z[k] from its other bound, which must be finite."""
        most = self.range_of(k)
        self.side -= self.weight[k] * most
        self.literal[k], self.weight[k], self.distance[k] = (
            self.literal[k] ^ 1,
            -self.weight[k],
            most - self.distance[k],
        )

"""Separates lifted cover inequalities of single rows, with the lifting procedure of Letchford and Souli.

A cover is a set C of binaries that do not all fit into the knapsack, so at most |C| - 1 of them are one. Cap their
weights at the level where they just fit, and let S(h) be the sum of the h largest capped weights. Any binary may then
get the largest h with S(h) < weight as its coefficient, and the members of the cover get at least one.
"""

from typing import Final

from muriqui_cli.kernel.cuts.mixed_knapsack import MixedKnapsack
from muriqui_cli.kernel.cuts.tools import Tools
from muriqui_cli.kernel.native import INFINITY, Doubles, Ints, native, nogil
from muriqui_cli.kernel.vectors import sort_by_key

_MOST_SLACK: Final = 0.5  # of a row that is used
_MARGIN: Final = 1e-6  # relative to the capacity: a weight or a sum exceeds another only if it does so by this much


@native
class KnapsackCoverSeparator:
    _tools: Tools
    _knapsack: MixedKnapsack
    _items: Ints  # the knapsack's binaries, with the cover first
    _keys: Doubles
    _sums: Doubles

    def __init__(self, tools: Tools) -> None:
        self._tools, self._knapsack, size = tools, tools.knapsack, tools.vertex.width + 2
        self._items, self._keys, self._sums = tools.memory.ints(size), tools.memory.doubles(size), tools.memory.doubles(size)

    def separate(self) -> None:
        """Look for a violated cover in each side of each row of the model that has a fractional variable."""
        with nogil:
            for row in range(self._tools.vertex.basis.rows.objective):
                if not self._tools.work.is_exhausted() and self._tools.vertex.basis.rows.length(row) > 2:
                    self._separate_side(row, 1.0)
                    self._separate_side(row, -1.0)

    @native
    def _separate_side(self, row: int, sign: float) -> None:
        """Submit the lifted cover of the row's upper side, or for a negative sign its lower side, if it has a cover."""
        if self._tools.slack_of(row, sign) > _MOST_SLACK or not self._tools.vertex.involves_fractional(row):
            return
        count = self._load_binaries(row, sign)
        capacity = self._knapsack.side
        size = self._choose_cover(count, capacity) if count > 1 and capacity > 0 else 0
        if size > 1:
            self._submit_lifted(count, size, capacity)

    @native
    def _load_binaries(self, row: int, sign: float) -> int:
        """Relax a side of the row to a knapsack over binaries with positive weights, and return their number."""
        self._tools.start_from_row(row)
        self._knapsack.begin(self._tools.equation, sign)
        for k in range(self._tools.equation.count):
            variable = self._tools.equation.indices[k]
            if variable >= self._tools.vertex.width or not self._tools.vertex.is_integer[variable]:
                literal = self._knapsack.positive_literal(variable)
                is_variable: bool = self._tools.vertex.least_distance(literal) < self._tools.vertex.distance(literal)
                self._knapsack.substitute(literal, self._tools.vertex.variable_bound[literal] if is_variable else -1)
        if not self._knapsack.finish():
            return 0
        count: int = 0
        for k in range(self._knapsack.count):
            if self._knapsack.weight[k] < 0:
                if self._knapsack.range_of(k) == INFINITY:
                    return 0
                self._knapsack.complement(k)
            self._items[count] = k
            count += self._knapsack.range_of(k) == 1
        return count

    @native
    def _choose_cover(self, count: int, capacity: float) -> int:
        """Move a cover of binaries with large values to the front, the heaviest first. Return its size, or 0."""
        for k in range(count):
            item = self._items[k]
            self._keys[item] = (1.001 - self._knapsack.distance[item]) / self._knapsack.weight[item]
        sort_by_key(self._items, count, self._keys)
        self._tools.work.spent += 40 * count
        size: int = 0
        excess = -capacity * (1 + _MARGIN)
        while size < count and excess <= 0:
            excess += self._knapsack.weight[self._items[size]]
            size += 1
        if excess <= 0:
            return 0
        for k in range(size - 1, -1, -1):
            if self._knapsack.weight[self._items[k]] < excess:  # the rest is a cover without it
                excess -= self._knapsack.weight[self._items[k]]
                size -= 1
                self._items[k], self._items[size] = self._items[size], self._items[k]
        for k in range(size):
            self._keys[self._items[k]] = -self._knapsack.weight[self._items[k]]
        sort_by_key(self._items, size, self._keys)
        return size

    @native
    def _submit_lifted(self, count: int, size: int, capacity: float) -> None:
        """Lift the cover of this size to all `count` binaries, and submit it."""
        capped, rest = size, capacity
        while capped > 1 and self._knapsack.weight[self._items[capped - 1]] * capped < rest:
            capped -= 1
            rest -= self._knapsack.weight[self._items[capped]]
        self._sums[0] = _MARGIN * capacity
        for k in range(size):
            self._sums[k + 1] = self._sums[k] + (rest / capped if k < capped else self._knapsack.weight[self._items[k]])
        self._tools.builder.begin(size - 1)
        for k in range(count):
            item = self._items[k]
            coefficient: int = 0
            while coefficient < size and self._sums[coefficient + 1] < self._knapsack.weight[item]:
                coefficient += 1
            if coefficient or k < size:
                self._tools.builder.add_distance(self._knapsack.literal[item], -1, max(coefficient, 1))
        self._tools.builder.submit()

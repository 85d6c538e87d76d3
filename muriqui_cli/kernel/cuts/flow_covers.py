"""Separates flow covers of single rows, as MIR cuts in the manner of Louveaux and Wolsey.

A flow is a column that a binary switches on, or a binary itself. The cover is chosen greedily: it is a setting of the
switches, near to the vertex, under which the flows at capacity violate the row. The flows that are on in that setting
are measured from their capacity, and their switches from one. Rounding then gives at least the flow cover inequality.
"""

from typing import Final

from muriqui_cli.kernel.cuts.mixed_knapsack import MixedKnapsack
from muriqui_cli.kernel.cuts.tools import Tools
from muriqui_cli.kernel.cuts.vertex import Vertex
from muriqui_cli.kernel.native import Doubles, Ints, fabs, native, nogil
from muriqui_cli.kernel.vectors import sort_by_key

_MOST_SLACK: Final = 0.1  # of a row that is used
_LEAST_EXCESS: Final = 1e-5


@native
class FlowCoverSeparator:
    _tools: Tools
    _vertex: Vertex
    _knapsack: MixedKnapsack
    _items: Ints
    _keys: Doubles
    _is_on: Ints  # for each binary, whether the cover sets it to one

    def __init__(self, tools: Tools) -> None:
        self._tools, self._vertex, self._knapsack, size = tools, tools.vertex, tools.knapsack, tools.vertex.width + 2
        self._items, self._keys, self._is_on = tools.memory.ints(size), tools.memory.doubles(size), tools.memory.ints(size)

    def separate(self) -> None:
        """Look for a violated flow cover in each side of each row of the model that involves a fractional variable."""
        with nogil:
            for row in range(self._vertex.basis.rows.objective):
                if not self._tools.work.is_exhausted() and self._vertex.basis.rows.length(row) > 2:
                    self._separate_side(row, 1.0)
                    self._separate_side(row, -1.0)

    @native
    def _separate_side(self, row: int, sign: float) -> None:
        """Submit a flow cover of the row's upper side, or for a negative sign its lower side, if one is violated."""
        if self._tools.slack_of(row, sign) > _MOST_SLACK or not self._vertex.involves_fractional(row):
            return
        self._tools.start_from_row(row)
        excess = self._choose_cover() if self._load_flows(sign, 0.0) else 0.0
        if excess > 0 and self._load_flows(sign, excess):
            divisor = 1.1 * excess
            for k in range(self._knapsack.count):
                variable = self._knapsack.literal[k] >> 1
                if self._vertex.is_binary(variable) and self._is_on[variable] != self._knapsack.literal[k] & 1:
                    self._knapsack.complement(k)
                divisor = max(divisor, -self._knapsack.weight[k])
            self._tools.rounding.submit_best_cut(divisor)

    @native
    def _load_flows(self, sign: float, excess: float) -> bool:
        """Build the row's knapsack, and return whether that has flows and is finite.

        Without an excess, all flows are measured from their capacity. With the cover's excess, a flow that is off in
        the cover is measured from zero instead, unless it relieves the row by more than the excess times its switch.
        """
        self._knapsack.begin(self._tools.equation, sign)
        flows: int = 0
        for k in range(self._tools.equation.count):
            variable = self._tools.equation.indices[k]
            if variable >= self._vertex.width:
                self._knapsack.substitute(self._knapsack.positive_literal(variable), -1)
                continue
            literal: int = 2 * variable + (self._vertex.switch_of(2 * variable) < 0)
            switch = -1 if self._vertex.is_integer[variable] else self._vertex.switch_of(literal)
            if switch >= 0:
                flows += 1
                relief = fabs(self._knapsack.source.value[variable]) * self._vertex.distance(literal ^ 1)
                relieves: bool = literal == self._knapsack.positive_literal(variable)
                if excess == 0 or self._is_on[switch] or (relieves and relief > excess * self._vertex.value[switch]):
                    self._knapsack.substitute(literal, self._vertex.variable_bound[literal])
                else:
                    self._knapsack.substitute(literal ^ 1, -1)
        return flows > 0 and self._knapsack.finish()

    @native
    def _choose_cover(self) -> float:
        """Set `_is_on` to a cover of the knapsack's binaries, and return by how much it exceeds the side, or zero."""
        count: int = 0
        for k in range(self._knapsack.count):
            if self._vertex.is_binary(self._knapsack.literal[k] >> 1):
                if self._knapsack.weight[k] < 0:
                    self._knapsack.complement(k)
                self._items[count], self._keys[k] = k, (1.001 - self._knapsack.distance[k]) / self._knapsack.weight[k]
                count += 1
        sort_by_key(self._items, count, self._keys)
        self._tools.work.spent += 40 * count
        excess = -self._knapsack.side
        for k in range(count):
            literal = self._knapsack.literal[self._items[k]]
            is_taken: bool = excess < _LEAST_EXCESS
            excess += self._knapsack.weight[self._items[k]] if is_taken else 0.0
            self._is_on[literal >> 1] = is_taken != literal & 1
        return excess if excess >= _LEAST_EXCESS else 0.0

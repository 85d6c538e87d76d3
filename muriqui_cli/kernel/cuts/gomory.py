"""Separates Gomory's mixed-integer cuts, as MIR cuts of the rows of the simplex tableau.

The tableau only proposes multipliers. The equation is summed again from the constraints themselves, so an inexact
inverse cannot make a cut invalid.
"""

from typing import Final

from muriqui_cli.kernel.basis import Basis
from muriqui_cli.kernel.cuts.tools import Tools
from muriqui_cli.kernel.native import Doubles, Ints, fabs, floor, native, nogil
from muriqui_cli.kernel.vectors import sort_by_key

_LEAST_FRACTION: Final = 0.02
_MOST_ROWS: Final = 500  # of the tableau, in a round
_LONGEST_ROW: Final = 3  # in the longest cuts; a longer row of the tableau seldom gives a cut that is short enough


@native
class GomorySeparator:
    _tools: Tools
    _basis: Basis
    _candidates: Ints
    _keys: Doubles

    def __init__(self, tools: Tools) -> None:
        self._tools, self._basis = tools, tools.vertex.basis
        self._candidates, self._keys = tools.memory.ints(self._basis.width + 1), tools.memory.doubles(self._basis.width)

    def separate(self) -> None:
        """Round the tableau's rows of the fractional variables, the most fractional first."""
        with nogil:
            for k in range(min(self._list_candidates(), _MOST_ROWS)):
                if not self._tools.work.is_exhausted() and self._sum_tableau_row(self._candidates[k]):
                    self._tools.round_equation(1.0, 1.0)

    @native
    def _list_candidates(self) -> int:
        """List the clearly fractional variables, the most fractional first, and return their number."""
        count: int = 0
        for k in range(self._tools.vertex.domain.integer_count):
            variable = self._candidates[count] = self._tools.vertex.domain.integers[k]
            value = self._basis.activity[variable]
            self._keys[variable] = -fabs(value - floor(value + 0.5))
            count += -self._keys[variable] > _LEAST_FRACTION
        sort_by_key(self._candidates, count, self._keys)
        return count

    @native
    def _sum_tableau_row(self, variable: int) -> bool:
        """Make the tools' equation the tableau's row of this variable. Return False if that is too long."""
        self._basis.btran(variable)
        if self._basis.inverse.alpha.count > _LONGEST_ROW * self._tools.builder.longest:
            return False
        self._tools.equation.clear()
        for k in range(self._basis.inverse.alpha.count):
            slot = self._basis.inverse.alpha.indices[k]
            member, multiplier = self._basis.member[slot], self._basis.inverse.alpha.values[slot]
            if member >= self._basis.width:
                self._tools.add_row(member - self._basis.width, multiplier)
            elif member < 0:
                self._tools.vertex.add_equation(self._tools.vertex.first_slot + slot, multiplier, self._tools.equation)
        return True

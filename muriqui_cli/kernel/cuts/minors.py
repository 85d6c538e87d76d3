"""Separates the 2 by 2 minors of products: with columns for x², y² and x·y, the square of a·x + b·y - c is linear.

That square is never negative. The most violated one takes (a, b) from the least eigenvalue of the matrix that holds
each column's excess over its term, and c makes the square zero at the vertex.
"""

from typing import Any, Final

from muriqui_cli.kernel.cuts.tools import Tools
from muriqui_cli.kernel.native import Doubles, Ints, fabs, native, nogil, sqrt

_LEAST_VIOLATION: Final = 1e-3  # with x and y in units of their ranges
_ROUNDING: Final = 2e-15  # relative, of a coefficient


@native
class MinorSeparator:
    _tools: Tools
    _count: int
    _column: Ints  # five for each minor: x, y, x², y² and x·y
    _scale: Doubles  # the power of two by which each is scaled
    _weight: Doubles
    _minor: int  # goes on from round to round

    def __init__(self, tools: Tools, minors: Any) -> None:
        """Take the `Minors` of search/compiled/products.py."""
        memory, self._tools, self._count = tools.memory, tools, len(minors.columns)
        self._column, self._scale = memory.ints_of(minors.columns), memory.doubles_of(minors.scales)
        self._weight = memory.doubles(5)

    def separate(self) -> None:
        """Submit the most violated square of each minor."""
        with nogil:
            for _ in range(self._count):
                if self._tools.work.is_exhausted():
                    break
                self._minor = (self._minor + 1) % self._count
                self._separate_minor()
                self._tools.work.spent += 40

    @native
    def _value(self, k: int) -> float:
        """Return the unscaled value of the present minor's column k."""
        return self._scale[5 * self._minor + k] * self._tools.vertex.value[self._column[5 * self._minor + k]]

    @native
    def _range(self, k: int) -> float:
        """Return the unscaled range of the present minor's column k."""
        return self._scale[5 * self._minor + k] * self._tools.vertex.range_of(self._column[5 * self._minor + k])

    @native
    def _separate_minor(self) -> None:
        """Submit the present minor's cut, if it is violated."""
        x, y, range_x, range_y = self._value(0), self._value(1), self._range(0), self._range(1)
        if not 0 < range_x * range_y < 1e12:
            return
        excess_x, excess_y = (
            (self._value(2) - x * x) / (range_x * range_x),
            (self._value(3) - y * y) / (range_y * range_y),
        )
        mixed: float = (self._value(4) - x * y) / (range_x * range_y)
        half: float = (excess_x - excess_y) / 2
        eigenvalue: float = (excess_x + excess_y) / 2 - sqrt(half * half + mixed * mixed)
        if not eigenvalue < -_LEAST_VIOLATION or fabs(mixed) < _LEAST_VIOLATION:
            return
        a, b = mixed / range_x, (eigenvalue - excess_x) / range_y
        c: float = a * x + b * y
        self._weight[0], self._weight[1] = 2 * c * a, 2 * c * b
        self._weight[2], self._weight[3], self._weight[4] = -a * a, -b * b, -2 * a * b
        self._tools.builder.begin(c * c * (1 + _ROUNDING))
        for k in range(5):
            column: int = self._column[5 * self._minor + k]
            weight: float = self._weight[k] * self._scale[5 * self._minor + k]
            self._tools.builder.add_term(column, weight)
            self._tools.builder.add_to_side(_ROUNDING * fabs(weight) * self._tools.vertex.reach[column])
        self._tools.builder.submit()

"""Adds up linear inequalities, and keeps a bound on the rounding error of the result."""

from __future__ import annotations

from typing import Final

from muriqui_cli.kernel.memory import Memory
from muriqui_cli.kernel.native import Doubles, Ints, fabs, native

_ROUNDING: Final = 1e-15  # of each term and partial sum; it covers a term that took several operations
_CANCELLED: Final = 1e-12  # a coefficient that is this small beside the terms that cancel in it counts as zero


@native
class LinearSum:
    """Holds the inequality sum(value[i] * x[i]) <= side, with its values stored densely.

    The inequality is exact only up to rounding, until `round_outwards` has relaxed its side.
    """

    value: Doubles
    _size: Doubles  # the sum of the absolute terms and partial sums in each value
    _is_listed: Ints
    indices: Ints
    count: int
    side: float
    _side_size: float

    def __init__(self, memory: Memory, size: int) -> None:
        self.value, self._size = memory.doubles(size), memory.doubles(size)
        self._is_listed, self.indices = memory.ints(size), memory.ints(size + 1)

    @native
    def clear(self) -> None:
        """Make the inequality 0 <= 0."""
        for k in range(self.count):
            index = self.indices[k]
            self.value[index], self._size[index], self._is_listed[index] = 0.0, 0.0, False
        self.count, self.side, self._side_size = 0, 0.0, 0.0

    @native
    def add(self, index: int, term: float) -> None:
        """Add a term to one coefficient."""
        self.indices[self.count] = index
        self.count += 1 - self._is_listed[index]
        self._is_listed[index] = True
        self.value[index] += term
        self._size[index] += fabs(term) + fabs(self.value[index])

    @native
    def add_all(self, indices: Ints, values: Doubles, count: int, factor: float) -> None:
        """Add a multiple of a packed vector to the coefficients."""
        for k in range(count):
            self.add(indices[k], factor * values[k])

    @native
    def raise_to(self, index: int, value: float) -> None:
        """Set a coefficient to this value, if that is larger."""
        if value > self.value[index]:
            self.add(index, 0.0)
            self.value[index] = value

    @native
    def add_to_side(self, term: float) -> None:
        self.side += term
        self._side_size += fabs(term) + fabs(self.side)

    @native
    def copy(self, other: LinearSum, sign: float) -> None:
        """Become the other inequality, or with the sign -1 its negation, which is valid if that is an equation."""
        self.clear()
        for k in range(other.count):
            index = self.indices[k] = other.indices[k]
            self.value[index], self._size[index] = sign * other.value[index], other._size[index]
            self._is_listed[index] = True
        self.count, self.side, self._side_size = other.count, sign * other.side, other._side_size

    @native
    def has(self, index: int) -> bool:
        """Return whether a term has been added at this index, even one that has since cancelled."""
        return self._is_listed[index] != 0

    @native
    def is_zero(self, index: int) -> bool:
        """Return whether this coefficient is zero, or only what cancellation has left."""
        return fabs(self.value[index]) <= _CANCELLED * self._size[index]

    @native
    def substitute(self, index: int, value: float) -> None:
        """Replace a variable by a value, and move its term to the side."""
        self.add_to_side(-self.value[index] * value)
        self.value[index] = 0.0

    @native
    def round_outwards(self, reach: Doubles) -> None:
        """Relax the side by all rounding errors where |x[i]| <= reach[i], and unlist the coefficients that cancel."""
        error = _ROUNDING * self._side_size
        count: int = 0
        for k in range(self.count):
            index = self.indices[k]
            error += _ROUNDING * self._size[index] * reach[index]
            if self.is_zero(index):
                error += fabs(self.value[index]) * reach[index]
                self.value[index], self._size[index], self._is_listed[index] = 0.0, 0.0, False
            else:
                self.indices[count], self._size[index] = index, fabs(self.value[index])
                count += 1
        self.count = count
        self.side += 1.01 * error
        self._side_size = fabs(self.side)

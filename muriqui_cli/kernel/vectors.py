"""Provides the dense loops, written so that the C compiler vectorizes them.

None of them sums across vector lanes, so every build computes the same numbers.
"""

from typing import Final

from muriqui_cli.kernel.memory import Memory
from muriqui_cli.kernel.native import Doubles, Ints, Unaliased, Word, fabs, lowest_bit, native

# What is left of an entry after cancellation is noise, and would fill the inverse.
_CANCELLED: Final = 1e-11
_TINY: Final = 1e-14
_NOISE: Final = 1e-12


@native
class SparseVector:
    """Holds a vector with the indices of its nonzeros. Its user decides whether the values are dense or packed."""

    values: Doubles
    indices: Ints
    count: int

    def __init__(self, memory: Memory, size: int) -> None:
        self.values = memory.doubles(size + 64)
        self.indices = memory.ints(size + 1)


@native
def fill(target: Doubles, value: float, count: int) -> None:
    for k in range(count):
        target[k] = value


@native
def add_multiple(target: Unaliased, factor: float, source: Unaliased, count: int) -> None:
    for k in range(count):
        target[k] += factor * source[k]


@native
def _difference(old: float, change: float) -> float:
    """Return old - change, or zero if that is only what cancellation has left."""
    new = old - change
    return new if fabs(new) > _CANCELLED * fabs(old) + _TINY else 0.0


@native
def eliminate(target: Unaliased, factor: float, source: Unaliased, count: int) -> None:
    """Subtract a multiple of `source` from `target`, and set the entries that cancel to zero."""
    for k in range(count):
        target[k] = _difference(target[k], factor * source[k])


@native
def eliminate_sparse(target: Unaliased, factor: float, indices: Ints, values: Unaliased, count: int) -> None:
    """Subtract a multiple of a packed vector from `target`, and set the entries that cancel to zero."""
    for k in range(count):
        target[indices[k]] = _difference(target[indices[k]], factor * values[k])


@native
def _drop_noise(values: Unaliased, count: int) -> Word:
    """Set the tiny ones of at most 64 values to zero, and return a bit for each value that is left."""
    left: Word = 0
    for k in range(count):
        is_left: Word = fabs(values[k]) > _NOISE
        values[k] = values[k] if is_left else 0.0
        left |= is_left << k
    return left


@native
def gather_nonzeros(vector: SparseVector, size: int) -> None:
    """List the indices of a vector whose values are stored densely, and drop its tiny entries."""
    count: int = 0
    for word in range((size + 63) >> 6):
        left = _drop_noise(vector.values + 64 * word, min(64, size - 64 * word))
        while left:
            vector.indices[count] = 64 * word + lowest_bit(left)
            left &= left - 1
            count += 1
    vector.count = count


@native
def index_of_largest(values: Unaliased, count: int) -> int:
    """Return the index of the largest positive value, or -1 if none is positive."""
    index: int = -1
    most = 0.0
    for k in range(count):
        if values[k] > most:
            index, most = k, values[k]
    return index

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
_SPARSE: Final = 6
_LISTED_ZERO: Final = 1e-200  # stands for a zero that is listed, and must not be listed again


@native
class SparseVector:
    """Holds a vector with the indices of its nonzeros. Its user decides whether the values are dense or packed."""

    values: Doubles
    indices: Ints
    count: int

    def __init__(self, memory: Memory, size: int) -> None:
        self.values = memory.doubles(size + 64)
        self.indices = memory.ints(2 * size + 1)  # an entry that has cancelled may be listed twice

    @native
    def is_sparse(self, size: int) -> bool:
        """Return whether the list of nonzeros is so short that it is quicker than a pass over a vector of this size."""
        return _SPARSE * self.count <= size

    @native
    def clear(self, size: int) -> None:
        """Set a densely stored vector of this size to zero."""
        if not self.is_sparse(size):
            fill(self.values, 0.0, size)
        else:
            for k in range(self.count):
                self.values[self.indices[k]] = 0.0
        self.count = 0

    @native
    def set_listed(self, index: int, value: float) -> None:
        """Set an entry of a densely stored vector, and list it if it was zero."""
        self.indices[self.count] = index
        self.count += self.values[index] == 0
        self.values[index] = value if value != 0 else _LISTED_ZERO

    @native
    def add_packed(self, factor: float, indices: Ints, values: Doubles, count: int, size: int) -> None:
        """Add a multiple of a packed vector to a densely stored one, and list its new nonzeros if it `is_sparse`."""
        target, listed = self.values, self.indices
        end: int = self.count
        if not self.is_sparse(size):
            for k in range(count):
                target[indices[k]] += factor * values[k]
            return
        for k in range(count):
            index = listed[end] = indices[k]
            end += target[index] == 0
            target[index] = target[index] + factor * values[k] + _LISTED_ZERO
        self.count = end

    @native
    def drop_tiny(self) -> None:
        """Set the tiny ones among the listed entries of a densely stored vector to zero, and unlist them."""
        count: int = 0
        for k in range(self.count):
            index = self.indices[count] = self.indices[k]
            is_kept: bool = fabs(self.values[index]) > _NOISE
            self.values[index] = self.values[index] if is_kept else 0.0
            count += is_kept
        self.count = count


@native
def fill(target: Doubles, value: float, count: int) -> None:
    for k in range(count):
        target[k] = value


@native
def add_multiple(target: Unaliased, factor: float, source: Unaliased, count: int) -> None:
    for k in range(count):
        target[k] += factor * source[k]


@native
def multiply(target: Unaliased, factors: Unaliased, count: int) -> None:
    for k in range(count):
        target[k] *= factors[k]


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
def drop_noise(values: Unaliased, count: int, noise: float) -> Word:
    """Set those of at most 64 values that are within the noise to zero, and return a bit for each of the others."""
    left: Word = 0
    for k in range(count):
        is_left: Word = fabs(values[k]) > noise
        values[k] = values[k] if is_left else 0.0
        left |= is_left << k
    return left


@native
def list_bits(word: Word, first: int, target: Ints, count: int) -> int:
    """Append `first` plus the place of each set bit to a list of `count` indices, and return its new length."""
    while word:
        target[count] = first + lowest_bit(word)
        word &= word - 1
        count += 1
    return count


@native
def gather_nonzeros(vector: SparseVector, size: int) -> None:
    """List the indices of a vector whose values are stored densely, and drop its tiny entries."""
    count: int = 0
    for word in range((size + 63) >> 6):
        left = drop_noise(vector.values + 64 * word, min(64, size - 64 * word), _NOISE)
        count = list_bits(left, 64 * word, vector.indices, count)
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


@native
def sort_by_key(items: Ints, count: int, keys: Doubles) -> None:
    """Sort the items in place by rising `keys[item]`, with Shell's method."""
    gap: int = 1
    while 3 * gap < count:
        gap = 3 * gap + 1
    while gap:
        for k in range(gap, count):
            item, place = items[k], k
            while place >= gap and keys[items[place - gap]] > keys[item]:
                items[place] = items[place - gap]
                place -= gap
            items[place] = item
        gap //= 3

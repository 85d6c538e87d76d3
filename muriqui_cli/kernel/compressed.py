"""Provides a compressed sparse matrix, and its triangular solves.

A solve starts by visiting only the nonzeros of its result, which a bit pattern lists. Each visit costs a mispredicted
branch or two. So once the result proves to be fairly dense, the solve goes on without the pattern, and takes short
lines in one flat pass over their entries.
"""

from __future__ import annotations

from typing import Final

from muriqui_cli.kernel.memory import Memory
from muriqui_cli.kernel.native import Doubles, Ints, Word, Words, bit, fabs, highest_bit, lowest_bit, native
from muriqui_cli.kernel.vectors import drop_noise, multiply

NOISE: Final = 1e-13
VISIT_WORK: Final = 10  # of a line, beside one for each entry
_PATIENCE: Final = 0.3  # the share of a dense solve's work after which a sparse one gives way to it
_SHORT_LINE: Final = 6  # the mean length up to which a dense solve does not test for zeros


@native
class ScatteredVector:
    """Holds a dense vector, with a bit for each entry that may be nonzero unless `is_dense` is set."""

    words: int
    is_dense: bool
    values: Doubles
    bits: Words

    def __init__(self, memory: Memory, size: int) -> None:
        self.words = (size + 63) // 64
        self.values = memory.doubles(64 * self.words)
        self.bits = memory.words(self.words)

    @native
    def add(self, index: int, value: float) -> None:
        self.values[index] += value
        self.bits[index >> 6] |= bit(index & 63)

    @native
    def restore_pattern(self, size: int) -> None:
        """Set the bits of the nonzeros among the first `size` entries, if `is_dense` is set, and drop the tiny ones."""
        for word in range((size + 63) >> 6 if self.is_dense else 0):
            self.bits[word] = drop_noise(self.values + 64 * word, 64, NOISE)

    @native
    def clear_bits_from(self, first: int) -> None:
        """Clear the bits of all entries from this one on, which must be a multiple of 64."""
        for word in range(first >> 6, self.words):
            self.bits[word] = 0


@native
class CompressedMatrix:
    """Holds a sparse matrix line by line, where a line is a row or a column.

    As a triangular factor it is stored without its diagonal, and line k lists the entries that entry k of a solution
    updates. The solves take the reciprocals of the diagonal as their `scales`.
    """

    size: int  # the number of lines
    capacity: int
    start: Ints
    index: Ints
    value: Doubles
    line: Ints  # of each entry; see `list_lines`

    def __init__(self, memory: Memory, size: int, capacity: int) -> None:
        self.size, self.capacity = size, capacity
        self.start = memory.ints(size + 2)
        self.index = memory.ints(capacity + size)
        self.value = memory.doubles(capacity + size)
        self.line = memory.ints(capacity + size)

    @native
    def transpose(self, other: CompressedMatrix, size: int) -> None:
        """Overwrite this matrix with the transpose of the other, whose indices are below `size`."""
        start, self.size = self.start, size
        for k in range(size + 2):
            start[k] = 0
        for k in range(other.start[other.size]):
            start[other.index[k] + 2] += 1
        for k in range(size):
            start[k + 2] += start[k + 1]
        for line in range(other.size):
            for k in range(other.start[line], other.start[line + 1]):
                target: int = start[other.index[k] + 1]
                start[other.index[k] + 1] += 1
                self.index[target], self.value[target] = line, other.value[k]

    @native
    def list_lines(self) -> None:
        """Record the line of each entry, which the solves need if the lines are short."""
        entries = self.start[self.size] if self._has_short_lines() else 0
        for k in range(entries + 1):
            self.line[k] = 0
        for line in range(1, self.size if entries else 0):
            self.line[self.start[line]] = line
        for k in range(1, entries):
            self.line[k] = max(self.line[k], self.line[k - 1])

    @native
    def _has_short_lines(self) -> bool:
        return self.start[self.size] <= _SHORT_LINE * self.size

    @native
    def _sparse_work_limit(self) -> float:
        """Return the work after which a solve goes on without the pattern."""
        return _PATIENCE * (self.start[self.size] + self.size) if self._has_short_lines() else 3.0 * self.size

    @native
    def is_triangular(self, side: int) -> bool:
        """Return whether every line has only indices beyond its own: later ones for side 1, and earlier ones for -1."""
        misplaced: int = 0
        for line in range(self.size):
            for k in range(self.start[line], self.start[line + 1]):
                misplaced += side * (self.index[k] - line) <= 0
        return misplaced == 0

    @native
    def _eliminate(self, vector: ScatteredVector, line: int, scale: float) -> int:
        """Scale the vector's entry at this line, and subtract the line times that. Return the work."""
        entry = vector.values[line] = vector.values[line] * scale
        if fabs(entry) <= NOISE:
            vector.values[line] = 0.0
            return 1
        for k in range(self.start[line], self.start[line + 1]):
            vector.add(self.index[k], -entry * self.value[k])
        return VISIT_WORK + self.start[line + 1] - self.start[line]

    @native
    def _eliminate_densely(self, values: Doubles, scales: Doubles, first: int, end: int, way: int) -> int:
        """Eliminate the lines from `first` up to `end`, or with the way -1 those lines in reverse. Return the work."""
        indices, entries, lines, starts = self.index, self.value, self.line, self.start
        if self._has_short_lines():
            k: int = starts[first] if way > 0 else starts[end] - 1
            for _ in range(starts[end] - starts[first]):
                values[indices[k]] -= entries[k] * scales[lines[k]] * values[lines[k]]
                k += way
            multiply(values + first, scales + first, end - first)
            return starts[end] - starts[first] + (end - first) // 2
        work = 2 * (end - first)
        for count in range(end - first):
            line = first + count if way > 0 else end - 1 - count
            factor = values[line] = values[line] * scales[line]
            if fabs(factor) > NOISE:
                for k in range(starts[line], starts[line + 1]):
                    values[indices[k]] -= entries[k] * factor
                work += VISIT_WORK + (starts[line + 1] - starts[line]) // 2
        return work

    @native
    def solve_forwards(self, vector: ScatteredVector, scales: Doubles) -> int:
        """Solve in place with a factor whose lines update later entries, and return the work."""
        work: int = 0
        limit = self._sparse_work_limit()
        for word in range((self.size + 63) >> 6):
            if work > limit:
                vector.is_dense = True
                return work + self._eliminate_densely(vector.values, scales, 64 * word, self.size, 1)
            done: Word = 0
            while vector.bits[word] != done:
                line: int = 64 * word + lowest_bit(vector.bits[word] ^ done)
                done |= bit(line & 63)
                work += self._eliminate(vector, line, scales[line])
        return work + (self.size >> 6)

    @native
    def solve_backwards(self, vector: ScatteredVector, scales: Doubles) -> int:
        """Solve in place with a factor whose lines update earlier entries, and restore the pattern. Return the work."""
        work: int = 0
        limit = self._sparse_work_limit()
        for word in range((self.size - 1) >> 6, -1, -1):
            if vector.is_dense or work > limit:
                vector.is_dense = True
                work += self._eliminate_densely(vector.values, scales, 0, min(64 * word + 64, self.size), -1)
                break
            done: Word = 0
            while vector.bits[word] != done:
                line: int = 64 * word + highest_bit(vector.bits[word] ^ done)
                done |= bit(line & 63)
                work += self._eliminate(vector, line, scales[line])
        vector.restore_pattern(self.size)
        vector.is_dense = False
        return work + (self.size >> 6)

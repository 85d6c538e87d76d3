"""Provides a compressed sparse matrix, and triangular solves that visit only the nonzeros of their result."""

from __future__ import annotations

from typing import Final

from muriqui_cli.kernel.memory import Memory
from muriqui_cli.kernel.native import Doubles, Ints, Word, Words, bit, fabs, highest_bit, lowest_bit, native

NOISE: Final = 1e-13


@native
class ScatteredVector:
    """Holds a dense vector, with a bit for each entry that may be nonzero."""

    words: int
    values: Doubles
    bits: Words

    def __init__(self, memory: Memory, size: int) -> None:
        self.words = (size + 63) // 64
        self.values = memory.doubles(size)
        self.bits = memory.words(self.words)

    @native
    def add(self, index: int, value: float) -> None:
        self.values[index] += value
        self.bits[index >> 6] |= bit(index & 63)


@native
class CompressedMatrix:
    """Holds a square sparse matrix line by line, where a line is a row or a column.

    As a triangular factor it has an implicit unit diagonal, and line k lists the entries that entry k of a solution
    updates.
    """

    size: int
    capacity: int
    start: Ints
    index: Ints
    value: Doubles

    def __init__(self, memory: Memory, size: int, capacity: int) -> None:
        self.size, self.capacity = size, capacity
        self.start = memory.ints(size + 2)
        self.index = memory.ints(capacity + size)
        self.value = memory.doubles(capacity + size)

    @native
    def transpose(self, other: CompressedMatrix) -> None:
        """Overwrite this matrix with the transpose of the other."""
        start = self.start
        for k in range(self.size + 2):
            start[k] = 0
        for k in range(other.start[self.size]):
            start[other.index[k] + 2] += 1
        for k in range(self.size):
            start[k + 2] += start[k + 1]
        for line in range(self.size):
            for k in range(other.start[line], other.start[line + 1]):
                target: int = start[other.index[k] + 1]
                start[other.index[k] + 1] += 1
                self.index[target], self.value[target] = line, other.value[k]

    @native
    def is_triangular(self, side: int) -> bool:
        """Return whether every line has only indices beyond its own: later ones for side 1, and earlier ones for -1."""
        misplaced: int = 0
        for line in range(self.size):
            for k in range(self.start[line], self.start[line + 1]):
                misplaced += side * (self.index[k] - line) <= 0
        return misplaced == 0

    @native
    def _eliminate(self, vector: ScatteredVector, line: int) -> int:
        """Subtract one line, times the vector's entry there, from the vector. Return a count of operations."""
        entry = vector.values[line]
        if fabs(entry) <= NOISE:
            vector.values[line] = 0.0
            return 1
        for k in range(self.start[line], self.start[line + 1]):
            vector.add(self.index[k], -entry * self.value[k])
        return 4 + self.start[line + 1] - self.start[line]

    @native
    def solve_forwards(self, vector: ScatteredVector, factors: Doubles) -> int:
        """Solve in place with a factor whose lines update later entries, and multiply the result by `factors`.

        Return a count of operations.
        """
        steps, values = vector.words, vector.values
        for word in range(vector.words):
            done: Word = 0
            while vector.bits[word] != done:
                index: int = lowest_bit(vector.bits[word] ^ done)
                done |= bit(index)
                steps += self._eliminate(vector, 64 * word + index)
                values[64 * word + index] *= factors[64 * word + index]
        return steps

    @native
    def solve_backwards(self, vector: ScatteredVector) -> int:
        """Solve in place with a factor whose lines update earlier entries. Return a count of operations."""
        steps = vector.words
        for word in range(vector.words - 1, -1, -1):
            done: Word = 0
            while vector.bits[word] != done:
                index: int = highest_bit(vector.bits[word] ^ done)
                done |= bit(index)
                steps += self._eliminate(vector, 64 * word + index)
        return steps

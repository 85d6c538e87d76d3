"""A sparse triangular matrix, and solves with it that visit only the nonzeros of the result."""

from __future__ import annotations

from typing import Final

from muriqui_cli.kernel.memory import Memory
from muriqui_cli.kernel.native import Doubles, Ints, Word, Words, bit, fabs, highest_bit, lowest_bit, native

NOISE: Final = 1e-13


@native
class Scattered:
    """A dense vector, with a bit for each entry that may be nonzero."""

    words: int
    values: Doubles
    bits: Words

    def __init__(self, memory: Memory, size: int) -> None:
        self.words = (size + 63) // 64
        self.values = memory.doubles(size)
        self.bits = memory.words(self.words)

    @native
    def add(self, place: int, value: float) -> None:
        self.values[place] += value
        self.bits[place >> 6] |= bit(place & 63)


@native
class Triangle:
    """Line k lists what an entry at k passes on to others. The diagonal is one."""

    size: int
    capacity: int
    start: Ints
    place: Ints
    value: Doubles

    def __init__(self, memory: Memory, size: int, capacity: int) -> None:
        self.size, self.capacity = size, capacity
        self.start = memory.ints(size + 2)
        self.place = memory.ints(capacity + size)
        self.value = memory.doubles(capacity + size)

    @native
    def transpose(self, other: Triangle) -> None:
        """Becomes the other's transpose."""
        start = self.start
        for k in range(self.size + 2):
            start[k] = 0
        for k in range(other.start[self.size]):
            start[other.place[k] + 2] += 1
        for k in range(self.size):
            start[k + 2] += start[k + 1]
        for line in range(self.size):
            for k in range(other.start[line], other.start[line + 1]):
                target: int = start[other.place[k] + 1]
                start[other.place[k] + 1] += 1
                self.place[target], self.value[target] = line, other.value[k]

    @native
    def _pass_on(self, vector: Scattered, line: int) -> int:
        entry = vector.values[line]
        if fabs(entry) <= NOISE:
            vector.values[line] = 0.0
            return 1
        for k in range(self.start[line], self.start[line + 1]):
            vector.add(self.place[k], -entry * self.value[k])
        return 4 + self.start[line + 1] - self.start[line]

    @native
    def solve_forwards(self, vector: Scattered, factors: Doubles) -> int:
        """In place, where lines pass on to later places, and then times the factors. Returns a count of operations."""
        steps, values = vector.words, vector.values
        for word in range(vector.words):
            done: Word = 0
            while vector.bits[word] != done:
                place: int = lowest_bit(vector.bits[word] ^ done)
                done |= bit(place)
                steps += self._pass_on(vector, 64 * word + place)
                values[64 * word + place] *= factors[64 * word + place]
        return steps

    @native
    def solve_backwards(self, vector: Scattered) -> int:
        steps = vector.words
        for word in range(vector.words - 1, -1, -1):
            done: Word = 0
            while vector.bits[word] != done:
                place: int = highest_bit(vector.bits[word] ^ done)
                done |= bit(place)
                steps += self._pass_on(vector, 64 * word + place)
        return steps

"""Extends a triangular factor by lines at its end, for the updates of sparse_inverse.py."""

from muriqui_cli.kernel.compressed import NOISE, VISIT_WORK, ScatteredVector
from muriqui_cli.kernel.memory import Memory
from muriqui_cli.kernel.native import Doubles, Ints, Word, bit, fabs, lowest_bit, native
from muriqui_cli.kernel.vectors import SparseVector


@native
class AppendedLines:
    """Holds the lines of the positions `first`, `first + 1` and so on. Each has entries only at earlier positions.

    The entries are also linked by position, so that a solve in the other direction visits only those that matter.
    """

    first: int
    count: int
    _start: Ints
    _position: Ints
    _value: Doubles
    _line_of: Ints
    _next_entry: Ints
    _latest_entry: Ints  # for each position, one more than the head of its list, or 0

    def __init__(self, memory: Memory, positions: int, lines: int, entries: int) -> None:
        self._start = memory.ints(lines + 1)
        self._position, self._value = memory.ints(entries), memory.doubles(entries)
        self._line_of, self._next_entry = memory.ints(entries), memory.ints(entries)
        self._latest_entry = memory.ints(positions)

    @native
    def entry_count(self) -> int:
        return self._start[self.count]

    @native
    def append(self, line: SparseVector, factor: float) -> None:
        """Append a multiple of this packed vector as the next line."""
        end: int = self._start[self.count]
        for k in range(line.count):
            position = line.indices[k]
            self._position[end], self._value[end], self._line_of[end] = position, factor * line.values[k], self.count
            self._next_entry[end], self._latest_entry[position] = self._latest_entry[position], end + 1
            end += 1
        self.count += 1
        self._start[self.count] = end

    @native
    def truncate(self, count: int) -> None:
        """Keep only this many lines."""
        for entry in range(self._start[self.count] - 1, self._start[count] - 1, -1):
            self._latest_entry[self._position[entry]] = self._next_entry[entry]
        self.count = count

    @native
    def solve_forwards(self, vector: ScatteredVector, scales: Doubles) -> int:
        """Subtract from each appended position its line's product with the vector, and scale it. Return the work."""
        if vector.is_dense or self.entry_count() < vector.words:
            return self._solve_by_products(vector, scales)
        work, values = vector.words, vector.values
        for word in range(vector.words):
            done: Word = 0
            while vector.bits[word] != done:
                position: int = 64 * word + lowest_bit(vector.bits[word] ^ done)
                done |= bit(position & 63)
                values[position] *= scales[position] if position >= self.first else 1.0
                entry: int = self._latest_entry[position] if fabs(values[position]) > NOISE else 0
                while entry:
                    vector.add(self.first + self._line_of[entry - 1], -values[position] * self._value[entry - 1])
                    entry, work = self._next_entry[entry - 1], work + 3
                work += VISIT_WORK // 2
        return work

    @native
    def _solve_by_products(self, vector: ScatteredVector, scales: Doubles) -> int:
        """Do what `solve_forwards` does, by a pass over all entries."""
        values = vector.values
        for line in range(self.count):
            total = values[self.first + line]
            for entry in range(self._start[line], self._start[line + 1]):
                total -= self._value[entry] * values[self._position[entry]]
            values[self.first + line] = 0.0
            if fabs(total) > NOISE:
                vector.add(self.first + line, total * scales[self.first + line])
        return VISIT_WORK * self.count + self.entry_count()

    @native
    def solve_backwards(self, vector: ScatteredVector, scales: Doubles) -> int:
        """Scale each appended position, the last first, and subtract its line times that. Return the work."""
        work, values = self.count, vector.values
        for line in range(self.count - 1, -1, -1):
            if values[self.first + line] != 0:
                factor = values[self.first + line] * scales[self.first + line]
                values[self.first + line] = factor = factor if fabs(factor) > NOISE else 0.0
                last: int = self._start[line + 1] if factor != 0 else self._start[line]
                for entry in range(self._start[line], last):
                    vector.add(self._position[entry], -factor * self._value[entry])
                work += VISIT_WORK + last - self._start[line]
        return work

"""Stores the inverse of a small or dense basis explicitly, with a bit pattern of where it may be nonzero.

Entry (v, j) is the change in variable v when the level of slot j rises by one. Rows are contiguous in memory.
"""

from typing import Final

from muriqui_cli.kernel.memory import Memory
from muriqui_cli.kernel.native import Doubles, Ints, Word, Words, bit, lowest_bit, native
from muriqui_cli.kernel.vectors import SparseVector, add_multiple, eliminate, eliminate_sparse, fill, gather_nonzeros
from muriqui_cli.kernel.work import WorkCounter

_LANES: Final = 8
_SPARSE: Final = 5  # with fewer nonzeros than one in this many, a row is updated entry by entry


@native
class DenseInverse:
    _work: WorkCounter
    _size: int
    _stride: int
    _words: int
    _entries: Doubles
    _pattern: Words  # for each slot, a bit for every variable that may have an entry
    _packed: Doubles
    _sum: Doubles  # zero between uses

    def __init__(self, memory: Memory, counter: WorkCounter, size: int) -> None:
        self._work = counter
        self._size = size
        # An odd number of cache lines, or a column would fall into few of the cache's sets.
        self._stride = ((size + _LANES - 1) // _LANES | 1) * _LANES
        self._words = (size + 63) // 64
        self._entries = memory.doubles(size * self._stride)
        self._pattern = memory.words(size * self._words)
        self._packed = memory.doubles(size)
        self._sum = memory.doubles(size)

    @native
    def reset(self, column: SparseVector) -> None:
        """Make the inverse the identity. `column` is used as scratch space."""
        for slot in range(self._size):
            self._read_column(slot, column)
            for k in range(column.count):
                self._entries[column.indices[k] * self._stride + slot] = 0.0
            pattern = self._pattern + slot * self._words
            for k in range(self._words):
                pattern[k] = 0
            pattern[slot >> 6] = bit(slot & 63)
            self._entries[slot * self._stride + slot] = 1.0

    @native
    def _row(self, variable: int) -> Doubles:
        return self._entries + variable * self._stride

    @native
    def btran(self, columns: Ints, values: Doubles, count: int, slot_of: Ints, alpha: SparseVector) -> None:
        """Solve B' alpha = a for a sparse a, into `alpha`, whose values are stored densely.

        The row of a variable whose bound is active is a unit vector, and is not read.
        """
        fill(alpha.values, 0.0, self._stride)
        rows: int = 0
        for k in range(count):
            if slot_of[columns[k]] >= 0:
                alpha.values[slot_of[columns[k]]] += values[k]
            else:
                add_multiple(alpha.values, values[k], self._row(columns[k]), self._stride)
                rows += 1
        gather_nonzeros(alpha, self._size)
        self._work.spent += 20 + 2 * (count + alpha.count) + self._size * (0.4 + 0.15 * rows)

    @native
    def ftran(self, sides: SparseVector, column: SparseVector) -> None:
        """Solve B column = sides, into the packed `column`. `sides` is stored densely by slot, and is cleared."""
        for k in range(sides.count):
            side = sides.values[sides.indices[k]]
            self._read_column(sides.indices[k], column)
            for entry in range(column.count):
                self._sum[column.indices[entry]] += side * column.values[entry]
        sides.clear(self._size)
        count: int = 0
        for variable in range(self._size):
            column.indices[count], column.values[count] = variable, self._sum[variable]
            count += self._sum[variable] != 0
            self._sum[variable] = 0.0
        column.count = count
        self._work.spent += 0.7 * self._size

    @native
    def _read_column(self, slot: int, column: SparseVector) -> None:
        """Copy the slot's column of the inverse into `column`, and clear the bits of entries that have cancelled."""
        pattern = self._pattern + slot * self._words
        entries = self._entries + slot
        count: int = 0
        for k in range(self._words):
            left: Word = pattern[k]
            kept: Word = 0
            while left:
                index: int = lowest_bit(left)
                left &= left - 1
                value = entries[(64 * k + index) * self._stride]
                column.values[count], column.indices[count] = value, 64 * k + index
                kept |= bit(index) if value != 0 else 0
                count += value != 0
            pattern[k] = kept
        column.count = count
        self._work.spent += 10 + 2 * self._words + 4 * count

    @native
    def exchange(self, slot: int, alpha: SparseVector, column: SparseVector) -> None:
        """Update the inverse for the constraint with this `alpha` entering the slot.

        `column` gets the slot's new column.
        """
        self._read_column(slot, column)
        count, words = alpha.count, self._words
        reciprocal = 1 / alpha.values[slot]
        is_sparse: bool = _SPARSE * count < self._size
        pattern = self._pattern + slot * words
        for k in range(count):
            self._packed[k] = alpha.values[alpha.indices[k]]
            other = self._pattern + alpha.indices[k] * words
            for word in range(words):
                other[word] |= pattern[word]
        for k in range(column.count):
            factor = column.values[k] * reciprocal
            row = self._row(column.indices[k])
            if is_sparse:
                eliminate_sparse(row, factor, alpha.indices, self._packed, count)
            else:
                eliminate(row, factor, alpha.values, self._stride)
            row[slot] = column.values[k] = factor
        self._work.spent += count * (2 + 0.3 * words) + column.count * (3 + min(count, self._size / _SPARSE))

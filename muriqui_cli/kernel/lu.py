"""Factors a square sparse matrix as L U, with a unit diagonal in U.

Row and column singletons are pivoted on first, which causes no fill. The remaining nucleus is eliminated row by row,
the shortest first, with threshold pivoting that prefers sparse columns. A position is the index of a pivot: L and U are
triangular in positions, and `row_at` and `column_at` give each position's row and column.
"""

from typing import Final

from muriqui_cli.kernel.compressed import NOISE, CompressedMatrix, ScatteredVector
from muriqui_cli.kernel.memory import Memory
from muriqui_cli.kernel.native import Doubles, Ints, bit, fabs, lowest_bit, native
from muriqui_cli.kernel.work import WorkCounter

_THRESHOLD: Final = 0.05  # a pivot is at least this share of its row's largest entry
_SINGULAR: Final = 1e-10
_LENGTHS: Final = 32  # rows longer than this are not sorted


@native
class Lu:
    """Holds the factors. The caller fills `matrix` with one line for each row before it calls `factor`.

    A row that depends on the others gets no pivot. Its position is then -1, and the factors cannot be used.
    """

    _work: WorkCounter
    _size: int
    matrix: CompressedMatrix
    _columns: CompressedMatrix
    lower_rows: CompressedMatrix
    lower_columns: CompressedMatrix
    upper_rows: CompressedMatrix
    upper_columns: CompressedMatrix
    reciprocals: Doubles  # of the diagonal of L
    row_at: Ints
    column_at: Ints
    position_of_row: Ints
    position_of_column: Ints
    rank: int  # the number of pivots
    _row_counts: Ints
    _column_counts: Ints
    _pending: Ints
    _next: Ints
    _row: Doubles  # the part of the current row that has no pivot yet, by column
    _pattern: Ints
    _is_in_pattern: Ints
    _pivoted: ScatteredVector  # the part that is still to be eliminated, by position

    def __init__(self, memory: Memory, counter: WorkCounter, size: int, entries: int, fill: int) -> None:
        self._work = counter
        self.matrix, self._columns = CompressedMatrix(memory, size, entries), CompressedMatrix(memory, size, entries)
        self.lower_rows, self.lower_columns = CompressedMatrix(memory, size, fill), CompressedMatrix(memory, size, fill)
        self.upper_rows, self.upper_columns = CompressedMatrix(memory, size, fill), CompressedMatrix(memory, size, fill)
        self.reciprocals = memory.doubles(size)
        self.row_at = memory.ints(size)
        self.column_at = memory.ints(size)
        self.position_of_row = memory.ints(size)
        self.position_of_column = memory.ints(size)
        self._row_counts = memory.ints(size)
        self._column_counts = memory.ints(size)
        self._pending = memory.ints(size + _LENGTHS + 1)
        self._next = memory.ints(size)
        self._row = memory.doubles(size)
        self._pattern = memory.ints(size + 1)
        self._is_in_pattern = memory.ints(size)
        self._pivoted = ScatteredVector(memory, size)

    @native
    def factor(self) -> None:
        size = self._size = self.lower_rows.size = self.upper_rows.size = self.matrix.size
        self._columns.transpose(self.matrix, size)
        self.rank, self._pivoted.words = 0, (size + 63) >> 6
        for k in range(size):
            self.position_of_row[k] = self.position_of_column[k] = -1
            self._row_counts[k] = self.matrix.start[k + 1] - self.matrix.start[k]
            self._column_counts[k] = self._columns.start[k + 1] - self._columns.start[k]
        self._pivot_on_row_singletons(self.matrix, self._columns)
        self._pivot_on_column_singletons(self.matrix, self._columns)
        if self.rank < size:
            self._factor_nucleus()
        if self.rank < size:
            return
        for k in range(self.upper_rows.start[size]):
            self.upper_rows.index[k] = self.position_of_column[self.upper_rows.index[k]]
        assert self.lower_rows.is_triangular(-1) and self.upper_rows.is_triangular(1)
        self.lower_columns.transpose(self.lower_rows, size)
        self.upper_columns.transpose(self.upper_rows, size)
        self.lower_rows.list_lines()
        self.lower_columns.list_lines()
        self.upper_rows.list_lines()
        self.upper_columns.list_lines()
        self._work.spent += 25 * size + 4 * (
            self.matrix.start[size] + self.lower_rows.start[size] + self.upper_rows.start[size]
        )

    @native
    def _record_pivot(self, row: int, column: int, pivot: float, lower_end: int, upper_end: int) -> None:
        """Give the next position to this pivot, whose rows of L and U end at the given offsets."""
        position = self.rank
        self.row_at[position], self.column_at[position], self.reciprocals[position] = row, column, 1 / pivot
        self.position_of_row[row] = self.position_of_column[column] = position
        self.lower_rows.start[position + 1], self.upper_rows.start[position + 1] = lower_end, upper_end
        self.rank += 1

    @native
    def _pivot_on_singleton(self, row: int, column: int, pivot: float) -> None:
        """Pivot on a row or column singleton.

        The earlier pivots that its row meets have empty rows of U, so nothing fills in.
        """
        lower: int = self.lower_rows.start[self.rank]
        upper: int = self.upper_rows.start[self.rank]
        for k in range(self.matrix.start[row], self.matrix.start[row + 1]):
            other, value = self.matrix.index[k], self.matrix.value[k]
            position = self.position_of_column[other]
            if position >= 0:
                self.lower_rows.index[lower], self.lower_rows.value[lower] = position, value
                lower += 1
            elif other != column:
                self.upper_rows.index[upper], self.upper_rows.value[upper] = other, value / pivot
                upper += 1
        self._record_pivot(row, column, pivot, lower, upper)

    @native
    def _pivot_on_row_singletons(self, rows: CompressedMatrix, columns: CompressedMatrix) -> None:
        count: int = 0
        for row in range(self._size):
            self._pending[count] = row
            count += self._row_counts[row] == 1
        done: int = 0
        while done < count:
            row = self._pending[done]
            done += 1
            if self._row_counts[row] != 1:
                continue
            entry: int = rows.start[row]
            while self.position_of_column[rows.index[entry]] >= 0:
                entry += 1
            column = rows.index[entry]
            if fabs(rows.value[entry]) < _SINGULAR:
                continue
            self._pivot_on_singleton(row, column, rows.value[entry])
            for k in range(columns.start[column], columns.start[column + 1]):
                self._row_counts[columns.index[k]] -= 1
                self._pending[count] = columns.index[k]
                count += self._row_counts[columns.index[k]] == 1

    @native
    def _pivot_on_column_singletons(self, rows: CompressedMatrix, columns: CompressedMatrix) -> None:
        count: int = 0
        for column in range(self._size):
            self._pending[count] = column
            count += (self._column_counts[column] == 1) & (self.position_of_column[column] < 0)
        done: int = 0
        while done < count:
            column = self._pending[done]
            done += 1
            if self._column_counts[column] != 1 or self.position_of_column[column] >= 0:
                continue
            entry: int = columns.start[column]
            while self.position_of_row[columns.index[entry]] >= 0:
                entry += 1
            row = columns.index[entry]
            if fabs(columns.value[entry]) < _SINGULAR:
                continue
            self._pivot_on_singleton(row, column, columns.value[entry])
            for k in range(rows.start[row], rows.start[row + 1]):
                self._column_counts[rows.index[k]] -= 1
                self._pending[count] = rows.index[k]
                count += self._column_counts[rows.index[k]] == 1

    @native
    def _factor_nucleus(self) -> None:
        """Eliminate the rows that are left after the singletons, the shortest first."""
        first = self._pending
        for length in range(_LENGTHS + 1):
            first[length] = -1
        for row in range(self._size):
            if self.position_of_row[row] < 0:
                length = min(self._row_counts[row], _LENGTHS)
                self._next[row], first[length] = first[length], row
        for length in range(_LENGTHS + 1):
            row = first[length]
            while row >= 0:
                self._eliminate_row(row)
                row = self._next[row]

    @native
    def _add_to_row(self, column: int, value: float, count: int) -> int:
        """Add a value to the current row, which has `count` entries without a pivot. Return the new count."""
        position = self.position_of_column[column]
        if position >= 0:
            self._pivoted.add(position, value)
            return count
        self._row[column] += value
        self._pattern[count] = column
        count += 1 - self._is_in_pattern[column]
        self._is_in_pattern[column] = 1
        return count

    @native
    def _eliminate_row(self, row: int) -> None:
        """Eliminate the earlier pivots from the row, and pivot on what is left of it, if anything is."""
        count: int = 0
        for k in range(self.matrix.start[row], self.matrix.start[row + 1]):
            count = self._add_to_row(self.matrix.index[k], self.matrix.value[k], count)
            self._column_counts[self.matrix.index[k]] -= 1
        lower: int = self.lower_rows.start[self.rank]
        is_full: bool = max(lower, self.upper_rows.start[self.rank]) > self.lower_rows.capacity - self._size
        bits, values, steps = self._pivoted.bits, self._pivoted.values, self._pivoted.words
        for word in range(self._pivoted.words):
            while bits[word]:
                position: int = 64 * word + lowest_bit(bits[word])
                bits[word] ^= bit(position & 63)
                entry, values[position] = values[position], 0.0
                if fabs(entry) > NOISE:
                    self.lower_rows.index[lower], self.lower_rows.value[lower] = position, entry
                    lower += 1
                    for k in range(self.upper_rows.start[position], self.upper_rows.start[position + 1]):
                        count = self._add_to_row(self.upper_rows.index[k], -entry * self.upper_rows.value[k], count)
                    steps += 4 + self.upper_rows.start[position + 1] - self.upper_rows.start[position]
        self._work.spent += 30 + 1.5 * steps + 6 * count
        chosen = -1 if is_full else self._choose_pivot(count)
        pivot = self._row[chosen] if chosen >= 0 else 1.0
        upper: int = self.upper_rows.start[self.rank]
        for k in range(count):
            column = self._pattern[k]
            if column != chosen and fabs(self._row[column]) > NOISE * fabs(pivot):
                self.upper_rows.index[upper], self.upper_rows.value[upper] = column, self._row[column] / pivot
                upper += 1
            self._row[column], self._is_in_pattern[column] = 0.0, 0
        if chosen >= 0:
            self._record_pivot(row, chosen, pivot, lower, upper)

    @native
    def _choose_pivot(self, count: int) -> int:
        """Return the column of the current row's large entries that appears in the fewest remaining rows, or -1."""
        largest = 0.0
        for k in range(count):
            largest = max(largest, fabs(self._row[self._pattern[k]]))
        chosen: int = -1
        fewest = 1e18
        for k in range(count if largest > _SINGULAR else 0):
            column = self._pattern[k]
            share = fabs(self._row[column]) / largest
            if share >= _THRESHOLD and self._column_counts[column] - 0.5 * share < fewest:
                chosen, fewest = column, self._column_counts[column] - 0.5 * share
        return chosen

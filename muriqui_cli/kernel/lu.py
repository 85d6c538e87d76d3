"""Factors the basis matrix as L D U, with unit triangular L and U.

Row and column singletons are pivoted on first, which causes no fill. The remaining nucleus is eliminated row by row,
the shortest first, with threshold pivoting that prefers sparse columns. A position is the index of a pivot: L and U are
triangular in positions, and `slot_at` and `variable_at` give each position's row and column.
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
    """Holds the factors. The caller fills `matrix` with one line for each slot before it calls `factor`.

    A slot whose row depends on the others gets a variable's unit row instead, and is listed in `replaced`.
    """

    _work: WorkCounter
    _size: int
    matrix: CompressedMatrix
    _columns: CompressedMatrix
    lower_rows: CompressedMatrix
    lower_columns: CompressedMatrix
    upper_rows: CompressedMatrix
    upper_columns: CompressedMatrix
    reciprocals: Doubles  # the inverses of the entries of D
    slot_at: Ints
    variable_at: Ints
    position_of_slot: Ints
    position_of_variable: Ints
    replaced: Ints
    replaced_count: int
    work: float  # the work that the last factorization took
    _done: int
    _row_counts: Ints
    _column_counts: Ints
    _pending: Ints
    _next: Ints
    _row: Doubles  # the part of the current row that has no pivot yet, by variable
    _pattern: Ints
    _is_in_pattern: Ints
    _pivoted: ScatteredVector  # the part that is still to be eliminated, by position

    def __init__(self, memory: Memory, counter: WorkCounter, size: int, entries: int, fill: int) -> None:
        self._work, self._size = counter, size
        self.matrix, self._columns = CompressedMatrix(memory, size, entries), CompressedMatrix(memory, size, entries)
        self.lower_rows, self.lower_columns = CompressedMatrix(memory, size, fill), CompressedMatrix(memory, size, fill)
        self.upper_rows, self.upper_columns = CompressedMatrix(memory, size, fill), CompressedMatrix(memory, size, fill)
        self.reciprocals = memory.doubles(size)
        self.slot_at = memory.ints(size)
        self.variable_at = memory.ints(size)
        self.position_of_slot = memory.ints(size)
        self.position_of_variable = memory.ints(size)
        self.replaced = memory.ints(size)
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
        before, size = self._work.spent, self._size
        self._columns.transpose(self.matrix)
        self._done = self.replaced_count = 0
        for k in range(size):
            self.position_of_slot[k] = self.position_of_variable[k] = -1
            self._row_counts[k] = self.matrix.start[k + 1] - self.matrix.start[k]
            self._column_counts[k] = self._columns.start[k + 1] - self._columns.start[k]
        self._pivot_on_row_singletons(self.matrix, self._columns)
        self._pivot_on_column_singletons(self.matrix, self._columns)
        if self._done < size:
            self._factor_nucleus()
        variable: int = 0
        for k in range(self.replaced_count):
            while self.position_of_variable[variable] >= 0:
                variable += 1
            self._record_pivot(
                self.replaced[k], variable, 1.0, self.lower_rows.start[self._done], self.upper_rows.start[self._done]
            )
        for k in range(self.upper_rows.start[size]):
            self.upper_rows.index[k] = self.position_of_variable[self.upper_rows.index[k]]
        assert self._done == size and self.lower_rows.is_triangular(-1) and self.upper_rows.is_triangular(1)
        self.lower_columns.transpose(self.lower_rows)
        self.upper_columns.transpose(self.upper_rows)
        self._work.spent += 25 * size + 4 * (
            self.matrix.start[size] + self.lower_rows.start[size] + self.upper_rows.start[size]
        )
        self.work = self._work.spent - before

    @native
    def _record_pivot(self, slot: int, variable: int, pivot: float, lower_end: int, upper_end: int) -> None:
        """Give the next position to this pivot, whose rows of L and U end at the given offsets."""
        position = self._done
        self.slot_at[position], self.variable_at[position], self.reciprocals[position] = slot, variable, 1 / pivot
        self.position_of_slot[slot] = self.position_of_variable[variable] = position
        self.lower_rows.start[position + 1], self.upper_rows.start[position + 1] = lower_end, upper_end
        self._done += 1

    @native
    def _pivot_on_singleton(self, slot: int, variable: int, pivot: float) -> None:
        """Pivot on a row or column singleton.

        The earlier pivots that its row meets have empty rows of U, so nothing fills in.
        """
        lower: int = self.lower_rows.start[self._done]
        upper: int = self.upper_rows.start[self._done]
        for k in range(self.matrix.start[slot], self.matrix.start[slot + 1]):
            other, value = self.matrix.index[k], self.matrix.value[k]
            position = self.position_of_variable[other]
            if position >= 0:
                self.lower_rows.index[lower], self.lower_rows.value[lower] = (
                    position,
                    value * self.reciprocals[position],
                )
                lower += 1
            elif other != variable:
                self.upper_rows.index[upper], self.upper_rows.value[upper] = other, value / pivot
                upper += 1
        self._record_pivot(slot, variable, pivot, lower, upper)

    @native
    def _pivot_on_row_singletons(self, rows: CompressedMatrix, columns: CompressedMatrix) -> None:
        count: int = 0
        for slot in range(self._size):
            self._pending[count] = slot
            count += self._row_counts[slot] == 1
        while count:
            count -= 1
            slot = self._pending[count]
            if self._row_counts[slot] != 1:
                continue
            entry: int = rows.start[slot]
            while self.position_of_variable[rows.index[entry]] >= 0:
                entry += 1
            variable = rows.index[entry]
            if fabs(rows.value[entry]) < _SINGULAR:
                continue
            self._pivot_on_singleton(slot, variable, rows.value[entry])
            for k in range(columns.start[variable], columns.start[variable + 1]):
                self._row_counts[columns.index[k]] -= 1
                self._pending[count] = columns.index[k]
                count += self._row_counts[columns.index[k]] == 1

    @native
    def _pivot_on_column_singletons(self, rows: CompressedMatrix, columns: CompressedMatrix) -> None:
        count: int = 0
        for variable in range(self._size):
            self._pending[count] = variable
            count += (self._column_counts[variable] == 1) & (self.position_of_variable[variable] < 0)
        while count:
            count -= 1
            variable = self._pending[count]
            if self._column_counts[variable] != 1 or self.position_of_variable[variable] >= 0:
                continue
            entry: int = columns.start[variable]
            while self.position_of_slot[columns.index[entry]] >= 0:
                entry += 1
            slot = columns.index[entry]
            if fabs(columns.value[entry]) < _SINGULAR:
                continue
            self._pivot_on_singleton(slot, variable, columns.value[entry])
            for k in range(rows.start[slot], rows.start[slot + 1]):
                self._column_counts[rows.index[k]] -= 1
                self._pending[count] = rows.index[k]
                count += self._column_counts[rows.index[k]] == 1

    @native
    def _factor_nucleus(self) -> None:
        """Eliminate the rows that are left after the singletons, the shortest first.

        A row without a usable pivot is listed in `replaced`.
        """
        first = self._pending
        for length in range(_LENGTHS + 1):
            first[length] = -1
        for slot in range(self._size):
            if self.position_of_slot[slot] < 0:
                length = min(self._row_counts[slot], _LENGTHS)
                self._next[slot], first[length] = first[length], slot
        for length in range(_LENGTHS + 1):
            slot = first[length]
            while slot >= 0:
                if not self._eliminate_row(slot):
                    self.replaced[self.replaced_count] = slot
                    self.replaced_count += 1
                slot = self._next[slot]

    @native
    def _add_to_row(self, variable: int, value: float, count: int) -> int:
        """Add a value to the current row, which has `count` entries without a pivot. Return the new count."""
        position = self.position_of_variable[variable]
        if position >= 0:
            self._pivoted.add(position, value)
            return count
        self._row[variable] += value
        self._pattern[count] = variable
        count += 1 - self._is_in_pattern[variable]
        self._is_in_pattern[variable] = 1
        return count

    @native
    def _eliminate_row(self, slot: int) -> bool:
        """Eliminate the earlier pivots from the slot's row, and pivot on what is left.

        Return False if nothing is left.
        """
        count: int = 0
        for k in range(self.matrix.start[slot], self.matrix.start[slot + 1]):
            count = self._add_to_row(self.matrix.index[k], self.matrix.value[k], count)
            self._column_counts[self.matrix.index[k]] -= 1
        lower: int = self.lower_rows.start[self._done]
        is_full: bool = max(lower, self.upper_rows.start[self._done]) > self.lower_rows.capacity - self._size
        bits, values, steps = self._pivoted.bits, self._pivoted.values, self._pivoted.words
        for word in range(self._pivoted.words):
            while bits[word]:
                position: int = 64 * word + lowest_bit(bits[word])
                bits[word] ^= bit(position & 63)
                entry, values[position] = values[position], 0.0
                if fabs(entry) > NOISE:
                    self.lower_rows.index[lower], self.lower_rows.value[lower] = (
                        position,
                        entry * self.reciprocals[position],
                    )
                    lower += 1
                    for k in range(self.upper_rows.start[position], self.upper_rows.start[position + 1]):
                        count = self._add_to_row(self.upper_rows.index[k], -entry * self.upper_rows.value[k], count)
                    steps += 4 + self.upper_rows.start[position + 1] - self.upper_rows.start[position]
        self._work.spent += 30 + 1.5 * steps + 6 * count
        chosen = -1 if is_full else self._choose_pivot(count)
        pivot = self._row[chosen] if chosen >= 0 else 1.0
        upper: int = self.upper_rows.start[self._done]
        for k in range(count):
            variable = self._pattern[k]
            if variable != chosen and fabs(self._row[variable]) > NOISE * fabs(pivot):
                self.upper_rows.index[upper], self.upper_rows.value[upper] = variable, self._row[variable] / pivot
                upper += 1
            self._row[variable], self._is_in_pattern[variable] = 0.0, 0
        if chosen >= 0:
            self._record_pivot(slot, chosen, pivot, lower, upper)
        return chosen >= 0

    @native
    def _choose_pivot(self, count: int) -> int:
        """Return the variable of the current row's large entries that appears in the fewest remaining rows, or -1."""
        largest = 0.0
        for k in range(count):
            largest = max(largest, fabs(self._row[self._pattern[k]]))
        chosen: int = -1
        fewest = 1e18
        for k in range(count if largest > _SINGULAR else 0):
            variable = self._pattern[k]
            share = fabs(self._row[variable]) / largest
            if share >= _THRESHOLD and self._column_counts[variable] - 0.5 * share < fewest:
                chosen, fewest = variable, self._column_counts[variable] - 0.5 * share
        return chosen

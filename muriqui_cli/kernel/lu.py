"""Sparse LU factors of the active constraints: singletons first, and then row by row, the shortest first."""

from typing import Final

from muriqui_cli.kernel.effort import Effort
from muriqui_cli.kernel.memory import Memory
from muriqui_cli.kernel.native import Doubles, Ints, bit, fabs, lowest_bit, native
from muriqui_cli.kernel.triangle import NOISE, Scattered, Triangle

_THRESHOLD: Final = 0.05  # of its row's largest entry, for a pivot
_SINGULAR: Final = 1e-10
_LENGTHS: Final = 32  # rows longer than this are not sorted


@native
class Lu:
    """matrix = L·D·U, with slots and variables in the order of their pivots.

    `matrix` is filled by the caller, with a line for each slot. A slot whose row depends on the others is given a
    variable's unit row instead, and is listed in `replaced`.
    """

    _effort: Effort
    _size: int
    matrix: Triangle
    _columns: Triangle
    lower_rows: Triangle
    lower_columns: Triangle
    upper_rows: Triangle
    upper_columns: Triangle
    reciprocals: Doubles  # of D
    slot_at: Ints
    variable_at: Ints
    place_of_slot: Ints
    place_of_variable: Ints
    replaced: Ints
    replaced_count: int
    work: float  # of the last factorization
    _done: int
    _row_counts: Ints
    _column_counts: Ints
    _pending: Ints
    _next: Ints
    _row: Doubles  # by variable
    _pattern: Ints
    _is_in_pattern: Ints
    _pivoted: Scattered  # by place

    def __init__(self, memory: Memory, effort: Effort, size: int, entries: int, fill: int) -> None:
        self._effort, self._size = effort, size
        self.matrix, self._columns = Triangle(memory, size, entries), Triangle(memory, size, entries)
        self.lower_rows, self.lower_columns = Triangle(memory, size, fill), Triangle(memory, size, fill)
        self.upper_rows, self.upper_columns = Triangle(memory, size, fill), Triangle(memory, size, fill)
        self.reciprocals = memory.doubles(size)
        self.slot_at = memory.ints(size)
        self.variable_at = memory.ints(size)
        self.place_of_slot = memory.ints(size)
        self.place_of_variable = memory.ints(size)
        self.replaced = memory.ints(size)
        self._row_counts = memory.ints(size)
        self._column_counts = memory.ints(size)
        self._pending = memory.ints(size + _LENGTHS + 1)
        self._next = memory.ints(size)
        self._row = memory.doubles(size)
        self._pattern = memory.ints(size + 1)
        self._is_in_pattern = memory.ints(size)
        self._pivoted = Scattered(memory, size)

    @native
    def factor(self) -> None:
        before, size = self._effort.spent, self._size
        self._columns.transpose(self.matrix)
        self._done = self.replaced_count = 0
        for k in range(size):
            self.place_of_slot[k] = self.place_of_variable[k] = -1
            self._row_counts[k] = self.matrix.start[k + 1] - self.matrix.start[k]
            self._column_counts[k] = self._columns.start[k + 1] - self._columns.start[k]
        self._take_row_singletons(self.matrix, self._columns)
        self._take_column_singletons(self.matrix, self._columns)
        if self._done < size:
            self._take_the_rest()
        variable: int = 0
        for k in range(self.replaced_count):
            while self.place_of_variable[variable] >= 0:
                variable += 1
            self._record(
                self.replaced[k], variable, 1.0, self.lower_rows.start[self._done], self.upper_rows.start[self._done]
            )
        for k in range(self.upper_rows.start[size]):
            self.upper_rows.place[k] = self.place_of_variable[self.upper_rows.place[k]]
        self.lower_columns.transpose(self.lower_rows)
        self.upper_columns.transpose(self.upper_rows)
        self._effort.spent += 25 * size + 4 * (
            self.matrix.start[size] + self.lower_rows.start[size] + self.upper_rows.start[size]
        )
        self.work = self._effort.spent - before

    @native
    def _record(self, slot: int, variable: int, pivot: float, lower_end: int, upper_end: int) -> None:
        place = self._done
        self.slot_at[place], self.variable_at[place], self.reciprocals[place] = slot, variable, 1 / pivot
        self.place_of_slot[slot] = self.place_of_variable[variable] = place
        self.lower_rows.start[place + 1], self.upper_rows.start[place + 1] = lower_end, upper_end
        self._done += 1

    @native
    def _take_singleton(self, slot: int, variable: int, pivot: float) -> None:
        """The pivots that its row meets have nothing to pass on, so there is no fill."""
        lower: int = self.lower_rows.start[self._done]
        upper: int = self.upper_rows.start[self._done]
        for k in range(self.matrix.start[slot], self.matrix.start[slot + 1]):
            other, value = self.matrix.place[k], self.matrix.value[k]
            place = self.place_of_variable[other]
            if place >= 0:
                self.lower_rows.place[lower], self.lower_rows.value[lower] = place, value * self.reciprocals[place]
                lower += 1
            elif other != variable:
                self.upper_rows.place[upper], self.upper_rows.value[upper] = other, value / pivot
                upper += 1
        self._record(slot, variable, pivot, lower, upper)

    @native
    def _take_row_singletons(self, rows: Triangle, columns: Triangle) -> None:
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
            while self.place_of_variable[rows.place[entry]] >= 0:
                entry += 1
            variable = rows.place[entry]
            if fabs(rows.value[entry]) < _SINGULAR:
                continue
            self._take_singleton(slot, variable, rows.value[entry])
            for k in range(columns.start[variable], columns.start[variable + 1]):
                self._row_counts[columns.place[k]] -= 1
                self._pending[count] = columns.place[k]
                count += self._row_counts[columns.place[k]] == 1

    @native
    def _take_column_singletons(self, rows: Triangle, columns: Triangle) -> None:
        count: int = 0
        for variable in range(self._size):
            self._pending[count] = variable
            count += (self._column_counts[variable] == 1) & (self.place_of_variable[variable] < 0)
        while count:
            count -= 1
            variable = self._pending[count]
            if self._column_counts[variable] != 1 or self.place_of_variable[variable] >= 0:
                continue
            entry: int = columns.start[variable]
            while self.place_of_slot[columns.place[entry]] >= 0:
                entry += 1
            slot = columns.place[entry]
            if fabs(columns.value[entry]) < _SINGULAR:
                continue
            self._take_singleton(slot, variable, columns.value[entry])
            for k in range(rows.start[slot], rows.start[slot + 1]):
                self._column_counts[rows.place[k]] -= 1
                self._pending[count] = rows.place[k]
                count += self._column_counts[rows.place[k]] == 1

    @native
    def _take_the_rest(self) -> None:
        first = self._pending
        for length in range(_LENGTHS + 1):
            first[length] = -1
        for slot in range(self._size):
            if self.place_of_slot[slot] < 0:
                length = min(self._row_counts[slot], _LENGTHS)
                self._next[slot], first[length] = first[length], slot
        for length in range(_LENGTHS + 1):
            slot = first[length]
            while slot >= 0:
                if not self._has_pivoted(slot):
                    self.replaced[self.replaced_count] = slot
                    self.replaced_count += 1
                slot = self._next[slot]

    @native
    def _add(self, variable: int, value: float, count: int) -> int:
        """To the row in hand, whose pattern has `count` variables without a pivot. Returns the new count."""
        place = self.place_of_variable[variable]
        if place >= 0:
            self._pivoted.add(place, value)
            return count
        self._row[variable] += value
        self._pattern[count] = variable
        count += 1 - self._is_in_pattern[variable]
        self._is_in_pattern[variable] = 1
        return count

    @native
    def _has_pivoted(self, slot: int) -> bool:
        count: int = 0
        for k in range(self.matrix.start[slot], self.matrix.start[slot + 1]):
            count = self._add(self.matrix.place[k], self.matrix.value[k], count)
            self._column_counts[self.matrix.place[k]] -= 1
        lower: int = self.lower_rows.start[self._done]
        is_full: bool = max(lower, self.upper_rows.start[self._done]) > self.lower_rows.capacity - self._size
        bits, values, steps = self._pivoted.bits, self._pivoted.values, self._pivoted.words
        for word in range(self._pivoted.words):
            while bits[word]:
                place: int = 64 * word + lowest_bit(bits[word])
                bits[word] ^= bit(place & 63)
                entry, values[place] = values[place], 0.0
                if fabs(entry) > NOISE:
                    self.lower_rows.place[lower], self.lower_rows.value[lower] = place, entry * self.reciprocals[place]
                    lower += 1
                    for k in range(self.upper_rows.start[place], self.upper_rows.start[place + 1]):
                        count = self._add(self.upper_rows.place[k], -entry * self.upper_rows.value[k], count)
                    steps += 4 + self.upper_rows.start[place + 1] - self.upper_rows.start[place]
        self._effort.spent += 30 + 1.5 * steps + 6 * count
        chosen = -1 if is_full else self._pivot_among(count)
        pivot = self._row[chosen] if chosen >= 0 else 1.0
        upper: int = self.upper_rows.start[self._done]
        for k in range(count):
            variable = self._pattern[k]
            if variable != chosen and fabs(self._row[variable]) > NOISE * fabs(pivot):
                self.upper_rows.place[upper], self.upper_rows.value[upper] = variable, self._row[variable] / pivot
                upper += 1
            self._row[variable], self._is_in_pattern[variable] = 0.0, 0
        if chosen >= 0:
            self._record(slot, chosen, pivot, lower, upper)
        return chosen >= 0

    @native
    def _pivot_among(self, count: int) -> int:
        """Of the entries that are large enough, the one whose variable stands in the fewest rows still to come."""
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

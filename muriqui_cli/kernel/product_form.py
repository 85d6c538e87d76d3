"""The inverse of a large sparse basis: LU factors, followed by one elementary matrix for each exchange since."""

from typing import Final

from muriqui_cli.kernel.effort import Effort
from muriqui_cli.kernel.lu import Lu
from muriqui_cli.kernel.memory import Memory
from muriqui_cli.kernel.native import Doubles, Ints, Words, fabs, lowest_bit, memcpy, native
from muriqui_cli.kernel.triangle import NOISE, Scattered
from muriqui_cli.kernel.vectors import Nonzeros, add_multiple, fill

_MOST_UPDATES: Final = 200
_DENSE: Final = 8  # with more than one in this many entries, an update is kept as a dense vector
_PATIENCE: Final = 2.0  # updates may cost this many times a factorization, before the next one


@native
class ProductForm:
    """Dropping the latest updates brings back an earlier basis. A stamp tells whether that one is still there."""

    _effort: Effort
    _size: int
    lu: Lu
    _vector: Scattered
    count: int  # of updates
    _stamps: Words
    _last_stamp: int
    _slots: Ints
    _pivots: Doubles
    _start: Ints
    _places: Ints
    _values: Doubles
    _by_slot: Doubles  # zero between uses
    _touched: Ints
    _update_work: float

    def __init__(self, memory: Memory, effort: Effort, size: int, entries: int, most_fill: int) -> None:
        self._effort, self._size = effort, size
        self.lu = Lu(memory, effort, size, entries, most_fill)
        self._vector = Scattered(memory, size)
        self._stamps = memory.words(_MOST_UPDATES + 1)
        self._slots = memory.ints(_MOST_UPDATES)
        self._pivots = memory.doubles(_MOST_UPDATES)
        self._start = memory.ints(_MOST_UPDATES + 1)
        self._places = memory.ints(_MOST_UPDATES * size)
        self._values = memory.doubles(_MOST_UPDATES * size)
        self._by_slot = memory.doubles(size)
        self._touched = memory.ints(_MOST_UPDATES + 2)

    @native
    def factor(self) -> None:
        self.lu.factor()
        self.count, self._update_work = 0, 0.0
        self._stamp()

    @native
    def _stamp(self) -> None:
        self._last_stamp += 1
        self._stamps[self.count] = self._last_stamp

    @native
    def stamp(self) -> int:
        return self._stamps[self.count]

    @native
    def has_gone_back(self, count: int, stamp: int) -> bool:
        if count > self.count or self._stamps[count] != stamp:
            return False
        self.count = count
        return True

    @native
    def is_stale(self) -> bool:
        return self.count >= _MOST_UPDATES or (self._update_work > _PATIENCE * self.lu.work and self.count > 10)

    @native
    def express(self, columns: Ints, values: Doubles, count: int, alpha: Nonzeros) -> None:
        entries, bits, target = self._vector.values, self._vector.bits, alpha.values
        for k in range(count):
            self._vector.add(self.lu.place_of_variable[columns[k]], values[k])
        steps = self.lu.upper_rows.solve_forwards(self._vector, self.lu.reciprocals)
        steps += self.lu.lower_rows.solve_backwards(self._vector)
        fill(target, 0.0, self._size)
        for word in range(self._vector.words):
            while bits[word]:
                place: int = 64 * word + lowest_bit(bits[word])
                bits[word] &= bits[word] - 1
                target[self.lu.slot_at[place]], entries[place] = entries[place], 0.0
        work = 2.0 * self.count
        for update in range(self.count):
            if fabs(target[self._slots[update]]) > NOISE:
                work += self._apply(update, target)
        self._update_work += work
        self._effort.spent += 20 + 2 * count + 1.6 * steps + work + 0.1 * self._size

    @native
    def _apply(self, update: int, target: Doubles) -> float:
        first: int = self._start[update]
        count: int = self._start[update + 1] - first
        factor = target[self._slots[update]] / self._pivots[update]
        if count == self._size:
            add_multiple(target, -factor, self._values + first, count)
        else:
            for k in range(first, first + count):
                target[self._places[k]] -= factor * self._values[k]
        target[self._slots[update]] = factor
        return 5 + (0.15 if count == self._size else 0.7) * count

    @native
    def read_column(self, slot: int, column: Nonzeros) -> None:
        entries, bits = self._vector.values, self._vector.bits
        for k in range(self._through_updates(slot)):
            other = self._touched[k]
            self._vector.add(self.lu.place_of_slot[other], self._by_slot[other])
            self._by_slot[other] = 0.0
        steps = self.lu.lower_columns.solve_forwards(self._vector, self.lu.reciprocals)
        steps += self.lu.upper_columns.solve_backwards(self._vector)
        count: int = 0
        for word in range(self._vector.words):
            while bits[word]:
                place: int = 64 * word + lowest_bit(bits[word])
                bits[word] &= bits[word] - 1
                column.places[count], column.values[count] = self.lu.variable_at[place], entries[place]
                count += entries[place] != 0
                entries[place] = 0.0
        column.count = count
        self._effort.spent += 20 + 1.6 * steps + 2 * count

    @native
    def _through_updates(self, slot: int) -> int:
        """The slot's unit vector, back through the updates. Returns how many slots that touches."""
        vector, touched = self._by_slot, self._touched
        vector[slot], touched[0] = 1.0, slot
        count: int = 1
        steps: int = 0
        for update in range(self.count - 1, -1, -1):
            first: int = self._start[update]
            length: int = self._start[update + 1] - first
            own, total = self._slots[update], 0.0
            if length == self._size:
                length = count
                for k in range(count):
                    total += self._values[first + touched[k]] * vector[touched[k]]
            else:
                for k in range(first, first + length):
                    total += self._values[k] * vector[self._places[k]]
            steps += 4 + length
            entry = (vector[own] - total) / self._pivots[update]
            if vector[own] != 0:
                vector[own] = entry if entry != 0 else 1e-300  # it must stay listed only once
            elif fabs(entry) > NOISE:
                vector[own], touched[count] = entry, own
                count += 1
        self._update_work += 0.8 * steps
        self._effort.spent += 0.8 * steps
        return count

    @native
    def exchange(self, slot: int, alpha: Nonzeros, column: Nonzeros) -> None:
        self.read_column(slot, column)
        pivot = alpha.values[slot]
        for k in range(column.count):
            column.values[k] = column.values[k] / pivot
        end: int = self._start[self.count]
        if _DENSE * alpha.count > self._size:
            memcpy(self._values + end, alpha.values, 8 * self._size)
            self._values[end + slot] = 0.0
            end += self._size
        else:
            for k in range(alpha.count):
                self._places[end], self._values[end] = alpha.places[k], alpha.values[alpha.places[k]]
                end += alpha.places[k] != slot
        self._slots[self.count], self._pivots[self.count], self._start[self.count + 1] = slot, pivot, end
        self.count += 1
        self._stamp()
        self._effort.spent += 10 + alpha.count

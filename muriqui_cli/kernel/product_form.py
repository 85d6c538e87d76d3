"""Keeps the inverse of a large sparse basis in product form: LU factors, and one eta vector for each exchange since.

Dropping the latest eta vectors restores an earlier basis at no cost. Every state gets a unique stamp, by which a saved
basis can tell whether its eta vectors are still the ones in place.
"""

from typing import Final

from muriqui_cli.kernel.compressed import NOISE, ScatteredVector
from muriqui_cli.kernel.lu import Lu
from muriqui_cli.kernel.memory import Memory
from muriqui_cli.kernel.native import Doubles, Ints, Words, fabs, lowest_bit, memcpy, native
from muriqui_cli.kernel.vectors import SparseVector, add_multiple, fill
from muriqui_cli.kernel.work import WorkCounter

_MOST_UPDATES: Final = 200
_DENSE: Final = 8  # with more nonzeros than one in this many, an eta vector is stored densely
_UPDATE_WORK_LIMIT: Final = 2.0  # the eta vectors may cost this many factorizations before the next one is due


@native
class ProductForm:
    _work: WorkCounter
    _size: int
    lu: Lu
    _vector: ScatteredVector
    count: int  # the number of eta vectors
    _stamps: Words
    _last_stamp: int
    _slots: Ints
    _pivots: Doubles
    _start: Ints
    _indices: Ints
    _values: Doubles
    _by_slot: Doubles  # zero between uses
    _touched: Ints
    _update_work: float

    def __init__(self, memory: Memory, counter: WorkCounter, size: int, entries: int, most_fill: int) -> None:
        self._work, self._size = counter, size
        self.lu = Lu(memory, counter, size, entries, most_fill)
        self._vector = ScatteredVector(memory, size)
        self._stamps = memory.words(_MOST_UPDATES + 1)
        self._slots = memory.ints(_MOST_UPDATES)
        self._pivots = memory.doubles(_MOST_UPDATES)
        self._start = memory.ints(_MOST_UPDATES + 1)
        self._indices = memory.ints(_MOST_UPDATES * size)
        self._values = memory.doubles(_MOST_UPDATES * size)
        self._by_slot = memory.doubles(size)
        self._touched = memory.ints(_MOST_UPDATES + 2)

    @native
    def factor(self) -> None:
        """Factor `lu.matrix`, and drop all eta vectors."""
        self.lu.factor()
        self.count, self._update_work = 0, 0.0
        self._new_stamp()

    @native
    def _new_stamp(self) -> None:
        self._last_stamp += 1
        self._stamps[self.count] = self._last_stamp

    @native
    def stamp(self) -> int:
        """Return the stamp of the present state."""
        return self._stamps[self.count]

    @native
    def roll_back(self, count: int, stamp: int) -> bool:
        """Return to the state with this many eta vectors and this stamp. Return False if it has been overwritten."""
        if count > self.count or self._stamps[count] != stamp:
            return False
        self.count = count
        return True

    @native
    def is_stale(self) -> bool:
        """Return whether a new factorization is due."""
        return self.count >= _MOST_UPDATES or (
            self._update_work > _UPDATE_WORK_LIMIT * self.lu.work and self.count > 10
        )

    @native
    def btran(self, columns: Ints, values: Doubles, count: int, alpha: SparseVector) -> None:
        """Solve B' alpha = a for a sparse a, into the dense array `alpha.values`."""
        entries, bits, target = self._vector.values, self._vector.bits, alpha.values
        for k in range(count):
            self._vector.add(self.lu.position_of_variable[columns[k]], values[k])
        steps = self.lu.upper_rows.solve_forwards(self._vector, self.lu.reciprocals)
        steps += self.lu.lower_rows.solve_backwards(self._vector)
        fill(target, 0.0, self._size)
        for word in range(self._vector.words):
            while bits[word]:
                position: int = 64 * word + lowest_bit(bits[word])
                bits[word] &= bits[word] - 1
                target[self.lu.slot_at[position]], entries[position] = entries[position], 0.0
        work = 2.0 * self.count
        for update in range(self.count):
            if fabs(target[self._slots[update]]) > NOISE:
                work += self._apply_update(update, target)
        self._update_work += work
        self._work.spent += 20 + 2 * count + 1.6 * steps + work + 0.1 * self._size

    @native
    def _apply_update(self, update: int, target: Doubles) -> float:
        """Apply one eta vector to a dense vector, and return the work that this took."""
        first: int = self._start[update]
        count: int = self._start[update + 1] - first
        factor = target[self._slots[update]] / self._pivots[update]
        if count == self._size:
            add_multiple(target, -factor, self._values + first, count)
        else:
            for k in range(first, first + count):
                target[self._indices[k]] -= factor * self._values[k]
        target[self._slots[update]] = factor
        return 5 + (0.15 if count == self._size else 0.7) * count

    @native
    def ftran(self, slot: int, column: SparseVector) -> None:
        """Solve B column = e_slot, into the packed vector `column`."""
        entries, bits = self._vector.values, self._vector.bits
        for k in range(self._apply_updates_to_unit(slot)):
            other = self._touched[k]
            self._vector.add(self.lu.position_of_slot[other], self._by_slot[other])
            self._by_slot[other] = 0.0
        steps = self.lu.lower_columns.solve_forwards(self._vector, self.lu.reciprocals)
        steps += self.lu.upper_columns.solve_backwards(self._vector)
        count: int = 0
        for word in range(self._vector.words):
            while bits[word]:
                position: int = 64 * word + lowest_bit(bits[word])
                bits[word] &= bits[word] - 1
                column.indices[count], column.values[count] = self.lu.variable_at[position], entries[position]
                count += entries[position] != 0
                entries[position] = 0.0
        column.count = count
        self._work.spent += 20 + 1.6 * steps + 2 * count

    @native
    def _apply_updates_to_unit(self, slot: int) -> int:
        """Apply the eta vectors in reverse to the slot's unit vector, into `_by_slot`.

        Return its number of nonzeros.
        """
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
                    total += self._values[k] * vector[self._indices[k]]
            steps += 4 + length
            entry = (vector[own] - total) / self._pivots[update]
            if vector[own] != 0:
                vector[own] = entry if entry != 0 else 1e-300  # it must stay listed only once
            elif fabs(entry) > NOISE:
                vector[own], touched[count] = entry, own
                count += 1
        self._update_work += 0.8 * steps
        self._work.spent += 0.8 * steps
        return count

    @native
    def exchange(self, slot: int, alpha: SparseVector, column: SparseVector) -> None:
        """Append the eta vector for the constraint with this `alpha` entering the slot.

        `column` gets the slot's new column.
        """
        self.ftran(slot, column)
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
                self._indices[end], self._values[end] = alpha.indices[k], alpha.values[alpha.indices[k]]
                end += alpha.indices[k] != slot
        self._slots[self.count], self._pivots[self.count], self._start[self.count + 1] = slot, pivot, end
        self.count += 1
        self._new_stamp()
        self._work.spent += 10 + alpha.count

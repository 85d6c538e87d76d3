"""Keeps the inverse of a large sparse basis in product form: its last factors, and one eta vector for each exchange since.

An eta vector is the `alpha` of the constraint that entered. A `btran` applies the eta vectors in order, and skips those
whose slot is zero. An `ftran` needs their inner products with a vector, in reverse order. So that it visits only the
entries that matter, the entries of the sparse eta vectors are also linked by slot. Each such list ends at an exchange
in its slot, where that entry of the vector gets a new value.

Dropping the latest eta vectors restores an earlier basis. Every state gets a unique stamp, by which a saved basis can
tell whether its eta vectors are still the ones in place.
"""

from typing import Final

from muriqui_cli.kernel.basis_factors import BasisFactors
from muriqui_cli.kernel.changes import CHUNK_SHIFT, ChunkFlags
from muriqui_cli.kernel.compressed import NOISE
from muriqui_cli.kernel.memory import Memory
from muriqui_cli.kernel.native import Doubles, Ints, Words, fabs, memcpy, native
from muriqui_cli.kernel.vectors import SparseVector, add_multiple, dot, gather_nonzeros
from muriqui_cli.kernel.work import WorkCounter

_MOST_UPDATES: Final = 1000
_MOST_DENSE_UPDATES: Final = 150
_DENSE: Final = 8  # with more nonzeros than one in this many, an eta vector is stored densely
_UPDATE_WORK_LIMIT: Final = 1.2  # the eta vectors may cost this many factorizations before the next one is due


@native
class ProductForm:
    _work: WorkCounter
    _size: int
    factors: BasisFactors
    count: int  # the number of eta vectors
    _stamps: Words
    _last_stamp: int
    _update_work: float
    _touched: ChunkFlags  # of `alpha`
    _unit: SparseVector
    # For each eta vector:
    _slots: Ints
    _pivots: Doubles
    _start: Ints  # of its entries, of which it has none if it is dense
    _dense_before: Ints  # the number of dense ones before it
    _earlier_entry: Ints  # the head of the list that its slot had before it
    _products: Doubles  # its inner product during an `ftran`, and else zero
    # For each entry of the sparse ones:
    _indices: Ints
    _values: Doubles
    _update_of: Ints
    _next_entry: Ints
    _most_entries: int
    _latest_entry: Ints  # for each slot, the head of its list, or -1
    _dense_values: Doubles

    def __init__(self, memory: Memory, counter: WorkCounter, size: int, entries: int, most_fill: int) -> None:
        self._work, self._size = counter, size
        self.factors = BasisFactors(memory, counter, size, entries, most_fill)
        self._touched, self._unit = ChunkFlags(memory, size), SparseVector(memory, size)
        self._stamps = memory.words(_MOST_UPDATES + 1)
        self._slots = memory.ints(_MOST_UPDATES)
        self._pivots = memory.doubles(_MOST_UPDATES)
        self._start = memory.ints(_MOST_UPDATES + 1)
        self._dense_before = memory.ints(_MOST_UPDATES + 1)
        self._earlier_entry = memory.ints(_MOST_UPDATES)
        self._products = memory.doubles(_MOST_UPDATES)
        self._most_entries = 20 * size
        self._indices = memory.ints(self._most_entries + size)
        self._values = memory.doubles(self._most_entries + size)
        self._update_of = memory.ints(self._most_entries + size)
        self._next_entry = memory.ints(self._most_entries + size)
        self._latest_entry = memory.ints(size)
        self._dense_values = memory.doubles(_MOST_DENSE_UPDATES * size)

    @native
    def drop_updates(self) -> None:
        """Drop all eta vectors, after the basis has been factored."""
        for slot in range(self._size):
            self._latest_entry[slot] = -1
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
        self._work.spent += 5 * (self.count - count) + self._start[self.count] - self._start[count]
        while self.count > count:
            self.count -= 1
            for entry in range(self._start[self.count], self._start[self.count + 1]):
                self._latest_entry[self._indices[entry]] = self._next_entry[entry]
            self._latest_entry[self._slots[self.count]] = self._earlier_entry[self.count]
        return True

    @native
    def is_stale(self) -> bool:
        """Return whether a new factorization is due. No exchange may be made before it."""
        return (
            self.count >= _MOST_UPDATES
            or self._dense_before[self.count] >= _MOST_DENSE_UPDATES
            or self._start[self.count] > self._most_entries
            or (self._update_work > _UPDATE_WORK_LIMIT * self.factors.work and self.count > 10)
        )

    @native
    def btran(self, columns: Ints, values: Doubles, count: int, alpha: SparseVector) -> None:
        """Solve B' alpha = a for a sparse a. The values of `alpha` are stored densely."""
        target, flags = alpha.values, self._touched.flags
        alpha.clear(self._size)
        self.factors.btran(columns, values, count, target, flags)
        work = 0.7 * self.count
        is_dense: bool = False
        for update in range(self.count):
            slot = self._slots[update]
            if not fabs(target[slot]) > NOISE:
                continue
            factor = target[slot] / self._pivots[update]
            dense: int = self._dense_before[update]
            if self._dense_before[update + 1] > dense:
                add_multiple(target, -factor, self._dense_values + dense * self._size, self._size)
                is_dense, work = True, work + 0.15 * self._size
            for entry in range(self._start[update], self._start[update + 1]):
                other: int = self._indices[entry]
                target[other] -= factor * self._values[entry]
                flags[other >> CHUNK_SHIFT] = True
            target[slot] = factor
            work += 10 + 0.7 * (self._start[update + 1] - self._start[update])
        chunks = self._touched.take(self._size)
        if is_dense:
            gather_nonzeros(alpha, self._size)
        else:
            alpha.gather_chunks(self._touched.listed, chunks)
        self._update_work += work
        self._work.spent += work + (0.3 * self._size if is_dense else 10 * chunks) + 2 * alpha.count

    @native
    def ftran_unit(self, slot: int, column: SparseVector) -> None:
        """Solve B column = e_slot, into the packed vector `column`."""
        self._unit.values[slot], self._unit.indices[0], self._unit.count = 1.0, slot, 1
        self.ftran(self._unit, column)

    @native
    def ftran(self, sides: SparseVector, column: SparseVector) -> None:
        """Solve B column = sides, into the packed vector `column`. `sides` is stored densely by slot, and is cleared."""
        vector = sides.values
        steps: int = self.count
        for k in range(sides.count if self.count else 0):
            steps += self._add_to_products(self._latest_entry[sides.indices[k]], vector[sides.indices[k]])
        for update in range(self.count - 1, -1, -1):
            own, product = self._slots[update], self._products[update]
            dense: int = self._dense_before[update]
            if self._dense_before[update + 1] > dense:
                eta = self._dense_values + dense * self._size
                if 6 * sides.count > self._size:
                    product, steps = dot(eta, vector, self._size), steps + self._size // 6
                else:
                    for k in range(sides.count):
                        product += eta[sides.indices[k]] * vector[sides.indices[k]]
                    steps += 2 * sides.count
            if product == 0 and vector[own] == 0:
                continue
            self._products[update] = 0.0
            entry = (vector[own] - product) / self._pivots[update]
            if vector[own] != 0 or fabs(entry) > NOISE:
                sides.set_listed(own, entry)
                steps += 10 + self._add_to_products(self._earlier_entry[update], entry)
        self._update_work += steps
        self._work.spent += steps
        self.factors.ftran(sides, column)

    @native
    def _add_to_products(self, entry: int, value: float) -> int:
        """Add the value times each entry of a slot's list to that eta vector's product. Return the work."""
        steps: int = 0
        while entry >= 0:
            self._products[self._update_of[entry]] += value * self._values[entry]
            entry, steps = self._next_entry[entry], steps + 3
        return steps

    @native
    def exchange(self, slot: int, alpha: SparseVector, column: SparseVector) -> None:
        """Append the eta vector for the constraint with this `alpha` entering the slot.

        `column` gets the slot's new column.
        """
        self.ftran_unit(slot, column)
        update, pivot = self.count, alpha.values[slot]
        for k in range(column.count):
            column.values[k] = column.values[k] / pivot
        end: int = self._start[update]
        dense: int = self._dense_before[update]
        if _DENSE * alpha.count > self._size:
            memcpy(self._dense_values + dense * self._size, alpha.values, 8 * self._size)
            self._dense_values[dense * self._size + slot] = 0.0
            dense += 1
        else:
            for k in range(alpha.count):
                other = alpha.indices[k]
                if other != slot:
                    self._indices[end], self._values[end], self._update_of[end] = other, alpha.values[other], update
                    self._next_entry[end], self._latest_entry[other] = self._latest_entry[other], end
                    end += 1
        self._earlier_entry[update], self._latest_entry[slot] = self._latest_entry[slot], -1
        self._slots[update], self._pivots[update] = slot, pivot
        self._start[update + 1], self._dense_before[update + 1] = end, dense
        self.count += 1
        self._new_stamp()
        self._work.spent += 10 + column.count + min(2.0 * alpha.count, 0.25 * self._size)

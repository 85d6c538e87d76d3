"""Solves systems with a large sparse basis matrix B, by its last factors and Forrest and Tomlin's updates of them.

Write B = L U, with the diagonal in L, and with a position for each pivot. A `btran` solves with U and then with L. Its
intermediate result is the row that its constraint would have in L, and is called the spike. An `ftran` solves with L
and then with U.

An exchange retires the leaving slot's position p, and appends a new one. L gets the spike as its last row. U gets a
last column that is made from w = L^-1 e_p, and that turns column p of L into the new last column, which is zero but for
the pivot. Nothing is deleted: a retired position has the scale zero in place of the reciprocal of its diagonal entry,
so its row and column of L have no effect. An update is thus undone by dropping the two appended lines.

Every state gets a unique stamp, by which a saved basis can tell whether its updates are still the ones in place.
"""

from typing import Final

from muriqui_cli.kernel.appended_lines import AppendedLines
from muriqui_cli.kernel.basis_factors import BasisFactors
from muriqui_cli.kernel.compressed import NOISE, ScatteredVector
from muriqui_cli.kernel.memory import Memory
from muriqui_cli.kernel.native import Doubles, Ints, Word, Words, fabs, lowest_bit, native
from muriqui_cli.kernel.vectors import SparseVector, gather_nonzeros
from muriqui_cli.kernel.work import WorkCounter

_MOST_UPDATES: Final = 1000
_MOST_ENTRIES: Final = 30  # in the updates of each factor, for each column
_UPDATE_WORK_LIMIT: Final = 1.2  # the updates may cost this many factorizations before the next one is due
_PIVOT_AGREEMENT: Final = 1e-7  # relative; the two solves give the same pivot, unless the updates have lost accuracy


@native
class SparseInverse:
    _work: WorkCounter
    _size: int
    factors: BasisFactors
    _lower: AppendedLines  # the spikes
    _upper: AppendedLines
    _vector: ScatteredVector  # by position, and zero between solves
    _spike: SparseVector  # of the last `btran`
    _partial: SparseVector  # the w of the last exchange
    _update_work: float
    _is_inaccurate: bool
    count: int  # the number of updates
    _slots: Ints  # for each update, its slot
    _retired: Ints  # the position that it retired
    _retired_scales: Doubles
    _stamps: Words
    _last_stamp: int

    def __init__(self, memory: Memory, counter: WorkCounter, size: int, entries: int, most_fill: int) -> None:
        self._work, self._size = counter, size
        positions = 2 * size + 128 + _MOST_UPDATES
        self._vector = ScatteredVector(memory, positions)
        self.factors = BasisFactors(memory, counter, size, positions, entries, most_fill)
        self._lower = AppendedLines(memory, positions, _MOST_UPDATES, _MOST_ENTRIES * size + positions)
        self._upper = AppendedLines(memory, positions, _MOST_UPDATES, _MOST_ENTRIES * size + positions)
        self._spike, self._partial = SparseVector(memory, positions), SparseVector(memory, positions)
        self._slots, self._retired = memory.ints(_MOST_UPDATES), memory.ints(_MOST_UPDATES)
        self._retired_scales = memory.doubles(_MOST_UPDATES)
        self._stamps = memory.words(_MOST_UPDATES + 1)

    @native
    def drop_updates(self) -> None:
        """Drop all updates, after the basis has been factored."""
        self._lower.truncate(0)
        self._upper.truncate(0)
        self._lower.first = self._upper.first = self.factors.position_count
        self.count, self._update_work, self._is_inaccurate = 0, 0.0, False
        self._new_stamp()

    @native
    def _new_stamp(self) -> None:
        """Give the present state a stamp of its own, and make room in the vector for its positions."""
        self._last_stamp += 1
        self._stamps[self.count] = self._last_stamp
        self._vector.words = (self._lower.first + self.count + 63) >> 6

    @native
    def stamp(self) -> int:
        """Return the stamp of the present state."""
        return self._stamps[self.count]

    @native
    def roll_back(self, count: int, stamp: int) -> bool:
        """Return to the state with this many updates and this stamp. Return False if it has been overwritten."""
        if count > self.count or self._stamps[count] != stamp:
            return False
        self._work.spent += 30 * (self.count - count)
        self._lower.truncate(count)
        self._upper.truncate(count)
        while self.count > count:
            self.count -= 1
            position = self.factors.position_of_slot[self._slots[self.count]] = self._retired[self.count]
            self.factors.scales[position] = self._retired_scales[self.count]
        return True

    @native
    def is_stale(self) -> bool:
        """Return whether a new factorization is due. No exchange may be made before it."""
        return (
            self.count >= _MOST_UPDATES
            or self._is_inaccurate
            or max(self._lower.entry_count(), self._upper.entry_count()) > _MOST_ENTRIES * self._size
            or (self._update_work > _UPDATE_WORK_LIMIT * self.factors.work and self.count > 10)
        )

    @native
    def btran(self, columns: Ints, values: Doubles, count: int, alpha: SparseVector) -> None:
        """Solve B' alpha = a for a sparse a. The values of `alpha` are stored densely."""
        alpha.clear(self._size)
        self.factors.begin_btran(columns, values, count, self._vector)
        work = self._upper.solve_forwards(self._vector, self.factors.ones)
        self._copy_live_entries(self._spike)
        work += self._lower.solve_backwards(self._vector, self.factors.scales)
        self.factors.end_btran(self._vector, alpha)
        appended = self._vector.values + self._lower.first
        for update in range(self.count):  # in order, so that a slot's last position prevails
            alpha.set_listed(self._slots[update], appended[update])
            appended[update] = 0.0
        self._vector.clear_bits_from(self._lower.first)
        self._update_work += work + 3 * self.count
        self._work.spent += work + 3 * self.count + (3 * alpha.count if alpha.is_sparse(self._size) else self._size)
        if alpha.is_sparse(self._size):
            alpha.drop_tiny()
        else:
            gather_nonzeros(alpha, self._size)

    @native
    def _copy_live_entries(self, target: SparseVector) -> None:
        """Copy the vector's nonzeros at the positions that are not retired into a packed vector."""
        self._vector.restore_pattern(self.factors.size)
        count: int = 0
        for word in range(self._vector.words):
            left: Word = self._vector.bits[word]
            while left:
                position: int = 64 * word + lowest_bit(left)
                left &= left - 1
                target.indices[count], target.values[count] = position, self._vector.values[position]
                count += (fabs(target.values[count]) > NOISE) & (self.factors.scales[position] != 0)
        target.count = count
        self._work.spent += 0.5 * self._vector.words + 3 * count

    @native
    def ftran(self, sides: SparseVector, column: SparseVector) -> None:
        """Solve B column = sides, into the packed `column`. `sides` is stored densely by slot, and is cleared."""
        for k in range(sides.count):
            self.factors.add_side(sides.indices[k], sides.values[sides.indices[k]], self._vector)
        sides.clear(self._size)
        self._solve_with_lower()
        self._solve_with_upper(column)

    @native
    def _solve_with_lower(self) -> None:
        """Make the first half of an `ftran` on the vector."""
        self.factors.begin_ftran(self._vector)
        work = self._lower.solve_forwards(self._vector, self.factors.scales)
        self._update_work += work
        self._work.spent += work

    @native
    def _solve_with_upper(self, column: SparseVector) -> None:
        """Make the second half of an `ftran`, and move the result from the vector into the packed `column`."""
        work = self._upper.solve_backwards(self._vector, self.factors.ones)
        for update in range(self.count):
            self._vector.values[self._lower.first + update] = 0.0
        self._vector.clear_bits_from(self._lower.first)
        self.factors.end_ftran(self._vector, column)
        self._update_work += work
        self._work.spent += work

    @native
    def exchange(self, slot: int, alpha: SparseVector, column: SparseVector) -> None:
        """Update the factors for the constraint of the last `btran`, with this `alpha`, entering the slot.

        `column` gets the slot's new column.
        """
        pivot, retired = alpha.values[slot], self.factors.position_of_slot[slot]
        scale = self.factors.scales[retired]
        self.factors.add_side(slot, 1 / scale, self._vector)  # so that w is one at the retired position
        self._solve_with_lower()
        self._copy_live_entries(self._partial)
        diagonal = 0.0
        for k in range(self._spike.count):
            diagonal += self._spike.values[k] * self._vector.values[self._spike.indices[k]]
        self._is_inaccurate |= not fabs(diagonal * scale - pivot) <= _PIVOT_AGREEMENT * fabs(pivot)
        self._solve_with_upper(column)
        for k in range(column.count):
            column.values[k] = column.values[k] * (scale / pivot)
        self._lower.append(self._spike, 1.0)
        self._upper.append(self._partial, -1.0)
        position = self.factors.position_of_slot[slot] = self._lower.first + self.count
        self.factors.scales[position], self.factors.scales[retired] = scale / pivot, 0.0
        self._slots[self.count], self._retired[self.count], self._retired_scales[self.count] = slot, retired, scale
        self.count += 1
        self._new_stamp()
        self._work.spent += 30 + column.count + 4 * (self._spike.count + self._partial.count)

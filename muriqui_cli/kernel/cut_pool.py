"""Keeps the linear cuts, and decides which of them are rows of the LP.

The cuts are stored in `Rows`, after the objective, each as a row with an upper side. A new one waits outside the LP
until it is selected. A cut's age counts the reviews since it was last active. An old cut leaves the LP, from where it
can return if it is violated again, and a very old one is deleted when room is needed.

A row enters or leaves the LP by a change of its sides alone, so the basis and its inverse stay as they are.
"""

from __future__ import annotations

from typing import Any, Final

from muriqui_cli.kernel.basis import Basis
from muriqui_cli.kernel.memory import Memory
from muriqui_cli.kernel.native import INFINITY, Doubles, Ints, Word, Words, bit, fabs, memcpy, native, sqrt
from muriqui_cli.kernel.rows import Constraint, Rows
from muriqui_cli.kernel.saved_bases import SavedBases
from muriqui_cli.kernel.vectors import sort_by_key
from muriqui_cli.kernel.work import WorkCounter

LEAST_EFFICACY: Final = 1e-4  # the distance by which a cut must cut off the vertex
_MOST_PARALLEL: Final = 0.9  # the cosine between two cuts that enter together
_OLDEST_WAITING: Final = 10  # the age beyond which a cut outside the LP may be deleted
_REVIEW_INTERVAL: Final = 20.0  # in the tree, in multiples of the work that a review and its consequences take
_SIDE_ROUNDING: Final = 1e-15


@native
class CutPool:
    _work: WorkCounter
    _basis: Basis
    _rows: Rows
    _saved_bases: SavedBases
    _first: int  # the row of the first cut
    _dense: Doubles  # zero between uses
    _norms: Doubles
    _keys: Doubles
    _signatures: Words  # of each selected cut, a hash set of its columns
    _selected: Ints
    _new_row: Ints  # while cuts are deleted
    _reviewed_at: float  # the work at that time

    def __init__(self, memory: Memory, counter: WorkCounter, basis: Basis, saved_bases: SavedBases) -> None:
        self._work, self._basis, self._rows, self._saved_bases = counter, basis, basis.rows, saved_bases
        self._first, capacity = basis.rows.objective + 1, basis.rows.capacity
        self._dense = memory.doubles(basis.width)
        self._norms = memory.doubles(capacity)
        self._keys = memory.doubles(capacity)
        self._signatures = memory.words(capacity)
        self._selected = memory.ints(capacity)
        self._new_row = memory.ints(capacity)

    @native
    def lp_count(self) -> int:
        """Return the number of cuts that are in the LP."""
        count: int = 0
        for row in range(self._first, self._rows.count):
            count += self._rows.is_in_lp[row]
        return count

    @native
    def has_room(self, cuts: int, entries: int) -> bool:
        """Return whether this many more cuts, with this many entries in all, can be stored."""
        return (
            self._rows.count + cuts <= self._rows.capacity
            and self._rows.start[self._rows.count] + entries <= self._rows.entry_capacity
        )

    @native
    def store(self, columns: Ints, values: Doubles, count: int, side: float, unit: float) -> int:
        """Store the cut values * x <= side outside the LP, and return its row, or -1 if there is no room."""
        if not self.has_room(1, count):
            return -1
        row = self._rows.count
        first: int = self._rows.start[row]
        memcpy(self._rows.column + first, columns, 4 * count)
        memcpy(self._rows.value + first, values, 8 * count)
        self._rows.start[row + 1], self._rows.lower[row], self._rows.upper[row] = first + count, -INFINITY, side
        self._rows.unit[row], self._rows.age[row] = unit, 0
        self._rows.count += 1
        self._set_in_lp(row, False)
        self._basis.slot_of[self._basis.width + row] = -1
        self._basis.pricing.reset_from(self._basis.width + row)
        return row

    def add_to_lp(self, cuts: Any, units: Any) -> bool:
        """Put these rows, which have only upper sides, into the LP. Return whether there was room for any."""
        memory, matrix = Memory(), cuts.matrix
        starts, columns = memory.ints_of(matrix.starts), memory.ints_of(matrix.columns)
        values = memory.doubles_of(matrix.values)
        self.make_room(len(matrix), len(matrix.values))
        before = self._rows.count
        for k in range(len(matrix)):
            first: int = starts[k]
            row = self.store(columns + first, values + first, starts[k + 1] - first, cuts.upper[k], units[k])
            if row >= 0:
                self._set_in_lp(row, True)
        self._update_lp()
        return self._rows.count > before

    def add_lines(self, lines: Any) -> None:
        """Put these lines under convex terms into the LP as rows, but none in which a coefficient has cancelled."""
        self.make_room(len(lines.terms), 0)
        for term, slope, intercept in zip(*(part.tolist() for part in lines)):
            self._basis.cuts.write(term, slope, intercept, self._basis.scratch)
            self._add_scratch(self._basis.scratch)
        self._update_lp()

    @native
    def _add_scratch(self, cut: Constraint) -> None:
        """Put a nonlinear cut into the LP as a row, unless its rounding errors are large beside its coefficients."""
        count: int = 0
        for k in range(cut.count):
            if not cut.size[k] <= 2 * fabs(cut.value[k]):
                return
            cut.column[count], cut.value[count] = cut.column[k], -cut.value[k]
            count += cut.value[count] != 0
        row = self.store(cut.column, cut.value, count, _SIDE_ROUNDING * cut.side_size - cut.side, cut.unit)
        if row >= 0:
            self._set_in_lp(row, True)

    @native
    def select(self, most: int) -> int:
        """Put up to this many violated cuts into the LP, and return their number.

        The deepest go first, and one that is nearly parallel to an earlier one stays out.
        """
        violated: int = 0
        for row in range(self._first, self._rows.count):
            self._selected[violated], self._keys[row] = row, 0.0 if self._rows.is_in_lp[row] else -self._efficacy(row)
            violated += -self._keys[row] > LEAST_EFFICACY
        sort_by_key(self._selected, violated, self._keys)
        count: int = 0
        for k in range(violated):
            row = self._selected[k]
            if count < most and not self._is_parallel(row, count):
                self._selected[count], self._rows.age[row] = row, 0
                self._set_in_lp(row, True)
                count += 1
        self._work.spent += 100 * violated
        if count:
            self._update_lp()
        return count

    @native
    def is_review_due(self) -> bool:
        """Return whether the pool has cuts, and the search has worked for long enough to afford reviewing them."""
        effort = 5 * self._rows.start[self._rows.count] + 200 * self._basis.width
        return self._rows.count > self._first and self._work.spent > self._reviewed_at + _REVIEW_INTERVAL * effort

    @native
    def _efficacy(self, row: int) -> float:
        """Return the distance by which a cut cuts off the vertex, and store the cut's norm."""
        squares = 0.0
        for k in range(self._rows.start[row], self._rows.start[row + 1]):
            squares += self._rows.value[k] * self._rows.value[k]
        self._norms[row] = sqrt(squares) + 1e-100
        self._work.spent += 2 * self._rows.length(row)
        return (self._rows.activity(row, self._basis.activity) - self._rows.upper[row]) / self._norms[row]

    @native
    def _is_parallel(self, row: int, count: int) -> bool:
        """Return whether a cut is nearly parallel to any of the `count` selected so far, and store its signature."""
        signature: Word = 0
        for k in range(self._rows.start[row], self._rows.start[row + 1]):
            self._dense[self._rows.column[k]] = self._rows.value[k]
            signature |= bit((self._rows.column[k] >> 2) & 63)
        is_parallel: bool = False
        for k in range(count):
            if self._signatures[k] & signature and not is_parallel:
                other = self._selected[k]
                product = self._rows.activity(other, self._dense)
                is_parallel = product > _MOST_PARALLEL * self._norms[row] * self._norms[other]
                self._work.spent += 5 + self._rows.length(other)
        for k in range(self._rows.start[row], self._rows.start[row + 1]):
            self._dense[self._rows.column[k]] = 0.0
        self._signatures[count] = signature
        self._work.spent += count
        return is_parallel

    @native
    def review(self, oldest: int) -> None:
        """Age the cuts that are not active, and take those that are then older than `oldest` out of the LP."""
        self._reviewed_at = self._work.spent
        leaving: int = 0
        for row in range(self._first, self._rows.count):
            is_active: bool = self._basis.slot_of[self._basis.width + row] >= 0
            self._rows.age[row] = 0 if is_active else self._rows.age[row] + 1
            if self._rows.is_in_lp[row] and self._rows.age[row] > oldest:
                self._set_in_lp(row, False)
                leaving += 1
        self._work.spent += 3 * (self._rows.count - self._first)
        if leaving:
            self._update_lp()

    @native
    def make_room(self, cuts: int, entries: int) -> None:
        """Delete inactive cuts, the older ones first, until this many more cuts and entries fit or none is left."""
        oldest: int = _OLDEST_WAITING
        while oldest >= -1 and not self.has_room(cuts, entries):
            self.delete_older_than(oldest)
            oldest = oldest // 2 if oldest > 0 else oldest - 1

    @native
    def delete_older_than(self, oldest: int) -> None:
        """Delete the cuts that are older than this and not active, and renumber the others."""
        width, kept = self._basis.width, self._first
        for row in range(self._first, self._rows.count):
            self._new_row[row] = kept
            if self._basis.slot_of[width + row] >= 0 or self._rows.age[row] <= oldest:
                self._rows.move(row, kept)
                self._basis.pricing.weights[width + kept] = self._basis.pricing.weights[width + row]
                kept += 1
        for slot in range(width):
            if self._basis.member[slot] >= width + self._first:
                self._basis.member[slot] = width + self._new_row[self._basis.member[slot] - width]
                self._basis.slot_changes.mark(slot)
        self._set_count(kept)

    @native
    def copy(self, other: CutPool) -> None:
        """Replace all cuts by those of another pool for the same model. The basis must be replaced next."""
        for row in range(self._first, self._rows.count):
            self._set_in_lp(row, False)
        self._rows.count = self._first
        for row in range(self._first, other._rows.count):
            first: int = other._rows.start[row]
            side, unit = other._rows.upper[row], other._rows.unit[row]
            self.store(other._rows.column + first, other._rows.value + first, other._rows.length(row), side, unit)
            self._rows.is_in_lp[row] = other._rows.is_in_lp[row]
        self._set_count(other._rows.count)

    @native
    def _set_count(self, count: int) -> None:
        """Keep only this many rows, which have been rewritten, and bring the LP up to date with them."""
        for row in range(self._first, self._rows.count):
            self._set_in_lp(row, row < count and self._rows.is_in_lp[row] != 0)
        self._rows.count = count
        self._basis.find_slots()
        self._update_lp()

    @native
    def _set_in_lp(self, row: int, is_in_lp: bool) -> None:
        """Give a cut its side in the LP, or none. `_update_lp` must follow before the next pivot."""
        member = self._basis.width + row
        self._rows.is_in_lp[row] = is_in_lp
        self._basis.lower[member], self._basis.upper[member] = (
            -INFINITY,
            self._rows.upper[row] if is_in_lp else INFINITY,
        )
        self._basis.pricing.touch(member)

    @native
    def _update_lp(self) -> None:
        """Index the LP's rows by column, compute the activities of its cuts, and give up the saved bases."""
        self._rows.index_by_column()
        for row in range(self._first, self._rows.count):
            if self._rows.is_in_lp[row]:
                self._basis.activity[self._basis.width + row] = self._rows.activity(row, self._basis.activity)
                self._basis.pricing.touch(self._basis.width + row)
        self._saved_bases.forget()
        self._work.spent += 5 * self._rows.column_start[self._basis.width] + 3 * self._basis.member_count()

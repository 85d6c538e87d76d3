"""Saves the bases along the current path, so that a second child starts from its parent's basis."""

from typing import Final

from muriqui_cli.kernel.basis import Basis
from muriqui_cli.kernel.memory import Memory
from muriqui_cli.kernel.native import Doubles, Ints, Words, memcpy, native
from muriqui_cli.kernel.refactorization import Refactorizer, factor, reinsert_member
from muriqui_cli.kernel.work import WorkCounter

_CAPACITY: Final = 64  # bases, in a ring that is indexed by depth


@native
class SavedBases:
    """Stores the members, multipliers and vertex of each basis. The inverse is not stored, but updated on restoring."""

    _memory: Memory
    _work: WorkCounter
    _basis: Basis
    _refactorizer: Refactorizer
    _size: int
    _latest: int  # the basis that was last saved or restored
    _pivots: int  # the pivot count at that time
    _owner: Ints
    _members: Ints
    _updates: Ints
    _stamps: Words
    _numbers: Doubles
    _slot_now: Ints  # while restoring, the slot that each saved member has got
    _is_taken: Ints

    def __init__(self, counter: WorkCounter, refactorizer: Refactorizer) -> None:
        memory = self._memory = Memory()
        basis = self._basis = refactorizer.basis
        self._work, self._refactorizer = counter, refactorizer
        self._size = 8 * basis.width + basis.count
        self._owner = memory.ints_of([-1] * _CAPACITY)
        self._updates = memory.ints(_CAPACITY)
        self._stamps = memory.words(_CAPACITY)
        self._members = memory.ints(_CAPACITY * basis.width)
        self._numbers = memory.doubles(_CAPACITY * self._size)
        self._slot_now = memory.ints(basis.width)
        self._is_taken = memory.ints(basis.width)

    @native
    def save(self, depth: int, node: int) -> None:
        """Save the present basis for the node at this depth."""
        number, width = depth % _CAPACITY, self._basis.width
        self._owner[number] = -1 if self._basis.artificial_count else node
        self._latest, self._pivots = number, self._work.pivots
        memcpy(self._members + number * width, self._basis.member, 4 * width)
        numbers = self._numbers + number * self._size
        memcpy(numbers, self._basis.slope, 8 * width)
        memcpy(numbers + width, self._basis.intercept, 8 * width)
        memcpy(numbers + 2 * width, self._basis.dual, 8 * width)
        memcpy(numbers + 3 * width, self._basis.level, 8 * width)
        memcpy(numbers + 4 * width, self._basis.sign, 8 * width)
        memcpy(numbers + 5 * width, self._basis.lower, 8 * width)
        memcpy(numbers + 6 * width, self._basis.upper, 8 * width)
        memcpy(numbers + 7 * width, self._basis.activity, 8 * self._basis.count)
        if not self._basis.inverse.is_dense:
            memcpy(numbers + (self._size - width), self._basis.unit, 8 * width)
            self._updates[number], self._stamps[number] = (
                self._basis.inverse.product.count,
                self._basis.inverse.product.stamp(),
            )
        self._work.spent += 0.2 * self._size

    @native
    def has(self, depth: int, node: int) -> bool:
        """Return whether the node's basis is still saved, and can be restored."""
        return self._owner[depth % _CAPACITY] == node and not self._basis.artificial_count

    @native
    def restore(self, depth: int, node: int) -> None:
        """Restore the node's saved basis, unless it has been overwritten or is still the present one."""
        number, width = depth % _CAPACITY, self._basis.width
        if not self.has(depth, node) or (self._latest == number and self._pivots == self._work.pivots):
            return
        self._latest, self._pivots = number, self._work.pivots
        numbers = self._numbers + number * self._size
        if self._basis.inverse.is_dense:
            is_restored = self._restore_dense(self._basis, self._members + number * width, numbers, numbers + width)
        else:
            is_restored = self._restore_sparse(self._basis, number, numbers)
        if not is_restored:
            self._refactorizer.refactor()
            return
        for k in range(width):
            slot = self._slot_now[k]
            self._basis.dual[slot], self._basis.level[slot] = numbers[2 * width + k], numbers[3 * width + k]
            self._basis.sign[slot] = numbers[4 * width + k]
        memcpy(self._basis.lower, numbers + 5 * width, 8 * width)
        memcpy(self._basis.upper, numbers + 6 * width, 8 * width)
        memcpy(self._basis.activity, numbers + 7 * width, 8 * self._basis.count)
        self._basis.pricing.are_scores_outdated = True
        self._work.spent += 3 * width + 0.2 * self._size

    @native
    def _restore_sparse(self, basis: Basis, number: int, numbers: Doubles) -> bool:
        """Restore the members, and roll the product form back or factor it again.

        Return False if the basis is singular.
        """
        width = basis.width
        memcpy(basis.member, self._members + number * width, 4 * width)
        memcpy(basis.slope, numbers, 8 * width)
        memcpy(basis.intercept, numbers + width, 8 * width)
        memcpy(basis.unit, numbers + (self._size - width), 8 * width)
        for slot in range(width):
            self._slot_now[slot] = slot
        basis.find_slots()
        if basis.inverse.product.roll_back(self._updates[number], self._stamps[number]):
            return True
        is_regular = factor(basis)
        self._updates[number], self._stamps[number] = 0, basis.inverse.product.stamp()
        return is_regular

    @native
    def _restore_dense(self, basis: Basis, members: Ints, slopes: Doubles, intercepts: Doubles) -> bool:
        """Exchange the saved members that have left back into the dense inverse.

        Return False if the basis is singular.
        """
        for slot in range(basis.width):
            self._is_taken[slot] = False
        for k in range(basis.width):
            if members[k] >= 0:
                self._slot_now[k] = basis.slot_of[members[k]]
            else:
                is_there: bool = basis.member[k] == members[k] and basis.slope[k] == slopes[k]
                self._slot_now[k] = k if is_there and basis.intercept[k] == intercepts[k] else -1
            if self._slot_now[k] >= 0:
                self._is_taken[self._slot_now[k]] = True
        for k in range(basis.width):
            if self._slot_now[k] < 0:
                self._slot_now[k] = reinsert_member(basis, members[k], slopes[k], intercepts[k], self._is_taken, k)
                if self._slot_now[k] < 0:
                    return False
        return True

"""Bases kept along the path, so that a second child starts from its parent's and not from a distant leaf's."""

from typing import Final

from muriqui_cli.kernel.basis import Basis
from muriqui_cli.kernel.effort import Effort
from muriqui_cli.kernel.inversion import Inversion, bring_back, factor
from muriqui_cli.kernel.memory import Memory
from muriqui_cli.kernel.native import Doubles, Ints, Words, memcpy, native

_KEPT: Final = 64  # a ring, by depth


@native
class Snapshots:
    """Only the members are kept of the inverse. Those that have left are exchanged in again."""

    _memory: Memory
    _effort: Effort
    _basis: Basis
    _inversion: Inversion
    _size: int
    _latest: int  # the last one saved or restored, and the count of pivots then
    _pivots: int
    _owner: Ints
    _members: Ints
    _updates: Ints
    _stamps: Words
    _numbers: Doubles
    _place: Ints
    _is_taken: Ints

    def __init__(self, effort: Effort, inversion: Inversion) -> None:
        memory = self._memory = Memory()
        basis = self._basis = inversion.basis
        self._effort, self._inversion = effort, inversion
        self._size = 8 * basis.width + basis.count
        self._owner = memory.ints_of([-1] * _KEPT)
        self._updates = memory.ints(_KEPT)
        self._stamps = memory.words(_KEPT)
        self._members = memory.ints(_KEPT * basis.width)
        self._numbers = memory.doubles(_KEPT * self._size)
        self._place = memory.ints(basis.width)
        self._is_taken = memory.ints(basis.width)

    @native
    def save(self, depth: int, node: int) -> None:
        number, width = depth % _KEPT, self._basis.width
        self._owner[number] = -1 if self._basis.artificial_count else node
        self._latest, self._pivots = number, self._effort.pivots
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
        self._effort.spent += 0.2 * self._size

    @native
    def has(self, depth: int, node: int) -> bool:
        return self._owner[depth % _KEPT] == node and not self._basis.artificial_count

    @native
    def restore(self, depth: int, node: int) -> None:
        """If the node's is still there."""
        number, width = depth % _KEPT, self._basis.width
        if not self.has(depth, node) or (self._latest == number and self._pivots == self._effort.pivots):
            return
        self._latest, self._pivots = number, self._effort.pivots
        numbers = self._numbers + number * self._size
        if self._basis.inverse.is_dense:
            is_back = self._exchange_in(self._basis, self._members + number * width, numbers, numbers + width)
        else:
            is_back = self._go_back(self._basis, number, numbers)
        if not is_back:
            self._inversion.refactor()
            return
        for k in range(width):
            slot = self._place[k]
            self._basis.dual[slot], self._basis.level[slot] = numbers[2 * width + k], numbers[3 * width + k]
            self._basis.sign[slot] = numbers[4 * width + k]
        memcpy(self._basis.lower, numbers + 5 * width, 8 * width)
        memcpy(self._basis.upper, numbers + 6 * width, 8 * width)
        memcpy(self._basis.activity, numbers + 7 * width, 8 * self._basis.count)
        self._basis.pricing.is_outdated = True
        self._effort.spent += 3 * width + 0.2 * self._size

    @native
    def _go_back(self, basis: Basis, number: int, numbers: Doubles) -> bool:
        width = basis.width
        memcpy(basis.member, self._members + number * width, 4 * width)
        memcpy(basis.slope, numbers, 8 * width)
        memcpy(basis.intercept, numbers + width, 8 * width)
        memcpy(basis.unit, numbers + (self._size - width), 8 * width)
        for slot in range(width):
            self._place[slot] = slot
        basis.find_slots()
        if basis.inverse.product.has_gone_back(self._updates[number], self._stamps[number]):
            return True
        is_regular = factor(basis)
        self._updates[number], self._stamps[number] = 0, basis.inverse.product.stamp()
        return is_regular

    @native
    def _exchange_in(self, basis: Basis, members: Ints, slopes: Doubles, intercepts: Doubles) -> bool:
        for slot in range(basis.width):
            self._is_taken[slot] = False
        for k in range(basis.width):
            if members[k] >= 0:
                self._place[k] = basis.slot_of[members[k]]
            else:
                is_there: bool = basis.member[k] == members[k] and basis.slope[k] == slopes[k]
                self._place[k] = k if is_there and basis.intercept[k] == intercepts[k] else -1
            if self._place[k] >= 0:
                self._is_taken[self._place[k]] = True
        for k in range(basis.width):
            if self._place[k] < 0:
                self._place[k] = bring_back(basis, members[k], slopes[k], intercepts[k], self._is_taken, k)
                if self._place[k] < 0:
                    return False
        return True

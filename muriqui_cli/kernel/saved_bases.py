"""Saves the bases along the current path, so that a second child or a strong branch starts from its parent's basis.

Each saved basis is a full copy of the slots and the vertex, but saving and restoring touch only the chunks that have
changed since that copy last agreed with the present basis. The inverse is not saved. It is rolled back if its
updates are still there, and else updated by exchanges or factored again, whichever costs less.
"""

from typing import Final

from muriqui_cli.kernel.basis import Basis
from muriqui_cli.kernel.changes import CHUNK, chunk_count
from muriqui_cli.kernel.memory import Memory
from muriqui_cli.kernel.native import Doubles, Ints, Words, memcpy, native
from muriqui_cli.kernel.refactorization import Refactorizer, factor, reinsert_member
from muriqui_cli.kernel.work import WorkCounter

_MOST_BASES: Final = 64  # in a ring that is indexed by depth
_FEWEST_BASES: Final = 4
_MOST_BYTES: Final = 80_000_000  # on a large model, fewer bases are saved
# A saved chunk of slots has these arrays of floats one after another, and then the members and `is_artificial`.
_DUAL: Final = 0
_LEVEL: Final = 16
_SIGN: Final = 32
_SLOPE: Final = 48
_INTERCEPT: Final = 64
_UNIT: Final = 80
_SLOT_FLOATS: Final = 96
_SLOT_INTS: Final = 32
_FIRST_EXCHANGE_WORK: Final = 3000.0


@native
class SavedBases:
    _work: WorkCounter
    _basis: Basis
    _refactorizer: Refactorizer
    _capacity: int
    _chunks: int  # of slots, and of variables
    _members: int  # the room for the activities of one basis
    # For each saved basis:
    _owner: Ints
    _slots_time: Words  # when it last agreed with the present slots
    _vertex_time: Words  # and with the present activities and bounds
    _updates: Ints  # with `_stamps`, the state of the sparse inverse
    _stamps: Words
    _slot_floats: Doubles
    _slot_ints: Ints
    _activities: Doubles
    _weights: Doubles
    _lower: Doubles
    _upper: Doubles
    # While restoring:
    _differing: Ints  # the slots whose member is not the saved one
    _slot_now: Ints  # the slot that each of those saved members has got
    _is_free: Ints
    _exchange_work: float  # a running mean

    def __init__(self, memory: Memory, counter: WorkCounter, refactorizer: Refactorizer) -> None:
        basis = self._basis = refactorizer.basis
        self._work, self._refactorizer, self._exchange_work = counter, refactorizer, _FIRST_EXCHANGE_WORK
        self._chunks, self._members = chunk_count(basis.width), CHUNK * chunk_count(basis.width + basis.rows.capacity)
        size = self._chunks * (8 * _SLOT_FLOATS + 4 * _SLOT_INTS + 16 * CHUNK) + 16 * basis.member_count()
        capacity = self._capacity = max(min(_MOST_BYTES // size, _MOST_BASES), _FEWEST_BASES)
        self._owner = memory.ints(capacity)
        self._slots_time = memory.words(capacity)
        self._vertex_time = memory.words(capacity)
        self._updates = memory.ints(capacity)
        self._stamps = memory.words(capacity)
        self._slot_floats = memory.doubles(capacity * self._chunks * _SLOT_FLOATS)
        self._slot_ints = memory.ints(capacity * self._chunks * _SLOT_INTS)
        self._activities = memory.doubles(capacity * self._members)
        self._weights = memory.doubles(capacity * self._members)
        self._lower = memory.doubles(capacity * self._chunks * CHUNK)
        self._upper = memory.doubles(capacity * self._chunks * CHUNK)
        self._differing = memory.ints(basis.width + 1)
        self._slot_now = memory.ints(basis.width)
        self._is_free = memory.ints(basis.width)
        self.forget()

    @native
    def forget(self) -> None:
        """Give up all saved bases, as is needed when rows enter or leave the LP."""
        for number in range(self._capacity):
            self._owner[number] = -1

    @native
    def has(self, depth: int, node: int) -> bool:
        """Return whether the node's basis is still saved."""
        return self._owner[depth % self._capacity] == node

    @native
    def _floats_of(self, number: int, slot: int) -> Doubles:
        """Return where the floats of a saved slot begin."""
        return self._slot_floats + (number * self._chunks + slot // CHUNK) * _SLOT_FLOATS + slot % CHUNK

    @native
    def _ints_of(self, number: int, slot: int) -> Ints:
        """Return where the integers of a saved slot begin."""
        return self._slot_ints + (number * self._chunks + slot // CHUNK) * _SLOT_INTS + slot % CHUNK

    @native
    def save(self, depth: int, node: int) -> None:
        """Save the present basis for the node at this depth."""
        number = depth % self._capacity
        self._owner[number] = node
        self._save_slots(self._basis, number)
        self._copy_vertex(self._basis, number, True)

    @native
    def restore(self, depth: int, node: int) -> None:
        """Restore the node's saved basis, unless it has been overwritten."""
        if not self.has(depth, node):
            return
        number = depth % self._capacity
        if self._restore_slots(self._basis, number):
            self._copy_vertex(self._basis, number, False)
        else:
            self._refactorizer.refactor()

    @native
    def _save_slots(self, basis: Basis, number: int) -> None:
        """Bring a saved basis's slots, and its state of the sparse inverse, up to date."""
        count = basis.slot_changes.list_since(self._slots_time[number], basis.width)
        for k in range(count):
            first: int = CHUNK * basis.slot_changes.listed[k]
            floats, ints = self._floats_of(number, first), self._ints_of(number, first)
            memcpy(floats + _DUAL, basis.dual + first, 8 * CHUNK)
            memcpy(floats + _LEVEL, basis.level + first, 8 * CHUNK)
            memcpy(floats + _SIGN, basis.sign + first, 8 * CHUNK)
            memcpy(floats + _SLOPE, basis.slope + first, 8 * CHUNK)
            memcpy(floats + _INTERCEPT, basis.intercept + first, 8 * CHUNK)
            memcpy(floats + _UNIT, basis.unit + first, 8 * CHUNK)
            memcpy(ints, basis.member + first, 4 * CHUNK)
            memcpy(ints + CHUNK, basis.is_artificial + first, 4 * CHUNK)
        self._work.spent += 20 + 30 * count
        self._record_agreement(basis, number)

    @native
    def _record_agreement(self, basis: Basis, number: int) -> None:
        """Record that a saved basis has the present slots, and belongs to the present state of the sparse inverse."""
        self._slots_time[number] = basis.slot_changes.tick()
        if not basis.inverse.is_dense:
            self._updates[number], self._stamps[number] = basis.inverse.sparse.count, basis.inverse.sparse.stamp()

    @native
    def _copy_vertex(self, basis: Basis, number: int, is_saving: bool) -> None:
        """Copy the activities and the variables' bounds that have changed, to a saved basis or from it."""
        count = basis.pricing.changes.list_since(self._vertex_time[number], basis.member_count())
        activities = self._activities + number * self._members
        weights = self._weights + number * self._members
        lower, upper = self._lower + number * self._chunks * CHUNK, self._upper + number * self._chunks * CHUNK
        for k in range(count):
            first: int = CHUNK * basis.pricing.changes.listed[k]
            bytes_of_bounds = 8 * min(CHUNK, basis.width - first)
            if is_saving:
                memcpy(activities + first, basis.activity + first, 8 * CHUNK)
                memcpy(weights + first, basis.pricing.weights + first, 8 * CHUNK)
                if bytes_of_bounds > 0:
                    memcpy(lower + first, basis.lower + first, 8 * CHUNK)
                    memcpy(upper + first, basis.upper + first, 8 * CHUNK)
            else:
                memcpy(basis.activity + first, activities + first, 8 * CHUNK)
                memcpy(basis.pricing.weights + first, weights + first, 8 * CHUNK)
                if bytes_of_bounds > 0:
                    memcpy(basis.lower + first, lower + first, bytes_of_bounds)
                    memcpy(basis.upper + first, upper + first, bytes_of_bounds)
                basis.pricing.touch(first)
        self._vertex_time[number] = basis.pricing.changes.tick()
        self._work.spent += 20 + 12 * count

    @native
    def _restore_slots(self, basis: Basis, number: int) -> bool:
        """Restore the saved members, their multipliers and the inverse. Return False if the basis is singular."""
        chunks = basis.slot_changes.list_since(self._slots_time[number], basis.width)
        count = self._list_differing(basis, number, chunks)
        self._work.spent += 20 + 60 * chunks
        is_rolled_back: bool = not basis.inverse.is_dense and basis.inverse.sparse.roll_back(
            self._updates[number], self._stamps[number]
        )
        if basis.inverse.is_dense or (
            not is_rolled_back and count * self._exchange_work < basis.inverse.sparse.factors.work
        ):
            if not self._exchange_back(basis, number, count):
                return False
            self._restore_multipliers(basis, number, chunks)
            self._move_multipliers(basis, number, count)
            self._save_slots(basis, number)  # the members may have got other slots
            return True
        self._overwrite_members(basis, number, count)
        self._restore_multipliers(basis, number, chunks)
        if not (is_rolled_back or factor(basis)):
            return False
        self._record_agreement(basis, number)
        return True

    @native
    def _list_differing(self, basis: Basis, number: int, chunks: int) -> int:
        """List the slots of the changed chunks that hold another constraint than the saved one. Return their number."""
        count: int = 0
        for k in range(chunks):
            first: int = CHUNK * basis.slot_changes.listed[k]
            floats, members = self._floats_of(number, first), self._ints_of(number, first)
            for i in range(min(CHUNK, basis.width - first)):
                is_other_cut: bool = (basis.slope[first + i] != floats[_SLOPE + i]) | (
                    basis.intercept[first + i] != floats[_INTERCEPT + i]
                )
                self._differing[count] = first + i
                count += (basis.member[first + i] != members[i]) | ((members[i] < 0) & is_other_cut)
        return count

    @native
    def _overwrite_members(self, basis: Basis, number: int, count: int) -> None:
        """Put the saved members into the differing slots, without regard to the inverse."""
        for k in range(count):
            if basis.member[self._differing[k]] >= 0:
                basis.slot_of[basis.member[self._differing[k]]] = -1
        for k in range(count):
            slot = self._differing[k]
            floats, member = self._floats_of(number, slot), self._ints_of(number, slot)[0]
            basis.member[slot], basis.unit[slot] = member, floats[_UNIT]
            basis.slope[slot], basis.intercept[slot] = floats[_SLOPE], floats[_INTERCEPT]
            if member >= 0:
                basis.slot_of[member] = slot

    @native
    def _exchange_back(self, basis: Basis, number: int, count: int) -> bool:
        """Exchange the saved members that have left into the differing slots. Return False if one is dependent."""
        for k in range(count):
            self._is_free[self._differing[k]] = True
        for k in range(count):
            member = self._ints_of(number, self._differing[k])[0]
            self._slot_now[k] = basis.slot_of[member] if member >= 0 else -1
            if self._slot_now[k] >= 0:
                self._is_free[self._slot_now[k]] = False
        is_regular: bool = True
        for k in range(count):
            if self._slot_now[k] < 0 and is_regular:
                slot, before = self._differing[k], self._work.spent
                floats, member = self._floats_of(number, slot), self._ints_of(number, slot)[0]
                self._slot_now[k] = reinsert_member(
                    basis, member, floats[_SLOPE], floats[_INTERCEPT], self._is_free, slot
                )
                self._exchange_work += 0.02 * (self._work.spent - before - self._exchange_work)
                is_regular = self._slot_now[k] >= 0 and (not basis.inverse.is_stale() or factor(basis))
        for k in range(count):
            self._is_free[self._differing[k]] = False
        return is_regular

    @native
    def _restore_multipliers(self, basis: Basis, number: int, chunks: int) -> None:
        """Copy back the multipliers and the sides of the changed chunks."""
        for k in range(chunks):
            first: int = CHUNK * basis.slot_changes.listed[k]
            floats, is_artificial = self._floats_of(number, first), self._ints_of(number, first) + CHUNK
            memcpy(basis.dual + first, floats + _DUAL, 8 * CHUNK)
            memcpy(basis.level + first, floats + _LEVEL, 8 * CHUNK)
            memcpy(basis.sign + first, floats + _SIGN, 8 * CHUNK)
            added: int = 0
            for i in range(CHUNK):
                added += is_artificial[i] - basis.is_artificial[first + i]
            memcpy(basis.is_artificial + first, is_artificial, 4 * CHUNK)
            basis.artificial_count += added
            basis.slot_changes.mark(first)

    @native
    def _move_multipliers(self, basis: Basis, number: int, count: int) -> None:
        """Give the members that `_exchange_back` has placed their saved multipliers and sides."""
        for k in range(count):
            slot, floats = self._slot_now[k], self._floats_of(number, self._differing[k])
            basis.dual[slot], basis.level[slot], basis.sign[slot] = floats[_DUAL], floats[_LEVEL], floats[_SIGN]
            basis.is_artificial[slot] = self._ints_of(number, self._differing[k])[CHUNK]

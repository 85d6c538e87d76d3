"""Computes the inverse of a basis from scratch. A member that depends linearly on the others is replaced by a bound."""

from typing import Final

from muriqui_cli.kernel.basis import Basis
from muriqui_cli.kernel.compressed import CompressedMatrix
from muriqui_cli.kernel.memory import Memory
from muriqui_cli.kernel.native import Doubles, Ints, fabs, native

_SINGULAR: Final = 1e-9


@native
class Refactorizer:
    basis: Basis
    _members: Ints
    _numbers: Doubles  # the level, slope and intercept of each member
    _is_taken: Ints

    def __init__(self, memory: Memory, basis: Basis) -> None:
        self.basis = basis
        self._members = memory.ints(basis.width)
        self._numbers = memory.doubles(3 * basis.width)
        self._is_taken = memory.ints(basis.width)
        self.refactor()

    def adopt(self, other: Basis) -> None:
        """Copy the active constraints of another basis of the same model. Do nothing if it has other rows."""
        basis = self.basis
        if other.count == basis.count:
            for slot in range(basis.width):
                basis.member[slot], basis.level[slot] = other.member[slot], other.level[slot]
                basis.slope[slot], basis.intercept[slot] = other.slope[slot], other.intercept[slot]
            self.refactor()

    @native
    def reset_to_bounds(self) -> None:
        """Discard the basis, and start again from the one that consists of the variables' bounds."""
        for slot in range(self.basis.width):
            self.basis.member[slot], self.basis.level[slot] = slot, 0.0
        self.refactor()

    @native
    def refactor(self) -> None:
        """Compute the inverse afresh, and from it the multipliers and the vertex."""
        if self.basis.inverse.is_dense:
            self._invert(self.basis)
        else:
            factor(self.basis)
        self.basis.age = 0
        self.basis.recompute()

    @native
    def _invert(self, basis: Basis) -> None:
        """Rebuild the dense inverse from the identity, by exchanging the active rows and cuts in one at a time."""
        width, members, numbers = basis.width, self._members, self._numbers
        for slot in range(width):
            members[slot], numbers[3 * slot] = basis.member[slot], basis.level[slot]
            numbers[3 * slot + 1], numbers[3 * slot + 2] = basis.slope[slot], basis.intercept[slot]
        basis.inverse.dense.reset(basis.inverse.column)
        for member in range(basis.count):
            basis.slot_of[member] = member if member < width else -1
        for slot in range(width):
            basis.member[slot], self._is_taken[slot], basis.level[slot] = slot, False, 0.0
        for k in range(width):
            if 0 <= members[k] < width:
                self._is_taken[members[k]], basis.level[members[k]] = True, numbers[3 * k]
        for k in range(width):
            if not 0 <= members[k] < width:
                slot = reinsert_member(basis, members[k], numbers[3 * k + 1], numbers[3 * k + 2], self._is_taken, k)
                if slot >= 0:
                    basis.level[slot] = numbers[3 * k]


@native
def refactor_if_stale(basis: Basis) -> None:
    """Factor a sparse basis again if its updates have become more expensive than that."""
    if not basis.inverse.is_dense and basis.inverse.product.is_stale() and not factor(basis):
        basis.recompute()


@native
def factor(basis: Basis) -> bool:
    """Compute the LU factors of a sparse basis. Return False if a dependent member had to be replaced by a bound."""
    _write_matrix(basis, basis.inverse.product.lu.matrix)
    basis.inverse.product.factor()
    for k in range(basis.inverse.product.lu.replaced_count):
        slot = basis.inverse.product.lu.replaced[k]
        basis.member[slot] = basis.inverse.product.lu.variable_at[basis.inverse.product.lu.position_of_slot[slot]]
        basis.level[slot] = 0.0
    basis.find_slots()
    return basis.inverse.product.lu.replaced_count == 0


@native
def _write_matrix(basis: Basis, matrix: CompressedMatrix) -> None:
    """Write the basis matrix, with one line for each slot."""
    end: int = 0
    for slot in range(basis.width):
        basis.write(slot)
        basis.unit[slot] = basis.scratch.unit
        for k in range(basis.scratch.count if end + basis.scratch.count <= matrix.capacity else 0):
            matrix.index[end], matrix.value[end] = basis.scratch.column[k], basis.scratch.value[k]
            end += basis.scratch.value[k] != 0
        matrix.start[slot + 1] = end


@native
def reinsert_member(basis: Basis, member: int, slope: float, intercept: float, is_taken: Ints, preferred: int) -> int:
    """Exchange a constraint into a slot that is not taken, and return that slot.

    Return -1 if the constraint depends linearly on the members of the taken slots.
    """
    if member < 0:
        basis.cuts.write(-1 - member, slope, intercept, basis.scratch)
    basis.btran(member)
    chosen: int = -1
    most = _SINGULAR
    for k in range(basis.inverse.alpha.count):
        slot = basis.inverse.alpha.indices[k]
        size = fabs(basis.inverse.alpha.values[slot]) * (4.0 if slot == preferred else 1.0)
        if size > most and not is_taken[slot]:
            chosen, most = slot, size
    if chosen >= 0:
        basis.exchange(chosen, member)
        is_taken[chosen], basis.slope[chosen], basis.intercept[chosen] = True, slope, intercept
    return chosen

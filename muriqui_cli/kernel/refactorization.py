"""Computes the inverse of a basis from scratch. A member that depends linearly on the others is replaced by a bound."""

from typing import Final

from muriqui_cli.kernel.basis import Basis
from muriqui_cli.kernel.basis_factors import BasisFactors
from muriqui_cli.kernel.memory import Memory
from muriqui_cli.kernel.native import Doubles, Ints, fabs, native

_SINGULAR: Final = 1e-9


@native
class Refactorizer:
    basis: Basis
    _members: Ints
    _numbers: Doubles  # the level, slope and intercept of each member
    _is_free: Ints

    def __init__(self, memory: Memory, basis: Basis) -> None:
        self.basis = basis
        self._members = memory.ints(basis.width)
        self._numbers = memory.doubles(3 * basis.width)
        self._is_free = memory.ints(basis.width)
        self.refactor()

    def adopt(self, other: Basis) -> None:
        """Copy the active constraints of another basis, which must have the same rows."""
        basis = self.basis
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
        self.basis.update_point()
        if self.basis.inverse.is_dense:
            self._invert(self.basis)
        else:
            self.basis.find_slots()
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
        for member in range(basis.member_count()):
            basis.slot_of[member] = member if member < width else -1
        for slot in range(width):
            basis.member[slot], self._is_free[slot], basis.level[slot] = slot, True, 0.0
        for k in range(width):
            if 0 <= members[k] < width:
                self._is_free[members[k]], basis.level[members[k]] = False, numbers[3 * k]
        for k in range(width):
            if not 0 <= members[k] < width:
                slot = reinsert_member(basis, members[k], numbers[3 * k + 1], numbers[3 * k + 2], self._is_free, k)
                if slot >= 0:
                    basis.level[slot] = numbers[3 * k]


@native
def refactor_if_stale(basis: Basis) -> None:
    """Factor a sparse basis again if its updates have become more expensive than that."""
    if basis.inverse.is_stale() and not factor(basis):
        basis.recompute()


@native
def factor(basis: Basis) -> bool:
    """Compute the factors of a sparse basis. Return False if a dependent member had to be replaced by a bound."""
    is_regular: bool = True
    _write_matrix(basis, basis.inverse.sparse.factors)
    while not basis.inverse.sparse.factors.factor(basis.member):
        is_regular = False
        basis.find_slots()
        _write_matrix(basis, basis.inverse.sparse.factors)
    basis.inverse.sparse.drop_updates()
    return is_regular


@native
def _write_matrix(basis: Basis, factors: BasisFactors) -> None:
    """Give the active constraints to the factors."""
    factors.begin(basis.slot_of)
    for slot in range(basis.width):
        row: int = basis.member[slot] - basis.width
        if row >= 0:
            first: int = basis.rows.start[row]
            factors.add_row(slot, basis.rows.column + first, basis.rows.value + first, basis.rows.length(row))
        elif basis.member[slot] < 0:
            basis.write_cut(slot)
            basis.unit[slot] = basis.scratch.unit
            factors.add_row(slot, basis.scratch.column, basis.scratch.value, basis.scratch.count)


@native
def reinsert_member(basis: Basis, member: int, slope: float, intercept: float, is_free: Ints, preferred: int) -> int:
    """Exchange a constraint into a free slot, which is then no longer free, and return that slot.

    Return -1 if the constraint depends linearly on the members of the other slots.
    """
    if member < 0:
        basis.cuts.write(-1 - member, slope, intercept, basis.scratch)
    basis.btran(member)
    chosen: int = -1
    most = _SINGULAR
    for k in range(basis.inverse.alpha.count):
        slot = basis.inverse.alpha.indices[k]
        size = fabs(basis.inverse.alpha.values[slot]) * (4.0 if slot == preferred else 1.0)
        if size > most and is_free[slot]:
            chosen, most = slot, size
    if chosen >= 0:
        basis.exchange(chosen, member)
        is_free[chosen], basis.slope[chosen], basis.intercept[chosen] = False, slope, intercept
    return chosen

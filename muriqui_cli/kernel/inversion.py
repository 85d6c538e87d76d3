"""Computes a basis's inverse afresh. A member that depends on the others gives way to a bound."""

from typing import Final

from muriqui_cli.kernel.basis import Basis
from muriqui_cli.kernel.memory import Memory
from muriqui_cli.kernel.native import Doubles, Ints, fabs, native
from muriqui_cli.kernel.triangle import Triangle

_SINGULAR: Final = 1e-9


@native
class Inversion:
    basis: Basis
    _members: Ints
    _numbers: Doubles  # each one's level, slope and intercept
    _is_taken: Ints

    def __init__(self, memory: Memory, basis: Basis) -> None:
        self.basis = basis
        self._members = memory.ints(basis.width)
        self._numbers = memory.doubles(3 * basis.width)
        self._is_taken = memory.ints(basis.width)
        self.refactor()

    def adopt(self, other: Basis) -> None:
        """The active constraints of another basis of the same model, unless that has other cuts."""
        basis = self.basis
        if other.count == basis.count:
            for slot in range(basis.width):
                basis.member[slot], basis.level[slot] = other.member[slot], other.level[slot]
                basis.slope[slot], basis.intercept[slot] = other.slope[slot], other.intercept[slot]
            self.refactor()

    @native
    def forget(self) -> None:
        """Back to the bounds alone."""
        for slot in range(self.basis.width):
            self.basis.member[slot], self.basis.level[slot] = slot, 0.0
        self.refactor()

    @native
    def refactor(self) -> None:
        """The inverse, and from it the multipliers and the point."""
        if self.basis.inverse.is_dense:
            self._invert(self.basis)
        else:
            factor(self.basis)
        self.basis.age = 0
        self.basis.recompute()

    @native
    def _invert(self, basis: Basis) -> None:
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
                slot = bring_back(basis, members[k], numbers[3 * k + 1], numbers[3 * k + 2], self._is_taken, k)
                if slot >= 0:
                    basis.level[slot] = numbers[3 * k]


@native
def renew_factors(basis: Basis) -> None:
    if not basis.inverse.is_dense and basis.inverse.product.is_stale() and not factor(basis):
        basis.recompute()


@native
def factor(basis: Basis) -> bool:
    """Of a sparse inverse. False if a member had to give way."""
    _write_matrix(basis, basis.inverse.product.lu.matrix)
    basis.inverse.product.factor()
    for k in range(basis.inverse.product.lu.replaced_count):
        slot = basis.inverse.product.lu.replaced[k]
        basis.member[slot] = basis.inverse.product.lu.variable_at[basis.inverse.product.lu.place_of_slot[slot]]
        basis.level[slot] = 0.0
    basis.find_slots()
    return basis.inverse.product.lu.replaced_count == 0


@native
def _write_matrix(basis: Basis, matrix: Triangle) -> None:
    end: int = 0
    for slot in range(basis.width):
        basis.write(slot)
        basis.unit[slot] = basis.written.unit
        for k in range(basis.written.count if end + basis.written.count <= matrix.capacity else 0):
            matrix.place[end], matrix.value[end] = basis.written.column[k], basis.written.value[k]
            end += basis.written.value[k] != 0
        matrix.start[slot + 1] = end


@native
def bring_back(basis: Basis, member: int, slope: float, intercept: float, is_taken: Ints, preferred: int) -> int:
    """Makes a constraint active in a free slot. Returns that, or -1 if it depends on the taken ones."""
    if member < 0:
        basis.tangents.write(-1 - member, slope, intercept, basis.written)
    basis.express(member)
    chosen: int = -1
    most = _SINGULAR
    for k in range(basis.inverse.alpha.count):
        slot = basis.inverse.alpha.places[k]
        size = fabs(basis.inverse.alpha.values[slot]) * (4.0 if slot == preferred else 1.0)
        if size > most and not is_taken[slot]:
            chosen, most = slot, size
    if chosen >= 0:
        basis.exchange(chosen, member)
        is_taken[chosen], basis.slope[chosen], basis.intercept[chosen] = True, slope, intercept
    return chosen

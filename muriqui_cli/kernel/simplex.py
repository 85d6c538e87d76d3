"""The dual simplex method: a violated constraint becomes active, and the multipliers decide which one leaves."""

from typing import Final

from muriqui_cli.kernel.basis import Basis
from muriqui_cli.kernel.effort import Effort
from muriqui_cli.kernel.inversion import renew_factors
from muriqui_cli.kernel.memory import Memory
from muriqui_cli.kernel.native import INFINITY, Doubles, Ints, fabs, native

PIVOTED: Final = 0
FEASIBLE: Final = 1
BLOCKED: Final = 2  # nothing can make room for the entering constraint, which suggests a ray
SHAKY: Final = 3  # the inverse is too inexact for this step

_SMALLEST_PIVOT: Final = 1e-9
_DOUBTFUL_PIVOT: Final = 1e-7  # of alpha's largest entry
_LIGHTEST: Final = 1e-6  # of Devex's weights
_NO_PROGRESS: Final = 1e-11
_SIDE_ROUNDING: Final = 1e-13  # of the terms in a tangent's side: a smaller violation is none
_MOST_STALLS: Final = 30
_HEAVIEST: Final = 1e8
_PRICING_SHARE: Final = 0.3  # of the work of an exchange


@native
class Simplex:
    _effort: Effort
    basis: Basis
    tolerance: float
    entering: int
    way: float  # 1 if the entering constraint is below its lower side, and -1 if above its upper
    _slots: Ints  # of those that can leave
    _rates: Doubles
    _slacks: Doubles
    _flips: Ints
    _flip_count: int
    _weight: float  # of the entering constraint
    _largest_rate: float
    _stalls: int  # pivots in a row that did not raise the objective
    _exchange_work: float  # a running mean

    def __init__(self, memory: Memory, effort: Effort, basis: Basis, tolerance: float) -> None:
        self._effort, self.basis, self.tolerance = effort, basis, tolerance
        self._slots = memory.ints(basis.width + 1)
        self._rates = memory.doubles(basis.width + 1)
        self._slacks = memory.doubles(basis.width + 1)
        self._flips = memory.ints(basis.width)

    @native
    def step(self) -> int:
        """Brings in the bound or row that is violated most for its weight."""
        member = self.basis.pricing.most_violated()
        if member < 0:
            return FEASIBLE
        if self.basis.inverse.is_dense and _PRICING_SHARE * self._exchange_work > 3 * self.basis.width:
            member = self._steepest(self.basis, member)
        if self.basis.slot_of[member] >= 0:
            return SHAKY
        activity = self.basis.activity[member]
        side = self.basis.lower[member] if activity < self.basis.lower[member] else self.basis.upper[member]
        return self._enter(self.basis, member, side, activity)

    @native
    def _steepest(self, basis: Basis, member: int) -> int:
        """Where a pivot costs far more than a tableau row, the best few by Devex are compared by their exact edges."""
        best, chosen = 0.0, member
        limit = self._effort.spent + _PRICING_SHARE * self._exchange_work
        while member >= 0 and self._effort.spent < limit:
            basis.express(member)
            self.way = 1.0 if basis.activity[member] < basis.lower[member] else -1.0
            weight = _LIGHTEST
            for k in range(self._candidates(basis)):
                weight += self._rates[k] * self._rates[k]
            violation = max(basis.lower[member] - basis.activity[member], basis.activity[member] - basis.upper[member])
            if violation * violation > best * weight:
                best, chosen = violation * violation / weight, member
            basis.pricing.pass_over(member)
            member = basis.pricing.most_violated()
        return chosen

    @native
    def enter_tangent(self, term: int) -> int:
        """The one that was last separated."""
        slope, intercept = self.basis.tangents.slope, self.basis.tangents.intercept
        self.basis.tangents.write(term, slope, intercept, self.basis.written)
        activity = 0.0
        for k in range(self.basis.written.count):
            activity += self.basis.written.value[k] * self.basis.activity[self.basis.written.column[k]]
        if activity >= self.basis.written.side - _SIDE_ROUNDING * self.basis.written.side_size:
            return FEASIBLE
        return self._enter(self.basis, -1 - term, self.basis.written.side, activity)

    @native
    def _enter(self, basis: Basis, member: int, side: float, activity: float) -> int:
        self.entering, self.way = member, 1.0 if activity < side else -1.0
        self._effort.pivots += 1
        basis.express(member)
        if basis.artificial_count:
            self._turn_free_slots(basis)
        slot = self._leaving(basis, fabs(side - activity))
        if slot < 0:
            return PIVOTED if basis.artificial_count and self._has_widened(basis) else BLOCKED
        alpha = basis.inverse.alpha.values
        if fabs(alpha[slot]) < _DOUBTFUL_PIVOT * self._largest_rate and basis.age > 20:
            return SHAKY
        for k in range(self._flip_count):
            other = self._flips[k]
            level = basis.upper[basis.member[other]] if basis.sign[other] > 0 else basis.lower[basis.member[other]]
            activity += alpha[other] * (level - basis.level[other])
            basis.sign[other] = -basis.sign[other]
            basis.shift(other, level)
        basis.follow()
        dual = basis.dual[slot] / alpha[slot] if basis.dual[slot] * basis.sign[slot] > 0 else 0.0
        for k in range(basis.inverse.alpha.count if dual != 0 else 0):
            basis.dual[basis.inverse.alpha.places[k]] -= dual * alpha[basis.inverse.alpha.places[k]]
        if basis.member[slot] >= 0:
            weights = basis.pricing.weights
            weights[basis.member[slot]] = _LIGHTEST
        before = self._effort.spent
        basis.exchange(slot, member)
        self._exchange_work += 0.02 * (self._effort.spent - before - self._exchange_work)
        basis.dual[slot], basis.level[slot], basis.sign[slot] = dual, side, self.way
        if member < 0:
            basis.slope[slot], basis.intercept[slot] = basis.tangents.slope, basis.tangents.intercept
        elif basis.lower[member] == basis.upper[member]:
            basis.sign[slot] = 0.0
        basis.pricing.move(basis.rows, basis.width, basis.inverse.column, side - activity, min(self._weight, _HEAVIEST))
        self._stalls = self._stalls + 1 if fabs(dual * (side - activity)) < _NO_PROGRESS else 0
        if self._stalls > _MOST_STALLS:
            self._stalls = 0
            basis.perturb()
        renew_factors(basis)
        return PIVOTED

    @native
    def _turn_free_slots(self, basis: Basis) -> None:
        """An artificial side with no multiplier can be left either way."""
        for k in range(basis.inverse.alpha.count):
            slot = basis.inverse.alpha.places[k]
            if basis.is_artificial[slot] and fabs(basis.dual[slot]) <= basis.dual_tolerance:
                basis.sign[slot] = 1.0 if self.way * basis.inverse.alpha.values[slot] > 0 else -1.0

    @native
    def _has_widened(self, basis: Basis) -> bool:
        has_widened: bool = False
        for k in range(basis.inverse.alpha.count):
            slot = basis.inverse.alpha.places[k]
            if basis.is_artificial[slot] and fabs(basis.inverse.alpha.values[slot]) > _SMALLEST_PIVOT:
                has_widened |= basis.widen(slot)
        basis.follow()
        return has_widened

    @native
    def _candidates(self, basis: Basis) -> int:
        count: int = 0
        weight = most = 0.0
        for k in range(basis.inverse.alpha.count):
            slot = basis.inverse.alpha.places[k]
            rate = self.way * basis.inverse.alpha.values[slot] * basis.sign[slot]
            weight += rate * rate
            most = max(most, fabs(rate))
            self._slots[count], self._rates[count] = slot, rate
            self._slacks[count] = max(basis.dual[slot] * basis.sign[slot], 0.0)
            count += rate > _SMALLEST_PIVOT
        self._weight, self._largest_rate = weight, most
        self._effort.spent += 4 * basis.inverse.alpha.count
        return count

    @native
    def _leaving(self, basis: Basis, violation: float) -> int:
        """Harris's ratio test, which passes over bounds that can flip to their other side. -1 if nothing leaves."""
        count = self._candidates(basis)
        slots, rates, slacks = self._slots, self._rates, self._slacks
        self._flip_count = 0
        while count:
            reach = INFINITY
            for k in range(count):
                reach = min(reach, (slacks[k] + basis.dual_tolerance) / rates[k])
            reach *= 1 + 1e-15  # or rounding could leave out the very slot that set it
            self._effort.spent += 10 + 4 * count
            chosen: int = -1
            left: int = 0
            flips = self._flip_count
            most = 0.0
            for k in range(count):
                slot, rate = slots[k], rates[k]
                if slacks[k] > reach * rate:
                    slots[left], rates[left], slacks[left] = slot, rate, slacks[k]
                    left += 1
                    continue
                member = basis.member[slot]
                violation -= rate * (basis.upper[member] - basis.lower[member]) if member >= 0 else INFINITY
                self._flips[flips] = slot
                flips += 1
                if rate > most:
                    chosen, most = slot, rate
            if not violation > self.tolerance:
                return chosen
            count, self._flip_count = left, flips
        return -1

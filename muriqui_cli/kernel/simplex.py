"""Makes the pivots of the dual simplex method on active constraints, which docs/kernel.md derives.

A violated constraint a x >= b enters the basis. With B' alpha = a, giving it the multiplier t changes the others by -t
* alpha, and raises the objective by t times the violation. The first multiplier to reach zero leaves. If none does,
alpha is a Farkas proof. The ratio test is Harris's, with bound flipping.
"""

from typing import Final

from muriqui_cli.kernel.basis import Basis
from muriqui_cli.kernel.memory import Memory
from muriqui_cli.kernel.native import INFINITY, Doubles, Ints, fabs, native
from muriqui_cli.kernel.pricing_choice import PricingChoice
from muriqui_cli.kernel.refactorization import refactor_if_stale
from muriqui_cli.kernel.vectors import SparseVector
from muriqui_cli.kernel.work import WorkCounter

PIVOTED: Final = 0
FEASIBLE: Final = 1
NO_LEAVING: Final = 2  # no constraint can leave, which suggests that the LP is infeasible
UNSTABLE: Final = 3  # the inverse is too inexact for this step

_SMALLEST_PIVOT: Final = 1e-9
_DOUBTFUL_PIVOT: Final = 1e-7  # relative to the largest entry of alpha
_SMALLEST_WEIGHT: Final = 1e-6  # in Devex pricing
_NO_PROGRESS: Final = 1e-11
_SIDE_ROUNDING: Final = 1e-13  # relative to the terms in a cut's side; a smaller violation counts as zero
_MOST_STALLS: Final = 30
_LARGEST_WEIGHT: Final = 1e8
_PRICING_SHARE: Final = 0.3  # the share of an exchange's work that exact pricing may take


@native
class Simplex:
    _work: WorkCounter
    basis: Basis
    tolerance: float
    entering: int
    direction: float  # 1 if the entering constraint is below its lower side, and -1 if above its upper
    _slots: Ints  # the candidates to leave
    _rates: Doubles  # how fast each candidate's multiplier shrinks
    _slacks: Doubles  # how far each one is from zero
    _flips: Ints
    _flip_count: int
    pricing_choice: PricingChoice
    _row_part: SparseVector  # of `alpha`, for the steepest-edge weights
    _weight: float  # the Devex weight of the entering constraint
    _largest_rate: float
    _stalls: int  # pivots in a row that did not raise the objective
    _exchange_work: float  # a running mean

    def __init__(self, memory: Memory, counter: WorkCounter, basis: Basis, tolerance: float) -> None:
        self._work, self.basis, self.tolerance = counter, basis, tolerance
        self._slots = memory.ints(basis.width + 1)
        self._rates = memory.doubles(basis.width + 1)
        self._slacks = memory.doubles(basis.width + 1)
        self._flips = memory.ints(basis.width)
        self._row_part = SparseVector(memory, basis.width)
        self.pricing_choice = PricingChoice(counter, not basis.inverse.is_dense)

    @native
    def set_tolerance(self, tolerance: float) -> None:
        """Set the violation of a bound or row that is accepted."""
        self.tolerance = tolerance
        self.basis.pricing.set_tolerance(tolerance)

    @native
    def step(self) -> int:
        """Pivot the most violated bound or row into the basis. Return PIVOTED, FEASIBLE, NO_LEAVING or UNSTABLE."""
        member = self.basis.pricing.most_violated()
        if member < 0:
            return FEASIBLE
        if self.basis.inverse.is_dense and _PRICING_SHARE * self._exchange_work > 3 * self.basis.width:
            member = self._refine_by_steepest_edge(self.basis, member)
        if self.basis.slot_of[member] >= 0:
            return UNSTABLE
        activity = self.basis.activity[member]
        side = self.basis.lower[member] if activity < self.basis.lower[member] else self.basis.upper[member]
        return self._enter(self.basis, member, side, activity)

    @native
    def _refine_by_steepest_edge(self, basis: Basis, member: int) -> int:
        """Return the best of the top few Devex candidates by their exact steepest-edge weights.

        That pays where an exchange costs far more than a `btran`.
        """
        best, chosen = 0.0, member
        limit = self._work.spent + _PRICING_SHARE * self._exchange_work
        while member >= 0 and self._work.spent < limit:
            basis.btran(member)
            self.direction = 1.0 if basis.activity[member] < basis.lower[member] else -1.0
            weight = _SMALLEST_WEIGHT
            for k in range(self._collect_leaving_candidates(basis)):
                weight += self._rates[k] * self._rates[k]
            violation = max(basis.lower[member] - basis.activity[member], basis.activity[member] - basis.upper[member])
            if violation * violation > best * weight:
                best, chosen = violation * violation / weight, member
            basis.pricing.exclude(member)
            member = basis.pricing.most_violated()
        basis.pricing.include_all()
        return chosen

    @native
    def enter_cut(self, term: int) -> int:
        """Pivot the cut that was last separated for this term into the basis. Return FEASIBLE if it is not violated."""
        slope, intercept = self.basis.cuts.slope, self.basis.cuts.intercept
        self.basis.cuts.write(term, slope, intercept, self.basis.scratch)
        activity = 0.0
        for k in range(self.basis.scratch.count):
            activity += self.basis.scratch.value[k] * self.basis.activity[self.basis.scratch.column[k]]
        if activity >= self.basis.scratch.side - _SIDE_ROUNDING * self.basis.scratch.side_size:
            return FEASIBLE
        return self._enter(self.basis, -1 - term, self.basis.scratch.side, activity)

    @native
    def _enter(self, basis: Basis, member: int, side: float, activity: float) -> int:
        """Make one pivot, which moves the member from its present activity to `side`. Return the step's status."""
        self.entering, self.direction = member, 1.0 if activity < side else -1.0
        self._work.pivots += 1
        basis.btran(member)
        if basis.artificial_count:
            self._orient_free_slots(basis)
        slot = self._ratio_test(basis, fabs(side - activity))
        if slot < 0:
            return PIVOTED if basis.artificial_count and self._push_artificial_sides(basis) else NO_LEAVING
        alpha = basis.inverse.alpha.values
        assert self.direction * alpha[slot] * basis.sign[slot] > 0, "the leaving multiplier does not shrink"
        if fabs(alpha[slot]) < _DOUBTFUL_PIVOT * self._largest_rate and basis.age > 20:
            return UNSTABLE
        for k in range(self._flip_count):
            other = self._flips[k]
            level = basis.upper[basis.member[other]] if basis.sign[other] > 0 else basis.lower[basis.member[other]]
            activity += alpha[other] * (level - basis.level[other])
            basis.sign[other] = -basis.sign[other]
            basis.shift_level(other, level)
        basis.update_point()
        dual = basis.dual[slot] / alpha[slot] if basis.dual[slot] * basis.sign[slot] > 0 else 0.0
        for k in range(basis.inverse.alpha.count if dual != 0 else 0):
            other = basis.inverse.alpha.indices[k]
            basis.dual[other] -= dual * alpha[other]
            basis.slot_changes.mark(other)
        weight = self._prepare_weights(basis, member, slot)
        before = self._work.spent
        basis.exchange(slot, member)
        self._exchange_work += 0.02 * (self._work.spent - before - self._exchange_work)
        basis.dual[slot], basis.level[slot], basis.sign[slot] = dual, side, self.direction
        if member < 0:
            basis.slope[slot], basis.intercept[slot] = basis.cuts.slope, basis.cuts.intercept
        elif basis.lower[member] == basis.upper[member]:
            basis.sign[slot] = 0.0
        basis.pricing.move(basis.inverse.column, side - activity, weight)
        self.pricing_choice.count_pivot(member >= 0)
        self._stalls = self._stalls + 1 if fabs(dual * (side - activity)) < _NO_PROGRESS else 0
        if self._stalls > _MOST_STALLS:
            self._stalls = 0
            basis.perturb()
        refactor_if_stale(basis)
        return PIVOTED

    @native
    def _prepare_weights(self, basis: Basis, member: int, slot: int) -> float:
        """Prepare the pricing for the member entering this slot, and return the member's weight.

        The steepest-edge weight is the squared length of the part of `alpha` that lies on rows and cuts, plus one for
        a row or cut. Updating all others takes one more `ftran`, of that part.
        """
        weights, leaving, alpha = basis.pricing.weights, basis.member[slot], basis.inverse.alpha.values
        if not self.pricing_choice.is_steepest_edge:
            if leaving >= 0:
                weights[leaving] = _SMALLEST_WEIGHT
            return min(self._weight, _LARGEST_WEIGHT)
        count: int = 0
        weight = 0.0 if 0 <= member < basis.width else 1.0
        for k in range(basis.inverse.alpha.count):
            other = basis.inverse.alpha.indices[k]
            is_row: bool = (basis.member[other] < 0) | (basis.member[other] >= basis.width)
            value = alpha[other] * is_row
            self._row_part.values[other], self._row_part.indices[count] = value, other
            count += is_row
            weight += value * value
        self._row_part.count = count
        self._work.spent += 2 * basis.inverse.alpha.count
        before = self._work.spent
        basis.inverse.ftran(self._row_part)
        basis.pricing.set_products(basis.inverse.column)
        self.pricing_choice.extra_work += self._work.spent - before
        if leaving >= 0:  # the update turns this into the member's weight over the squared pivot
            weights[leaving] = 0.0 if 0 <= leaving < basis.width else 2.0
        return weight

    @native
    def _orient_free_slots(self, basis: Basis) -> None:
        """Let each artificial side without a multiplier be left in the direction that the entering member needs."""
        for k in range(basis.inverse.alpha.count):
            slot = basis.inverse.alpha.indices[k]
            if basis.is_artificial[slot] and fabs(basis.dual[slot]) <= basis.dual_tolerance:
                basis.sign[slot] = 1.0 if self.direction * basis.inverse.alpha.values[slot] > 0 else -1.0
                basis.slot_changes.mark(slot)

    @native
    def _push_artificial_sides(self, basis: Basis) -> bool:
        """Move outwards the artificial sides that the entering constraint depends on. Return whether any has moved."""
        has_moved: bool = False
        for k in range(basis.inverse.alpha.count):
            slot = basis.inverse.alpha.indices[k]
            if basis.is_artificial[slot] and fabs(basis.inverse.alpha.values[slot]) > _SMALLEST_PIVOT:
                has_moved |= basis.push_artificial_side(slot)
        basis.update_point()
        return has_moved

    @native
    def _collect_leaving_candidates(self, basis: Basis) -> int:
        """List the slots whose multiplier shrinks as the entering one grows, and return their number."""
        count: int = 0
        weight = most = 0.0
        for k in range(basis.inverse.alpha.count):
            slot = basis.inverse.alpha.indices[k]
            rate = self.direction * basis.inverse.alpha.values[slot] * basis.sign[slot]
            weight += rate * rate
            most = max(most, fabs(rate))
            self._slots[count], self._rates[count] = slot, rate
            self._slacks[count] = max(basis.dual[slot] * basis.sign[slot], 0.0)
            count += rate > _SMALLEST_PIVOT
        self._weight, self._largest_rate = weight, most
        self._work.spent += 4 * basis.inverse.alpha.count
        return count

    @native
    def _ratio_test(self, basis: Basis, violation: float) -> int:
        """Return the slot that leaves, or -1 if none can.

        The slots that flip to their other side are listed in `_flips`.
        """
        count = self._collect_leaving_candidates(basis)
        slots, rates, slacks = self._slots, self._rates, self._slacks
        self._flip_count = 0
        while count:
            step_bound = INFINITY
            for k in range(count):
                step_bound = min(step_bound, (slacks[k] + basis.dual_tolerance) / rates[k])
            step_bound *= 1 + 1e-15  # or rounding could leave out the very slot that set it
            self._work.spent += 10 + 4 * count
            chosen: int = -1
            left: int = 0
            flips = self._flip_count
            most = 0.0
            for k in range(count):
                slot, rate = slots[k], rates[k]
                if slacks[k] > step_bound * rate:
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

"""Solves a node's convex relaxation by the dual simplex method, with the nonlinear terms separated as they are needed.

The simplex first satisfies the bounds and rows. Then a round of separation brings in cuts of the violated terms, and
the two alternate. An integral solution must satisfy every term closely. At a fractional one, the rounds stop when the
remaining violations, each times its term's price, could add little to the bound. A term's price estimates its
multiplier. Nonconvex terms get a number of rounds whatever their prices.

No verdict rests on the simplex itself: each bound and each pruning is confirmed by a `DualProof`.
"""

from typing import Any, Final

from muriqui_cli.kernel.basis import Basis
from muriqui_cli.kernel.changes import Changes
from muriqui_cli.kernel.domain import Domain
from muriqui_cli.kernel.dual_proof import DualProof
from muriqui_cli.kernel.memory import Memory
from muriqui_cli.kernel.native import INFINITY, Doubles, Ints, fabs, native
from muriqui_cli.kernel.refactorization import Refactorizer, refactor_if_stale
from muriqui_cli.kernel.saved_bases import SavedBases
from muriqui_cli.kernel.simplex import FEASIBLE, NO_LEAVING, PIVOTED, Simplex
from muriqui_cli.kernel.term_prices import TermPrices
from muriqui_cli.kernel.violations import TERM_TOLERANCE, Fractionals, ViolatedTerms
from muriqui_cli.kernel.work import WorkCounter
from muriqui_cli.numerics.tolerances import SAFE_BOUND_LOSS

SOLVED: Final = 10  # the solution may be branched on, and the proof holds a bound
CLOSED: Final = 11  # the proof shows that no point of the box is below the cutoff
UNFINISHED: Final = 12  # the work or the pivots are used up
FAILED: Final = 13  # the numerical trouble could not be repaired
ESTIMATED: Final = 14  # a strong branch is solved, but a proof of its bound would cost too much

_SMALL_OBJECTIVE: Final = 1e-3  # below it, a relative precision becomes an absolute one
_SUM_ROUNDING: Final = 1e-13  # the relative rounding error of the objective, which its offset may cancel
_LEAST_DUAL_TOLERANCE: Final = 1e-13
_REFACTOR_INTERVAL: Final = 3000  # exchanges between two refactorizations, beyond a few for each column
_ROUGHNESS: Final = 0.3  # the share of its distance from the cutoff that a fractional bound may leave to more cuts
_WORTH_ENTERING: Final = 0.3  # a cut enters if its priced violation is this share of the largest, or above the mean
_STRONG_BRANCHING_ROUNDS: Final = 2
# With nonconvex terms, the prices end no solve before so many rounds or so much work. Estimators without a multiplier
# often raise the bound or prove infeasibility together, and a branch on an unfinished relaxation is chosen badly.
_LEAST_SPATIAL_ROUNDS: Final = 20
_LEAST_SPATIAL_WORK: Final = 5e6
_OBBT_ROUNDS: Final = 6
_MOST_ROUNDS: Final = 500
_OPTIONAL_PROOF_SHARE: Final = 0.3  # of a strong branch's work, which the proof of its bound may add


@native
class Relaxation:
    _work: WorkCounter
    _domain: Domain
    basis: Basis
    refactorizer: Refactorizer
    simplex: Simplex
    proof: DualProof
    saved_bases: SavedBases
    cutoff: float
    offset: float  # the objective's constant
    precision: float  # the relative precision that the bound of a fractional solution needs
    fractional: Fractionals
    _violated: ViolatedTerms
    term_prices: TermPrices
    _due_terms: Ints  # those of the present round that have yet to get their cut
    _due_violations: Doubles  # the least violation for which each of them gets it
    _due_count: int
    _domain_time: int  # with `_basis_time`, when the basis last had the domain's bounds
    _basis_time: int
    _rounds: int
    _idle_rounds: int  # separation rounds since the last simplex step
    is_converged: bool  # whether the solution satisfies every term
    _is_obbt: bool  # whether a variable is being minimized in place of the objective
    _saved_cutoff: float
    _saved_offset: float
    _pivots: int
    _failures: int
    _next_check: float
    _work_at_begin: float
    _proof_work: float

    def __init__(
        self, memory: Memory, counter: WorkCounter, domain: Domain, simplex: Simplex, proof: DualProof, model: Any
    ) -> None:
        self._work, self._domain = counter, domain
        self.basis, self.simplex, self.proof = simplex.basis, simplex, proof
        self.refactorizer = Refactorizer(memory, self.basis)
        self.saved_bases = SavedBases(memory, counter, self.refactorizer)
        self.cutoff, self.offset = INFINITY, model.offset
        self.fractional = Fractionals(memory, counter, self.basis, model)
        self._violated = ViolatedTerms(memory, counter, self.basis, model.term_pattern)
        self.term_prices = TermPrices(memory, counter, self.basis, model.unit)
        self._due_terms = memory.ints(self.basis.cuts.count)
        self._due_violations = memory.doubles(self.basis.cuts.count)

    @native
    def begin(self) -> None:
        """Prepare a new solve: take the domain's local bounds, and move the active estimators to that box."""
        self._take_bounds(self._domain.lp_changes, self._domain_time)
        self._take_bounds(self.basis.pricing.changes, self._basis_time)
        for slot in range(self.basis.width if self.basis.cuts.envelopes.count else 0):
            if -1 - self.basis.member[slot] >= self.basis.cuts.first_estimator:
                self.basis.assign_side(slot)
        self.basis.update_point()
        self._domain_time, self._basis_time = self._domain.lp_changes.tick(), self.basis.pricing.changes.tick()
        self.simplex.pricing_choice.count_solve()
        self._due_count = self._rounds = self._pivots = self._failures = 0
        self._next_check, self._work_at_begin = -INFINITY, self._work.spent

    @native
    def _take_bounds(self, changes: Changes, time: int) -> None:
        """Give the basis the domain's bounds of the local variables in the chunks that have changed since this time."""
        bounds, steps = self._domain.bounds, 0.0
        for k in range(changes.list_since(time, self.basis.width)):
            first: int = self._domain.first_local[changes.listed[k]]
            last: int = self._domain.first_local[changes.listed[k] + 1]
            for i in range(first, last):
                variable = self._domain.locals[i]
                lower, upper = bounds[2 * variable], -bounds[2 * variable + 1]
                if lower != self.basis.lower[variable] or upper != self.basis.upper[variable]:
                    self.basis.set_bounds(variable, lower, upper)
            steps += 2 + last - first
        self._work.spent += 25 + steps

    @native
    def minimize_variable(self, literal: int) -> None:
        """Make the next solve minimize this literal over the points below the cutoff, as OBBT does."""
        if not self._is_obbt:
            self._is_obbt, self._saved_cutoff, self._saved_offset = True, self.cutoff, self.offset
            self.basis.limit_objective(self.cutoff)
            self.cutoff, self.offset = INFINITY, 0.0
        self.basis.minimize_variable(literal >> 1, -1.0 if literal & 1 else 1.0)
        refactor_if_stale(self.basis)
        self.begin()

    @native
    def restore_objective(self, depth: int, node: int) -> None:
        """Return to the true objective after OBBT, from the basis saved for this depth and node if possible."""
        if not self._is_obbt:
            return
        self._is_obbt, self.cutoff, self.offset = False, self._saved_cutoff, self._saved_offset
        self.basis.objective_member, self.basis.objective_sign = self.basis.width + self.basis.rows.objective, 1.0
        self.basis.limit_objective(INFINITY)
        self._work.pivots += 1
        if self.saved_bases.has(depth, node):
            self.saved_bases.restore(depth, node)
        else:
            self.refactorizer.reset_to_bounds()

    @native
    def solve(self, most_pivots: int, is_strong_branching: bool) -> int:
        """Go on with the solve that `begin` has started. Return one of the statuses above."""
        while self._pivots < most_pivots and not self._work.is_exhausted():
            if self.basis.age > _REFACTOR_INTERVAL + 5 * self.basis.width:
                self.refactorizer.refactor()
            objective = self.basis.objective()
            if not fabs(objective) < INFINITY:
                self.refactorizer.reset_to_bounds()
                return FAILED
            if objective >= self.cutoff and objective >= self._next_check:
                if self.proof.compute_bound(self.basis, self._domain.lp_bounds) >= self.cutoff:
                    return CLOSED
                self._next_check = 2 * objective - self.cutoff + 1e-9 * fabs(objective)
            self._pivots += 1
            self._idle_rounds = 0
            status = self.simplex.step()
            if status == FEASIBLE:
                status = self._enter_next_cut(is_strong_branching)
            if status == FEASIBLE:
                status = self._verify_optimum(is_strong_branching)
            if status == NO_LEAVING and self._prove_infeasible():
                return CLOSED
            if status in (SOLVED, ESTIMATED, CLOSED, FAILED):
                return status
            if status != PIVOTED and not self._recover():
                return FAILED
        return UNFINISHED

    @native
    def _prove_infeasible(self) -> bool:
        """Return whether the constraint that could not enter yields a valid Farkas proof."""
        return self.proof.prove_infeasible(
            self.basis, self._domain.lp_bounds, self.simplex.entering, self.simplex.direction
        )

    @native
    def _recover(self) -> bool:
        """Refactor after numerical trouble, or restart from the bounds if that has not helped.

        Return False to give up.
        """
        self._failures += 1
        self._next_check = -INFINITY
        if self._failures > 8:
            return False
        if self.basis.age == 0 or self._failures == 6:
            self._failures = max(self._failures, 6)
            self.refactorizer.reset_to_bounds()
        else:
            self.refactorizer.refactor()
        return True

    @native
    def _verify_optimum(self, is_strong_branching: bool) -> int:
        """Confirm an optimal vertex by a safe bound.

        Return the solve's status, or PIVOTED if the simplex must go on.
        """
        assert self.basis.has_consistent_slots()
        if self.basis.artificial_count and self._push_artificial_sides():
            return PIVOTED
        objective = self.basis.objective()
        is_optional: bool = is_strong_branching and not self._is_obbt and objective < self.cutoff
        if is_optional and self._proof_work > _OPTIONAL_PROOF_SHARE * (self._work.spent - self._work_at_begin):
            return ESTIMATED
        before = self._work.spent
        bound = self.proof.compute_bound(self.basis, self._domain.lp_bounds)
        self._proof_work = self._work.spent - before
        if bound >= self.cutoff:
            return CLOSED
        allowed = SAFE_BOUND_LOSS * (fabs(objective + self.offset) + _SMALL_OBJECTIVE) + _SUM_ROUNDING * fabs(objective)
        if self.fractional.count or self._violated.wide_gaps:
            allowed = max(allowed, 0.01 * min(self.cutoff - objective, fabs(objective + self.offset)))
        if self._is_obbt:
            return SOLVED
        if objective - bound > allowed and self._failures < 2 and (self._failures or self.basis.age):
            if self._failures:  # a fresh inverse did not help, so multipliers of the wrong sign are to blame
                self.basis.dual_tolerance = max(self.basis.dual_tolerance / 100, _LEAST_DUAL_TOLERANCE)
            self._failures += 1
            self.refactorizer.refactor()
            return PIVOTED
        return SOLVED if bound > -INFINITY or self.basis.cuts.envelopes.count else FAILED  # branching may bound it

    @native
    def _push_artificial_sides(self) -> bool:
        """Move outwards every artificial side that has a multiplier. Return whether any has moved."""
        has_moved: bool = False
        for slot in range(self.basis.width):
            if self.basis.is_artificial[slot] and fabs(self.basis.dual[slot]) > self.basis.dual_tolerance:
                has_moved |= self.basis.push_artificial_side(slot)
        self.basis.update_point()
        return has_moved

    @native
    def _enter_next_cut(self, is_strong_branching: bool) -> int:
        """Pivot one violated nonlinear cut in, and return the step's status, or FEASIBLE if none is worth it.

        The terms of a round are separated again when their turn comes, as the earlier pivots have moved the vertex.
        """
        while True:
            while self._due_count:
                self._due_count -= 1
                term = self._due_terms[self._due_count]
                if self.basis.cuts.separate(term, self.basis.activity, self._due_violations[self._due_count]) > 0:
                    self.term_prices.count_cut(term)
                    status = self.simplex.enter_cut(term)
                    if status != FEASIBLE:
                        return status
            status = self._separate_round(is_strong_branching)
            if status != PIVOTED:
                return status

    @native
    def _separate_round(self, is_strong_branching: bool) -> int:
        """List the violated terms that are worth a cut.

        Return PIVOTED if there are any, FEASIBLE if not, and FAILED on a NaN. Also record whether the cuts have
        converged.
        """
        self.fractional.update()
        self._rounds += 1
        self._idle_rounds += 1
        self.is_converged = self._idle_rounds > 2 or not self.basis.cuts.count
        if self.is_converged or self._rounds > (
            _OBBT_ROUNDS
            if self._is_obbt
            else _STRONG_BRANCHING_ROUNDS
            if is_strong_branching
            else _MOST_ROUNDS + self.basis.cuts.count
        ):
            return FEASIBLE
        if self._is_obbt:
            self.term_prices.set_to_one()
        else:
            self.term_prices.update()
        self._violated.update()
        count, violations, prices = self._violated.count, self._violated.violation, self.term_prices.prices
        total = worst = 0.0
        for k in range(count):
            term = self._violated.terms[k]
            total += violations[term] * prices[term]
            worst = max(worst, violations[term] * prices[term])
        self._work.spent += 4 * count
        if total != total:
            return FAILED
        objective = self.basis.objective()
        will_branch: bool = self.fractional.count > 0 or is_strong_branching or self._violated.wide_gaps > 0
        is_rough: bool = will_branch and not self.basis.has_binding_artificial_side()
        if self.basis.cuts.envelopes.count and self._rounds < _LEAST_SPATIAL_ROUNDS:
            is_rough &= self._work.spent - self._work_at_begin > _LEAST_SPATIAL_WORK
        if is_rough and total < min(
            _ROUGHNESS * (self.cutoff - objective), self.precision * (fabs(objective + self.offset) + _SMALL_OBJECTIVE)
        ):
            return FEASIBLE
        self.is_converged = count == 0
        worst = min(_WORTH_ENTERING * worst, total / max(count, 1))
        worst = worst if self._idle_rounds == 1 else 0.0  # the worst may be lost in its own rounding
        for k in range(count):
            term = self._violated.terms[k]
            least = max(worst / prices[term], TERM_TOLERANCE)
            if violations[term] > least:
                self._due_terms[self._due_count], self._due_violations[self._due_count] = term, least
                self._due_count += 1
        return PIVOTED if self._due_count else FEASIBLE

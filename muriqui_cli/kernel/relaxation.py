"""A node's convex relaxation: the simplex, with tangents priced like rows, and a check of each verdict."""

from typing import Final

from muriqui_cli.kernel.basis import Basis
from muriqui_cli.kernel.certificate import Certificate
from muriqui_cli.kernel.domain import Domain
from muriqui_cli.kernel.effort import Effort
from muriqui_cli.kernel.inversion import Inversion, renew_factors
from muriqui_cli.kernel.memory import Memory
from muriqui_cli.kernel.native import INFINITY, Doubles, Ints, fabs, floor, native
from muriqui_cli.kernel.simplex import BLOCKED, FEASIBLE, PIVOTED, Simplex
from muriqui_cli.kernel.snapshots import Snapshots

SOLVED: Final = 10  # the point may be branched on, and the certificate holds a bound
CLOSED: Final = 11  # the certificate shows that the box holds nothing below the cutoff
UNFINISHED: Final = 12  # out of work, or of pivots
FAILED: Final = 13

_AGREEMENT: Final = 1e-5  # between the objective and its safe bound, relatively
_SMALL_OBJECTIVE: Final = 1e-3  # below it, a relative precision becomes an absolute one
_SUM_ROUNDING: Final = 1e-13  # of the objective, whose offset may cancel it
_LEAST_DUAL_TOLERANCE: Final = 1e-13
_FINEST: Final = 1e-8  # a term's violation at a whole point
_WIDE_GAP: Final = 1e-6  # between a nonconvex term and its plane
_OLDEST: Final = 3000  # exchanges between two computations of the inverse, beyond a few for each column
_ROUGHNESS: Final = 0.05  # of its distance from the cutoff: what a fractional point's bound may leave to more tangents
_WORTH_ENTERING: Final = 0.3  # of the dearest violation in a round; one above the mean always is
_PROBE_ROUNDS: Final = 2
_BOUND_ROUNDS: Final = 6
_MOST_ROUNDS: Final = 500
_PRICE_MEMORY: Final = 0.3  # how fast a term's usual price follows its multiplier
_PRICE_FADING: Final = 0.001  # and how fast while it has none


@native
class Relaxation:
    _effort: Effort
    _domain: Domain
    basis: Basis
    inversion: Inversion
    simplex: Simplex
    certificate: Certificate
    snapshots: Snapshots
    cutoff: float
    offset: float  # of the objective
    precision: float  # of a fractional point's bound, as a share of the objective
    integrality: float
    fractional: Ints
    fractional_count: int
    _violated: Ints
    _violations: Doubles
    _violated_count: int
    _multipliers: Doubles
    _usual: Doubles
    prices: Doubles
    _rounds: int
    _idle_rounds: int  # since the point last moved
    is_converged: bool  # whether the point meets every term
    _needs_split: bool  # whether it violates a nonconvex term that no plane can cut it off
    _seeks_bound: bool  # of a variable, in place of the objective
    _kept_cutoff: float
    _kept_offset: float
    _pivots: int
    _failures: int
    _next_check: float

    def __init__(
        self, memory: Memory, effort: Effort, domain: Domain, simplex: Simplex, certificate: Certificate, unit: float
    ) -> None:
        """`unit` is the objective's."""
        self._effort, self._domain = effort, domain
        self.basis, self.simplex, self.certificate = simplex.basis, simplex, certificate
        self.inversion = Inversion(memory, self.basis)
        self.snapshots = Snapshots(effort, self.inversion)
        self.cutoff = INFINITY
        self.fractional = memory.ints(self.basis.width + 1)
        self._multipliers = memory.doubles(self.basis.tangents.count)
        self._usual = memory.doubles_of([max(1.0, 1 / unit)] * self.basis.tangents.count)
        self.prices = memory.doubles(self.basis.tangents.count)
        self._violated = memory.ints(self.basis.tangents.count)
        self._violations = memory.doubles(self.basis.tangents.count)

    @native
    def begin(self) -> None:
        """Takes the domain's bounds on the local variables, and moves the active planes to that box."""
        bounds = self._domain.bounds
        for k in range(self._domain.local_count):
            variable = self._domain.locals[k]
            lower, upper = bounds[2 * variable], -bounds[2 * variable + 1]
            if lower != self.basis.lower[variable] or upper != self.basis.upper[variable]:
                self.basis.set_bounds(variable, lower, upper)
        for slot in range(self.basis.width if self.basis.tangents.envelopes.count else 0):
            if -1 - self.basis.member[slot] >= self.basis.tangents.first_plane:
                self.basis.seat(slot)
        self.basis.pricing.is_outdated = True
        self._effort.spent += 50 + 1.5 * self._domain.local_count
        self.basis.follow()
        self._violated_count = self._rounds = self._pivots = self._failures = 0
        self._next_check = -INFINITY

    @native
    def aim_at(self, literal: int) -> None:
        """The next solve minimizes this literal, among the points below the cutoff."""
        if not self._seeks_bound:
            self._seeks_bound, self._kept_cutoff, self._kept_offset = True, self.cutoff, self.offset
            self.basis.limit_objective(self.cutoff)
            self.cutoff, self.offset = INFINITY, 0.0
        self.basis.aim_at(literal >> 1, -1.0 if literal & 1 else 1.0)
        renew_factors(self.basis)
        self.begin()

    @native
    def aim_at_objective(self, depth: int, node: int) -> None:
        """From that snapshot, or else afresh."""
        if not self._seeks_bound:
            return
        self._seeks_bound, self.cutoff, self.offset = False, self._kept_cutoff, self._kept_offset
        self.basis.goal, self.basis.goal_sign = self.basis.count - 1, 1.0
        self.basis.limit_objective(INFINITY)
        self._effort.pivots += 1
        if self.snapshots.has(depth, node):
            self.snapshots.restore(depth, node)
        else:
            self.inversion.forget()

    @native
    def solve(self, most_pivots: int, is_probe: bool) -> int:
        """Goes on from where the last call since `begin` stopped."""
        while self._pivots < most_pivots and not self._effort.is_used_up():
            if self.basis.age > _OLDEST + 5 * self.basis.width:
                self.inversion.refactor()
            objective = self.basis.objective()
            if not fabs(objective) < INFINITY:
                self.inversion.forget()
                return FAILED
            if objective >= self.cutoff and objective >= self._next_check:
                if self.certificate.of_duals(self.basis, self._domain.outer) >= self.cutoff:
                    return CLOSED
                self._next_check = 2 * objective - self.cutoff + 1e-9 * fabs(objective)
            self._pivots += 1
            self._idle_rounds = 0
            status = self.simplex.step()
            if status == FEASIBLE:
                status = self._enter_next_tangent(is_probe)
            if status == FEASIBLE:
                status = self._conclude()
            if status == BLOCKED and self._has_ray():
                return CLOSED
            if status in (SOLVED, CLOSED, FAILED):
                return status
            if status != PIVOTED and not self._repair():
                return FAILED
        return UNFINISHED

    @native
    def _has_ray(self) -> bool:
        return self.certificate.of_ray(self.basis, self._domain.outer, self.simplex.entering, self.simplex.way)

    @native
    def _repair(self) -> bool:
        self._failures += 1
        self._next_check = -INFINITY
        if self._failures > 8:
            return False
        if self.basis.age == 0 or self._failures == 6:
            self._failures = max(self._failures, 6)
            self.inversion.forget()
        else:
            self.inversion.refactor()
        return True

    @native
    def _conclude(self) -> int:
        if self.basis.artificial_count and self._has_widened():
            return PIVOTED
        objective = self.basis.objective()
        bound = self.certificate.of_duals(self.basis, self._domain.outer)
        if bound >= self.cutoff:
            return CLOSED
        allowed = _AGREEMENT * (fabs(objective + self.offset) + _SMALL_OBJECTIVE) + _SUM_ROUNDING * fabs(objective)
        if self.fractional_count or self._needs_split:
            allowed = max(allowed, 0.01 * min(self.cutoff - objective, fabs(objective + self.offset)))
        if self._seeks_bound:
            return SOLVED
        if objective - bound > allowed and self._failures < 2 and (self._failures or self.basis.age):
            if self._failures:  # a fresh inverse did not help, so multipliers of the wrong sign are to blame
                self.basis.dual_tolerance = max(self.basis.dual_tolerance / 100, _LEAST_DUAL_TOLERANCE)
            self._failures += 1
            self.inversion.refactor()
            return PIVOTED
        return SOLVED if bound > -INFINITY or self.basis.tangents.envelopes.count else FAILED  # a split may bound it

    @native
    def _has_widened(self) -> bool:
        has_widened: bool = False
        for slot in range(self.basis.width):
            if self.basis.is_artificial[slot] and fabs(self.basis.dual[slot]) > self.basis.dual_tolerance:
                has_widened |= self.basis.widen(slot)
        self.basis.follow()
        return has_widened

    @native
    def _enter_next_tangent(self, is_probe: bool) -> int:
        """A round lists the violated terms, and takes those that are still violated when their turn comes."""
        while True:
            while self._violated_count:
                self._violated_count -= 1
                term = self._violated[self._violated_count]
                if self.basis.tangents.separate(term, self.basis.activity, self._violations[self._violated_count]) > 0:
                    status = self.simplex.enter_tangent(term)
                    if status != FEASIBLE:
                        return status
            status = self._start_round(is_probe)
            if status != PIVOTED:
                return status

    @native
    def _start_round(self, is_probe: bool) -> int:
        """FEASIBLE if another round would not pay. A fractional point needs far less precision than a whole one."""
        self._find_fractional()
        self._rounds += 1
        self._idle_rounds += 1
        self.is_converged = self._idle_rounds > 2 or not self.basis.tangents.count
        if self.is_converged or self._rounds > (
            _BOUND_ROUNDS
            if self._seeks_bound
            else _PROBE_ROUNDS
            if is_probe
            else _MOST_ROUNDS + self.basis.tangents.count
        ):
            return FEASIBLE
        self._update_prices()
        count: int = 0
        total = worst = 0.0
        self._needs_split = False
        for term in range(self.basis.tangents.count):
            violation = self.basis.tangents.separate(term, self.basis.activity, _FINEST)
            if violation != violation:
                return FAILED
            self._violated[count], self._violations[count] = term, violation
            count += violation > 0
            self._needs_split |= (
                term >= self.basis.tangents.first_plane and self.basis.tangents.envelopes.gap > _WIDE_GAP
            )
            total += violation * self.prices[term]
            worst = max(worst, violation * self.prices[term])
        objective = self.basis.objective()
        will_branch: bool = self.fractional_count > 0 or is_probe or self._needs_split
        is_rough: bool = will_branch and not self.basis.leans_on_artificial_side()
        if is_rough and total < min(
            _ROUGHNESS * (self.cutoff - objective), self.precision * (fabs(objective + self.offset) + _SMALL_OBJECTIVE)
        ):
            return FEASIBLE
        self.is_converged = count == 0
        worst = min(_WORTH_ENTERING * worst, total / max(count, 1))
        worst = worst if self._idle_rounds == 1 else 0.0  # the worst may be lost in its own rounding
        for k in range(count):
            term = self._violated[k]
            least = max(worst / self.prices[term], _FINEST)
            if self._violations[k] > least:
                self._violated[self._violated_count], self._violations[self._violated_count] = term, least
                self._violated_count += 1
        return PIVOTED if self._violated_count else FEASIBLE

    @native
    def _update_prices(self) -> None:
        """What a unit of each term's violation may be worth: its multiplier now, or a fading one from before."""
        for term in range(self.basis.tangents.count):
            self._multipliers[term], self.prices[term] = 0.0, 1.0
        if self._seeks_bound:
            return
        for slot in range(self.basis.width):
            if self.basis.member[slot] < 0:
                self._multipliers[-1 - self.basis.member[slot]] += self.basis.dual[slot] * self.basis.unit[slot]
        for term in range(self.basis.tangents.count):
            multiplier = self._multipliers[term]
            self._usual[term] += (multiplier - self._usual[term]) * (
                _PRICE_MEMORY if multiplier > 1e-9 else _PRICE_FADING
            )
            self.prices[term] = max(multiplier, self._usual[term], self.basis.tangents.cost[term], 1e-12)
        self._effort.spent += self.basis.width + 3 * self.basis.tangents.count

    @native
    def _find_fractional(self) -> None:
        count: int = 0
        for k in range(self._domain.integer_count):
            variable = self._domain.integers[k]
            value = min(max(self.basis.activity[variable], self.basis.lower[variable]), self.basis.upper[variable])
            self.fractional[count] = variable
            count += fabs(value - floor(value + 0.5)) > self.integrality
        self.fractional_count = count
        self._effort.spent += 1.5 * self._domain.integer_count

"""Separates the cuts of all nonlinear terms, and writes them out for the simplex.

The terms are numbered: first the convex ones, then the allocations, and last the estimators of the nonconvex terms. A
cut is identified by its term and by two parameters, `slope` and `intercept`.

A convex term is T >= S * f(U / S) with affine U, S and T, as in master/terms.py. Every line slope * r + intercept under
f gives the cut T - slope * U - intercept * S >= 0. That line is a tangent, or a secant between two neighbouring lattice
points where U takes only such values. For an allocation, `slope` is the price. For an estimator, the two parameters are
its slopes in x and in y.
"""

from typing import Any, Final

from muriqui_cli.kernel.allocations import Allocations
from muriqui_cli.kernel.domain import Domain
from muriqui_cli.kernel.envelopes import Envelopes
from muriqui_cli.kernel.memory import Memory, copy_doubles
from muriqui_cli.kernel.native import INFINITY, Doubles, Ints, fabs, floor, native, sqrt
from muriqui_cli.kernel.rows import Constraint
from muriqui_cli.kernel.tape import Tape
from muriqui_cli.kernel.work import WorkCounter
from muriqui_cli.numerics.tolerances import CUT_NOISE

_LEVELS: Final = 3  # nested limits on U / S; a steeper tangent is tried only if the one before cuts nothing off
_MOST_STEPS: Final = 1e6  # lattice steps from zero; further out, rounding hides which two points a ratio lies between
_LATTICE_TOLERANCE: Final = 1e-9  # as a share of a step
_APEX: Final = 1e-9  # this near to U = S = 0, the ratio U / S is only noise
_LINE_ROUNDING: Final = 1e-15  # relative to the two numbers whose difference is an intercept


@native
class NonlinearCuts:
    _work: WorkCounter
    _tape: Tape
    _domain: Domain
    _allocations: Allocations
    envelopes: Envelopes
    _convex_count: int
    first_estimator: int
    count: int
    _program: Ints
    _start: Ints
    _column: Ints
    _parts: Doubles  # each column's coefficients in U, S and T
    _constants: Doubles
    _weight: Doubles
    _convex_range: Doubles  # the interval on which each f is convex
    _ratio_limits: Doubles  # the lower and upper limit of each level
    _step: Doubles
    _origin: Doubles
    _is_flat_at_zero: Ints
    _is_cone: Ints
    cost: Doubles  # the objective's cost of a unit of T, which a violation is worth even with no active cut
    slope: float  # with `intercept`, the parameters of the cut that `separate` found last
    intercept: float

    def __init__(
        self, memory: Memory, counter: WorkCounter, terms: Any, allocations: Any, envelopes: Envelopes, domain: Domain
    ) -> None:
        self._work, self._domain = counter, domain
        self._tape = Tape(memory, terms.programs)
        self._allocations = Allocations(memory, counter, allocations)
        self._convex_count = len(terms.weight)
        self.envelopes, self.first_estimator = envelopes, self._convex_count + self._allocations.count
        self.count = self.first_estimator + 2 * envelopes.count
        self._program = memory.ints_of(terms.program)
        self._start = memory.ints_of(terms.starts)
        self._column = memory.ints_of(terms.columns)
        self._parts = memory.doubles_of(terms.parts)
        self._constants = memory.doubles_of(terms.constants)
        self._weight = memory.doubles_of(terms.weight)
        self._convex_range = memory.doubles_of(terms.interval)
        self._ratio_limits = memory.doubles_of(terms.ratio_limits)
        self._step = memory.doubles_of(terms.step)
        self._origin = memory.doubles_of(terms.origin)
        self._is_flat_at_zero = memory.ints_of(terms.is_flat_at_zero)
        self._is_cone = memory.ints_of(terms.is_cone)
        self.cost = memory.doubles(self.count)
        copy_doubles(self.cost, terms.cost)

    @native
    def separate(self, term: int, x: Doubles, tolerance: float) -> float:
        """Find the term's most violated cut at x, and return its violation.

        Return zero if that is within the tolerance, and NaN if the term cannot be evaluated. The cut's parameters are
        left in `slope` and `intercept`.
        """
        if term >= self.first_estimator:
            violation = self.envelopes.separate(term - self.first_estimator, x, tolerance)
            self.slope, self.intercept = self.envelopes.slopes[0], self.envelopes.slopes[1]
            return violation
        if term >= self._convex_count:
            violation = self._allocations.separate(term - self._convex_count, x, tolerance)
            self.slope, self.intercept = self._allocations.price, 0.0
            return violation
        constants = self._constants + 3 * term
        argument, scale, epigraph = constants[0], constants[1], constants[2]
        for k in range(self._start[term], self._start[term + 1]):
            value = x[self._column[k]]
            argument += self._parts[3 * k] * value
            scale += self._parts[3 * k + 1] * value
            epigraph += self._parts[3 * k + 2] * value
        self._work.spent += 14 + self._start[term + 1] - self._start[term]
        ratio = argument / max(scale, 1e-12)
        if self._is_cone[term]:
            ratio = _ratio_of_nearest_point(argument, scale, epigraph / self._weight[term])
        for level in range(_LEVELS):
            low, high = (
                self._ratio_limits[2 * (_LEVELS * term + level)],
                self._ratio_limits[2 * (_LEVELS * term + level) + 1],
            )
            self._compute_line(term, min(max(ratio, low), high))
            violation = self.slope * argument + self.intercept * scale - epigraph
            if not violation <= tolerance + CUT_NOISE * fabs(epigraph):
                return violation if violation < INFINITY else violation - violation
            if low <= ratio <= high or fabs(argument) + scale <= _APEX:
                break
        return 0.0

    @native
    def _compute_line(self, term: int, ratio: float) -> None:
        """Set the line to the secant around this ratio if the term has a lattice, and else to the tangent there."""
        weight, step = self._weight[term], self._step[term]
        if step > 0 and self._compute_secant(term, ratio):
            return
        if self._is_flat_at_zero[term] and fabs(ratio) < 1e-6:
            ratio = 0.0
        self._tape.run(self._program[term], ratio)
        self._set_line(ratio, weight * self._tape.value, weight * self._tape.slope)

    @native
    def _compute_secant(self, term: int, ratio: float) -> bool:
        """Set the line to the secant between the lattice points around the ratio. Return False if there is none."""
        weight, step, origin = self._weight[term], self._step[term], self._origin[term]
        left = origin + floor((ratio + _LATTICE_TOLERANCE * step - origin) / step) * step
        if left + step > self._convex_range[2 * term + 1] + _LATTICE_TOLERANCE * step:
            left -= step
        if (
            left < self._convex_range[2 * term] - _LATTICE_TOLERANCE * step
            or fabs(left) + fabs(origin) >= _MOST_STEPS * step
        ):
            return False
        # A point that rounding has put just outside the range could lie beyond a pole.
        self._tape.run(self._program[term], max(left, self._convex_range[2 * term]))
        at_left = weight * self._tape.value
        self._tape.run(self._program[term], min(left + step, self._convex_range[2 * term + 1]))
        self._set_line(left, at_left, (weight * self._tape.value - at_left) / step)
        return fabs(self.slope) < INFINITY

    @native
    def _set_line(self, ratio: float, value: float, slope: float) -> None:
        """Set `slope` and `intercept` to the line with this slope through (ratio, value), rounded down."""
        self.slope, self.intercept = slope, value - slope * ratio
        if self.intercept != 0:
            self.intercept -= _LINE_ROUNDING * (fabs(value) + fabs(slope * ratio))

    @native
    def write(self, term: int, slope: float, intercept: float, target: Constraint) -> None:
        """Write the term's cut with these parameters into `target`, scaled so that its largest term is one."""
        if term >= self.first_estimator:
            self.envelopes.write(term - self.first_estimator, slope, intercept, target)
        elif term >= self._convex_count:
            self._allocations.write(term - self._convex_count, slope, target)
        else:
            self._write_line(term, slope, intercept, target)
        target.normalize()
        assert self._spares_debug_solution(term, target), "a nonlinear cut cuts off the debug solution"

    @native
    def _spares_debug_solution(self, term: int, cut: Constraint) -> bool:
        """Return whether the cut holds at the debug solution, or is an estimator for a box that excludes it."""
        if self._domain.debug.satisfies_cut(cut):
            return True
        return term >= self.first_estimator and not self._domain.debug.is_in_box(self._domain.lp_bounds)

    @native
    def _write_line(self, term: int, slope: float, intercept: float, target: Constraint) -> None:
        """Write a convex term's cut T - slope * U - intercept * S >= 0 into `target`."""
        first: int = self._start[term]
        target.count = self._start[term + 1] - first
        for k in range(target.count):
            parts = self._parts + 3 * (first + k)
            target.column[k] = self._column[first + k]
            target.value[k] = parts[2] - slope * parts[0] - intercept * parts[1]
            target.size[k] = fabs(parts[2]) + fabs(slope * parts[0]) + fabs(intercept * parts[1])
        parts = self._constants + 3 * term
        target.side = slope * parts[0] + intercept * parts[1] - parts[2]
        target.side_size = fabs(slope * parts[0]) + fabs(intercept * parts[1]) + fabs(parts[2])


@native
def _ratio_of_nearest_point(argument: float, scale: float, height: float) -> float:
    """Return U/S at the point of the cone U² ≤ S·H that is nearest to the given one; see `Terms.is_cone`."""
    difference = scale - height
    norm = sqrt(4 * argument * argument + difference * difference)
    if difference < 0 and argument != 0:
        return (norm - difference) / (2 * argument)
    return 2 * argument / max(norm + difference, 1e-12)

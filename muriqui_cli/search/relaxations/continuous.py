"""This module solves the problem over a box with integrality dropped, and certifies the bound.

Ipopt's objective value is never taken as a bound. On a model that is convex as written, the bound comes from its point
and multipliers, by lagrangian.py. Where every nonlinear variable is fixed, an LP gives it on any model.
"""

from __future__ import annotations

import math
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from muriqui_cli.bounds.propagation import Propagator
from muriqui_cli.bounds.ranges import Ranges
from muriqui_cli.convexity.curvature import Curvature
from muriqui_cli.expressions.domains import UNDEFINED
from muriqui_cli.expressions.expression import Atom, Sum, nonlinear_variables
from muriqui_cli.model.boundaries import definedness_over, forced_box
from muriqui_cli.model.problem import INFINITE, NewVariable, Problem
from muriqui_cli.numerics.sparse import Box, Indices, Mask, Sparse, Vector
from muriqui_cli.reformulate.step import Step
from muriqui_cli.runtime.record import record
from muriqui_cli.search.relaxations.flat_cones import FlatCones
from muriqui_cli.search.relaxations.lagrangian import lagrangian_bound
from muriqui_cli.search.shared import Environment
from muriqui_cli.subsolvers.highs import HighsFailure
from muriqui_cli.subsolvers.ipopt import Ipopt, NlpSolution

_DEGENERATE_MULTIPLIER = 1e8
_SUSPECT_MULTIPLIER = 100.0  # a multiplier this large may stand for one that does not exist
_MOST_SUSPECT_ROWS = 10  # of a nonconvex model, where a failed solve leaves most multipliers large
_IMPLIED_TOLERANCE = 1e-11  # a row that the box keeps within this of its sides is left out
_STALL_ITERATIONS, _MOST_EXCUSED_STALLS = (
    60,
    3,
)  # iterations that count as a stall on norms; stalls that successes may excuse
_HOPELESS_VIOLATION = 100  # times feas_tol: a violation that no second try of Ipopt would remove


@record
class Outcome:
    """An Outcome is the result of a continuous solve: a proved bound, and the point at which the solver ended.

    The bound is infinity if the box is infeasible, and minus infinity if nothing is proved.
    """

    bound: float
    solution: NlpSolution | None = None
    is_unbounded: bool = False

    @property
    def converged(self) -> bool:
        """Return whether there is a solution at which the solver converged."""
        return self.solution is not None and self.solution.converged


class LeastViolation(NamedTuple):
    """A LeastViolation is the point that violates the nonlinear rows least, and what that says of feasibility."""

    x: Vector
    proves_infeasible: bool
    looks_infeasible: bool


class ContinuousSolver:
    """A ContinuousSolver presolves and solves one problem over any box, by Ipopt or as an LP."""

    def __init__(self, env: Environment, problem: Problem, certifies: bool) -> None:
        """Set up Ipopt and the propagator. `certifies` says that every row and the objective is convex as written."""
        self._env = env
        self.problem = problem
        self.certifies = certifies
        self.ipopt = Ipopt(problem, env.options, env.clock, env.meter)
        self._propagator = Propagator(problem.linear_rows, problem.integer, env.options.feas_tol)
        self._stalls = 0  # of Ipopt on norms as they are stated, less its successes
        self._indicators = np.array(problem.indicators, dtype=np.int64).reshape(-1, 2).T

    @cached_property
    def _is_nonlinear(self) -> Mask:
        """Return which variables appear nonlinearly in a row or in the objective."""
        mask = np.zeros(self.problem.width, dtype=bool)
        mask[list(nonlinear_variables([*self.problem.rows, self.problem.objective]))] = True
        return mask

    @cached_property
    def _is_short_row(self) -> Mask:
        """Return which rows are nonlinear, and short enough to be tested for forcing their variables."""
        return np.array([not row.is_affine and row.term_count <= 200 for row in self.problem.rows], dtype=bool)

    def with_indicators(self, lower: Vector, upper: Vector) -> Box | None:
        """Return the box with zero for each variable whose indicator is off, or None if its bounds exclude zero."""
        if not self._indicators.size:
            return lower, upper
        zeroed = self._indicators[1][upper[self._indicators[0]] < 0.5]
        if (np.maximum(lower, -upper)[zeroed] > self._env.options.feas_tol).any():
            return None
        lower, upper = lower.copy(), upper.copy()
        lower[zeroed] = upper[zeroed] = 0.0
        return lower, upper

    def box_with_fixed_integers(self, x: Vector) -> Box | None:
        """Return the problem's bounds with the integers fixed as in x and indicators applied, or None on a conflict."""
        problem = self.problem
        return self.with_indicators(
            np.where(problem.integer, x, problem.lower), np.where(problem.integer, x, problem.upper)
        )

    def presolve(self, lower: Vector, upper: Vector, rounds: int = 8) -> Box | None:
        """Return the box tightened through the indicators, linear rows and cones, or None if it is infeasible."""
        box = self.with_indicators(lower, upper)
        box = self._propagator.tighten(*box, rounds) if box else None
        if box and self._cones and (flat := self._cones.with_legs_fixed(box)) is not box:
            return self._propagator.tighten(*flat, rounds)
        return box

    @cached_property
    def _cones(self) -> FlatCones | None:
        """Return the problem's rotated cones that a box could flatten, or None if it has none."""
        if self.problem.is_linear_row.all():
            return None
        cones = FlatCones(self.problem)
        return cones if len(cones) else None

    def solve(
        self, box: Box, start: Vector, style: str = "cold", warm: NlpSolution | None = None, *, every_row: bool = False
    ) -> Outcome:
        """Solve the problem over the box from this start, as an LP if possible and else by Ipopt in this style.

        With `every_row`, Ipopt also gets the rows that the box implies, and no second solve with forced variables
        follows.
        """
        if self.is_linear_over(box):
            return self._solve_linear(*box)
        if self.certifies and self._has_norms:
            return self._solve_with_norms(box, start, style, warm)
        return self._solve_as_stated(box, start, style, warm, every_row)

    def _solve_as_stated(
        self, box: Box, start: Vector, style: str, warm: NlpSolution | None, every_row: bool = False
    ) -> Outcome:
        """Run Ipopt on the problem's own functions, and derive the bound from its multipliers if it is convex.

        If a row with a huge multiplier forces its variables, fix them and solve again, unless `every_row` is set.
        """
        problem, (lower, upper) = self.problem, box
        solution = self.ipopt.solve(lower, upper, start, style, self._needed_rows(lower, upper, every_row), warm)
        sizes = np.abs(solution.multipliers) * self._is_short_row
        strained = np.flatnonzero(sizes > _SUSPECT_MULTIPLIER * problem.objective_unit)
        if not self.certifies:
            strained = np.sort(strained[np.argsort(-sizes[strained], kind="stable")[:_MOST_SUSPECT_ROWS]])
        # A local optimum with fractional integers only steers a heuristic, and need not be exact.
        is_guide = solution.converged and not self.certifies and (problem.integer & (lower < upper)).any()
        if not (every_row or is_guide) and (forced := forced_box(problem, box, strained.tolist())):
            return self.solve(forced, start, style)
        if not self.certifies:
            return Outcome(-math.inf, solution)
        return Outcome(lagrangian_bound(self.problem, solution.x, solution.multipliers, lower, upper), solution)

    @cached_property
    def _has_norms(self) -> bool:
        """Return whether the problem has the square root of a nonlinear function, on whose kink Ipopt may stall."""
        return any(atom.powers == (0.5,) and not atom.args[0].is_affine for atom in self.problem.atoms)

    @cached_property
    def _smooth(self) -> tuple[list[Atom], Step, ContinuousSolver] | None:
        """Return the norms, the step that gives each a variable, and a solver for that form, which is smooth at apexes.

        Return None if no norm can be lifted, or if a function is convex only together with its norms, as √(x² + 25) -
        x²/50 is near zero.
        """
        from muriqui_cli.reformulate import norms

        if (step := norms.apply(self.problem)) is None:
            return None
        curvature = Curvature(Ranges.over(*(self.presolve(*self.problem.box) or self.problem.box)))
        before, after = [*self.problem.rows, self.problem.objective], step.problem.rows[: len(self.problem.rows)]
        for old, new, polarity in zip(before, [*after, step.problem.objective], self.problem.polarities):
            if new is not old and not curvature.holds(new.nonlinear_part(), polarity):
                return None
        return (norms.pushed_down(self.problem), step, ContinuousSolver(self._env, step.problem, True))

    def _solve_with_norms(self, box: Box, start: Vector, style: str, warm: NlpSolution | None) -> Outcome:
        """Solve the problem as stated until Ipopt has stalled on it more often than not, and the smooth form then."""
        stated = None
        if self._stalls <= 0 or style == "careful":
            with self.ipopt.at_most(math.inf if style == "careful" else _STALL_ITERATIONS):
                stated = self._solve_as_stated(box, start, style, warm)
            self._stalls = max(self._stalls - 1, -_MOST_EXCUSED_STALLS) if stated.converged else self._stalls + 1
            if stated.converged or stated.bound == math.inf or style == "careful":
                return stated
        if self._smooth is None:
            self._has_norms = False
            return self._solve_as_stated(box, start, style, warm)
        smooth = self._solve_smooth(*self._smooth, box, start)
        self._stalls -= not smooth.converged
        return replace(smooth, bound=max(smooth.bound, stated.bound)) if stated else smooth

    def _solve_smooth(
        self, norms: list[Atom], step: Step, solver: ContinuousSolver, box: Box, start: Vector
    ) -> Outcome:
        """Solve the form with a variable for each norm over the box, and return the outcome in
        the problem's variables.
        """
        width, height = self.problem.width, len(self.problem.rows)
        ranges = Ranges.over(*box)
        # A finite bound lets the multipliers prove something. This one is slack, as each variable is pushed down.
        ceilings = np.array([2 * ranges.of_atom(norm)[1] + 1 for norm in norms])
        lifted = np.append(box[0], np.zeros(len(norms))), np.append(box[1], ceilings)
        solver.ipopt.is_budgeted = self.ipopt.is_budgeted
        inside = np.nan_to_num(step.advance(np.clip(start, *box))) + 0.1 * (np.arange(len(lifted[0])) >= width)
        outcome = solver._solve_as_stated(lifted, inside, "cold", None)
        if found := outcome.solution:
            parts = found.x[:width], found.objective, found.multipliers[:height], found.bound_multipliers[:width]
            outcome.solution = NlpSolution(found.converged, *parts)
        return outcome

    def is_linear_over(self, box: Box) -> bool:
        """Return whether the box fixes every variable that appears nonlinearly."""
        return not (self._is_nonlinear & (box[0] < box[1])).any()

    def is_degenerate(self, outcome: Outcome) -> bool:
        """Return whether the multipliers are so large that Ipopt's convergence means nothing.

        With redundant rows, they grow until its scaled test passes at any point.
        """
        largest = np.abs(outcome.solution.multipliers).max(initial=0.0) if outcome.solution else 0.0
        return bool(largest > _DEGENERATE_MULTIPLIER * self.problem.objective_unit)

    def _needed_rows(self, lower: Vector, upper: Vector, keep_implied: bool) -> Indices:
        """Return the rows to pass to Ipopt, leaving out those that the box implies unless `keep_implied` is set.

        Satisfied rows without a free variable are always left out: as equalities they would make the Jacobian singular.
        """
        rows, matrix = self.problem.linear_rows, self.problem.linear_rows.matrix
        ends = matrix.values * lower[matrix.columns], matrix.values * upper[matrix.columns]
        least, most = matrix.row_sums(np.minimum(*ends)), matrix.row_sums(np.maximum(*ends))
        room = np.where(least == most, self._env.options.feas_tol, -np.inf if keep_implied else _IMPLIED_TOLERANCE)
        needed = np.ones(len(self.problem.rows), dtype=bool)
        needed[self.problem.is_linear_row] = (least < rows.lower - room) | (most > rows.upper + room)
        if not self.problem.is_linear_row.all():
            needed &= self.problem.is_linear_row | ~self._holds_with_all_fixed(lower, upper)
        if self._cones and not keep_implied:
            needed[self._cones.implied_rows((lower, upper))] = False
        return np.flatnonzero(needed)

    def _holds_with_all_fixed(self, lower: Vector, upper: Vector) -> Mask:
        """Return which rows have no free variable and hold within the tolerance. Use it only for nonlinear rows.

        Such a row may miss its side by rounding, and would then take a multiplier that proves anything.
        """
        problem, pattern = self.problem, self._pattern
        is_fixed: Mask = pattern.row_sums((lower < upper)[pattern.columns])[:-1] == 0
        if (is_fixed & ~problem.is_linear_row).any():
            excess = problem.excess(problem.functions.values(np.clip(0.0, lower, upper)))
            is_fixed &= excess <= self._env.options.feas_tol
        return is_fixed

    @cached_property
    def _pattern(self) -> Sparse:
        """Return the sparsity pattern of the Jacobian, with the objective as its last row."""
        return self.problem.functions.jacobian(np.zeros(self.problem.width))

    def _solve_linear(self, lower: Vector, upper: Vector) -> Outcome:
        """Solve the LP that is left when the bounds fix every nonlinear variable. Its bound holds on any model."""
        problem = self.problem
        functions, count = problem.functions, len(problem.rows)
        x = np.clip(0.0, lower, upper)
        values, _, suspects, _ = problem.feasibility.read(x)
        constants = functions.constants + functions.nonlinear_parts(x)
        constants[suspects] = (values - functions.linear @ x)[suspects]
        if not np.isfinite(constants).all():
            return Outcome(math.inf if self._is_surely_infeasible(constants, lower, upper) else -math.inf)
        if (lower == upper).all():
            value, violation = problem.check(x)
            solution = NlpSolution(True, x, value, np.zeros(count), np.zeros(len(x)))
            tolerance = self._env.options.feas_tol
            is_refuted = violation > tolerance and problem.refutes(x, lower == upper, tolerance)
            return Outcome(math.inf if is_refuted else float(values[-1]), solution)
        try:
            result = self._env.load(problem.linear_parts(lower, upper, constants)).solve()
        except HighsFailure:
            return Outcome(-math.inf, self.ipopt.solve(lower, upper, x))
        if result.status != "optimal":
            stopped = NlpSolution(False, x, math.inf, np.zeros(count), np.zeros(len(x)))
            return Outcome(result.bound, stopped, result.status == "unbounded")
        slopes = np.zeros(len(x)) if result.proof.slopes is None else result.proof.slopes
        return Outcome(result.bound, NlpSolution(True, result.columns, result.objective, -result.duals, -slopes))

    def _is_surely_infeasible(self, constants: Vector, lower: Vector, upper: Vector) -> bool:
        """Return whether a function is undefined over the box, or a row that overflows is out of reach even so."""
        problem, ranges = self.problem, Ranges.over(lower, upper)
        for index in np.flatnonzero(np.isinf(constants[:-1])).tolist():
            low, high = ranges.of(problem.rows[index])
            if low > problem.row_upper[index] + INFINITE or high < problem.row_lower[index] - INFINITE:
                return True
        return definedness_over(problem, (lower, upper)) is UNDEFINED

    @cached_property
    def _feasibility(self) -> ContinuousSolver:
        """Return the solver for the problem that minimizes the violation of the nonlinear rows."""
        return ContinuousSolver(self._env, feasibility_problem(self.problem), self.certifies)

    def least_violation(self, box: Box, start: Vector) -> LeastViolation:
        """Minimize the total violation of the nonlinear rows over the box, which is the paper's problem (4)."""
        solver, width = self._feasibility, self.problem.width
        solver.ipopt.is_budgeted = self.ipopt.is_budgeted
        lower, upper = np.append(box[0], solver.problem.lower[width:]), np.append(box[1], solver.problem.upper[width:])
        outcome = solver.solve((lower, upper), np.append(start, np.ones(len(lower) - width)))
        solution, tolerance = outcome.solution, self._env.options.feas_tol
        looks_infeasible = (
            solution is not None and solution.converged and solution.objective > _HOPELESS_VIOLATION * tolerance
        )
        bound = outcome.bound
        if bound == -math.inf and solution and self.certifies:
            # Feasible points have no violation, so the proof need not cover the slacks' unbounded side.
            upper[width:] = np.maximum(solution.x[width:], 1.0)
            bound = lagrangian_bound(solver.problem, solution.x, solution.multipliers, lower, upper)
        return LeastViolation(solution.x[:width] if solution else start, bound > tolerance, looks_infeasible)


def feasibility_problem(problem: Problem, *, every_row: bool = False) -> Problem:
    """Return the problem of minimizing Σ u subject to g(x) ≤ u and u ≥ 0, for the nonlinear rows g, or for all."""
    rows = list(problem.rows)
    slacks: list[NewVariable] = []
    for index in np.flatnonzero(~problem.is_linear_row | every_row).tolist():
        for sign, limit in ((-1.0, problem.row_upper[index]), (1.0, problem.row_lower[index])):
            if np.isfinite(limit):
                rows[index] += Sum(0.0, {problem.width + len(slacks): sign})
                slacks.append(NewVariable("violation", 0.0, np.inf))
    total = Sum(0.0, dict.fromkeys(range(problem.width, problem.width + len(slacks)), 1.0))
    return replace(problem, rows=rows, objective=total, objective_unit=1.0).extended(slacks, [])

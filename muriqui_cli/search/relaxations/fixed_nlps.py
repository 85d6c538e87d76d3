"""This module solves fixed-integer NLPs: the paper's problem (3), and (4) where that is infeasible."""

from __future__ import annotations

import math
import zlib
from collections.abc import Callable
from typing import Protocol

import numpy as np

from muriqui_cli.expressions.domains import UNDEFINED
from muriqui_cli.model.boundaries import definedness_over
from muriqui_cli.model.problem import Problem
from muriqui_cli.numerics.sparse import Box, Vector
from muriqui_cli.numerics.tolerances import CONFIRMED_GAP
from muriqui_cli.runtime.events import Note
from muriqui_cli.runtime.record import record
from muriqui_cli.search.relaxations.continuous import ContinuousSolver, Outcome
from muriqui_cli.search.shared import Environment, Incumbent, Solutions
from muriqui_cli.search.shared.bound import OVERSHOOT
from muriqui_cli.subsolvers.meter import nlp_iteration_work

_SNAP_DISTANCE = 1e-8  # how far an interior point stays off a bound
_EXACT_TOLERANCE = 1e-12  # a relaxation's point that is this feasible needs no NLP
_SLOW_NLP_WORK = 0.02  # from which a fixed-integer NLP is skipped for a good enough point
_WORTH_A_SECOND_TRY = 0.1  # work; after a slower first try, the second waits until its bound is needed
_SMOOTHING = 0.3  # the weight of the last NLP in the typical work
_USUAL_ITERATIONS = 15


@record
class FixedNlpResult:
    """A FixedNlpResult holds the proved bound of one integer assignment, and its best feasible value, if any.

    `point` is where to linearize, and is given only when the assignment has just been solved.
    """

    bound: float
    value: float | None = None
    point: Vector | None = None
    is_final: bool = True  # false where more effort might still give a better bound or value


class Visitor(Protocol):
    """A Visitor takes the integral solutions of a relaxation."""

    def __len__(self) -> int:
        """Return the number of assignments that it has seen."""

    def visit(self, x: Vector, found_by: str, good_enough: float = -math.inf) -> FixedNlpResult:
        """Offer x and solve its fixed-integer NLP, which may be skipped if x is feasible with a `good_enough` value."""


class FixedNlps:
    """FixedNlps solves the NLP of each integer assignment, offers its solution, and caches the result."""

    def __init__(
        self, env: Environment, incumbent: Incumbent, solutions: Solutions, solver: ContinuousSolver, box: Box
    ) -> None:
        self._env, self._incumbent, self._solutions = env, incumbent, solutions
        self.solver = solver
        self._box = box
        self._integer = solver.problem.integer
        self._known: dict[bytes, FixedNlpResult] = {}
        self.on_point: Callable[[Vector], object] = lambda point: None
        self.is_budgeted = False  # whether a slow solve is cut short, as the search has other ways to go on
        self.typical_work = _guessed_work(solver.problem)
        self._multipliers: tuple[bytes, Vector] | None = None  # of the last NLP that came near the incumbent

    def __len__(self) -> int:
        """Return the number of assignments that have been solved."""
        return len(self._known)

    def solve(self, x: Vector, found_by: str, *, insists: bool = False) -> FixedNlpResult:
        """Solve the fixed-integer NLP that x rounds to and offer its solution, or return the cached result.

        With `insists`, a slow solve is not cut short, and one that was cut short earlier is repeated.
        """
        lower, upper = self._box
        x = np.clip(x[: len(lower)], lower, upper)
        x = np.where(self._integer, np.rint(x), x) + 0.0
        key = self._key(x)
        if key in self._known and (self._known[key].is_final or not insists):
            return self._known[key]
        before, self.solver.ipopt.is_budgeted = self._env.meter.work, self.is_budgeted and not insists
        result = self._solve(x, (np.where(self._integer, x, lower), np.where(self._integer, x, upper)), found_by)
        self.solver.ipopt.is_budgeted = self.is_budgeted
        self.typical_work += _SMOOTHING * (self._env.meter.work - before - self.typical_work)
        result = self._settle_on_original(x, result, found_by)
        self._known[key] = FixedNlpResult(result.bound, result.value, None, result.is_final)
        if result.point is not None:
            self.on_point(result.point)
        return result

    @property
    def is_incumbent_solved(self) -> bool:
        """Return whether the incumbent's fixed-integer NLP has been solved, or there is no incumbent."""
        best = self._incumbent.best
        return best is None or self._key(best.point) in self._known

    def solve_incumbent(self) -> None:
        """Optimize the incumbent's continuous variables for its integers, unless that has been done."""
        if best := self._incumbent.best:
            self.solve(best.point, "continuous re-solve")

    def incumbents_multipliers(self) -> Vector | None:
        """Solve the incumbent's fixed-integer NLP if needed, and return its rows' multipliers, or None if none are
        kept.
        """
        self.solve_incumbent()
        best, kept = self._incumbent.best, self._multipliers
        return kept[1] if best and kept and kept[0] == self._key(best.point) else None

    def _key(self, x: Vector) -> bytes:
        """Return the cache key for the integer values of x."""
        return zlib.compress(x[self._integer].tobytes(), 1)

    def visit(self, x: Vector, found_by: str, good_enough: float = -math.inf) -> FixedNlpResult:
        """Solve the fixed-integer NLP of a relaxation's integral solution x, and also offer x, which may be better.

        Where those NLPs are slow, none is solved for a feasible x whose objective is at most `good_enough`.
        """
        if self.typical_work > _SLOW_NLP_WORK and good_enough > -math.inf:
            value = self._solutions.offer(x, found_by)
            if value is not None and value <= good_enough:
                return FixedNlpResult(-math.inf, value, x[: len(self._integer)], is_final=False)
        result = self.solve(x, found_by)
        if result.bound < self._incumbent.cutoff:
            self._solutions.offer(x, found_by)
        return result

    def offer_if_optimal(self, x: Vector, bound: float, found_by: str) -> bool:
        """Offer a relaxation's integral solution unrepaired. Return whether it is feasible and closes a node with this
        bound.

        If so, it also becomes a linearization point.
        """
        if (
            is_optimal := self._solutions.offer(x, found_by, _EXACT_TOLERANCE) is not None
            and bound >= self._incumbent.cutoff
        ):
            self.on_point(x)
        return is_optimal

    def _settle_on_original(self, x: Vector, result: FixedNlpResult, found_by: str) -> FixedNlpResult:
        """Return the result, or the original model's verdict on the assignment if the result leaves it open."""
        if result.bound >= self._incumbent.cutoff or (result.value is not None and result.bound >= result.value):
            return result
        x = x if result.point is None else result.point
        least = self._solutions.settle_on_original(x, result.value is not None, found_by)
        return result if least is None else FixedNlpResult(least, least if least < math.inf else None, result.point)

    def _solve(self, x: Vector, fixed: Box, found_by: str) -> FixedNlpResult:
        """Presolve and solve the NLP over the box `fixed` from x, and offer its solutions.

        If that settles nothing, test for infeasibility, and then try again with careful settings if the budget allows.
        """
        solver = self.solver
        box, model = solver.presolve(*fixed), self._solutions.model
        if box and solver.problem is model.problem:
            box = model.steep_boundaries.tightened(box)
        if box is None:
            return FixedNlpResult(math.inf)
        before = self._env.meter.work
        outcome = solver.solve(box, x)
        first = self._offer(outcome, found_by)
        if first.bound == math.inf or self._solutions.proposal:
            return first
        if first.value is None and not outcome.converged and definedness_over(solver.problem, box) is UNDEFINED:
            return FixedNlpResult(math.inf)
        if first.value is not None:
            settled = first.bound >= min(first.value - self._env.tolerance(first.value) / 2, self._incumbent.cutoff)
            # With no bound at all, a variable is unbounded, and only the LP can give one.
            if settled or (outcome.converged and first.bound == -math.inf and not solver.is_degenerate(outcome)):
                return first
        elif outcome.solution and not solver.problem.is_linear_row.all():
            nearest = solver.least_violation(box, x)
            x = nearest.x
            if nearest.proves_infeasible or nearest.looks_infeasible:
                return FixedNlpResult(math.inf if nearest.proves_infeasible else first.bound, None, x)
        if solver.ipopt.is_budgeted and self._env.meter.work > before + _WORTH_A_SECOND_TRY:
            return FixedNlpResult(first.bound, first.value, x if first.value is None else first.point, is_final=False)
        # Presolve may have fixed a variable on the boundary of a domain, which Ipopt can otherwise approach.
        second = self._offer(solver.solve(solver.with_indicators(*fixed) or box, x, "careful"), found_by)
        is_final = not (solver.ipopt.is_budgeted and self._env.meter.work > before + _WORTH_A_SECOND_TRY)
        best = min(first, second, key=lambda result: math.inf if result.value is None else result.value)
        if best.value is None:
            value = self._solutions.offer(x, found_by)
            if value is None and outcome.converged:
                self._env.emit(Note("Ipopt solved a subproblem, but its point could not be made feasible", True))
            return FixedNlpResult(max(first.bound, second.bound), value, x, is_final)
        return FixedNlpResult(max(first.bound, second.bound), best.value, best.point, is_final)

    def _offer(self, outcome: Outcome, found_by: str) -> FixedNlpResult:
        """Offer the point of a solve, keep its multipliers if it is among the best, and return the result.

        A bound that the point's value contradicts is dropped, and one that nearly meets the value is replaced by it.
        """
        if outcome.solution is None:
            return FixedNlpResult(outcome.bound)
        value = self._solutions.offer(outcome.solution.x, found_by) if outcome.bound < math.inf else None
        if value is not None and value <= self._incumbent.value + self._env.tolerance(value):
            self._multipliers = self._key(outcome.solution.x), outcome.solution.multipliers
        if value is not None and not self._is_solved(value, outcome.bound):
            # An interior point stays a hair off its bounds, which a huge cost can make dear.
            x, (lower, upper) = outcome.solution.x, self._box
            snapped = np.where(x - lower < _SNAP_DISTANCE, lower, np.where(upper - x < _SNAP_DISTANCE, upper, x))
            better = self._solutions.offer(snapped, found_by, self._env.options.feas_tol / 10)
            value = value if better is None else min(value, better)
        if value is not None and outcome.bound > value + OVERSHOOT * (1 + abs(value)):
            return FixedNlpResult(-math.inf, value, outcome.solution.x)
        solved = value is not None and self._is_solved(value, outcome.bound)
        return FixedNlpResult(value if solved and value is not None else outcome.bound, value, outcome.solution.x)

    def _is_solved(self, value: float, bound: float) -> bool:
        """Return whether the bound is near enough to the value to confirm it as the NLP's minimum."""
        return value - bound <= CONFIRMED_GAP * self._env.size_of(value)


def _guessed_work(problem: Problem) -> float:
    """Return the work that a fixed-integer NLP is likely to take, before any has been solved."""
    dimension, nonzeros = int((~problem.integer).sum()) + len(problem.rows), len(problem.functions.coefficients.values)
    return _USUAL_ITERATIONS * nlp_iteration_work(dimension, nonzeros, False)

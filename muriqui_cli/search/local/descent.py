"""This module finds local optima by Ipopt or by successive LPs, each of which is far better on some models."""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np

from muriqui_cli.model.problem import Problem
from muriqui_cli.numerics.sparse import Box, Vector
from muriqui_cli.search.local.successive import SuccessiveLp
from muriqui_cli.search.relaxations.continuous import ContinuousSolver, Outcome
from muriqui_cli.search.relaxations.recession import DIVERGED
from muriqui_cli.search.shared import Environment, Incumbent
from muriqui_cli.subsolvers.ipopt import NlpSolution
from muriqui_cli.subsolvers.meter import nlp_iteration_work

_MOST_ODDS = 8.0  # of one method's work to the other's
_PRIOR_WORK = 0.2  # work, for a first success
_TRIAL_WORK = 0.05  # that the LPs must be owed before they are tried on a failure of Ipopt
_LARGE_MODEL_SIZE, _LINEAR_SHARE = 500, 0.75  # variables and rows; of the rows
_COLD_ITERATIONS = 50
_SLOW_SOLVE_WORK = 0.3  # of Ipopt, after which the LPs get their share
_UNCONVERGED_CREDIT = 0.5  # what a feasible point counts for, if its method has not converged


def is_large(problem: Problem) -> bool:
    """Return whether the problem has so many variables and rows that a local solve takes a noticeable time."""
    return problem.width + len(problem.rows) > _LARGE_MODEL_SIZE


def is_mostly_linear(problem: Problem) -> bool:
    """Return whether this is a large model with integers and few nonlinear rows, where Ipopt costs many LPs."""
    has_few_curves = problem.is_linear_row.sum() >= _LINEAR_SHARE * len(problem.rows)
    return bool(is_large(problem) and problem.integer.any() and has_few_curves)


def guessed_ipopt_work(problem: Problem) -> float:
    """Return the work that Ipopt may well take on the continuous relaxation, before it has been tried."""
    dimension, nonzeros = problem.width + 2 * len(problem.rows), len(problem.functions.coefficients.values)
    return _COLD_ITERATIONS * nlp_iteration_work(dimension, nonzeros, True)


class Descent:
    """A Descent chooses the method for each local solve, and shares out the work by each one's successes so far."""

    def __init__(self, env: Environment, solver: ContinuousSolver, incumbent: Incumbent | None = None) -> None:
        """Take the incumbent that is told of each integral local optimum, or None if the objective is another."""
        self._env, self._solver, self._incumbent = env, solver, incumbent
        self._work, self._successes = [0.0, 0.0], [0.0, 0.0]  # Ipopt's, and the LPs'
        self.has_converged = False  # whether the last method met its own test of optimality
        # They also become rivals once Ipopt has been slow, or has failed where they have not.
        self._are_lps_rivals = is_mostly_linear(solver.problem)
        self._head_start = max(_PRIOR_WORK, guessed_ipopt_work(solver.problem)) * self._are_lps_rivals  # of the LPs

    @cached_property
    def _successive(self) -> SuccessiveLp:
        """Return the solver by successive LPs, which is built on first use."""
        return SuccessiveLp(self._env, self._solver.problem)

    def use_both_methods(self) -> None:
        """Give the LPs their share on a small model from now on. They find other local optima than Ipopt does."""
        self._are_lps_rivals |= not is_large(self._solver.problem)

    def _are_lps_due(self) -> bool:
        """Return whether the successive LPs have had less than their share of the work, and so go next."""
        if not self._are_lps_rivals and self._incumbent and self._incumbent.stationary_values:
            return False  # Ipopt suits the model, so where it fails there is most likely no point
        ipopt, lps = ((1 + successes) / (work + _PRIOR_WORK) for work, successes in zip(self._work, self._successes))
        odds = min(max(lps / ipopt, 1 / _MOST_ODDS), _MOST_ODDS) if self._are_lps_rivals else 1 / _MOST_ODDS
        return bool(
            self._work[1] + _TRIAL_WORK * (not self._are_lps_rivals) < (self._work[0] + self._head_start) * odds
        )

    def solve(
        self, box: Box, start: Vector, style: str, warm: NlpSolution | None = None, *, insists: bool = False
    ) -> Outcome:
        """Solve locally over the box by the method that is due. The outcome counts as converged if it is feasible.

        Ipopt takes the multipliers of `warm`. After a failure the other method is tried too, if it is then due or with
        `insists`.
        """
        if self._solver.is_linear_over(box):
            return self.by_ipopt(box, start, style)
        by_lps, before = self._are_lps_rivals and self._are_lps_due(), self._env.meter.work
        outcome = self._attempt(by_lps, box, start, style, warm)
        self._are_lps_rivals |= self._env.meter.work > before + _SLOW_SOLVE_WORK
        has_diverged = outcome.solution is not None and np.abs(outcome.solution.x).max(initial=0.0) > DIVERGED
        if not (outcome.converged or has_diverged) and (insists or self._are_lps_due() != by_lps):
            other = self._attempt(not by_lps, box, start, style)
            self._are_lps_rivals |= other.converged
            return other if other.converged or by_lps else outcome
        return outcome

    def by_ipopt(self, box: Box, start: Vector, style: str, warm: NlpSolution | None = None) -> Outcome:
        """Solve by Ipopt, or as one LP if the box makes the problem linear. Record an integral local optimum."""
        outcome = self._solver.solve(box, start, "warm" if warm else style, warm)
        if outcome.solution and outcome.converged:
            self._record_optimum(outcome.solution.x)
        return outcome

    def _record_optimum(self, x: Vector) -> None:
        """Tell the incumbent the value of this local optimum, if it is integral."""
        problem = self._solver.problem
        if self._incumbent and not len(self._env.fractional(x, np.flatnonzero(problem.integer))):
            self._incumbent.stationary_values.append(float(problem.functions.values(x)[-1]))

    def _attempt(self, by_lps: bool, box: Box, start: Vector, style: str, warm: NlpSolution | None = None) -> Outcome:
        """Run one method, record its work and success, and return its outcome, marked as converged if feasible."""
        before, problem = self._env.meter.work, self._solver.problem
        if by_lps:
            x, self.has_converged = self._successive.solve(box, start)
            solution = NlpSolution(False, x, math.inf, np.zeros(len(problem.rows)), np.zeros(len(x)))
            outcome = Outcome(-math.inf, solution)
        else:
            outcome = self.by_ipopt(box, start, style, warm)
            self.has_converged = outcome.converged
        self._work[by_lps] += self._env.meter.work - before
        if outcome.solution:
            values = problem.functions.values(outcome.solution.x)
            if np.isfinite(values).all() and problem.excess(values).max(initial=0.0) <= self._env.options.feas_tol:
                outcome.solution.converged, outcome.solution.objective = True, float(values[-1])
                self._successes[by_lps] += 1.0 if self.has_converged else _UNCONVERGED_CREDIT
        return outcome

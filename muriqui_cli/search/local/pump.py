"""This module is a feasibility pump, which alternates rounding with a local solve for the nearest feasible point."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property

import numpy as np

from muriqui_cli.expressions.expression import Sum
from muriqui_cli.model.problem import NewVariable
from muriqui_cli.numerics.sparse import Vector
from muriqui_cli.search.heuristics.interface import Hint
from muriqui_cli.search.local.descent import Descent
from muriqui_cli.search.local.tree import LocalSearch
from muriqui_cli.search.relaxations.continuous import ContinuousSolver
from muriqui_cli.search.shared import State

_FEWEST_ROUNDS = 3
_NEARLY_INTEGRAL = 1e-3
_DISTANCE_CURVATURE = 1.0  # of a general integer's distance from its target


class Pump:
    """A Pump follows Geißler, Morsi, Schewe and Schmidt: a missed rounding gains weight, so that it cannot cycle."""

    def __init__(self, state: State, search: LocalSearch) -> None:
        self._env, self._incumbent, self._termination = state.env, state.incumbent, state.termination
        self._search = search
        self._integers = np.flatnonzero(search.solver.problem.integer)
        self._weights = np.ones((2, len(self._integers)))  # of rounding down, and up
        self._random = state.env.new_random()
        self._x: Vector | None = None

    @property
    def entry_cost(self) -> float:
        """Return about the work of the fewest rounds, where local solves are dear."""
        return _FEWEST_ROUNDS * self._search.entry_cost

    def prior_weight(self) -> float:
        """Return 1 while the model has integers and no incumbent, and otherwise 0."""
        return 1.0 if len(self._integers) and not self._incumbent.best else 0.0

    @cached_property
    def _solver(self) -> ContinuousSolver:
        """Return the solver for the NLP that minimizes the distance to a rounding.

        The objective's slopes are fixed variables, so one NLP serves every round.
        """
        problem, count = self._search.solver.problem, len(self._integers)
        slopes = {(j, problem.width + k): 1.0 for k, j in enumerate(self._integers.tolist())}
        squares = {(j, j): _DISTANCE_CURVATURE for j in self._integers[~problem.is_binary[self._integers]].tolist()}
        extended = problem.extended([NewVariable("slope", -np.inf, np.inf)] * count, [])
        distance = replace(extended, objective=Sum(quadratic=slopes | squares), objective_unit=1.0, written=None)
        solver = ContinuousSolver(self._env, distance, False)
        solver.ipopt.approximates_hessian = self._search.solver.ipopt.approximates_hessian
        return solver

    @cached_property
    def _descent(self) -> Descent:
        """Return the local solver for the distance NLP, which is built on first use."""
        return Descent(self._env, self._solver)

    def run(self, hint: Hint, work: float) -> None:
        """Pump until the point is nearly integral or infeasible, and then solve its fixed-integer NLP.

        If the work runs out first, the next call resumes from that point.
        """
        meter, integers, box = self._env.meter, self._integers, self._search.box
        self._solver.ipopt.most_work = self._search.solver.ipopt.most_work
        is_binary = self._search.solver.problem.is_binary[integers]
        x, limit, rounds = hint.x if self._x is None else self._x, meter.work + work, 0
        while (meter.work < limit or rounds < _FEWEST_ROUNDS) and not self._termination.is_due:
            rounds += 1
            values, places = x[integers], np.arange(len(integers))
            shares = values - np.floor(values)
            goes_up = (self._weights[0] * shares > self._weights[1] * (1 - shares)).astype(np.int64)
            targets, weights = np.floor(values) + goes_up, self._weights[goes_up, places]
            slopes = np.where(
                is_binary, (1 - 2 * targets) * weights / weights.max(), -2 * _DISTANCE_CURVATURE * targets
            )
            fixed = np.append(box[0], slopes), np.append(box[1], slopes)
            solution = self._descent.solve(fixed, np.append(x, slopes), "local").solution
            if solution is None:
                break
            x = solution.x[: len(x)]
            is_missed = np.abs(x[integers] - targets) > _NEARLY_INTEGRAL
            self._weights[goes_up, places] *= np.where(is_missed, self._random.uniform(1.5, 4, len(places)), 1.0)
            if np.abs(x[integers] - np.rint(x[integers])).max() < 0.1 or not solution.converged:
                self._search.fixed_nlps.visit(x, "pump")
                self._x = None
                self._weights = self._random.uniform(0.3, 1.0, self._weights.shape)
                return
        self._x = x

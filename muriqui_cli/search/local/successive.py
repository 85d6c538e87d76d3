"""This module runs successive linear programming, for degenerate rows on which Ipopt stalls.

Each step minimizes the linearized *merit*, which is the objective plus a price times each nonlinear row's violation,
within a trust region that has a radius for each nonlinear variable. Linear rows are kept as constraints. When progress
creeps or the steps run out, a *closing* phase shrinks the region quickly in order to end at a feasible point.
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from muriqui_cli.expressions.expression import nonlinear_variables
from muriqui_cli.model.linear import LinearModel
from muriqui_cli.model.problem import Problem
from muriqui_cli.numerics.sparse import Box, LinearRows, Sparse, Vector
from muriqui_cli.search.shared import Environment
from muriqui_cli.subsolvers.highs import HighsFailure

_MOST_STEPS = 40
_CLOSING_STEPS, _CLOSING_RATE = 10, 0.25  # the rows' excess falls with the square of the radius
_WINDOW, _CREEPING_GAIN = 4, 1e-4  # steps, and the relative gain in them below which it closes
_FIRST_RADIUS = 0.3  # of a variable's size
_PENALTY = 30.0  # for a row that is off by its reach, in reaches of the objective
_MOST_PENALTY = 1e6
_LARGEST_SLOPE = 1e9
_STALLED_GAIN = 1e-6  # relative gain
_SETUP_WORK = 6e-4  # work


class _Trial(NamedTuple):
    """A _Trial is a point, with the values of the rows and the objective (last), and each row's violation."""

    x: Vector
    values: Vector
    excess: Vector


class _Step(NamedTuple):
    """A _Step is the next point, with the merit that the LP predicts for it."""

    x: Vector
    merit: float
    penalty: float  # within the merit
    multipliers: Vector  # their sizes


def _is_creeping(objectives: list[float]) -> bool:
    """Return whether the objectives fill a window and hardly differ."""
    return len(objectives) == _WINDOW and max(objectives) - min(objectives) < _CREEPING_GAIN * abs(objectives[-1])


class SuccessiveLp:
    """A SuccessiveLp solves one problem locally over any box, and warm-starts each LP from the last basis."""

    def __init__(self, env: Environment, problem: Problem) -> None:
        self._env, self._problem = env, problem
        self._is_curved = np.zeros(problem.width, dtype=bool)
        self._is_curved[list(nonlinear_variables([*problem.rows, problem.objective]))] = True
        curved = np.flatnonzero(~problem.is_linear_row)
        below, above = curved[np.isfinite(problem.row_lower[curved])], curved[np.isfinite(problem.row_upper[curved])]
        self._slack_rows = np.concatenate([below, above])
        self._slack_signs = np.repeat([1.0, -1.0], [len(below), len(above)])
        self._basis: Any = None

    def solve(self, box: Box, start: Vector) -> tuple[Vector, bool]:
        """Return the last point, and whether it is a local optimum. If it is not, it may be infeasible."""
        here = self._evaluate(np.clip(start, *box))
        if not np.isfinite(here.values).all():
            return here.x, False
        sizes = np.minimum(box[1] - box[0], 10 * (1 + np.abs(here.x)))
        radii = np.where(self._is_curved, _FIRST_RADIUS * sizes, np.inf)
        slopes = self._jacobian(here.x)
        reach = slopes.row_maxima(np.abs(slopes.values) * sizes[slopes.columns])
        reach = np.where(reach > 0, np.maximum(reach, 1e-3), 1.0)
        unit = float(reach[-1])
        weights = np.where(self._problem.is_linear_row, 0.0, unit / reach[:-1])
        penalty, last_step, tolerance = _PENALTY, np.zeros(len(start)), self._env.options.feas_tol / 2
        worth, objectives, closing = penalty * weights, [], 0
        for number in range(_MOST_STEPS + _CLOSING_STEPS):
            is_outside = here.excess[self._problem.is_linear_row].max(initial=0.0) > tolerance
            is_feasible, prices = here.excess.max(initial=0.0) <= tolerance, penalty * weights
            if closing > _CLOSING_STEPS or (closing and is_feasible):
                break
            found = self._step(here, slopes, box, radii, prices)
            if found is None and is_outside and number == 0:
                found = self._step(here, slopes, box, np.full(len(radii), np.inf), prices)
            if found is None:
                break
            there, step, owed = self._evaluate(found.x), found.x - here.x, prices @ here.excess
            merit = here.values[-1] + owed
            hoped, holds_rows = merit - found.merit, found.penalty <= 1e-6 * owed + 1e-9 * unit
            if not is_outside:
                if is_feasible and hoped <= _STALLED_GAIN * (abs(merit) + 1e-3):
                    return here.x, True
                if not is_feasible and found.penalty > 0.9 * owed and hoped < 0.01 * owed:
                    if penalty >= _MOST_PENALTY or (hoped < 1e-4 * owed and penalty > _PENALTY):
                        break
                    penalty *= 30
            if holds_rows:
                # Judged at the LP's own prices, every long step along a curved row would fail (Maratos).
                worth = np.minimum(np.maximum(2 * found.multipliers + 1e-5 * prices, worth / 2), prices)
                hoped += (worth - prices) @ here.excess
                prices = prices if closing else worth
                objectives.append(found.merit)
            gained = here.values[-1] - there.values[-1] + prices @ (here.excess - there.excess)
            longest = min(np.max(np.abs(step) / radii, where=radii > 0, initial=1e-3), 1.0)
            if gained > 0 or (is_outside and math.isfinite(gained)):
                here, slopes = there, self._jacobian(found.x)
                is_at_edge, has_turned = np.abs(step) > 0.99 * radii, step * last_step < 0
                growth = 0.5 if gained < 0.25 * hoped and not is_outside else np.where(is_at_edge, 1.6, 1.0)
                factor = (_CLOSING_RATE if holds_rows else 1.0) if closing else np.where(has_turned, 0.4, growth)
                radii, last_step = radii * factor, step
            else:
                radii = radii * 0.3 * longest
            closing += bool(closing or _is_creeping(objectives[-_WINDOW:]) or number + 1 >= _MOST_STEPS)
        return here.x, False

    def _evaluate(self, x: Vector) -> _Trial:
        """Evaluate the functions and the rows' violations at x."""
        values = self._problem.functions.values(x)
        return _Trial(x, values, np.maximum(self._problem.excess(values), 0.0))

    def _jacobian(self, x: Vector) -> Sparse:
        """Return the Jacobian at x, with the objective last, NaNs set to zero and huge entries clipped."""
        jacobian = self._problem.functions.jacobian(x)
        return jacobian.with_values(np.clip(np.nan_to_num(jacobian.values), -_LARGEST_SLOPE, _LARGEST_SLOPE))

    def _step(self, here: _Trial, slopes: Sparse, box: Box, radii: Vector, prices: Vector) -> _Step | None:
        """Solve the penalty LP around `here` within the radii, and return its step, or None if the LP fails."""
        problem, count, width = self._problem, len(self._slack_rows), self._problem.width
        height, end = len(problem.rows), slopes.starts[-2]
        matrix = Sparse.from_triplets(
            np.concatenate([slopes.rows[:end], self._slack_rows]),
            np.concatenate([slopes.columns[:end], width + np.arange(count)]),
            np.concatenate([slopes.values[:end], self._slack_signs]),
            (height, width + count),
        )
        cost = np.concatenate([np.zeros(width), prices[self._slack_rows]])
        cost[slopes.columns[end:]] = slopes.values[end:]
        model = LinearModel(
            cost,
            float(here.values[-1]),
            np.concatenate([np.maximum(box[0] - here.x, -radii), np.zeros(count)]),
            np.concatenate([np.minimum(box[1] - here.x, radii), np.full(count, np.inf)]),
            np.zeros(width + count, dtype=bool),
            LinearRows(matrix, problem.row_lower - here.values[:-1], problem.row_upper - here.values[:-1]),
            max(float(np.abs(cost[:width]).max(initial=0.0)), 1e-6 * float(cost.max(initial=1.0))),
        )
        self._env.meter.work += _SETUP_WORK
        try:
            program = self._env.load(model)
        except HighsFailure:
            return None
        if self._basis is not None:
            program.restore(self._basis)
        solution = program.estimate(iteration_limit=10 * (height + width))
        if solution.status != "optimal":
            self._basis = None
            return None
        self._basis, columns = program.basis(), solution.columns
        x = np.clip(here.x + columns[:width], *box)
        return _Step(x, solution.objective, float(cost[width:] @ columns[width:]), np.abs(solution.duals))

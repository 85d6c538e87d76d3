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
from muriqui_cli.numerics.sparse import Box, LinearRows, Mask, Sparse, Vector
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


class _Merit:
    """A _Merit holds the prices of the rows' violations, and judges steps by them."""

    def __init__(self, jacobian: Sparse, sizes: Vector, is_linear_row: Mask) -> None:
        # A function's reach is the most that it changes, to first order, when one variable moves by its size.
        reach = jacobian.row_maxima(np.abs(jacobian.values) * sizes[jacobian.columns])
        reach = np.where(reach > 0, np.maximum(reach, 1e-3), 1.0)
        self.unit = float(reach[-1])  # the objective's reach
        self._weights = np.where(is_linear_row, 0.0, self.unit / reach[:-1])
        self._penalty = _PENALTY
        self._fair_prices = self.prices  # near the multipliers, and at most the LP's prices

    @property
    def prices(self) -> Vector:
        """Return what the LP pays for a unit of each row's violation."""
        return self._penalty * self._weights

    def raise_penalty(self, predicted: float, owed: float) -> bool:
        """Raise the prices and return True, or return False if that is futile.

        `predicted` is the gain in merit that the LP predicts, and `owed` the cost of the present violations.
        """
        if self._penalty >= _MOST_PENALTY or (predicted < 1e-4 * owed and self._penalty > _PENALTY):
            return False
        self._penalty *= 30
        return True

    def update_fair_prices(self, multipliers: Vector, prices: Vector) -> Vector:
        """Move the prices by which steps are judged towards twice the multipliers, and return them.

        Judged at the LP's own prices, every long step along a curved row would fail (the Maratos effect).
        """
        self._fair_prices = np.minimum(np.maximum(2 * multipliers + 1e-5 * prices, self._fair_prices / 2), prices)
        return self._fair_prices


class _TrustRegion:
    """A _TrustRegion limits each variable's step by its own radius."""

    def __init__(self, radii: Vector) -> None:
        self.radii = radii
        self._last_step: Vector = np.zeros(len(radii))

    def accept(self, step: Vector, is_poor: bool) -> None:
        """Shrink the radii where the step turned back, or all if it was poor. Otherwise grow those that it reached."""
        is_at_radius, has_turned = np.abs(step) > 0.99 * self.radii, step * self._last_step < 0
        growth = 0.5 if is_poor else np.where(is_at_radius, 1.6, 1.0)
        self.radii, self._last_step = self.radii * np.where(has_turned, 0.4, growth), step

    def close(self, holds_rows: bool) -> None:
        """Shrink all radii after a closing step, if it met the linearized rows."""
        self.radii = self.radii * (_CLOSING_RATE if holds_rows else 1.0)

    def reject(self, step: Vector) -> None:
        """Shrink the region to well inside a step that gained nothing."""
        longest = min(np.max(np.abs(step) / self.radii, where=self.radii > 0, initial=1e-3), 1.0)
        self.radii = self.radii * 0.3 * longest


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
        region = _TrustRegion(np.where(self._is_curved, _FIRST_RADIUS * sizes, np.inf))
        return self._iterate(here, box, sizes, region)

    def _iterate(self, here: _Trial, box: Box, sizes: Vector, region: _TrustRegion) -> tuple[Vector, bool]:
        """Take steps from `here`, and return the last point and whether it is a local optimum."""
        is_linear_row, tolerance = self._problem.is_linear_row, self._env.options.feas_tol / 2
        slopes = self._jacobian(here.x)
        merit, objectives, closing = _Merit(slopes, sizes, is_linear_row), [], 0
        for number in range(_MOST_STEPS + _CLOSING_STEPS):
            is_outside = here.excess[is_linear_row].max(initial=0.0) > tolerance
            is_feasible, prices = here.excess.max(initial=0.0) <= tolerance, merit.prices
            if closing > _CLOSING_STEPS or (closing and is_feasible):
                break
            found = self._step(here, slopes, box, region.radii, prices)
            if found is None and is_outside and number == 0:
                found = self._step(here, slopes, box, np.full(len(sizes), np.inf), prices)
            if found is None:
                break

            there, step, owed = self._evaluate(found.x), found.x - here.x, float(prices @ here.excess)
            value = here.values[-1] + owed
            predicted, holds_rows = value - found.merit, found.penalty <= 1e-6 * owed + 1e-9 * merit.unit
            if not is_outside and is_feasible and predicted <= _STALLED_GAIN * (abs(value) + 1e-3):
                return here.x, True
            is_stuck = not (is_outside or is_feasible) and found.penalty > 0.9 * owed and predicted < 0.01 * owed
            if is_stuck and not merit.raise_penalty(predicted, owed):
                break
            if holds_rows:
                fair_prices = merit.update_fair_prices(found.multipliers, prices)
                predicted += (fair_prices - prices) @ here.excess
                prices = prices if closing else fair_prices
                objectives.append(found.merit)

            gained = here.values[-1] - there.values[-1] + prices @ (here.excess - there.excess)
            if gained > 0 or (is_outside and math.isfinite(gained)):
                here, slopes = there, self._jacobian(found.x)
                if closing:
                    region.close(holds_rows)
                else:
                    region.accept(step, is_poor=gained < 0.25 * predicted and not is_outside)
            else:
                region.reject(step)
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

"""This module takes SQP steps until a node's bound is good enough, and prices the columns outside the QP between them.

The QPs only propose points and multipliers. Every bound is the minimum of the linearized Lagrangian.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from muriqui_cli.numerics.sparse import Box, Indices, Mask, Vector
from muriqui_cli.search.relaxations.sqp.lagrangian import Linearization, Minimum
from muriqui_cli.search.relaxations.sqp.model import DenseModel
from muriqui_cli.search.relaxations.sqp.step import FEASIBLE, Iterate, Stepper
from muriqui_cli.search.shared import Environment

_MOST_STEPS = 25
_DROPPING_STEPS = 3  # after these no column leaves the QP, so that its columns cannot cycle
_LEAST_ENTERING = 8  # columns that may join the QP at a step, or half as many as it has if that is more
_TIED = 1e-7  # of the objective's scale: a column with a smaller reduced cost stays in the QP
_WEIGHT_KEPT = 0.5  # the least share of a row's weight in the Hessian that is left after a step
_SLACK_OF_GAP = 0.1  # of its distance to the cutoff: a fractional node's bound may be this far below its value
_WIDEST_GAP = 0.01  # relative; a longer distance to the cutoff counts as this
_SLACK_OF_TOLERANCE = 0.05  # of the gap tolerance, for every node


class Outcome(NamedTuple):
    """An Outcome is the best proved bound of some SQP steps, and where they ended."""

    bound: float
    slopes: Vector  # the reduced costs of that bound
    iterate: Iterate
    at: Linearization
    fractional: Indices | None = None  # the fractional columns, if the steps converged below the cutoff


class Sqp:
    """Sqp solves the continuous relaxation of a dense model over any box."""

    def __init__(self, env: Environment, model: DenseModel, point: Vector) -> None:
        """Take the scales of the functions at this point, and make `start` an iterate there."""
        self._env, self._model, self._integers = env, model, np.flatnonzero(model.is_integer)
        columns, (lower, upper) = model.columns, model.box
        self._switches = slice(columns.one + 1, None)
        # A switch that is higher than its amount needs would only enlarge the QP.
        point[self._switches] = np.abs(point[: columns.pair_count]) / np.maximum(-columns.least, columns.most)
        point = np.clip(point, lower, upper)
        spans = np.minimum(upper - lower, 1 + np.abs(point))
        sizes = (np.abs(Linearization(model, point).tangents) * spans).max(axis=1)
        sizes[sizes == 0] = 1.0
        self._scale = float(sizes[0])
        self._stepper = Stepper(model, env, spans, self._scale)
        ratios = np.clip(0.0, columns.least, columns.most)
        self.start = Iterate(point, sizes[0] / sizes, ratios, self._inside(point, model.box))

    def run(self, box: Box, iterate: Iterate, cutoff: float, steps: int = _MOST_STEPS) -> Outcome:
        """Take at most this many steps, until the bound reaches the cutoff or is close to the point's value."""
        self._env.clock.checkpoint()
        model = self._model
        point = np.minimum(np.maximum(iterate.point, box[0]), box[1])
        point[: model.columns.pair_count] *= box[1][self._switches]
        at, bound = Linearization(model, point), -math.inf
        slopes: Vector = np.zeros(len(point))
        for number in range(steps):
            if not (step := self._stepper.step(at, iterate, box)):
                break
            previous, at = at, Linearization(model, step.point, at)
            if step.is_soft and at.proves_infeasible(step.multipliers, box, self._env.options.feas_tol):
                return Outcome(math.inf, slopes, iterate, at)
            least = at.minimum(step.multipliers, box)
            if not math.isfinite(least.bound):
                break
            if least.bound > bound:
                bound, slopes = least.bound, least.slopes
            if bound >= cutoff:
                break
            weights = self._weights(iterate.weights, step.multipliers, at, previous)
            is_working = self._priced(iterate.is_working, least, step.point, box)
            if number >= _DROPPING_STEPS:
                is_working |= iterate.is_working
            iterate = Iterate(step.point, weights, least.amounts, is_working)
            if (fractional := self._fractional_if_converged(at, step.multipliers, bound, cutoff)) is not None:
                return Outcome(bound, slopes, iterate, at, fractional)
        return Outcome(bound, slopes, iterate, at)

    def _weights(self, weights: Vector, multipliers: Vector, at: Linearization, previous: Linearization) -> Vector:
        """Return the functions' weights in the next Hessian, which follow their multipliers.

        A long step can leave a row's tangent slack and the row itself violated. Its multiplier is then far too low,
        and following it would make the next step longer still.
        """
        count = self._model.function_count
        has_worsened = at.values[:count] > np.maximum(previous.values[:count], 0.0)
        return np.maximum(multipliers[:count], np.where(has_worsened, 1.0, _WEIGHT_KEPT) * weights)

    def _fractional_if_converged(
        self, at: Linearization, multipliers: Vector, bound: float, cutoff: float
    ) -> Indices | None:
        """Return the point's fractional columns if another step is needless, and else None.

        A fractional point only guides the branching, so it may be rough. An integral one must be feasible and optimal.
        """
        value = float(at.values[0] + np.abs(multipliers[1:]) @ at.excess)
        slack, tolerance = abs(value - bound), _SLACK_OF_TOLERANCE * self._env.tolerance(value)
        if not slack <= max(tolerance, _SLACK_OF_GAP * min(cutoff - value, _WIDEST_GAP * abs(value))):
            return None
        fractional = self._env.fractional(at.point, self._integers)
        return fractional if len(fractional) or (slack <= tolerance and (at.excess <= FEASIBLE).all()) else None

    def _inside(self, point: Vector, box: Box) -> Mask:
        """Return a mask of the plain columns that are strictly inside their bounds, and of the nonzero switches."""
        is_inside: Mask = (box[0] < point) & (point < box[1])
        is_inside[: self._model.columns.pair_count] = False
        is_inside[self._switches] = point[self._switches] > 0
        return is_inside

    def _priced(self, was_working: Mask, least: Minimum, point: Vector, box: Box) -> Mask:
        """Return the next QP's columns: those inside their bounds, those in a tie, and those that lose the most."""
        is_tied = was_working & (np.abs(least.slopes) < _TIED * self._scale)
        is_tied[self._switches] &= least.amounts != 0
        is_working = self._inside(point, box) | is_tied
        entering = ((least.losses > 0) & ~is_working).nonzero()[0]
        if len(entering) > (most := max(_LEAST_ENTERING, int(np.count_nonzero(is_working)) // 2)):
            entering = entering[np.argsort(-least.losses[entering], kind="stable")[:most]]
        is_working[entering] = True
        return is_working

"""This module solves a node's NLP by an active-set QP solver: one QP for a quadratic objective, else Newton steps.

The QP only proposes a point and multipliers. The bound is the Lagrangian's tangent plane there, over the box.
"""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from muriqui_cli.bounds.safe_bounds import DualBound, least_on_box
from muriqui_cli.expressions.rows import Rows
from muriqui_cli.model.problem import Problem
from muriqui_cli.numerics.precision import ROUNDING
from muriqui_cli.numerics.sparse import Box, Vector
from muriqui_cli.search.relaxations.dense_objective import DenseObjective, Epigraph
from muriqui_cli.search.relaxations.interface import NodeSolution, Relaxation
from muriqui_cli.search.shared import Environment, Incumbent
from muriqui_cli.subsolvers.qp import QuadraticProgram

_MOST_NEWTON_STEPS = 12
_PROXIMAL = 1e-5  # of the mean curvature; it makes a singular Hessian definite
_BOUND_SLACK_OF_GAP = 0.01  # of the gap: a fractional node's bound may be this far below its value
_BOUND_SLACK_OF_TOLERANCE = 0.05  # of the tolerance, for every node


class QpRelaxation:
    """A QpRelaxation solves the nodes of a problem with a dense convex objective and linear rows."""

    probes = 6
    reliability = 1

    def __init__(
        self,
        env: Environment,
        incumbent: Incumbent,
        problem: Problem,
        dense: tuple[DenseObjective, Epigraph | None],
        box: Box,
        start: Vector,
        fallback: Callable[[], Relaxation],
    ) -> None:
        self._env, self._incumbent = env, incumbent
        self._objective, self._epigraph = dense
        self._fallback = fallback
        self._start = np.clip(start, *box)
        self._epigraph_cost = Rows([self._epigraph.cost], problem.width) if self._epigraph else None
        rows = problem.linear_rows
        rows = rows.take(np.flatnonzero(np.isfinite(rows.lower) | np.isfinite(rows.upper)))
        self._matrix = rows.matrix.dense(problem.width)
        self._matrix_sizes = np.abs(self._matrix)
        self._sides = np.nan_to_num(rows.lower, neginf=0.0), np.nan_to_num(rows.upper, posinf=0.0)
        self._signs = np.where(np.isinf(rows.lower), 0.0, -np.inf), np.where(np.isinf(rows.upper), 0.0, np.inf)
        self._objective.at(self._start)
        hessian = np.nan_to_num(self._objective.hessian(), posinf=0.0, neginf=0.0)
        self._scale = float(hessian.diagonal().max()) or 1.0
        self._damping = _damping(hessian / self._scale, self._objective.is_quadratic)
        self._hessian = hessian / self._scale + self._damping
        self._program = QuadraticProgram(self._hessian, self._matrix, rows.lower, rows.upper)
        self._rounding = self._rounding_over(box)

    def _rounding_over(self, box: Box) -> tuple[float, Vector] | None:
        """Return the most that rounding can change a quadratic's bound in the box: alone, and for each unit multiplier.

        Return None if the objective is not quadratic, the box is unbounded, or the error is too large to be used
        everywhere.
        """
        reach = np.maximum(np.abs(box[0]), np.abs(box[1]))
        if self._epigraph:
            reach[self._epigraph.variable] = 0.0
        if not (self._objective.is_quadratic and np.isfinite(reach).all()):
            return None
        own = 3 * ROUNDING * (float(self._objective.gradient_sizes(reach) @ reach) + abs(self._objective.constant))
        rows = 3 * ROUNDING * (self._matrix_sizes @ reach + np.abs(self._sides).max(axis=0))
        return (
            (own, rows)
            if own < _BOUND_SLACK_OF_TOLERANCE * self._env.tolerance(self._objective.at(self._start)[0])
            else None
        )

    def solve(self, box: Box, warm: Vector | None) -> NodeSolution:
        """Solve the node by QPs from the parent's point, or by the fallback relaxation if those fail."""
        relaxed = self._newton(box, self._start if warm is None else warm, _MOST_NEWTON_STEPS)
        if relaxed is None:
            return self._fallback().solve(box, None)
        if self._epigraph and self._epigraph_cost and relaxed.x is not None:
            relaxed.x = relaxed.x.copy()
            relaxed.x[self._epigraph.variable] = self._epigraph_cost.values(relaxed.x)[0]
        return relaxed

    def _newton(self, box: Box, x: Vector, steps: int) -> NodeSolution | None:
        """Take at most this many QP steps from x, until the bound is tight or reaches the cutoff.

        Return the last point with the best bound, or None if a QP fails or no bound is proved.
        """
        objective, scale, (lower, upper) = self._objective, self._scale, box
        self._env.clock.checkpoint()
        if self._epigraph:
            lower, upper = lower.copy(), upper.copy()
            lower[self._epigraph.variable] = upper[self._epigraph.variable] = 0.0
        _, gradient = objective.at(x)
        best = DualBound(-math.inf)
        for _ in range(steps):
            changed = None
            if not objective.is_quadratic:
                self._hessian = changed = objective.hessian() / scale + self._damping
            activity = self._env.clock.switch("QP")
            found = self._program.solve(gradient / scale - self._hessian @ x, lower, upper, changed)
            self._env.clock.switch(activity)
            program = self._program
            self._env.meter.count_qp(self._matrix.shape, program.iterations, objective.size, program.factorizations)
            if found is None:
                return None
            x = np.minimum(np.maximum(found[0], lower), upper)
            value, gradient = objective.at(x)
            proof = self._dual_bound(x, value, gradient, found[1] * scale, lower, upper)
            if not math.isfinite(value + gradient.sum()):
                return None
            best = proof if proof.value > best.value else best
            slack = value - best.value
            if best.value >= self._incumbent.cutoff or slack <= _BOUND_SLACK_OF_TOLERANCE * self._env.tolerance(value):
                break
            if slack <= _BOUND_SLACK_OF_GAP * min(self._incumbent.cutoff - value, 0.1 * abs(value)):
                break
        return NodeSolution(best.value, x, x, best) if best.slopes is not None else None

    def _dual_bound(
        self, x: Vector, value: float, gradient: Vector, multipliers: Vector, lower: Vector, upper: Vector
    ) -> DualBound:
        """Return the least value over the box of the Lagrangian's tangent plane at x, less rounding,
        with its slopes.
        """
        slopes, rounding = gradient, self._rounding[0] if self._rounding else 0.0
        if len(multipliers):
            multipliers = np.minimum(np.maximum(multipliers, self._signs[0]), self._signs[1])
            sides = np.where(multipliers > 0, self._sides[1], self._sides[0])
            pulls = multipliers @ self._matrix
            value += float(pulls @ x - multipliers @ sides)
            slopes = gradient + pulls
            rounding += float(np.abs(multipliers) @ self._rounding[1]) if self._rounding else 0.0
        if self._rounding:
            return DualBound(value + float(slopes @ (np.where(slopes > 0, lower, upper) - x)) - rounding, slopes)
        sizes = self._objective.gradient_sizes(x) + np.abs(multipliers) @ self._matrix_sizes
        descent, falls = least_on_box(slopes, sizes, lower - x, upper - x)
        rounding = 3 * ROUNDING * (float(sizes @ np.abs(x)) + abs(value) + abs(self._objective.constant))
        return DualBound(-math.inf) if falls.any() else DualBound(value + descent - rounding, slopes)

    def probe(self, boxes: list[Box], parent: NodeSolution) -> list[tuple[float, bool]]:
        """Return each box's proved bound after a few QP steps, or the cutoff as an unproved estimate if those fail."""
        start = self._start if parent.warm is None else parent.warm
        found = [self._newton(box, start, 3) for box in boxes]
        return [(relaxed.bound, True) if relaxed else (self._incumbent.cutoff, False) for relaxed in found]

    def learn(self, point: Vector) -> bool:
        """Return False, since a QP gains nothing from cuts."""
        return False


def _damping(hessian: Vector, is_constant: bool) -> Vector:
    """Return a diagonal matrix that makes the Hessian safely definite.

    If the Hessian is constant and its curved part is definite already, only the other variables are damped.
    """
    diagonal = hessian.diagonal()
    curved = diagonal > 0
    weight = _PROXIMAL * float(diagonal[curved].mean()) if curved.any() else _PROXIMAL
    if is_constant:
        try:
            np.linalg.cholesky(hessian[np.ix_(curved, curved)] - 0.01 * weight * np.eye(int(curved.sum())))
            return np.diag(weight * ~curved)
        except np.linalg.LinAlgError:
            pass
    return weight * np.eye(len(diagonal))

"""The bound that an NLP's multipliers give."""

from __future__ import annotations

import math

import numpy as np

from muriqui_cli.model.problem import Problem
from muriqui_cli.model.sparse import Vector, sum_by


def lagrangian_bound(problem: Problem, x: Vector, multipliers: Vector, lower: Vector, upper: Vector) -> float:
    """A lower bound over the box for a problem whose rows are convex as written, from any point and multipliers.

    The Lagrangian is convex, so it lies above its tangent plane at x, whose least value on the box is read off.
    """
    sides = np.where(multipliers > 0, problem.row_upper, problem.row_lower)
    weights = np.append(np.where(np.isfinite(sides), multipliers, 0.0), 1.0)
    used = weights != 0
    values = problem.functions.values(x)
    value = float(weights[used] @ (values - np.append(sides, 0.0))[used])
    # How far a variable may have to move: its own size, and whatever the rows still lack.
    reach = 1 + np.abs(x) + np.fmax(problem.row_lower - values[:-1], values[:-1] - problem.row_upper).max(initial=0.0)
    jacobian = problem.functions.jacobian(x)
    pulls = np.where(used[jacobian.rows], jacobian.values * weights[jacobian.rows], 0.0)
    slope = np.where(lower < upper, sum_by(jacobian.columns, pulls, problem.width), 0.0)
    distance = np.where(slope > 0, x - lower, upper - x)
    # Towards an infinite bound the slope must vanish, to the dual tolerance that an LP solver allows.
    vanishes = np.abs(slope) <= 1e-7 * np.maximum(sum_by(jacobian.columns, np.abs(pulls), problem.width), 0.1)
    vanishes &= np.abs(slope) * reach <= 1e-6 * max(1.0, abs(value))
    distance = np.where(vanishes & np.isinf(distance), reach, distance)
    bound = value - float(np.abs(slope) @ distance)
    return bound if math.isfinite(bound) else -math.inf

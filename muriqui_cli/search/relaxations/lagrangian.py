"""The bound that an NLP's multipliers give."""

from __future__ import annotations

import math

import numpy as np

from muriqui_cli.bounds.safe_bounds import least_on_box
from muriqui_cli.model.problem import Problem
from muriqui_cli.numerics.precision import ROUNDING
from muriqui_cli.numerics.sparse import Vector, sum_by


def lagrangian_bound(problem: Problem, x: Vector, multipliers: Vector, lower: Vector, upper: Vector) -> float:
    """A lower bound over the box for a problem whose rows are convex as written, from any point and multipliers.

    The Lagrangian is convex, so it lies above its tangent plane at x, whose least value on the box is read off.
    """
    sides = np.where(multipliers > 0, problem.row_upper, problem.row_lower)
    weights = np.append(np.where(np.isfinite(sides), multipliers, 0.0), 1.0)
    used = weights != 0
    functions = problem.functions
    value = float(weights[used] @ (functions.values(x) - np.append(sides, 0.0))[used])
    value -= ROUNDING * float(np.abs(weights[used]) @ functions.magnitudes(x)[used])
    jacobian = functions.jacobian(x)
    pulls = np.where(used[jacobian.rows], jacobian.values * weights[jacobian.rows], 0.0)
    pulls[(lower == upper)[jacobian.columns]] = 0.0
    slopes = sum_by(jacobian.columns, pulls, problem.width)
    descent, falls = least_on_box(slopes, sum_by(jacobian.columns, np.abs(pulls), problem.width), lower - x, upper - x)
    return value + descent if math.isfinite(value + descent) and not falls.any() else -math.inf

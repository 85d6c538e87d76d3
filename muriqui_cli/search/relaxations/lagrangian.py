"""This module derives a proved lower bound from an NLP's multipliers."""

from __future__ import annotations

import math

import numpy as np

from muriqui_cli.bounds.safe_bounds import least_on_box
from muriqui_cli.model.problem import Problem
from muriqui_cli.numerics.precision import ROUNDING
from muriqui_cli.numerics.sparse import Vector, sum_by


def lagrangian_bound(problem: Problem, x: Vector, multipliers: Vector, lower: Vector, upper: Vector) -> float:
    """Return a lower bound over the box from any point and multipliers, or minus infinity if they give none.

    The problem must be convex as written. Its Lagrangian is then convex too, so it lies above its tangent plane at x,
    whose least value on the box is read off.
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

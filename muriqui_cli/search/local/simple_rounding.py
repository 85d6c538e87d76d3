"""This module rounds a relaxation's feasible point where the rows have room, as for a binary that only allows a
flow.
"""

from __future__ import annotations

import numpy as np

from muriqui_cli.model.problem import Problem
from muriqui_cli.numerics.sparse import Indices, Vector, sum_by


def simply_rounded(problem: Problem, x: Vector, fractional: Indices, tolerance: float) -> tuple[Vector, float] | None:
    """Return the rounded point and its objective, or None if the rounding is infeasible.

    Each fractional variable goes the cheaper way that it could go alone, to first order. No other variable moves.
    """
    values, slopes = problem.functions.values(x), problem.functions.jacobian(x)
    least = (np.append(problem.row_lower, -np.inf) - values - tolerance)[slopes.rows]
    most = (np.append(problem.row_upper, np.inf) - values + tolerance)[slopes.rows]

    def cost_of(targets: Vector) -> Vector:
        """Return each fractional variable's first-order cost of moving alone to its target, or inf if a row forbids
        it.
        """
        moves = slopes.values * (targets - x)[slopes.columns]
        costs = np.where((least <= moves) & (moves <= most), moves * (slopes.rows == len(problem.rows)), np.inf)
        return sum_by(slopes.columns, costs, len(x))[fractional]

    down, up = cost_of(np.floor(x)), cost_of(np.ceil(x))
    if np.isinf(np.minimum(down, up)).any():
        return None
    point = x.copy()
    point[fractional] = np.floor(x[fractional]) + (up < down)
    values = problem.functions.values(point)
    return (point, float(values[-1])) if problem.excess(values).max(initial=0.0) <= tolerance else None

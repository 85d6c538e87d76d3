"""This module finds directions along which a relaxation may fall without end."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from muriqui_cli.expressions.expression import nonlinear_variables
from muriqui_cli.model.linear import LinearModel
from muriqui_cli.model.problem import Problem
from muriqui_cli.numerics.sparse import LinearRows, Vector
from muriqui_cli.search.shared import Environment
from muriqui_cli.subsolvers.highs import HighsFailure

DIVERGED = 1e15  # a coordinate beyond it has run off


class Divergence(NamedTuple):
    """A Divergence is the evidence that a relaxation seems to have no minimum."""

    directions: list[Vector]  # which may be rays of the problem
    point: Vector  # far along


def recession_directions(
    env: Environment, problem: Problem, masters: list[LinearModel], far_point: Vector
) -> list[Vector]:
    """Return candidate rays of descent: in the linear variables alone, of each master, and towards the far point."""
    lower, upper = problem.lower.copy(), problem.upper.copy()
    nonlinear = list(nonlinear_variables([*problem.rows, problem.objective]))
    lower[nonlinear] = upper[nonlinear] = 0.0
    directions = []
    for model in (problem.linear_parts(lower, upper, problem.functions.constants), *masters):
        try:
            solution = env.load(_recession_cone(model)).solve()
        except HighsFailure:
            continue
        if solution.status == "optimal" and solution.objective < 0:
            directions.append(solution.columns[: problem.width])
    size = np.abs(far_point).max(initial=0.0)
    unbounded = np.isinf(np.where(far_point > 0, problem.upper, problem.lower))
    for share in (1e-3, 1e-9) if size > 1 else ():
        directions.append(np.where(unbounded & (np.abs(far_point) > share * size), far_point / size, 0.0))
    return directions


def _recession_cone(model: LinearModel) -> LinearModel:
    """Return the LP over the model's recession cone within the unit box. A negative minimum is a ray of descent."""
    rows = model.rows
    cone = LinearRows(rows.matrix, *(np.where(np.isinf(side), side, 0.0) for side in (rows.lower, rows.upper)))
    lower, upper = -1.0 * np.isinf(model.lower), 1.0 * np.isinf(model.upper)
    cost = np.where(lower < upper, model.cost, 0.0)
    # However small a slope is, it must stand above HiGHS's tolerance.
    unit = float(np.abs(cost[cost != 0]).min(initial=1.0))
    return LinearModel(cost, 0.0, lower, upper, model.integer, cone, unit)

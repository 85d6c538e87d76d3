"""Unboundedness: finding candidate rays, and checking them on the problem itself."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from muriqui_cli.model.expression import nonlinear_variables
from muriqui_cli.model.linear import LinearModel
from muriqui_cli.model.problem import INFINITE, Problem
from muriqui_cli.model.rows import Rows
from muriqui_cli.model.sparse import LinearRows, Vector
from muriqui_cli.search.relaxations.continuous import ContinuousSolver
from muriqui_cli.search.state import Search
from muriqui_cli.subsolvers.highs import HighsFailure
from muriqui_cli.subsolvers.lp import LinearProgram

_PUSHES = 4  # each new start of Ipopt gets a few orders of magnitude further


class Runaway(Exception):
    """The relaxation seems to have no minimum. `directions` may be rays of the problem."""

    def __init__(self, directions: list[Vector]) -> None:
        self.directions = directions


def recession_directions(search: Search, masters: list[LinearModel], far_point: Vector) -> list[Vector]:
    """Descent directions: in the linear variables alone, of each master, and towards the point."""
    problem = search.model.problem
    lower, upper = problem.lower.copy(), problem.upper.copy()
    nonlinear = list(nonlinear_variables([*problem.rows, problem.objective]))
    lower[nonlinear] = upper[nonlinear] = 0.0
    cost = np.zeros(problem.width)
    cost[list(problem.objective.linear)] = list(problem.objective.linear.values())
    rows = LinearRows(problem.functions.linear.take(np.arange(len(problem.rows))), problem.row_lower, problem.row_upper)
    directions = []
    for model in (LinearModel(cost, 0.0, lower, upper, problem.integer, rows), *masters):
        try:
            solution = LinearProgram(_recession_cone(model), search.options, search.clock, search.meter).solve()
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
    rows = model.rows
    cone = LinearRows(rows.matrix, *(np.where(np.isinf(side), side, 0.0) for side in (rows.lower, rows.upper)))
    return replace(model, offset=0.0, lower=-1.0 * np.isinf(model.lower), upper=1.0 * np.isinf(model.upper), rows=cone)


def is_unbounded(search: Search, x: Vector, directions: list[Vector]) -> bool:
    """From the feasible x: along a ray, or along whatever curve takes Ipopt to a feasible point past -INFINITE."""
    problem, tolerance = search.model.problem, search.options.feas_tol
    if any(is_ray(problem, x, direction, tolerance) for direction in directions):
        return True
    solver = ContinuousSolver(search, problem, certifies=False)
    box = solver.slice_through(x)
    for _ in range(_PUSHES):
        # Raising the large coordinates to a power follows curves such as y = x² much further than Ipopt can.
        for power in (1, 2, 4):
            value, violation = problem.check(np.where(np.abs(x) > 1e3, np.sign(x) * np.abs(x) ** power, x))
            if value <= -INFINITE and violation <= tolerance:
                return True
        if box and (solution := solver.solve(box, x, "far").solution):
            x = solution.x
    return False


def is_ray(problem: Problem, x: Vector, direction: Vector, tolerance: float) -> bool:
    """Whether, from the feasible x, the direction stays feasible while the objective falls past every finite value.

    On a convex problem, feasibility at the points tried covers the segments between them. Every float is rational,
    so integral points recur along the ray.
    """
    direction = np.where(np.abs(direction) > 1e-11, direction, 0.0)
    if not np.isinf(np.where(direction > 0, problem.upper, problem.lower))[direction != 0].all():
        return False
    if any(direction[member] and x[switch] < 0.5 for switch, member in problem.links):
        return False
    linear = problem.functions.linear
    pulls = linear.values * direction[linear.columns]
    slopes = linear.row_sums(pulls)
    slopes[np.abs(slopes) <= 1e-12 * linear.row_sums(np.abs(pulls))] = 0.0
    nonlinear = Rows([f.nonlinear_part() for f in [*problem.rows, problem.objective]], problem.width)
    fixed_part = problem.functions.constants + linear @ x

    def values_at(distance: float) -> Vector:
        moved = nonlinear.values(x + np.where(direction != 0, distance * direction, 0.0))
        values: Vector = fixed_part + np.where(slopes != 0, distance * slopes, 0.0) + moved
        return values

    objective = np.inf
    for distance in 10.0 ** np.arange(0, 41, 2):
        values = values_at(distance)
        inside = (values[:-1] >= problem.row_lower - tolerance) & (values[:-1] <= problem.row_upper + tolerance)
        if not (inside.all() and (values[-1] < objective or values[-1] == -np.inf or distance < 1e12)):
            return False
        objective = values[-1]
    # A logarithm never gets past the largest float, but its limit does.
    return bool(objective < -INFINITE or values_at(np.inf)[-1] == -np.inf)

"""This module proves unboundedness by evaluating the problem itself, not a relaxation.

From a feasible point it follows a ray or a curve. The rows must hold at every point tried and in the limit, and the
objective must fall below a huge negative threshold or tend to minus infinity.
"""

from __future__ import annotations

import numpy as np

from muriqui_cli.bounds.safe_bounds import CANCELLED
from muriqui_cli.expressions.expression import exact_polynomial_value, nonlinear_variables
from muriqui_cli.expressions.rows import Rows
from muriqui_cli.model.problem import Problem
from muriqui_cli.numerics.precision import ROUNDING
from muriqui_cli.numerics.sparse import Vector
from muriqui_cli.search.relaxations.continuous import ContinuousSolver
from muriqui_cli.search.shared import Environment

_UNBOUNDED_OBJECTIVE = -1e60  # an objective that gets here over feasible points is taken to be unbounded
_UNBOUNDED_FACTOR = 1e10  # or this many times its value at the start, if that is lower
_MAX_DISTANCE_EXPONENT = 100  # powers of ten along a ray; a cube still fits in a float
_DIRECTION_NOISE = 1e-11  # a smaller entry of a direction is the LP's noise
_IPOPT_STARTS = 4  # each new start of Ipopt gets a few orders of magnitude further


def is_unbounded(env: Environment, problem: Problem, x: Vector, directions: list[Vector], is_convex: bool) -> bool:
    """Return whether the objective is shown to fall without end from the feasible point x.

    The given directions are tried as rays first, and then whatever curve Ipopt follows with the integers fixed.
    """
    tolerance = env.options.feas_tol
    if not is_convex:
        # Nothing is known between the points that are tried, so an integer under a function must be integral there.
        curved = [j for j in nonlinear_variables([*problem.rows, problem.objective]) if problem.integer[j]]
        directions = [direction for direction in directions if (direction[curved] % 1 == 0).all()]
    if any(is_ray(problem, x, direction, tolerance) for direction in directions):
        return True
    solver = ContinuousSolver(env, problem, certifies=False)
    box, threshold = solver.box_with_fixed_integers(x), _unbounded_threshold(problem, x)
    for _ in range(_IPOPT_STARTS):
        # Raising the large coordinates to a power follows curves such as y = x² much further than Ipopt can.
        for power in (2, 4, 8, 16, 32):
            far = np.where(np.abs(x) > 1e3, np.sign(x) * np.abs(x) ** power, x)
            value, violation = problem.check(far)
            if value <= threshold and violation <= tolerance and _holds_despite_rounding(problem, far, tolerance):
                at_infinity = problem.functions.values(np.where(far != x, np.sign(x) * np.inf, x))
                return _holds_in_the_limit(problem, at_infinity, tolerance)
        if box and (solution := solver.solve(box, x, "far").solution):
            x = solution.x
    return False


def _unbounded_threshold(problem: Problem, start: Vector) -> float:
    """Return the objective value below which a path from `start` counts as unbounded."""
    return min(_UNBOUNDED_OBJECTIVE, _UNBOUNDED_FACTOR * float(problem.functions.values(start)[-1]))


def _holds_in_the_limit(problem: Problem, values: Vector, tolerance: float) -> bool:
    """Return whether no row is violated by `values`, which are the functions' values at infinity.

    This exposes a slowly growing row such as log(t) ≤ 150. A NaN says nothing, and passes.
    """
    return not ((values[:-1] > problem.row_upper + tolerance) | (values[:-1] < problem.row_lower - tolerance)).any()


def _holds_despite_rounding(problem: Problem, x: Vector, tolerance: float) -> bool:
    """Return whether the rows hold at x with no allowance for rounding error.

    Far out, the rounding that an ordinary check forgives is larger than any side.
    """
    functions = problem.functions
    excess = problem.excess(functions.values(x)) + ROUNDING * functions.magnitudes(x)[:-1]
    for index in np.flatnonzero(excess > tolerance).tolist():
        value = exact_polynomial_value(problem.rows[index], x)
        if (
            problem.rows[index].atoms
            or max(problem.row_lower[index] - value, value - problem.row_upper[index]) > tolerance
        ):
            return False
    return True


def is_ray(problem: Problem, x: Vector, direction: Vector, tolerance: float) -> bool:
    """Return whether the direction stays feasible from the feasible x, while the objective falls without end.

    On a convex problem, feasibility at the points tried covers the segments between them. Every float is rational,
    so integral points recur along the ray.
    """
    direction = np.where(np.abs(direction) > _DIRECTION_NOISE, direction, 0.0)
    if not np.isinf(np.where(direction > 0, problem.upper, problem.lower))[direction != 0].all():
        return False
    if any(direction[member] and x[switch] < 0.5 for switch, member in problem.indicators):
        return False
    linear = problem.functions.linear
    pulls = linear.values * direction[linear.columns]
    slopes = linear.row_sums(pulls)
    slopes[np.abs(slopes) <= CANCELLED * linear.row_sums(np.abs(pulls))] = 0.0
    nonlinear = Rows([f.nonlinear_part() for f in [*problem.rows, problem.objective]], problem.width)
    fixed_part = problem.functions.constants + linear @ x

    def values_at(distance: float) -> Vector:
        """Return the values of the rows and the objective at this distance along the ray, which may be infinite."""
        moved = nonlinear.values(x + np.where(direction != 0, distance * direction, 0.0))
        values: Vector = fixed_part + np.where(slopes != 0, distance * slopes, 0.0) + moved
        return values

    objective = np.inf
    for distance in 10.0 ** np.arange(0, _MAX_DISTANCE_EXPONENT + 1, 2):
        values = values_at(distance)
        inside = (values[:-1] >= problem.row_lower - tolerance) & (values[:-1] <= problem.row_upper + tolerance)
        if not (inside.all() and (values[-1] < objective or values[-1] == -np.inf or distance < 1e12)):
            return False
        objective = values[-1]
    # A logarithm never gets past the largest float, but its limit does.
    limits = values_at(np.inf)
    return bool(objective < _unbounded_threshold(problem, x) or limits[-1] == -np.inf) and _holds_in_the_limit(
        problem, limits, tolerance
    )

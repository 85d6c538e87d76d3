"""This module makes an incumbent of the user's start, and completes or repairs it first if need be."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from muriqui_cli.expressions import algebra
from muriqui_cli.expressions.expression import Sum, combine, variable
from muriqui_cli.model.problem import Problem
from muriqui_cli.numerics.sparse import Mask, Vector
from muriqui_cli.runtime.events import Note
from muriqui_cli.strategy.solve import Solve
from muriqui_cli.subsolvers.meter import Meter

_WORK, _WORK_PER_VARIABLE = 0.5, 2e-4  # of each attempt
_REPAIR_GAP = 0.2  # relative, in the number of changes


def use_start(solve: Solve, given: Vector) -> None:
    """Offer the start, whose missing values are NaN, or a feasible point near it. Log what became of it."""
    state, problem = solve.state, solve.state.model.original
    state.reporter.enter("start")
    is_given = ~np.isnan(given)
    values = np.clip(np.where(problem.integer, np.rint(given), given), problem.lower, problem.upper) + 0.0
    if not is_given.any():
        state.env.emit(Note("start: it has no values", True))
        return
    tolerance = state.env.options.feas_tol
    violation = problem.check(given)[1] if is_given.all() else np.inf
    point = values if is_given.all() and problem.check(values)[1] <= tolerance else None
    if point is None:
        point = _completed(solve, values, is_given)
    if point is None:
        point = _repaired(solve, values, is_given)

    if not is_given.all():
        what = f"it has {is_given.sum()} of {problem.width} values"
    elif violation > tolerance:
        what = f"it is infeasible by {violation:.3g}" if violation < np.inf else "it is outside a function's domain"
    else:
        what = "it is feasible"
    if point is None:
        state.env.emit(Note(f"start: {what}, and no feasible point was found near it; it is only a first guess", True))
        return
    if changed := np.count_nonzero((point != np.rint(given)) & problem.integer & is_given):
        what += f", and was repaired by changing {changed} integer(s)"
    elif violation > tolerance:
        what += ", and was repaired" if is_given.all() else ", and was completed"
    objective = problem.check(point)[0]
    remark = "" if objective < state.incumbent.objective_limit else ", which is not as good as the cutoff"
    state.env.emit(Note(f"start: {what}; its objective is {problem.sense * objective + 0.0:.10g}{remark}"))
    state.solutions.offer_original(point, "start")


def _completed(solve: Solve, values: Vector, is_given: Mask) -> Vector | None:
    """Return a good feasible point that keeps all given values, or else the given integers, or None."""
    problem = solve.state.model.original
    integers = is_given & problem.integer
    attempts = [is_given] if not is_given.all() and (is_given != integers).any() else []
    for is_fixed in [*attempts, integers]:
        lower, upper = (np.where(is_fixed, values, end) for end in (problem.lower, problem.upper))
        if (point := _best_point(solve, replace(problem, lower=lower, upper=upper), values)) is not None:
            return point
    return None


def _repaired(solve: Solve, values: Vector, is_given: Mask) -> Vector | None:
    """Return a feasible point whose integers are near the given ones, and which is good for its own, or None."""
    problem = solve.state.model.original
    integers = np.flatnonzero(is_given & problem.integer).tolist()
    if not integers:
        return None
    distance = combine([(1.0, _distance(problem, j, float(values[j]))) for j in integers])
    nearest = _best_point(solve, replace(problem, objective=distance), values, rel_gap=_REPAIR_GAP)
    if nearest is None:
        return None
    better = _completed(solve, nearest, np.ones(problem.width, dtype=bool))
    if better is not None:
        return better
    return nearest if problem.check(nearest)[1] < np.inf else None  # the objective may be undefined there


def _distance(problem: Problem, j: int, value: float) -> Sum:
    """Return the distance of variable j from this value, which is linear if the value is one of its bounds."""
    offset = variable(j).shifted(-value)
    if value in (problem.lower[j], problem.upper[j]):
        return offset if value == problem.lower[j] else offset.scaled(-1.0)
    return algebra.unary("abs", offset)


def _best_point(solve: Solve, problem: Problem, values: Vector, **options: object) -> Vector | None:
    """Search a variant of the problem briefly from these values, and return its best point, or None.

    It has a meter of its own, so that the main search shares out its work as it would without a start.
    """
    helper = solve.subsolve(problem, None, np.inf, Meter(), values, spatial="local", **options)
    helper.run(_WORK + _WORK_PER_VARIABLE * problem.width)
    best = helper.state.incumbent.best
    return best.original_point if best else None

"""What to do when the relaxation seems to have no minimum."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from muriqui_cli.convexity.analysis import Analysis
from muriqui_cli.driver.conclusion import Ending
from muriqui_cli.expressions import algebra
from muriqui_cli.expressions.expression import Sum
from muriqui_cli.model.problem import Link
from muriqui_cli.numerics.sparse import Vector
from muriqui_cli.runtime.events import Note
from muriqui_cli.search.proof.rays import Runaway, is_unbounded

if TYPE_CHECKING:
    from muriqui_cli.strategy.solve import Solve

_DEEPEST_SPLIT = 40


def settle_runaway(solve: Solve, analysis: Analysis, runaway: Runaway) -> Ending:
    """A ray proves nothing without a feasible point to start from, so this looks for one."""
    search = solve.search
    search.keep_equalities()
    if solve.depth < _DEEPEST_SPLIT and (link := _link_that_runs(solve, runaway)):
        return _split(solve, link.switch)
    start = search.incumbent.original_point if search.incumbent else None
    if start is None and not search.model.problem.objective.is_constant:
        search.emit(Note("the relaxation has no minimum; looking for a feasible point"))
        start = _feasible_point(solve)
    if start is not None and is_unbounded(search, search.model.advance(start), runaway.directions, analysis.is_convex):
        return Ending(runaway=True, ray_start=start)
    if analysis.is_convex and not search.is_closed:
        search.rescale_at(runaway.point)
    return Ending(runaway=True)


def _feasible_point(solve: Solve) -> Vector | None:
    """Of the original, without its objective. If the point lies outside that one's domain, with it, down to a floor."""
    search, original = solve.search, solve.search.model.original
    for objective in (Sum(), algebra.extremum("max", [original.objective, Sum()])):
        helper = solve.aside(replace(original, objective=objective))
        helper.run()
        if helper.search.incumbent is None:
            search.raise_bound(math.inf if helper.search.bound == math.inf else -math.inf)
            return None
        point = helper.search.incumbent.original_point
        search.take(point, "feasibility search")
        if math.isfinite(original.check(point)[0]):
            return point
    return None


def _link_that_runs(solve: Solve, runaway: Runaway) -> Link | None:
    """One whose switch is still free while its variable runs away."""
    problem = solve.search.model.problem
    lower, upper = problem.box
    free = [link for link in problem.links if lower[link.switch] < upper[link.switch]]
    speeds = np.abs([np.zeros(problem.width), *runaway.directions]).max(axis=0)
    return max(free, key=lambda link: speeds[link.variable], default=None)


def _split(solve: Solve, switch: int) -> Ending:
    """Solves each value of the switch by itself. No LP could, since it does not see what a link forbids."""
    search, model = solve.search, solve.search.model
    bounds, runs_away = [], False
    for value in (0.0, 1.0):
        lower, upper = model.problem.lower.copy(), model.problem.upper.copy()
        lower[switch] = upper[switch] = value
        off = [link.variable for link in model.problem.links if link.switch == switch and not value]
        lower[off], upper[off] = np.maximum(lower[off], 0.0), np.minimum(upper[off], 0.0)
        helper = solve.aside(replace(model.problem, lower=lower, upper=upper), model.restore, search.threshold)
        helper.run()
        search.nodes += helper.search.nodes
        if helper.ending.ray_start is not None:
            start = model.restore(helper.ending.ray_start)
            is_feasible = model.original.check(start)[1] <= search.options.feas_tol
            return Ending(runaway=True, ray_start=start if is_feasible else None)
        runs_away |= helper.ending.runaway
        bounds.append(helper.search.bound)
    search.raise_bound(min(bounds))
    return Ending(runaway=runs_away and not search.is_closed)

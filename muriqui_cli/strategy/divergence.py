"""This module handles a divergence, which is a relaxation that seems to have no minimum."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from muriqui_cli.bounds.ranges import Ranges
from muriqui_cli.expressions import algebra
from muriqui_cli.expressions.domains import DEFINED, definedness
from muriqui_cli.expressions.expression import Sum
from muriqui_cli.model.boundaries import cancelled_domains
from muriqui_cli.model.problem import Indicator
from muriqui_cli.numerics.sparse import Vector
from muriqui_cli.runtime.events import Note
from muriqui_cli.search.relaxations.recession import Divergence
from muriqui_cli.search.shared.restarts import Restart, with_equalities
from muriqui_cli.strategy.rays import is_unbounded
from muriqui_cli.strategy.solve import Solve

_MAX_BRANCHING_DEPTH = 40


def settle_divergence(solve: Solve, divergence: Divergence) -> Restart | None:
    """Decide what a relaxation without a minimum means, and return a restart if another reformulation should be
    searched.

    If the divergence passes through an indicator, branch on its binary. Otherwise try to prove the model unbounded by a
    ray, for which a feasible point is looked for if there is no incumbent. The verdict goes to `solve.diverges` and
    `solve.ray_start`, or to the bound.
    """
    state, model = solve.state, solve.state.model
    if restart := with_equalities(model):
        return restart
    if solve.depth < _MAX_BRANCHING_DEPTH and (indicator := _diverging_indicator(solve, divergence)):
        _branch_on_switch(solve, indicator.switch)
        return None
    start = state.incumbent.best.original_point if state.incumbent.best else None
    if start is None and not model.problem.objective.is_constant:
        state.env.emit(Note("the relaxation has no minimum; looking for a feasible point"))
        start = _find_feasible_point(solve)
    if state.termination.is_cut_short:
        return None
    ranges = Ranges.over(*model.original.box)
    if not all(definedness([atom.as_sum()], ranges.of) is DEFINED for atom in cancelled_domains(model.original)):
        start = None  # a ray is followed on the terms that are left
    solve.diverges, is_convex = True, bool(solve.analysis and solve.analysis.is_convex)
    if start is not None and is_unbounded(
        state.env, model.problem, model.advance(start), divergence.directions, is_convex
    ):
        solve.ray_start = start
    elif is_convex and not state.bound.is_closed:
        return state.rescalings.at(model, divergence.point)
    return None


def _find_feasible_point(solve: Solve) -> Vector | None:
    """Search for a feasible point of the original model, offer it as an incumbent and return it, or None.

    The first search has no objective. If its point lies outside the objective's domain, a second one minimizes
    max(objective, 0). A proof of infeasibility raises the bound to infinity.
    """
    state, original = solve.state, solve.state.model.original
    for objective in (Sum(), algebra.extremum("max", [original.objective, Sum()])):
        helper = solve.subsolve(replace(original, objective=objective))
        helper.run()
        if helper.state.incumbent.best is None:
            if helper.state.bound.value == math.inf:
                state.bound.raise_to(math.inf)
            return None
        point = helper.state.incumbent.best.original_point
        state.solutions.offer_original(point, "feasibility search")
        if math.isfinite(original.check(point)[0]):
            return point
    return None


def _diverging_indicator(solve: Solve, divergence: Divergence) -> Indicator | None:
    """Return the indicator with an unfixed switch whose variable diverges fastest, or None if all are fixed."""
    problem = solve.state.model.problem
    lower, upper = problem.box
    free = [indicator for indicator in problem.indicators if lower[indicator.switch] < upper[indicator.switch]]
    speeds = np.abs([np.zeros(problem.width), *divergence.directions]).max(axis=0)
    return max(free, key=lambda indicator: speeds[indicator.variable], default=None)


def _branch_on_switch(solve: Solve, switch: int) -> None:
    """Solve the model once for each value of an indicator's switch, and merge the outcomes into `solve`.

    No LP could settle this, since it does not see what an indicator forbids.
    """
    state, model = solve.state, solve.state.model
    bounds, diverges = [], False
    for value in (0.0, 1.0):
        lower, upper = model.problem.lower.copy(), model.problem.upper.copy()
        lower[switch] = upper[switch] = value
        off = [indicator.variable for indicator in model.problem.indicators if indicator.switch == switch and not value]
        lower[off], upper[off] = np.maximum(lower[off], 0.0), np.minimum(upper[off], 0.0)
        helper = solve.subsolve(replace(model.problem, lower=lower, upper=upper), model.restore, state.incumbent.cutoff)
        helper.run()
        state.nodes.count += helper.state.nodes.count
        if helper.ray_start is not None:
            start = model.restore(helper.ray_start)
            is_feasible = model.original.check(start)[1] <= state.env.options.feas_tol
            solve.diverges, solve.ray_start = True, start if is_feasible else None
            return
        diverges |= helper.diverges
        bounds.append(helper.state.bound.value)
    state.bound.raise_to(min(bounds))
    solve.diverges = diverges and not state.bound.is_closed

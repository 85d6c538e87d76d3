"""A model that is not known to be convex gets a point from a local search, and a bound from a convex relaxation."""

from __future__ import annotations

import math
from contextlib import suppress

from muriqui_cli.convexity.analysis import Analysis
from muriqui_cli.numerics.sparse import Box, Vector
from muriqui_cli.reformulate.rewriting.draft import TooLarge
from muriqui_cli.search.run import Outcome, search_without_cuts
from muriqui_cli.search.shared import State
from muriqui_cli.search.shared.restarts import with_convex_rewriting
from muriqui_cli.strategy.forms import Form, form_of, rewritten
from muriqui_cli.strategy.solve import Solve

_MANY_VARIABLES = 100
_FIRST_WORK, _LAST_WORK = 1.0, 10.0  # for the relaxation, before the local search and after it


def point_before_rewriting(state: State) -> None:
    """A model that grows much may be slow to give a point, and a point's value narrows its integers."""
    model = state.model
    if model.plan.rewrite or not state.env.options.rewrite or form_of(state.env, model).is_proved:
        return
    # A point that breaks a relaxed equality would end the local search.
    exact = model if model.is_exact else model.replanned(relax_equalities=False)
    with state.termination.within(_FIRST_WORK), suppress(TooLarge):
        grown, box = exact.rewritten_below(state.incumbent.loose_cutoff), form_of(state.env, exact).box
        if box and grown.problem.width > exact.problem.width + _MANY_VARIABLES and form_of(state.env, grown).is_proved:
            state.switch_to(exact)
            search_without_cuts(state, box, [])
    state.switch_to(model)


def solve_nonconvex(solve: Solve, analysis: Analysis, box: Box) -> Outcome:
    state, termination = solve.state, solve.state.termination
    as_given = Form(state.model, analysis, box)
    points = _relax(solve, rewritten(state) or as_given, _FIRST_WORK)
    divergence = None if termination.is_due else search_without_cuts(state, box, points)
    if divergence or termination.is_due:
        return divergence
    form = rewritten(state) or as_given
    if form.is_proved:
        return with_convex_rewriting(form.model)
    _relax(solve, form, _LAST_WORK)
    return None


def _relax(solve: Solve, form: Form, work: float) -> list[Vector]:
    """Raises the bound. Returns the relaxation's best point, if it has one."""
    from muriqui_cli.reformulate.relaxation import convex_relaxation

    state, model = solve.state, form.model
    if form.box is None:
        state.bound.raise_to(model.plan.cutoff)
        return []
    problem, bounds_objective = convex_relaxation(model.problem, form.box)
    below = state.incumbent.cutoff if bounds_objective else math.inf
    helper = solve.subsolve(problem, model.restore, below, rewrite=False, assume_convex=False)
    if not form_of(helper.state.env, helper.state.model).is_proved:
        return []
    state.reporter.enter("relaxation")
    try:
        helper.run(work)
    finally:
        bound = helper.state.bound.value
        if bounds_objective or bound == math.inf:
            state.bound.raise_to(min(bound, model.plan.cutoff))
    found = helper.state.incumbent.best
    return [state.model.advance(model.restore(found.original_point))] if found else []

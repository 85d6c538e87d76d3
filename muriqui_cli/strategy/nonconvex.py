"""A model that is not known to be convex gets a point from a local search, and a bound from a convex relaxation."""

from __future__ import annotations

import math
from contextlib import suppress
from typing import TYPE_CHECKING

from muriqui_cli.bounds.propagation import Box
from muriqui_cli.convexity.analysis import Analysis
from muriqui_cli.numerics.sparse import Vector
from muriqui_cli.reformulate.relaxation import convex_relaxation
from muriqui_cli.reformulate.rewriting.draft import TooLarge
from muriqui_cli.search.proof.rays import Runaway
from muriqui_cli.search.run import search_without_cuts
from muriqui_cli.search.state import Restart, Search
from muriqui_cli.strategy.forms import Form, form_of, rewritten

if TYPE_CHECKING:
    from muriqui_cli.strategy.solve import Solve

_MANY_VARIABLES = 100
_FIRST_WORK, _LAST_WORK = 1.0, 10.0  # for the relaxation, before the local search and after it


def point_before_rewriting(search: Search) -> None:
    """A model that grows much may be slow to give a point, and a point's value narrows its integers."""
    model = search.model
    if model.plan.rewrite or not search.options.rewrite or form_of(search, model).is_proved:
        return
    # A point that breaks a relaxed equality would end the local search.
    exact = model if model.is_exact else model.replanned(relax_equalities=False)
    with search.within(_FIRST_WORK), suppress(TooLarge, Runaway, Restart):
        grown, box = exact.rewritten_below(search.ceiling), form_of(search, exact).box
        if box and grown.problem.width > exact.problem.width + _MANY_VARIABLES and form_of(search, grown).is_proved:
            search.restart(exact)
            search_without_cuts(search, box, [])
    search.restart(model)


def solve_nonconvex(solve: Solve, analysis: Analysis, box: Box) -> None:
    search = solve.search
    as_given = Form(search.model, analysis, box)
    points = _relax(solve, rewritten(search) or as_given, _FIRST_WORK)
    if not search.is_closed:
        search_without_cuts(search, box, points)
    if search.is_closed:
        return
    form = rewritten(search) or as_given
    if form.is_proved:
        raise Restart(form.model, "the point gives bounds within which the model can be rewritten")
    _relax(solve, form, _LAST_WORK)


def _relax(solve: Solve, form: Form, work: float) -> list[Vector]:
    """Raises the bound. Returns the relaxation's best point, if it has one."""
    search, model = solve.search, form.model
    if form.box is None:
        search.raise_bound(model.plan.ceiling)
        return []
    problem, bounds_objective = convex_relaxation(model.problem, form.box)
    below = search.threshold if bounds_objective else math.inf
    helper = solve.aside(problem, model.restore, below, rewrite=False, assume_convex=False)
    if not form_of(helper.search, helper.search.model).is_proved:
        return []
    search.enter("relaxation")
    try:
        with helper.search.within(work):
            helper.run()
    finally:
        bound = helper.search.bound
        search.raise_bound(min(bound, model.plan.ceiling) if bounds_objective or bound == math.inf else -math.inf)
    found = helper.search.incumbent
    return [search.model.advance(model.restore(found.original_point))] if found else []

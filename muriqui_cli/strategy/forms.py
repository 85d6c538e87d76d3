"""A reformulated model together with what is known of its convexity."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from muriqui_cli.bounds.propagation import Box, Propagator, round_inward
from muriqui_cli.convexity.analysis import Analysis, analyze
from muriqui_cli.model.problem import Problem
from muriqui_cli.options import Options
from muriqui_cli.reformulate.aids import Aids
from muriqui_cli.reformulate.chain import Plan, Reformulated
from muriqui_cli.reformulate.rewriting.draft import TooLarge
from muriqui_cli.runtime.clock import Clock
from muriqui_cli.runtime.events import Note
from muriqui_cli.search.proof.linear_bounds import LinearBounds
from muriqui_cli.search.state import Search


class Form(NamedTuple):
    model: Reformulated
    analysis: Analysis
    box: Box | None  # holds every feasible point; None if the bounds and linear rows allow none

    @property
    def is_proved(self) -> bool:
        return self.analysis.verdict == "proved"


def first_model(problem: Problem, options: Options, clock: Clock) -> Reformulated:
    """Rewritten only if it has jumps, which no solver takes. Raises TooLarge if that fails."""
    aids = Aids(clock.checkpoint, partial(LinearBounds, options=options, clock=clock))
    return Reformulated(problem, Plan(rewrite=problem.has_jumps, aids=aids))


def form_of(search: Search, model: Reformulated) -> Form:
    if model.analysed is None:
        problem, options = model.problem, search.options
        lower, upper = round_inward(problem.lower, problem.upper, problem.integer, options.feas_tol)
        box = None
        if (lower <= upper).all() and (problem.row_lower <= problem.row_upper).all():
            box = Propagator(problem.linear_rows, problem.integer, options.feas_tol).tighten(lower, upper)
        with search.clock.doing("convexity"):
            analysis = analyze(
                problem,
                *(box or (np.minimum(lower, upper), np.maximum(lower, upper))),
                assume_convex=options.assume_convex,
                prefer_separable=options.transform,
                checkpoint=search.clock.checkpoint,
            )
        model.analysed = analysis, box
    return Form(model, *model.analysed)


def rewritten(search: Search) -> Form | None:
    """With bounds from the incumbent too. None if nothing is rewritten."""
    if not search.options.rewrite:
        return None
    try:
        with search.clock.doing("set-up"):
            # The other rewritings see the model before it is shifted, where rounding can hide what is convex.
            light = None if search.model.plan.rewrite else search.model.written_out
            if light and light.is_rewritten and form_of(search, light).is_proved:
                return form_of(search, light)
            model = search.model.rewritten_below(search.ceiling)
    except TooLarge as error:
        search.emit(Note(str(error), True))
        search.options = replace(search.options, rewrite=False)
        return None
    return form_of(search, model) if model.is_rewritten else None

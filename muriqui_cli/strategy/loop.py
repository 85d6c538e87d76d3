"""The loop of a solve. It is the one place that restarts, for the reasons in search/shared/restarts.py."""

from __future__ import annotations

import math

from muriqui_cli.runtime.events import ConvexityKnown, Note
from muriqui_cli.search.relaxations.recession import Divergence
from muriqui_cli.search.run import Outcome
from muriqui_cli.search.shared import State
from muriqui_cli.strategy.divergence import settle_divergence
from muriqui_cli.strategy.forms import Form, form_of, rewritten
from muriqui_cli.strategy.levels import NOTE, first_level, solve_by_levels
from muriqui_cli.strategy.nonconvex import point_before_rewriting, search_rewritten, solve_nonconvex
from muriqui_cli.strategy.solve import Solve


def new_solve(state: State) -> Solve:
    return Solve(state, _loop)


def _loop(solve: Solve) -> None:
    state, termination = solve.state, solve.state.termination
    state.env.clock.switch("set-up")
    if solve_by_levels(solve) or termination.limit:
        return
    point_before_rewriting(solve)
    while not termination.limit:
        outcome = _attempt(solve)
        if isinstance(outcome, Divergence):
            outcome = None if termination.is_cut_short else settle_divergence(solve, outcome)
        restart = termination.proposal or outcome
        if restart is None or termination.limit:
            return
        state.env.emit(Note(restart.reason))
        state.switch_to(restart.model)


def _attempt(solve: Solve) -> Outcome:
    """One search, on the model as it is now reformulated."""
    state, (_, analysis, box) = solve.state, _analyse(solve)
    state.env.clock.switch("search")
    solve.diverges = False
    if box is None:
        state.bound.raise_to(math.inf)
        return None
    if (objective := state.model.problem.objective).is_constant:
        state.bound.raise_to(objective.constant)
    return search_rewritten(solve, analysis, box) if analysis.is_convex else solve_nonconvex(solve)


def inspect(solve: Solve) -> None:
    """Goes as far as the verdict on convexity."""
    if helper := first_level(solve):
        solve.state.env.emit(Note(NOTE, is_rewriting=True))
        helper.state.env.emit = solve.state.env.emit
    solve.analysis = _analyse(helper or solve).analysis


def _analyse(solve: Solve) -> Form:
    """Also changes to the rewritten model, where only that is convex."""
    state, emit = solve.state, solve.state.env.emit
    form = form_of(state.env, state.model)
    if not form.is_proved and not state.model.plan.rewrite and (other := rewritten(state)) and other.is_proved:
        form = other
        state.switch_to(form.model)
    form = form_of(state.env, form.model, names_faults=True)
    solve.analysis = analysis = form.analysis
    for step in state.model.steps:
        emit(Note(step.note, is_rewriting=step.is_rewriting))
    emit(ConvexityKnown(analysis.verdict, {fault.name: fault.description for fault in analysis.faults}))
    return form

"""This module is the loop of a solve. It alone restarts a search, for the reasons in search/shared/restarts.py."""

from __future__ import annotations

import math

from muriqui_cli.runtime.events import ConvexityKnown, Note
from muriqui_cli.search.relaxations.recession import Divergence
from muriqui_cli.search.run import Outcome
from muriqui_cli.search.shared import State
from muriqui_cli.strategy.divergence import settle_divergence
from muriqui_cli.strategy.forms import Form, allow_long_rewriting, form_of, rewritten
from muriqui_cli.strategy.levels import NOTE, first_level, solve_by_levels
from muriqui_cli.strategy.nonconvex import (
    find_incumbent_before_rewriting,
    is_local_only,
    search_rewritten,
    solve_locally,
    solve_nonconvex,
)
from muriqui_cli.strategy.solve import Solve


def new_solve(state: State) -> Solve:
    """Return the top-level solve for a state, ready to run."""
    return Solve(state, _loop)


def _loop(solve: Solve) -> None:
    """Solve by level sets if possible, or else search and restart until no restart is asked for or a limit is hit."""
    state, termination = solve.state, solve.state.termination
    state.env.clock.switch("set-up")
    if (not is_local_only(state) and solve_by_levels(solve)) or termination.limit:
        return
    find_incumbent_before_rewriting(solve)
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
    """Run one search on the current reformulation, and return the restart or divergence that ended it, if any."""
    state, solve.diverges = solve.state, False
    if is_local_only(state):
        _report_steps(state)
        state.env.clock.switch("search")
        return solve_locally(solve)
    _, analysis, box = _analyse(solve)
    state.env.clock.switch("search")
    if box is None:
        state.bound.raise_to(math.inf)
        return None
    if (objective := state.model.problem.objective).is_constant:
        state.bound.raise_to(objective.constant)
    return search_rewritten(solve, analysis, box) if analysis.is_convex else solve_nonconvex(solve)


def inspect(solve: Solve) -> None:
    """Reformulate the model and report the verdict on its convexity, without searching."""
    allow_long_rewriting(solve.state)
    if helper := first_level(solve):
        solve.state.env.emit(Note(NOTE, is_rewriting=True))
        helper.state.env.emit = solve.state.env.emit
    solve.analysis = _analyse(helper or solve).analysis


def _analyse(solve: Solve) -> Form:
    """Analyse and report the model's convexity, and return its form.

    First switch the state to the rewritten model if only that is proved convex.
    """
    state, emit = solve.state, solve.state.env.emit
    form = form_of(state.env, state.model)
    if not form.is_proved and not state.model.plan.rewrite and (other := rewritten(state)) and other.is_proved:
        form = other
        state.switch_to(form.model)
    form = form_of(state.env, form.model, names_faults=True)
    solve.analysis = analysis = form.analysis
    _report_steps(state)
    emit(ConvexityKnown(analysis.verdict, {fault.name: fault.description for fault in analysis.faults}))
    return form


def _report_steps(state: State) -> None:
    """Log each step of the current reformulation."""
    for step in state.model.steps:
        state.env.emit(Note(step.note, is_rewriting=step.is_rewriting))

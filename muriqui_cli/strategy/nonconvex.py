"""This module solves a model that is not known to be convex.

It looks for an incumbent first, and then tries a convex rewriting, or else spatial branching.
"""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from muriqui_cli.bounds.ranges import Ranges
from muriqui_cli.convexity.analysis import Analysis
from muriqui_cli.model.problem import Problem
from muriqui_cli.numerics.precision import loosened
from muriqui_cli.numerics.sparse import Box, Vector
from muriqui_cli.reformulate.rewriting.draft import TooLarge
from muriqui_cli.runtime.events import Note
from muriqui_cli.search.run import Outcome, Search, convex_search, run_to_outcome
from muriqui_cli.search.shared import State
from muriqui_cli.search.shared.restarts import with_convex_rewriting
from muriqui_cli.strategy.forms import allow_long_rewriting, box_of, form_of, rewritten
from muriqui_cli.strategy.solve import Solve
from muriqui_cli.subsolvers.ipopt import has_dense_hessian

if TYPE_CHECKING:
    from muriqui_cli.search.local.heuristics import LocalHeuristics
    from muriqui_cli.search.local.sequence import LocalSolve

_MANY_VARIABLES, _MANY_TERMS = 100, 1000
_MANY_EQUALITIES = 20  # nonlinear ones, which seldom all go away
# These are limits on work.
_FIRST_INCUMBENT_WORK = 0.3
_WORK_BEFORE_LONG_REWRITING = 1.0
_PROOF = 30.0  # with spatial=auto
# A rewritten model has this much work to itself, at least. It is less with many new integers, or with
# indicators, which keep it off the kernel.
_EARLY_RIVAL, _LATE_RIVAL, _RIVAL_ENTRY_PER_TERM = 0.5, 1.0, 5e-4
_FIRST_RELAXATION_WORK, _LAST_RELAXATION_WORK = 1.0, 10.0  # with spatial=0, before and after the local search


def _nonlinear_equalities(problem: Problem) -> int:
    """Return the number of nonlinear equalities, any of which all but rules out convexity."""
    return int((problem.is_equality & ~problem.is_linear_row).sum())


def _nonlinear_term_count(problem: Problem) -> int:
    """Return the number of the atoms' arguments and of the quadratic terms, as a measure of the nonlinear part."""
    arguments = [node for atom in problem.atoms for node in atom.args]
    return len(arguments) + sum(len(node.quadratic) for node in (*arguments, *problem.rows, problem.objective))


def is_local_only(state: State) -> bool:
    """Return whether the user has set spatial=local, and a quick look does not prove the model convex."""
    if state.env.options.spatial != "local":
        return False
    return bool(_nonlinear_equalities(state.model.problem)) or not form_of(state.env, state.model).is_proved


def solve_locally(solve: Solve) -> Outcome:
    """Run the local solve to its end, and return the divergence that it met, if any."""
    state = solve.state
    state.env.emit(Note("not known to be convex: spatial=local looks for a good point, and for no proof"))
    state.doubts.is_local_only = True
    if (local_solve := _start_local_solve(state)) is None:
        state.bound.raise_to(math.inf)
        return None
    local_solve.run_to_end()
    return local_solve.local.divergence


def find_incumbent_before_rewriting(solve: Solve) -> None:
    """Search briefly for an incumbent if the model is large or its rewriting would make it much larger.

    Such a rewriting may be slow to give an incumbent, and an incumbent's value tightens the bounds of its integers. A
    local search that was started is kept in `solve.paused_search`.
    """
    state, model = solve.state, solve.state.model
    has_many_equalities = _nonlinear_equalities(model.problem) >= _MANY_EQUALITIES
    if model.plan.rewrite or not state.env.options.rewrite:
        return
    if not (has_many_equalities or is_local_only(state)) and form_of(state.env, model).is_proved:
        return
    if not is_local_only(state):
        _bound_by_range(state)
    if (~model.problem.is_binary).sum() <= 1:
        from muriqui_cli.search.local.binary import search_binaries

        search_binaries(state)
        if state.incumbent.best:
            return
    if has_dense_hessian(model.problem):
        _find_incumbent_by_rounding(solve)
        return
    if is_local_only(state):
        return
    if _nonlinear_term_count(model.problem) < _MANY_TERMS and not has_many_equalities:
        grown = rewritten(state)
        if not (grown and grown.is_proved and grown.model.problem.width > model.problem.width + _MANY_VARIABLES):
            return
    if local_solve := _start_local_solve(state):
        local_solve.run_first_steps()
        solve.paused_search = model, local_solve
    state.switch_to(model)


def _bound_by_range(state: State) -> None:
    """Raise the bound to the objective's least value by interval arithmetic, as a relaxation may take long to build."""
    if box := box_of(state.env, state.model.problem):
        least = loosened(*Ranges.over(*box).of(state.model.problem.objective))[0]
        if math.isfinite(least):
            state.bound.raise_to(min(least, state.model.plan.cutoff))


def _find_incumbent_by_rounding(solve: Solve) -> None:
    """Search for an incumbent with the integers fixed at a rounding that meets the linear rows.

    This is for a Hessian so dense that Ipopt would take seconds. With the integers fixed, most of it folds away.
    """
    from muriqui_cli.search.heuristics.diving import round_for_linear_rows

    original = solve.state.model.original
    if original.integer.any() and (box := round_for_linear_rows(solve.state.env, original)):
        fixed = replace(
            original,
            lower=np.where(original.integer, box[0], original.lower),
            upper=np.where(original.integer, box[1], original.upper),
        )
        solve.subsolve(fixed, lambda x: x, rewrite=False, spatial="0").run(_FIRST_INCUMBENT_WORK)


def _start_local_solve(state: State) -> LocalSolve | None:
    """Switch to a reformulation without relaxed equalities, if possible, and return a local solve of it.

    A point that breaks a relaxed equality would end the search. Return None if the linear rows are infeasible.
    """
    from muriqui_cli.search.local.heuristics import LocalHeuristics
    from muriqui_cli.search.local.sequence import LocalSolve

    model = state.model
    with suppress(TooLarge):
        model = model if model.is_exact else model.replanned(relax_equalities=False)
    if (box := box_of(state.env, model.problem)) is None:
        return None
    state.switch_to(model)
    return LocalSolve(state, LocalHeuristics(state, box))


def _resume_local_search(solve: Solve) -> LocalSolve | None:
    """Take the paused local search, switch to its model and return it.

    Return None if there is none, or if the model has changed since it was paused.
    """
    paused, solve.paused_search = solve.paused_search, None
    if paused is None or paused[0] is not solve.state.model:
        return None
    solve.state.switch_to(paused[1].local.model)
    return paused[1]


def solve_nonconvex(solve: Solve) -> Outcome:
    """Search a nonconvex model by local heuristics and spatial branching, or bound it by a convex relaxation.

    Return a restart if a convex rewriting turns up, a divergence if one is met, and otherwise None.
    """
    state, termination = solve.state, solve.state.termination
    if (local_solve := _resume_local_search(solve) or _start_local_solve(state)) is None:
        state.bound.raise_to(state.model.plan.cutoff)
        return None
    local, is_spatial = local_solve.local, state.env.options.spatial != "0"
    local_solve.run_first_steps()
    if not (is_spatial or local.divergence or termination.is_due):
        for point in _bound_by_relaxation(solve, _FIRST_RELAXATION_WORK):
            local.search.try_integers_of(point)
        local.search.run_to_end()
    if local.divergence or termination.is_due:
        return local.divergence
    form = rewritten(state)
    if allow_long_rewriting(state):
        state.env.emit(Note("the rewriting would take long, so the model as given goes first"))
        _search_spatially(state, local, _WORK_BEFORE_LONG_REWRITING)
        if local.divergence or termination.is_due:
            return local.divergence
        state.doubts.spatial, state.doubts.is_only_proof_left = None, False
        form = rewritten(state)
    if form and form.is_proved:
        return with_convex_rewriting(form.model)
    if not is_spatial:
        _bound_by_relaxation(solve, _LAST_RELAXATION_WORK)
        return None
    had_incumbent = state.incumbent.best is not None
    is_spent = _search_spatially(state, local, _PROOF if state.env.options.spatial == "auto" else math.inf)
    if not (is_spent and state.incumbent.best):
        local.search.run_to_end()
    if local.divergence or termination.is_due:
        return local.divergence
    form = None if had_incumbent else rewritten(state)
    return with_convex_rewriting(form.model) if form and form.is_proved else None


def _search_spatially(state: State, local: LocalHeuristics, work: float) -> bool:
    """Run spatial branch-and-bound for at most `work`, and return whether the work ran out."""
    from muriqui_cli.search.spatial.search import SpatialSearch

    with state.termination.within(work):
        for _ in SpatialSearch(state, local).turns():
            pass
        return state.termination.is_work_spent


def search_rewritten(solve: Solve, analysis: Analysis, box: Box) -> Outcome:
    """Search a convex model. If it is a rewriting and proves slow, the model as given is searched beside it."""
    state, model = solve.state, solve.state.model
    solve.paused_search = None  # only a nonconvex search resumes it, so free its memory
    if not model.plan.rewrite or model.original.has_jumps or state.env.options.spatial == "0":
        return run_to_outcome(convex_search(state, analysis, box))
    from muriqui_cli.strategy.rivals import race

    is_expanded = model.problem.integer.sum() > 2 * model.original.integer.sum()
    entry_cost = _EARLY_RIVAL if is_expanded or model.problem.indicators else _LATE_RIVAL
    entry_cost += _RIVAL_ENTRY_PER_TERM * _nonlinear_term_count(model.original)
    return race(state, partial(convex_search, state, analysis, box), _spatial_search_as_given(state), entry_cost)


def _spatial_search_as_given(state: State) -> Search:
    """Switch to the model without its rewriting and search it spatially, yielding between turns."""
    from muriqui_cli.search.spatial.search import SpatialSearch

    state.env.emit(Note("the rewritten model is slow, so the model as given gets turns too"))
    state.switch_to(state.model.replanned(rewrite=False, cutoff=math.inf))
    if local_solve := _start_local_solve(state):
        yield from SpatialSearch(state, local_solve.local).turns()
    return None


def _bound_by_relaxation(solve: Solve, work: float) -> list[Vector]:
    """Raise the bound by solving a convex relaxation, and return a list of its best point, or an empty one."""
    from muriqui_cli.reformulate.relaxation import convex_relaxation

    state = solve.state
    form = rewritten(state) or form_of(state.env, state.model)
    model = form.model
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

"""This module builds the reformulations of a model and analyses their convexity."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from muriqui_cli.bounds.propagation import Propagator, round_inward
from muriqui_cli.convexity.analysis import Analysis, analyze
from muriqui_cli.expressions.functions import KINKS
from muriqui_cli.model.problem import Problem
from muriqui_cli.numerics.sparse import Box
from muriqui_cli.options import Options
from muriqui_cli.reformulate.callbacks import Allowance, Callbacks
from muriqui_cli.reformulate.chain import Plan, Reformulated
from muriqui_cli.reformulate.rewriting.draft import StaysNonconvex, TooLarge
from muriqui_cli.runtime.clock import Clock
from muriqui_cli.runtime.events import Note
from muriqui_cli.search.shared import Environment, State
from muriqui_cli.strategy.linear_bounds import LinearBounds

_MANY_EQUALITIES = 10
_FIRST_EVALUATIONS = 200_000  # a rewriting that needs more waits until the model as given has had a try


class Form(NamedTuple):
    """A Form is a reformulated model with its convexity analysis and the box in which that holds."""

    model: Reformulated
    analysis: Analysis
    box: Box | None  # holds every feasible point; None if the bounds and linear rows allow none

    @property
    def is_proved(self) -> bool:
        """Return whether the model is proved convex, not merely declared so."""
        return self.analysis.verdict == "proved"


def first_model(problem: Problem, options: Options, clock: Clock) -> Reformulated:
    """Return the reformulation with which a solve starts.

    It is rewritten only if the problem has jumps, which no subsolver takes. Raise TooLarge if that fails.
    """
    may_wait = options.spatial in ("auto", "1") and not problem.has_jumps
    allowance = Allowance(_FIRST_EVALUATIONS) if may_wait else Allowance()
    callbacks = Callbacks(clock.checkpoint, partial(LinearBounds, options=options, clock=clock), allowance)
    return Reformulated(problem, Plan(rewrite=problem.has_jumps, callbacks=callbacks, presolve=options.presolve))


def box_of(env: Environment, problem: Problem) -> Box | None:
    """Return the problem's bounds, propagated through its linear rows, or None if they allow no point."""
    tolerance = env.options.feas_tol
    lower, upper = round_inward(problem.lower, problem.upper, problem.integer, tolerance)
    if not ((lower <= upper).all() and (problem.row_lower <= problem.row_upper).all()):
        return None
    return Propagator(problem.linear_rows, problem.integer, tolerance).tighten(lower, upper)


def form_of(env: Environment, model: Reformulated, *, names_faults: bool = False) -> Form:
    """Return the model with its propagated box and convexity analysis, which are cached on the model.

    With `names_faults`, also find the nonconvex terms and tell "refuted" and "declared" from "unknown". That takes far
    longer.
    """
    is_brief = model.analysed is not None and model.analysed[0].verdict == "unknown" and not model.analysed[0].faults
    if model.analysed is None or (names_faults and is_brief):
        problem, options = model.problem, env.options
        lower, upper = round_inward(problem.lower, problem.upper, problem.integer, options.feas_tol)
        box = box_of(env, problem)
        with env.clock.doing("convexity"):
            analysis = analyze(
                problem,
                *(box or (np.minimum(lower, upper), np.maximum(lower, upper))),
                assume_convex=options.assume_convex,
                prefer_separable=options.transform,
                names_faults=names_faults,
                checkpoint=env.clock.checkpoint,
            )
        model.analysed = analysis, box
    return Form(model, *model.analysed)


def allow_long_rewriting(state: State) -> bool:
    """Lift the limit on the rewriting's evaluations, and return whether it had postponed one."""
    allowance = state.model.plan.callbacks.allowance
    was_postponed, allowance.was_exceeded, allowance.evaluations = allowance.was_exceeded, False, math.inf
    return was_postponed


def _has_lasting_equalities(problem: Problem) -> bool:
    """Return whether a problem without integers has several smooth nonlinear equalities that are no monomials.

    No further rewriting would make it convex, and trying one takes seconds on a large model.
    """
    if problem.integer.any() or problem.has_jumps or any(atom.op in KINKS for atom in problem.atoms):
        return False
    curved = np.flatnonzero(problem.is_equality & ~problem.is_linear_row).tolist()
    return sum(problem.rows[k].term_count > 2 for k in curved) >= _MANY_EQUALITIES


def rewritten(state: State) -> Form | None:
    """Return the rewritten form of the current model, which also uses the bounds that the incumbent implies.

    Return None if nothing is rewritten, a row stays nonconvex even so, or it is postponed.
    If the rewriting would be too large, also
    warn and turn the option `rewrite` off.
    """
    if state.bound.is_closed or not state.env.options.rewrite or state.model.plan.callbacks.allowance.was_exceeded:
        return None
    try:
        with state.env.clock.doing("set-up"):
            # The other rewritings see the model before it is shifted, where rounding can hide what is convex.
            light = None if state.model.plan.rewrite else state.model.written_out
            if light and light.is_rewritten and form_of(state.env, light).is_proved:
                return form_of(state.env, light)
            if light and _has_lasting_equalities(light.problem):
                return None
            model = state.model.rewritten_below(state.incumbent.loose_cutoff)
    except StaysNonconvex:  # or postponed
        return None
    except TooLarge as error:
        state.env.emit(Note(str(error), True))
        state.env.options = replace(state.env.options, rewrite=False)
        return None
    return form_of(state.env, model) if model.is_rewritten else None

"""Chooses and runs the search for an analysed problem."""

from __future__ import annotations

from functools import partial

from muriqui_cli.convexity.analysis import Analysis
from muriqui_cli.master.build import build_master
from muriqui_cli.master.hull import with_hulls
from muriqui_cli.numerics.sparse import Box, Vector
from muriqui_cli.runtime.events import Note
from muriqui_cli.search import hybrid
from muriqui_cli.search.engines import Engines
from muriqui_cli.search.relaxations.continuous import ContinuousSolver
from muriqui_cli.search.relaxations.recession import Divergence
from muriqui_cli.search.relaxations.root import Root, hull_pays
from muriqui_cli.search.relaxations.slices import Slices
from muriqui_cli.search.relaxations.start import starting_point, try_initial_values
from muriqui_cli.search.shared import State
from muriqui_cli.search.shared.restarts import Restart
from muriqui_cli.subsolvers.highs import HighsFailure

Outcome = Restart | Divergence | None  # of a search; None if it is closed, was cut short, or has nothing left to try


def search_convex(state: State, analysis: Analysis, box: Box) -> Outcome:
    certifies, start = (
        analysis.verdict == "proved" and analysis.convex_as_written,
        starting_point(state.model.problem, box),
    )
    state.reporter.enter("root")
    slices = first_slices(state, box, start, certifies)
    if not (state.termination.is_cut_short or (state.model.problem.integer & (box[0] < box[1])).any()):
        result = slices.solve(start, "root")
        state.bound.raise_to(result.bound)
        start = start if result.point is None else result.point
    if state.termination.is_due:
        return None
    engines = None
    try:
        return _run(state, engines := engines_for(state, analysis, slices, box, start))
    except HighsFailure as failure:
        from muriqui_cli.search.local.tree import LocalSearch

        if restart := state.rescalings.at(state.model, start):
            return restart
        state.env.emit(Note(f"{failure}; going on with Ipopt alone", True))
        return LocalSearch(state, slices.solver, box, start).run_to_end()
    finally:
        while state.env.thread_enders:
            state.env.thread_enders.pop()()
        if engines:
            engines.release()


def first_slices(state: State, box: Box, start: Vector, certifies: bool) -> Slices:
    """After a try at the file's initial values."""
    solver = ContinuousSolver(state.env, state.model.problem, certifies)
    slices = Slices(state.env, state.incumbent, state.solutions, solver, box)
    try_initial_values(state, slices, start)
    return slices


def engines_for(state: State, analysis: Analysis, slices: Slices, box: Box, start: Vector) -> Engines:
    env, problem = state.env, state.model.problem
    with env.clock.doing("set-up"):
        model = build_master(problem, analysis, box, env.options, env.clock.checkpoint)
        if env.options.hull:
            model = with_hulls(model, partial(hull_pays, env))
    if not problem.is_linear:
        functions = f"{model.terms.count} convex term(s), {len(model.whole)} whole function(s)"
        env.emit(Note(f"master: {len(model.linear.cost)} columns, {len(model.linear.rows)} rows, {functions}"))
    root = Root(env, state.incumbent, state.bound, state.termination, state.reporter, model, slices.solver, start)
    return Engines(state, root, slices)


def _run(state: State, engines: Engines) -> Outcome:
    algorithm, termination = state.env.options.algorithm, state.termination
    if divergence := engines.solve_root():
        return divergence
    state.reporter.report()
    if termination.is_due:
        return None
    if (x := engines.root.point_out_of_scale()) is not None and (restart := state.rescalings.at(state.model, x)):
        return restart
    if algorithm == "hybrid":
        hybrid.hybrid(state, engines)
    elif algorithm == "oa":
        hybrid.outer_approximation(state, engines)
    else:
        hybrid.branch_and_bound(state, engines, engines.kinds[0])
    if state.bound.rests_on_milp and state.bound.is_closed:
        hybrid.confirm(state, engines)
    best = state.incumbent.best
    return None if termination.is_due else state.rescalings.at(state.model, best.point if best else engines.root.point)

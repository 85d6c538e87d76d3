"""This module chooses and runs the search for an analysed problem."""

from __future__ import annotations

from collections.abc import Generator
from functools import partial

from muriqui_cli.convexity.analysis import Analysis
from muriqui_cli.master.build import build_master
from muriqui_cli.master.hull import with_hulls
from muriqui_cli.numerics.sparse import Box, Vector
from muriqui_cli.runtime.events import Note
from muriqui_cli.search import hybrid
from muriqui_cli.search.allocation.allocator import Allocator
from muriqui_cli.search.allocation.forecast import Standing
from muriqui_cli.search.engines import Engines
from muriqui_cli.search.fixed_schedule import FixedSchedule
from muriqui_cli.search.relaxations.continuous import ContinuousSolver
from muriqui_cli.search.relaxations.fixed_nlps import FixedNlps
from muriqui_cli.search.relaxations.recession import Divergence
from muriqui_cli.search.relaxations.root import Root, hull_pays
from muriqui_cli.search.relaxations.start import starting_point, try_initial_values
from muriqui_cli.search.shared import State
from muriqui_cli.search.shared.restarts import Restart
from muriqui_cli.subsolvers.highs import HighsFailure

Outcome = Restart | Divergence | None  # of a search; None if it is closed, was cut short, or has nothing left to try
Search = Generator[Standing, None, Outcome]  # yields after each turn, so that another search may go in between


def run_to_outcome(search: Search) -> Outcome:
    """Run a search to its end without a pause, and return its outcome."""
    try:
        while True:
            next(search)
    except StopIteration as end:
        outcome: Outcome = end.value
        return outcome


def convex_search(state: State, analysis: Analysis, box: Box) -> Search:
    """Search a convex model from its root to its end, yielding after each turn, and return the Outcome.

    If HiGHS fails, it proposes a rescaling, or else goes on with Ipopt alone.
    """
    certifies, start = (
        analysis.verdict == "proved" and analysis.convex_as_written,
        starting_point(state.model.problem, box),
    )
    state.reporter.enter("root")
    fixed_nlps = build_fixed_nlps(state, box, start, certifies)
    if not (state.termination.is_cut_short or (state.model.problem.integer & (box[0] < box[1])).any()):
        result = fixed_nlps.solve(start, "root")
        state.bound.raise_to(result.bound)
        start = start if result.point is None else result.point
    if state.termination.is_due:
        return None
    engines = None
    try:
        engines = engines_for(state, analysis, fixed_nlps, box, start)
        return (yield from _search_with(state, engines))
    except HighsFailure as failure:
        from muriqui_cli.search.local.tree import LocalSearch

        if restart := state.rescalings.at(state.model, start):
            return restart
        state.env.emit(Note(f"{failure}; going on with Ipopt alone", True))
        return LocalSearch(state, fixed_nlps.solver, box, start).run_to_end()
    finally:
        while state.env.thread_stoppers:
            state.env.thread_stoppers.pop()()
        if engines:
            engines.release()


def build_fixed_nlps(state: State, box: Box, start: Vector, certifies: bool) -> FixedNlps:
    """Build the solver of fixed-integer NLPs, try the file's initial values with it, and return it."""
    solver = ContinuousSolver(state.env, state.model.problem, certifies)
    fixed_nlps = FixedNlps(state.env, state.incumbent, state.solutions, solver, box)
    try_initial_values(state, fixed_nlps, start)
    return fixed_nlps


def engines_for(state: State, analysis: Analysis, fixed_nlps: FixedNlps, box: Box, start: Vector) -> Engines:
    """Build the master and its unsolved root, and return the engines over them."""
    env, problem = state.env, state.model.problem
    with env.clock.doing("set-up"):
        model = build_master(problem, analysis, box, env.options, env.clock.checkpoint)
        if env.options.hull:
            model = with_hulls(model, partial(hull_pays, env))
    if not problem.is_linear:
        functions = f"{model.terms.count} convex term(s), {len(model.unsplit)} unsplit function(s)"
        env.emit(Note(f"master: {len(model.linear.cost)} columns, {len(model.linear.rows)} rows, {functions}"))
    root = Root(env, state.incumbent, state.bound, state.termination, state.reporter, model, fixed_nlps.solver, start)
    return Engines(state, root, fixed_nlps)


def _search_with(state: State, engines: Engines) -> Search:
    """Solve the root, run the chosen algorithm, and confirm a MILP's verdict. Yield after each turn."""
    algorithm, termination = state.env.options.algorithm, state.termination
    if divergence := engines.solve_root():
        return divergence
    state.reporter.report()
    if termination.is_due:
        return None
    if (x := engines.root.point_out_of_scale()) is not None and (restart := state.rescalings.at(state.model, x)):
        return restart
    if algorithm == "hybrid" and state.env.options.fixed_schedule:
        hybrid.hybrid_on_schedule(state, engines, FixedSchedule(state, engines))
    else:
        yield from _allocator(state, engines).turns()
    if state.bound.rests_on_milp and state.bound.is_closed:
        hybrid.confirm(state, engines)
    best = state.incumbent.best
    return None if termination.is_due else state.rescalings.at(state.model, best.point if best else engines.root.point)


def _allocator(state: State, engines: Engines) -> Allocator:
    """Return the allocator for the option `algorithm`. For "oa", this first runs OA to its end."""
    if state.env.options.algorithm == "hybrid":
        return hybrid.hybrid(state, engines)
    if state.env.options.algorithm == "oa":
        return hybrid.outer_approximation(state, engines)
    return hybrid.branch_and_bound(state, engines, engines.kinds[0])

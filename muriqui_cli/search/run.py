"""Chooses and runs the search for an analysed problem."""

from __future__ import annotations

from functools import partial

import numpy as np

from muriqui_cli.bounds.propagation import Box
from muriqui_cli.convexity.analysis import Analysis
from muriqui_cli.master.build import build_master
from muriqui_cli.master.hull import with_hulls
from muriqui_cli.master.model import MasterModel
from muriqui_cli.model.problem import Problem
from muriqui_cli.numerics.sparse import Vector
from muriqui_cli.runtime.events import Note
from muriqui_cli.search import hybrid
from muriqui_cli.search.engines import Engines
from muriqui_cli.search.primal.local_search import search_locally
from muriqui_cli.search.relaxations.continuous import ContinuousSolver
from muriqui_cli.search.relaxations.root import Root, hull_pays
from muriqui_cli.search.slices import Slices
from muriqui_cli.search.state import Search
from muriqui_cli.subsolvers.highs import HighsFailure


def starting_point(problem: Problem, box: Box) -> Vector:
    """The file's initial values, and for the rest a point near zero but off the bounds and off zero itself."""
    inset = np.minimum(0.1, (box[1] - box[0]) / 2)
    default = np.clip(0.1, box[0] + inset, box[1] - inset)
    return np.clip(np.where(np.isnan(problem.start), default, problem.start), *box)


def search_convex(search: Search, analysis: Analysis, box: Box) -> None:
    """Returns when the search is closed or has nothing left to try. Raises Stopped, Restart or Runaway otherwise."""
    problem = search.model.problem
    solver = ContinuousSolver(search, problem, analysis.verdict == "proved" and analysis.convex_as_written)
    search.enter("root")
    try:
        _search_convex(search, analysis, solver, Slices(search, solver, box), box, starting_point(problem, box))
    finally:
        while search.thread_enders:
            search.thread_enders.pop()()


def search_without_cuts(search: Search, box: Box, points: list[Vector]) -> None:
    """Proves nothing. The points are tried first."""
    problem = search.model.problem
    solver, start = ContinuousSolver(search, problem, certifies=False), starting_point(problem, box)
    _try_initial_values(search, Slices(search, solver, box), start)
    search_locally(search, solver, box, start, points)


def _try_initial_values(search: Search, slices: Slices, start: Vector) -> None:
    original = search.model.original
    given = ~np.isnan(original.start)
    if given.any():
        search.offer(search.model.advance(np.where(given, original.start, 0.0)), "start")
        if original.integer.any() and given[original.integer].all():
            slices.solve(start, "start")


def _search_convex(
    search: Search, analysis: Analysis, solver: ContinuousSolver, slices: Slices, box: Box, start: Vector
) -> None:
    problem, options = solver.problem, search.options
    _try_initial_values(search, slices, start)
    if not (problem.integer & (box[0] < box[1])).any():
        result = slices.solve(start, "root")
        search.raise_bound(result.bound)
        start = start if result.point is None else result.point
    if search.is_closed:
        return
    try:
        root = Root(search, _master_model(search, analysis, box), solver, start)
        engines = Engines(search, root, solver, slices)
        search.enter("root")
        engines.solve_root()
        search.report()
        if search.is_closed:
            return
        root.check_scale()
        if options.algorithm == "hybrid":
            hybrid.hybrid(search, engines)
        elif options.algorithm == "oa":
            hybrid.outer_approximation(search, engines)
        else:
            hybrid.branch_and_bound(search, engines, engines.relaxations[0])
        if search.rests_on_milp and search.is_closed:
            hybrid.confirm(search, engines)
        if not search.is_closed:
            search.rescale_at(search.incumbent.point if search.incumbent else root.point)
    except HighsFailure as failure:
        search.rescale_at(start)
        search.emit(Note(f"{failure}; going on with Ipopt alone", True))
        search_locally(search, solver, box, start, [])


def _master_model(search: Search, analysis: Analysis, box: Box) -> MasterModel:
    problem, options = search.model.problem, search.options
    with search.clock.doing("set-up"):
        model = build_master(problem, analysis, box, options, search.clock.checkpoint)
        if options.hull:
            model = with_hulls(model, partial(hull_pays, search))
    if not problem.is_linear:
        columns, rows = len(model.linear.cost), len(model.linear.rows)
        functions = f"{model.terms.count} convex term(s), {len(model.whole)} whole function(s)"
        search.emit(Note(f"master: {columns} columns, {rows} rows, {functions}"))
    return model

"""One solve, from a file to a Result: read, reformulate, analyse, search, conclude."""

from __future__ import annotations

import math
from dataclasses import replace
from pathlib import Path

import numpy as np

from muriqui_cli.ampl.header import Header
from muriqui_cli.ampl.reader import read_model
from muriqui_cli.clock import Clock, Stopped
from muriqui_cli.conclusion import Ending, conclude
from muriqui_cli.convexity.analysis import Analysis, analyze
from muriqui_cli.events import ConvexityKnown, Listener, ModelRead, Note
from muriqui_cli.model.problem import Problem
from muriqui_cli.model.propagation import Box, Propagator, round_inward
from muriqui_cli.model.scale import number_ranges, scale_warnings
from muriqui_cli.model.sparse import Vector
from muriqui_cli.model.statistics import statistics
from muriqui_cli.options import Options
from muriqui_cli.reformulate.chain import Reformulated
from muriqui_cli.result import Limit, Result
from muriqui_cli.search.proof.rays import Runaway, is_unbounded
from muriqui_cli.search.relaxations.duals import final_duals
from muriqui_cli.search.run import run_search
from muriqui_cli.search.state import Restart, Search

_DUALS_GRACE = 0.3  # seconds past a limit


class Pipeline:
    """`result` may be called from another thread at any moment, to report a solve that cannot be stopped."""

    def __init__(self, path: Path, options: Options, clock: Clock, emit: Listener) -> None:
        self._path = path
        self._options = options
        self.clock = clock
        self._emit = emit
        self.header: Header | None = None
        self._analysis: Analysis | None = None
        self._search: Search | None = None
        self._ending = Ending()
        self._duals: Vector | None = None
        self._stop: Stopped | None = None  # its frames hold what was half built, which is slow to free

    def run(self, *, inspect_only: bool = False, with_duals: bool = True) -> None:
        with np.errstate(all="ignore"):
            try:
                problem = self._read()
                search = self._search = Search(Reformulated(problem), self._options, self.clock, self._emit)
                if inspect_only:
                    self._analyse(search)
                    return
                self._solve(search)
            except Stopped as stop:
                self._ending, self._stop = Ending(limit=stop.limit), stop
            self._ending = replace(self._ending, final=True)
            if with_duals and self._search and self._search.incumbent:
                self._find_duals(self._search)

    def result(self, limit: Limit | None = None) -> Result:
        ending = self._ending if self._ending.final else Ending(limit=limit)
        return conclude(self._search, self._analysis, ending, self._duals, self.clock)

    def fail(self, error: BaseException) -> None:
        if not self._ending.final:
            self._ending = Ending(failure=f"{type(error).__name__}: {error}".splitlines()[0], final=True)

    def _read(self) -> Problem:
        self.clock.switch("reading")
        model = read_model(self._path, self._options.objno, self.clock.checkpoint, self._keep_header)
        for warning in model.warnings:
            self._emit(Note(warning, True))
        sense = "maximize" if model.problem.sense < 0 else "minimize" if model.problem.objective_name else "satisfy"
        self._emit(ModelRead(sense, statistics(model.problem), number_ranges(model.problem)))
        for warning in scale_warnings(model.problem):
            self._emit(Note(warning, True))
        self.clock.switch("set-up")
        return model.problem

    def _keep_header(self, header: Header) -> None:
        self.header = header

    def _analyse(self, search: Search) -> tuple[Analysis, Box | None]:
        """Also changes to the rewritten model, where only that is convex."""
        analysis, box = self._analysis_of(search.model)
        if analysis.verdict != "proved" and not search.model.plan.rewrite:
            rewritten = search.model.replanned(rewrite=True)
            if rewritten.is_rewritten and (other := self._analysis_of(rewritten))[0].verdict == "proved":
                search.restart(rewritten)
                analysis, box = other
        self._analysis = analysis
        for step in search.model.steps:
            search.emit(Note(step.note))
        search.emit(ConvexityKnown(analysis.verdict, {fault.name: fault.description for fault in analysis.faults}))
        return analysis, box

    def _analysis_of(self, model: Reformulated) -> tuple[Analysis, Box | None]:
        """The box holds every feasible point, and is None if the bounds and linear rows allow none."""
        problem, options = model.problem, self._options
        lower, upper = round_inward(problem.lower, problem.upper, problem.integer, options.feas_tol)
        box = None
        if (lower <= upper).all() and (problem.row_lower <= problem.row_upper).all():
            box = Propagator(problem.linear_rows, problem.integer, options.feas_tol).tighten(lower, upper)
        with self.clock.doing("convexity"):
            analysis = analyze(
                problem,
                *(box or (np.minimum(lower, upper), np.maximum(lower, upper))),
                assume_convex=options.assume_convex,
                prefer_separable=options.transform,
                checkpoint=self.clock.checkpoint,
            )
        return analysis, box

    def _solve(self, search: Search) -> None:
        while True:
            try:
                return self._attempt(search)
            except Restart as restart:
                search.emit(Note(restart.reason))
                search.restart(restart.model)

    def _solve_aside(self, helper: Search) -> None:
        """For a search whose own verdicts are not the result's."""
        analysis, ending = self._analysis, self._ending
        try:
            self._solve(helper)
        finally:
            self._analysis, self._ending = analysis, ending

    def _attempt(self, search: Search) -> None:
        analysis, box = self._analyse(search)
        self.clock.switch("search")
        self._ending = Ending()
        if box is None:
            search.raise_bound(math.inf)
            return
        try:
            run_search(search, analysis, box, self._solve_aside)
        except Runaway as runaway:
            self._settle_runaway(search, analysis, runaway)

    def _settle_runaway(self, search: Search, analysis: Analysis, runaway: Runaway) -> None:
        """A ray proves nothing without a feasible point to start from, so this looks for one."""
        search.keep_equalities()
        start = search.incumbent.point if search.incumbent else None
        if start is None and not search.model.problem.objective.is_constant:
            self._emit(Note("the relaxation has no minimum; looking for a feasible point"))
            start = self._feasible_point(search)
        has_ray = start is not None and is_unbounded(search, start, runaway.directions, analysis.is_convex)
        if analysis.is_convex and not (has_ray or search.is_closed):
            search.rescale_at(runaway.point)
        self._ending = Ending(runaway=True, ray=has_ray)

    def _feasible_point(self, search: Search) -> Vector | None:
        """Without the objective. If the point then lies outside its domain, with it, down to a floor."""
        model = search.model
        for relieved in (model.without_objective, model.with_floor):
            helper = search.helper(relieved())
            self._solve_aside(helper)
            if helper.incumbent is None:
                search.raise_bound(helper.bound if helper.bound == math.inf else -math.inf)
                return None
            point = model.advance(helper.incumbent.original_point)
            search.offer(point, "feasibility search")
            if math.isfinite(model.problem.check(point)[0]):
                return point
        return None

    def _find_duals(self, search: Search) -> None:
        if search.incumbent is None or self._ending.runaway:
            return
        clock = self.clock
        if clock.limit_reached():
            clock.interrupted, clock.time_limit = False, clock.elapsed() + _DUALS_GRACE
        try:
            self._duals = final_duals(search, search.incumbent)
        except Stopped:
            self._duals = None

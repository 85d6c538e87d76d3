"""One model, from its analysis to the end of its search. Other solves are started from here for side questions."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from muriqui_cli.bounds.propagation import Box
from muriqui_cli.convexity.analysis import Analysis
from muriqui_cli.driver.conclusion import Ending
from muriqui_cli.model.problem import Problem
from muriqui_cli.numerics.sparse import Vector
from muriqui_cli.result import Progress
from muriqui_cli.runtime.events import ConvexityKnown, Event, Note
from muriqui_cli.search.proof.rays import Runaway
from muriqui_cli.search.run import search_convex
from muriqui_cli.search.state import Restart, Search
from muriqui_cli.strategy.forms import Form, first_model, form_of, rewritten
from muriqui_cli.strategy.levels import NOTE, first_level, solve_by_levels
from muriqui_cli.strategy.nonconvex import point_before_rewriting, solve_nonconvex
from muriqui_cli.strategy.runaway import settle_runaway


class Solve:
    def __init__(self, search: Search, depth: int = 0) -> None:
        self.search = search
        self.depth = depth  # of side questions
        self.analysis: Analysis | None = None
        self.ending = Ending()

    def inspect(self) -> None:
        if helper := first_level(self):
            self.search.emit(Note(NOTE, is_rewriting=True))
            helper.search.emit = self.search.emit
            self.analysis = helper.analyse()[0]
        else:
            self.analyse()

    def analyse(self) -> tuple[Analysis, Box | None]:
        """Also changes to the rewritten model, where only that is convex."""
        search = self.search
        form = form_of(search, search.model)
        if not form.is_proved and not search.model.plan.rewrite and (other := rewritten(search)) and other.is_proved:
            form = other
        self._adopt(form)
        return form.analysis, form.box

    def _adopt(self, form: Form) -> None:
        search, analysis = self.search, form.analysis
        if form.model is not search.model:
            search.restart(form.model)
        self.analysis = analysis
        for step in search.model.steps:
            search.emit(Note(step.note, is_rewriting=step.is_rewriting))
        search.emit(ConvexityKnown(analysis.verdict, {fault.name: fault.description for fault in analysis.faults}))

    def run(self) -> None:
        search = self.search
        search.clock.switch("set-up")
        if solve_by_levels(self):
            return
        point_before_rewriting(search)
        while True:
            try:
                return self._attempt()
            except Restart as restart:
                search.emit(Note(restart.reason))
                search.restart(restart.model)

    def _attempt(self) -> None:
        search = self.search
        analysis, box = self.analyse()
        search.clock.switch("search")
        self.ending = Ending()
        if box is None:
            search.raise_bound(math.inf)
            return
        if search.model.problem.objective.is_constant:
            search.raise_bound(search.model.problem.objective.constant)
        try:
            if analysis.is_convex:
                search_convex(search, analysis, box)
            else:
                solve_nonconvex(self, analysis, box)
        except Runaway as runaway:
            self.ending = settle_runaway(self, analysis, runaway)

    def aside(
        self,
        problem: Problem,
        to_original: Callable[[Vector], Vector] | None = None,
        below: float = math.inf,
        **options: object,
    ) -> Solve:
        """A silent solve within this one's time limit. With a way back, its points are tried here."""
        search = self.search
        changes: dict[str, Any] = {"cutoff": None, "solution_limit": None, "node_limit": None, **options}
        settings = replace(search.options, **changes)

        def listen(event: Event) -> None:
            if to_original and isinstance(event, Progress):
                if event.found_by and helper.incumbent:
                    search.take(to_original(helper.incumbent.original_point), event.found_by)
                search.raise_bound(-math.inf)

        problem = replace(problem, sense=1.0, objective_unit=1.0, start=np.full(problem.width, np.nan))
        helper = Search(first_model(problem, settings, search.clock), settings, search.clock, listen)
        helper.meter, helper.work_limit = search.meter, search.work_limit
        helper.cutoff = helper.threshold = below
        return Solve(helper, self.depth + 1)

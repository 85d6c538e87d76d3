"""The heuristics that need nothing but local optima and the linear rows."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from muriqui_cli.model.problem import Problem
from muriqui_cli.numerics.sparse import Box, LinearRows, Vector
from muriqui_cli.search.heuristics.interface import Heuristic, Hint
from muriqui_cli.search.heuristics.large_neighbourhood import searches
from muriqui_cli.search.heuristics.neighbourhoods import Neighbourhoods
from muriqui_cli.search.local.dives import LocalDiver, Restarter
from muriqui_cli.search.local.pump import Pump
from muriqui_cli.search.local.tree import LocalSearch
from muriqui_cli.search.relaxations.continuous import ContinuousSolver
from muriqui_cli.search.relaxations.recession import Divergence
from muriqui_cli.search.relaxations.start import starting_point, try_initial_values
from muriqui_cli.search.shared import State


def _starts_at_zero(problem: Problem) -> bool:
    """Such values are a writer's default, and their slice is often infeasible, which is slow to find out."""
    return bool((problem.start == np.clip(0.0, *problem.box)).all())


class LocalHeuristics:
    def __init__(self, state: State, box: Box) -> None:
        self._state, self.model, self.box = state, state.model, box
        self.solver = ContinuousSolver(state.env, state.model.problem, certifies=False)
        self.search = LocalSearch(state, self.solver, box, starting_point(state.model.problem, box))
        self._diver, self._pump = LocalDiver(state, self.search), Pump(state, self.search)

    @property
    def point(self) -> Vector:
        return self.search.point

    @property
    def divergence(self) -> Divergence | None:
        return self.search.divergence

    def find_first_point(self, work: float) -> None:
        """By a dive from the continuous relaxation, or else by the pump. Another call goes on from there."""
        state = self._state
        state.reporter.enter("heuristics")
        self.solver.ipopt.most_work = work / 2
        if not self.search.has_begun:
            try_initial_values(state, None if _starts_at_zero(state.model.original) else self.search.slices, self.point)
        had_point = state.incumbent.best is not None  # one from rounding alone is seldom good, and does not count
        with state.termination.within(work):
            if not self.search.is_root_solved:
                self.search.solve_root()
            for heuristic in (self._diver, self._pump) if self.search.is_root_solved else ():
                if not (had_point or self.divergence or state.termination.is_due) and heuristic.appeal():
                    heuristic.run(Hint(self.box, self.point, lambda: self.search.relaxation), work / 2)

    def heuristics(self) -> list[Heuristic]:
        return list(self._all)

    @cached_property
    def _all(self) -> list[Heuristic]:
        state, problem = self._state, self.solver.problem
        found: list[Heuristic] = [self.search, self._diver, self._pump, Restarter(state, self.search)]
        pattern = problem.functions.jacobian(np.zeros(problem.width)).take(np.arange(len(problem.rows)))
        graph = LinearRows(pattern, problem.row_lower, problem.row_upper)
        parts = Neighbourhoods(self.box, problem.integer, graph, problem.width, state.env.meter)
        if parts.are_worth_searching:
            found += searches(state.incumbent, parts, self.search.solve_part, (0.5, 0.0, 0.0), 0.0)
        return found

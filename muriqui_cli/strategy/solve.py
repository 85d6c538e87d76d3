"""This module holds a solve in progress, and creates the silent subsolves that answer its side questions."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from muriqui_cli.convexity.analysis import Analysis
from muriqui_cli.model.problem import Problem
from muriqui_cli.numerics.sparse import Vector
from muriqui_cli.result import Progress
from muriqui_cli.runtime.events import Event
from muriqui_cli.runtime.record import record
from muriqui_cli.search.shared import Environment, State
from muriqui_cli.strategy.forms import first_model
from muriqui_cli.subsolvers.meter import Meter

if TYPE_CHECKING:
    from muriqui_cli.reformulate.chain import Reformulated
    from muriqui_cli.search.local.sequence import LocalSolve


@record
class Solve:
    """A Solve is one model while it is solved: the search's state, and what is kept across restarts."""

    state: State
    _loop: Callable[[Solve], None]
    depth: int = 0  # how deeply this subsolve is nested; 0 for the main solve
    analysis: Analysis | None = None
    paused_search: tuple[Reformulated, LocalSolve] | None = None  # its starting model, and the search
    diverges: bool = False  # the relaxation seemed to have no minimum
    ray_start: Vector | None = None  # the original's feasible point from which that was proved

    def run(self, work: float = math.inf) -> None:
        """Solve the model within `work` and the state's other limits, leaving the outcome in `state`."""
        with self.state.termination.within(work):
            self._loop(self)

    def subsolve(
        self, problem: Problem, to_original: Callable[[Vector], Vector] | None = None, below: float = math.inf,
        meter: Meter | None = None, initial: Vector | None = None, **options: object,
    ) -> Solve:  # fmt: skip
        """Return a silent solve of another problem, not yet run, which obeys this one's limits.

        `below` is its objective limit, and `options` override this one's. If `to_original` is given, its incumbents
        are mapped by that and offered to this solve. It has no initial values but `initial`.
        """
        outer, env = self.state, self.state.env
        changes: dict[str, Any] = {"cutoff": None, "solution_limit": None, "node_limit": None, **options}
        settings = replace(env.options, **changes)

        def listen(event: Event) -> None:
            """Pass the subsolve's new incumbents to the outer solve, and keep the outer log going."""
            if to_original and isinstance(event, Progress):
                if event.found_by and (best := inner.incumbent.best):
                    outer.solutions.offer_original(to_original(best.original_point), event.found_by)
                outer.reporter.report_if_due()

        start = np.full(problem.width, np.nan) if initial is None else initial
        problem = replace(problem, sense=1.0, objective_unit=1.0, start=start)
        model = first_model(problem, settings, env.clock)
        inner = State(model, Environment(settings, env.clock, listen, meter or env.meter), below, outer.termination)
        return Solve(inner, self._loop, self.depth + 1)

    def variant(self, problem: Problem, below: float) -> Solve:
        """Return a subsolve, at this one's depth, of a part of this problem, perhaps with variables appended.

        It has a meter of its own, or its heuristics would be owed a share of all the work before it.
        """
        nodes, width = self.state.nodes, self.state.model.original.width
        helper = self.subsolve(problem, lambda x: x[:width], below, Meter(), node_limit=nodes.limit and nodes.left)
        helper.depth = self.depth
        return helper

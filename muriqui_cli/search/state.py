"""What all parts of the search share: the incumbent, the bound, the counters and the limits."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from muriqui_cli.clock import Clock, Stopped
from muriqui_cli.events import Listener, Note, PhaseChanged
from muriqui_cli.model.sparse import Vector
from muriqui_cli.options import Options
from muriqui_cli.record import record
from muriqui_cli.reformulate.chain import Reformulated
from muriqui_cli.result import Progress, finite, relative_gap
from muriqui_cli.subsolvers.meter import Meter

if TYPE_CHECKING:
    from muriqui_cli.subsolvers.milp import MilpSolve

_REPORT_EVERY = 0.1  # seconds


class RelaxedTooFar(Exception):
    """A bound on a variable keeps it from the equality that was relaxed into its definition."""


@record
class Incumbent:
    """The paper's (x*, y*) and zᵁ. It has passed the check on the original model."""

    point: Vector
    original_point: Vector
    value: float
    violation: float


class Search:
    """Values are those of the minimization."""

    def __init__(self, model: Reformulated, options: Options, clock: Clock, emit: Listener) -> None:
        self.model = model
        self.options = options
        self.clock = clock
        self.emit = emit
        self.meter = Meter()
        self.incumbent: Incumbent | None = None
        self.bound = -math.inf  # zᴸ
        self.nodes = self.oa_root_calls = self.oa_subproblem_calls = self.solutions = 0
        self.masters: list[MilpSolve] = []  # those that may still hold a thread
        self._phase = ""
        self._last_report = -math.inf
        self.cutoff = math.inf
        if options.cutoff is not None:
            # A solution that equals the cutoff is wanted too.
            self.cutoff = model.original.sense * options.cutoff + 1e-6 * max(1.0, abs(options.cutoff))
        self.threshold = self.cutoff  # whatever has a bound from here up holds nothing worth finding

    def restart(self, model: Reformulated) -> None:
        """Goes on with another reformulation of the same original, which has the same variables."""
        self.model, self.bound = model, -math.inf

    def without_objective(self) -> Search:
        """A silent search for any feasible point."""
        options = replace(self.options, cutoff=None, solution_limit=None)
        helper = Search(self.model.without_objective(), options, self.clock, lambda event: None)
        helper.meter = self.meter
        return helper

    @property
    def best_value(self) -> float:
        return self.incumbent.value if self.incumbent else math.inf

    @property
    def is_closed(self) -> bool:
        return self.bound >= self.threshold

    def tolerance(self, value: float) -> float:
        options = self.options
        return max(0.99 * options.abs_gap, 0.99 * options.rel_gap * abs(value), 1e-12 * max(1.0, abs(value)))

    def offer(self, x: Vector, found_by: str, tolerance: float | None = None) -> float | None:
        """The objective of x if it is feasible, else None. It becomes the incumbent if it is the best so far."""
        problem = self.model.problem
        tolerance = self.options.feas_tol if tolerance is None else tolerance
        x = np.clip(x[: problem.width], problem.lower, problem.upper)
        x = np.where(problem.integer, np.rint(x), x) + 0.0
        if self.model.steps and problem.check(x)[1] > tolerance:
            return None
        original_point = self.model.restore(x)
        value, violation = self.model.original.check(original_point)
        if violation > tolerance:
            original = self.model.original
            if np.maximum(original.lower - original_point, original_point - original.upper).max(initial=0) > 1e-4:
                raise RelaxedTooFar
            return None
        if value < min(self.best_value - 1e-11 * abs(value), self.cutoff):
            self._accept(Incumbent(x, original_point, value, violation), found_by)
        return value

    def _accept(self, incumbent: Incumbent, found_by: str) -> None:
        self.incumbent = incumbent
        if not self.is_believable(self.bound):
            self.emit(Note("a solution beats the bound, which was numerically unsound and is dropped", True))
            self.bound = -math.inf
        self.threshold = min(incumbent.value - self.tolerance(incumbent.value), self.cutoff)
        self.solutions += 1
        self.report(found_by)
        if self.solutions == self.options.solution_limit:
            raise Stopped("solutions")

    def is_believable(self, bound: float) -> bool:
        best = self.best_value
        return bound <= best + 1e-3 * (1 + abs(best))

    def raise_bound(self, bound: float) -> None:
        """Takes a bound on the whole problem, unless a checked solution contradicts it."""
        if self.is_believable(bound):
            self.bound = max(self.bound, bound)
        if self.clock.elapsed() >= self._last_report + _REPORT_EVERY:
            self.report()

    def count_node(self) -> None:
        if self.options.node_limit is not None and self.nodes >= self.options.node_limit:
            raise Stopped("nodes")
        self.nodes += 1

    def enter(self, phase: str) -> None:
        if phase != self._phase:
            self._phase = phase
            self.emit(PhaseChanged(self.clock.elapsed(), phase))

    def own_sense(self) -> tuple[float | None, float | None]:
        """The incumbent's objective and the bound, as the model states them."""
        sense, best = self.model.original.sense, self.best_value
        return finite(sense * best), finite(sense * min(self.bound, best))

    def report(self, found_by: str | None = None) -> None:
        self._last_report = self.clock.elapsed()
        objective, bound = self.own_sense()
        gap = relative_gap(objective, bound)
        self.emit(Progress(self._last_report, self._phase, self.nodes, objective, bound, gap, found_by))

"""What all parts of the search share: the incumbent, the bound, the counters and the limits."""

from __future__ import annotations

import math
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import NoReturn

import numpy as np

from muriqui_cli.model.linear import LinearModel
from muriqui_cli.numerics.sparse import Indices, Vector
from muriqui_cli.options import Options
from muriqui_cli.reformulate.chain import Reformulated
from muriqui_cli.reformulate.rewriting.draft import TooLarge
from muriqui_cli.result import Progress, finite, relative_gap
from muriqui_cli.runtime.clock import Clock, Stopped
from muriqui_cli.runtime.events import Listener, Note, PhaseChanged
from muriqui_cli.search.primal.checking import Incumbent, checked
from muriqui_cli.subsolvers.lp import LinearProgram
from muriqui_cli.subsolvers.meter import Meter

_REPORT_EVERY = 0.1  # seconds
_MOST_RESCALINGS = 2
_CUTOFF_ROOM = 1e-6
_CEILING_ROOM = 1e-3
_SMALLEST_GAP = 1e-12  # relative: the rounding of an objective's value
_SMALLEST_GAIN = 1e-11  # relative: a solution that is better by less is the same one
# A point may gain from its tolerances, and so lie below a true bound. These are the shares that this can explain.
_OVERSHOOT, _MILP_OVERSHOOT = 1e-3, 1e-5


class Restart(Exception):
    """The search is to go on with another reformulation."""

    def __init__(self, model: Reformulated, reason: str) -> None:
        self.model = model
        self.reason = reason


class WorkSpent(Exception):
    """Ends a search that was given only so much work."""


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
        self.thread_enders: list[Callable[[], None]] = []  # of the masters and crews that may still hold one
        self.work_limit = math.inf
        self.rests_on_milp = False  # whether the bound may have come from a MILP's verdict
        self.trusts_milp = True  # until one is contradicted
        self.badly_scaled: list[str] = []  # the variables that kept a master from being well conditioned
        self.undecided: dict[str, None] = {}  # the functions that left a slice open by their last bit
        self._rescalings = 0
        self._phase = ""
        self._last_report = -math.inf
        self.cutoff = math.inf
        if options.cutoff is not None:
            # A solution that equals the cutoff is wanted too.
            self.cutoff = model.original.sense * options.cutoff + _CUTOFF_ROOM * self.size_of(options.cutoff)
        self.threshold = self.cutoff  # whatever has a bound from here up holds nothing worth finding

    def restart(self, model: Reformulated) -> None:
        """Goes on with another reformulation of the same original. What was found and proved still holds."""
        self.model = model
        if self.incumbent:
            self.incumbent = replace(self.incumbent, point=model.advance(self.incumbent.original_point))

    def rescale_at(self, x: Vector) -> None:
        """Raises Restart if the scales that suit this point differ from the present ones."""
        model = self.model
        reference = model.restore(np.clip(x[: model.problem.width], model.problem.lower, model.problem.upper))
        if self._rescalings < _MOST_RESCALINGS and np.isfinite(reference).all():
            other = model.replanned(reference=reference)
            if not other.is_scaled_like(model):
                self._rescalings += 1
                raise Restart(other, "the solution lies at another scale; solving again with that one")

    def keep_equalities(self) -> None:
        """Raises Restart if an equality was relaxed that a bound may hold a variable off."""
        model = self.model
        if not model.is_exact:
            other = model.replanned(relax_equalities=False)
            raise Restart(other, "a bound holds a variable off its defining equality; solving again with the equality")

    @contextmanager
    def within(self, work: float) -> Iterator[None]:
        """Leaves the block once the search has done this much more work."""
        outer, self.work_limit = self.work_limit, min(self.work_limit, self.meter.work + work)
        try:
            yield
        except WorkSpent:
            if self.meter.work >= outer:
                raise
        finally:
            self.work_limit = outer

    def load(self, model: LinearModel) -> LinearProgram:
        return LinearProgram(model, self.options, self.clock, self.meter)

    @property
    def best_value(self) -> float:
        return self.incumbent.value if self.incumbent else math.inf

    @property
    def is_closed(self) -> bool:
        return self.bound >= self.threshold

    @property
    def ceiling(self) -> float:
        """No point above it is of interest, and the incumbent lies clearly below."""
        return self.best_value + _CEILING_ROOM * (1 + abs(self.best_value))

    @property
    def gap(self) -> float:
        """Relative, and infinite without an incumbent."""
        return (self.best_value - self.bound) / self.size_of(self.best_value) if self.incumbent else math.inf

    def size_of(self, value: float) -> float:
        """What an error in an objective value is measured against."""
        return max(abs(value), min(self.model.problem.objective_unit, 1.0))

    def tolerance(self, value: float) -> float:
        options = self.options
        return max(0.99 * options.abs_gap, 0.99 * options.rel_gap * abs(value), _SMALLEST_GAP * self.size_of(value))

    def offer(self, x: Vector, found_by: str, tolerance: float | None = None) -> float | None:
        """The objective of x if it is feasible, else None. It becomes the incumbent if it is the best so far.

        Unless a tolerance is given, a nearly feasible x is repaired.
        """
        found = checked(self, x, tolerance)
        if found and self._is_better(found.value):
            is_first = self.incumbent is None
            self._accept(found, found_by)
            if is_first:
                self._bound_the_links()
        return found.value if found else None

    def take(self, original_point: Vector, found_by: str) -> None:
        """A point of the original model, from another search."""
        value, violation = self.model.original.check(original_point)
        if violation <= self.options.feas_tol and self._is_better(value):
            self._accept(Incumbent(self.model.advance(original_point), original_point, value, violation), found_by)

    def _is_better(self, value: float) -> bool:
        return value < min(self.best_value - _SMALLEST_GAIN * abs(value), self.cutoff)

    def _bound_the_links(self) -> None:
        """Raises Restart if the objective's value bounds variables that had no big-M."""
        model = self.model
        if model.plan.rewrite and model.problem.links and not self.is_closed:
            try:
                other = model.rewritten_below(self.ceiling)
            except TooLarge:  # with bounds, an integer may be expanded that was linked before
                return
            if len(other.problem.links) < len(model.problem.links):
                raise Restart(other, "the point gives bounds for big-Ms; solving again with those")

    def _accept(self, incumbent: Incumbent, found_by: str) -> None:
        self.incumbent = incumbent
        is_contradicted = not self._is_believable(self.bound, self.rests_on_milp)
        if is_contradicted:
            self.emit(Note("a solution beats the bound, which was numerically unsound and is dropped", True))
            self.bound = -math.inf
        self.threshold = min(incumbent.value - self.tolerance(incumbent.value), self.cutoff)
        self.solutions += 1
        self.report(found_by)
        if self.solutions == self.options.solution_limit:
            raise Stopped("solutions")
        if is_contradicted and self.rests_on_milp:
            self._distrust_milp()

    def _is_believable(self, bound: float, from_milp: bool) -> bool:
        best = self.best_value
        if from_milp:
            return bound <= best + max(self.tolerance(best), _MILP_OVERSHOOT * self.size_of(best))
        return bound <= best + _OVERSHOOT * (1 + abs(best))

    def _distrust_milp(self) -> NoReturn:
        self.bound, self.trusts_milp, self.rests_on_milp = -math.inf, False, False
        raise Restart(self.model, "HiGHS gave a wrong bound on a master; solving again with the tree's bounds alone")

    def take_milp_bound(self, bound: float) -> None:
        """From a well-conditioned master of the whole problem."""
        self.rests_on_milp = True
        if not self._is_believable(bound, True):
            self._distrust_milp()
        self.raise_bound(bound)

    def raise_bound(self, bound: float) -> None:
        """Takes a bound on the whole problem, unless a checked solution contradicts it."""
        if self._is_believable(bound, False):
            self.bound = max(self.bound, bound)
        if self.meter.work >= self.work_limit and not self.is_closed:
            raise WorkSpent
        if self.clock.elapsed() >= self._last_report + _REPORT_EVERY:
            self.report()

    def fractional(self, x: Vector, integers: Indices) -> Indices:
        values = x[integers]
        fractional: Indices = integers[np.abs(values - np.rint(values)) > self.options.int_tol]
        return fractional

    def nodes_left(self) -> int:
        limit = self.options.node_limit
        return sys.maxsize // 2 if limit is None else max(limit - self.nodes, 0)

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

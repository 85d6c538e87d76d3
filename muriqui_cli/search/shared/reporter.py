"""This module tells the listeners the phase of the search, and how far it has come."""

from __future__ import annotations

import math

from muriqui_cli.model.problem import Problem
from muriqui_cli.result import Progress, finite, relative_gap
from muriqui_cli.runtime.events import PhaseChanged
from muriqui_cli.runtime.record import record
from muriqui_cli.search.shared.bound import ProvedBound
from muriqui_cli.search.shared.counts import NodeCount
from muriqui_cli.search.shared.environment import Environment
from muriqui_cli.search.shared.incumbent import Incumbent

_REPORT_EVERY = 0.1  # seconds


@record
class Reporter:
    """A Reporter emits the events for a change of phase and for progress."""

    _env: Environment
    _incumbent: Incumbent
    _bound: ProvedBound
    _nodes: NodeCount
    _original: Problem
    _phase: str = ""
    _last_report: float = -math.inf

    def enter(self, phase: str) -> None:
        """Announce this phase, unless it is already the current one."""
        if phase != self._phase:
            self._phase = phase
            self._env.emit(PhaseChanged(self._env.clock.elapsed(), phase))

    def own_sense(self) -> tuple[float | None, float | None]:
        """Return the incumbent's objective and the bound in the model's own sense, each None if infinite."""
        best, sense = self._incumbent.value, self._original.sense
        return finite(sense * best), finite(sense * min(self._bound.value, best))

    def report(self, found_by: str | None = None) -> None:
        """Emit a progress event now. With `found_by`, it names the finder of a new incumbent and holds its values."""
        self._last_report = self._env.clock.elapsed()
        objective, bound = self.own_sense()
        gap, best = relative_gap(objective, bound), self._incumbent.best
        solution = self._original.by_name(best.original_point) if found_by and best else None
        state = self._last_report, self._phase, self._nodes.count
        self._env.emit(Progress(*state, objective, bound, gap, found_by, solution))

    def report_if_due(self) -> None:
        """Emit a progress event unless the last one was very recent."""
        if self._env.clock.elapsed() >= self._last_report + _REPORT_EVERY:
            self.report()

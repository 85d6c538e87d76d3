"""Whether an engine is to return. It asks between two steps; only `Stopped` unwinds it, at a checkpoint."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import contextmanager

from muriqui_cli.result import Limit
from muriqui_cli.runtime.record import record
from muriqui_cli.search.shared.bound import ProvedBound
from muriqui_cli.search.shared.counts import NodeCount
from muriqui_cli.search.shared.incumbent import Incumbent
from muriqui_cli.search.shared.restarts import Restart, without_milp_bounds
from muriqui_cli.search.shared.solutions import Solutions
from muriqui_cli.subsolvers.meter import Meter


@record
class Termination:
    _meter: Meter
    _incumbent: Incumbent
    _bound: ProvedBound
    _nodes: NodeCount
    _solutions: Solutions
    _outer: Termination | None = None  # that of the solve which this one serves
    _work_limit: float = math.inf

    @property
    def limit(self) -> Limit | None:
        """One of the user's that has been reached."""
        own: Limit | None = "solutions" if self._incumbent.is_last else "nodes" if self._nodes.is_refused else None
        return own or (self._outer.limit if self._outer else None)

    @property
    def is_work_spent(self) -> bool:
        return self._meter.work >= self._work_limit or bool(self._outer and self._outer.is_work_spent)

    @property
    def proposal(self) -> Restart | None:
        return without_milp_bounds(self._solutions.model) if self._bound.is_void else self._solutions.proposal

    @property
    def is_cut_short(self) -> bool:
        return bool(self.limit or self.proposal or (self.is_work_spent and not self._bound.is_closed))

    @property
    def is_due(self) -> bool:
        return self._bound.is_closed or self.is_cut_short

    @contextmanager
    def within(self, work: float) -> Iterator[None]:
        """Inside the block, it is also due once the search has done this much more work."""
        before, self._work_limit = self._work_limit, min(self._work_limit, self._meter.work + work)
        try:
            yield
        finally:
            self._work_limit = before

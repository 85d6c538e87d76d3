"""This module decides when an engine must return. It asks between two steps; only `Stopped` unwinds it
at a checkpoint.
"""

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
    """Termination tells whether the gap is closed, a limit is reached, or a restart has been proposed."""

    _meter: Meter
    _incumbent: Incumbent
    _bound: ProvedBound
    _nodes: NodeCount
    _solutions: Solutions
    _outer: Termination | None = None  # that of the solve which this one serves
    _work_limit: float = math.inf

    @property
    def limit(self) -> Limit | None:
        """Return the user's limit on solutions or nodes that this solve or an outer one has reached, or None."""
        own: Limit | None = (
            "solutions" if self._incumbent.is_at_solution_limit else "nodes" if self._nodes.is_refused else None
        )
        return own or (self._outer.limit if self._outer else None)

    @property
    def is_work_spent(self) -> bool:
        """Return whether a work limit from `within` is reached, in this solve or an outer one."""
        return self._meter.work >= self._work_limit or bool(self._outer and self._outer.is_work_spent)

    @property
    def proposal(self) -> Restart | None:
        """Return the restart that a void bound or an offered point calls for, or None."""
        return without_milp_bounds(self._solutions.model) if self._bound.is_void else self._solutions.proposal

    @property
    def is_cut_short(self) -> bool:
        """Return whether the search must stop early: for a limit, a restart, or lack of work with the gap open."""
        return bool(self.limit or self.proposal or (self.is_work_spent and not self._bound.is_closed))

    @property
    def is_due(self) -> bool:
        """Return whether an engine must return now, because the gap is closed or the search is cut short."""
        return self._bound.is_closed or self.is_cut_short

    @contextmanager
    def within(self, work: float) -> Iterator[None]:
        """Limit the search inside the `with` block to this much more work."""
        before, self._work_limit = self._work_limit, min(self._work_limit, self._meter.work + work)
        try:
            yield
        finally:
            self._work_limit = before

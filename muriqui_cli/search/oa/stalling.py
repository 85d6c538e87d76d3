"""This module judges each master when it ends: what the next one needs, and whether more of them can
raise the bound.
"""

from __future__ import annotations

import math
from typing import NamedTuple

from muriqui_cli.runtime.record import record
from muriqui_cli.search.oa.master import Master

_MOST_IDLE_MASTERS = 8  # in a row that bring no new assignment and no better bound
_LEAST_BOUND_GAIN = 0.1  # of the gap's tolerance


class Standing(NamedTuple):
    """A Standing is a snapshot of OA's progress: the cutoff, the reported bound, and the assignments seen."""

    cutoff: float = math.inf
    bound: float = -math.inf
    fixed_nlps: int = 0


@record
class StallTest:
    """A StallTest tracks whether OA's masters still make progress, and how the next one must be set up."""

    start: Standing = Standing()  # when the last master began
    masters: int = 0
    is_stalled: bool = False
    is_careful: bool = False  # the next master is solved without presolve
    wants_cutoff_row: bool = False  # and gets its cutoff as a row
    _idle_masters: int = 0

    def judge(self, master: Master, now: Standing, tolerance: float) -> None:
        """Update the flags from what an ended master achieved: ask for a cutoff row or a careful solve, or stall."""
        milp = master.milp
        has_moved = self.start.cutoff != now.cutoff or now.bound - self.start.bound > _LEAST_BOUND_GAIN * tolerance
        self._idle_masters = 0 if has_moved or self.start.fixed_nlps != now.fixed_nlps else self._idle_masters + 1
        has_helped = master.has_contributed or has_moved or now.bound >= now.cutoff
        # HiGHS counts its gap from its own best, which may lie just below the incumbent and so teach nothing.
        if milp.status == "finished" and milp.best >= now.cutoff and master.cutoff_row > now.cutoff:
            self.wants_cutoff_row = True
        elif not has_helped or self._idle_masters >= _MOST_IDLE_MASTERS:
            self.is_stalled, self.is_careful = self.is_careful or milp.status != "failed", True

"""OA without the objective, which on a tight packing finds a first point far sooner."""

from __future__ import annotations

from collections.abc import Callable

from muriqui_cli.search.heuristics.interface import Hint
from muriqui_cli.search.oa.algorithm import Budget, OuterApproximation
from muriqui_cli.search.shared import (
    Incumbent,
)


class AnyPoint:
    """Each run goes on where the last one paused. It gains appeal as the quicker heuristics keep failing."""

    def __init__(self, incumbent: Incumbent, start: Callable[[], OuterApproximation | None]) -> None:
        self._incumbent = incumbent
        self._start = start
        self._call: OuterApproximation | None = None
        self._appeal = 0.9

    def appeal(self) -> float:
        return 0.0 if self._incumbent.best else self._appeal

    def run(self, hint: Hint, work: float) -> None:
        call = self._call = self._call or self._start()
        if call:
            call.run(Budget(4 * work + call.entry_cost, solutions=1))
        self._appeal = min(2 * self._appeal, 10.0) if call and not call.is_stalled else 0.0
        if call and not self.appeal():
            call.release()

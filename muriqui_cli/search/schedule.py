"""When the hybrid calls OA, and for how long."""

from __future__ import annotations

import math
from typing import Protocol

from muriqui_cli.options import Options
from muriqui_cli.search.outer_approximation import Budget, OuterApproximation
from muriqui_cli.search.state import Search
from muriqui_cli.search.tree import Tree


class Schedule(Protocol):
    """Each method gives the budget of an OA call that is due, or None."""

    def at_root(self) -> Budget: ...

    def on_node(self) -> Budget | None: ...

    def on_problem(self) -> Budget | None: ...

    def node_call_ended(self, call: OuterApproximation, improved: bool) -> None: ...


class FixedSchedule:
    """The paper's: OA_time, freq_OA_subprob and freq_OA_prob."""

    def __init__(self, search: Search, options: Options) -> None:
        self._search = search
        self._budget = Budget(seconds=3.0 if options.oa_time is None else options.oa_time)
        self._node_period = 50 if options.freq_oa_subprob is None else options.freq_oa_subprob
        self._problem_period = 200 if options.freq_oa_prob is None else options.freq_oa_prob

    def _every(self, period: int) -> Budget | None:
        return self._budget if period and self._search.nodes % period == 0 else None

    def at_root(self) -> Budget:
        return self._budget

    def on_node(self) -> Budget | None:
        return self._every(self._node_period)

    def on_problem(self) -> Budget | None:
        return self._every(self._problem_period)

    def node_call_ended(self, call: OuterApproximation, improved: bool) -> None:
        return


class AdaptiveSchedule:
    def __init__(self, search: Search, whole: OuterApproximation, tree: Tree) -> None:
        self._search = search
        self._whole = whole
        self._tree = tree
        self._start = search.meter.work

    def at_root(self) -> Budget:
        return Budget(math.inf if self._search.model.problem.is_linear else 0.1)

    def on_node(self) -> Budget | None:
        return None

    def on_problem(self) -> Budget | None:
        tree_work = self._search.meter.work - self._start - self._whole.work
        return Budget(0.1) if tree_work > self._whole.work and not self._whole.stalled else None

    def node_call_ended(self, call: OuterApproximation, improved: bool) -> None:
        return

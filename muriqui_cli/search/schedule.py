"""When the hybrid calls OA, and for how long."""

from __future__ import annotations

import math
from typing import Protocol

from muriqui_cli.master.model import MasterModel
from muriqui_cli.options import Options
from muriqui_cli.search.outer_approximation import Budget, OuterApproximation
from muriqui_cli.search.state import Search
from muriqui_cli.search.tree.tree import Tree

_USUAL_ODDS, _CURVED_ODDS, _MOST_ODDS = 3.0, 0.15, 8.0
_HEAD_START = 0.15  # work, for each unit of OA's prior odds
_SHORTEST_CALL = 0.1
_NODE_PERIOD = 50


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
    """Shares work between OA and the tree, in favour of the one whose own bound is nearer the incumbent.

    Work is counted by the Meter and never by the clock, so two runs make the same choices.
    """

    def __init__(self, search: Search, whole: OuterApproximation, tree: Tree, model: MasterModel) -> None:
        self._search = search
        self._whole = whole
        self._tree = tree
        self._root_bound = search.bound
        # With as many terms as integers the difficulty is curvature, which cuts at nodes handle better.
        curved = model.terms.count + len(model.whole) >= 0.8 * model.linear.integer.sum()
        self._prior_odds = _CURVED_ODDS if curved else _USUAL_ODDS
        self._credit = 0.0  # the work that OA on the whole problem is owed
        self._seen_work = self._start_work = search.meter.work
        self._seen_oa_work = 0.0
        self._node_calls = self._node_successes = 0
        self._node_work = 0.0

    def _odds(self) -> float:
        """OA's work for each unit of the tree's."""
        bounds = max(self._whole.bound, self._root_bound), max(self._tree.bound, self._root_bound)
        target = min(self._search.best_value, max(bounds) + 3 * (max(bounds) - self._root_bound))
        oa_gap, tree_gap = target - bounds[0], target - bounds[1]
        lead = tree_gap / oa_gap if 0 < oa_gap < math.inf and 0 < tree_gap < math.inf else 1.0
        # HiGHS is the better finder of a first solution.
        least = 1 / _MOST_ODDS if self._search.incumbent else 1.0
        return min(max(self._prior_odds * lead**2, least), _MOST_ODDS)

    def at_root(self) -> Budget:
        if self._search.model.problem.is_linear:
            return Budget()
        self._credit = _HEAD_START * self._prior_odds
        return Budget(self._credit if self._credit > self._whole.entry_cost else 0.0)

    def on_problem(self) -> Budget | None:
        if self._whole.stalled:
            return None
        if self._search.options.threads > 1:
            return Budget(0.0) if self._whole.has_news else None
        work, oa_work = self._search.meter.work, self._whole.work
        spent = oa_work - self._seen_oa_work
        self._credit += (work - self._seen_work - spent) * self._odds() - spent
        self._seen_work, self._seen_oa_work = work, oa_work
        return Budget(self._credit) if self._credit > _SHORTEST_CALL + self._whole.entry_cost else None

    def on_node(self) -> Budget | None:
        """A small share, which grows while these calls find solutions."""
        share = 0.1 * (1 + 2 * self._node_successes) / (2 + self._node_calls)
        allowance = min(share, 0.15) * (self._search.meter.work - self._start_work) - self._node_work
        due = self._search.nodes % _NODE_PERIOD == 0 and allowance > _SHORTEST_CALL + self._whole.entry_cost
        return Budget(allowance) if due else None

    def node_call_ended(self, call: OuterApproximation, improved: bool) -> None:
        self._node_calls += 1
        self._node_successes += improved
        self._node_work += call.work

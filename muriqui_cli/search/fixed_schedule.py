"""This module schedules OA as the paper's Algorithm 2 does, by OA_time, freq_OA_subprob and freq_OA_prob."""

from __future__ import annotations

from muriqui_cli.search.allocation.heuristics import HeuristicAccounts
from muriqui_cli.search.catalogue import Catalogue
from muriqui_cli.search.engines import Engines
from muriqui_cli.search.oa.algorithm import OuterApproximation
from muriqui_cli.search.oa.master import Budget
from muriqui_cli.search.shared import State
from muriqui_cli.search.tree.interface import SearchTree


class FixedSchedule:
    """A FixedSchedule says when an OA call is due, by the count of nodes, and how long the call may take."""

    def __init__(self, state: State, engines: Engines) -> None:
        self._bound, self._nodes, self.oa = state.bound, state.nodes, engines.oa_on_problem()
        options, kind = state.env.options, engines.kinds[0]
        self._tree = engines.tree(kind)
        self._dives = None if kind == "nlp" else HeuristicAccounts(state, Catalogue(state, engines, dives_only=True))
        self._meter, self._credited_work = state.env.meter, state.env.meter.work  # up to which the dives have been paid
        self._budget = Budget(seconds=3.0 if options.oa_time is None else options.oa_time)
        self._node_period = 50 if options.freq_oa_subprob is None else options.freq_oa_subprob
        self._problem_period = 200 if options.freq_oa_prob is None else options.freq_oa_prob

    def tree(self) -> SearchTree | None:
        """Return the tree, after any dive that is due, or None when no node is left."""
        if self._dives:
            self._dives.earn(self._meter.work - self._credited_work, 0.0)
            while self._dives.run_if_owed(self._tree):
                pass
            self._credited_work = self._meter.work
        if self._tree.has_nodes():
            return self._tree
        self._bound.raise_to(self._tree.bound)
        return None

    def _budget_every(self, period: int) -> Budget | None:
        """Return the budget if the node count is a multiple of the period, else None. Zero means never."""
        return self._budget if period and self._nodes.count % period == 0 else None

    def at_root(self) -> Budget:
        """Return the budget of the first OA call, before the tree starts."""
        return self._budget

    def on_node(self) -> Budget | None:
        """Return the budget for OA on the node just solved, or None if no such call is due."""
        return self._budget_every(self._node_period)

    def on_problem(self) -> Budget | None:
        """Return the budget for OA on the entire problem, or None if no such call is due."""
        return self._budget_every(self._problem_period)

    def node_call_ended(self, call: OuterApproximation) -> None:
        """Do nothing, as this schedule does not depend on what a call found."""

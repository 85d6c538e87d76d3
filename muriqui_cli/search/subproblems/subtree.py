"""This module runs the paper's OA on a subproblem: an open node of the leading tree."""

from __future__ import annotations

import math

from muriqui_cli.search.engines import Engines
from muriqui_cli.search.heuristics.interface import Hint
from muriqui_cli.search.oa.master import Budget
from muriqui_cli.search.shared import State
from muriqui_cli.search.tasks import finish_node, oa_on_node, take_bound
from muriqui_cli.search.tree.interface import SearchTree

_PRIOR_WEIGHT = 0.3
_BOUND_WORTH = 0.25  # beside a better point's, since the tree would have raised that bound too in its own time


class SubtreeOa:
    """SubtreeOa brings HiGHS's presolve, cuts and heuristics to bear on one node. It is scheduled like a heuristic."""

    def __init__(self, state: State, engines: Engines) -> None:
        self._state, self._engines = state, engines
        self.tree: SearchTree | None = None  # the leading one

    @property
    def entry_cost(self) -> float:
        """Return the work of making the root's deferred cuts and starting a MILP."""
        nonzeros = len(self._engines.master.linear.rows.matrix.values)
        return self._engines.root.deferred_work + self._state.env.meter.milp_start(nonzeros)

    def prior_weight(self) -> float:
        """Return the weight for scheduling, which is zero until there are both a tree and an incumbent."""
        return _PRIOR_WEIGHT if self.tree and self._state.incumbent.best else 0.0

    def run(self, hint: Hint, work: float) -> float:
        """Run OA on the tree's next node, then close it or branch. Return the discounted share of the gap that the
        bound gained.

        The tree's bound is then passed to the search.
        """
        state, tree = self._state, self.tree
        if not (tree and tree.has_nodes() and (solved := tree.solve_next())):
            return 0.0
        before = max(solved.node.bound, state.bound.value)
        if not state.termination.is_due:
            oa_on_node(state, self._engines, solved, Budget(2 * work + self.entry_cost))
        finish_node(state, tree, solved)
        take_bound(state, tree)
        gap = state.incumbent.value - before
        return _BOUND_WORTH * max(state.bound.value - before, 0.0) / gap if 0 < gap < math.inf else 0.0

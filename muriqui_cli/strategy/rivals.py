"""This module races two searches under the allocator: one of a convex rewriting, and one of the model as given.

Where the rewriting has expanded general integers into many binaries, spatial branching on their intervals is often far
quicker. It can also have the better bound, from RLT rows and narrower boxes. The searches share the incumbent and
the bound.
"""

from __future__ import annotations

import math
from collections.abc import Callable

from muriqui_cli.reformulate.chain import Reformulated
from muriqui_cli.search.allocation.allocator import Allocator
from muriqui_cli.search.run import Outcome, Search, run_to_outcome
from muriqui_cli.search.shared import State

_SHORTEST_TURN = 0.05  # work; each turn begins by mapping the incumbent to the search's own variables


class _Rival:
    """A _Rival presents an entire search, on a reformulation of its own, to the allocator as one engine."""

    tree = None

    def __init__(self, state: State, search: Search, model: Reformulated, entry_cost: float) -> None:
        self._state, self._search, self._model = state, search, model
        self.bound, self.closed_share, self.entry_cost = -math.inf, 0.0, entry_cost
        self.is_finished = False
        self.outcome: Outcome = None

    def check_finished(self) -> bool:
        return self.is_finished

    def run(self, work: float) -> None:
        """Switch the state to this search's model, and advance the search by about `work` or until it ends."""
        state, self.entry_cost = self._state, 0.0
        if state.model is not self._model:
            state.switch_to(self._model)
        limit = state.env.meter.work + max(work, _SHORTEST_TURN)
        try:
            while state.env.meter.work < limit or state.termination.is_due:  # what is due ends on its own model
                self.bound, self.closed_share = next(self._search)
        except StopIteration as end:
            self.is_finished, self.outcome = True, end.value
        self._model = state.model


def race(state: State, convex: Callable[[], Search], spatial: Search, entry_cost: float) -> Outcome:
    """Run both searches until one has the proof or the convex one has ended, and return the convex one's outcome.

    The spatial search starts once it is owed `entry_cost`. The state's model, incumbent, bound and doubts are updated
    by both.
    """
    model, first = state.model, convex()
    rewritten, as_given = _Rival(state, first, model, 0.0), _Rival(state, spatial, model, entry_cost)
    try:
        for _ in Allocator(state, [rewritten, as_given]).turns():
            if rewritten.is_finished:
                return rewritten.outcome
    finally:  # a limit within the race is that of a convex model
        state.doubts.spatial, state.doubts.is_only_proof_left = None, False
        spatial.close()
        first.close()
    # The spatial search has ended the race, perhaps by a restart that is of no use to the rewritten model.
    state.switch_to(model)
    return None if state.termination.is_due else run_to_outcome(convex())

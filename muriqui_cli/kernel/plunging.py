"""Decides whether the search plunges on depth first, or returns to the open node with the best bound."""

from typing import Final

from muriqui_cli.kernel.native import INFINITY, native
from muriqui_cli.kernel.nodes import Nodes
from muriqui_cli.kernel.work import WorkCounter

_SHORTEST_PLUNGE: Final = 300  # nodes
_SHORTEST_PLUNGE_WORK: Final = 1e7
_PLUNGE_GAP_SHARE: Final = 0.5  # a plunge goes on while its bound is within this share of the gap
_SPATIAL_PLUNGE: Final = 30  # nodes beyond one for each integer, as spatial branching reaches no last leaf
_PLUNGE_WITHOUT_CUTOFF: Final = 100  # nodes beyond one for each integer, while there is no gap to go by


@native
class Plunge:
    _work: WorkCounter
    _nodes: Nodes
    _integer_count: int
    _is_spatial: bool
    _start: float
    length: int

    def __init__(self, counter: WorkCounter, nodes: Nodes, integer_count: int, is_spatial: bool) -> None:
        self._work, self._nodes, self._integer_count, self._is_spatial = counter, nodes, integer_count, is_spatial
        self.length, self._start = 0, 0.0

    @native
    def begin_at_best(self) -> None:
        """End the present plunge, and start a new one at the open node with the least bound."""
        self._nodes.end_plunge()
        self._nodes.push(self._nodes.pop_best())
        self.length, self._start = 0, self._work.spent

    @native
    def should_continue(self, is_proving: bool, cutoff: float) -> bool:
        """Return whether the next node should come from the plunge's stack. A heuristic search never leaves it."""
        if not self._nodes.stack_size:
            return False
        if not is_proving or self._nodes.count > self._nodes.capacity // 2:
            return True
        if self._is_spatial and self.length > _SPATIAL_PLUNGE + self._integer_count:
            return False
        if self.length < _SHORTEST_PLUNGE and self._work.spent < self._start + _SHORTEST_PLUNGE_WORK:
            return True
        if cutoff == INFINITY:
            return self.length < _PLUNGE_WITHOUT_CUTOFF + self._integer_count
        least = min(self._nodes.least_heap_bound(), self._nodes.bound[self._nodes.stack[0]])
        bound = self._nodes.bound[self._nodes.stack[self._nodes.stack_size - 1]]
        return bound <= least + _PLUNGE_GAP_SHARE * (cutoff - least)

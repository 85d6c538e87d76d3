"""Whether the search stays with the children of the last node, or goes back to the best bound."""

from typing import Final

from muriqui_cli.kernel.effort import Effort
from muriqui_cli.kernel.native import INFINITY, native
from muriqui_cli.kernel.nodes import Nodes

_SHORTEST_DIVE: Final = 300  # nodes
_SHORTEST_DIVE_WORK: Final = 1e7
_DIVE_DEPTH: Final = 0.5  # a dive goes on while its bound is within this share of the gap
_SPATIAL_DIVE: Final = 30  # nodes beyond one for each integer; a continuous box has no last leaf
_BLIND_DIVE: Final = 100  # nodes beyond one for each integer, while there is no gap to go by


@native
class Dive:
    _effort: Effort
    _nodes: Nodes
    _integer_count: int
    _is_spatial: bool
    _start: float
    length: int

    def __init__(self, effort: Effort, nodes: Nodes, integer_count: int, is_spatial: bool) -> None:
        self._effort, self._nodes, self._integer_count, self._is_spatial = effort, nodes, integer_count, is_spatial
        self.length, self._start = 0, 0.0

    @native
    def begin_at_best(self) -> None:
        self._nodes.end_dive()
        self._nodes.push(self._nodes.pop_best())
        self.length, self._start = 0, self._effort.spent

    @native
    def goes_on(self, is_proving: bool, cutoff: float) -> bool:
        if not self._nodes.stack_size:
            return False
        if not is_proving or self._nodes.count > self._nodes.capacity // 2:
            return True
        if self._is_spatial and self.length > _SPATIAL_DIVE + self._integer_count:
            return False
        if self.length < _SHORTEST_DIVE and self._effort.spent < self._start + _SHORTEST_DIVE_WORK:
            return True
        if cutoff == INFINITY:
            return self.length < _BLIND_DIVE + self._integer_count
        least = min(self._nodes.least_shelved(), self._nodes.bound[self._nodes.stack[0]])
        bound = self._nodes.bound[self._nodes.stack[self._nodes.stack_size - 1]]
        return bound <= least + _DIVE_DEPTH * (cutoff - least)

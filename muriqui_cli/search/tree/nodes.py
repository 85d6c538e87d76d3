"""The open nodes of a tree: best bound first, with dives."""

from __future__ import annotations

import heapq
import math
from itertools import count
from typing import Any, NamedTuple

from muriqui_cli.numerics.sparse import Box, Indices, Vector
from muriqui_cli.runtime.record import record

_DIVE_DEPTH = 0.5  # a dive goes on while its bound is within this share of the gap
_LONGEST_CHAIN = 12


class Change(NamedTuple):
    """New bounds on some variables, after the changes above it."""

    above: Change | None
    variables: int | Indices
    lower: float | Vector
    upper: float | Vector
    length: int


@record
class Node:
    """The paper's Yᵏ and Lᵏ."""

    bound: float
    change: Change | None = None
    warm: Any = None
    origin: tuple[int, bool, float, float] | None = None  # variable, direction, distance, the parent's own bound
    share: float = 1.0  # of the tree, with each node counted as half of its parent


class OpenNodes:
    def __init__(self, box: Box) -> None:
        self._root = box
        self._heap: list[tuple[float, int, Node]] = []
        self._order = count(0, -1)
        self._next: tuple[Node, Box] | None = Node(-math.inf), box
        self._open_share = 1.0
        self.closed_bound = math.inf  # the least bound of everything set aside

    def __len__(self) -> int:
        return len(self._heap) + (self._next is not None)

    @property
    def bound(self) -> float:
        """Valid for the whole tree whenever no node is in hand."""
        diving = self._next[0].bound if self._next else math.inf
        return min(self.closed_bound, diving, self._heap[0][0] if self._heap else math.inf)

    @property
    def closed_share(self) -> float:
        """Valid whenever no node is in hand."""
        return max(1.0 - self._open_share, 0.0)

    def close(self, bound: float) -> None:
        """Sets a part of the tree aside. Its bound stays part of the tree's, so nothing is lost by giving up on it."""
        if bound < self.closed_bound:
            self.closed_bound = bound

    def prune(self, cutoff: float) -> None:
        if self._next and self._next[0].bound >= cutoff:
            self.close(self._next[0].bound)
            self._open_share -= self._next[0].share
            self._next = None
        if self._heap and self._heap[0][0] >= cutoff:
            self.close(self._heap[0][0])
            self._heap.clear()

    def pop(self) -> tuple[Node, Box]:
        if self._next:
            taken, self._next = self._next, None
            self._open_share -= taken[0].share
            return taken
        node = heapq.heappop(self._heap)[2]
        self._open_share -= node.share
        changes, change = [], node.change
        while change:
            changes.append(change)
            change = change.above
        lower, upper = self._root[0].copy(), self._root[1].copy()
        for _, variables, low, high, _ in reversed(changes):
            lower[variables], upper[variables] = low, high
        return node, (lower, upper)

    def change_to(self, box: Box, above: Change | None, is_same: bool) -> Change | None:
        """What leads to the box. Unless `above` does and is short, it is stated afresh against the root."""
        if is_same and (above is None or above.length < _LONGEST_CHAIN):
            return above
        changed = ((box[0] != self._root[0]) | (box[1] != self._root[1])).nonzero()[0]
        return Change(None, changed, box[0][changed], box[1][changed], 1)

    def wants_dive(self, bound: float, cutoff: float) -> bool:
        if self._next:
            return False
        if not self._heap or cutoff == math.inf or self._heap[0][0] == -math.inf:
            return True
        best = self._heap[0][0]
        return bound <= best + _DIVE_DEPTH * (cutoff - best)

    def push(self, node: Node, box: Box | None = None) -> None:
        """With its box, the node is the next one."""
        self._open_share += node.share
        if box:
            self._next = node, box
        else:
            heapq.heappush(self._heap, (node.bound, next(self._order), node))

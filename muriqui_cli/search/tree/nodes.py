"""This module keeps the open nodes of a tree, and selects them by best bound, with dives."""

from __future__ import annotations

import heapq
import math
from itertools import count
from typing import Any, NamedTuple

from muriqui_cli.numerics.sparse import Box, Indices, Vector
from muriqui_cli.runtime.record import record

_DIVE_GAP_SHARE = 0.5  # a dive goes on while its bound is within this share of the gap
_LONGEST_CHAIN = 12  # of changes, before they are merged into one


class Change(NamedTuple):
    """A Change sets new bounds on some variables, after the chain of changes `above` it."""

    above: Change | None
    variables: int | Indices
    lower: float | Vector
    upper: float | Vector
    length: int  # of the chain that ends here


@record
class Node:
    """A Node is an open subproblem: the paper's Yᵏ, as a chain of bound changes, and its lower bound Lᵏ."""

    bound: float
    change: Change | None = None
    warm: Any = None  # the relaxation's warm start, from the parent
    origin: tuple[int, bool, float, float] | None = None  # variable, direction, distance, the parent's own bound
    share: float = 1.0  # of the tree, with each node counted as half of its parent


class OpenNodes:
    """OpenNodes is a heap of nodes by bound, with one slot for the next node of a dive. It starts with the root."""

    def __init__(self, box: Box) -> None:
        self._root = box
        self._heap: list[tuple[float, int, Node]] = []
        self._order = count(0, -1)
        self._next: tuple[Node, Box] | None = Node(-math.inf), box  # the node of the current dive
        self._open_share = 1.0
        self.closed_bound = math.inf  # the least bound of everything set aside

    def __len__(self) -> int:
        return len(self._heap) + (self._next is not None)

    @property
    def bound(self) -> float:
        """Return the least bound of all open and closed nodes. It holds for the tree while no popped
        node is pending.
        """
        diving = self._next[0].bound if self._next else math.inf
        return min(self.closed_bound, diving, self._heap[0][0] if self._heap else math.inf)

    @property
    def closed_share(self) -> float:
        """Return the estimated share of the tree that is closed. A popped node counts as closed."""
        return max(1.0 - self._open_share, 0.0)

    def close(self, bound: float) -> None:
        """Record the bound of a discarded part of the tree. It stays part of the tree's, so giving up on a node is
        safe.
        """
        if bound < self.closed_bound:
            self.closed_bound = bound

    def prune(self, cutoff: float) -> None:
        """Close the dive's node if it has reached the cutoff, and the entire heap if its best node has."""
        if self._next and self._next[0].bound >= cutoff:
            self.close(self._next[0].bound)
            self._open_share -= self._next[0].share
            self._next = None
        if self._heap and self._heap[0][0] >= cutoff:
            self.close(self._heap[0][0])
            self._heap.clear()

    def pop(self) -> tuple[Node, Box]:
        """Remove the dive's node, or else the one with the least bound, and return it with its box."""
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
        """Return a chain of changes that leads from the root to this box. None is the empty chain.

        That is `above` if `is_same` says that it leads there and it is short. Otherwise it is one new change against
        the root.
        """
        if is_same and (above is None or above.length < _LONGEST_CHAIN):
            return above
        changed = ((box[0] != self._root[0]) | (box[1] != self._root[1])).nonzero()[0]
        return Change(None, changed, box[0][changed], box[1][changed], 1)

    def wants_dive(self, bound: float, cutoff: float) -> bool:
        """Return whether a child with this bound should be processed next, instead of going into the heap."""
        if self._next:
            return False
        if not self._heap or cutoff == math.inf or self._heap[0][0] == -math.inf:
            return True
        best = self._heap[0][0]
        return bound <= best + _DIVE_GAP_SHARE * (cutoff - best)

    def push(self, node: Node, box: Box | None = None) -> None:
        """Add an open node: as the next one of the dive if its box is given, and else to the heap."""
        self._open_share += node.share
        if box:
            self._next = node, box
        else:
            heapq.heappush(self._heap, (node.bound, next(self._order), node))

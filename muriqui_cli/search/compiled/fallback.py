"""This module searches the nodes that the kernel could not settle, each with a Python tree."""

from __future__ import annotations

import math
from collections.abc import Callable

from muriqui_cli.numerics.sparse import Box
from muriqui_cli.search.shared import Incumbent
from muriqui_cli.search.tree.tree import Tree


class FallbackNodes:
    """FallbackNodes holds the boxes that the kernel gave up on, and searches them one at a time."""

    def __init__(self, incumbent: Incumbent, tree_on: Callable[[Box], Tree]) -> None:
        self._incumbent = incumbent
        self._tree_on = tree_on
        self.clear()

    def clear(self) -> None:
        """Forget all nodes, and the bound of the closed ones."""
        self._waiting: list[tuple[float, Box]] = []
        self._current: tuple[float, Tree] | None = None
        self._closed_bound = math.inf

    @property
    def bound(self) -> float:
        """Return the least bound of the waiting, current and closed nodes, or infinity if there are none."""
        current = max(self._current[0], self._current[1].bound) if self._current else math.inf
        return min(self._closed_bound, current, *(bound for bound, _ in self._waiting))

    @property
    def closed_bound(self) -> float:
        """Return the least bound of what has been closed, including within the current node's tree."""
        return min(
            self._closed_bound, max(self._current[0], self._current[1].closed_bound) if self._current else math.inf
        )

    def has_nodes(self) -> bool:
        """Return whether a node is waiting or being searched."""
        return bool(self._current or self._waiting)

    def add(self, bound: float, box: Box) -> None:
        """Queue a box whose lower bound is known."""
        self._waiting.append((bound, box))

    def close(self, bound: float) -> None:
        """Record the bound of a node that is discarded."""
        self._closed_bound = min(self._closed_bound, bound)

    def step(self) -> None:
        """Take one step in the current node's tree, starting on the newest node if needed, or close a finished one."""
        if self._current is None:
            bound, box = self._waiting.pop()
            self._current = bound, self._tree_on(box)
        bound, tree = self._current
        if bound < self._incumbent.cutoff and tree.has_nodes():
            tree.step()
        else:
            self._current = None
            self.close(max(bound, tree.bound))

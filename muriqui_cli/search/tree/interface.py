"""This module defines what the algorithms need from a tree, compiled or not."""

from __future__ import annotations

from typing import Protocol

from muriqui_cli.numerics.sparse import Box, Vector
from muriqui_cli.runtime.record import record
from muriqui_cli.search.relaxations.interface import NodeSolution
from muriqui_cli.search.tree.nodes import Node


@record
class SolvedNode:
    """A SolvedNode is a node that its relaxation could not close, with its box and the relaxation's solution."""

    node: Node
    box: Box
    relaxed: NodeSolution
    is_tightened: bool  # whether the box is smaller than the node's changes say


class SearchTree(Protocol):
    """A SearchTree is a branch-and-bound search that is driven one step at a time.

    A node is *in hand* from when `solve_next` returns it until it is passed to `branch` or `close`.
    """

    @property
    def bound(self) -> float:
        """Return the lower bound over the tree's entire box. It is valid only while no node is in hand."""

    @property
    def closed_bound(self) -> float:
        """Return the least bound of the closed nodes. If it is below the cutoff, the tree cannot finish the proof."""

    @property
    def closed_share(self) -> float:
        """Return an estimate of the share of the tree that is closed, counting each node as half of its parent."""

    @property
    def latest(self) -> tuple[Box, Vector] | None:
        """Return a box and the solution of the last node that was branched on, or None if there is none yet."""

    def has_nodes(self) -> bool:
        """Return whether any node is open. This may first discard those that the cutoff prunes."""

    def step(self) -> None:
        """Advance the search by one node, or by one short turn of the kernel."""

    def solve_next(self) -> SolvedNode | None:
        """Advance the search, and return an open node, which must then go to `branch` or `close`.

        Return None if there is no such node, as when the next one was pruned.
        """

    def branch(self, solved: SolvedNode) -> None:
        """Continue the search below the node in hand."""

    def close(self, bound: float) -> None:
        """Discard the node in hand, and keep this bound for it."""

"""What the algorithms need from a tree, compiled or not."""

from __future__ import annotations

from typing import Protocol

from muriqui_cli.numerics.sparse import Box, Vector
from muriqui_cli.runtime.record import record
from muriqui_cli.search.relaxations.interface import NodeSolution
from muriqui_cli.search.tree.nodes import Node


@record
class SolvedNode:
    """A node that its relaxation could not close."""

    node: Node
    box: Box
    relaxed: NodeSolution
    is_tightened: bool  # whether the box is smaller than the node's changes say


class SearchTree(Protocol):
    @property
    def bound(self) -> float:
        """Valid for the whole box whenever no node is in hand."""

    @property
    def closed_bound(self) -> float:
        """The least of what has been set aside. Below the cutoff, the tree can no longer prove the incumbent."""

    @property
    def closed_share(self) -> float:
        """An estimate of the share of the tree that is closed, which counts each node as half of its parent."""

    @property
    def latest(self) -> tuple[Box, Vector] | None:
        """A box, and the solution of the last node that was branched on."""

    def has_nodes(self) -> bool: ...

    def step(self) -> None: ...

    def solve_next(self) -> SolvedNode | None:
        """A node that is returned must go to `branch` or `close`."""

    def branch(self, solved: SolvedNode) -> None: ...

    def close(self, bound: float) -> None: ...

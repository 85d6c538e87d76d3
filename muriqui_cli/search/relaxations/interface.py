"""This module defines what the tree needs from a node relaxation."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple, Protocol

from muriqui_cli.bounds.safe_bounds import DualBound
from muriqui_cli.numerics.sparse import Box, Indices, Vector
from muriqui_cli.runtime.record import record


class Split(NamedTuple):
    """A Split is a candidate for spatial branching, into variable ≤ below and variable ≥ above.

    `weight` is the worth of the violations behind it.
    """

    variable: int
    below: float
    above: float
    weight: float
    up_first: bool


@record
class NodeSolution:
    """A NodeSolution is the result of a node's relaxation.

    `bound` is valid for the node: infinity if it is infeasible, and minus infinity if nothing is known.
    """

    bound: float
    x: Vector | None = None  # the problem's own variables come first
    warm: Any = None  # what the same relaxation starts a child from
    proof: DualBound | None = None  # with the reduced costs
    fractional: Indices | None = None  # the integers that are fractional in x, or None until they are computed
    splits: Sequence[Split] = ()  # where no integer is fractional, and nonconvex terms are violated
    favourite: int | None = None  # a fractional integer that the relaxation proposes to branch on


class Relaxation(Protocol):
    """A Relaxation gives the tree a proved bound and a point for any box."""

    probes: int  # how many candidates strong branching may try at a node
    reliability: int  # how many observations make a pseudocost trusted

    def solve(self, box: Box, warm: Any) -> NodeSolution:
        """Solve the relaxation over the box, starting from the parent's `NodeSolution.warm` if that is given."""

    def probe(self, boxes: list[Box], parent: NodeSolution) -> list[tuple[float, bool]]:
        """Return, for each child box in strong branching, an estimate of its bound and whether that is proved."""

    def learn(self, point: Vector) -> bool:
        """Add cuts at a fixed-integer NLP's solution. Return whether solving the node again may now give more."""

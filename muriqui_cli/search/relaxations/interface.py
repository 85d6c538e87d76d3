"""What the tree needs from a node relaxation."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple, Protocol

from muriqui_cli.bounds.safe_bounds import DualBound
from muriqui_cli.numerics.sparse import Box, Indices, Vector
from muriqui_cli.runtime.record import record


class Split(NamedTuple):
    """The children are variable ≤ below and variable ≥ above. `weight` is the worth of the violations behind it."""

    variable: int
    below: float
    above: float
    weight: float
    up_first: bool


@record
class NodeSolution:
    """`bound` is valid for the node: infinite if it is infeasible, and minus infinite if nothing is known."""

    bound: float
    x: Vector | None = None  # the problem's own variables come first
    warm: Any = None  # what the same relaxation starts a child from
    proof: DualBound | None = None  # with the reduced costs
    fractional: Indices | None = None  # the integers that are not whole in x, once someone has looked
    splits: Sequence[Split] = ()  # where no integer is fractional, and nonconvex terms are violated


class Relaxation(Protocol):
    probes: int  # how many candidates strong branching may try at a node
    reliability: int  # how many observations make a pseudocost trusted

    def solve(self, box: Box, warm: Any) -> NodeSolution: ...

    def probe(self, boxes: list[Box], parent: NodeSolution) -> list[tuple[float, bool]]:
        """For each box, an estimate of its bound and whether that is proved."""

    def learn(self, point: Vector) -> bool:
        """Takes in the solution of a slice. True if solving the node again may now give more."""

"""What the allocator needs from a heuristic."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple, Protocol

from muriqui_cli.numerics.sparse import Box, Vector
from muriqui_cli.search.relaxations.interface import Relaxation
from muriqui_cli.search.tree.interface import SearchTree


class Hint(NamedTuple):
    """A recent node of the tree: its box, its fractional solution, and the relaxation to go on with."""

    box: Box
    x: Vector
    relaxation: Callable[[], Relaxation]


class Heuristic(Protocol):
    """It may also have an `entry_cost`: the work that its next run takes at least, where that is much."""

    def prior_weight(self) -> float:
        """How promising it is before its record counts: 1 is ordinary, and 0 is for where it does not apply now."""

    def run(self, hint: Hint, work: float) -> float | None:
        """Offer what it finds within about this much work. One that raises the bound returns its gain by that.

        An offer may close the gap, reach a limit or propose a restart, so a long loop asks `Termination.is_due`.
        """


class HeuristicSource(Protocol):
    """The heuristics that suit one search."""

    def heuristics(self) -> list[Heuristic]:
        """Return them. This is called once, when the first of them is due."""

    def hint_from(self, tree: SearchTree | None) -> Hint: ...

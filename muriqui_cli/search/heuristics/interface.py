"""What the portfolio needs from a heuristic."""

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
    def appeal(self) -> float:
        """How promising it is before its record counts: 1 is ordinary, and 0 is for where it does not apply now."""

    def run(self, hint: Hint, work: float) -> None:
        """Offers what it finds to the search, within about this much work.

        An offer may close the gap, reach a limit or propose a restart, so a long loop asks `Termination.is_due`.
        """


class HeuristicSource(Protocol):
    """What the portfolio asks of the search that it runs beside."""

    is_quick: bool  # whether that has a compiled tree, on which a neighbourhood takes milliseconds

    def heuristics(self) -> list[Heuristic]: ...

    def hint_from(self, tree: SearchTree | None) -> Hint: ...

    def pace_of(self, tree: SearchTree | None) -> tuple[float, float]:
        """Its work for each node and the share of it that is closed, where it is slow to find points by itself."""

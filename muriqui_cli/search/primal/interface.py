"""What the scheduler needs from a heuristic."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple, Protocol

from muriqui_cli.bounds.propagation import Box
from muriqui_cli.numerics.sparse import Vector
from muriqui_cli.search.relaxations.interface import Relaxation


class Hint(NamedTuple):
    """A recent node of the tree: its box, its fractional solution, and the relaxation to go on with."""

    box: Box
    x: Vector
    relaxation: Callable[[], Relaxation]


class Heuristic(Protocol):
    def appeal(self) -> float:
        """How promising it is before its record counts; zero where it does not apply now."""

    def run(self, hint: Hint, work: float) -> None:
        """Offers what it finds to the search, within about this much work."""

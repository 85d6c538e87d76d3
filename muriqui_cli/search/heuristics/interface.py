"""This module defines what the allocator needs from a heuristic."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple, Protocol

from muriqui_cli.numerics.sparse import Box, Vector
from muriqui_cli.search.relaxations.interface import Relaxation
from muriqui_cli.search.tree.interface import SearchTree


class Hint(NamedTuple):
    """A Hint is where a heuristic starts: a recent node's box, its fractional solution, and the relaxation to go on
    with.
    """

    box: Box
    x: Vector
    relaxation: Callable[[], Relaxation]


class Heuristic(Protocol):
    """A Heuristic looks for better points when the allocator gives it work.

    It may also have an `entry_cost`: the work that its next run takes at least, where that is much. And it may
    have `is_urgent`, which says that it must run next, whatever its record and the heuristics' credit.
    """

    def prior_weight(self) -> float:
        """Return how promising it is before its record counts: 1 is ordinary, and 0 means it does not apply now."""

    def run(self, hint: Hint, work: float) -> float | None:
        """Offer the points found within about this much work. Return the gain from raising the bound, if any.

        An offer may close the gap, reach a limit or propose a restart, so a long loop asks `Termination.is_due`.
        """


class HeuristicSource(Protocol):
    """A HeuristicSource supplies the heuristics that suit one search, and their starting nodes."""

    def heuristics(self) -> list[Heuristic]:
        """Build the heuristics. This is called once, when the first of them is due."""

    def hint_from(self, tree: SearchTree | None) -> Hint:
        """Return the node from which the next heuristic starts: a recent one of this tree, or the root."""

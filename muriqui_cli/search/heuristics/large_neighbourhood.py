"""This module runs large-neighbourhood search: a small tree, or the paper's OA, in a box that may hold
a better point.
"""

from __future__ import annotations

from collections.abc import Callable

from muriqui_cli.numerics.sparse import Box, Vector
from muriqui_cli.runtime.record import record
from muriqui_cli.search.heuristics.interface import Heuristic, Hint
from muriqui_cli.search.heuristics.neighbourhoods import Neighbourhoods
from muriqui_cli.search.shared import Incumbent

_FIRST_SIZE, _FIRST_COUNT = 0.25, 100  # the first neighbourhood frees this share of the integers, or at most this many
_LEAST_COUNT = 4  # of free integers
_GROWTH, _SHRINKAGE = 1.2, 0.8

# Searches the box within some work, under a name for the log. True if nothing better is left in it.
Subsolver = Callable[[Box, float, str, Hint], bool]


@record
class LargeNeighbourhood:
    """A LargeNeighbourhood searches one kind of neighbourhood, and adapts its size from run to run."""

    _incumbent: Incumbent
    _name: str
    _choose: Callable[[float, Vector, Vector], Box]
    _prior_weights: tuple[float, float]  # without an incumbent, and with one
    _solve: Subsolver
    _size: float
    _least_size: float

    def prior_weight(self) -> float:
        """Return the weight for scheduling, which depends on whether there is an incumbent."""
        return self._prior_weights[self._incumbent.best is not None]

    def run(self, hint: Hint, work: float) -> None:
        """Search one neighbourhood. Shrink the next if this one was not exhausted, and grow it if it was in vain."""
        incumbent = self._incumbent.best
        box = self._choose(self._size, hint.x, incumbent.point if incumbent else hint.x)
        is_exhausted = self._solve(box, work, self._name, hint)
        if not is_exhausted:
            self._size = max(self._size * _SHRINKAGE, self._least_size)
        elif self._incumbent.best is incumbent:
            self._size = min(self._size * _GROWTH, 0.95)


Choice = Callable[[float, Vector, Vector], Box]  # from a size, a relaxation's solution and the incumbent


def search(
    incumbent: Incumbent, name: str, choose: Choice, prior_weights: tuple[float, float], solve: Subsolver, integers: int
) -> LargeNeighbourhood:
    """Build the search in one kind of neighbourhood, given its prior weights without an incumbent and with one."""
    size = min(_FIRST_SIZE, _FIRST_COUNT / integers)
    return LargeNeighbourhood(incumbent, name, choose, prior_weights, solve, size, min(_LEAST_COUNT / integers, size))


def searches(
    incumbent: Incumbent,
    neighbourhoods: Neighbourhoods,
    solve: Subsolver,
    prior_weights: tuple[float, float, float],
    first_rens_weight: float,
) -> list[Heuristic]:
    """Build the row-graph, RINS and RENS searches, which have these prior weights once there is an incumbent.

    One whose weight is zero is left out. Before the first incumbent only RENS runs, with `first_rens_weight`.
    """
    kinds = (
        ("row graph", neighbourhoods.in_the_row_graph),
        ("RINS", neighbourhoods.where_they_differ),
        ("RENS", neighbourhoods.around_rounding),
    )
    return [
        search(
            incumbent, name, choose, (first_rens_weight * (name == "RENS"), prior_weight), solve, len(neighbourhoods)
        )
        for (name, choose), prior_weight in zip(kinds, prior_weights)
        if prior_weight
    ]

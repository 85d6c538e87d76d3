"""Large-neighbourhood search: a small tree, or the paper's OA, in a box that is chosen to hold a better point."""

from __future__ import annotations

from collections.abc import Callable

from muriqui_cli.numerics.sparse import Box, Vector
from muriqui_cli.runtime.record import record
from muriqui_cli.search.heuristics.interface import Heuristic, Hint
from muriqui_cli.search.heuristics.neighbourhoods import Neighbourhoods
from muriqui_cli.search.shared import Incumbent

_FIRST_SIZE, _FIRST_COUNT = 0.25, 100
_LEAST_COUNT = 4  # of free integers
_GROWTH, _SHRINKAGE = 1.2, 0.8

# Searches the box within some work, under a name for the log. True if nothing better is left in it.
Subsolver = Callable[[Box, float, str, Hint], bool]


@record
class LargeNeighbourhood:
    """Its size grows while subproblems are exhausted, and shrinks while they are not."""

    _incumbent: Incumbent
    _name: str
    _choose: Callable[[float, Vector, Vector], Box]
    _prior_weights: tuple[float, float]  # without an incumbent, and with one
    _solve: Subsolver
    _size: float
    _least_size: float

    def prior_weight(self) -> float:
        return self._prior_weights[self._incumbent.best is not None]

    def run(self, hint: Hint, work: float) -> None:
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
    """Return the search in one kind of neighbourhood, with its appeal without an incumbent and with one."""
    size = min(_FIRST_SIZE, _FIRST_COUNT / integers)
    return LargeNeighbourhood(incumbent, name, choose, prior_weights, solve, size, min(_LEAST_COUNT / integers, size))


def searches(
    incumbent: Incumbent,
    parts: Neighbourhoods,
    solve: Subsolver,
    prior_weights: tuple[float, float, float],
    at_first: float,
) -> list[Heuristic]:
    """The appeals of the row graph, RINS and RENS beside an incumbent, and that of RENS without one."""
    kinds = ("row graph", parts.in_the_row_graph), ("RINS", parts.where_they_differ), ("RENS", parts.around_rounding)
    return [
        search(incumbent, name, choose, (at_first * (name == "RENS"), prior_weight), solve, len(parts))
        for (name, choose), prior_weight in zip(kinds, prior_weights)
        if prior_weight
    ]

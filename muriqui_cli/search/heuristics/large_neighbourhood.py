"""Large-neighbourhood search: the paper's OA on a subproblem, with the subproblem chosen to hold a better point."""

from __future__ import annotations

from collections.abc import Callable

from muriqui_cli.numerics.sparse import Vector
from muriqui_cli.search.heuristics.interface import Heuristic, Hint
from muriqui_cli.search.heuristics.neighbourhoods import Neighbourhoods, Subproblem
from muriqui_cli.search.shared import (
    Incumbent,
)

_FIRST_SIZE, _FIRST_COUNT = 0.25, 100
_GROWTH, _SHRINKAGE = 1.2, 0.8

# Searches the subproblem within some work, under a name for the log. True if nothing better is left in it.
Subsolver = Callable[[Subproblem, float, str, Hint], bool]


class LargeNeighbourhood:
    """Its size grows while subproblems are exhausted, and shrinks while they are not."""

    def __init__(
        self,
        incumbent: Incumbent,
        name: str,
        choose: Callable[[float, Vector, Vector], Subproblem],
        appeals: tuple[float, float],
        solve: Subsolver,
        integers: int,
    ) -> None:
        """`appeals` are those without an incumbent and with one."""
        self._incumbent = incumbent
        self._name = name
        self._choose = choose
        self._solve = solve
        self._appeals = appeals
        self._size = min(_FIRST_SIZE, _FIRST_COUNT / max(integers, 1))

    def appeal(self) -> float:
        return self._appeals[self._incumbent.best is not None]

    def run(self, hint: Hint, work: float) -> None:
        incumbent = self._incumbent.best
        subproblem = self._choose(self._size, hint.x, incumbent.point if incumbent else hint.x)
        is_exhausted = self._solve(subproblem, work, self._name, hint)
        if not is_exhausted:
            self._size *= _SHRINKAGE
        elif self._incumbent.best is incumbent:
            self._size = min(self._size * _GROWTH, 0.95)


def by_a_tree(incumbent: Incumbent, parts: Neighbourhoods, solve: Subsolver, is_quick: bool) -> list[Heuristic]:
    """A tree starts warm, and wins where HiGHS's presolve and cuts only cost time."""
    kinds = [("row graph", parts.in_the_row_graph, (0.0, 2.0)), ("RINS", parts.where_they_differ, (0.0, 1.0))]
    kinds += [("RENS", parts.around_rounding, (1.0, 1.0))] * is_quick
    return [LargeNeighbourhood(incumbent, *kind, solve, len(parts)) for kind in kinds]


def by_oa(incumbent: Incumbent, parts: Neighbourhoods, solve: Subsolver, appeal: float) -> list[Heuristic]:
    kinds = (
        ("row graph", parts.in_the_row_graph, (0.0, appeal)),
        ("RINS", parts.where_they_differ, (0.0, appeal)),
        ("RENS", parts.around_rounding, (0.4, 0.3 * appeal)),
        ("local branching", parts.within_a_few_flips, (0.0, 0.15 * appeal)),
    )
    return [LargeNeighbourhood(incumbent, *kind, solve, len(parts)) for kind in kinds]

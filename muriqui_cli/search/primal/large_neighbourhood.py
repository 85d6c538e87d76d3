"""Large-neighbourhood search: the paper's OA on a subproblem, with the subproblem chosen to hold a better point."""

from __future__ import annotations

from collections.abc import Callable

from muriqui_cli.model.sparse import Vector
from muriqui_cli.search.primal.interface import Heuristic, Hint
from muriqui_cli.search.primal.neighbourhoods import Neighbourhoods, Subproblem
from muriqui_cli.search.state import Search

_FIRST_SIZE, _FIRST_COUNT = 0.25, 100
_GROWTH, _SHRINKAGE = 1.2, 0.8

# Searches the subproblem within some work, under a name for the log. True if nothing better is left in it.
Subsolver = Callable[[Subproblem, float, str, Hint], bool]


class LargeNeighbourhood:
    """Its size grows while subproblems are exhausted, and shrinks while they are not."""

    def __init__(
        self,
        search: Search,
        name: str,
        choose: Callable[[float, Vector, Vector], Subproblem],
        solve: Subsolver,
        appeals: tuple[float, float],
        size: float,
    ) -> None:
        """`appeals` are those without an incumbent and with one."""
        self._search = search
        self._name = name
        self._choose = choose
        self._solve = solve
        self._appeals = appeals
        self._size = size

    def appeal(self) -> float:
        return self._appeals[self._search.incumbent is not None]

    def run(self, hint: Hint, work: float) -> None:
        incumbent = self._search.incumbent
        subproblem = self._choose(self._size, hint.x, incumbent.point if incumbent else hint.x)
        is_exhausted = self._solve(subproblem, work, self._name, hint)
        if not is_exhausted:
            self._size *= _SHRINKAGE
        elif self._search.incumbent is incumbent:
            self._size = min(self._size * _GROWTH, 0.95)


def large_neighbourhoods(
    search: Search, parts: Neighbourhoods, by_oa: Subsolver, by_tree: Subsolver, oa_appeal: float
) -> list[Heuristic]:
    """OA has HiGHS's presolve and cuts. The tree starts warm, and wins where those only cost time."""
    size = min(_FIRST_SIZE, _FIRST_COUNT / max(len(parts), 1))
    kinds = (
        ("row graph", parts.in_the_row_graph, by_tree, (0.0, 2.0)),
        ("RINS", parts.where_they_differ, by_tree, (0.0, 1.0)),
        ("row graph", parts.in_the_row_graph, by_oa, (0.0, oa_appeal)),
        ("RINS", parts.where_they_differ, by_oa, (0.0, oa_appeal)),
        ("RENS", parts.around_rounding, by_oa, (0.4, 0.3 * oa_appeal)),
        ("local branching", parts.within_a_few_flips, by_oa, (0.0, 0.15 * oa_appeal)),
    )
    return [LargeNeighbourhood(search, *kind, size) for kind in kinds]

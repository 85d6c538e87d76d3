"""The best few assignments of the model's own integers. Each is the optimum of what the ones before it leave."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from muriqui_cli.reformulate.exclusion import Region, whole_region
from muriqui_cli.reformulate.rewriting.draft import TooLarge
from muriqui_cli.result import gap_unit
from muriqui_cli.runtime.events import Note
from muriqui_cli.runtime.record import record
from muriqui_cli.search.shared.incumbent import Solution
from muriqui_cli.strategy.solve import Solve

_ROOM = 1e-6  # relative: a solution at the very edge of pool_gap is wanted too


@record
class _Searched:
    region: Region
    best: Solution
    bound: float


class Pool:
    """`members` holds checked points at every moment, and may be read from another thread."""

    def __init__(self, solve: Solve, size: int) -> None:
        self._solve, self._state, self._size = solve, solve.state, size
        self._problem = solve.state.model.original
        self._known: dict[bytes, Solution] = {}
        self._has_doubt = False
        self.is_complete = False
        solve.state.incumbent.on_update = self._note

    @property
    def members(self) -> list[Solution]:
        best, ceiling = self._state.incumbent.best, self._ceiling
        if best is None:
            return []
        known = self._known.copy()
        known.pop(self._key(best), None)
        others = sorted((found for found in known.values() if found.value < ceiling), key=lambda found: found.value)
        return [best, *others][: self._size]

    @property
    def _ceiling(self) -> float:
        """Every member lies below it."""
        env, incumbent = self._state.env, self._state.incumbent
        if env.options.pool_gap is None:
            return incumbent.objective_limit
        edge = incumbent.value + env.options.pool_gap * gap_unit(incumbent.value)
        return min(edge + _ROOM * env.size_of(edge), incumbent.objective_limit)

    def _key(self, solution: Solution) -> bytes:
        return bytes((np.rint(solution.original_point[self._problem.integer]) + 0.0).tobytes())

    def _note(self, solution: Solution) -> None:
        """It may be a region's, which has more variables."""
        point = solution.original_point[: self._problem.width]
        solution = replace(solution, point=point, original_point=point)
        known = self._known.get(key := self._key(solution))
        if known is None or solution.value < known.value:
            self._known[key] = solution

    def fill(self) -> None:
        """After the solve of the whole problem."""
        state = self._state
        self._has_doubt = not state.bound.is_closed
        if self._solve.diverges or self._solve.ray_start is not None or state.termination.limit:
            return
        best, whole = state.incumbent.best, whole_region(self._problem, state.env.options.feas_tol)
        waiting = [_Searched(whole, best, state.bound.value)] if best else []
        state.reporter.enter("pool")
        for rank in range(2, self._size + 1):
            if not waiting:
                break
            waiting.remove(taken := min(waiting, key=lambda searched: searched.best.value))
            for region in taken.region.without(taken.best.original_point):
                waiting += self._search(region, taken.bound)
                if state.termination.limit:
                    return
            if waiting:
                value = self._problem.sense * min(searched.best.value for searched in waiting)
                state.env.emit(Note(f"pool: solution {rank} has the objective {value + 0.0:.10g}"))
        self.is_complete = not self._has_doubt

    def _search(self, region: Region, bound: float) -> list[_Searched]:
        """Its best point, if that could be a member. `bound` is known for it."""
        state, members = self._state, self.members
        below = self._ceiling
        if len(members) == self._size:  # the last of them may lie in the region, and must then be found again
            below = min(below, members[-1].value + _ROOM * state.env.size_of(members[-1].value))
        if bound >= below:
            return []
        problem, extend = region.restricted(self._problem)
        inside = (found for found in self._known.values() if region.holds(found.original_point))
        start = min(inside, key=lambda found: found.value, default=None)
        try:
            helper = self._solve.variant(problem, below)
            inner = helper.state
            inner.incumbent.on_update = self._note
            inner.bound.raise_to(bound)
            if start:
                inner.solutions.offer_original(extend(start.original_point), "pool")
            self._run(helper)
        except TooLarge:
            self._has_doubt = True
            return []
        self._has_doubt |= not inner.bound.is_closed
        found = inner.incumbent.best
        return [_Searched(region, found, min(inner.bound.value, found.value))] if found else []

    def _run(self, helper: Solve) -> None:
        nodes = self._state.nodes
        try:
            helper.run()
        finally:
            self._state.env.meter.absorb(helper.state.env.meter)
            nodes.count += helper.state.nodes.count
            nodes.is_refused = helper.state.nodes.is_refused

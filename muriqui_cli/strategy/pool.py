"""This module finds the solution pool: the best few assignments of the model's own integers.

Each member is the optimum over the assignments that the members before it leave. Those are split into disjoint
regions, and each region is searched by a subsolve.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from muriqui_cli.numerics.precision import LARGEST_EXACT_INTEGER
from muriqui_cli.numerics.tolerances import OBJECTIVE_LIMIT_SLACK
from muriqui_cli.reformulate.exclusion import Region, entire_region
from muriqui_cli.reformulate.rewriting.draft import TooLarge
from muriqui_cli.result import gap_unit
from muriqui_cli.runtime.events import Note
from muriqui_cli.runtime.record import record
from muriqui_cli.search.shared.incumbent import Solution
from muriqui_cli.strategy.solve import Solve


@record
class _Searched:
    """A _Searched is a region of assignments, with its best solution and its proved bound."""

    region: Region
    best: Solution
    bound: float


class Pool:
    """A Pool collects the best solutions that differ in their integers.

    `members` holds checked points at every moment, and may be read from another thread.
    """

    def __init__(self, solve: Solve, size: int) -> None:
        self._solve, self._state, self._size = solve, solve.state, size
        self._problem = solve.state.model.original
        self._known: dict[bytes, Solution] = {}
        self._has_doubt = False  # a better member may have been missed
        self._first_value: float | None = None  # the optimum as the main solve left it, within its gap
        self.is_complete = False
        solve.state.incumbent.on_update = self._record

    @property
    def members(self) -> list[Solution]:
        """Return the best known solutions, one for each assignment, in order of value with the incumbent first."""
        best, ceiling = self._state.incumbent.best, self._ceiling
        if best is None:
            return []
        known = self._known.copy()
        known.pop(self._key(best), None)
        # One that is better in its last digits alone has not displaced the incumbent.
        others = [replace(one, value=max(one.value, best.value)) for one in known.values() if one.value < ceiling]
        return [best, *sorted(others, key=lambda found: found.value)][: self._size]

    @property
    def _ceiling(self) -> float:
        """Return the value below which every member must lie, from `pool_gap` and the objective limit.

        It stays fixed once regions are searched, or it could drop below a tie.
        """
        env, incumbent = self._state.env, self._state.incumbent
        if env.options.pool_gap is None:
            return incumbent.objective_limit
        best = incumbent.value if self._first_value is None else self._first_value
        threshold = best + env.options.pool_gap * gap_unit(best)
        return min(threshold + OBJECTIVE_LIMIT_SLACK * env.size_of(threshold), incumbent.objective_limit)

    def _key(self, solution: Solution) -> bytes:
        """Return the solution's integer assignment as a dictionary key."""
        return bytes((np.rint(solution.original_point[self._problem.integer]) + 0.0).tobytes())

    def _record(self, solution: Solution) -> None:
        """Record the solution if it is the best one known for its integer assignment."""
        point = solution.original_point + 0.0
        known = self._known.get(key := self._key(solution))
        if known is None or solution.value < known.value:
            self._known[key] = replace(solution, point=point, original_point=point)

    def _record_from_region(self, solution: Solution) -> None:
        """Check a region's solution against the original problem and record it, or mark the pool as in doubt.

        A region has more variables, and tighter bounds, under which the check near a domain's boundary may differ.
        """
        state, point = self._state, solution.original_point[: self._problem.width]
        value, violation = self._problem.check(point)
        if violation > state.env.options.feas_tol or state.incumbent.is_at_solution_limit:
            self._has_doubt = True
        else:
            self._record(Solution(point, point, value, violation))

    def fill(self) -> None:
        """Search for the remaining members once the main solve has ended, and set `is_complete` if they are proved."""
        state = self._state
        self._has_doubt = not state.bound.is_closed
        if self._solve.diverges or self._solve.ray_start is not None or state.termination.limit:
            return
        best, entire = state.incumbent.best, entire_region(self._problem, state.env.options.feas_tol)
        self._first_value = best.value if best else None
        waiting = [_Searched(entire, best, state.bound.value)] if best else []
        state.reporter.enter("pool")
        for rank in range(2, self._size + 1):
            if not waiting:
                break
            waiting.remove(taken := min(waiting, key=lambda searched: searched.best.value))
            if np.abs(taken.best.original_point[entire.integers]).max(initial=0.0) >= LARGEST_EXACT_INTEGER:
                return  # its neighbours are no floats
            for region in taken.region.without(taken.best.original_point):
                waiting += self._search(region, taken.bound)
                if state.termination.limit:
                    return
            if waiting:
                value = self._problem.sense * min(searched.best.value for searched in waiting)
                state.env.emit(Note(f"pool: solution {rank} has the objective {value + 0.0:.10g}"))
        self.is_complete = not self._has_doubt

    def _search(self, region: Region, bound: float) -> list[_Searched]:
        """Search a region whose known lower bound is `bound`.

        Return a list of its one result, or an empty list if no solution is found that could be a member. Record a doubt
        if the search ends without a proof.
        """
        state, members = self._state, self.members
        below = self._ceiling
        if len(members) == self._size:  # the last of them may lie in the region, and must then be found again
            below = min(below, members[-1].value + OBJECTIVE_LIMIT_SLACK * state.env.size_of(members[-1].value))
        if bound >= below:
            return []
        problem, extend = region.restricted(self._problem)
        inside = (found for found in self._known.values() if region.holds(found.original_point))
        start = min(inside, key=lambda found: found.value, default=None)
        try:
            helper = self._solve.variant(problem, below)
            inner = helper.state
            inner.incumbent.on_update = self._record_from_region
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
        """Run a region's subsolve, and add its work and nodes to those of the main solve."""
        nodes = self._state.nodes
        try:
            helper.run()
        finally:
            self._state.env.meter.absorb(helper.state.env.meter)
            nodes.count += helper.state.nodes.count
            nodes.is_refused = helper.state.nodes.is_refused

"""A primal heuristic: round one variable of the LP solution at a time, propagate, and solve again."""

from __future__ import annotations

import math

import numpy as np

from muriqui_cli.model.propagation import Box
from muriqui_cli.model.sparse import Indices, Vector
from muriqui_cli.search.relaxations.continuous import ContinuousSolver
from muriqui_cli.search.relaxations.lp import LpRelaxation
from muriqui_cli.search.slices import Slices
from muriqui_cli.search.state import Search
from muriqui_cli.search.tree.branching import child_box

_SHARE = 0.3  # of the tree's own work
_BACKTRACKS = 10
_SLOW_ROOT = 0.5  # work; past it, an NLP on the rounded point is cheap beside a dive


class Diver:
    def __init__(self, search: Search, solver: ContinuousSolver, slices: Slices, relaxation: LpRelaxation) -> None:
        self._search = search
        self._solver = solver
        self._slices = slices
        self._relaxation = relaxation
        self._integers = np.flatnonzero(solver.problem.integer)
        self._dives = 0
        self._successes = 0
        self._work = 0.0

    def consider(self, box: Box, x: Vector, tree_work: float) -> bool:
        """Dives, and says so, if diving has had less than its share. That falls while dives find nothing better."""
        luck = min((1 + 2 * self._successes) / (1 + self._dives), 1.0) if self._search.incumbent else 1.0
        if self._work > _SHARE * luck * tree_work:
            return False
        self._dive(box, x, max(1.0, self._search.meter.work))
        return True

    def _dive(self, box: Box, x: Vector, work: float) -> None:
        """From a node's solution x, depth first with a few backtracks."""
        search, meter = self._search, self._search.meter
        start, solutions = meter.work, search.solutions
        self._dives += 1
        if search.incumbent is None and meter.work > _SLOW_ROOT:
            self._slices.solve(x, "rounding")
        pending = self._children(box, x)
        failures = 0
        while pending and failures <= _BACKTRACKS and meter.work < start + work:
            child = self._presolved(pending.pop())
            point = self._relaxation.solve(child, None).x if child else None
            if child is None or point is None:
                failures += 1
            elif children := self._children(child, point):
                pending += children
            else:
                result = self._slices.solve(point, "diving")
                if result.value is not None:
                    break
                failures += 3
                if result.point is not None and self._relaxation.learn(result.point):
                    pending.append(child)
        self._successes += search.solutions > solutions
        self._work += meter.work - start

    def _presolved(self, box: Box) -> Box | None:
        """Only integers take the propagated bounds: changing the others would cost the LP its basis."""
        tight = self._solver.presolve(*box, rounds=2)
        integer = self._solver.problem.integer
        return tight and self._solver.with_links(
            np.where(integer, tight[0], box[0]), np.where(integer, tight[1], box[1])
        )

    def _children(self, box: Box, x: Vector) -> list[Box]:
        """The preferred one last."""
        values = x[self._integers]
        fractional: Indices = self._integers[np.abs(values - np.rint(values)) > self._search.options.int_tol]
        if not len(fractional):
            return []
        floors = np.floor(x[fractional])
        parts = x[fractional] - floors
        incumbent = self._search.incumbent
        if incumbent and self._dives % 2:
            up = incumbent.point[fractional] > x[fractional]
        elif self._dives % 4 < 2:
            # Setting a binary decides more than clearing it.
            up = (parts > 0.5) | (box[1][fractional] - box[0][fractional] == 1) & (floors == 0)
        else:
            up = parts > 0.5
        k = int(np.where(up, 1 - parts, parts).argmin())
        return [child_box(box, int(fractional[k]), math.floor(floors[k]), side) for side in (not up[k], bool(up[k]))]

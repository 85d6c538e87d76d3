"""This module solves a node's NLP relaxation: the paper's problem (5) without integrality."""

from __future__ import annotations

import math
from collections.abc import Callable

from muriqui_cli.numerics.sparse import Box, Vector
from muriqui_cli.runtime.record import record
from muriqui_cli.search.relaxations.continuous import ContinuousSolver
from muriqui_cli.search.relaxations.interface import NodeSolution
from muriqui_cli.search.relaxations.lp import LpRelaxation
from muriqui_cli.search.shared import Environment, Incumbent
from muriqui_cli.subsolvers.ipopt import NlpSolution


@record
class NlpRelaxation:
    """An NlpRelaxation solves nodes with Ipopt, but prunes only by bounds that its multipliers or the LP prove."""

    _env: Environment
    _incumbent: Incumbent
    _solver: ContinuousSolver
    _start: Vector
    _lp: Callable[[], LpRelaxation]
    probes = 2
    reliability = 1

    def solve(self, box: Box, warm: NlpSolution | None) -> NodeSolution:
        """Presolve the box and solve its NLP. If the multipliers do not confirm the value, also solve the LP for a
        bound.
        """
        presolved = self._solver.presolve(*box)
        if presolved is None:
            return NodeSolution(math.inf)
        outcome = self._solver.solve(presolved, warm.x if warm else self._start, "warm" if warm else "cold", warm)
        solution = outcome.solution
        if outcome.bound >= self._incumbent.cutoff or solution is None:
            return NodeSolution(outcome.bound)
        if solution.converged and solution.objective - outcome.bound <= self._env.tolerance(solution.objective) / 2:
            return NodeSolution(outcome.bound, solution.x, solution)
        lp = self._lp()
        lp.learn(solution.x)
        linear = lp.solve(box, None, rounds=10)
        bound = max(outcome.bound, linear.bound)
        return NodeSolution(bound, solution.x, solution) if solution.converged else NodeSolution(bound, linear.x, warm)

    def probe(self, boxes: list[Box], parent: NodeSolution) -> list[tuple[float, bool]]:
        """Solve each box in full, and return its bound, marked as proved."""
        return [(self.solve(box, parent.warm).bound, True) for box in boxes]

    def learn(self, point: Vector) -> bool:
        """Return False, since an NLP gains nothing from cuts."""
        return False

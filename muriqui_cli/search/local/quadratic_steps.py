"""This module improves an incumbent by tabu search on a quadratic model of its fixed-integer NLP's optimum.

A move on that model costs microseconds, where a node of NLP branch-and-bound costs a solve. Only the best points of a
walk get an NLP, and the model is built again at each new incumbent.
"""

from __future__ import annotations

from itertools import islice

import numpy as np

from muriqui_cli.numerics.sparse import Box, Vector
from muriqui_cli.search.heuristics.interface import Hint
from muriqui_cli.search.heuristics.tabu import BinaryModel, TabuWalk
from muriqui_cli.search.local.sensitivity import Sensitivity, sensitivity
from muriqui_cli.search.relaxations.fixed_nlps import FixedNlps
from muriqui_cli.search.shared import State

_MOST_INTEGERS, _MOST_ENTRIES = 600, 1_500_000  # the model's matrices are dense
_ENTRY_WORK = 1e-7
_WALK_WORK, _MOST_WALK_WORK = 5e-4, 0.06  # for each integer, and in all
_CANDIDATES = 8  # the best points of a walk, which are tried until one is better


class QuadraticSteps:
    """QuadraticSteps is the heuristic that walks on the model at the incumbent. Each integer may move by one."""

    def __init__(self, state: State, fixed_nlps: FixedNlps, box: Box) -> None:
        self._env, self._incumbent, self._fixed_nlps, self._box = state.env, state.incumbent, fixed_nlps, box
        problem = fixed_nlps.solver.problem
        self._integers = np.flatnonzero(problem.integer & (box[0] < box[1]))
        self._entries = len(self._integers) * (problem.width + len(problem.rows))
        self._origin: bytes | None = None  # the integers at which the model was built
        self._candidates: list[Vector] = []
        self._tried: set[bytes] = set()
        self.has_succeeded = False

    def prior_weight(self) -> float:
        """Return 2 while there is a new incumbent or an untried candidate, and otherwise 0."""
        best = self._incumbent.best
        if not (best and 0 < len(self._integers) <= _MOST_INTEGERS and self._entries <= _MOST_ENTRIES):
            return 0.0
        if self._fixed_nlps.solver.ipopt.approximates_hessian:
            return 0.0
        return 2.0 if self._candidates or best.point[self._integers].tobytes() != self._origin else 0.0

    def run(self, hint: Hint, work: float) -> None:
        """Solve the fixed-integer NLP of the next candidate, after a new walk if the incumbent has changed."""
        assert self._incumbent.best
        x, cutoff = self._incumbent.best.point.copy(), self._incumbent.cutoff
        if (origin := x[self._integers].tobytes()) != self._origin:
            self._origin = origin
            self._tried.add(origin)
            self._candidates = self._candidates_from(x, hint.x)
        if self._candidates:
            x[self._integers] = values = self._candidates.pop(0)
            self._tried.add(values.tobytes())
            self._fixed_nlps.solve(x, "quadratic model")
            self.has_succeeded |= self._incumbent.value < cutoff

    def _candidates_from(self, x: Vector, guide: Vector) -> list[Vector]:
        """Return the best untried integers of a walk from x. A general integer may move towards the guide."""
        integers, (lower, upper) = self._integers, self._box
        self._env.meter.work += 2e-3 + _ENTRY_WORK * self._entries
        if (found := sensitivity(self._fixed_nlps.solver.ipopt, x, integers)) is None:
            return []
        floors = np.clip(x[integers] - (guide[integers] < x[integers]), lower[integers], upper[integers] - 1)
        walk = TabuWalk(self._env, _binary_model(found, x[integers] - floors))
        walk.start_at(x[integers] - floors)
        points = (
            floors + point + 0.0 for point in walk.ranked_within(min(_WALK_WORK * len(integers), _MOST_WALK_WORK))
        )
        return list(islice((point for point in points if point.tobytes() not in self._tried), _CANDIDATES))


def _binary_model(model: Sensitivity, start: Vector) -> BinaryModel:
    """Return the model in binaries that have these values for a step of zero, without the rows that always hold."""
    extremes = model.matrix * (1 - 2 * start)
    may_fail = (np.minimum(extremes, 0).sum(axis=1) < model.low) | (np.maximum(extremes, 0).sum(axis=1) > model.high)
    matrix = model.matrix[may_fail]
    low, high = model.low[may_fail] + matrix @ start, model.high[may_fail] + matrix @ start
    return BinaryModel(model.gradient - model.hessian @ start, model.hessian / 2, matrix, low, high, start < 2)

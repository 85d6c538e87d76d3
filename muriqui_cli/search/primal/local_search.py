"""The search on a model that is not known to be convex: NLP branch-and-bound with no cuts, and no claims."""

from __future__ import annotations

import math

import numpy as np

from muriqui_cli.bounds.propagation import Box
from muriqui_cli.numerics.sparse import Vector
from muriqui_cli.search.proof.rays import DIVERGED, Runaway, recession_directions
from muriqui_cli.search.relaxations.continuous import ContinuousSolver
from muriqui_cli.search.relaxations.interface import Relaxed
from muriqui_cli.search.slices import Slices
from muriqui_cli.search.state import Search
from muriqui_cli.search.tree.tree import Tree
from muriqui_cli.subsolvers.ipopt import NlpSolution

_STARTS = 6
_STARTS_WITHOUT_POINT = 20
_RESTART_WORK = 3.0  # no new start once this much is spent and there is a point
_FEW_VALUES = 1e3
_ENDLESS_NODES = 100  # for each integer, in a tree where one has more values than that


class LocalRelaxation:
    """Takes Ipopt's local optimum as if it were a bound. That steers the tree, and is never reported."""

    probes = 0
    reliability = 0

    def __init__(self, search: Search, solver: ContinuousSolver, start: Vector, random: np.random.Generator) -> None:
        self._search = search
        self._solver = solver
        self._start = start
        self._random = random

    def solve(self, box: Box, warm: NlpSolution | None) -> Relaxed:
        presolved = self._solver.presolve(*box)
        if presolved is None:
            return Relaxed(math.inf)
        start = warm.x if warm else self._start
        for style in ("cold", "careful"):
            outcome = self._solver.solve(presolved, start, style)
            solution = outcome.solution
            if solution is None or outcome.bound == math.inf:
                break
            is_open = np.isinf(np.where(solution.x > 0, presolved[1], presolved[0]))
            if (is_open & (np.abs(solution.x) > DIVERGED)).any() or outcome.is_unbounded:
                raise Runaway(recession_directions(self._search, [], solution.x), solution.x)
            if solution.converged:
                return Relaxed(solution.objective, solution.x, solution)
            self._search.offer(solution.x, "tree")
            start = random_point(presolved, self._random)
        return Relaxed(math.inf)

    def probe(self, boxes: list[Box], parent: Relaxed) -> list[tuple[float, bool]]:
        return [(parent.bound, False) for _ in boxes]

    def learn(self, point: Vector) -> bool:
        return False


def random_point(box: Box, random: np.random.Generator) -> Vector:
    anchor, reach = np.clip(0.0, *box), 10.0 ** random.integers(0, 4)
    wide = ~(box[1] - box[0] < 1e4)
    low = np.where(wide, np.maximum(box[0], anchor - reach), box[0])
    high = np.where(wide, np.minimum(box[1], anchor + reach), box[1])
    return random.uniform(low, high, len(low))


def search_locally(search: Search, solver: ContinuousSolver, box: Box, start: Vector, points: list[Vector]) -> None:
    """Leaves the search's bound alone. The integers of `points` are tried first."""
    random = np.random.default_rng(0)
    widths = (box[1] - box[0])[solver.problem.integer]
    search.enter("tree")
    for number in range(_STARTS_WITHOUT_POINT):
        slices = Slices(search, solver, box)
        for point in points if number == 0 else ():
            Slices(search, solver, box).solve(point, "relaxation")
            slices.solve(np.where(solver.problem.integer, point, start), "relaxation")
        tree = Tree(search, solver, slices, box, LocalRelaxation(search, solver, start, random))
        last = search.nodes + (_ENDLESS_NODES * len(widths) if (widths > _FEW_VALUES).any() else math.inf)
        while not search.is_closed and tree.has_nodes() and search.nodes < last:
            tree.step()
            search.raise_bound(-math.inf)
        if search.is_closed or (search.incumbent and (number + 1 >= _STARTS or search.meter.work > _RESTART_WORK)):
            return
        start = random_point(box, random)

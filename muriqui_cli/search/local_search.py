"""The search on a model that is not known to be convex: NLP branch-and-bound with no cuts, and no claims."""

from __future__ import annotations

import math
from functools import partial

import numpy as np

from muriqui_cli.numerics.sparse import Box, Vector
from muriqui_cli.runtime.record import record
from muriqui_cli.search.relaxations.continuous import ContinuousSolver
from muriqui_cli.search.relaxations.interface import Relaxed
from muriqui_cli.search.relaxations.recession import DIVERGED, Divergence, recession_directions
from muriqui_cli.search.relaxations.slices import Slices
from muriqui_cli.search.shared import Environment, Solutions, State
from muriqui_cli.search.tree.tree import Tree
from muriqui_cli.subsolvers.ipopt import NlpSolution

_STARTS = 6
_STARTS_WITHOUT_POINT = 20
_RESTART_WORK = 3.0  # no new start once this much is spent and there is a point
_FEW_VALUES = 1e3
_ENDLESS_NODES = 100  # for each integer, in a tree where one has more values than that


@record
class LocalRelaxation:
    """Takes Ipopt's local optimum as if it were a bound. That steers the tree, and is never reported."""

    _env: Environment
    _solutions: Solutions
    _solver: ContinuousSolver
    _start: Vector
    _random: np.random.Generator
    divergence: Divergence | None = None
    probes = 0
    reliability = 0

    def solve(self, box: Box, warm: NlpSolution | None) -> Relaxed:
        if (presolved := self._solver.presolve(*box)) is None:
            return Relaxed(math.inf)
        start = warm.x if warm else self._start
        for style in ("cold", "careful"):
            outcome = self._solver.solve(presolved, start, style)
            solution = outcome.solution
            if solution is None or outcome.bound == math.inf:
                break
            is_open = np.isinf(np.where(solution.x > 0, presolved[1], presolved[0]))
            if (is_open & (np.abs(solution.x) > DIVERGED)).any() or outcome.is_unbounded:
                directions = recession_directions(self._env, self._solver.problem, [], solution.x)
                self.divergence = Divergence(directions, solution.x)
                break
            if solution.converged:
                return Relaxed(solution.objective, solution.x, solution)
            self._solutions.offer(solution.x, "tree")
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
    return random.uniform(low, high + 0.0, len(low))  # it refuses the range from 0.0 to -0.0


def search_locally(
    state: State, solver: ContinuousSolver, box: Box, start: Vector, points: list[Vector]
) -> Divergence | None:
    """Leaves the bound alone. The integers of `points` are tried first."""
    env, incumbent, nodes, termination = state.env, state.incumbent, state.nodes, state.termination
    new_slices = partial(Slices, env, incumbent, state.solutions, solver, box)
    random, widths = np.random.default_rng(0), (box[1] - box[0])[solver.problem.integer]
    state.reporter.enter("tree")
    for number in range(_STARTS_WITHOUT_POINT):
        slices = new_slices()
        for point in points if number == 0 else ():
            new_slices().solve(point, "relaxation")
            slices.solve(np.where(solver.problem.integer, point, start), "relaxation")
        relaxation = LocalRelaxation(env, state.solutions, solver, start, random)
        tree = Tree(env, incumbent, nodes, slices, box, relaxation)
        last = nodes.count + (_ENDLESS_NODES * len(widths) if (widths > _FEW_VALUES).any() else math.inf)
        while not (termination.is_due or relaxation.divergence) and tree.has_nodes() and nodes.count < last:
            tree.step()
            state.reporter.report_if_due()
        is_enough = incumbent.best and (number + 1 >= _STARTS or env.meter.work > _RESTART_WORK)
        if termination.is_due or relaxation.divergence or is_enough:
            return relaxation.divergence
        start = random_point(box, random)
    return None

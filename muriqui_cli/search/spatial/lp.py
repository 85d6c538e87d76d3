"""This module solves a nonconvex model's node LP in HiGHS, with tangents to convex parts and estimators of the rest."""

from __future__ import annotations

import math

import numpy as np

from muriqui_cli.master.model import MasterModel
from muriqui_cli.numerics.sparse import Box, LinearRows, Vector, sum_by
from muriqui_cli.search.relaxations.interface import NodeSolution
from muriqui_cli.search.relaxations.linearizations import SLACK, VIOLATION
from muriqui_cli.search.shared import Environment, Incumbent
from muriqui_cli.search.spatial.estimators import Estimator, Estimators
from muriqui_cli.search.spatial.propagation import NonconvexPropagator
from muriqui_cli.subsolvers.lp import LpSolution

_MOST_ROUNDS, _ROUGH_ROUNDS = 30, 4
_ROUND_WORK = 2e-3
_PROPAGATION_ROUNDS = 3
_LARGEST_SLOPE = 1e8
_LARGEST_SIDE = 1e15
_DEFAULT_BOUND = 10.0  # stands for an infinite bound, in the first estimators


class SpatialLp:
    """A SpatialLp is the Python tree's relaxation in spatial branching. A node's box covers `master.width` columns."""

    probes = 0
    reliability = 0

    def __init__(self, env: Environment, incumbent: Incumbent, master: MasterModel) -> None:
        """Load the master into HiGHS, and add the first cuts."""
        self._env, self._incumbent, self._master = env, incumbent, master
        linear = master.linear
        self._root = self._box = linear.lower, linear.upper
        self._integers = np.flatnonzero(linear.integer)
        self._estimators = Estimators(master.nonconvex, self._root, linear.integer, env.meter)
        self._propagator = NonconvexPropagator(env, linear.rows, master.nonconvex, self._root, linear.integer)
        self.program = env.load(linear)
        self._permanent = len(linear.rows)
        self._cuts: list[Estimator | None] = []  # None for one that holds in every box
        self._sides = np.zeros(0)
        self._prices = np.ones(2 * len(master.nonconvex.codes))
        self.move_to(self._root)
        middle = np.where(np.isfinite(linear.upper - linear.lower), (linear.lower + linear.upper) / 2, 1.0)
        self._add(master.line_cuts(master.terms.lines_at(master.terms.anchor)))
        self._add(master.gradient_cuts(master.inside))
        for point in (
            np.clip(middle, *self._root),
            np.maximum(linear.lower, -_DEFAULT_BOUND),
            np.minimum(linear.upper, _DEFAULT_BOUND),
        ):
            self._add_estimators(self._estimators.around(point))

    def move_to(self, box: Box) -> None:
        """Set the bounds of all columns, and recompute each estimator's side for that box."""
        self._box = box
        self._estimators.move_to(box)
        self.program.set_bounds(*box)
        places = np.array([k for k, cut in enumerate(self._cuts) if cut], dtype=np.int64)
        sides = self._estimators.rows([cut for cut in self._cuts if cut]).upper
        sides = np.where(sides < _LARGEST_SIDE, np.maximum(sides, -_LARGEST_SIDE), np.inf)
        has_changed = sides != self._sides[places]
        self._sides[places] = sides
        self.program.set_upper_sides(self._permanent + places[has_changed], sides[has_changed])

    def _add(self, rows: LinearRows, estimators: list[Estimator] | None = None) -> None:
        """Add cuts to the LP. Without `estimators` they hold in every box."""
        self.program.add_rows(rows)
        self._cuts += estimators or [None] * len(rows)
        self._sides = np.append(self._sides, rows.upper)

    def _add_estimators(self, estimators: list[Estimator]) -> int:
        """Add those of the estimators that are well scaled as cuts, and return how many were added."""
        estimators = [
            (estimator, _unless_tiny(along_x), _unless_tiny(along_y)) for estimator, along_x, along_y in estimators
        ]
        rows = self._estimators.rows(estimators)
        is_fit = (np.abs(rows.upper) < _LARGEST_SIDE) & (
            rows.matrix.row_maxima(np.abs(rows.matrix.values)) < _LARGEST_SLOPE
        )
        self._add(rows.take(np.flatnonzero(is_fit)), [estimator for estimator, fits in zip(estimators, is_fit) if fits])
        return int(is_fit.sum())

    def cut_off(self, columns: Vector) -> bool:
        """Add the tangents and estimators that the LP point violates, and return whether there were any."""
        master, count = self._master, len(self._cuts)
        self._add(master.line_cuts(master.terms.separate(columns, VIOLATION)[0]))
        self._add(master.gradient_cuts(columns, columns, VIOLATION))
        self._add_estimators(self._estimators.violated_at(columns, VIOLATION))
        return len(self._cuts) > count

    def drop_slack_cuts(self, solution: LpSolution) -> None:
        """Delete the cuts that are slack at the solution if there are many, except among the newest third."""
        is_slack = self._sides - solution.activities[self._permanent :] > SLACK
        if is_slack.sum() > 20 + len(self._prices) + 2 * self._master.terms.count:
            is_slack[len(is_slack) * 2 // 3 :] = False
            self.program.delete_rows(self._permanent + np.flatnonzero(is_slack))
            self._cuts = [cut for cut, goes in zip(self._cuts, is_slack) if not goes]
            self._sides = self._sides[~is_slack]

    def solve(self, box: Box, warm: object) -> NodeSolution:
        """Propagate the box, solve its LP with rounds of cuts, and return the bound and the branching candidates."""
        width = len(box[0])
        entire = tuple(np.append(own, root[width:]) for own, root in zip(box, self._root))
        if (tight := self._propagator.tightened((entire[0], entire[1]), _PROPAGATION_ROUNDS, self._root)) is None:
            return NodeSolution(math.inf)
        self.move_to(tight)
        bound, relaxed = -math.inf, NodeSolution(-math.inf)
        for number in range(_MOST_ROUNDS):
            self._env.meter.work += _ROUND_WORK
            solution = self.program.solve(self._incumbent.cutoff)
            has_stalled = solution.bound - bound < self._env.tolerance(solution.bound) / 100
            bound = max(bound, solution.bound)
            if solution.status != "optimal" or bound >= self._incumbent.cutoff:
                return NodeSolution(
                    bound, splits=self._estimators.widest_splits() if bound < self._incumbent.cutoff else []
                )
            relaxed = self._with_candidates(solution, bound)
            is_rough = relaxed.splits or len(relaxed.fractional if relaxed.fractional is not None else ())
            is_enough = number == _MOST_ROUNDS - 1 or (is_rough and (has_stalled or number >= _ROUGH_ROUNDS))
            if is_enough or not self.cut_off(solution.columns):
                self.drop_slack_cuts(solution)
                break
        return relaxed

    def _with_candidates(self, solution: LpSolution, bound: float) -> NodeSolution:
        """Return the node's solution with its fractional integers or, if there are none, its spatial splits.

        In the second case, also update the estimators' prices from the duals.
        """
        x = solution.columns
        if len(fractional := self._env.fractional(x, self._integers)):
            return NodeSolution(bound, x, fractional=fractional)
        places = [k for k, cut in enumerate(self._cuts) if cut]
        estimators = np.array([cut[0] for cut in self._cuts if cut], dtype=np.int64)
        multipliers = sum_by(estimators, np.abs(solution.duals[self._permanent :][places]), len(self._prices))
        self._prices = np.where(multipliers > 0, multipliers, 0.99 * self._prices)
        splits = self._estimators.splits_at(x, self._prices, self._incumbent.cutoff - solution.objective)
        return NodeSolution(bound, x, fractional=fractional, splits=splits)

    def probe(self, boxes: list[Box], parent: NodeSolution) -> list[tuple[float, bool]]:
        """Return the parent's bound for each box, as this relaxation does no strong branching."""
        return [(parent.bound, False) for _ in boxes]

    def learn(self, point: Vector) -> bool:
        """Return False, as this relaxation takes no cuts from an outside point."""
        return False


def _unless_tiny(slope: float) -> float:
    """Return the slope, or zero if it is too small for the LP."""
    return slope if abs(slope) * _LARGEST_SLOPE >= 1 else 0.0

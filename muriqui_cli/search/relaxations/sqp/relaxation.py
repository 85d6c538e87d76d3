"""This module offers SQP as a node relaxation of the Python tree, in the problem's own variables."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from muriqui_cli.bounds.safe_bounds import DualBound
from muriqui_cli.expressions.rows import Rows
from muriqui_cli.model.problem import Problem
from muriqui_cli.numerics.sparse import Box, Indices, Vector
from muriqui_cli.search.relaxations.interface import NodeSolution, Relaxation
from muriqui_cli.search.relaxations.sqp.diagonals import strengthen
from muriqui_cli.search.relaxations.sqp.method import Outcome, Sqp
from muriqui_cli.search.relaxations.sqp.model import DenseModel
from muriqui_cli.search.relaxations.sqp.step import Iterate
from muriqui_cli.search.relaxations.sqp.structure import Structure
from muriqui_cli.search.shared import Environment, Incumbent

_PROBE_STEPS = 2


class SqpRelaxation:
    """An SqpRelaxation solves the nodes of a problem with a few dense convex quadratics and norms."""

    probes = 6
    reliability = 1

    def __init__(
        self, env: Environment, incumbent: Incumbent, problem: Problem, structure: Structure, start: Vector,
        fallback: Callable[[], Relaxation],
    ) -> None:  # fmt: skip
        """Build the dense model, solve its root from `start`, and choose the diagonals there."""
        self._incumbent, self._fallback, self._columns = incumbent, fallback, structure.columns
        self._model = DenseModel(problem, structure.functions, structure.columns, structure.box)
        self._definitions = self._model.expansion[self._columns.defined]
        self._epigraph = structure.epigraph
        self._epigraph_cost = Rows([self._epigraph.cost], problem.width) if self._epigraph else None
        self._sqp = Sqp(env, self._model, self._columns.of(start))
        self._start = strengthen(env, self._model, self._sqp)

    def solve(self, box: Box, warm: Iterate | None) -> NodeSolution:
        """Solve the node from its parent's iterate, or by the fallback relaxation if the steps do not converge."""
        cutoff = self._incumbent.cutoff
        outcome = self._sqp.run(self._columns_box(box), warm or self._start, cutoff)
        if outcome.bound >= cutoff:
            return NodeSolution(outcome.bound)
        if outcome.fractional is None:
            relaxed = self._fallback().solve(box, None)
            return NodeSolution(relaxed.bound, relaxed.x, warm, relaxed.proof)
        point, fractional = outcome.iterate.point, self._columns.variables[outcome.fractional]
        x = self._to_variables(point)
        x[self._columns.defined] = self._definitions @ point
        if self._epigraph and self._epigraph_cost and not len(fractional):
            x[self._epigraph.variable] = self._epigraph_cost.values(x)[0]
        proof = DualBound(outcome.bound, self._to_variables(outcome.slopes))
        favourite = self._heaviest_switch(outcome, outcome.fractional)
        return NodeSolution(outcome.bound, x, outcome.iterate, proof, fractional, favourite=favourite)

    def probe(self, boxes: list[Box], parent: NodeSolution) -> list[tuple[float, bool]]:
        """Return each box's proved bound after a few steps, or the cutoff as an unproved estimate if those fail."""
        start, cutoff = parent.warm or self._start, self._incumbent.cutoff
        bounds = [self._sqp.run(self._columns_box(box), start, cutoff, _PROBE_STEPS).bound for box in boxes]
        return [(bound, True) if bound > -np.inf else (cutoff, False) for bound in bounds]

    def learn(self, point: Vector) -> bool:
        """Return False, since SQP gains nothing from cuts."""
        return False

    def _columns_box(self, box: Box) -> Box:
        """Return the columns' bounds for a box of the problem's variables."""
        return self._columns.of(box[0]), self._columns.of(box[1])

    def _to_variables(self, values: Vector) -> Vector:
        """Return the columns' values in the order of the problem's variables, with zero for any without a column."""
        spread = np.zeros(len(self._model.expansion))
        spread[self._columns.variables] = values
        return spread[:-1]

    def _heaviest_switch(self, outcome: Outcome, fractional: Indices) -> int | None:
        """Return the fractional switch to branch on, or None unless all the fractional columns are switches.

        Turning a switch off costs about x² times its amount's curvature, and turning it on moves it by 1 - z. The
        product beats pseudocosts, which assume a linear cost, and which see no gain while a cardinality row is slack.
        """
        pairs, iterate = fractional - self._columns.one - 1, outcome.iterate
        if not len(pairs) or pairs.min() < 0:
            return None
        curvatures = iterate.weights @ self._model.diagonals[:, pairs] + outcome.at.curvatures(iterate.weights, pairs)
        scores = iterate.point[pairs] ** 2 * curvatures * (1 - iterate.point[fractional])
        return int(self._columns.variables[fractional[scores.argmax()]]) if scores.max() > 0 else None

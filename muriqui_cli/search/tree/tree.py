"""This module runs branch-and-bound in Python, over a node relaxation that is passed in."""

from __future__ import annotations

import math

import numpy as np

from muriqui_cli.numerics.sparse import Box, Vector
from muriqui_cli.search.relaxations.backoff import Backoff
from muriqui_cli.search.relaxations.fixed_nlps import FixedNlps
from muriqui_cli.search.relaxations.interface import NodeSolution, Relaxation
from muriqui_cli.search.shared import Environment, Incumbent, NodeCount
from muriqui_cli.search.tree.branching import Brancher, Branching, child_box
from muriqui_cli.search.tree.interface import SolvedNode
from muriqui_cli.search.tree.nodes import Change, Node, OpenNodes
from muriqui_cli.search.tree.propagation import NodePropagator, fixed_by_reduced_cost

_MAX_WARM_VALUES = 20_000_000  # kept for warm starts over all open nodes
_PROPAGATION_ROUNDS = 3
_NODE_WORK = 6e-5


class Tree:
    """A Tree is the `SearchTree` that runs in Python, one node a step.

    `second_opinion` is another relaxation, which is solved at a node that the first can neither close nor branch on.
    """

    def __init__(
        self,
        env: Environment,
        incumbent: Incumbent,
        count: NodeCount,
        fixed_nlps: FixedNlps,
        box: Box,
        relaxation: Relaxation,
        second_opinion: Relaxation | None = None,
        propagator: NodePropagator | None = None,
        brancher: Brancher | None = None,
    ) -> None:
        self._env, self._incumbent, self.count = env, incumbent, count
        self._fixed_nlps = fixed_nlps
        self._solver = solver = fixed_nlps.solver
        self.relaxation = relaxation
        self._second_opinion = second_opinion
        self._propagator = propagator
        self._propagation, self._cost_fixing = Backoff(20), Backoff(10)
        self.found_by = "tree"  # the name under which its solutions are logged
        self.may_probe = True  # whether strong branching is allowed
        self.latest: tuple[Box, Vector] | None = None
        self._integers = np.flatnonzero(solver.problem.integer)
        self._brancher = brancher or Brancher(solver.problem, self._env.meter)
        self._nodes = OpenNodes(box)

    def close(self, bound: float) -> None:
        """Record the bound of a node, or a part of one, that is discarded."""
        self._nodes.close(bound)

    @property
    def bound(self) -> float:
        """Return the least bound of all open and closed nodes. It is valid only while no node is in hand."""
        return self._nodes.bound

    @property
    def closed_bound(self) -> float:
        """Return the least bound of the closed nodes."""
        return self._nodes.closed_bound

    @property
    def closed_share(self) -> float:
        """Return an estimate of the share of the tree that is closed."""
        return self._nodes.closed_share

    def has_nodes(self) -> bool:
        """Prune by the current cutoff, and return whether any node is still open."""
        self._nodes.prune(self._incumbent.cutoff)
        return bool(self._nodes)

    def step(self) -> None:
        """Solve the next node, and branch on it unless it is pruned."""
        if solved := self.solve_next():
            self.branch(solved)

    def solve_next(self) -> SolvedNode | None:
        """Take the next node, propagate it and solve its relaxation. Return it, or None if pruned or over the limit.

        Its work earns the brancher a budget for strong branching.
        """
        if not self.count.admit():
            return None
        self._env.meter.work += _NODE_WORK
        node, given = self._nodes.pop()
        box = self._propagate(given)
        if box is None:
            return None
        before = self._env.meter.work
        relaxed = self._solve_node(node, box)
        self._brancher.earn((self._env.meter.work - before) * self.may_probe)
        if node.bound >= self._incumbent.cutoff:
            self.close(node.bound)
            return None
        return SolvedNode(node, box, relaxed, box is not given)

    def _propagate(self, box: Box) -> Box | None:
        """Return the box tightened by indicators and, when due, by the rows, or None if it holds no better point.

        Whatever the rows cut away is closed at the cutoff.
        """
        tight: Box | None = box
        if self._propagator and self._propagation.take_turn():
            tight = self._propagator.tighten(box, _PROPAGATION_ROUNDS)
            self._propagation.record(tight is not box)
        if tight is not box:
            self.close(self._incumbent.cutoff)
        return self._solver.with_indicators(*tight) if tight and self._solver.problem.indicators else tight

    def _solve_node(self, node: Node, box: Box) -> NodeSolution:
        """Solve the node's relaxation, raise its bound, update the pseudocosts, and return the last solution.

        An integral solution goes to its fixed-integer NLP, and the node is solved again for as long as that adds cuts.
        A fractional solution is kept in `latest`, for the heuristics.
        """
        relaxed = self.relaxation.solve(box, node.warm)
        if node.origin:
            variable, up, distance, parent_bound = node.origin
            self._brancher.observe(variable, up, distance, min(relaxed.bound, self._incumbent.cutoff) - parent_bound)
        while True:
            node.bound = max(node.bound, relaxed.bound)
            if node.bound >= self._incumbent.cutoff or self._is_fractional(relaxed):
                return relaxed
            if relaxed.splits:
                self.latest = self.latest if relaxed.x is None else (box, relaxed.x)
                return relaxed
            if relaxed.x is None or not self._try_integral(relaxed.x, relaxed.bound):
                break
            relaxed = self.relaxation.solve(box, node.warm)
        if node.bound < self._incumbent.cutoff and self._second_opinion:
            second = self._second_opinion.solve(box, None)
            node.bound = max(node.bound, second.bound)
            if second.x is not None and node.bound < self._incumbent.cutoff:
                if not self._is_fractional(second):
                    self._try_integral(second.x, second.bound)
                return NodeSolution(second.bound, second.x, fractional=second.fractional)
        return relaxed

    def _is_fractional(self, relaxed: NodeSolution) -> bool:
        """Return whether the solution has a fractional integer, caching their list in `relaxed.fractional`."""
        if relaxed.x is None:
            return False
        if relaxed.fractional is None:
            relaxed.fractional = self._env.fractional(relaxed.x, self._integers)
        return len(relaxed.fractional) > 0

    def _try_integral(self, x: Vector, bound: float) -> bool:
        """Offer an integral point, and solve its fixed-integer NLP unless the point itself closes this bound.

        Return whether the relaxation gained cuts, so that the node is worth solving again.
        """
        if self._fixed_nlps.offer_if_optimal(x, bound, self.found_by):
            return False
        result = self._fixed_nlps.visit(x, self.found_by)
        return result.point is not None and bound < self._incumbent.cutoff and self.relaxation.learn(result.point)

    def branch(self, solved: SolvedNode) -> None:
        """Split a solved node, and queue the children that are below the cutoff.

        If every integer is fixed and there is no spatial split, close it with the bound of its fixed-integer NLP
        instead.
        """
        nodes = self._nodes
        node, relaxed = solved.node, solved.relaxed
        box = self._fix_by_reduced_cost(solved.box, relaxed)
        x, candidates = relaxed.x, relaxed.fractional
        if x is not None and candidates is not None:
            candidates = candidates[(box[0][candidates] < x[candidates]) & (x[candidates] < box[1][candidates])]
        if x is not None and candidates is not None and len(candidates):
            self.latest = box, x
            branching = self._brancher.choose(
                box, relaxed, x, candidates, self.relaxation if self.may_probe else None, self._incumbent.cutoff
            )
        elif relaxed.splits:
            branching = self._brancher.choose_split(relaxed.splits)
        else:
            x = np.clip(0.0 if x is None else x[: len(box[0])], *box)
            if (forced := self._forced_branching(box, x, relaxed.x is not None)) is None:
                self.close(max(node.bound, self._fixed_nlps.solve(x, self.found_by, insists=True).bound))
                return
            branching = forced
        above = nodes.change_to(box, node.change, box is solved.box and not solved.is_tightened)
        j, floor, length = branching.variable, branching.floor, above.length + 1 if above else 1
        warm = relaxed.warm if len(nodes) * 3 * len(box[0]) < _MAX_WARM_VALUES else None
        for up in (branching.up_first, not branching.up_first):
            low, high = (floor + branching.step, box[1][j]) if up else (box[0][j], floor)
            origin = j, up, branching.distances[up], relaxed.bound
            child = Node(max(node.bound, branching.bounds[up]), Change(above, j, low, high, length), warm, origin)
            child.share = node.share / (2 if max(branching.bounds) < self._incumbent.cutoff else 1)
            if child.bound >= self._incumbent.cutoff:
                self.close(child.bound)
            else:
                dives = nodes.wants_dive(child.bound, self._incumbent.cutoff)
                nodes.push(child, child_box(box, j, floor, up, branching.step) if dives else None)

    def _forced_branching(self, box: Box, x: Vector, has_point: bool) -> Branching | None:
        """Return a branching for a node with no fractional variable, as after a failed solve, or None if
        all are fixed.
        """
        free = self._integers[box[0][self._integers] < box[1][self._integers]]
        if not len(free):
            return None
        urgency = np.abs(x - np.rint(x))
        for switch, member in self._solver.problem.indicators:
            urgency[switch] += abs(x[member]) * (x[switch] < 0.5)
        j = int(free[urgency[free].argmax()])
        low, high, value = box[0][j], box[1][j], np.rint(x[j])
        if not has_point and np.isfinite(high - low):
            value = np.floor((low + high) / 2)
        return Branching(j, float(min(value, high - 1)), up_first=bool(value == high))

    def _fix_by_reduced_cost(self, box: Box, relaxed: NodeSolution) -> Box:
        """Return the box tightened by reduced costs when that is due, and close what it cuts away at the cutoff."""
        cutoff, proof = self._incumbent.cutoff, relaxed.proof
        if proof is None or proof.slopes is None or cutoff == math.inf or not self._cost_fixing.take_turn():
            return box
        tight = fixed_by_reduced_cost(box, self._integers, proof.slopes, cutoff - proof.value)
        self._cost_fixing.record(tight is not box)
        if tight is not box:
            self.close(cutoff)
        return tight

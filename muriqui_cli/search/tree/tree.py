"""The branch-and-bound tree: best bound first, with dives. The node relaxation is passed in."""

from __future__ import annotations

import heapq
import math
from itertools import count
from typing import Any, NamedTuple

import numpy as np

from muriqui_cli.model.propagation import Box
from muriqui_cli.model.sparse import Indices, Vector
from muriqui_cli.record import record
from muriqui_cli.search.primal.diving import Diver
from muriqui_cli.search.relaxations.continuous import ContinuousSolver
from muriqui_cli.search.relaxations.interface import Relaxation, Relaxed
from muriqui_cli.search.slices import Slices
from muriqui_cli.search.state import Search
from muriqui_cli.search.tree.branching import Brancher, Branching

_DIVE_DEPTH = 0.5  # a dive goes on while its bound is within this share of the gap
_EXACT = 1e-12  # a relaxation's point that is this feasible needs no NLP
_STEP_ROUNDING = 1e-6  # a count of steps this near a whole number may be that number
_MOST_STEPS = 1e6
_MAX_WARM_VALUES = 20_000_000  # kept for warm starts over all open nodes


class _Change(NamedTuple):
    """New bounds on some variables, after the changes above it."""

    above: _Change | None
    variables: int | Indices
    lower: float | Vector
    upper: float | Vector


@record
class Node:
    """The paper's Yᵏ and Lᵏ."""

    bound: float
    change: _Change | None = None
    warm: Any = None
    origin: tuple[int, bool, float, float] | None = None  # variable, direction, distance, the parent's own bound


@record
class Unsettled:
    """A node that its relaxation could not close."""

    node: Node
    box: Box
    relaxed: Relaxed


class Tree:
    def __init__(
        self,
        search: Search,
        solver: ContinuousSolver,
        slices: Slices,
        box: Box,
        relaxation: Relaxation,
        second_opinion: Relaxation | None = None,
        diver: Diver | None = None,
    ) -> None:
        self._search = search
        self._solver = solver
        self._slices = slices
        self._root_box = box
        self._relaxation = relaxation
        self._second_opinion = second_opinion
        self._diver = diver
        self.is_counted = True  # towards the result's nodes, and their limit
        self._work = 0.0
        self._integers = np.flatnonzero(solver.problem.integer)
        self._brancher = Brancher(solver.problem.width)
        self._open: list[tuple[float, int, Node]] = []
        self._order = count(0, -1)
        self._next: tuple[Node, Box] | None = Node(-math.inf), box
        self._closed_bound = math.inf  # the least bound of everything set aside

    @property
    def bound(self) -> float:
        """Valid for the whole problem whenever no node is in hand."""
        diving = self._next[0].bound if self._next else math.inf
        return min(self._closed_bound, diving, self._open[0][0] if self._open else math.inf)

    def has_nodes(self) -> bool:
        threshold = self._search.threshold
        if self._next and self._next[0].bound >= threshold:
            self.close(self._next[0].bound)
            self._next = None
        if self._open and self._open[0][0] >= threshold:
            self.close(self._open[0][0])
            self._open.clear()
        return bool(self._next or self._open)

    def close(self, bound: float) -> None:
        """Sets a part of the tree aside. Its bound stays part of the tree's, so nothing is lost by giving up on it."""
        self._closed_bound = min(self._closed_bound, bound)

    def _box_of(self, node: Node) -> Box:
        changes, change = [], node.change
        while change:
            changes.append(change)
            change = change.above
        lower, upper = self._root_box[0].copy(), self._root_box[1].copy()
        for _, variables, low, high in reversed(changes):
            lower[variables], upper[variables] = low, high
        return lower, upper

    def solve_next(self) -> Unsettled | None:
        """Takes a node and solves its relaxation. None if that settles it."""
        search = self._search
        if self.is_counted:
            search.count_node()
        if self._next:
            (node, box), self._next = self._next, None
        else:
            node = heapq.heappop(self._open)[2]
            box = self._box_of(node)
        linked = self._solver.with_links(*box)
        if linked is None:
            return None
        before = search.meter.work
        relaxed = self._relax(node, linked)
        self._work += search.meter.work - before
        x = relaxed.x if node.bound < search.threshold else None
        if self._diver and x is not None and self._diver.consider(linked, x, self._work):
            # Strong branching needs the node's own basis back.
            node.origin = None
            relaxed = self._relax(node, linked)
        if node.bound >= search.threshold:
            self.close(node.bound)
            return None
        return Unsettled(node, linked, relaxed)

    def _relax(self, node: Node, box: Box) -> Relaxed:
        search = self._search
        relaxed = self._relaxation.solve(box, node.warm)
        if node.origin:
            variable, up, distance, parent_bound = node.origin
            self._brancher.observe(variable, up, distance, min(relaxed.bound, search.threshold) - parent_bound)
        while True:
            node.bound = max(node.bound, relaxed.bound)
            if node.bound >= search.threshold or (relaxed.x is not None and len(self._fractional(relaxed.x))):
                return relaxed
            if relaxed.x is None or not self._try_integral(relaxed.x, relaxed.bound):
                break
            relaxed = self._relaxation.solve(box, node.warm)
        if node.bound < search.threshold and self._second_opinion:
            second = self._second_opinion.solve(box, None)
            node.bound = max(node.bound, second.bound)
            if second.x is not None and node.bound < search.threshold:
                if not len(self._fractional(second.x)):
                    self._try_integral(second.x, second.bound)
                return second
        return relaxed

    def _try_integral(self, x: Vector, bound: float) -> bool:
        """Solves the slice of an integral point. True if the relaxation has learnt from it."""
        search = self._search
        value = search.offer(x, "tree", tolerance=_EXACT)
        if value is not None and bound >= search.threshold:
            self._slices.on_point(x)
            return False
        result = self._slices.solve(x, "tree")
        if result.bound < search.threshold:
            search.offer(x, "tree")
        return result.point is not None and bound < search.threshold and self._relaxation.learn(result.point)

    def _fractional(self, x: Vector) -> Indices:
        values = x[self._integers]
        fractional: Indices = self._integers[np.abs(values - np.rint(values)) > self._search.options.int_tol]
        return fractional

    def branch(self, unsettled: Unsettled) -> None:
        search = self._search
        node, box, relaxed = unsettled.node, unsettled.box, unsettled.relaxed
        change, box = self._fix_by_reduced_cost(node.change, box, relaxed)
        x = np.clip(0.0 if relaxed.x is None else relaxed.x[: len(box[0])], *box)
        if len(candidates := self._fractional(x)):
            before = search.meter.work
            branching = self._brancher.choose(box, relaxed, x, candidates, self._relaxation, search.threshold)
            self._work += search.meter.work - before
        elif (forced := self._forced_branching(box, x, relaxed.x is not None)) is not None:
            branching = forced
        else:
            self.close(max(node.bound, self._slices.solve(x, "tree").bound))
            return
        j, floor = branching.variable, branching.floor
        warm = relaxed.warm if len(self._open) * 3 * len(x) < _MAX_WARM_VALUES else None
        for up in (branching.up_first, not branching.up_first):
            low, high = (floor + 1, box[1][j]) if up else (box[0][j], floor)
            origin = j, up, branching.distances[up], relaxed.bound
            child = Node(max(node.bound, branching.bounds[up]), _Change(change, j, low, high), warm, origin)
            if child.bound >= search.threshold:
                self.close(child.bound)
            elif self._next is None and self._worth_diving(child.bound):
                lower, upper = box[0].copy(), box[1].copy()
                lower[j], upper[j] = low, high
                self._next = child, (lower, upper)
            else:
                heapq.heappush(self._open, (child.bound, next(self._order), child))

    def _worth_diving(self, bound: float) -> bool:
        if not self._open or self._search.incumbent is None or self._open[0][0] == -math.inf:
            return True
        best = self._open[0][0]
        return bound <= best + _DIVE_DEPTH * (self._search.threshold - best)

    def _forced_branching(self, box: Box, x: Vector, has_point: bool) -> Branching | None:
        """Splits a node that has no fractional variable, as after a failed solve. None if every integer is fixed."""
        free = self._integers[box[0][self._integers] < box[1][self._integers]]
        if not len(free):
            return None
        urgency = np.abs(x - np.rint(x))
        for switch, member in self._solver.problem.links:
            urgency[switch] += abs(x[member]) * (x[switch] < 0.5)
        j = int(free[urgency[free].argmax()])
        low, high, value = box[0][j], box[1][j], np.rint(x[j])
        if not has_point and np.isfinite(high - low):
            value = np.floor((low + high) / 2)
        return Branching(j, float(min(value, high - 1)), up_first=bool(value == high))

    def _fix_by_reduced_cost(self, change: _Change | None, box: Box, relaxed: Relaxed) -> tuple[_Change | None, Box]:
        """An integer cannot move further from its bound than its reduced cost and the gap allow."""
        threshold = self._search.threshold
        if relaxed.proof is None or relaxed.proof.slopes is None or threshold == math.inf:
            return change, box
        integers = self._integers
        costs, lower, upper = relaxed.proof.slopes[integers], box[0][integers], box[1][integers]
        steps = np.floor((threshold - relaxed.proof.value) / np.maximum(np.abs(costs), 1e-30) + _STEP_ROUNDING)
        # An infinite bound is nothing to count steps from.
        hit = (
            (steps < upper - lower) & np.isfinite(np.where(costs > 0, lower, upper)) & (steps < _MOST_STEPS)
        ).nonzero()[0]
        if not len(hit):
            return change, box
        self.close(threshold)
        rising = costs[hit] > 0
        low = np.where(rising, lower[hit], upper[hit] - steps[hit])
        high = np.where(rising, lower[hit] + steps[hit], upper[hit])
        new_lower, new_upper = box[0].copy(), box[1].copy()
        new_lower[integers[hit]], new_upper[integers[hit]] = low, high
        return _Change(change, integers[hit].astype(np.int32), low, high), (new_lower, new_upper)

"""Rounds a fractional point a batch of variables at a time, and propagates each batch.

A dive solves the relaxation again after each. Fix-and-propagate does not, and is the quick way to a first point.
"""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from muriqui_cli.bounds.propagation import at_most
from muriqui_cli.numerics.sparse import Box, Indices, Mask, Vector, sum_by
from muriqui_cli.search.heuristics.interface import Hint
from muriqui_cli.search.relaxations.slices import Slices
from muriqui_cli.search.shared import Environment, Incumbent
from muriqui_cli.search.tree.propagation import NodePropagator

_FAILURES = 30
_ROUNDS = 6
_SHRINK = 4  # a batch that fails is tried again this many times smaller
_FEWEST_STEPS = 6


class Diver:
    def __init__(
        self, env: Environment, incumbent: Incumbent, slices: Slices, propagator: NodePropagator, resolves: bool
    ) -> None:
        self._env, self._incumbent = env, incumbent
        self._solver = solver = slices.solver
        self._slices = slices
        self._propagator = propagator
        self._resolves = resolves
        self._name = "diving" if resolves else "rounding"
        self._integers = np.flatnonzero(solver.problem.integer)
        matrix = at_most(solver.problem.linear_rows)[0]
        # The rows that may break when a variable rises, less those when it falls.
        self._locks = sum_by(matrix.columns, np.sign(matrix.values), solver.problem.width)
        self._random = np.random.default_rng(0)
        self._runs = 0
        self._step_work = 0.0

    @property
    def entry_cost(self) -> float:
        return _FEWEST_STEPS * (self._step_work or self._env.meter.typical_lp_work) * self._resolves

    def appeal(self) -> float:
        if self._resolves:
            return 0.5 if self._incumbent.best else 1.0
        return 0.0 if self._incumbent.best else 1.5 / (1 + self._runs)

    def run(self, hint: Hint, work: float) -> None:
        """Depth first, with a few backtracks."""
        meter = self._env.meter
        self._runs += 1
        self._step_work = self._step_work or meter.typical_lp_work
        steps = max(work / max(self._step_work, 1e-5), _FEWEST_STEPS) if self._resolves else 1
        limit = meter.work + (2 * work if self._incumbent.best else 4 * work) + 1.5 * self.entry_cost
        pending, failures = [self._children(hint.box, hint.x, steps)], 0.0
        while pending and failures <= _FAILURES and meter.work < limit:
            self._env.clock.checkpoint()
            if (found := next(pending[-1], None)) is None:
                pending.pop()
                continue
            box, x = self._propagator.tighten(found[0], _ROUNDS), found[1]
            box = box and self._solver.with_indicators(*box)
            point = self._point(hint, box, x) if box else None
            if box is None or point is None:
                failures += 1 if self._resolves else 0.2
            elif len(self._open(box, point)):
                pending.append(self._children(box, point, max(steps - len(pending), 2 if self._resolves else 1)))
            else:
                result = self._slices.solve(point, self._name)
                if result.value is not None or not self._resolves:
                    return
                failures += _FAILURES / 4
                if result.point is not None and hint.relaxation().learn(result.point):
                    pending.append(iter([(box, point)]))

    def _point(self, hint: Hint, box: Box, x: Vector) -> Vector | None:
        if not self._resolves:
            return np.clip(x[: len(box[0])], *box)
        meter = self._env.meter
        before = meter.work
        relaxed = hint.relaxation().solve(box, None)
        self._step_work += 0.2 * (meter.work - before - self._step_work)
        return relaxed.x if relaxed.bound < self._incumbent.cutoff else None

    def _open(self, box: Box, x: Vector) -> Indices:
        """What is still to be decided. Without a new solve, even a whole value may conflict with the roundings."""
        integers = self._integers
        return self._env.fractional(x, integers) if self._resolves else integers[box[0][integers] < box[1][integers]]

    def _children(self, box: Box, x: Vector, steps: float) -> Iterator[tuple[Box, Vector]]:
        """Ever smaller batches of the surest roundings, and then the surest one the other way."""
        variables = self._open(box, x)
        if not len(variables):
            return
        values = x[variables]
        is_whole = np.abs(values - np.rint(values)) <= self._env.options.int_tol
        targets = np.where(is_whole, np.rint(values), np.floor(values) + self._goes_up(box, variables, values))
        # Whole values wait for what the fractional ones imply.
        doubt = np.abs(targets - values) + 2 * is_whole + 0.05 * self._random.random(len(values))
        order = np.argsort(doubt, kind="stable")
        variables, targets, values = variables[order], targets[order], values[order]
        count = math.ceil((int((~is_whole).sum()) or len(variables)) / steps)
        while True:
            lower, upper = box[0].copy(), box[1].copy()
            chosen, target = variables[:count], targets[:count]
            lower[chosen] = np.where((target > values[:count]) | (not self._resolves), target, lower[chosen])
            upper[chosen] = np.where((target < values[:count]) | (not self._resolves), target, upper[chosen])
            yield (lower, upper), x
            if count == 1:
                break
            count = math.ceil(count / _SHRINK)
        j, lower, upper = variables[0], box[0].copy(), box[1].copy()
        if targets[0] > values[0] or targets[0] == upper[j]:
            upper[j] = targets[0] - 1
        else:
            lower[j] = targets[0] + 1
        yield (lower, upper), x

    def _goes_up(self, box: Box, variables: Indices, values: Vector) -> Mask:
        """The rule changes from run to run."""
        nearest: Mask = values % 1 > 0.5
        incumbent, rule = self._incumbent.best, (self._runs + 1) % 4
        if rule == 1:
            nearest[self._locks[variables] < 0], nearest[self._locks[variables] > 0] = True, False
        if rule == 2:  # setting a binary decides more than clearing it
            nearest |= (box[1][variables] - box[0][variables] == 1) & (values > 0) & (values < 1)
        if rule == 3 and incumbent:
            nearest = incumbent.point[variables] > values
        if rule == 0:
            nearest = values % 1 > self._random.uniform(0.1, 0.9, len(values))
        return nearest

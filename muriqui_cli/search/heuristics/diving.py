"""This module dives: it rounds a fractional point a batch of variables at a time, and propagates each batch.

With a relaxation, the dive solves that again after each batch. It may be an LP, a QP or a local NLP solve. Without one,
the dive is fix-and-propagate, the quick way to a first point. The compiled tree has a dive of its own.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from muriqui_cli.bounds.propagation import Propagator, at_most
from muriqui_cli.model.problem import Problem
from muriqui_cli.numerics.sparse import Box, Indices, Mask, Vector, sum_by
from muriqui_cli.search.heuristics.interface import Hint
from muriqui_cli.search.relaxations.fixed_nlps import FixedNlps
from muriqui_cli.search.relaxations.start import starting_point
from muriqui_cli.search.shared import Environment, Incumbent

_MOST_FAILURES = 30
_CHEAP_FAILURE_WEIGHT = 0.2  # what a failure counts for in a dive that solves no relaxations
_BATCH_DIVISOR = 4  # a batch that fails is tried again this many times smaller
_FEWEST_STEPS = 6
_PAUSED_PRIOR_WEIGHT = 3.0
_MOST_ROUNDING_STEPS = 200

Propagate = Callable[[Box], Box | None]  # returns None for a box without a better point
Resolve = Callable[[Box, Vector], Vector | None]  # from the parent's solution; None if the node is pruned
RoundingRule = Callable[[Box, Indices, Vector], Mask]  # tells which of the variables, with these values, go up


class Node(NamedTuple):
    """A Node of a dive is a box, with the point that guides its rounding."""

    box: Box
    x: Vector


class Dive:
    """A Dive searches depth first for an integral point, with a limited number of backtracks."""

    def __init__(
        self, env: Environment, integers: Indices, propagate: Propagate, resolve: Resolve | None,
        goes_up: RoundingRule, random: np.random.Generator, start: Node, steps: float,
    ) -> None:  # fmt: skip
        """Prepare a dive whose batches are sized to reach an integral point in about this many steps."""
        self._env, self._integers = env, integers
        self._propagate, self._resolve = propagate, resolve
        self._goes_up, self._random, self._steps = goes_up, random, steps
        self._children_left = [self._children(*start, steps)]  # for each level
        self.failures = 0.0

    @property
    def is_over(self) -> bool:
        """Return whether the dive has no node left, or has failed too often."""
        return not self._children_left or self.failures > _MOST_FAILURES

    def step(self) -> Node | None:
        """Process the next node, and return it if its point is integral.

        An infeasible or pruned node counts as a failure.
        """
        self._env.clock.checkpoint()
        if (child := next(self._children_left[-1], None)) is None:
            self._children_left.pop()
            return None
        box, x = self._propagate(child.box), None
        if box:
            x = self._resolve(box, child.x) if self._resolve else np.clip(child.x[: len(box[0])], *box)
        if box is None or x is None:
            self.failures += 1 if self._resolve else _CHEAP_FAILURE_WEIGHT
        elif len(self._undecided(box, x)):
            steps = max(self._steps - len(self._children_left), 2 if self._resolve else 1)
            self._children_left.append(self._children(box, x, steps))
        else:
            return Node(box, x)
        return None

    def retry(self, node: Node) -> None:
        """Make this node the next one again, after its relaxation has been strengthened."""
        self._children_left.append(iter([node]))

    def _undecided(self, box: Box, x: Vector) -> Indices:
        """Return the variables left to round. Without a new solve, even an integral value may conflict with a batch."""
        integers = self._integers
        return self._env.fractional(x, integers) if self._resolve else integers[box[0][integers] < box[1][integers]]

    def _children(self, box: Box, x: Vector, steps: float) -> Iterator[Node]:
        """Yield ever smaller batches of the surest roundings, and last the surest one in the other direction."""
        variables = self._undecided(box, x)
        if not len(variables):
            return
        values = x[variables]
        is_integral = np.abs(values - np.rint(values)) <= self._env.options.int_tol
        targets = np.where(is_integral, np.rint(values), np.floor(values) + self._goes_up(box, variables, values))
        # Integral values wait for what the fractional ones imply.
        doubt = np.abs(targets - values) + 2 * is_integral + 0.05 * self._random.random(len(values))
        order = np.argsort(doubt, kind="stable")
        variables, targets, values = variables[order], targets[order], values[order]
        count, fixes = math.ceil((int((~is_integral).sum()) or len(variables)) / steps), self._resolve is None
        while True:
            lower, upper = box[0].copy(), box[1].copy()
            chosen, target = variables[:count], targets[:count]
            lower[chosen] = np.where((target > values[:count]) | fixes, target, lower[chosen])
            upper[chosen] = np.where((target < values[:count]) | fixes, target, upper[chosen])
            yield Node((lower, upper), x)
            if count == 1:
                break
            count = math.ceil(count / _BATCH_DIVISOR)
        j, lower, upper = variables[0], box[0].copy(), box[1].copy()
        if targets[0] > values[0] or targets[0] == upper[j]:
            upper[j] = targets[0] - 1
        else:
            lower[j] = targets[0] + 1
        yield Node((lower, upper), x)


class Diver:
    """A Diver runs dives, each with another rounding rule, and solves the fixed-integer NLP of
    their integral points.
    """

    def __init__(
        self, env: Environment, incumbent: Incumbent, fixed_nlps: FixedNlps, propagate: Propagate,
        resolve: Callable[[Hint, Box, Vector], Vector | None] | None, *, may_pause: bool = False,
    ) -> None:  # fmt: skip
        """Set up diving or, if `resolve` is None, fix-and-propagate.

        With `may_pause`, a dive that runs out of work goes on in the next run. That suits slow relaxations.
        """
        self._env, self._incumbent, self._fixed_nlps = env, incumbent, fixed_nlps
        self._propagate, self._resolve, self._may_pause = propagate, resolve, may_pause
        self._name = "diving" if resolve else "rounding"
        problem = fixed_nlps.solver.problem
        self._integers = np.flatnonzero(problem.integer)
        matrix = at_most(problem.linear_rows)[0]
        self._net_locks = sum_by(matrix.columns, np.sign(matrix.values), problem.width)  # up-locks less down-locks
        self._random = env.new_random()
        self._runs = 0
        self._paused: Dive | None = None
        self._step_work = 0.0  # a running mean of the work of one relaxation

    @property
    def entry_cost(self) -> float:
        """Return the work of the shortest dive, or zero if dives can pause or solve no relaxations."""
        if not self._resolve or self._may_pause:
            return 0.0
        return _FEWEST_STEPS * (self._step_work or self._env.meter.typical_lp_work)

    @property
    def is_paused(self) -> bool:
        """Return whether the next run goes on with a dive that has run out of work."""
        return self._paused is not None

    def prior_weight(self) -> float:
        """Return the weight for scheduling: low once there is an incumbent, and else highest for a paused dive."""
        if not len(self._integers):
            return 0.0
        if self._resolve:
            return 0.5 if self._incumbent.best else _PAUSED_PRIOR_WEIGHT if self._paused else 1.0
        return 0.0 if self._incumbent.best else 1.5 / (1 + self._runs)

    def run(self, hint: Hint, work: float) -> None:
        """Resume a paused dive or start one at the hint, until it finds a point, ends, or takes a few
        times this work.
        """
        meter = self._env.meter
        dive, self._paused = self._paused or self._new_dive(hint, work), None
        limit = meter.work + (2 * work if self._incumbent.best else 4 * work) + 1.5 * self.entry_cost
        while not dive.is_over:
            if meter.work >= limit:
                self._paused = dive if self._may_pause else None
                return
            if leaf := dive.step():
                result = self._fixed_nlps.solve(leaf.x, self._name)
                if result.value is not None or not self._resolve:
                    return
                dive.failures += _MOST_FAILURES / 4
                if result.point is not None and hint.relaxation().learn(result.point):
                    dive.retry(leaf)

    def _new_dive(self, hint: Hint, work: float) -> Dive:
        """Start a dive at the hint with the next rounding rule, in as many steps as this work pays for."""
        meter, resolve = self._env.meter, self._resolve
        self._runs += 1
        self._step_work = self._step_work or meter.typical_lp_work

        def metered(box: Box, x: Vector) -> Vector | None:
            """Solve the relaxation over the box, and update the running mean of the work that this takes."""
            assert resolve
            before, solution = meter.work, resolve(hint, box, x)
            self._step_work += 0.2 * (meter.work - before - self._step_work)
            return solution

        steps = max(work / max(self._step_work, 1e-5), _FEWEST_STEPS) if resolve else 1
        methods = self._propagate, metered if resolve else None, self._goes_up
        return Dive(self._env, self._integers, *methods, self._random, Node(hint.box, hint.x), steps)

    def _goes_up(self, box: Box, variables: Indices, values: Vector) -> Mask:
        """Return which variables round up under this run's rule.

        The rules take turns: binaries up, towards the incumbent, at random, and in the direction with fewer locks.
        """
        nearest = _nearest_is_up(box, variables, values)
        incumbent, rule = self._incumbent.best, (self._runs + 1) % 4
        if rule == 1:
            nearest[self._net_locks[variables] < 0], nearest[self._net_locks[variables] > 0] = True, False
        if rule == 2:  # setting a binary decides more than clearing it
            nearest |= (box[1][variables] - box[0][variables] == 1) & (values > 0) & (values < 1)
        if rule == 3 and incumbent:
            nearest = incumbent.point[variables] > values
        if rule == 0:
            nearest = values % 1 > self._random.uniform(0.1, 0.9, len(values))
        return nearest


def _nearest_is_up(box: Box, variables: Indices, values: Vector) -> Mask:
    """Return which variables go up when each is rounded to the nearest integer."""
    goes_up: Mask = values % 1 > 0.5
    return goes_up


def round_for_linear_rows(env: Environment, problem: Problem) -> Box | None:
    """Return a box that fixes the integers near the starting point and suits the linear rows, or None on failure."""
    propagator, integers = (
        Propagator(problem.linear_rows, problem.integer, env.options.feas_tol),
        np.flatnonzero(problem.integer),
    )
    if (problem.lower == problem.upper)[integers].all():
        return problem.box
    start, random = Node(problem.box, starting_point(problem, problem.box)), env.new_random()
    dive = Dive(env, integers, lambda box: propagator.tighten(*box), None, _nearest_is_up, random, start, 1)
    for _ in range(_MOST_ROUNDING_STEPS):
        if not dive.is_over and (leaf := dive.step()):
            return leaf.box
    return None

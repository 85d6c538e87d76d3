"""This module proves lower bounds on affine forms over a problem's linear rows, each by an LP."""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np

from muriqui_cli.expressions.expression import Sum, intern
from muriqui_cli.model.problem import Problem
from muriqui_cli.options import Options
from muriqui_cli.runtime.clock import Clock
from muriqui_cli.subsolvers.highs import HighsFailure
from muriqui_cli.subsolvers.lp import LinearProgram
from muriqui_cli.subsolvers.meter import Meter

_MOST_WORK = 1.0
_ZERO_TOLERANCE = 1e-12  # the safe bound's allowance for rounding must not cost a form its sign


class LinearBounds:
    """A LinearBounds is a function from an affine form to its lower bound, with a cache and a work limit."""

    def __init__(self, problem: Problem, options: Options, clock: Clock) -> None:
        self._problem = problem
        self._options = options
        self._clock = clock
        self._meter = Meter()
        self._known: dict[Sum, float] = {}

    @cached_property
    def _program(self) -> LinearProgram:
        """Return the LP of the problem's linear rows and bounds."""
        return LinearProgram(self._problem.polyhedron(self._problem.box), self._options, self._clock, self._meter)

    def __call__(self, form: Sum) -> float:
        """Return a proved lower bound on the form, or -inf if the work is spent or the LP has no optimum."""
        direction = intern(Sum(0.0, form.linear))
        if direction not in self._known:
            is_worthwhile = len(self._problem.linear_rows) and self._meter.work < _MOST_WORK
            self._known[direction] = self._minimize(direction) if is_worthwhile else -math.inf
        least = self._known[direction] + form.constant
        return 0.0 if abs(least) < _ZERO_TOLERANCE * min(map(abs, form.linear.values())) else least

    def _minimize(self, direction: Sum) -> float:
        """Minimize a linear form by the LP, and return the proved bound, or -inf if no optimum is found."""
        cost = np.zeros(self._problem.width)
        cost[list(direction.linear)] = list(direction.linear.values())
        try:
            self._program.set_cost(cost)
        except HighsFailure:
            return -math.inf
        solution = self._program.solve()
        return solution.bound if solution.status == "optimal" else -math.inf

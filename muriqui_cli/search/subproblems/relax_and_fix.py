"""This module runs relax-and-fix: it decides the integers one group of stages at a time, with the
later ones relaxed.
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from muriqui_cli.numerics.sparse import Indices, Vector
from muriqui_cli.search.engines import Engines
from muriqui_cli.search.heuristics.interface import Hint
from muriqui_cli.search.shared import Environment, Incumbent
from muriqui_cli.subsolvers.highs import HighsFailure
from muriqui_cli.subsolvers.milp import MilpSolve

_GROUP_SIZE, _MOST_GROUPS = 60, 12  # integers in a group, unless that would take more masters than this


class RelaxAndFix:
    """RelaxAndFix decides one group in each run, by a master MILP. Half of the next group is integral too, to look
    ahead.
    """

    def __init__(self, env: Environment, incumbent: Incumbent, engines: Engines, stages: Indices) -> None:
        self._env, self._incumbent, self._engines = env, incumbent, engines
        linear = engines.master.linear
        self._count = min(math.ceil(linear.integer.sum() / _GROUP_SIZE), _MOST_GROUPS, int(stages.max()) + 1)
        self._positions = np.maximum(stages, 0) * self._count / (stages.max() + 1)  # group k has those from k to k + 1
        self._lower, self._upper = linear.lower.copy(), linear.upper.copy()
        self._group = 0

    @property
    def entry_cost(self) -> float:
        """Return the work of making the root's deferred cuts and starting a MILP."""
        rows = self._engines.master.linear.rows
        return self._engines.root.deferred_work + self._env.meter.milp_start(len(rows.matrix.values))

    def prior_weight(self) -> float:
        """Return the weight for scheduling: higher once begun, lower with an incumbent, and zero when it has ended."""
        if self._group >= self._count:
            return 0.0
        return (0.15 if self._incumbent.best else 1.0) * (2.0 if self._group else 1.0)

    def run(self, hint: Hint, work: float) -> None:
        """Fix the next group's integers, and after the last solve the fixed-integer NLP. A failure
        ends the heuristic.
        """
        if (point := self._solve_group(work)) is None:
            self._group = self._count
            return
        self._group += 1
        decided = self._engines.master.linear.integer & (self._positions < self._group)
        self._lower[decided] = self._upper[decided] = np.rint(point[decided])
        if self._group == self._count:
            self._engines.fixed_nlps.visit(point, "relax-and-fix")

    def _solve_group(self, work: float) -> Vector | None:
        """Return the best solution of the group's master, or None if it has none that could beat the incumbent."""
        env, root = self._env, self._engines.root
        root.complete()
        model = root.linearizations.master(self._lower, self._upper)
        model = replace(model, integer=model.integer & (self._positions < self._group + 1.5))
        try:
            milp = MilpSolve(model, env.options, env.clock, env.meter, style="quick")
        except HighsFailure:
            return None
        try:
            solutions = milp.advance(work + self.entry_cost)
            solutions = solutions or (milp.advance(env.meter.call_budget) if milp.status == "running" else [])
        finally:
            milp.abandon()
        return solutions[-1] if solutions and milp.bound < self._incumbent.cutoff else None

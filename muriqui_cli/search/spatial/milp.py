"""This module looks for incumbents with HiGHS's MILP solver, on the root's linear relaxation of the nonconvex terms.

Where most of a model is linear, its integers are the hard part, and HiGHS's cuts and heuristics find good assignments
long before the tree does. Each assignment goes to a local solve. HiGHS's bound is not used.
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from muriqui_cli.model.linear import LinearModel
from muriqui_cli.numerics.sparse import LinearRows, Sparse, Vector
from muriqui_cli.search.heuristics.interface import Hint
from muriqui_cli.search.relaxations.fixed_nlps import FixedNlps
from muriqui_cli.search.shared import State
from muriqui_cli.search.spatial.root import SpatialRoot
from muriqui_cli.subsolvers.milp import MilpSolve

_FEWEST_INTEGERS = 12
_PRIOR_WEIGHTS = 6.0, 2.0  # without an incumbent, and with one
_TURN_FACTOR = 3.0  # of a heuristic's usual work, since HiGHS is slow to pause


class RelaxationMilp:
    """RelaxationMilp is the heuristic that solves the MILP in turns, and then again without the assignments it gave."""

    def __init__(self, state: State, root: SpatialRoot, fixed_nlps: FixedNlps) -> None:
        self._state, self._root, self._fixed_nlps = state, root, fixed_nlps
        linear = root.master.linear
        is_free = linear.integer & (linear.lower < linear.upper)
        self._binaries = np.flatnonzero(is_free & (linear.lower == 0) & (linear.upper == 1))
        self._is_over = is_free.sum() < _FEWEST_INTEGERS
        self._model: LinearModel | None = None
        self._milp: MilpSolve | None = None
        self.solutions: list[Vector] = []  # of the MILP, whose integers are often nearly right even if infeasible

    def prior_weight(self) -> float:
        """Return the weight for scheduling, which is zero with few integers, or once no assignment is left."""
        return 0.0 if self._is_over else _PRIOR_WEIGHTS[self._state.incumbent.best is not None]

    def run(self, hint: Hint, work: float) -> None:
        """Advance the MILP, and solve the fixed-integer NLP of each new solution. The hint is not used."""
        state = self._state
        milp = self._milp = self._milp or self._start()
        milp.cutoff = state.incumbent.cutoff if self._model and self._model.cost.any() else math.inf
        found = milp.advance(_TURN_FACTOR * work)
        for x in reversed(found):
            if not state.termination.is_due:
                self._fixed_nlps.visit(x, "MILP")
        self.solutions += found
        if milp.status != "running" or milp.bound >= milp.cutoff:
            self.stop()
            if milp.status == "failed" and self._model and self._model.cost.any():  # most likely it is unbounded
                self._model = replace(self._model, cost=np.zeros(len(self._model.cost)))
            else:
                self._is_over = milp.status == "failed" or milp.bound >= milp.cutoff or not len(self._binaries)

    def stop(self) -> None:
        """End the running MILP solve, if there is one."""
        if self._milp:
            self._milp.abandon()
        self._milp = None

    def _start(self) -> MilpSolve:
        """Return a new solve of the relaxation, in which the binaries must differ from each assignment tried."""
        env, lp = self._state.env, self._root.lp
        if self._model is None:
            lp.solve(self._root.tight_box, None)
            self._model = lp.program.model
        ones = np.rint([x[self._binaries] for x in self.solutions]).reshape(len(self.solutions), len(self._binaries))
        matrix = Sparse.from_rows([dict(zip(self._binaries.tolist(), (1 - 2 * row).tolist())) for row in ones])
        no_goods = LinearRows(matrix, 1 - ones.sum(axis=1), np.full(len(ones), np.inf))
        model = replace(self._model, rows=LinearRows.stack([self._model.rows, no_goods]))
        return MilpSolve(model, env.options, env.clock, env.meter, style="heuristic")

"""This module improves an incumbent by moving one or two of its integers, at one fixed-integer NLP for each move.

It suits binaries that switch a unit on or off, whose effect no derivative predicts. The single moves come first. Their
results then rank the pairs, in which one integer rises and another falls.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import product

import numpy as np

from muriqui_cli.numerics.sparse import Vector
from muriqui_cli.search.heuristics.interface import Hint
from muriqui_cli.search.relaxations.fixed_nlps import FixedNlps
from muriqui_cli.search.shared import State

_MOST_SINGLES, _MOST_PAIRS = 24, 8  # from one incumbent
_LEAST_PULL = 1e-3  # of the relaxation on an integer, for that to be moved


class Flips:
    """Flips is the heuristic that moves the incumbent's integers towards their values in the relaxation."""

    def __init__(self, state: State, fixed_nlps: FixedNlps) -> None:
        self._env, self._incumbent, self._fixed_nlps = state.env, state.incumbent, fixed_nlps
        self._integers = np.flatnonzero(fixed_nlps.solver.problem.integer)
        self._cutoff = math.inf  # when the present round of moves began
        self._moves: Iterator[bool] | None = None

    @property
    def _has_new_incumbent(self) -> bool:
        """Return whether the incumbent is clearly better than the one from which the present round began."""
        return self._incumbent.value < self._cutoff

    def prior_weight(self) -> float:
        """Return 1 while an incumbent has moves left to try, and otherwise 0."""
        return float(bool(len(self._integers) and (self._has_new_incumbent or self._moves)))

    def run(self, hint: Hint, work: float) -> None:
        """Try moves for about this much work, and at least one. The hint is the relaxation's solution."""
        limit = self._env.meter.work + work
        while self.prior_weight():
            if self._incumbent.best and self._has_new_incumbent:
                self._cutoff, self._moves = self._incumbent.cutoff, self._round(self._incumbent.best.point, hint.x)
            if not (self._moves and next(self._moves, False)):
                self._moves = None
            if self._env.meter.work >= limit:
                return

    def _round(self, x: Vector, relaxed: Vector) -> Iterator[bool]:
        """Try the single moves from x and then the best pairs, and yield True after each."""
        pulls = (relaxed[: len(x)] - x)[self._integers]
        order = np.argsort(-np.abs(pulls), kind="stable")[:_MOST_SINGLES]
        rising: dict[int, float] = {}
        falling: dict[int, float] = {}
        for k in order[np.abs(pulls[order]) > _LEAST_PULL].tolist():
            j, values = int(self._integers[k]), rising if pulls[k] > 0 else falling
            values[j] = self._value_after(x, {j: np.sign(pulls[k])})
            yield True
        # A partner may well repair an infeasible move, so that counts as costing nothing.
        costs = {j: value if value < math.inf else self._cutoff for j, value in (rising | falling).items()}
        pairs = sorted(product(rising, falling), key=lambda pair: costs[pair[0]] + costs[pair[1]])
        for up, down in pairs[:_MOST_PAIRS]:
            self._value_after(x, {up: 1.0, down: -1.0})
            yield True

    def _value_after(self, x: Vector, steps: dict[int, float]) -> float:
        """Solve the fixed-integer NLP after these steps from x, and return its value, or infinity if it has none."""
        moved = x.copy()
        moved[list(steps)] += list(steps.values())
        value = self._fixed_nlps.solve(moved, "flips").value
        return math.inf if value is None else value

"""Dives on local optima, and new starts for the best point's slice."""

from __future__ import annotations

import math

import numpy as np

from muriqui_cli.numerics.sparse import Box, Vector
from muriqui_cli.search.heuristics.interface import Hint
from muriqui_cli.search.local.tree import LocalSearch, random_point
from muriqui_cli.search.shared import State
from muriqui_cli.search.tree.branching import child_box

_FEWEST_STEPS = 4
_FAILURES = 3
_RESUMING = 10.0  # the appeal of a dive that a limit has cut short


class LocalDiver:
    """Fixes a batch of the surest roundings, propagates each, and solves again."""

    def __init__(self, state: State, search: LocalSearch) -> None:
        self._env, self._incumbent, self._termination = state.env, state.incumbent, state.termination
        self._search = search
        self._solver = search.solver
        self._integers = np.flatnonzero(self._solver.problem.integer)
        self._random = np.random.default_rng(0)
        self._runs = 0
        self._paused: tuple[Box, Vector, float, int] | None = None

    def appeal(self) -> float:
        if self._paused:
            return _RESUMING
        return 0.0 if not len(self._integers) else 0.5 if self._incumbent.best else 1.0

    def run(self, hint: Hint, work: float) -> None:
        search, paused, self._paused = self._search, self._paused, None
        self._runs += not paused
        x = hint.x if len(self._env.fractional(hint.x, self._integers)) else search.point
        box, x, steps, failures = paused or (search.box, x, max(work / search.step_work, _FEWEST_STEPS), 0)
        while len(fractional := self._env.fractional(x, self._integers)):
            if self._termination.is_due:
                self._paused = box, x, steps, failures
                return
            tight = self._rounded(box, x, math.ceil(len(fractional) / max(steps, 1) / 4**failures), failures > 0)
            relaxed = search.relaxation.solve_from(tight, x) if tight else None
            if tight and relaxed and relaxed.x is not None:
                if relaxed.bound >= self._incumbent.cutoff:
                    return
                box, x, steps = tight, relaxed.x, steps - 1
            elif (failures := failures + 1) > _FAILURES:
                return
        search.slices.visit(x, "diving")

    def _rounded(self, box: Box, x: Vector, count: int, is_retry: bool) -> Box | None:
        variables = self._env.fractional(x, self._integers)
        shares = x[variables] % 1
        # Setting a binary decides more than clearing it, so every other dive rounds up.
        threshold = self._random.random(len(shares)) if self._runs > 2 else 0.5
        goes_up = (shares > threshold) | bool((self._runs + is_retry) % 2)
        doubt = np.where(goes_up, 1 - shares, shares) + (0.2 if self._runs > 2 else 0.001) * self._random.random(
            len(shares)
        )
        for k in np.argsort(doubt, kind="stable")[:count].tolist():
            j, below = int(variables[k]), math.floor(x[variables[k]])
            if box[0][j] <= below < box[1][j]:
                children = (self._child(box, j, below, up) for up in (bool(goes_up[k]), not goes_up[k]))
                if (child := next(filter(None, children), None)) is None:
                    return None
                box = child
        return box

    def _child(self, box: Box, j: int, below: float, up: bool) -> Box | None:
        self._env.meter.work += 3e-4
        return self._solver.presolve(*child_box(box, j, below, up), 3)


class Restarter:
    """Solves the incumbent's slice, or the relaxation's rounding, with some variables drawn afresh."""

    def __init__(self, state: State, search: LocalSearch) -> None:
        self._incumbent, self._search = state.incumbent, search
        self._integer = search.solver.problem.integer
        self._random = np.random.default_rng(0)

    def appeal(self) -> float:
        return 0.0 if self._integer.all() else 0.3

    def run(self, hint: Hint, work: float) -> None:
        best, random = self._incumbent.best, self._random
        x = best.point if best else hint.x
        is_drawn = ~self._integer & (random.random(len(x)) < random.choice([0.1, 0.4, 1.0]))
        self._search.slices.solve(np.where(is_drawn, random_point(hint.box, random), x), "restart")

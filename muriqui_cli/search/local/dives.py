"""Dives on local optima, and new starts for the best point's slice."""

from __future__ import annotations

import math

import numpy as np

from muriqui_cli.numerics.sparse import Box, Indices, Vector
from muriqui_cli.runtime.record import record
from muriqui_cli.search.heuristics.interface import Hint
from muriqui_cli.search.local.tree import LocalSearch, random_point
from muriqui_cli.search.relaxations.interface import Relaxed
from muriqui_cli.search.shared import State
from muriqui_cli.search.tree.branching import child_box

_FEWEST_STEPS = 4
_MOST_FAILURES = 12
_CAUTION = 4.0  # by which a failure divides the batch
_TURN = 3.0  # times the work that a dive is planned for, after which it pauses
_RESUMING = 3.0  # the appeal of a paused dive


@record
class _Dive:
    box: Box
    x: Vector
    steps: float  # that are planned
    caution: float = 1.0
    failures: int = 0


class LocalDiver:
    """Fixes a batch of the surest roundings, propagates each, and solves again. One that fails alone is reversed."""

    def __init__(self, state: State, search: LocalSearch) -> None:
        self._env, self._incumbent, self._termination = state.env, state.incumbent, state.termination
        self._search = search
        self._solver = search.solver
        self._integers = np.flatnonzero(self._solver.problem.integer)
        self._random = np.random.default_rng(0)
        self._runs = 0
        self._paused: _Dive | None = None

    def appeal(self) -> float:
        if not (len(self._integers) and self._search.relaxation.latest is not None):
            return 0.0
        return _RESUMING if self._paused else 0.5 if self._incumbent.best else 1.0

    def run(self, hint: Hint, work: float) -> None:
        search, meter = self._search, self._env.meter
        dive, self._paused, limit = self._paused, None, meter.work + _TURN * work
        if dive is None:
            self._runs += 1
            x = hint.x if len(self._env.fractional(hint.x, self._integers)) else search.point
            dive = _Dive(search.box, x, max(work / search.step_work, _FEWEST_STEPS))
        while len(fractional := self._env.fractional(dive.x, self._integers)):
            if self._termination.is_due or meter.work > limit:
                self._paused = dive
                return
            if not self._goes_deeper(dive, fractional):
                return
        search.slices.visit(dive.x, "diving")

    def _goes_deeper(self, dive: _Dive, fractional: Indices) -> bool:
        """Returns whether the dive goes on, perhaps from where it was."""
        count = math.ceil(len(fractional) / max(dive.steps, 1) / dive.caution)
        batch = self._surest(dive.x, fractional)[:count]
        for roundings in [batch] if count > 1 else [batch, [(j, not up) for j, up in batch]]:
            box = self._rounded(dive.box, dive.x, roundings)
            relaxed = self._search.relaxation.solve_from(box, dive.x) if box else Relaxed(math.inf)
            if box and relaxed.x is not None and relaxed.bound < self._incumbent.cutoff:
                dive.box, dive.x, dive.steps = box, relaxed.x, dive.steps - 1
                dive.caution = max(dive.caution / 2, 1.0)
                return True
            dive.failures += 1
        dive.caution *= _CAUTION
        return count > 1 and dive.failures <= _MOST_FAILURES

    def _surest(self, x: Vector, variables: Indices) -> list[tuple[int, bool]]:
        """Each with whether it goes up. Later dives draw more of this at random."""
        shares, is_late = x[variables] % 1, self._runs > 2
        # Setting a binary decides more than clearing it, so every other dive rounds up.
        goes_up = (shares > (self._random.random(len(shares)) if is_late else 0.5)) | bool(self._runs % 2)
        doubt = np.where(goes_up, 1 - shares, shares) + (0.2 if is_late else 0.001) * self._random.random(len(shares))
        order = np.argsort(doubt, kind="stable")
        return list(zip(variables[order].tolist(), goes_up[order].tolist()))

    def _rounded(self, box: Box, x: Vector, roundings: list[tuple[int, bool]]) -> Box | None:
        for j, goes_up in roundings:
            if box[0][j] <= (below := math.floor(x[j])) < box[1][j]:
                children = (self._child(box, j, below, up) for up in (goes_up, not goes_up))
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

"""This module tells local minima from other stationary points, and leaves those by restarts from nearby.

Ipopt stops at any stationary point, and a symmetric model that is started at zero leads it to a saddle or a maximum.
"""

from __future__ import annotations

import numpy as np

from muriqui_cli.numerics.sparse import Mask, Vector
from muriqui_cli.search.local.sensitivity import is_strict_minimum
from muriqui_cli.search.local.tree import LocalSearch
from muriqui_cli.search.shared import State
from muriqui_cli.search.shared.incumbent import Solution

_MOST_ESCAPES = 3  # in a row
_ESCAPE_STEP = 0.05  # of a variable's range or size


class SaddleEscape:
    """A SaddleEscape examines the incumbents and the root of one local search."""

    def __init__(self, state: State, search: LocalSearch) -> None:
        self._env, self._incumbent, self._search = state.env, state.incumbent, search
        self._integer, self._random = search.solver.problem.integer, state.env.new_random()
        self._examined: Solution | None = None

    def confirm_incumbent(self) -> None:
        """Make a new incumbent a local minimum in its continuous variables if possible, and record that."""
        incumbent, fixed_nlps = self._incumbent, self._search.fixed_nlps
        for _ in range(_MOST_ESCAPES):
            if not incumbent.best or incumbent.best is self._examined or incumbent.is_locally_optimal:
                return
            fixed_nlps.polish(incumbent.best.point)
            best = self._examined = incumbent.best
            if not incumbent.is_stationary:
                return
            for start in self._restarts_for(best.point, ~self._integer):
                fixed_nlps.solve(start, "restart")
            if incumbent.has_value(best.value):
                incumbent.local_minimum = best.value

    def leave_integral_root(self) -> None:
        """Solve the relaxation again from nearby if it is integral, since then no other heuristic would move."""
        search = self._search
        if self._integer.any() and not len(self._env.fractional(search.point, np.flatnonzero(self._integer))):
            for start in self._restarts_for(search.point, np.ones(len(self._integer), dtype=bool)):
                search.improve_root(start)

    def _restarts_for(self, x: Vector, may_move: Mask) -> list[Vector]:
        """Return two points on opposite sides of a stationary x, or none if it passes the second-order test."""
        if is_strict_minimum(self._search.solver.ipopt, x, may_move):
            return []
        lower, upper = self._search.box
        step = _ESCAPE_STEP * np.minimum(upper - lower, 1 + np.abs(x)) * self._random.uniform(-1, 1, len(x)) * may_move
        return [np.clip(x + sign * step, lower, upper) for sign in (1, -1)]

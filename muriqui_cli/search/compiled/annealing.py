"""Simulated annealing whose moves are small trees. It leaves the local optima in which neighbourhood search stays."""

from __future__ import annotations

import math

import numpy as np

from muriqui_cli.kernel.codes import SEARCHING
from muriqui_cli.model.sparse import Indices, Vector
from muriqui_cli.search.compiled.heuristics import Explorer
from muriqui_cli.search.primal.interface import Hint
from muriqui_cli.search.primal.neighbourhoods import Neighbourhoods
from muriqui_cli.search.state import Search

_APPEAL = 3.0
_LEAVES = 30
_QUICK_MOVE = 0.005  # work
_TEMPERATURE = 0.15  # of the gap
_FIRST_SIZE, _FIRST_COUNT = 0.15, 40
_GROWTH, _SHRINKAGE = 1.03, 0.92
_LONGEST_WALK = 300  # moves without a new incumbent, after which the walk goes back to that


class Annealing:
    """A move frees some integers, forces one of them to change, and takes the best point under a random ceiling."""

    def __init__(self, search: Search, explorer: Explorer, parts: Neighbourhoods, integers: Indices) -> None:
        self._search = search
        self._explorer = explorer
        self._parts = parts
        self._integers = integers
        self._random = np.random.default_rng(0)
        self._size = min(_FIRST_SIZE, _FIRST_COUNT / len(parts))
        self._origin: object = None  # the incumbent that the walk started from
        self._current: tuple[float, Vector] = math.inf, np.zeros(0)
        self._moves = 0

    def appeal(self) -> float:
        """A walk needs many moves."""
        if not (self._search.incumbent and self._explorer.kernel.is_optimistic):
            return 0.0
        return _APPEAL * min(_QUICK_MOVE / self._explorer.work_for(2 * _LEAVES), 1.0) ** 2

    def run(self, hint: Hint, work: float) -> None:
        search = self._search
        limit = search.meter.work + work
        while (incumbent := search.incumbent) and search.meter.work < limit and not search.is_closed:
            if incumbent is not self._origin or self._moves > _LONGEST_WALK:
                self._origin, self._current, self._moves = incumbent, (incumbent.value, incumbent.point), 0
            self._moves += 1
            self._move(hint, work)

    def _move(self, hint: Hint, work: float) -> None:
        search, (value, point) = self._search, self._current
        lower, upper = self._parts.in_the_row_graph(self._size, hint.x, point).box
        free = self._integers[lower[self._integers] < upper[self._integers]]
        j = self._random.choice(free)
        if point[j] < upper[j] and (point[j] == lower[j] or self._random.random() < 0.5):
            lower[j] = point[j] + 1
        else:
            upper[j] = point[j] - 1
        gap = min(search.best_value - search.bound, search.size_of(search.best_value))
        ceiling = value + _TEMPERATURE * gap * self._random.exponential()
        is_exhausted = self._explorer.search((lower, upper), SEARCHING, point, work, _LEAVES, "annealing", ceiling)
        self._size = min(self._size * (_GROWTH if is_exhausted else _SHRINKAGE), 0.9)
        if found := self._explorer.found:
            point = found[1][: len(point)]
            point[self._integers] = np.rint(point[self._integers])
            self._current = found[0], point

"""This module solves the incumbent's fixed-integer NLP again from random starts, to find a better local optimum."""

from __future__ import annotations

import numpy as np

from muriqui_cli.search.heuristics.interface import Hint
from muriqui_cli.search.local.tree import LocalSearch, random_point
from muriqui_cli.search.shared import State


class Restarter:
    """A Restarter is the multistart heuristic for the continuous variables."""

    def __init__(self, state: State, search: LocalSearch) -> None:
        self._incumbent, self._search = state.incumbent, search
        self._integer = search.solver.problem.integer
        self._random = state.env.new_random()

    def prior_weight(self) -> float:
        """Return the heuristic's prior weight, which is zero if the model has no continuous variable."""
        return 0.0 if self._integer.all() else 0.3

    def run(self, hint: Hint, work: float) -> None:
        """Solve one fixed-integer NLP from the incumbent, or else the hint, with some continuous values drawn at
        random.
        """
        best, random = self._incumbent.best, self._random
        x = best.point if best else hint.x
        is_drawn = ~self._integer & (random.random(len(x)) < random.choice([0.1, 0.4, 1.0]))
        self._search.fixed_nlps.solve(np.where(is_drawn, random_point(hint.box, random), x), "restart")

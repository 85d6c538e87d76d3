"""The bound on the whole problem, and whether it rests on HiGHS's word."""

from __future__ import annotations

import math

from muriqui_cli.runtime.events import Note
from muriqui_cli.search.shared.environment import Environment
from muriqui_cli.search.shared.incumbent import Incumbent

# A point may gain from its tolerances, and so lie below a true bound. These are the shares that this can explain.
OVERSHOOT, _MILP_OVERSHOOT = 1e-3, 1e-5


class ProvedBound:
    def __init__(self, env: Environment, incumbent: Incumbent) -> None:
        self._env = env
        self._incumbent = incumbent
        self.value = -math.inf  # zᴸ
        self.rests_on_milp = False  # whether it may have come from a MILP's verdict
        self.trusts_milp = True  # until one is contradicted
        self.is_void = False  # one was, and the engines' bounds may rest on it until the search starts again

    @property
    def is_closed(self) -> bool:
        return self.value >= self._incumbent.cutoff

    @property
    def gap(self) -> float:
        """Relative, and infinite without an incumbent."""
        best = self._incumbent.value
        return (best - self.value) / self._env.size_of(best) if self._incumbent.best else math.inf

    def raise_to(self, value: float) -> None:
        """Unless a solution contradicts it, or has ended the run."""
        if self._is_believable(value, False) and not (self.is_void or self._incumbent.is_last):
            self.value = max(self.value, value)

    def rest_on_milp(self, value: float = -math.inf) -> None:
        """Takes HiGHS's word for a master. One on a node gives no value for the whole problem."""
        self.rests_on_milp = True
        if self._is_believable(value, True):
            self.raise_to(value)
        else:
            self._drop()

    def drop_if_beaten(self) -> None:
        if not self._is_believable(self.value, self.rests_on_milp):
            self._env.emit(Note("a solution beats the bound, which was numerically unsound and is dropped", True))
            self._drop()

    def _drop(self) -> None:
        self.value = -math.inf
        if self.rests_on_milp:
            self.is_void, self.trusts_milp, self.rests_on_milp = True, False, False

    def _is_believable(self, value: float, from_milp: bool) -> bool:
        best = self._incumbent.value
        if from_milp:
            return value <= best + max(self._env.tolerance(best), _MILP_OVERSHOOT * self._env.size_of(best))
        return value <= best + OVERSHOOT * (1 + abs(best))

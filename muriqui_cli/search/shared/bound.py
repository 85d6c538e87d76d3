"""This module keeps the lower bound on the entire problem, and whether it rests on an unchecked MILP solve."""

from __future__ import annotations

import math

from muriqui_cli.runtime.events import Note
from muriqui_cli.search.shared.environment import Environment
from muriqui_cli.search.shared.incumbent import Incumbent

# A point may gain from its tolerances, and so lie below a true bound by up to these relative amounts.
OVERSHOOT, _MILP_OVERSHOOT = 1e-3, 1e-5


class ProvedBound:
    """A ProvedBound is the global lower bound. It only rises, unless a solution shows that it was unsound."""

    def __init__(self, env: Environment, incumbent: Incumbent) -> None:
        self._env = env
        self._incumbent = incumbent
        self.value = -math.inf  # zᴸ
        self.rests_on_milp = False  # whether it may have come from a MILP's verdict
        self.trusts_milp = True  # false once a solution has contradicted a MILP's verdict
        self.is_void = False  # that has happened, and the engines' bounds may be unsound until the search restarts

    @property
    def is_closed(self) -> bool:
        """Return whether the bound has reached the cutoff, so that the search is complete."""
        return self.value >= self._incumbent.cutoff

    @property
    def gap(self) -> float:
        """Return the relative gap to the incumbent, or infinity if there is none."""
        best = self._incumbent.value
        return (best - self.value) / self._env.size_of(best) if self._incumbent.best else math.inf

    def raise_to(self, value: float) -> None:
        """Raise the bound to this value, unless the incumbent contradicts it.

        A void bound stays as it is, and so does any bound once the solution limit has ended the run.
        """
        if self._is_consistent(value, False) and not (self.is_void or self._incumbent.is_at_solution_limit):
            self.value = max(self.value, value)

    def rest_on_milp(self, value: float = -math.inf) -> None:
        """Mark the bound as resting on HiGHS's unchecked verdict, and raise it to this value.

        If the incumbent contradicts the value, the bound is dropped instead. A master on a node passes no value.
        """
        self.rests_on_milp = True
        if self._is_consistent(value, True):
            self.raise_to(value)
        else:
            self._drop()

    def drop_if_beaten(self) -> None:
        """Drop the bound, with a warning, if the incumbent lies too far below it."""
        if not self._is_consistent(self.value, self.rests_on_milp):
            self._env.emit(Note("a solution beats the bound, which was numerically unsound and is dropped", True))
            self._drop()

    def _drop(self) -> None:
        """Reset the bound to minus infinity. If it rested on a MILP, mark it void and trust no further MILP."""
        self.value = -math.inf
        if self.rests_on_milp:
            self.is_void, self.trusts_milp, self.rests_on_milp = True, False, False

    def _is_consistent(self, value: float, from_milp: bool) -> bool:
        """Return whether a bound exceeds the incumbent's value by no more than tolerances can explain."""
        best = self._incumbent.value
        if from_milp:
            return value <= best + max(self._env.tolerance(best), _MILP_OVERSHOOT * self._env.size_of(best))
        return value <= best + OVERSHOOT * (1 + abs(best))

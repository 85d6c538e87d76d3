"""The best solution so far, and the cutoff that follows from it. Values are those of the minimization."""

from __future__ import annotations

import math
from collections.abc import Callable

from muriqui_cli.numerics.sparse import Vector
from muriqui_cli.runtime.record import record
from muriqui_cli.search.shared.environment import Environment

_SMALLEST_GAIN = 1e-11  # relative: a solution that is better by less is the same one
_LOOSE = 1e-3  # relative: more than the tolerances of the rows can be worth


@record
class Solution:
    """It has passed the check on the original model."""

    point: Vector
    original_point: Vector
    value: float
    violation: float


class Incumbent:
    def __init__(self, env: Environment, objective_limit: float = math.inf) -> None:
        self._env = env
        self.objective_limit = objective_limit  # a solution must lie below it
        self.best: Solution | None = None  # the paper's (x*, y*)
        self.value = math.inf  # zᵁ
        self.cutoff = objective_limit  # whatever has a bound from here up holds nothing worth finding
        self.count = 0
        self.on_update: Callable[[Solution], object] = lambda solution: None

    @property
    def loose_cutoff(self) -> float:
        """One that the best solution lies clearly below."""
        return self.value + _LOOSE * (1 + abs(self.value))

    @property
    def is_last(self) -> bool:
        return self.count == self._env.options.solution_limit

    def is_improved_by(self, value: float) -> bool:
        return value < min(self.value - _SMALLEST_GAIN * abs(value), self.objective_limit) and not self.is_last

    def update(self, solution: Solution) -> None:
        self.best, self.value, self.count = solution, solution.value, self.count + 1
        self.cutoff = min(self.value - self._env.tolerance(self.value), self.objective_limit)
        self.on_update(solution)

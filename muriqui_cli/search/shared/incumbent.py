"""This module keeps the best solution so far, and the cutoff that follows. Values are those of the minimization."""

from __future__ import annotations

import math
from collections.abc import Callable

from muriqui_cli.numerics.sparse import Vector
from muriqui_cli.runtime.record import record
from muriqui_cli.search.shared.environment import Environment

_SMALLEST_GAIN = 1e-11  # relative: a solution that is better by less is the same one
_SAME_OPTIMUM = 1e-6  # relative: by which the check of a local optimum may change its value
_LOOSE_CUTOFF_MARGIN = 1e-3  # relative: more than the tolerances of the rows can be worth


@record
class Solution:
    """A Solution is a point that has passed the check on the original model, with its value and violation there."""

    point: Vector  # in the variables of the reformulated problem
    original_point: Vector
    value: float
    violation: float


class Incumbent:
    """The Incumbent holds the best solution so far, its value, and the cutoff for pruning."""

    def __init__(self, env: Environment, objective_limit: float = math.inf) -> None:
        self._env = env
        self.objective_limit = objective_limit  # a solution must lie below it
        self.best: Solution | None = None  # the paper's (x*, y*)
        self.value = math.inf  # zᵁ
        self.cutoff = objective_limit  # whatever has a bound from here up holds nothing worth finding
        self.count = 0
        self.stationary_values: list[float] = []  # at which Ipopt has converged to an integral point
        self.local_minimum = math.inf  # the last of them that is known not to be a saddle
        self.on_update: Callable[[Solution], object] = lambda solution: None

    @property
    def loose_cutoff(self) -> float:
        """Return an objective limit that the best solution lies clearly below."""
        return self.value + _LOOSE_CUTOFF_MARGIN * (1 + abs(self.value))

    @property
    def is_stationary(self) -> bool:
        """Return whether the best solution has the value of a point to which Ipopt has converged."""
        return any(map(self.has_value, self.stationary_values))

    @property
    def is_locally_optimal(self) -> bool:
        """Return whether the best solution has been confirmed as a local minimum in its continuous variables."""
        return self.has_value(self.local_minimum)

    def has_value(self, value: float) -> bool:
        """Return whether there is a best solution with this value, up to what checking a point may change."""
        return self.best is not None and abs(value - self.value) <= _SAME_OPTIMUM * (1 + abs(self.value))

    @property
    def is_at_solution_limit(self) -> bool:
        """Return whether the user's limit on the number of solutions has been reached."""
        return self.count == self._env.options.solution_limit

    def is_improved_by(self, value: float) -> bool:
        """Return whether a solution of this value would be accepted as the new incumbent."""
        return (
            value < min(self.value - _SMALLEST_GAIN * abs(value), self.objective_limit)
            and not self.is_at_solution_limit
        )

    def update(self, solution: Solution) -> None:
        """Make this solution the incumbent without any test, set the cutoff, and call `on_update`."""
        self.best, self.value, self.count = solution, solution.value, self.count + 1
        self.cutoff = min(self.value - self._env.tolerance(self.value), self.objective_limit)
        self.on_update(solution)

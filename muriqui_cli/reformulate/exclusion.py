"""This module restricts a problem to a set of assignments of its integers, from which some are excluded.

Single assignments are excluded by no-good cuts. An integer is *wide* if its values are too large for the big-Ms that
these need; its range is split instead.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from muriqui_cli.bounds.propagation import Propagator, round_inward
from muriqui_cli.expressions.expression import Sum, combine, variable
from muriqui_cli.model.problem import NewRow, NewVariable, Problem
from muriqui_cli.numerics.sparse import Indices, Vector

_LARGEST_VALUE = 1000.0  # an integer with larger values is wide; a big-M beyond it would come near the tolerances


class Region(NamedTuple):
    """A Region is the integer assignments in a box, less `excluded`. If there are any, the wide integers are fixed."""

    integers: Indices
    lower: Vector  # like the assignments, of the integers alone
    upper: Vector
    excluded: tuple[Vector, ...] = ()

    def holds(self, x: Vector) -> bool:
        """Return whether the point's rounded integers are an assignment of the region."""
        values = np.rint(x[self.integers])
        is_inside = bool(((self.lower <= values) & (values <= self.upper)).all())
        return is_inside and not any(np.array_equal(values, other) for other in self.excluded)

    def without(self, x: Vector) -> Iterator[Region]:
        """Yield regions that partition the assignments other than x's.

        A wide integer splits the box, as in Lawler's method.
        """
        values, lower, upper = np.rint(x[self.integers]), self.lower.copy(), self.upper.copy()
        for k in np.flatnonzero((np.maximum(-lower, upper) > _LARGEST_VALUE) & (lower < upper)).tolist():
            for low, high in ((lower[k], values[k] - 1), (values[k] + 1, upper[k])):
                if low <= high:
                    part = Region(self.integers, lower.copy(), upper.copy())
                    part.lower[k], part.upper[k] = low, high
                    yield part
            lower[k] = upper[k] = values[k]
        if (lower < upper).any():
            yield Region(self.integers, lower, upper, (*self.excluded, values))

    def restricted(self, problem: Problem) -> tuple[Problem, Callable[[Vector], Vector]]:
        """Return the problem restricted to the region, and a function that extends a point by its new binaries."""
        steps: dict[tuple[int, int, float], int] = {}  # (k, sign, value) to a binary that needs sign·(x - value) ≥ 1
        rows = []

        def moved(k: int, value: float) -> Sum:
            """Return a form that can reach one wherever integer k differs from the value, and is zero otherwise.

            For a value strictly between the bounds, this adds two binaries and their rows on first use.
            """
            offset = variable(int(self.integers[k])).shifted(-value)
            if value in (self.lower[k], self.upper[k]):
                return offset.scaled(1.0 if value == self.lower[k] else -1.0)
            for sign, reach in ((1, value - self.lower[k]), (-1, self.upper[k] - value)):
                if (k, sign, value) not in steps:
                    step = steps[k, sign, value] = problem.width + len(steps)
                    rows.append(NewRow("pool", offset.scaled(sign) - Sum(0.0, {step: reach + 1}), -reach, np.inf))
            return variable(steps[k, 1, value]) + variable(steps[k, -1, value])

        free = np.flatnonzero(self.lower < self.upper).tolist()
        for values in self.excluded:
            distance = combine([(1.0, moved(k, float(values[k]))) for k in free])
            rows.append(NewRow("pool", Sum(0.0, distance.linear), 1 - distance.constant, np.inf))

        def extend(x: Vector) -> Vector:
            """Return a point of the region with the values of the new binaries appended."""
            return np.append(x, [sign * (x[self.integers[k]] - value) > 0.5 for k, sign, value in steps])

        lower, upper = problem.lower.copy(), problem.upper.copy()
        lower[self.integers], upper[self.integers] = self.lower, self.upper
        binaries = [NewVariable("pool", 0.0, 1.0, True)] * len(steps)
        return replace(problem, lower=lower, upper=upper).extended(binaries, rows), extend


def entire_region(problem: Problem, tolerance: float) -> Region:
    """Return the region of all assignments within the bounds, as tightened by the linear rows."""
    box = round_inward(problem.lower, problem.upper, problem.integer, tolerance)
    box = Propagator(problem.linear_rows, problem.integer, tolerance).tighten(*box) or box
    integers = np.flatnonzero(problem.integer)
    return Region(integers, box[0][integers], box[1][integers])

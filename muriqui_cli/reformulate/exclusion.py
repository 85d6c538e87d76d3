"""A problem without some assignments of its integers."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from muriqui_cli.bounds.propagation import Propagator, round_inward
from muriqui_cli.expressions.expression import Sum, combine, variable
from muriqui_cli.model.problem import NewRow, NewVariable, Problem
from muriqui_cli.numerics.sparse import Indices, Vector

_LARGEST = 1000.0  # of a narrow integer's values; a big-M beyond it would come near the tolerances


class Region(NamedTuple):
    """The assignments in a box, but for those in `excluded`. Where there are any, the wide integers are fixed."""

    integers: Indices
    lower: Vector  # like the assignments, of the integers alone
    upper: Vector
    excluded: tuple[Vector, ...] = ()

    def holds(self, x: Vector) -> bool:
        values = np.rint(x[self.integers])
        is_inside = bool(((self.lower <= values) & (values <= self.upper)).all())
        return is_inside and not any(np.array_equal(values, other) for other in self.excluded)

    def without(self, x: Vector) -> Iterator[Region]:
        """Regions that share out the other assignments. A wide integer splits the box, as in Lawler's method."""
        values, lower, upper = np.rint(x[self.integers]), self.lower.copy(), self.upper.copy()
        for k in np.flatnonzero((np.maximum(-lower, upper) > _LARGEST) & (lower < upper)).tolist():
            for low, high in ((lower[k], values[k] - 1), (values[k] + 1, upper[k])):
                if low <= high:
                    part = Region(self.integers, lower.copy(), upper.copy())
                    part.lower[k], part.upper[k] = low, high
                    yield part
            lower[k] = upper[k] = values[k]
        if (lower < upper).any():
            yield Region(self.integers, lower, upper, (*self.excluded, values))

    def restricted(self, problem: Problem) -> tuple[Problem, Callable[[Vector], Vector]]:
        """With binaries and rows appended, and the way to there from a point in the region."""
        steps: dict[tuple[int, int, float], int] = {}  # (k, sign, value) to a binary that needs sign·(x - value) ≥ 1
        rows = []

        def moved(k: int, value: float) -> Sum:
            """It can reach one wherever the integer has another value, and is zero otherwise."""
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
            return np.append(x, [sign * (x[self.integers[k]] - value) > 0.5 for k, sign, value in steps])

        lower, upper = problem.lower.copy(), problem.upper.copy()
        lower[self.integers], upper[self.integers] = self.lower, self.upper
        binaries = [NewVariable("pool", 0.0, 1.0, True)] * len(steps)
        return replace(problem, lower=lower, upper=upper).extended(binaries, rows), extend


def whole_region(problem: Problem, tolerance: float) -> Region:
    box = round_inward(problem.lower, problem.upper, problem.integer, tolerance)
    box = Propagator(problem.linear_rows, problem.integer, tolerance).tighten(*box) or box
    integers = np.flatnonzero(problem.integer)
    return Region(integers, box[0][integers], box[1][integers])

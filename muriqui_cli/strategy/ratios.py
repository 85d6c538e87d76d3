"""This module recognizes an objective variable r that a row such as r·cost = profit defines as a ratio."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from muriqui_cli.bounds.ranges import Ranges
from muriqui_cli.expressions.expression import Sum, combine, variables_of
from muriqui_cli.expressions.rows import Rows
from muriqui_cli.model.problem import NewRow, Problem
from muriqui_cli.numerics.sparse import Vector

# This is relative to its smallest coefficient. Nearer to zero, the tolerance of the row would free the variable.
_LEAST_DENOMINATOR = 1e-3


class DefinedRatio(NamedTuple):
    """A DefinedRatio states the objective as constant + numerator/denominator, with a positive denominator.

    Its `problem` no longer uses the objective variable, and `restore` fills in that variable's value.
    """

    problem: Problem
    numerator: Sum
    denominator: Sum
    constant: float
    restore: Callable[[Vector], Vector]

    def level_function(self, level: float) -> Sum:
        """Return the function that is negative exactly where the objective is below the level."""
        return combine([(1.0, self.numerator), (self.constant - level, self.denominator)])


def defined_ratio(problem: Problem, least: Callable[[Sum], float]) -> DefinedRatio | None:
    """Return the objective as a ratio, or None if no row defines it as one with a safely positive denominator.

    `least` gives a lower bound on an affine form over the linear rows.
    """
    objective = problem.objective
    if not objective.is_affine or len(objective.linear) != 1 or problem.ordered_sets or problem.complements:
        return None
    ((r, weight),) = objective.linear.items()
    if problem.is_discrete[r] or not any(r in pair for row in problem.rows for pair in row.quadratic):
        return None
    uses = [index for index, row in enumerate(problem.rows) if r in variables_of(row)]
    if len(uses) != 1 or problem.row_lower[uses[0]] != problem.row_upper[uses[0]]:
        return None
    (index,) = uses
    body = problem.rows[index].shifted(-float(problem.row_upper[index]))
    partners = {i + j - r: value for (i, j), value in body.quadratic.items() if r in (i, j)}
    linear = {j: value for j, value in body.linear.items() if j != r}
    rest = Sum(
        body.constant, linear, {pair: value for pair, value in body.quadratic.items() if r not in pair}, body.atoms
    )
    if r in partners or r in variables_of(rest) or rest.atoms:
        return None
    for sign in (1.0, -1.0):
        denominator, numerator = Sum(body.linear.get(r, 0.0), partners).scaled(sign), rest.scaled(-sign)
        if (
            max(Ranges.over(*problem.box).of(denominator)[0], least(denominator))
            > _LEAST_DENOMINATOR * denominator.smallest_coefficient
        ):
            return DefinedRatio(
                _without_variable(problem, index, r, numerator, denominator),
                numerator.scaled(weight),
                denominator,
                objective.constant,
                _restorer(Rows([numerator, denominator], problem.width), r),
            )
    return None


def _without_variable(problem: Problem, index: int, r: int, numerator: Sum, denominator: Sum) -> Problem:
    """Return the problem with row `index` emptied, and with the bounds of variable r restated as rows on the ratio."""
    rows, lower, upper = list(problem.rows), problem.row_lower.copy(), problem.row_upper.copy()
    rows[index], lower[index], upper[index] = Sum(), -math.inf, math.inf
    ends = (-1.0, float(problem.lower[r])), (1.0, float(problem.upper[r]))
    bounds = [
        NewRow(problem.row_names[index], combine([(sign, numerator), (-sign * end, denominator)]), -math.inf, 0.0)
        for sign, end in ends
        if math.isfinite(end)
    ]
    return replace(problem, rows=rows, row_lower=lower, row_upper=upper).extended([], bounds)


def _restorer(parts: Rows, r: int) -> Callable[[Vector], Vector]:
    """Return a function that sets variable r of a point to the ratio of the two `parts`."""

    def restore(x: Vector) -> Vector:
        numerator, denominator = parts.values(x)
        return np.where(np.arange(len(x)) == r, numerator / denominator, x)

    return restore

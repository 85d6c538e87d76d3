"""An objective variable that a row such as r·cost = profit defines, as the ratio that it is."""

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

_LEAST_BELOW = 1e-3  # of its smallest coefficient; nearer to zero, the tolerance of the row would free the variable


class DefinedRatio(NamedTuple):
    """The objective is constant + above/below, with below > 0, on a problem that no longer uses the variable."""

    problem: Problem
    above: Sum
    below: Sum
    constant: float
    restore: Callable[[Vector], Vector]

    def level_function(self, level: float) -> Sum:
        return combine([(1.0, self.above), (self.constant - level, self.below)])


def defined_ratio(problem: Problem, least: Callable[[Sum], float]) -> DefinedRatio | None:
    """`least` bounds an affine form over the linear rows."""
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
        below, above = Sum(body.linear.get(r, 0.0), partners).scaled(sign), rest.scaled(-sign)
        if max(Ranges.over(*problem.box).of(below)[0], least(below)) > _LEAST_BELOW * below.smallest_coefficient:
            return DefinedRatio(
                _without(problem, index, r, above, below), above.scaled(weight), below, objective.constant,
                _restorer(Rows([above, below], problem.width), r),
            )  # fmt: skip
    return None


def _without(problem: Problem, index: int, r: int, above: Sum, below: Sum) -> Problem:
    """The variable's bounds become rows."""
    rows, lower, upper = list(problem.rows), problem.row_lower.copy(), problem.row_upper.copy()
    rows[index], lower[index], upper[index] = Sum(), -math.inf, math.inf
    ends = (-1.0, float(problem.lower[r])), (1.0, float(problem.upper[r]))
    bounds = [
        NewRow(problem.row_names[index], combine([(sign, above), (-sign * end, below)]), -math.inf, 0.0)
        for sign, end in ends
        if math.isfinite(end)
    ]
    return replace(problem, rows=rows, row_lower=lower, row_upper=upper).extended([], bounds)


def _restorer(parts: Rows, r: int) -> Callable[[Vector], Vector]:
    def restore(x: Vector) -> Vector:
        above, below = parts.values(x)
        return np.where(np.arange(len(x)) == r, above / below, x)

    return restore

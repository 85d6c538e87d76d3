"""A convex problem that holds every feasible point of one that is not, with no larger an objective."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from muriqui_cli.bounds.ranges import Ranges
from muriqui_cli.convexity.analysis import convex_form
from muriqui_cli.convexity.curvature import Curvature
from muriqui_cli.convexity.patterns import as_univariate
from muriqui_cli.exact.tables import values_at
from muriqui_cli.expressions import algebra
from muriqui_cli.expressions.domains import DEFINED, definedness
from muriqui_cli.expressions.expression import Sum, combine, variable
from muriqui_cli.expressions.quadratic import split_blocks
from muriqui_cli.model.problem import NewRow, Problem
from muriqui_cli.numerics.sparse import Box

_FAR = 1e7  # an estimate from larger numbers would be badly scaled, and worth little
_ROOM = 1e-13  # relative, for the rounding of an estimate


def convex_relaxation(problem: Problem, box: Box) -> tuple[Problem, bool]:
    """Also whether its objective is a bound. If not, it is zero."""
    curvature = Curvature(Ranges.over(*box))
    rows = []
    for index in np.flatnonzero(~problem.is_linear_row).tolist():
        for sign, limit in ((1.0, float(problem.row_upper[index])), (-1.0, float(problem.row_lower[index]))):
            if math.isfinite(limit):
                function = problem.rows[index].shifted(-limit).scaled(sign)
                if body := function if convex_form(function, curvature) else _from_below(function, curvature):
                    rows.append(NewRow(problem.row_names[index], body, -np.inf, 0.0))
    objective = _from_below(problem.objective, curvature)
    linear = replace(
        problem.with_functions([*(row if row.is_affine else Sum() for row in problem.rows), objective or Sum()]),
        lower=box[0],
        upper=box[1],
        row_lower=np.where(problem.is_linear_row, problem.row_lower, -np.inf),
        row_upper=np.where(problem.is_linear_row, problem.row_upper, np.inf),
    )
    return linear.extended([], rows), objective is not None


def _from_below(function: Sum, curvature: Curvature) -> Sum | None:
    if curvature.holds(function):
        return function
    lone, blocks = split_blocks(function.quadratic)
    terms = [Sum(quadratic={(j, j): weight}) for j, weight in lone.items()]
    for block in blocks:
        whole = block.as_sum()
        terms += [whole] if block.is_semidefinite else [Sum(quadratic={k: w}) for k, w in whole.quadratic.items()]
    terms += [atom.as_sum(weight) for atom, weight in function.atoms.items()]
    parts = [function.affine_part()]
    for term in terms:
        estimate = term if curvature.holds(term) else _planes(term, curvature.ranges) or _chord(term, curvature)
        least = curvature.ranges.of(term)[0]
        if estimate is None and not least > -_FAR:
            return None
        parts.append(estimate or Sum(min(least - _ROOM * abs(least), _FAR)))
    return combine((1.0, part) for part in parts)


def _planes(term: Sum, ranges: Ranges) -> Sum | None:
    """McCormick's, under a product of two variables."""
    for (i, j), weight in term.quadratic.items():
        corners = zip(ranges.of_variable(i), ranges.of_variable(j)[:: 1 if weight > 0 else -1])
        planes = [
            combine([(weight * b, variable(i)), (weight * a, variable(j))]).shifted(-weight * a * b)
            for a, b in corners
            if max(abs(a), abs(b), abs(weight * a * b)) < _FAR
        ]
        return algebra.extremum("max", planes) if planes and i != j else None
    return None


def _chord(term: Sum, curvature: Curvature) -> Sum | None:
    """Under a concave function of one affine form."""
    is_concave = curvature.holds(term, -1) and definedness([term], curvature.ranges.of) is DEFINED
    univariate = as_univariate(term) if is_concave else None
    if univariate is None:
        return None
    low, high = interval = curvature.ranges.of(univariate.argument)
    values = values_at(univariate.shape, {0: np.array(interval)})
    if not (low < high and np.abs([*interval, *values]).max() < _FAR):
        return None
    slope = float(values[1] - values[0]) / (high - low)
    rounding = _ROOM * (float(np.abs(values).max()) + abs(slope * low))
    return univariate.argument.shifted(-low).scaled(slope).shifted(float(values[0]) - rounding)

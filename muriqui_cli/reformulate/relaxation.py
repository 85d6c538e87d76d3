"""This module builds a convex relaxation of a nonconvex problem, in the same variables.

Each nonconvex term is replaced by an underestimator over a box: McCormick's for a product, the secant for a concave
function of one affine form, or else the term's least value. A row with a term that has none of these is dropped.
"""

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

_LARGEST_MAGNITUDE = 1e7  # an estimate from larger numbers would be badly scaled, and worth little
_ROUNDING_MARGIN = 1e-13  # relative, for the rounding of an estimate


def convex_relaxation(problem: Problem, box: Box) -> tuple[Problem, bool]:
    """Return the convex relaxation over the box, and whether its objective underestimates the problem's.

    If it does not, the relaxation's objective is zero.
    """
    curvature = Curvature(Ranges.over(*box))
    rows = []
    for index in np.flatnonzero(~problem.is_linear_row).tolist():
        for sign, limit in ((1.0, float(problem.row_upper[index])), (-1.0, float(problem.row_lower[index]))):
            if math.isfinite(limit):
                function = problem.rows[index].shifted(-limit).scaled(sign)
                if body := function if convex_form(function, curvature) else _underestimator(function, curvature):
                    rows.append(NewRow(problem.row_names[index], body, -np.inf, 0.0))
    objective = _underestimator(problem.objective, curvature)
    linear = replace(
        problem.with_functions([*(row if row.is_affine else Sum() for row in problem.rows), objective or Sum()]),
        lower=box[0],
        upper=box[1],
        row_lower=np.where(problem.is_linear_row, problem.row_lower, -np.inf),
        row_upper=np.where(problem.is_linear_row, problem.row_upper, np.inf),
    )
    return linear.extended([], rows), objective is not None


def _underestimator(function: Sum, curvature: Curvature) -> Sum | None:
    """Return a convex underestimator of the function, or None if one of its terms has none."""
    if curvature.holds(function):
        return function
    lone, blocks = split_blocks(function.quadratic)
    terms = [Sum(quadratic={(j, j): weight}) for j, weight in lone.items()]
    for block in blocks:
        unsplit = block.as_sum()
        terms += [unsplit] if block.is_semidefinite else [Sum(quadratic={k: w}) for k, w in unsplit.quadratic.items()]
    terms += [atom.as_sum(weight) for atom, weight in function.atoms.items()]
    parts = [function.affine_part()]
    for term in terms:
        estimate = term if curvature.holds(term) else _mccormick(term, curvature.ranges) or _secant(term, curvature)
        least = curvature.ranges.of(term)[0]
        if estimate is None and not least > -_LARGEST_MAGNITUDE:
            return None
        parts.append(estimate or Sum(min(least - _ROUNDING_MARGIN * abs(least), _LARGEST_MAGNITUDE)))
    return combine((1.0, part) for part in parts)


def _mccormick(term: Sum, ranges: Ranges) -> Sum | None:
    """Return the McCormick underestimator of a product of two variables, or None for another term or wide bounds."""
    for (i, j), weight in term.quadratic.items():
        corners = zip(ranges.of_variable(i), ranges.of_variable(j)[:: 1 if weight > 0 else -1])
        estimators = [
            combine([(weight * b, variable(i)), (weight * a, variable(j))]).shifted(-weight * a * b)
            for a, b in corners
            if max(abs(a), abs(b), abs(weight * a * b)) < _LARGEST_MAGNITUDE
        ]
        return algebra.extremum("max", estimators) if estimators and i != j else None
    return None


def _secant(term: Sum, curvature: Curvature) -> Sum | None:
    """Return the secant under a concave function of one affine form, or None for another term or unusable bounds."""
    is_concave = curvature.holds(term, -1) and definedness([term], curvature.ranges.of) is DEFINED
    univariate = as_univariate(term) if is_concave else None
    if univariate is None:
        return None
    low, high = interval = curvature.ranges.of(univariate.argument)
    values = values_at(univariate.shape, {0: np.array(interval)})
    if not (low < high and np.abs([*interval, *values]).max() < _LARGEST_MAGNITUDE):
        return None
    slope = float(values[1] - values[0]) / (high - low)
    rounding = _ROUNDING_MARGIN * (float(np.abs(values).max()) + abs(slope * low))
    return univariate.argument.shifted(-low).scaled(slope).shifted(float(values[0]) - rounding)

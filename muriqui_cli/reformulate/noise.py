"""This module drops terms whose coefficient is only a modelling tool's rounding, such as 1.2e-16 for sin(π).

Taken for data, such a coefficient would be scaled up or turned into a bound, and would then reject points that the
row accepts by far less than any tolerance. A row that loses a term is relaxed by all that the term could have added.
"""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from muriqui_cli.bounds.ranges import Ranges
from muriqui_cli.expressions.domains import DEFINED, definedness
from muriqui_cli.expressions.expression import Sum
from muriqui_cli.model.problem import Problem
from muriqui_cli.numerics.precision import NEGLIGIBLE, is_short_decimal
from muriqui_cli.numerics.sparse import Box
from muriqui_cli.reformulate.step import Step

_LARGEST_NOISE = 1e-12  # sin(k·π) is smaller for k up to several thousand
_SURELY_NOISE = 1e-14  # below it, a coefficient goes even if its variable has no bound


def apply(problem: Problem) -> Step | None:
    """Drop the terms of the rows that are negligible rounding noise. Return None if there are none."""
    sizes = problem.functions.coefficients
    candidates = np.flatnonzero(sizes.row_minima(sizes.values)[:-1] < _LARGEST_NOISE).tolist()
    if not candidates:
        return None
    ranges = Ranges.over(*_box_without(problem, candidates))
    rows, lower, upper = list(problem.rows), problem.row_lower.copy(), problem.row_upper.copy()
    count = 0
    for index in candidates:
        noise = _noise_of(rows[index])
        kept, (least, most) = rows[index] - noise, ranges.of(noise)
        # The noise helps a point to meet the lower side where it is positive, and the upper side where negative.
        give = max(most if lower[index] > -np.inf else 0.0, -least if upper[index] < np.inf else 0.0, 0.0)
        is_negligible = max(-least, most) <= NEGLIGIBLE or (most - least == np.inf and _is_surely_noise(noise))
        if noise.is_constant or not is_negligible or give > NEGLIGIBLE:
            continue
        if _has_tiny_data(kept, lower[index], upper[index]):
            continue
        if definedness([noise]) is DEFINED:
            rows[index] = kept
        elif kept.is_constant and lower[index] <= kept.constant <= upper[index]:
            lower[index], upper[index] = -np.inf, np.inf  # the row stays, to confine its variables to its domain
        else:
            continue
        if give > NEGLIGIBLE * kept.smallest_coefficient / 100:
            lower[index], upper[index] = lower[index] - give, upper[index] + give
        count += noise.term_count
    if not count:
        return None
    cleaned = replace(problem, rows=rows, row_lower=lower, row_upper=upper)
    return Step(cleaned, f"{count} coefficient(s) of rounding noise dropped")


def _box_without(problem: Problem, rows: list[int]) -> Box:
    """Return the bounds that the linear rows imply without the given rows."""
    lower, upper = problem.row_lower.copy(), problem.row_upper.copy()
    lower[rows], upper[rows] = -np.inf, np.inf
    return replace(problem, row_lower=lower, row_upper=upper).box


def _noise_of(row: Sum) -> Sum:
    """Return the terms whose coefficient is tiny, and no short decimal that someone could have typed."""

    def noise_among(terms: dict[Any, float]) -> dict[Any, float]:
        """Return the entries whose coefficient is tiny and no short decimal."""
        return {key: w for key, w in terms.items() if abs(w) < _LARGEST_NOISE and not is_short_decimal(w)}

    return Sum(0.0, noise_among(row.linear), noise_among(row.quadratic), noise_among(row.atoms))


def _is_surely_noise(noise: Sum) -> bool:
    """Return whether the terms are linear, and so tiny that they go even if their variables are unbounded."""
    return noise.is_affine and max(map(abs, noise.coefficients)) < _SURELY_NOISE


def _has_tiny_data(rest: Sum, lower: float, upper: float) -> bool:
    """Return whether the row has a tiny side or other tiny numbers, which show that it is only in small units."""
    return any(0 < abs(number) < NEGLIGIBLE for number in [*rest.coefficients, rest.constant, lower, upper])

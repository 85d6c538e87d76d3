"""Drops terms whose coefficient is only a modelling tool's rounding, such as the 1.2e-16 that it writes for sin(π).

Taken for data, such a coefficient would be scaled up or turned into a bound, and would then reject points that the
row accepts by far less than any tolerance. A row that loses a term gives way by all that the term could have added.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from muriqui_cli.bounds.ranges import Ranges
from muriqui_cli.expressions.expression import Sum
from muriqui_cli.expressions.functions import is_total
from muriqui_cli.model.problem import Problem
from muriqui_cli.numerics.precision import NEGLIGIBLE, meant
from muriqui_cli.numerics.sparse import Box
from muriqui_cli.reformulate.step import Step

_LARGEST_NOISE = 1e-13  # sin(k·π) is smaller for k up to several hundred
_HIDDEN = 1e-11  # the most that the dropped terms of a row may add up to


def apply(problem: Problem) -> Step | None:
    sizes = problem.functions.coefficients
    candidates = np.flatnonzero(sizes.row_minima(sizes.values)[:-1] < _LARGEST_NOISE).tolist()
    if not candidates:
        return None
    ranges = Ranges.over(*_box_without(problem, candidates))
    rows, lower, upper = list(problem.rows), problem.row_lower.copy(), problem.row_upper.copy()
    count = 0
    for index in candidates:
        row = rows[index]
        noise = _noise_of(row)
        kept = row - noise
        least, most = ranges.of(noise)
        if noise.is_constant or max(-least, most) > _HIDDEN or _has_tiny_data(kept, lower[index], upper[index]):
            continue
        rows[index], count = kept, count + noise.term_count
        if max(-least, most) > NEGLIGIBLE * kept.smallest_coefficient / 100:
            lower[index], upper[index] = lower[index] - most, upper[index] - least
    if not count:
        return None
    cleaned = replace(problem, rows=rows, row_lower=lower, row_upper=upper)
    return Step(cleaned, f"{count} coefficient(s) of rounding noise dropped")


def _box_without(problem: Problem, rows: list[int]) -> Box:
    """Return the bounds that the other linear rows imply."""
    lower, upper = problem.row_lower.copy(), problem.row_upper.copy()
    lower[rows], upper[rows] = -np.inf, np.inf
    return replace(problem, row_lower=lower, row_upper=upper).box


def _noise_of(row: Sum) -> Sum:
    """Return the terms whose coefficient is noise, but for those that also confine a variable to their domain."""
    return Sum(
        0.0,
        {j: weight for j, weight in row.linear.items() if _is_noise(weight)},
        {pair: weight for pair, weight in row.quadratic.items() if _is_noise(weight)},
        {atom: weight for atom, weight in row.atoms.items() if _is_noise(weight) and is_total(atom.as_sum())},
    )


def _is_noise(number: float) -> bool:
    """Tell whether the number is tiny, and no short decimal that someone could have typed."""
    return 0 < abs(number) < _LARGEST_NOISE and not meant(number)[1]


def _has_tiny_data(rest: Sum, lower: float, upper: float) -> bool:
    """Tell whether the row has other tiny numbers that were meant, which show that it is only in small units."""
    numbers = [*rest.coefficients, rest.constant, lower, upper]
    return any(0 < abs(number) < NEGLIGIBLE and not _is_noise(number) for number in numbers)

"""This module turns rows of one variable into bounds, which is where the other steps look for them."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from muriqui_cli.bounds.propagation import round_inward
from muriqui_cli.model.problem import INFINITE, Problem
from muriqui_cli.reformulate.step import Step


def apply(problem: Problem) -> Step | None:
    """Tighten bounds from the linear rows of one variable, or return None if there are no such rows.

    A row whose bound was taken loses its sides, unless its variable is an integer.
    """
    linear = problem.functions.linear
    rows = np.flatnonzero(problem.is_linear_row & (linear.counts[:-1] == 1))
    if not len(rows):
        return None
    columns, weights = linear.columns[linear.starts[rows]], linear.values[linear.starts[rows]]
    sides = problem.linear_rows.take(np.searchsorted(np.flatnonzero(problem.is_linear_row), rows))
    ends = sides.lower / weights, sides.upper / weights
    low, high = np.where(weights > 0, ends[0], ends[1]), np.where(weights > 0, ends[1], ends[0])
    lower, upper = problem.lower.copy(), problem.upper.copy()
    np.maximum.at(lower, columns, low)
    np.minimum.at(upper, columns, high)
    lower, upper = round_inward(lower, upper, problem.integer)
    # Bounds that cross may still hold as rows, within the tolerance.
    usable = (lower <= upper) & ~(np.isfinite(lower) & (np.abs(lower) >= INFINITE))
    usable &= ~(np.isfinite(upper) & (np.abs(upper) >= INFINITE))
    rows = rows[usable[columns] & ~problem.integer[columns]]
    row_lower, row_upper = problem.row_lower.copy(), problem.row_upper.copy()
    row_lower[rows], row_upper[rows] = -np.inf, np.inf
    bounded = replace(
        problem,
        lower=np.where(usable, lower, problem.lower),
        upper=np.where(usable, upper, problem.upper),
        row_lower=row_lower,
        row_upper=row_upper,
    )
    return Step(bounded, f"{int(usable[columns].sum())} row(s) taken as bounds", keeps_duals=False)

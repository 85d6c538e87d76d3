"""This module picks out, with array operations, the rows and columns that a reduction could apply to at the start.

In a large model these are few, and the reductions then visit only them and whatever they change.
"""

from __future__ import annotations

from collections import Counter
from typing import Any, NamedTuple

import numpy as np

from muriqui_cli.model.problem import Problem
from muriqui_cli.numerics.precision import NEGLIGIBLE
from muriqui_cli.numerics.sparse import Mask, sum_by

Fingerprint = tuple[int, int]

_MODULUS, _RESOLUTION = 100_003, 1e7


class Screening(NamedTuple):
    """A Screening lists the rows and columns that the reductions should visit first."""

    rows: list[int]
    columns: list[int]
    fingerprints: dict[int, Fingerprint]  # of the other rows


def fingerprint(terms: dict[Any, float]) -> Fingerprint:
    """Return a key that is the same for all multiples of a row, and seldom for another row."""
    mixed = sum(weight * (1 + hash(key) % _MODULUS) ** 0.5 for key, weight in terms.items())
    return len(terms), round(_RESOLUTION * abs(mixed) / max(map(abs, terms.values())))


def screen(problem: Problem) -> Screening:
    """Return the rows and columns that a reduction could apply to, and the fingerprints of the other rows."""
    rows, linear = problem.linear_rows, np.flatnonzero(problem.is_linear_row)
    matrix = rows.matrix
    mixed = matrix.row_sums(matrix.values * (1 + matrix.columns % _MODULUS) ** 0.5)
    sizes = np.where(matrix.counts > 0, matrix.row_maxima(np.abs(matrix.values)), 1.0)
    keys = list(zip(matrix.counts.tolist(), np.rint(_RESOLUTION * np.abs(mixed) / sizes).astype(np.int64).tolist()))
    counts = Counter(keys)
    is_wanted = np.array([counts[key] > 1 for key in keys], dtype=bool) | _may_have_implied_side(problem)
    is_wanted |= (matrix.counts <= 1) | ((matrix.counts == 2) & (rows.lower == rows.upper))
    others = {row: key for row, key, wanted in zip(linear.tolist(), keys, is_wanted.tolist()) if not wanted}
    wanted_rows = [row for row in range(len(problem.rows)) if row not in others]
    return Screening(wanted_rows, np.flatnonzero(_may_be_removed(problem)).tolist(), others)


def _may_have_implied_side(problem: Problem) -> Mask:
    """Return which linear rows have no side, or one that the bounds imply or nearly so."""
    rows, matrix = problem.linear_rows, problem.linear_rows.matrix
    ends = matrix.values * problem.lower[matrix.columns], matrix.values * problem.upper[matrix.columns]
    least, most = matrix.row_sums(np.minimum(*ends)), matrix.row_sums(np.maximum(*ends))
    is_lower_implied = (rows.lower > -np.inf) & (least >= rows.lower - NEGLIGIBLE)
    is_upper_implied = (rows.upper < np.inf) & (most <= rows.upper + NEGLIGIBLE)
    is_implied: Mask = is_lower_implied | is_upper_implied | ((rows.lower == -np.inf) & (rows.upper == np.inf))
    return is_implied


def _may_be_removed(problem: Problem) -> Mask:
    """Return which variables are fixed, stand in one function only, or are free to move one way."""
    matrix, width = problem.functions.linear, problem.width
    has_lower = np.append(problem.row_lower > -np.inf, False)[matrix.rows]
    has_upper = np.append(problem.row_upper < np.inf, True)[matrix.rows]
    down_locks = sum_by(matrix.columns, np.where(matrix.values > 0, has_lower, has_upper), width)
    up_locks = sum_by(matrix.columns, np.where(matrix.values > 0, has_upper, has_lower), width)
    is_singleton = np.bincount(matrix.columns, minlength=width) == 1
    may_be_removed: Mask = (down_locks == 0) | (up_locks == 0) | is_singleton | (problem.lower == problem.upper)
    return may_be_removed

"""This module derives Gomory's mixed-integer cuts for the kernel's root.

The tableau only proposes multipliers. Each cut is the mixed-integer rounding of that combination of the active rows,
with every rounding error paid for over the bounds, so a cut that touches an unbounded column is dropped.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from muriqui_cli.master.conditioning import MILP_RANGE, conditioned_cuts
from muriqui_cli.numerics.precision import EPSILON, NEGLIGIBLE
from muriqui_cli.numerics.sparse import NO_ROWS, LinearRows, Sparse, Vector, offsets
from muriqui_cli.search.compiled.form import KernelForm

if TYPE_CHECKING:
    from muriqui_cli.kernel.tree import Tree as NativeTree

_LEAST_FRACTION = 0.02
_MOST_CUTS, _MOST_ENTRIES = 100, 300_000  # in a round, and in its dense tableau
_MOST_CUT_LENGTH, _CUT_LENGTH_PER_COLUMN = 15, 0.15  # entries in a cut, and more for each column
_INFINITE_BOUND = 1e9  # stands for an infinite bound, in cuts that are then dropped
_LEAST_VIOLATION = 1e-5


def _combined(weights: Vector, rows: Sparse, width: int) -> Vector:
    """Return the dense product weights·rows, which has one combination of the rows for each row of the weights."""
    lines, slots = np.nonzero(weights)
    starts, entries = rows.entries_of(slots)
    counts = np.diff(starts)
    places = lines.repeat(counts) * width + rows.columns[entries]
    sums = np.bincount(places, weights[lines, slots].repeat(counts) * rows.values[entries], len(weights) * width)
    return sums.reshape(len(weights), width).astype(float, copy=False)


def gomory_cuts(form: KernelForm, native: NativeTree) -> LinearRows:
    """Return the short Gomory cuts a·x ≤ b, in the kernel's columns, that its solved relaxation violates."""
    x, width = native.point(), len(form.kept)
    distance = np.where(form.integer, np.abs(x - np.rint(x)), 0.0)
    variables = np.argsort(-distance, kind="stable")[: min(_MOST_CUTS, _MOST_ENTRIES // width)]
    variables = variables[distance[variables] > _LEAST_FRACTION]
    if not len(variables):
        return NO_ROWS
    # Each slot as rows·x - slack = sides, with a slack that is not negative once the side has given way.
    counts, columns, values, entry_sizes, sides, side_sizes, units, signs = native.active_rows()
    rows = Sparse(offsets(counts), columns, values)
    sizes = rows.with_values(entry_sizes)
    lower, upper = np.maximum(form.lower, -_INFINITE_BOUND), np.minimum(form.upper, _INFINITE_BOUND)
    reach = np.maximum(np.abs(lower), np.abs(upper))
    rounding = EPSILON * (8 + width)
    row_sizes = sizes @ reach + side_sizes
    give = NEGLIGIBLE * np.maximum(units, 1.0) + rounding * row_sizes
    is_equality = signs == 0
    sides = np.where(is_equality, sides, sides - give)
    multipliers = native.tableau(variables) * np.where(is_equality, 1.0, signs) * (counts > 0)

    # The combination, at most `limit`, in each column's distance from its nearer bound.
    is_upper = upper - x < x - lower
    way, end = np.where(is_upper, -1.0, 1.0), np.where(is_upper, upper, lower)
    slopes = _combined(multipliers, rows, width)
    limit = multipliers @ sides - slopes @ end + np.abs(multipliers) @ (give * is_equality + 4 * rounding * row_sizes)
    slopes *= way
    fraction = (limit % 1)[:, None]
    rounded = np.floor(slopes) + np.maximum(slopes % 1 - fraction, 0.0) / (1 - fraction)
    rounded = np.where(form.integer, rounded, np.minimum(slopes, 0.0) / (1 - fraction)) * way
    slack_weights = np.maximum(multipliers, 0.0) * ~is_equality / (1 - fraction)

    cuts = rounded - _combined(slack_weights, rows, width)
    touched = _combined(np.abs(multipliers), sizes, width) > 0
    size = (np.abs(rounded) + (touched & form.integer) / (1 - fraction)) @ reach + slack_weights @ row_sizes
    cut_sides = np.floor(limit) + rounded @ end - slack_weights @ sides + 4 * rounding * (size + np.abs(limit))
    is_usable = (np.abs(fraction[:, 0] - 0.5) < 0.5 - _LEAST_FRACTION / 2) & ~(
        touched & (reach >= _INFINITE_BOUND)
    ).any(axis=1)
    cuts, cut_sides = cuts[is_usable], cut_sides[is_usable]
    lines, places = np.nonzero(cuts)
    matrix = Sparse(offsets(np.bincount(lines, minlength=len(cuts))), places, cuts[lines, places])
    found = conditioned_cuts(
        LinearRows(matrix, np.full(len(cut_sides), -np.inf), cut_sides), form.lower, form.upper, MILP_RANGE
    )
    violation = (found.matrix @ x - found.upper) / found.matrix.row_maxima(np.abs(found.matrix.values))
    is_short = (found.matrix.counts > 0) & (found.matrix.counts <= _MOST_CUT_LENGTH + _CUT_LENGTH_PER_COLUMN * width)
    return found.take(np.flatnonzero(is_short & (violation > _LEAST_VIOLATION)))

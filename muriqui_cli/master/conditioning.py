"""This module keeps cuts within the range that HiGHS can handle, and tests whether a master suits its MILP solver."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from muriqui_cli.model.linear import LinearModel
from muriqui_cli.numerics.precision import DRIFT, NEGLIGIBLE
from muriqui_cli.numerics.sparse import Indices, LinearRows, Mask, Vector
from muriqui_cli.numerics.tolerances import LARGEST_WELL_SCALED, SMALLEST_WELL_SCALED

LP_RANGE = 1e10  # between a row's largest and smallest coefficient; an LP's answer is checked, so it may be wide
MILP_RANGE = 1e6
_LIGHT = 1e-4  # a term out of range is dropped if it moves its row by less over all of its bounds
_LOST_COST = 1e-6  # what costs below HiGHS's dual tolerance may add up to over their bounds
_HIDDEN = 1e-12  # the rounding inside a function, where terms of up to a thousand cancel
_PLAIN = 1e-2, 1e4  # a row with coefficients on both sides of these is left at its scale


def allowance(rounding: Vector, steepness: Vector) -> Vector:
    """Return how far to relax each cut's side: by its rounding error, or not at all where that is negligible.

    `steepness` is the size of the cut's coefficients. A flat cut will be scaled up, and its rounding with it.
    """
    rounding = np.maximum(rounding, _HIDDEN)
    return np.where(rounding > NEGLIGIBLE * np.minimum(steepness, 1.0), rounding, 0.0)


def without_noise(coefficients: Vector, sizes: Vector) -> Vector:
    """Return a cut's coefficients, with zero for each that is only the drift of terms of these sizes."""
    return np.where(np.abs(coefficients) < DRIFT * sizes, 0.0, coefficients)


def conditioned_cuts(cuts: LinearRows, lower: Vector, upper: Vector, widest: float) -> LinearRows:
    """Return the cuts a·x ≤ b, weakened until the ratio of any two coefficients in one is at most `widest`.

    A coefficient that is too small goes to zero or up to the smallest allowed, and b is relaxed to make up for that
    over
    the column's bounds. A cut that cannot be weakened so is left out.
    """
    matrix = cuts.matrix
    sizes = np.abs(matrix.values)
    is_plain = sizes.min(initial=1.0) > _PLAIN[1] / widest and sizes.max(initial=1.0) < _PLAIN[1]
    if is_plain and np.isfinite(cuts.upper).all():
        return cuts
    largest = matrix.row_maxima(sizes)
    floor = (largest / widest)[matrix.rows]
    lower, upper = lower[matrix.columns], upper[matrix.columns]
    # Zero loses `size` for each unit that the column lies from one bound, the floor loses the rest from the other.
    near, far = np.where(matrix.values > 0, lower, upper), np.where(matrix.values > 0, upper, lower)
    to_zero = np.where(np.isfinite(near), sizes * (1 + np.abs(near)), np.inf)
    to_floor = np.where(np.isfinite(far), (floor - sizes) * (1 + np.abs(far)), np.inf)
    is_small = sizes < floor
    drops = (sizes == 0) | (is_small & (to_zero <= to_floor))
    values = np.where(drops, 0.0, np.where(is_small, np.sign(matrix.values) * floor, matrix.values))
    paid = (values - matrix.values) * np.where(values == matrix.values, 0.0, np.where(drops, near, far))
    rows = LinearRows(matrix.with_values(values).keep_entries(~drops), cuts.lower, cuts.upper + matrix.row_sums(paid))
    rows = _rescaled(rows)
    return rows.take(np.flatnonzero((np.abs(rows.upper) < 1e18) & np.isfinite(largest)))


def _rescaled(rows: LinearRows) -> LinearRows:
    """Return the rows, each multiplied by a power of two that brings its coefficients to a moderate size."""
    matrix = rows.matrix
    sizes = np.abs(matrix.values)
    largest, least = matrix.row_maxima(sizes), matrix.row_minima(sizes)
    size = np.where(largest < 1, largest, np.maximum(np.minimum(largest / _PLAIN[1], least / _PLAIN[0]), 1.0))
    size = np.where((largest > 0) & (largest < np.inf), size, 1.0)
    return rows.scaled(2.0 ** -np.round(np.log2(size)))


def _without_tiny_terms(model: LinearModel) -> LinearRows:
    """Return the model's rows without tiny terms of little effect, and with the sides relaxed to make up for them.

    HiGHS would drop the tiniest without relaxing the sides.
    """
    rows, matrix = model.rows, model.rows.matrix
    sizes = np.abs(matrix.values)
    ends = matrix.values * model.lower[matrix.columns], matrix.values * model.upper[matrix.columns]
    least, most = np.nan_to_num(np.minimum(*ends), neginf=-np.inf), np.nan_to_num(np.maximum(*ends), posinf=np.inf)
    floor = np.maximum(matrix.row_maxima(sizes) / MILP_RANGE, SMALLEST_WELL_SCALED)[matrix.rows]
    dropped = (sizes < floor) & (most - least < _LIGHT)
    if not dropped.any():
        return rows
    lower = rows.lower - matrix.row_sums(np.where(dropped, most, 0.0))
    return LinearRows(matrix.keep_entries(~dropped), lower, rows.upper - matrix.row_sums(np.where(dropped, least, 0.0)))


def for_milp(model: LinearModel, cuts: LinearRows) -> LinearModel:
    """Return a relaxation of the model with the cuts, as well conditioned as valid weakening can make it."""
    lower = np.where(~model.integer & (model.lower < -LARGEST_WELL_SCALED), -np.inf, model.lower)
    upper = np.where(~model.integer & (model.upper > LARGEST_WELL_SCALED), np.inf, model.upper)
    cuts = conditioned_cuts(cuts, model.lower, model.upper, MILP_RANGE)
    cuts = cuts.take(np.flatnonzero(cuts.upper < LARGEST_WELL_SCALED))
    rows = LinearRows.stack([_without_tiny_terms(model), cuts])
    return replace(model, lower=lower, upper=upper, rows=rows)


def scale_faults(model: LinearModel) -> Indices:
    """Return the columns that keep a MILP from being well conditioned. With none, HiGHS's verdict on it is accepted."""
    rows, matrix = model.rows, model.rows.matrix
    sizes = np.abs(matrix.values)
    largest, least = matrix.row_maxima(sizes), matrix.row_minima(sizes)
    bad_rows = (largest > 1.01 * MILP_RANGE * least) | (largest > LARGEST_WELL_SCALED) | (least < SMALLEST_WELL_SCALED)
    bad_rows |= _is_huge(rows.lower) | _is_huge(rows.upper)
    cost = np.abs(model.cost) / model.objective_unit
    lost = np.where((cost > 0) & (cost < SMALLEST_WELL_SCALED), cost * (model.upper - model.lower), 0.0)
    bad_columns = _is_huge(model.lower) | _is_huge(model.upper) | (cost > LARGEST_WELL_SCALED)
    bad_columns |= (lost > 0) & (lost.sum() > _LOST_COST)
    is_extreme = (sizes == largest[matrix.rows]) | (sizes == least[matrix.rows])
    bad_columns[matrix.columns[bad_rows[matrix.rows] & is_extreme]] = True
    return np.flatnonzero(bad_columns)


def _is_huge(ends: Vector) -> Mask:
    """Return which bounds or sides are finite, but too large for a well-scaled model."""
    is_huge: Mask = np.isfinite(ends) & (np.abs(ends) > LARGEST_WELL_SCALED)
    return is_huge

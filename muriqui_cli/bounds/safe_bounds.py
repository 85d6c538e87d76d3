"""This module derives bounds from multipliers, which hold whatever the solver that found them did.

For any multipliers y, cost·x = y·Ax + (cost - Aᵀy)·x. The rows' sides bound the first part, and the box bounds the
second, whose coefficients (the reduced costs) are called slopes here. The rounding of both sums is subtracted.
For an LP this is Neumaier and Shcherbina's "Safe bounds in linear and mixed-integer linear programming".
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from muriqui_cli.numerics.precision import NEGLIGIBLE, ROUNDING
from muriqui_cli.numerics.sparse import LinearRows, Mask, Vector, sum_by

# Towards an infinite bound, a slope counts as zero only if it is this share of the terms that cancel in it. The
# bound is then exact for coefficients that differ from the model's by that share. A lone slope is never zero.
CANCELLED = 1e-12
FAR = 1e9  # towards a finite bound beyond this, so does a slope that is no more than its own rounding
_STRAY = 1e-9  # a multiplier this far below the largest may be the solver's noise
_CLEANINGS = 4  # the most tries at a bound, with such multipliers set to zero in between


class DualBound(NamedTuple):
    """A DualBound says that the objective is at least `value`.

    It is higher by |slopes[j]| for each unit that x_j lies from its better bound.
    """

    value: float
    slopes: Vector | None = None


def least_on_box(slopes: Vector, sizes: Vector, lower: Vector, upper: Vector) -> tuple[float, Mask]:
    """Return a safe minimum of slopes·x over the box, and a mask of the variables along which it is unbounded.

    The minimum holds only if the mask is empty. `sizes` are the sums of the absolute terms in each slope.
    """
    ends = np.where(slopes > 0, lower, upper)
    is_unbounded = np.abs(ends) > FAR
    if is_unbounded.any():
        is_open = np.isinf(ends)
        is_unbounded &= ~(np.abs(slopes) <= np.where(is_open, CANCELLED, ROUNDING) * sizes)
        ends[is_open | ((np.abs(ends) > FAR) & ~is_unbounded)] = 0.0
        is_unbounded &= is_open
    return float(slopes @ ends - ROUNDING * (sizes @ np.abs(ends))), is_unbounded


def dual_bound(rows: LinearRows, cost: Vector, lower: Vector, upper: Vector, duals: Vector) -> DualBound:
    """Return a safe lower bound on cost·x over the rows and the box, which is -∞ if the duals prove none.

    A positive dual belongs to its row's lower side.
    """
    sides = np.where(duals > 0, rows.lower, rows.upper)
    unused = np.isinf(sides)
    duals, sides = np.where(unused, 0.0, duals), np.where(unused, 0.0, sides)
    matrix = rows.matrix
    for _ in range(_CLEANINGS):
        products = matrix.values * duals[matrix.rows]
        slopes = cost - sum_by(matrix.columns, products, len(cost))
        sizes = np.abs(cost) + sum_by(matrix.columns, np.abs(products), len(cost))
        value, is_unbounded = least_on_box(slopes, sizes, lower, upper)
        if not is_unbounded.any():
            value += float(duals @ sides - ROUNDING * (np.abs(duals) @ np.abs(sides)))
            return DualBound(value, slopes) if math.isfinite(value) else DualBound(-math.inf)
        stray = matrix.rows[is_unbounded[matrix.columns] & (products != 0)]
        stray = stray[np.abs(duals[stray]) < _STRAY * np.abs(duals).max(initial=0.0)]
        if not len(stray):
            break
        duals[stray] = 0.0
    return DualBound(-math.inf)


def infeasibility_proof(rows: LinearRows, lower: Vector, upper: Vector, ray: Vector) -> DualBound | None:
    """Check a Farkas proof, and return a lower bound on the rows' largest violation in the box.

    Return None unless the multipliers `ray` prove more than a negligible violation.
    """
    total = float(np.abs(ray).sum())
    if not 0 < total < math.inf:
        return None
    proof = dual_bound(rows, np.zeros(len(lower)), lower, upper, ray)
    if proof.slopes is None or not proof.value > NEGLIGIBLE * total:
        return None
    return DualBound(proof.value / total, proof.slopes / total)

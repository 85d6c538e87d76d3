"""This module tightens the master's bounds through its rows and its terms' tangents, and shrinks big-M coefficients."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from muriqui_cli.bounds.propagation import Propagator
from muriqui_cli.master.model import MasterModel
from muriqui_cli.model.linear import LinearModel, without_constants
from muriqui_cli.numerics.precision import NEGLIGIBLE, ROUNDING
from muriqui_cli.numerics.sparse import LinearRows, Mask, Vector

_TINY = 1e-4  # HiGHS's MIP is unreliable with bounds near its tolerances


def term_windows(model: MasterModel) -> tuple[Vector, Vector]:
    """Return for each term the least and largest ratio U/S that the bounds on U and T allow at the largest S."""
    terms, linear = model.terms, model.linear
    parts = terms.affine_parts
    at_lower, at_upper = parts.values * linear.lower[parts.columns], parts.values * linear.upper[parts.columns]
    least = parts.row_sums(np.minimum(at_lower, at_upper)).reshape(3, -1) + terms.constants
    most = parts.row_sums(np.maximum(at_lower, at_upper)).reshape(3, -1) + terms.constants
    low, high = terms.ratio_limits(0)
    is_switch = (least[1] < 0.01) & (most[1] == 1) | (least[1] == most[1])
    highest = np.where(is_switch, most[2] / most[1], np.inf)
    start = np.where(terms.evaluate(high)[0] < terms.evaluate(terms.anchor)[0], high, terms.anchor)
    start = np.where(terms.evaluate(low)[0] < terms.evaluate(start)[0], low, start)

    def allowed(_: Vector, values: Vector, __: Vector) -> Mask:
        """Return where φ is no larger than the upper bound on T allows."""
        return values <= highest

    low = np.where(is_switch, np.clip(least[0] / most[1], low, high), low)
    high = np.where(is_switch, np.clip(most[0] / most[1], low, high), high)
    start = np.clip(start, low, high)
    return terms.reach(start, low, allowed), terms.reach(start, high, allowed)


def tighten(model: MasterModel, tolerance: float) -> MasterModel:
    """Return the master with tighter bounds and smaller big-M coefficients. It stops early if it finds no point."""
    for with_tangents in (False, True) if model.terms.count else (False,):
        linear = model.linear
        tangents = [model.line_cuts(model.terms.lines_at(end, 0)) for end in term_windows(model) if with_tangents]
        box = Propagator(LinearRows.stack([linear.rows, *tangents]), linear.integer, tolerance).tighten(
            linear.lower, linear.upper
        )
        if box is None:  # the LP will find the same
            return model
        # A continuous bound that rounding could have moved inwards is given a little room.
        exact = linear.integer | (box[0] == box[1])
        lower = np.maximum(linear.lower, box[0] - np.where(exact, 0.0, NEGLIGIBLE * np.abs(box[0])))
        upper = np.minimum(linear.upper, box[1] + np.where(exact, 0.0, NEGLIGIBLE * np.abs(box[1])))
        lower = np.maximum(linear.lower, np.where(np.abs(lower) < _TINY, -_TINY * (lower < 0), lower))
        upper = np.minimum(linear.upper, np.where(np.abs(upper) < _TINY, _TINY * (upper > 0), upper))
        model = replace(model, linear=replace(linear, lower=lower, upper=upper))
    return replace(model, linear=replace(model.linear, rows=_smaller_big_m(model.linear)))


def _smaller_big_m(model: LinearModel) -> LinearRows:
    """Return the rows with the coefficients of their binaries tightened.

    In a·x ≤ b whose largest activity exceeds b by e, no binary needs a coefficient larger than e.
    """
    rows, matrix = model.rows, model.rows.matrix
    sign = np.isfinite(rows.upper) * 1.0 - np.isfinite(rows.lower)
    values = matrix.values * sign[matrix.rows]
    lower, upper = model.lower[matrix.columns], model.upper[matrix.columns]
    worst = np.where(values > 0, upper, lower)
    is_binary = model.integer[matrix.columns] & (upper - lower == 1)
    # The largest binary cancels against the side first. The other terms would be lost beside a huge M.
    sizes = np.where(is_binary, np.abs(values * worst), 0.0)
    is_largest = is_binary & (sizes == matrix.row_maxima(sizes)[matrix.rows])
    terms = np.where(values != 0, values * worst, 0.0)
    signed = LinearRows(matrix, np.full(len(rows), -np.inf), np.where(sign > 0, rows.upper, -rows.lower))
    side = without_constants(signed, matrix.row_sums(np.where(is_largest, terms, 0.0))).upper
    rounding = ROUNDING * matrix.row_sums(np.where(is_largest, 0.0, np.abs(terms)))
    rounding = np.where(rounding > NEGLIGIBLE, rounding, 0.0)
    excess = (matrix.row_sums(np.where(is_largest, 0.0, terms)) - side + rounding)[matrix.rows]
    shrinks = is_binary & (excess > _TINY) & (np.abs(values) > excess * (1 + 1e-3))
    shrunk = np.where(shrinks, np.sign(values) * excess, values)
    side += rounding + matrix.row_sums(np.where(is_largest | shrinks, (shrunk - values * ~is_largest) * worst, 0.0))
    changed = matrix.row_sums(shrinks) > 0
    return LinearRows(
        matrix.with_values(np.where(shrinks, shrunk * sign[matrix.rows], matrix.values)),
        np.where(changed & (sign < 0), -side, rows.lower),
        np.where(changed & (sign > 0), side, rows.upper),
    )

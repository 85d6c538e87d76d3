"""This module tightens bounds through linear rows.

Each side is written as a·x ≤ b. A row's slack is b less its least activity over the box, and no term a_j·x_j can
exceed its own least value by more than that. Bounds move outward where the rounding of the row's sum could matter.
"""

from __future__ import annotations

import math

import numpy as np

from muriqui_cli.numerics.precision import CANCELLATION, DRIFT
from muriqui_cli.numerics.sparse import Box, LinearRows, Mask, Sparse, Vector
from muriqui_cli.numerics.tolerances import INTEGER_BOUND_SLACK, LARGEST_DERIVED_BOUND

_ROUNDING = 1e-14  # the error of a row's sum, as a share of its terms' sizes
_DECIMALS = 9  # a bound within rounding of a decimal with this many places keeps that decimal
_MOST_DRIFT = 0.25  # the most that an integer's bound is allowed for its own rounding
_LOPSIDED = 1e3  # a row this large, or this many times a coefficient, magnifies its rounding enough to matter


def round_inward(lower: Vector, upper: Vector, integer: Mask, tolerance: float = INTEGER_BOUND_SLACK) -> Box:
    """Return the bounds with those of the integer variables rounded inward.

    A bound that misses an integer by no more than the tolerance and its own drift keeps that integer.
    """
    low, high = (tolerance + np.minimum(DRIFT * np.abs(end), _MOST_DRIFT) for end in (lower, upper))
    return np.where(integer, np.ceil(lower - low), lower), np.where(integer, np.floor(upper + high), upper)


def integers_between(low: float, high: float) -> range:
    """Return the integers between two finite bounds, which are rounded as in `round_inward`."""
    below, above = (INTEGER_BOUND_SLACK + min(DRIFT * abs(end), _MOST_DRIFT) for end in (low, high))
    return range(math.ceil(low - below), math.floor(high + above) + 1)


def at_most(rows: LinearRows) -> tuple[Sparse, Vector]:
    """Return the matrix and the limits that write every finite side as matrix·x ≤ limit, the upper sides first."""
    above, below = np.flatnonzero(rows.upper < np.inf), np.flatnonzero(rows.lower > -np.inf)
    mirrored = rows.matrix.take(below)
    matrix = Sparse.stack([rows.matrix.take(above), mirrored.with_values(-mirrored.values)])
    return matrix, np.concatenate([rows.upper[above], -rows.lower[below]])


class Propagator:
    """A Propagator tightens boxes through fixed linear rows, each of which may be violated by `tolerance`."""

    def __init__(self, rows: LinearRows, integer: Mask, tolerance: float) -> None:
        self.matrix, self.limit = at_most(rows)
        self._positive = self.matrix.values > 0
        self._integer = integer
        self._tolerance = tolerance

    def room(self, lower: Vector, upper: Vector) -> tuple[Vector, Vector, Vector]:
        """Return each entry's least value a·x_j, the most that its row allows it, and each row's slack.

        The slack is the row's limit less its least activity over the box.
        """
        matrix = self.matrix
        least = matrix.values * np.where(self._positive, lower[matrix.columns], upper[matrix.columns])
        unbounded = np.isinf(least)
        finite = np.where(unbounded, 0.0, least)
        unbounded_count = matrix.row_sums(unbounded)
        slack = self.limit - matrix.row_sums(finite)
        magnitude = matrix.row_sums(np.abs(finite))
        slack += np.where(magnitude > _LOPSIDED, _ROUNDING * magnitude, 0.0)
        most = np.where(unbounded_count[matrix.rows] > unbounded, np.inf, slack[matrix.rows] + finite)
        magnitude = magnitude[matrix.rows]
        most += np.where(magnitude > _LOPSIDED * np.abs(matrix.values), _ROUNDING * magnitude, 0.0)
        # A bound just inside zero or a decimal would keep a function off the boundary of its domain.
        tidy, error = np.round(most / matrix.values, _DECIMALS) * matrix.values, _ROUNDING * magnitude
        outward = most + error * (CANCELLATION * np.abs(most) < magnitude)
        most = np.where((most - 2 * error < tidy) & (tidy < most + error), np.maximum(most, tidy), outward)
        return least, most, np.where(unbounded_count > 0, np.inf, slack)

    def tighten(self, lower: Vector, upper: Vector, rounds: int = 8) -> Box | None:
        """Return bounds that hold for every point of the box that meets the rows, or None if there is no such point."""
        matrix, positive = self.matrix, self._positive
        for _ in range(rounds):
            _, most, slack = self.room(lower, upper)
            if (slack < -self._tolerance).any():
                return None
            implied = most / matrix.values
            usable = np.abs(implied) < LARGEST_DERIVED_BOUND
            # A row may be violated within the tolerance, which must not cost an integer an entire step.
            implied = np.where(self._integer[matrix.columns], (most + self._tolerance) / matrix.values, implied)
            new_lower, new_upper = lower.copy(), upper.copy()
            np.minimum.at(new_upper, matrix.columns[usable & positive], implied[usable & positive])
            np.maximum.at(new_lower, matrix.columns[usable & ~positive], implied[usable & ~positive])
            new_lower, new_upper = round_inward(new_lower, new_upper, self._integer)
            crossed = new_lower > new_upper
            if crossed.any():
                if (crossed & self._integer).any() or (lower > upper + self._tolerance).any():
                    return None
                # Meeting halfway leaves the verdict to the rows' own tolerance in the next round.
                middle = np.minimum(np.maximum((new_lower + new_upper) / 2, lower), upper)
                new_lower, new_upper = np.where(crossed, middle, new_lower), np.where(crossed, middle, new_upper)
            step = 1e-3 * np.minimum(new_upper - new_lower, 1e3)
            moved = ((new_lower > lower + step) | (new_upper < upper - step)).any()
            lower, upper = new_lower, new_upper
            if not moved:
                break
        return lower, upper

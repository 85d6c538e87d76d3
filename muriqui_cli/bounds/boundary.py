"""This module moves a point onto the boundary of the set where a function is at most zero."""

from __future__ import annotations

import numpy as np

from muriqui_cli.expressions.rows import Rows
from muriqui_cli.numerics.sparse import Box, Vector

_MOST_NEWTON_STEPS = 30
_ON_LEVEL = 1e-12  # the miss that counts as on the boundary, as a share of the size of the function's terms


def onto_boundary(function: Rows, x: Vector, box: Box, inset: float = 0.0) -> Vector | None:
    """Return a point of the box near x where the one function is zero, or None if Newton steps find none.

    With `inset`, the function is instead below zero by that share of its terms' size.
    """
    for _ in range(_MOST_NEWTON_STEPS):
        value, size = float(function.values(x)[0]), float(function.magnitudes(x)[0])
        if not np.isfinite(value):
            return None
        miss = value + inset * size
        if abs(miss) <= _ON_LEVEL * size:
            return x
        entries, slope = function.jacobian(x), np.zeros(len(x))
        slope[entries.columns] = entries.values
        slope[np.where(slope * miss > 0, x <= box[0], x >= box[1])] = 0.0
        if not 0 < slope @ slope < np.inf:
            return None
        x = np.clip(x - miss * slope / (slope @ slope), *box)
    return None

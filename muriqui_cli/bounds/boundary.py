"""Moves a point onto the boundary of a row's set."""

from __future__ import annotations

import numpy as np

from muriqui_cli.expressions.rows import Rows
from muriqui_cli.numerics.sparse import Box, Vector

_STEPS = 30
_ON_LEVEL = 1e-12  # of the size of the function's terms


def onto_boundary(function: Rows, x: Vector, box: Box, inset: float = 0.0) -> Vector | None:
    """A point of the box near x where the one function is zero, or below zero by `inset` of its terms' size."""
    for _ in range(_STEPS):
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

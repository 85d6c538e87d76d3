"""This module holds the duals of a problem's rows and bounds."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from muriqui_cli.numerics.sparse import Box, Mask, Vector

_ACTIVE = 1e-5  # relative: how far an interior point may stay off a bound that holds it


class Duals(NamedTuple):
    """Each dual is the objective's rate of change as a bound rises, in the model's own sense, as in AMPL.

    A variable's reduced cost is the sum of its two bounds' duals, unless it is an integer that lies between them.
    """

    rows: Vector
    reduced_costs: Vector
    lower_bounds: Vector
    upper_bounds: Vector


def on_active_bounds(slopes: Vector, x: Vector, box: Box, is_fixed: Mask) -> Vector:
    """Return the Lagrangian's slopes, with zero wherever no bound holds the variable against its slope."""
    room = np.where(is_fixed, np.inf, _ACTIVE * (1 + np.abs(x)))
    most, least = (np.where(distance <= room, np.inf, 0.0) for distance in (x - box[0], box[1] - x))
    held: Vector = np.clip(slopes, -least, most)
    return held

"""A linear model, as HiGHS takes it."""

from __future__ import annotations

import numpy as np

from muriqui_cli.model.expression import Sum
from muriqui_cli.model.intervals import Interval
from muriqui_cli.model.sparse import LinearRows, Mask, Sparse, Vector
from muriqui_cli.record import record


def linear_rows(rows: list[tuple[Sum, Interval]]) -> LinearRows:
    """From affine bodies and the intervals that they must lie in."""
    sides = np.array([[end - body.constant for end in span] for body, span in rows]).reshape(-1, 2)
    return LinearRows(Sparse.from_rows([body.linear for body, _ in rows]), sides[:, 0], sides[:, 1])


@record
class LinearModel:
    """Minimize cost·x + offset. HiGHS is given the objective in multiples of `objective_unit`."""

    cost: Vector
    offset: float
    lower: Vector
    upper: Vector
    integer: Mask
    rows: LinearRows
    objective_unit: float = 1.0

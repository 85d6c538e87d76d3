"""This module holds a linear model in the form that HiGHS takes."""

from __future__ import annotations

import numpy as np

from muriqui_cli.expressions.expression import Sum
from muriqui_cli.numerics.intervals import Interval
from muriqui_cli.numerics.precision import CANCELLATION, side_less
from muriqui_cli.numerics.sparse import LinearRows, Mask, Sparse, Vector
from muriqui_cli.runtime.record import record


def without_constants(rows: LinearRows, constants: Vector) -> LinearRows:
    """Return the rows lower ≤ matrix·x + constants ≤ upper with the constants moved safely into the sides."""
    sides = [rows.lower - constants, rows.upper - constants]
    for moved, given, outward in zip(sides, (rows.lower, rows.upper), (-1, 1)):
        cancelled = np.flatnonzero((CANCELLATION * np.abs(moved) < np.abs(constants)) & (moved != 0))
        for index in cancelled.tolist():
            unit = np.abs(rows.matrix.values[slice(*rows.matrix.starts[index : index + 2])]).min(initial=1.0)
            moved[index] = side_less(float(given[index]), float(constants[index]), outward, unit)
    return LinearRows(rows.matrix, *sides)


def linear_rows(rows: list[tuple[Sum, Interval]]) -> LinearRows:
    """Build LinearRows from affine bodies and the intervals that they must lie in."""
    matrix, sides = (
        Sparse.from_rows([body.linear for body, _ in rows]),
        np.array([interval for _, interval in rows], dtype=float),
    )
    constants = np.array([body.constant for body, _ in rows], dtype=float)
    return without_constants(LinearRows(matrix, *sides.reshape(-1, 2).T), constants)


@record
class LinearModel:
    """A LinearModel is an LP or MILP that minimizes cost·x + offset.

    HiGHS is given the objective in multiples of `objective_unit`.
    """

    cost: Vector
    offset: float
    lower: Vector
    upper: Vector
    integer: Mask
    rows: LinearRows
    objective_unit: float = 1.0

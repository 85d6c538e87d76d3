"""This module linearizes a dense model at a point, and derives a proved bound from any multipliers.

Each curve lies above its tangent plane. What then remains of the Lagrangian is separable, so its minimum is read off:
over the box for a plain column, and over both settings of the switch for a pair, whose square d·x² is kept exactly.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from muriqui_cli.numerics.sparse import Box, Indices, Vector
from muriqui_cli.search.relaxations.sqp.model import DenseModel

_TINY = 1e-100
_FIRST_RADIAL = 0.1
_RADIAL_FOR_MISS = 10.0  # times the share of a norm that its last tangent has missed


class _Norm(NamedTuple):
    """A _Norm is a norm's value and gradient at a point.

    A norm has no curvature towards its apex, so Newton's step can overshoot. The Hessian therefore gets the share
    `radial` of the curvature that it has in the other directions.
    """

    value: float
    gradient: Vector
    radial: float


class Minimum(NamedTuple):
    """A Minimum is the least value of the linearized Lagrangian over a box, with what attains it."""

    bound: float
    slopes: Vector  # of the columns; a switch's includes the best use of its amount, whose own is zero
    losses: Vector  # what each column adds to the Lagrangian at the point, beyond its minimum; a pair's is its switch's
    amounts: Vector  # the best value of each amount while its switch is on


class Linearization:
    """A Linearization holds the model's rows at one point, with each curve replaced by its tangent plane."""

    def __init__(self, model: DenseModel, point: Vector, previous: Linearization | None = None) -> None:
        """Linearize at the point. `previous` is the linearization from which a step has led here."""
        self._model, self.point = model, point
        count, one, pairs = model.function_count, model.columns.one, model.columns.pair_count
        self.tangents = model.matrix[:count].copy()  # of the objective and the nonlinear rows
        self._errors = model.errors.copy()
        self._norms: dict[int, _Norm] = {}  # by the curve's number
        support = point[: one + 1].nonzero()[0]
        values = point[support]
        magnitudes = np.abs(values)
        for number, (row, matrix, is_norm, noise, most_noise) in enumerate(model.curves):
            product = values @ matrix.take(support, axis=0)
            square, own_noise = float(product[support] @ values), float(noise[support] @ magnitudes)
            if is_norm:
                # Cauchy-Schwarz makes this a tangent for any divisor that is at least the norm, so also at the apex.
                norm = math.sqrt(max(square, 0.0) + own_noise**2) + _TINY
                gradient, radial = product / norm, _FIRST_RADIAL
                if previous:
                    miss = 1 - float(previous._norms[number].gradient[support] @ values) / norm
                    radial = min(max(_RADIAL_FOR_MISS * miss, 0.0), 1.0)
                self._norms[number] = _Norm(norm, gradient, radial)
                self.tangents[row, : one + 1] += gradient
                self._errors[row] += own_noise * most_noise / norm
            else:
                self.tangents[row, : one + 1] += 2 * product
                self.tangents[row, one] -= square
                self._errors[row] += 3 * own_noise * most_noise
        amounts = point[:pairs]
        perspectives = amounts * amounts / np.maximum(point[one + 1 :], 1e-9)
        self.values: Vector = model.matrix @ point  # of every row, with d·x²/z for the square of each amount
        self.values[:count] = self.tangents @ point + model.diagonals @ perspectives
        # The violation of each row after the objective.
        self.excess: Vector = np.maximum(np.maximum(self.values - model.upper, model.lower - self.values)[1:], 0.0)

    def hessian(self, weights: Vector, columns: Indices) -> Vector:
        """Return the Hessian of the curves over these columns, with a weight for each row."""
        hessian = np.zeros((len(columns), len(columns)))
        for number, (row, matrix, is_norm, _, _) in enumerate(self._model.curves):
            block = matrix.take(columns, axis=0).take(columns, axis=1)
            if is_norm:
                norm, gradient, radial = self._norms[number]
                gradient = gradient[columns]
                hessian += weights[row] / norm * (block - gradient[:, None] * ((1 - radial) * gradient))
            else:
                hessian += 2 * weights[row] * block
        return hessian

    def curvatures(self, weights: Vector, columns: Indices) -> Vector:
        """Return half the diagonal of the curves' Hessian over these columns, with full radial curvature for a norm."""
        curvatures = np.zeros(len(columns))
        for number, (row, matrix, is_norm, _, _) in enumerate(self._model.curves):
            curvatures += matrix[columns, columns] * (weights[row] / (2 * self._norms[number].value if is_norm else 1))
        return curvatures

    def proves_infeasible(self, multipliers: Vector, box: Box, tolerance: float) -> bool:
        """Return whether the rows' multipliers show that every point of the box violates a row beyond the tolerance."""
        of_rows = np.concatenate(((0.0,), multipliers[1:]))
        return self.minimum(of_rows, box).bound > tolerance * float(np.abs(of_rows).sum())

    def minimum(self, multipliers: Vector, box: Box) -> Minimum:
        """Return the Lagrangian's minimum over the box, less rounding. The first multiplier is the objective's.

        A multiplier is positive at an upper side and negative at a lower one. That side must be finite.
        """
        model, columns = self._model, self._model.columns
        count, pairs, switches = model.function_count, columns.pair_count, slice(columns.one + 1, None)
        slopes = multipliers[:count] @ self.tangents + multipliers[count:] @ model.matrix[count:]
        curvatures, pulls = multipliers[:count] @ model.diagonals, slopes[:pairs].copy()
        amounts = np.minimum(np.maximum(pulls / (-2 * curvatures - _TINY), columns.least), columns.most)
        gains = amounts * (pulls + curvatures * amounts)
        slopes[switches] += gains
        slopes[:pairs] = 0.0
        ends = np.where(slopes > 0, *box)
        sides = np.where(multipliers < 0, model.lower, np.where(multipliers > 0, model.upper, 0.0))
        bound = float(slopes @ ends - multipliers @ sides - np.abs(multipliers) @ self._errors)
        return Minimum(bound, slopes, slopes * (self.point - ends), amounts)

"""This module finds the rotated cones Σ u² ≤ y·z that a box flattens, by holding y or z at zero.

Such a row leaves u = 0 as its only solution. It has no interior and no multiplier, so Ipopt would stall on it, or would
escape along the tolerance with a huge z. The legs are fixed instead, and the row is left out.
"""

from __future__ import annotations

import numpy as np

from muriqui_cli.bounds.ranges import Ranges
from muriqui_cli.convexity import rotated
from muriqui_cli.expressions.expression import Sum
from muriqui_cli.model.problem import Problem
from muriqui_cli.numerics.sparse import Box, Indices, Mask, Sparse, Vector


class FlatCones:
    """FlatCones holds a problem's rotated cones Σ u² ≤ y·z, each with its *legs* u and its *sides* y and z."""

    def __init__(self, problem: Problem) -> None:
        """Collect the rotated cones in which each leg is a single variable."""
        rows, sides, legs = [], [], []
        ranges = Ranges.over(problem.lower, problem.upper)
        for index in np.flatnonzero(~problem.is_linear_row).tolist():
            if sign := problem.polarities[index]:
                side = float((problem.row_upper if sign > 0 else problem.row_lower)[index])
                cone = rotated.from_row(problem.rows[index].shifted(-side).scaled(sign), ranges)
                if cone and all(len(leg.linear) == 1 and not leg.constant for _, leg in cone.squares):
                    rows.append(index)
                    sides += [cone.first, cone.second]
                    legs.append({min(leg.linear): 1.0 for _, leg in cone.squares})
        self._rows = np.array(rows, dtype=np.int64)
        self._sides, self._legs = _Forms(sides), Sparse.from_rows(legs)

    def __len__(self) -> int:
        """Return the number of cones, whether flat or not."""
        return len(self._rows)

    def with_legs_fixed(self, box: Box) -> Box:
        """Return the box with zero for each leg of a flat cone, as far as its bounds allow."""
        columns = self._legs.columns[self._is_flat(box)[self._legs.rows]]
        columns = columns[(box[0][columns] <= 0) & (box[1][columns] >= 0) & (box[0][columns] < box[1][columns])]
        if not len(columns):
            return box
        lower, upper = box[0].copy(), box[1].copy()
        lower[columns] = upper[columns] = 0.0
        return lower, upper

    def implied_rows(self, box: Box) -> Indices:
        """Return the rows whose legs the box holds at zero, and whose sides it keeps from being negative."""
        is_free = (box[0] != 0) | (box[1] != 0)
        has_signs = (self._sides.least(box) >= 0).reshape(-1, 2).all(axis=1)
        implied: Indices = self._rows[has_signs & (self._legs.row_sums(is_free[self._legs.columns]) == 0)]
        return implied

    def _is_flat(self, box: Box) -> Mask:
        """Return, for each cone, whether the box keeps one of its sides from being positive."""
        largest = self._sides.least((box[1], box[0]))
        is_flat: Mask = np.minimum(largest[0::2], largest[1::2]) <= 0
        return is_flat


class _Forms:
    """_Forms holds affine forms as a sparse matrix and a vector of constants."""

    def __init__(self, forms: list[Sum]) -> None:
        self._matrix = Sparse.from_rows([form.linear for form in forms])
        self._constants = np.array([form.constant for form in forms])

    def least(self, box: Box) -> Vector:
        """Return each affine form's least value over the box. With the bounds swapped, that is its largest."""
        matrix = self._matrix
        ends = np.where(matrix.values > 0, box[0][matrix.columns], box[1][matrix.columns])
        least: Vector = matrix.row_sums(matrix.values * ends) + self._constants
        return least

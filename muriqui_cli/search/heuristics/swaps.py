"""This module builds neighbourhoods for a cardinality row, in which chosen binaries may make way for promising others.

The relaxation of such a model spreads over far more variables than the row allows, and so says little about which to
choose. The incumbent's multipliers do: they give each variable that is switched off the slope that it would start with.
"""

from __future__ import annotations

import numpy as np

from muriqui_cli.master.model import MasterModel
from muriqui_cli.model.problem import Problem
from muriqui_cli.numerics.sparse import Box, Indices, Sparse, Vector, sum_by
from muriqui_cli.search.relaxations.fixed_nlps import FixedNlps

_FEWEST_MEMBERS = 12
_CURVATURE_STEP = 1e-4  # over which a term's curvature is measured
_NOISE = 0.7  # of the logarithm of a gain, so that each call has other candidates


def cardinality_rows(problem: Problem) -> list[tuple[Indices, float]]:
    """Return the binaries and the limit of each row that allows at least two of them, and at most half."""
    rows, matrix = problem.linear_rows, problem.linear_rows.matrix
    is_like_first = matrix.values == matrix.values[matrix.starts[matrix.rows]]
    is_count = matrix.row_sums(problem.is_binary[matrix.columns] & is_like_first)
    chosen = np.flatnonzero((is_count == matrix.counts) & (matrix.counts >= _FEWEST_MEMBERS))
    weights = matrix.values[matrix.starts[chosen]]
    limits = np.floor(np.where(weights > 0, rows.upper[chosen], rows.lower[chosen]) / weights + 1e-9)
    return [
        (matrix.columns[matrix.starts[row] : matrix.starts[row + 1]], limit)
        for row, limit in zip(chosen.tolist(), limits.tolist())
        if 2 <= limit <= matrix.counts[row] / 2
    ]


class Swaps:
    """Swaps builds the neighbourhoods that exchange binaries within the model's cardinality rows."""

    def __init__(
        self, problem: Problem, master: MasterModel, fixed_nlps: FixedNlps, box: Box, random: np.random.Generator
    ) -> None:
        self._problem, self._fixed_nlps, self._box = problem, fixed_nlps, box
        self.rows = cardinality_rows(problem)
        self._master = master
        self._random = random

    def around(self, size: float, x: Vector, best: Vector) -> Box:
        """Return the box in which a random part of one row's chosen binaries, and as many of the others, are free."""
        members, _ = self.rows[self._random.integers(len(self.rows))]
        chosen, others = members[best[members] > 0.5], members[best[members] < 0.5]
        count = max(round(size * len(members) / 2), 2)
        gains = self._gains(best)[others] * np.exp(_NOISE * self._random.standard_normal(len(others)))
        order = np.lexsort((self._random.random(len(others)), -gains))
        fixed = np.append(
            self._random.permutation(chosen)[count:], others[order[max(count, 2 * count - len(chosen)) :]]
        )
        lower, upper = self._box[0].copy(), self._box[1].copy()
        lower[fixed] = upper[fixed] = best[fixed]
        return lower, upper

    def _gains(self, best: Vector) -> Vector:
        """Return what setting each binary would gain, by a quadratic model in each variable that it switches on."""
        problem, multipliers = self._problem, self._fixed_nlps.incumbents_multipliers()
        if multipliers is None:
            return np.zeros(problem.width)
        jacobian, switches, switched = problem.functions.jacobian(best), *self._switched_pairs()
        # The rows that switch the variables off must not take their slopes.
        weights = np.append(np.where(jacobian.counts[:-1] > 2, multipliers, 0.0), 1.0)
        slopes = np.nan_to_num(sum_by(jacobian.columns, jacobian.values * weights[jacobian.rows], problem.width))
        curvatures = self._curvatures()[: problem.width] + 1e-12
        moves = np.clip(-slopes / curvatures, self._box[0] - best, self._box[1] - best)
        gains = -(slopes + curvatures * moves / 2) * moves
        total = sum_by(switches, gains[switched], problem.width) - slopes
        shifted: Vector = total - min(float(total.min()), 0.0)
        return shifted

    def _switched_pairs(self) -> tuple[Indices, Indices]:
        """Return the binaries and the other variables that share a row of two, each pair once."""
        matrix, is_binary = self._problem.linear_rows.matrix, self._problem.is_binary
        pairs = matrix.take(np.flatnonzero((matrix.counts == 2) & (matrix.row_sums(is_binary[matrix.columns]) == 1)))
        both = np.column_stack([pairs.columns[is_binary[pairs.columns]], pairs.columns[~is_binary[pairs.columns]]])
        switches, switched = np.unique(both, axis=0).T
        return switches, switched

    def _curvatures(self) -> Vector:
        """Estimate, for each column of the master, the second derivative of the sum of the terms at their anchors."""
        terms = self._master.terms
        bends = np.nan_to_num(
            terms.evaluate(terms.anchor + _CURVATURE_STEP)[1] - terms.evaluate(terms.anchor)[1], posinf=0.0
        )
        arguments: Sparse = terms.affine_parts.take(np.arange(terms.count))
        weights = np.maximum(bends, 0.0)[arguments.rows] / _CURVATURE_STEP * arguments.values**2
        return sum_by(arguments.columns, weights, len(self._master.linear.cost))

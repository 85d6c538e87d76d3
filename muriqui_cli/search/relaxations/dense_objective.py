"""This module holds a convex objective as dense matrices: a quadratic, plus smooth functions of affine forms."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from muriqui_cli.convexity.patterns import Univariate, as_univariate
from muriqui_cli.expressions.expression import Sum, intern, nonlinear_variables
from muriqui_cli.expressions.least_squares import expand_quadratics
from muriqui_cli.expressions.rows import Rows
from muriqui_cli.expressions.shapes import compile_shapes
from muriqui_cli.model.problem import Problem
from muriqui_cli.numerics.sparse import Sparse, Vector

_DENSE_ROW_ENTRIES = 3  # entries in a row of the Hessian
_MOST_VARIABLES = 600
_MOST_ENTRIES = 1_000_000  # of the rows, or of the forms, as a dense matrix


class Epigraph(NamedTuple):
    """An Epigraph is a variable that is only in the objective and in one row, which makes it `cost` at an optimum."""

    variable: int
    cost: Sum

    def substituted_in(self, objective: Sum) -> Sum:
        """Return the objective with the cost in place of the variable."""
        price = objective.linear[self.variable]
        return objective - Sum(0.0, {self.variable: price}) + self.cost.scaled(price)


class DenseObjective:
    """A DenseObjective evaluates constant + linear·x + xᵀ·matrix·x/2 + Σ weight·shape(forms·x + offsets)."""

    def __init__(self, polynomial: Sum, others: list[tuple[float, Univariate]], width: int) -> None:
        parts = Rows([polynomial], width)
        self.constant, self._linear = polynomial.constant, parts.linear.dense(width)[0]
        half = np.zeros((width, width))
        half[parts.first, parts.second] = parts.pair_weights
        self._matrix = half + half.T
        self.is_quadratic = not others
        self._weights = np.array([weight for weight, _ in others])
        self._forms = Sparse.from_rows([other.argument.linear for _, other in others]).dense(width)
        self._offsets = np.array([other.argument.constant for _, other in others])
        self._shapes = compile_shapes([intern(other.shape) for _, other in others], 2) if others else None
        self._curvatures = self._weights
        self.size = self._matrix.size + 2 * self._forms.size
        coupled = (self._matrix != 0) | (np.abs(self._forms).T @ np.abs(self._forms) > 0)
        self.is_dense = coupled.sum() > _DENSE_ROW_ENTRIES * coupled.diagonal().sum()
        self.curved_share = float(coupled.diagonal().mean())
        self._sizes = np.abs(self._matrix), np.abs(self._forms)

    def at(self, x: Vector) -> tuple[float, Vector]:
        """Return the value and the gradient at x, and keep the curvatures there for `hessian`."""
        pull = self._matrix @ x
        value, gradient = self.constant + float(x @ (0.5 * pull + self._linear)), pull + self._linear
        if self._shapes:
            values, slopes, self._curvatures = self._shapes(self._forms @ x + self._offsets)
            return value + float(self._weights @ values), gradient + (self._weights * slopes) @ self._forms
        return value, gradient

    def hessian(self) -> Vector:
        """Return the Hessian at the point that was last passed to `at`."""
        if self.is_quadratic:
            return self._matrix
        hessian: Vector = self._matrix + (self._forms.T * (self._weights * self._curvatures)) @ self._forms
        return hessian

    def gradient_sizes(self, x: Vector) -> Vector:
        """Return the summed magnitudes of the terms in each entry of the gradient at x, the scale of its rounding."""
        sizes: Vector = self._sizes[0] @ np.abs(x) + np.abs(self._linear)
        if self._shapes:
            sizes += np.abs(self._weights * self._shapes(self._forms @ x + self._offsets)[1]) @ self._sizes[1]
        return sizes


def dense_objective(problem: Problem) -> tuple[DenseObjective, Epigraph | None] | None:
    """Return the nonlinear objective in dense form, with any epigraph variable that was substituted out.

    Return None if the problem is too large, the objective has another form, or any row but the epigraph's is nonlinear.
    """
    if problem.width > _MOST_VARIABLES or problem.width * len(problem.rows) > _MOST_ENTRIES:
        return None
    is_free = np.isinf(problem.row_lower) & np.isinf(problem.row_upper)
    curved = np.flatnonzero(~problem.is_linear_row & ~is_free).tolist()
    objective, epigraph = problem.objective, None
    if curved:
        epigraph = epigraph_in(problem, curved[0]) if len(curved) == 1 else None
        if epigraph is None:
            return None
        objective = epigraph.substituted_in(objective)
    if objective.is_affine or problem.width * len(objective.atoms) > _MOST_ENTRIES:
        return None
    objective = expand_quadratics(objective)
    others = []
    for atom, weight in objective.atoms.items():
        if (univariate := as_univariate(atom.as_sum())) is None:
            return None
        others.append((weight, univariate))
    return DenseObjective(
        Sum(objective.constant, objective.linear, objective.quadratic), others, problem.width
    ), epigraph


def epigraph_in(problem: Problem, row: int) -> Epigraph | None:
    """Return the continuous variable through which this row carries the objective, or None if there is none."""
    body, linear = problem.rows[row], problem.functions.linear
    uses = np.bincount(linear.columns, minlength=problem.width)
    curved = nonlinear_variables([body, problem.objective])
    for j in body.linear.keys() & problem.objective.linear.keys() - curved:
        side = problem.row_lower[row] if body.linear[j] * problem.objective.linear[j] > 0 else problem.row_upper[row]
        if uses[j] == 2 and not problem.integer[j] and np.isfinite(side):
            return Epigraph(j, (body - Sum(float(side), {j: body.linear[j]})).scaled(-1 / body.linear[j]))
    return None

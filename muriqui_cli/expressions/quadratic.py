"""This module splits a quadratic form into independent blocks, tests them for definiteness and factors them.

Tests and factorizations work on a block scaled to a unit diagonal, so their tolerances do not depend on the
variables' units. A block of more than DENSE_LIMIT variables gets a sparse LDLᵀ factorization instead.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property
from itertools import chain

import casadi as ca
import numpy as np

from muriqui_cli.expressions.expression import Quadratic, Sum
from muriqui_cli.expressions.graph import casadi_matrix
from muriqui_cli.numerics.precision import ROUNDING
from muriqui_cli.numerics.sparse import Indices, Vector
from muriqui_cli.runtime.record import record

DENSE_LIMIT = 1500
# These apply to a matrix scaled to a unit diagonal.
_SMALL_EIGENVALUE = 1e-12  # a square with less weight is left out, which can only lower the function
_FILL = 1e-13  # smaller fill-in is dropped: it comes from rounded data, and misleads HiGHS
_NOISE = 1e-14  # a factor's entries below this share of its largest are LAPACK's rounding

Square = tuple[float, Sum]  # weight·(affine)²


@record
class Block:
    """A Block is a connected quadratic form xᵀQx = Σ weights[k]·x[first[k]]·x[second[k]].

    `first` and `second` are positions in `variables`, with first ≤ second.
    """

    variables: Indices
    first: Indices
    second: Indices
    weights: Vector

    def __len__(self) -> int:
        return len(self.variables)

    def dense(self) -> Vector:
        """Return the symmetric matrix Q."""
        matrix = np.zeros((len(self), len(self)))
        matrix[self.first, self.second] = self.weights / 2
        return matrix + matrix.T

    @cached_property
    def diagonal(self) -> Vector:
        """Return the diagonal of Q."""
        diagonal = np.zeros(len(self))
        on_diagonal = self.first == self.second
        diagonal[self.first[on_diagonal]] = self.weights[on_diagonal]
        return diagonal

    def as_sum(self) -> Sum:
        """Return the quadratic form in the problem's own numbering of the variables."""
        pairs = zip(self.variables[self.first].tolist(), self.variables[self.second].tolist())
        return Sum(quadratic=dict(zip(pairs, self.weights.tolist())))

    @property
    def rounding(self) -> float:
        """Return how far the rounding of the data and of LAPACK can move an eigenvalue of the scaled Q."""
        return 2 * ROUNDING * len(self)

    def square(self, weight: float, factor: Vector, scale: Vector) -> Square:
        """Return weight·(Σ factor_j·scale_j·x_j)² as a Square whose form has a largest coefficient of one."""
        kept = np.abs(factor) > _NOISE * np.abs(factor).max()
        coefficients = (factor * scale)[kept]
        peak = float(np.abs(coefficients).max())
        return weight * peak * peak, Sum(0.0, dict(zip(self.variables[kept].tolist(), (coefficients / peak).tolist())))

    @cached_property
    def is_semidefinite(self) -> bool:
        """Return whether Q is positive semidefinite, up to rounding."""
        if not (self.diagonal > 0).all():
            return False
        if len(self) > DENSE_LIMIT:
            return self._sparse_squares is not None
        scale = self.diagonal**-0.5
        try:
            np.linalg.cholesky(self.dense() * np.outer(scale, scale) + self.rounding * np.eye(len(self)))
        except np.linalg.LinAlgError:
            return False
        return True

    def squares(self, removed_diagonal: Vector | None = None) -> list[Square]:
        """Return a semidefinite block as a sum of squares, less a diagonal whose removal leaves it semidefinite."""
        if len(self) > DENSE_LIMIT:
            return self._sparse_squares or []
        scale = np.sqrt(self.diagonal)
        matrix = self.dense() if removed_diagonal is None else self.dense() - np.diag(removed_diagonal)
        matrix /= np.outer(scale, scale)
        if len(self.weights) < len(self) ** 2 / 8:
            factors = _sparse_cholesky(matrix)
        else:
            values, vectors = np.linalg.eigh(matrix)
            kept = values > _SMALL_EIGENVALUE
            factors = (vectors[:, kept] * np.sqrt(values[kept])).T
        return [self.square(1.0, factor, scale) for factor in factors]

    @cached_property
    def _sparse_squares(self) -> list[Square] | None:
        """Return the block as squares by a sparse LDLᵀ factorization, or None if a pivot is not positive."""
        off_diagonal = self.first != self.second
        values = np.where(off_diagonal, self.weights / 2, self.weights * (1 + min(self.rounding, _SMALL_EIGENVALUE)))
        matrix = casadi_matrix(
            np.concatenate([self.first, self.second[off_diagonal]]),
            np.concatenate([self.second, self.first[off_diagonal]]),
            np.concatenate([values, values[off_diagonal]]),
            (len(self), len(self)),
        )
        pivots, upper, order = ca.ldl(matrix, True)
        weights = pivots.nonzeros()
        if not all(weight > 0 for weight in weights):
            return None
        names = self.variables[order].tolist()
        forms = [{name: 1.0} for name in names]
        for row, column, value in zip(*upper.sparsity().get_triplet(), upper.nonzeros()):
            if value:
                forms[row][names[column]] = value
        return [(weight, Sum(0.0, form)) for weight, form in zip(weights, forms)]


def _sparse_cholesky(matrix: Vector) -> Vector:
    """Return rows r with Σ r·rᵀ = matrix, choosing the pivots for least fill.

    The matrix must be semidefinite, with a diagonal of at most 1.
    """
    matrix = matrix.copy()
    degrees = np.count_nonzero(matrix, axis=1)
    rows = []
    while (diagonal := matrix.diagonal()).max() > 10 * _SMALL_EIGENVALUE:
        pivot = int(np.where(diagonal >= 1e-3 * diagonal.max(), degrees, len(matrix) + 1).argmin())
        row = matrix[pivot] / np.sqrt(diagonal[pivot])
        support = np.flatnonzero(row)
        window = np.ix_(support, support)
        before = matrix[window]
        after = before - np.outer(row[support], row[support])
        after[np.abs(after) < _FILL] = 0.0
        matrix[window] = after
        matrix[pivot] = matrix[:, pivot] = 0.0
        degrees[support] += np.count_nonzero(after, axis=1) - np.count_nonzero(before, axis=1)
        rows.append(row)
    return np.array(rows).reshape(-1, len(matrix))


def split_blocks(quadratic: Quadratic) -> tuple[dict[int, float], list[Block]]:
    """Return the weights of the squares whose variables are in no cross term, and the blocks of the rest."""
    if all(i == j for i, j in quadratic):
        return {i: weight for (i, _), weight in quadratic.items()}, []
    names, ends = np.unique(np.fromiter(chain.from_iterable(quadratic), np.int64), return_inverse=True)
    first, second = ends[0::2], ends[1::2]
    weights = np.fromiter(quadratic.values(), float)
    lone: dict[int, float] = {}
    blocks = []
    for entries in _groups(_components(first, second, len(names))[first]):
        members, local = np.unique(np.concatenate([first[entries], second[entries]]), return_inverse=True)
        if len(members) == 1:
            lone[int(names[members[0]])] = float(weights[entries[0]])
        else:
            blocks.append(Block(names[members], local[: len(entries)], local[len(entries) :], weights[entries]))
    return lone, blocks


def _components(first: Indices, second: Indices, count: int) -> Indices:
    """Return a label for each vertex that names its connected component, for the edges (first[k], second[k])."""
    labels = np.arange(count)
    while (labels[first] != labels[second]).any():
        a, b = labels[first], labels[second]
        np.minimum.at(labels, np.maximum(a, b), np.minimum(a, b))
        while (labels[labels] != labels).any():
            labels = labels[labels]
    return labels


def _groups(labels: Indices) -> Iterator[Indices]:
    """Yield, for each distinct label, the positions that have it."""
    order = np.argsort(labels, kind="stable")
    yield from np.split(order, np.flatnonzero(np.diff(labels[order])) + 1)

"""This module takes as large a diagonal as possible out of a convex quadratic, leaving the rest convex.

That is a semidefinite program, which a few steps of a barrier method solve roughly on Q scaled to a unit diagonal.
"""

from __future__ import annotations

import numpy as np

from muriqui_cli.expressions.quadratic import DENSE_LIMIT, Block
from muriqui_cli.numerics.sparse import Mask, Vector

_NEWTON_WORK = 1.5e9  # the limit on Newton steps times size³
_DEFINITE = 1e-8  # the least eigenvalue of a scaled block from which a diagonal is taken


def separable_diagonal(block: Block, wanted: Mask) -> Vector:
    """Return d ≥ 0, zero outside `wanted`, with Q - diag(d) positive definite and Σ d_j/Q_jj near its maximum.

    It is all zero if the block is too large or nearly singular.
    """
    if not wanted.any() or len(block) > DENSE_LIMIT:
        return np.zeros(len(block))
    return diagonal_of(block.dense(), wanted)


def diagonal_of(quadratic: Vector, wanted: Mask, worth: Vector | None = None) -> Vector:
    """Return the `separable_diagonal` of a dense Q with a positive diagonal, with `worth` as weights in its sum."""
    none, scale = np.zeros(len(quadratic)), quadratic.diagonal() ** -0.5
    matrix = quadratic * np.outer(scale, scale)
    chosen = np.ix_(wanted, wanted)
    try:
        np.linalg.cholesky(matrix - _DEFINITE * np.eye(len(matrix)))
        # The other variables are minimized out, which leaves the Schur complement.
        reduced = matrix if wanted.all() else np.linalg.inv(np.linalg.inv(matrix)[chosen])
        weights = np.ones(len(reduced)) if worth is None else worth[wanted] / worth[wanted].mean()
        share = _barrier_ascent(reduced, weights, min(25, int(_NEWTON_WORK / len(reduced) ** 3)))
        none[wanted] = np.where(share > 1e-4, share, 0.0)
        np.linalg.cholesky(matrix - np.diag(none))
    except np.linalg.LinAlgError:
        return np.zeros(len(matrix))
    return none * quadratic.diagonal()


def _barrier_ascent(matrix: Vector, weights: Vector, steps: int) -> Vector:
    """Return a d > 0 with a large weighted sum that leaves matrix - diag(d) positive definite.

    It takes at most `steps` Newton steps on weights·d + μ·(log det(matrix - diag d) + Σ log d), with μ falling.
    """
    smallest = np.linalg.eigvalsh(matrix)[0]
    if steps < 4:
        return np.full(len(matrix), smallest * (1 - 1e-4))
    share = np.full(len(matrix), smallest / 2)
    barrier = smallest
    for _ in range(steps):
        inverse = np.linalg.inv(matrix - np.diag(share))
        gradient = weights / barrier - inverse.diagonal() + 1 / share
        direction = np.linalg.solve(inverse * inverse + np.diag(share**-2), gradient)
        length = 1.0
        while not _is_inside(matrix, share + 1.1 * length * direction) and length > 1e-6:
            length /= 2
        share = share + length * direction
        if length == 1:
            if barrier < 1e-3 * share.mean():
                break
            barrier /= 4
    return share if (weights * share).sum() > smallest * len(share) else np.full(len(matrix), smallest * (1 - 1e-6))


def _is_inside(matrix: Vector, share: Vector) -> bool:
    """Return whether `share` is positive, and matrix - diag(share) is positive definite."""
    if share.min() <= 0:
        return False
    try:
        np.linalg.cholesky(matrix - np.diag(share))
    except np.linalg.LinAlgError:
        return False
    return True

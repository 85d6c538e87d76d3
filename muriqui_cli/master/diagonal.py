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
    none = np.zeros(len(block))
    if not wanted.any() or len(block) > DENSE_LIMIT:
        return none
    scale = block.diagonal**-0.5
    matrix = block.dense() * np.outer(scale, scale)
    chosen = np.ix_(wanted, wanted)
    try:
        np.linalg.cholesky(matrix - _DEFINITE * np.eye(len(block)))
        # The other variables are minimized out, which leaves the Schur complement.
        reduced = matrix if wanted.all() else np.linalg.inv(np.linalg.inv(matrix)[chosen])
        share = _barrier_ascent(reduced, min(25, int(_NEWTON_WORK / len(reduced) ** 3)))
        none[wanted] = np.where(share > 1e-4, share, 0.0)
        np.linalg.cholesky(matrix - np.diag(none))
    except np.linalg.LinAlgError:
        return np.zeros(len(block))
    return none * block.diagonal


def _barrier_ascent(matrix: Vector, steps: int) -> Vector:
    """Return a d > 0 with a large sum that leaves matrix - diag(d) positive definite.

    It takes at most `steps` Newton steps on Σ d + μ·(log det(matrix - diag d) + Σ log d), with μ falling.
    """
    smallest = np.linalg.eigvalsh(matrix)[0]
    if steps < 4:
        return np.full(len(matrix), smallest * (1 - 1e-4))
    share = np.full(len(matrix), smallest / 2)
    barrier = smallest
    for _ in range(steps):
        inverse = np.linalg.inv(matrix - np.diag(share))
        gradient = 1 / barrier - inverse.diagonal() + 1 / share
        direction = np.linalg.solve(inverse * inverse + np.diag(share**-2), gradient)
        length = 1.0
        while not _is_inside(matrix, share + 1.1 * length * direction) and length > 1e-6:
            length /= 2
        share = share + length * direction
        if length == 1:
            if barrier < 1e-3 * share.mean():
                break
            barrier /= 4
    return share if share.sum() > smallest * len(share) else np.full(len(matrix), smallest * (1 - 1e-6))


def _is_inside(matrix: Vector, share: Vector) -> bool:
    """Return whether `share` is positive, and matrix - diag(share) is positive definite."""
    if share.min() <= 0:
        return False
    try:
        np.linalg.cholesky(matrix - np.diag(share))
    except np.linalg.LinAlgError:
        return False
    return True

"""This module finds a small diagonal whose addition makes a symmetric matrix positive definite.

The least such diagonal solves the dual of the semidefinite program min ⟨C, X⟩ with a unit diagonal. That program is
solved roughly in the low-rank form X = V·Vᵀ (Burer and Monteiro), and an eigenvalue then corrects what is missing.
"""

from __future__ import annotations

import math

import numpy as np

from muriqui_cli.numerics.sparse import Vector

_ROOM = 1e-6  # of the spectrum, so that the shifted matrix is definite beyond doubt
_MOST_STEPS, _MOST_WORK = 300, 3e9  # the latter counts multiplications


def convexifying_shift(matrix: Vector, widths: Vector) -> Vector:
    """Return a shift s that makes matrix + diag(s) positive definite, with a small Σ s_j·width_j².

    That sum bounds what the shift costs the relaxation, if variable j has a range of this width.
    """
    own_diagonal = matrix.diagonal()
    estimate = _least_diagonal((matrix - np.diag(own_diagonal)) * np.outer(widths, widths)) / widths**2 - own_diagonal
    shifts = [_made_definite(matrix, start) for start in (np.zeros(len(matrix)), estimate)]
    return min(shifts, key=lambda shift: float(shift @ widths**2))


def _made_definite(matrix: Vector, shift: Vector) -> Vector:
    """Return the shift plus the one number that leaves the shifted matrix just positive definite."""
    spectrum = np.linalg.eigvalsh(matrix + np.diag(shift))
    return shift + float(_ROOM * np.abs(spectrum).max() - spectrum[0])


def _least_diagonal(couplings: Vector) -> Vector:
    """Return an estimate of the diagonal with the least sum that makes a matrix with a zero diagonal semidefinite.

    Each step turns every unit row of V halfway towards its best direction, given the other rows.
    """
    size = len(couplings)
    rank = math.isqrt(2 * size) + 1
    rows = np.random.default_rng(0).standard_normal((size, rank))
    lengths = np.zeros(size)
    for _ in range(min(_MOST_STEPS, int(_MOST_WORK / (size * size * rank)))):
        rows /= np.maximum(np.linalg.norm(rows, axis=1, keepdims=True), np.finfo(float).tiny)
        pulls = -couplings @ rows
        lengths = np.linalg.norm(pulls, axis=1)
        rows = lengths[:, None] * rows + pulls
    return lengths

"""This module chooses the diagonals that are split off a dense model's quadratics, by the root bound that they give.

A split-off square d·x² is stronger as the perspective d·x²/z of an amount, and as d·x for a binary. The first diagonal
is the largest overall. Later ones favour the columns at which the root's solutions would gain the most.
"""

from __future__ import annotations

import math

import numpy as np

from muriqui_cli.master.diagonal import diagonal_of
from muriqui_cli.numerics.sparse import Vector
from muriqui_cli.search.relaxations.sqp.method import Sqp
from muriqui_cli.search.relaxations.sqp.model import DenseModel
from muriqui_cli.search.relaxations.sqp.step import Iterate
from muriqui_cli.search.shared import Environment

_WEIGHTED_ROUNDS = 3
_TAKEN = 0.999  # of a diagonal, so that the rest is convex by a margin beyond rounding
_LEAST_WORTH = 0.01  # of the largest; other columns than the root's matter deeper in the tree


def diagonal_work(size: int) -> float:
    """Return the work of choosing one diagonal for a quadratic of this many columns."""
    return 2e-3 + min(1.2e-6 * size**2, 0.5)


def strengthen(env: Environment, model: DenseModel, sqp: Sqp) -> Iterate:
    """Split the best diagonals that are found off the model's quadratics, and return the root's last iterate."""
    diagonals = _diagonals(env, model, None)
    model.split_off(diagonals)
    best, gains = sqp.run(model.box, sqp.start, math.inf), np.zeros(model.columns.one)
    for _ in range(_WEIGHTED_ROUNDS if diagonals.any() else 0):
        latest = _gains(model, best.iterate.point)
        if not latest.sum() > 0:
            break
        gains += latest / latest.sum()
        model.split_off(weighted := _diagonals(env, model, gains))
        outcome = sqp.run(model.box, best.iterate, math.inf)
        if not outcome.bound > best.bound:
            model.split_off(diagonals)
            break
        best, diagonals = outcome, weighted
    return best.iterate if best.fractional is not None else sqp.start


def _gains(model: DenseModel, point: Vector) -> Vector:
    """Return by how much a unit of each column's diagonal entry raises a quadratic at the point."""
    one, pairs = model.columns.one, model.columns.pair_count
    gains = np.where(model.is_binary, point[:one] * (1 - point[:one]), 0.0)
    gains[:pairs] = point[:pairs] ** 2 * (1 / np.maximum(point[one + 1 :], 1e-9) - 1)
    return gains


def _diagonals(env: Environment, model: DenseModel, gains: Vector | None) -> Vector:
    """Return a diagonal for each function, over the amounts and the binaries, weighted by any given gains."""
    one = model.columns.one
    diagonals = np.zeros((model.function_count, one))
    is_wanted = model.is_binary | (np.arange(one) < model.columns.pair_count)
    for row, matrix, is_norm, _, _ in model.unsplit_curves:
        used = np.flatnonzero(matrix.diagonal()[:one] > 0)
        if is_norm or not is_wanted[used].any():  # the root of a sum of perspectives is not convex
            continue
        env.clock.checkpoint()
        worth = None if gains is None else gains[used] * matrix.diagonal()[used]
        worth = worth / worth.max() + _LEAST_WORTH if worth is not None and worth.any() else None
        diagonals[row, used] = _TAKEN * diagonal_of(matrix[np.ix_(used, used)], is_wanted[used], worth)
        env.meter.work += diagonal_work(len(used))
    return diagonals

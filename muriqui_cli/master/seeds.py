"""This module chooses where to place the initial tangents, so that the first master is nearly the problem itself.

A place is a ratio U/S of a term, and each vector in a result has one for every term.
"""

from __future__ import annotations

import numpy as np

from muriqui_cli.master.model import MasterModel
from muriqui_cli.master.tightening import term_windows
from muriqui_cli.numerics.sparse import Vector

_GRID = 32  # cells in which each term's curvature is measured


def spread_ratios(model: MasterModel, centre: Vector, count: int) -> list[Vector]:
    """Return `count` ratios for each term, spaced so that the error between neighbouring tangents is about equal."""
    terms = model.terms
    low, high, _ = _range_around(model, centre)
    grid = np.linspace(low, high, _GRID + 1)
    # Logarithms and negative powers bend most near zero.
    grid = np.where(
        (low > 0) & (high > 10 * low), np.geomspace(np.maximum(low, 1e-300), np.maximum(high, 1e-300), _GRID + 1), grid
    )
    slopes = np.array([terms.evaluate(ratios)[1] for ratios in grid])
    lengths = np.nan_to_num(np.sqrt(np.abs(np.diff(slopes, axis=0) * np.diff(grid, axis=0)))) + 1e-300
    arc = np.vstack([np.zeros(terms.count), lengths.cumsum(axis=0)])
    every = np.arange(terms.count)
    lattice_points = np.where(terms.step > 0, (high - low) / terms.step, np.inf)
    spread = []
    for number in range(count):
        target = arc[-1] * number / (count - 1)
        cell = np.clip((arc <= target).sum(axis=0) - 1, 0, _GRID - 1)
        share = np.clip((target - arc[cell, every]) / lengths[cell, every], 0, 1)
        ratios = grid[cell, every] + share * (grid[cell + 1, every] - grid[cell, every])
        spread.append(np.where(lattice_points <= count, np.minimum(low + (number + 0.5) * terms.step, high), ratios))
    return spread


def ratios_around(model: MasterModel, centre: Vector, count: int) -> list[Vector]:
    """Return `count` ratios for each term on both sides of the centre, at distances that halve towards it."""
    low, high, centre = _range_around(model, centre)
    shares = 0.25 * 0.5 ** np.arange(count // 2)
    return [np.clip(centre + side * share * (high - low), low, high) for share in shares for side in (1, -1)]


def _range_around(model: MasterModel, centre: Vector) -> tuple[Vector, Vector, Vector]:
    """Return the ends of the range that matters for each term, and the centre within it."""
    low, high = term_windows(model)
    centre = np.clip(np.where(np.isnan(centre), model.terms.anchor, centre), low, high)
    reach = 100 * np.maximum(np.abs(centre), 1.0)
    return np.maximum(low, centre - reach), np.minimum(high, centre + reach), centre

"""This module finds the blocks and the stages of a model, from its rows alone.

Many models are copies of one small model, for each product, machine or asset, which a few long rows link. The *blocks*
are the connected components that remain without the linking rows. Where the blocks run through time, each period has a
linking row of its own, and the order of those rows gives the *stages*.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from muriqui_cli.numerics.sparse import Indices, Mask, Sparse

_FEWEST_BLOCKS = 4
_LARGEST_BLOCK = 1 / 3  # of the integers
_FEWEST_INTEGERS = 3  # in an average block; smaller ones are no better than the row graph's neighbourhoods
_FEWEST_STAGES = 6
_LEAST_STAGED_SHARE = 0.9  # of the integers must have a stage
_MOST_LENGTHS_TRIED = 6  # lengths at which rows count as linking
_MOST_HOPS = 4  # short rows, through which a variable takes its stage from another


class Structure(NamedTuple):
    """A Structure gives each column's block and stage. Both are numbered from zero, and -1 stands for none."""

    blocks: Indices
    stages: Indices | None


def find_structure(graph: Sparse, is_integer: Mask) -> Structure | None:
    """Return the structure with the fewest linking rows, or None if no long rows hold the model together."""
    lengths = np.unique(graph.counts[graph.counts > 1])
    # The linking rows are much longer than the others, so the widest steps between two lengths are tried.
    steps = np.argsort(-lengths[1:] / lengths[:-1], kind="stable")[:_MOST_LENGTHS_TRIED]
    for longest in sorted(lengths[steps].tolist(), reverse=True):
        short = graph.take(np.flatnonzero(graph.counts <= longest))
        components = _components(short, len(is_integer))
        labels, sizes = np.unique(components[is_integer], return_counts=True)
        if len(labels) >= _FEWEST_BLOCKS and sizes.max() <= _LARGEST_BLOCK * sizes.sum():
            if sizes.mean() < _FEWEST_INTEGERS:
                return None
            blocks = np.where(np.isin(components, labels), np.searchsorted(labels, components), -1)
            return Structure(blocks, _stages(short, graph.take(np.flatnonzero(graph.counts > longest)), is_integer))
    return None


def _components(rows: Sparse, width: int) -> Indices:
    """Return, for each column, the least column that rows connect it with."""
    labels: Indices = np.arange(width)
    while True:
        least = np.full(len(rows), width)
        np.minimum.at(least, rows.rows, labels[rows.columns])
        merged = labels.copy()
        np.minimum.at(merged, labels[rows.columns], least[rows.rows])
        while not np.array_equal(shortcut := merged[merged], merged):
            merged = shortcut
        if np.array_equal(merged, labels):
            return labels
        labels = merged


def _stages(short: Sparse, linking: Sparse, is_integer: Mask) -> Indices | None:
    """Return each column's stage, or None if there are too few stages or too many integers without one.

    A continuous column gets the rank of its first linking row, and any other the stage of its nearest neighbour.
    """
    is_seed = ~is_integer[linking.columns] if not is_integer[linking.columns].all() else is_integer[linking.columns]
    first = np.full(len(is_integer), np.inf)
    np.minimum.at(first, linking.columns[is_seed], linking.rows[is_seed])
    for _ in range(_MOST_HOPS):
        # The shortest row is the closest tie, and its length leads the key by which a neighbour is chosen.
        keys = short.row_minima(first[short.columns]) + short.counts * len(linking)
        nearest = np.full(len(first), np.inf)
        np.minimum.at(nearest, short.columns, keys[short.rows])
        is_reached = np.isinf(first) & np.isfinite(nearest)
        first[is_reached] = nearest[is_reached] % len(linking)
    ranks = np.unique(first[is_integer & np.isfinite(first)])
    if len(ranks) < _FEWEST_STAGES or np.isfinite(first[is_integer]).mean() < _LEAST_STAGED_SHARE:
        return None
    return np.where(np.isfinite(first), np.minimum(np.searchsorted(ranks, first), len(ranks) - 1), -1)

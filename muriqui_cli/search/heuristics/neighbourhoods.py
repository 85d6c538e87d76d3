"""This module chooses the parts of the problem in which to look for a better point."""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np

from muriqui_cli.numerics.sparse import Box, Indices, LinearRows, Mask, Vector, sum_by
from muriqui_cli.search.heuristics.structure import Structure, find_structure
from muriqui_cli.search.shared import Environment

_SPREAD_STEPS = 3
_MOST_SEEDS = 30
_LEAST_PROXIMITY = 0.4  # for an integer to be freed, as a share of the nearest integer's
_FEW_INTEGERS = 6  # with no more than this, the entire tree is no larger than a neighbourhood's
_FRACTIONAL = 0.01  # the distance from an integer
_INTEGRAL = 1e-3  # the same for the plain RENS box, which fixes only what the relaxation has decided


def fixing_integral_values(box: Box, integer: Mask, x: Vector) -> Box:
    """Return the plain RENS box, which fixes exactly the integers that are integral in x."""
    is_fixed = integer & (np.abs(x - np.rint(x)) < _INTEGRAL)
    return np.where(is_fixed, np.rint(x), box[0]), np.where(is_fixed, np.rint(x), box[1])


class Neighbourhoods:
    """Neighbourhoods builds boxes that fix most integers.

    Each rule takes `size`, the share of the integers to leave free, a relaxation's solution `x`, and the incumbent
    `best`.
    """

    def __init__(self, box: Box, integer: Mask, rows: LinearRows, columns: int, env: Environment) -> None:
        """Build the graph of rows and columns. `rows` are the master's, with a cut for each of its functions."""
        self._box = box
        self._meter = env.meter
        self._integers = np.flatnonzero(integer & (box[0] < box[1]))
        self._continuous = np.flatnonzero(~integer & (box[0] < box[1]))
        self._graph = graph = rows.matrix
        self._degrees = np.maximum(np.bincount(graph.columns, minlength=columns), 1)
        self._row_weights = 1 / np.maximum(graph.counts, 1)
        is_integer = np.append(integer, np.zeros(columns - len(integer), dtype=bool))[graph.columns]
        # Equalities over integers alone.
        self._is_choice = (graph.row_sums(is_integer) == graph.counts) & (rows.lower == rows.upper)
        self._random = env.new_random()
        self._is_integer = np.append(integer & (box[0] < box[1]), np.zeros(columns - len(integer), dtype=bool))
        self._untried_blocks: list[int] = []
        self._next_stage = 0

    @cached_property
    def structure(self) -> Structure | None:
        """Return the model's blocks and stages, or None if it has none. The first call meters its work."""
        self._meter.work += 1e-3 + 4e-7 * len(self._graph.values)
        return find_structure(self._graph, self._is_integer)

    @property
    def are_worth_searching(self) -> bool:
        """Return whether there are enough integers for a neighbourhood to be easier than the problem."""
        return len(self) > _FEW_INTEGERS

    def __len__(self) -> int:
        """Return the number of integers that the box leaves free."""
        return len(self._integers)

    def _box_freeing_highest(self, scores: Vector, size: float, low: Vector, high: Vector) -> Box:
        """Return a box in which the best-scored share `size` of the integers is free, and the rest lie
        in [low, high].
        """
        fixed: Indices = self._integers[np.argsort(-scores, kind="stable")[max(round(size * len(scores)), 2) :]]
        lower, upper = self._box[0].copy(), self._box[1].copy()
        lower[fixed], upper[fixed] = (np.clip(end[fixed], lower[fixed], upper[fixed]) for end in (low, high))
        return lower, upper

    def _noise(self) -> Vector:
        """Draw a random number in [0, 1) for each free integer."""
        return self._random.random(len(self._integers))

    def around_rounding(self, size: float, x: Vector, best: Vector) -> Box:
        """Return a RENS box, which fixes the integers that are most nearly integral in x at their roundings.

        If `best` is x itself, for lack of an incumbent, all fractional ones stay free, as rounding often fails.
        """
        nearest = np.rint(x)
        distance = np.abs(x - nearest)[self._integers]
        size = max(size, float(np.mean(distance > _FRACTIONAL))) if best is x else size
        return self._box_freeing_highest(distance + 0.01 * self._noise(), size, nearest, nearest)

    def where_they_differ(self, size: float, x: Vector, best: Vector) -> Box:
        """Return a RINS box, which fixes the integers on which x and the incumbent agree best."""
        distance = np.minimum(np.abs(x[: len(best)] - best)[self._integers], 1.0)
        return self._box_freeing_highest((distance + 0.01) * (0.5 + self._noise()), size, best, best)

    def in_the_row_graph(self, size: float, x: Vector, best: Vector) -> Box:
        """Return a box that frees the integers near random seed variables, and fixes the rest at the incumbent.

        Nearness is by shared rows, so one seed may free all the integers that place one item.
        """
        random, wanted = self._random, size * len(self._integers)
        pool = self._continuous if len(self._continuous) and random.random() < 0.8 else self._integers
        # A variable in many rows is a hub of the model.
        weights = self._degrees[pool] ** 2.0
        stays_near, batch = random.random() < 0.5, 1
        scores = np.zeros(len(self._integers))
        for number in range(_MOST_SEEDS):
            proximity = self._proximity_to(random.choice(pool, batch, p=weights / weights.sum()))
            own = proximity[self._integers]
            new = (own >= _LEAST_PROXIMITY * own.max() / batch) & (own > 0) & (scores == 0)
            count, added = np.count_nonzero(scores), int(new.sum())
            # A part is freed entirely or not at all, unless it is far too large.
            if count + added > wanted and count and random.random() > (wanted - count) / added:
                break
            scores[new] = _MOST_SEEDS - number + self._noise()[new]
            if count + added >= wanted:
                break
            batch = min(batch * 2, len(pool)) if (count + added) * _MOST_SEEDS < 2 * wanted * (number + 1) else batch
            if stays_near:
                weights = self._degrees[pool] ** 2.0 * (0.05 + (proximity[pool] > 0))
        share = min(float((scores > 0).mean()), 1.3 * size)
        return self._box_freeing_highest(scores + 1e-3 * self._noise(), share, best, best)

    def in_blocks(self, size: float, x: Vector, best: Vector) -> Box:
        """Take the next few untried blocks, and return a box that frees them and fixes the others at `best`."""
        assert self.structure
        blocks = self.structure.blocks[: len(best)]
        count = max(round(size * (blocks.max() + 1)), 1)
        if len(self._untried_blocks) < count:
            self._untried_blocks += self._random.permutation(blocks.max() + 1).tolist()
        chosen, self._untried_blocks = self._untried_blocks[:count], self._untried_blocks[count:]
        return self._box_fixing((blocks >= 0) & ~np.isin(blocks, chosen), best)

    def in_stages(self, size: float, x: Vector, best: Vector) -> Box:
        """Advance the window of stages, and return a box that frees its integers and fixes the others at `best`.

        The continuous variables are free in a wider window.
        """
        assert self.structure and self.structure.stages is not None
        stages = self.structure.stages[: len(best)]
        count, first = max(round(size * (stages.max() + 1)), 2), self._next_stage
        self._next_stage = first + math.ceil(count / 2) if first + count <= stages.max() else 0
        margin = np.where(self._is_integer[: len(best)], 0, count)
        return self._box_fixing((stages >= 0) & ((stages < first - margin) | (stages >= first + count + margin)), best)

    def _box_fixing(self, is_fixed: Mask, x: Vector) -> Box:
        """Return the box with the marked variables fixed at their values in x."""
        values = np.clip(x, *self._box)
        return np.where(is_fixed, values, self._box[0]), np.where(is_fixed, values, self._box[1])

    def _proximity_to(self, seeds: Indices) -> Vector:
        """Return how near each column is to the seeds in the row graph, which is zero if it is not reached.

        A weight diffuses from the seeds through the rows until it reaches an integer. It then passes to the integers
        that share an all-integer equality with a reached one.
        """
        graph = self._graph
        proximity: Vector = np.zeros(len(self._degrees))
        proximity[seeds] = 1.0
        self._meter.work += 2e-4 + 5e-8 * len(graph.values)
        for _ in range(_SPREAD_STEPS):
            proximity = sum_by(
                graph.columns,
                (graph.row_sums(proximity[graph.columns]) * self._row_weights)[graph.rows],
                len(proximity),
            )
            if proximity[self._integers].any():
                break
        partners = graph.row_maxima(proximity[graph.columns]) * self._is_choice
        np.maximum.at(proximity, graph.columns, partners[graph.rows])
        return proximity

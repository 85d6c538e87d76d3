"""This module implements reliability branching: pseudocosts, with strong branching where those are not yet trusted."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from muriqui_cli.model.problem import Problem
from muriqui_cli.numerics.sparse import Box, Indices, Vector
from muriqui_cli.search.relaxations.interface import NodeSolution, Relaxation, Split
from muriqui_cli.subsolvers.meter import Meter

_FIRST_CREDIT, _PROBING_SHARE = 0.15, 2.0  # strong branching's work: at first, and for each unit on nodes
_LEAST_RATE, _MOST_RATE = 0.01, 10.0  # of a split's gain to its weight
_LOOKAHEAD = 4  # probes in a row that find nothing better


class Branching(NamedTuple):
    """A Branching splits a node into variable ≤ floor and variable ≥ floor + step. Its pairs are (down, up)."""

    variable: int
    floor: float
    distances: tuple[float, float] = (0.0, 0.0)  # from the relaxation's value to each child
    bounds: tuple[float, float] = (-math.inf, -math.inf)  # that strong branching has proved
    up_first: bool = True
    step: float = 1.0


def child_box(box: Box, variable: int, floor: float, up: bool, step: float = 1.0) -> Box:
    """Return the box with variable ≥ floor + step if `up`, and else with variable ≤ floor."""
    changed = box[not up].copy()
    changed[variable] = floor + up * step
    return (changed, box[1]) if up else (box[0], changed)


class Brancher:
    """A Brancher keeps the pseudocosts, and chooses the variable to branch on."""

    def __init__(self, problem: Problem, meter: Meter, width: int = 0) -> None:
        """Start without pseudocosts, for the problem's variables or, given a width, for that many columns
        of a master.
        """
        self._meter, width = meter, width or problem.width
        self._priority = problem.priority if problem.priority is not None and problem.priority.any() else None
        self._rates = np.zeros((2, width))  # the mean gain for each unit of distance, down and up
        self._counts = np.zeros((2, width))
        self._least_counts = np.zeros(width)  # the lesser of each variable's two counts
        self._total_gain, self._total_count = 0.0, 0
        self._credit = _FIRST_CREDIT

    def earn(self, work: float) -> None:
        """Credit strong branching in proportion to this work on nodes, so that it cannot starve them."""
        self._credit += _PROBING_SHARE * work

    def observe(self, variable: int, up: bool, distance: float, gain: float) -> None:
        """Update a variable's pseudocost in one direction, from a move of this distance that raised the bound by
        `gain`.
        """
        if distance > 1e-6 and math.isfinite(gain):
            rate, place = max(gain, 0.0) / distance, (int(up), variable)
            count = self._counts[place] = self._counts[place] + 1
            self._rates[place] += (rate - self._rates[place]) / count
            self._least_counts[variable] = min(count, self._counts[1 - up, variable])
            self._total_gain += rate
            self._total_count += 1

    def choose(
        self,
        box: Box,
        relaxed: NodeSolution,
        x: Vector,
        candidates: Indices,
        relaxation: Relaxation | None,
        cutoff: float,
    ) -> Branching:
        """Return the branching on the fractional candidate with the best product score, within the highest priority.

        Given a relaxation, first strong-branch on the candidates whose pseudocosts are not yet trusted, while credit
        lasts. A candidate that is the node solution's favourite is taken without a score, up first.
        """
        if self._priority is not None:
            ranks = np.append(self._priority, np.zeros(len(x) - len(self._priority)))[candidates]
            candidates = candidates[ranks == ranks.max()]
        if relaxed.favourite is not None and relaxed.favourite in candidates:
            candidates = np.array([relaxed.favourite])
        below = x[candidates] % 1
        average = self._total_gain / self._total_count if self._total_gain else 1.0
        least = 1e-6 * average
        rates, trust = self._rates.take(candidates, axis=1), self._least_counts[candidates]
        least_trust = trust.min()
        if least_trust == 0:
            rates = np.where(self._counts.take(candidates, axis=1) > 0, rates, average)
        scores = (rates[0] * below + least) * (rates[1] * (1 - below) + least)
        bounds: dict[int, tuple[float, float]] = {}
        if relaxation and least_trust < relaxation.reliability and len(candidates) > 1 and math.isfinite(relaxed.bound):
            untrusted = trust < relaxation.reliability
            order = [k for k in np.argsort(-scores, kind="stable").tolist() if untrusted[k]][: relaxation.probes]
            if self._credit > 0:
                scores[untrusted] = -1.0
            fruitless = 0
            for k in order:
                if self._credit <= 0 or fruitless >= _LOOKAHEAD:
                    break
                j = int(candidates[k])
                gains, bounds[k] = self._probe(box, j, float(x[j]), relaxed, relaxation, cutoff)
                score = math.inf if max(bounds[k]) >= cutoff else (gains[0] + least) * (gains[1] + least)
                fruitless = _LOOKAHEAD if score == math.inf else 0 if score > scores.max() else fruitless + 1
                scores[k] = score
        best = int(scores.argmax())
        j, distance = int(candidates[best]), float(below[best])
        proved = bounds.get(best, (-math.inf, -math.inf))
        return Branching(
            j, math.floor(x[j]), (distance, 1 - distance), proved, distance > 0.3 or j == relaxed.favourite
        )

    def choose_split(self, splits: Sequence[Split]) -> Branching:
        """Return the branching for the spatial split with the best product of pseudocosts times its weight."""
        variables, weights = [split.variable for split in splits], np.array([split.weight for split in splits])
        rates = np.where(self._counts[:, variables] > 0, np.minimum(self._rates[:, variables], _MOST_RATE), 1.0)
        j, below, above, weight, up_first = splits[int(((rates + _LEAST_RATE) * weights).prod(axis=0).argmax())]
        return Branching(j, below, (weight, weight), up_first=up_first, step=above - below)

    def _probe(
        self, box: Box, j: int, value: float, relaxed: NodeSolution, relaxation: Relaxation, cutoff: float
    ) -> tuple[list[float], tuple[float, float]]:
        """Strong-branch on variable j, and update its pseudocosts and the credit.

        Return both children's gains, and their proved bounds, which are minus infinity where nothing was proved.
        """
        before, floor = self._meter.work, math.floor(value)
        results = relaxation.probe([child_box(box, j, floor, up) for up in (False, True)], relaxed)
        self._credit -= self._meter.work - before
        gains = [max(min(estimate, cutoff) - relaxed.bound, 0.0) for estimate, _ in results]
        self.observe(j, False, value - floor, gains[0])
        self.observe(j, True, floor + 1 - value, gains[1])
        down, up = (estimate if is_proved else -math.inf for estimate, is_proved in results)
        return gains, (down, up)

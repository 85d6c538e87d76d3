"""Reliability branching: pseudocosts, with strong branching on variables whose pseudocosts are not yet trusted."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from muriqui_cli.model.propagation import Box
from muriqui_cli.model.sparse import Indices, Vector
from muriqui_cli.search.relaxations.interface import Relaxation, Relaxed

_LOOKAHEAD = 4  # probes in a row that find nothing better


class Branching(NamedTuple):
    """The children are variable ≤ floor and variable ≥ floor + 1. Pairs are (down, up)."""

    variable: int
    floor: float
    distances: tuple[float, float] = (0.0, 0.0)
    bounds: tuple[float, float] = (-math.inf, -math.inf)
    up_first: bool = True


def child_box(box: Box, variable: int, floor: float, up: bool) -> Box:
    changed = box[not up].copy()
    changed[variable] = floor + up
    return (changed, box[1]) if up else (box[0], changed)


class Brancher:
    def __init__(self, width: int) -> None:
        self._gains = np.zeros((2, width))
        self._counts = np.zeros((2, width))
        self._total_gain, self._total_count = 0.0, 0

    def observe(self, variable: int, up: bool, distance: float, gain: float) -> None:
        if distance > 1e-6 and math.isfinite(gain):
            rate = max(gain, 0.0) / distance
            self._gains[int(up), variable] += rate
            self._counts[int(up), variable] += 1
            self._total_gain += rate
            self._total_count += 1

    def choose(
        self, box: Box, relaxed: Relaxed, x: Vector, candidates: Indices, relaxation: Relaxation, threshold: float
    ) -> Branching:
        floors = np.floor(x[candidates])
        distances = np.array([x[candidates] - floors, floors + 1 - x[candidates]])
        counts = self._counts[:, candidates]
        average = self._total_gain / self._total_count if self._total_gain else 1.0
        gains = distances * np.where(counts > 0, self._gains[:, candidates] / np.maximum(counts, 1), average)
        least = 1e-6 * average
        scores = np.maximum(gains[0], least) * np.maximum(gains[1], least)
        untrusted = counts.min(axis=0) < relaxation.reliability
        bounds: dict[int, tuple[float, float]] = {}
        best = int(scores.argmax())
        if untrusted.any() and len(candidates) > 1 and math.isfinite(relaxed.bound):
            order = [k for k in np.argsort(-scores, kind="stable").tolist() if untrusted[k]][: relaxation.probes]
            scores[untrusted] = -1.0
            fruitless = 0
            for k in order:
                j = int(candidates[k])
                results = relaxation.probe([child_box(box, j, floors[k], up) for up in (False, True)], relaxed)
                down, up = (value if proved else -math.inf for value, proved in results)
                bounds[k] = down, up
                for side, (value, _) in enumerate(results):
                    gains[side, k] = max(min(value, threshold) - relaxed.bound, least)
                    self.observe(j, bool(side), distances[side, k], gains[side, k])
                score = math.inf if max(down, up) >= threshold else gains[0, k] * gains[1, k]
                fruitless = 0 if score > scores.max() else fruitless + 1
                scores[k] = score
                if fruitless >= _LOOKAHEAD or score == math.inf:
                    break
            best = int(scores.argmax())
        return Branching(
            int(candidates[best]),
            float(floors[best]),
            (float(distances[0, best]), float(distances[1, best])),
            bounds.get(best, (-math.inf, -math.inf)),
            bool(distances[0, best] > 0.3),
        )

"""What multipliers say about integers: fixing by reduced cost, and conflicts that close later nodes without an LP."""

from __future__ import annotations

import numpy as np

from muriqui_cli.bounds.propagation import Box
from muriqui_cli.bounds.safe_bounds import DualBound
from muriqui_cli.numerics.precision import NEGLIGIBLE, ROUNDING
from muriqui_cli.numerics.sparse import Indices, Mask, Vector
from muriqui_cli.search.shared import (
    Environment,
    Incumbent,
)

_MOST_CONFLICTS, _MOST_ENTRIES = 500, 100_000
_WIDEST = 1e6
_STEP_ROUNDING = 1e-6  # a count of steps this near a whole number may be that number


def _within_steps(box: Box, variables: Indices, is_rising: Mask, steps: Vector) -> Box:
    """Each variable stays within its steps of the bound that it rises or falls from."""
    rising, falling = variables[is_rising], variables[~is_rising]
    lower, upper = box[0].copy(), box[1].copy()
    upper[rising], lower[falling] = box[0][rising] + steps[is_rising], box[1][falling] - steps[~is_rising]
    return lower, upper


def fixed_by_reduced_cost(box: Box, integers: Indices, slopes: Vector, slack: float) -> Box:
    """An integer cannot move further from its bound than its reduced cost and the slack allow."""
    costs, lower, upper = slopes[integers], box[0][integers], box[1][integers]
    steps = np.floor(slack / np.abs(costs) + _STEP_ROUNDING)
    hit = (steps < np.minimum(upper - lower, _WIDEST)).nonzero()[0]
    # An infinite bound is nothing to count steps from.
    hit = hit[np.isfinite(np.where(costs[hit] > 0, lower[hit], upper[hit]))] if len(hit) else hit
    return _within_steps(box, integers[hit], costs[hit] > 0, steps[hit]) if len(hit) else box


class ConflictPool:
    """Each is a floor that rises as the integers' bounds move in from the root's. The least recently used gives way.

    A floor lies under the objective or, where it came from a ray, under the violation of the rows.
    """

    def __init__(self, env: Environment, incumbent: Incumbent, root: Box, integer: Mask) -> None:
        self._env, self._incumbent = env, incumbent
        is_tracked = integer & (np.abs(root).max(axis=0) < _WIDEST)
        self._tracked, self._others = np.flatnonzero(is_tracked), np.flatnonzero(~is_tracked)
        self._root = root
        self._lower, self._upper = root[0][self._tracked], root[1][self._tracked]
        self._reach = np.maximum(np.abs(self._lower), np.abs(self._upper))
        capacity = min(_MOST_CONFLICTS, _MOST_ENTRIES // (len(self._tracked) + 1) + 1)
        self._rates = np.zeros((capacity, 2 * len(self._tracked)))  # for a rising lower bound, then a falling upper
        self._floors = np.full(capacity, -np.inf)
        self._is_ray = np.zeros(capacity, dtype=bool)
        self._longest_steps = np.zeros(capacity)  # the most that one variable can add
        self._last_used = np.zeros(capacity)
        self._count = 0

    def _moves(self, box: Box) -> Vector:
        return np.concatenate([box[0][self._tracked] - self._lower, self._upper - box[1][self._tracked]])

    def learn(self, box: Box, proof: DualBound, is_ray: bool) -> None:
        if proof.slopes is None or proof.sizes is None or not len(self._tracked):
            return
        if any((own[self._others] != root[self._others]).any() for own, root in zip(box, self._root)):
            return
        slopes = proof.slopes[self._tracked]
        rates = np.maximum(np.concatenate([slopes, -slopes]), 0.0)
        rounding = 4 * ROUNDING * (float(proof.sizes[self._tracked] @ self._reach) + abs(proof.value))
        place = self._last_used.argmin()
        self._count += 1
        self._rates[place], self._is_ray[place], self._last_used[place] = rates, is_ray, self._count
        self._floors[place] = proof.value - rates @ self._moves(box) - rounding
        self._longest_steps[place] = (np.abs(slopes) * (self._upper - self._lower)).max()

    def tighten(self, box: Box) -> Box | None:
        """With tighter bounds on the integers; the same box if there are none, and None if it holds nothing better."""
        if not self._count:
            return box
        tracked = self._tracked
        self._env.meter.work += 3e-5 + 4e-10 * self._rates.size
        slacks = (
            np.where(self._is_ray, NEGLIGIBLE, self._incumbent.cutoff) - self._floors - self._rates @ self._moves(box)
        )
        if slacks[tightest := slacks.argmin()] <= 0:
            self._last_used[tightest] = self._count
            return None
        near = (slacks < self._longest_steps).nonzero()[0]
        if not len(near):
            return box
        shares = self._rates[near] / slacks[near, None]  # of the slack, for each step
        largest, widths = shares.max(axis=0), box[1][tracked] - box[0][tracked]
        hit = (largest * np.concatenate([widths, widths]) > 1 + 2 * _STEP_ROUNDING).nonzero()[0]
        if not len(hit):
            return box
        self._last_used[near[shares[:, hit].argmax(axis=0)]] = self._count
        steps = np.floor(1 / largest[hit] + _STEP_ROUNDING)
        lower, upper = _within_steps(box, tracked[hit % len(tracked)], hit < len(tracked), steps)
        return None if (lower > upper).any() else (lower, upper)

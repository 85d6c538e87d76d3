"""Forecasts from an engine's record on the model at hand, and the shares of the work that follow from them.

An engine's share goes by the work that it needs to reach the best bound of any engine. The one that holds that bound
has shown how much; for the others it is extrapolated. A tree that is about to finish leads whatever its bound.
"""

from __future__ import annotations

import math
from bisect import bisect_left, bisect_right
from typing import NamedTuple

_MOST_STEPS = 20  # of an extrapolation, each of which takes four times the work before it
_NOISE = 0.05  # work; a smaller difference between two forecasts says nothing
_STEEPNESS = 3  # an engine that needs twice the leader's work gets an eighth of its share
_LEAST_WEIGHT = 0.04  # beside the leader's weight of one, so that every engine is tried again as the run grows
_TRIAL, _TRIAL_ENTRIES = 0.15, 2.0  # a trial lasts this much work, and this many times the engine's first turn
_TRIAL_WEIGHTS = 0.1, 1.0  # beside a leader that is about to finish, and beside one that is far from it
_FAR = 10.0  # times its work so far: what an engine still needs when it is said to be far from finishing


class Standing(NamedTuple):
    """How far an engine has got with its proof."""

    bound: float
    closed_share: float


class Forecast:
    """One engine's bound, and the closed share of its tree, as a function of its own work."""

    def __init__(self, root_bound: float) -> None:
        self.work = 0.0
        self._works, self._bounds, self._closed_shares = [0.0], [root_bound], [0.0]
        self._trial = _TRIAL

    @property
    def bound(self) -> float:
        return self._bounds[-1]

    @property
    def standing(self) -> Standing:
        return Standing(self.bound, self._closed_shares[-1])

    @property
    def trial_left(self) -> float:
        """The share of its trial that is still to come. Its record says little until that is small."""
        return 1 / (1 + (self.work / self._trial) ** 3)

    def record(self, spent: float, standing: Standing) -> None:
        """Note the work of a turn, and where the engine stood after it."""
        self._trial += _TRIAL_ENTRIES * spent * (not self.work)
        self.work += spent
        self._works.append(self.work)
        self._bounds.append(max(standing.bound, self.bound))
        self._closed_shares.append(standing.closed_share)

    def _turn_at(self, work: float) -> int:
        return bisect_right(self._works, work) - 1

    @property
    def _closing_rate(self) -> float:
        """The share of its open tree that a unit of work closes. What the first turn closed came too easily."""
        turn = max(self._turn_at(self.work / 2), 1)
        earlier, spent = self._closed_shares[turn], self.work - self._works[turn]
        return max(self._closed_shares[-1] - earlier, 0.0) / (1 - earlier) / spent if spent and earlier < 1 else 0.0

    def rate(self, cutoff: float) -> float:
        """Return the share of its remaining proof that a unit of work does, going by the last half of its work."""
        if not self.work:
            return 0.0
        earlier = self._bounds[self._turn_at(self.work / 2)]
        by_bound = (self.bound - earlier) / (cutoff - earlier) if -math.inf < earlier < cutoff else 0.0
        return max(2 * by_bound / self.work, self._closing_rate)

    def remoteness(self, cutoff: float) -> float:
        """Return how far it is from finishing: near zero if it is about to, and near one if no end is in sight."""
        return 1 / (1 + (_FAR * self.rate(cutoff) * self.work) ** 2)

    def work_to_reach(self, target: float) -> float:
        """Return the work, from its start, after which its bound is at the target.

        A bound is taken to rise by equal steps each time that the work has grown fourfold.
        """
        if target <= self.bound:
            return self._works[bisect_left(self._bounds, target)]
        step = self.bound - self._bounds[self._turn_at(self.work / 4)]
        steps = (target - self.bound) / step if 0 < step < math.inf else _MOST_STEPS
        to_finish = self.work + 1 / rate if (rate := self._closing_rate) else math.inf
        return min(self.work * math.pow(4, min(steps, _MOST_STEPS)), to_finish)


def shares_by(forecasts: list[Forecast], cutoff: float) -> list[float]:
    """Return each engine's share of the work. Before any has run, the shares are equal."""
    target = max(forecast.bound for forecast in forecasts)
    needs = [forecast.work_to_reach(target) + _NOISE if forecast.work else math.inf for forecast in forecasts]
    least, (low, high) = min(needs), _TRIAL_WEIGHTS
    on_trial = low + (high - low) * min(forecast.remoteness(cutoff) for forecast in forecasts)
    weights = [
        max((least / need) ** _STEEPNESS if forecast.work else 0.0, on_trial * forecast.trial_left, _LEAST_WEIGHT)
        for forecast, need in zip(forecasts, needs)
    ]
    return [weight / sum(weights) for weight in weights]

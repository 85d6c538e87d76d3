"""This module forecasts each engine's progress from its record on this model, and derives its share of the work.

An engine's share goes by the work that it needs to halve the smallest gap that any engine has left. That is
extrapolated from the way in which its own gap has shrunk or, for a tree, from the share of it that has been closed.
"""

from __future__ import annotations

import math
from bisect import bisect_right
from typing import NamedTuple

_CREDITED_HALVINGS = 0.15  # halvings of its gap beyond those that an engine has shown, since bounds rise in jumps
_UNKNOWN_RATIO = 1e3  # of its gap to the one that it is to reach, for an engine without a bound
_NOISE_WORK = 0.05  # work; a smaller difference between two forecasts says nothing
_STEEPNESS = 2  # an engine that needs twice the leader's work gets a quarter of its share
_LEAST_WEIGHT = 0.04  # beside the leader's weight of one, so that every engine is tried again as the run grows
_TRIAL, _TRIAL_ENTRIES = 0.15, 2.0  # a trial lasts this much work, and this many times the engine's first turn
_TRIAL_WEIGHTS = 0.1, 1.0  # beside a leader that is about to finish, and beside one that is far from it
_FAR_WORK_FACTOR = 10.0  # times its work so far: what an engine still needs when it is said to be far from finishing


class Standing(NamedTuple):
    """A Standing says how far an engine has got with its proof."""

    bound: float
    closed_share: float


class Forecast:
    """A Forecast records one engine's bound and closed share against its own work, and extrapolates them."""

    def __init__(self, root_bound: float) -> None:
        self.work = 0.0
        self._root_bound = root_bound
        self._works, self._bounds, self._closed_shares = [0.0], [-math.inf], [0.0]
        self._trial = _TRIAL

    @property
    def bound(self) -> float:
        """Return the best bound that the engine has recorded."""
        return self._bounds[-1]

    @property
    def standing(self) -> Standing:
        """Return the engine's bound and closed share after its last turn."""
        return Standing(self.bound, self._closed_shares[-1])

    @property
    def trial_left(self) -> float:
        """Return the share of the engine's trial that is still to come. Its record says little until that is small."""
        return 1 / (1 + (self.work / self._trial) ** 3)

    def record(self, spent: float, standing: Standing) -> None:
        """Note the work of a turn, and where the engine stood after it."""
        self._trial += _TRIAL_ENTRIES * spent * (not self.work)
        self.work += spent
        self._works.append(self.work)
        self._bounds.append(max(standing.bound, self.bound))
        self._closed_shares.append(standing.closed_share)

    def _turn_at(self, work: float) -> int:
        """Return the index of the last turn that had ended when the engine had done this much work."""
        return bisect_right(self._works, work) - 1

    def _bound_after(self, work: float) -> float:
        """Return the engine's bound after this much work. Getting as far as the root's bound counts as no progress."""
        return max(self._bounds[self._turn_at(work)], min(self._root_bound, self.bound))

    @property
    def _lately_closed(self) -> float:
        """Return the share of the then open tree that the last half of the work closed, without the easy first turn."""
        earlier = self._closed_shares[max(self._turn_at(self.work / 2), 1)]
        return max(self._closed_shares[-1] - earlier, 0.0) / (1 - earlier) if earlier < 1 else 1.0

    def rate(self, cutoff: float) -> float:
        """Return the share of its remaining proof that a unit of work does, going by the last half of its work."""
        if not self.work:
            return 0.0
        earlier = self._bound_after(self.work / 2)
        by_bound = (self.bound - earlier) / (cutoff - earlier) if -math.inf < earlier < cutoff else 0.0
        return 2 * max(by_bound, self._lately_closed) / self.work

    def remoteness(self, cutoff: float) -> float:
        """Return how far it is from finishing: near zero if it is about to, and near one if no end is in sight."""
        return 1 / (1 + (_FAR_WORK_FACTOR * self.rate(cutoff) * self.work) ** 2)

    def work_to_reach(self, gap: float, cutoff: float) -> float:
        """Return the work, from its start, after which its bound is this near to the cutoff.

        The halvings of a gap are taken to grow with the cube root of the work, and the closed share of a tree with the
        square of it, since a tree closes faster as its incumbent and its pseudocosts improve.
        """
        own, earlier = cutoff - self.bound, cutoff - self._bound_after(self.work / 4)
        ratio = own / gap if 0 < gap < own < math.inf else _UNKNOWN_RATIO
        halvings = math.log2(earlier / own) if 0 < own <= earlier < math.inf else 0.0
        by_bound = (1 + 0.6 * math.log2(ratio) / (halvings + _CREDITED_HALVINGS)) ** 3
        # A tree that dives may close nothing for long. What it has closed counts only while its bound keeps up.
        closed = max(self._lately_closed, self._closed_shares[-1] / ratio**2 / 4) * min(2 / ratio, 1.0) ** 2
        return self.work * min(by_bound, 0.5 / math.sqrt(closed) if closed else math.inf)


def shares_by(forecasts: list[Forecast], cutoff: float) -> list[float]:
    """Return each engine's share of the work. Before any has run, the shares are equal."""
    best = max(forecast.bound for forecast in forecasts)
    aim = cutoff if cutoff < math.inf else best + abs(best) + 1
    needs = [f.work_to_reach((aim - best) / 2, aim) + _NOISE_WORK if f.work else math.inf for f in forecasts]
    least, (low, high) = min(needs), _TRIAL_WEIGHTS
    on_trial = low + (high - low) * min(forecast.remoteness(cutoff) for forecast in forecasts)
    weights = [
        max((least / need) ** _STEEPNESS if forecast.work else 0.0, on_trial * forecast.trial_left, _LEAST_WEIGHT)
        for forecast, need in zip(forecasts, needs)
    ]
    return [weight / sum(weights) for weight in weights]

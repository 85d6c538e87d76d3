"""Estimates how much more work an engine needs, from how its own bound has risen so far."""

from __future__ import annotations

import math
from bisect import bisect_left, bisect_right

_MOST_STEPS = 20


class BoundHistory:
    def __init__(self, root_bound: float) -> None:
        self.work = 0.0
        self._works, self._bounds = [0.0], [root_bound]

    @property
    def bound(self) -> float:
        return self._bounds[-1]

    @property
    def has_risen(self) -> bool:
        return len(self._bounds) > 1

    def record(self, spent: float, bound: float) -> None:
        self.work += spent
        if bound > self.bound:
            self._works.append(self.work)
            self._bounds.append(bound)

    def work_to_reach(self, target: float, primal_bound: float = math.inf) -> float:
        """Past or future. Four times the work closes about as much as the last such step did.

        Under a finite primal_bound, that is the same share of the gap. Infinite before any work, which shows nothing.
        """
        if not self.work:
            return math.inf
        if target <= self.bound:
            return self._works[bisect_left(self._bounds, target)]
        earlier, now = self._bounds[bisect_right(self._works, self.work / 4) - 1], self.bound
        if target < primal_bound < math.inf:
            earlier, now, target = (-math.log(primal_bound - bound) for bound in (earlier, now, target))
        steps = (target - now) / (now - earlier) if 0 < now - earlier < math.inf else _MOST_STEPS
        return self.work * math.pow(4, min(steps, _MOST_STEPS))

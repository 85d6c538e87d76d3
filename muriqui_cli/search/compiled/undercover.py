"""This module is Berthold and Gleixner's Undercover: with one factor of each product fixed, what is left is linear."""

from __future__ import annotations

import numpy as np

from muriqui_cli.master.model import MasterModel
from muriqui_cli.numerics.sparse import Indices
from muriqui_cli.search.compiled.heuristics import HeuristicKernel
from muriqui_cli.search.heuristics.interface import Hint
from muriqui_cli.search.shared import Incumbent

_LEEWAYS = 0.0, 0.05, 0.2  # of its range: how far a variable of the cover may still move


class Undercover:
    """Undercover is the heuristic that fixes a cover of the nonconvex terms, and searches the rest on the kernel."""

    def __init__(
        self, incumbent: Incumbent, master: MasterModel, kernel: HeuristicKernel, random: np.random.Generator
    ) -> None:
        self._incumbent, self._kernel = incumbent, kernel
        linear = master.linear
        self._box = linear.lower[: master.width], linear.upper[: master.width]
        pairs = master.nonconvex.columns[:, 1:]
        self._pairs = pairs[~linear.integer[pairs].any(axis=1)]
        self._random = random
        self._runs = 0

    def prior_weight(self) -> float:
        """Return the weight for scheduling, which is zero if no nonconvex term has only continuous factors."""
        return 0.7 if len(self._pairs) else 0.0

    def run(self, hint: Hint, work: float) -> None:
        """Hold a random cover at or near the incumbent or the hint's point, and search that box."""
        self._runs += 1
        best = self._incumbent.best
        x = best.point if best and self._runs % 4 else hint.x
        lower, upper = (end.copy() for end in self._box)
        cover = self._cover(len(x))
        values = np.clip(x[cover], lower[cover], upper[cover])
        reach = _LEEWAYS[self._runs % len(_LEEWAYS)] * np.minimum((upper - lower)[cover], 10 * (1 + np.abs(values)))
        lower[cover], upper[cover] = np.maximum(lower[cover], values - reach), np.minimum(upper[cover], values + reach)
        self._kernel.solve((lower, upper), work, "undercover", hint)

    def _cover(self, width: int) -> Indices:
        """Return variables among the first `width` that include a factor of each term that has one there.

        The choice is greedy, with a random preference for or against the variables that are in many terms.
        """
        pairs, chosen = self._pairs[(self._pairs < width).any(axis=1)], []
        merits = np.bincount(pairs.ravel(), minlength=width)[:width] ** self._random.choice([1.0, 1.0, -1.0])
        merits *= self._random.uniform(0.5, 1.0, width)
        is_fixed = np.zeros(len(self._box[0]), dtype=bool)
        merits = np.append(merits, np.full(len(is_fixed) - width, -1.0))
        for x, y in pairs[np.argsort(-merits[pairs].max(axis=1), kind="stable")].tolist():
            if not (is_fixed[x] or is_fixed[y]):
                chosen.append(x if merits[x] > merits[y] else y)
                is_fixed[chosen[-1]] = True
        return np.array(chosen, dtype=np.int64)

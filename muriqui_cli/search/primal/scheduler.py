"""Pays the heuristics by their success: how much work they get together, and which of them runs next."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from muriqui_cli.runtime.record import record
from muriqui_cli.search.compiled.tree import CompiledTree
from muriqui_cli.search.engines import AnyTree, Engines
from muriqui_cli.search.primal.interface import Heuristic
from muriqui_cli.search.state import Search

_MOST_ODDS, _LEAST_ODDS = 1.0, 0.04  # the heuristics' work for each unit of the rest
_GAPS, _NEEDS = (0.0, 0.005, 0.02, 0.1), (0.0, 0.2, 0.2, 1.0)  # a narrow gap leaves a better point little to gain
_PATIENCE = 1.0  # work without success, at which the odds have fallen to a quarter
_RAMP = 5.0  # work; an easy model is solved before heuristics could help
_LEAP = 0.02  # of the gap
# Beside the compiled tree a neighbourhood takes milliseconds, and even a slightly better point shrinks the tree.
_QUICK_RAMP, _QUICK_PATIENCE, _QUICK_NEED = 0.1, 0.3, 0.5
_POINTLESS = 2.0  # times the most odds, while there is no point
_SLOW_NODE, _MOST_SLOWNESS = 0.002, 4.0  # work; a tree with slower nodes finds no points itself
_CALL = 0.05
_SHORTEST_WAIT = 0.01
_MEMORY = 0.9  # what a success still counts after the heuristic's next call


@record
class _Account:
    heuristic: Heuristic
    work: float = 0.0  # each call's, over what the heuristic was worth then
    successes: float = 0.0
    last_call: float = _CALL


class Scheduler:
    def __init__(
        self, search: Search, engines: Engines, most_odds: float = _MOST_ODDS, *, dives_only: bool = False
    ) -> None:
        self._search = search
        self._engines = engines
        self._dives_only = dives_only
        self._most_odds = most_odds
        self._is_quick = engines.relaxations[0] == "compiled"
        self._seen = 0.0
        self._credit = 0.0
        self._fruitful = 0.0  # their work up to the last success
        self._idle = 0.0  # and since
        self._solutions = 0

    @cached_property
    def _accounts(self) -> list[_Account]:
        heuristics = self._engines.dives() + ([] if self._dives_only else self._engines.neighbourhoods())
        return [_Account(heuristic) for heuristic in heuristics]

    @property
    def _need(self) -> float:
        """Of a better point, from zero to one."""
        gap = self._search.gap
        need, ramp = float(np.interp(gap, _GAPS, _NEEDS)), _QUICK_RAMP if self._is_quick else _RAMP
        return min(self._search.meter.work / ramp, 1.0) * max(need, _QUICK_NEED * self._is_quick)

    def _odds(self, tree: AnyTree | None) -> float:
        search = self._search
        if search.solutions != self._solutions:  # a new incumbent has new neighbourhoods
            self._solutions, self._idle = search.solutions, self._idle / 2
        patience = (_QUICK_PATIENCE if self._is_quick else _PATIENCE) + 0.3 * self._fruitful
        odds = self._most_odds * (patience / (patience + self._idle)) ** 2
        slowness = 1.0
        if isinstance(tree, CompiledTree):
            slowness = min(max(tree.kernel.work_per_node / _SLOW_NODE, 1.0), _MOST_SLOWNESS)
        if not search.incumbent:
            return self._need * self._most_odds * _POINTLESS * slowness
        odds *= slowness
        if isinstance(tree, CompiledTree):  # failures count for little while it is far from its end
            odds = max(odds, self._most_odds * (1 - tree.closed_share) ** 2)
        return max(odds * self._need, _LEAST_ODDS)

    def consider(self, tree: AnyTree | None) -> None:
        """Runs heuristics for as long as they are owed work."""
        search, meter = self._search, self._search.meter
        if meter.work < self._seen + _SHORTEST_WAIT or not self._most_odds:
            return
        self._credit += (meter.work - self._seen) * self._odds(tree)
        while self._credit > 0 and not search.is_closed:
            ready = [(account, appeal) for account in self._accounts if (appeal := account.heuristic.appeal())]
            if not ready:
                self._credit = 0.0
                break
            account, appeal = min(ready, key=lambda pair: pair[0].work + pair[0].last_call / pair[1])
            for other in self._accounts:  # one that sits out saves nothing up
                other.work = other.work if other.heuristic.appeal() else max(other.work, account.work)
            before, threshold = meter.work, search.threshold
            account.heuristic.run(
                self._engines.hint_from(tree), _CALL + 0.01 * meter.work + 0.15 * self._idle * (not self._is_quick)
            )
            spent = max(meter.work - before, 1e-3)
            account.last_call = spent
            # While each call closes much of the gap, nothing else would gain as much.
            is_leap = threshold - search.threshold > _LEAP * (threshold - search.bound)
            self._credit -= spent * (1 - self._need * is_leap)
            if search.threshold < threshold == search.cutoff:  # what was saved up for a first point
                self._credit = min(self._credit, _CALL * self._need)
            self._idle += spent
            improved = search.threshold < threshold - 0.1 * search.tolerance(search.threshold)
            if improved:
                self._fruitful, self._idle, self._solutions = self._fruitful + self._idle, 0.0, search.solutions
            account.successes = _MEMORY * account.successes + improved
            account.work += spent / (appeal * (1 + 3 * account.successes))
        self._seen = meter.work

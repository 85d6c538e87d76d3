"""Pays the heuristics by their success: how much work they get together, and which of them runs next."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from muriqui_cli.runtime.record import record
from muriqui_cli.search.heuristics.interface import Heuristic, HeuristicSource
from muriqui_cli.search.shared import Environment, Incumbent, ProvedBound, Termination
from muriqui_cli.search.tree.interface import SearchTree

_LEAST_ODDS = 0.04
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


class Portfolio:
    def __init__(
        self, env: Environment, incumbent: Incumbent, bound: ProvedBound, termination: Termination,
        catalogue: HeuristicSource, most_odds: float,
    ) -> None:  # fmt: skip
        """`most_odds` is the heuristics' work for each unit of the rest, while they succeed."""
        self._env, self._incumbent, self._bound, self._termination = env, incumbent, bound, termination
        self._catalogue = catalogue
        self._most_odds = most_odds
        self._is_quick = catalogue.is_quick
        self._seen = 0.0
        self._credit = 0.0
        self._fruitful = 0.0  # their work up to the last success
        self._idle = 0.0  # and since
        self._solutions_seen = 0

    @cached_property
    def _accounts(self) -> list[_Account]:
        return [_Account(heuristic) for heuristic in self._catalogue.heuristics()]

    @property
    def _need(self) -> float:
        """Of a better point, from zero to one."""
        gap = self._bound.gap
        need, ramp = float(np.interp(gap, _GAPS, _NEEDS)), _QUICK_RAMP if self._is_quick else _RAMP
        return min(self._env.meter.work / ramp, 1.0) * max(need, _QUICK_NEED * self._is_quick)

    def _odds(self, tree: SearchTree | None) -> float:
        if self._incumbent.count != self._solutions_seen:  # a new incumbent has new neighbourhoods
            self._solutions_seen, self._idle = self._incumbent.count, self._idle / 2
        patience = (_QUICK_PATIENCE if self._is_quick else _PATIENCE) + 0.3 * self._fruitful
        odds = self._most_odds * (patience / (patience + self._idle)) ** 2
        work_per_node, closed_share = self._catalogue.pace_of(tree)
        slowness = min(max(work_per_node / _SLOW_NODE, 1.0), _MOST_SLOWNESS)
        if not self._incumbent.best:
            return self._need * self._most_odds * _POINTLESS * slowness
        # Failures count for little while the tree is far from its end.
        odds = max(odds * slowness, self._most_odds * (1 - closed_share) ** 2)
        return max(odds * self._need, _LEAST_ODDS)

    def consider(self, tree: SearchTree | None) -> None:
        """Runs heuristics for as long as they are owed work."""
        meter = self._env.meter
        if meter.work < self._seen + _SHORTEST_WAIT or not self._most_odds:
            return
        self._credit += (meter.work - self._seen) * self._odds(tree)
        while self._credit > 0 and not self._termination.is_due:
            ready = [(account, appeal) for account in self._accounts if (appeal := account.heuristic.appeal())]
            if not ready:
                self._credit = 0.0
                break
            account, appeal = min(ready, key=lambda pair: pair[0].work + pair[0].last_call / pair[1])
            for other in self._accounts:  # one that sits out saves nothing up
                other.work = other.work if other.heuristic.appeal() else max(other.work, account.work)
            before, cutoff = meter.work, self._incumbent.cutoff
            account.heuristic.run(
                self._catalogue.hint_from(tree), _CALL + 0.01 * meter.work + 0.15 * self._idle * (not self._is_quick)
            )
            spent = max(meter.work - before, 1e-3)
            account.last_call = spent
            # While each call closes much of the gap, nothing else would gain as much.
            is_leap = cutoff - self._incumbent.cutoff > _LEAP * (cutoff - self._bound.value)
            self._credit -= spent * (1 - self._need * is_leap)
            if (
                self._incumbent.cutoff < cutoff == self._incumbent.objective_limit
            ):  # what was saved up for a first point
                self._credit = min(self._credit, _CALL * self._need)
            self._idle += spent
            improved = self._incumbent.cutoff < cutoff - 0.1 * self._env.tolerance(self._incumbent.cutoff)
            if improved:
                self._fruitful, self._idle, self._solutions_seen = (
                    self._fruitful + self._idle,
                    0.0,
                    self._incumbent.count,
                )
            account.successes = _MEMORY * account.successes + improved
            account.work += spent / (appeal * (1 + 3 * account.successes))
        self._seen = meter.work

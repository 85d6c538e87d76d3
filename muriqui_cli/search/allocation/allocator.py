"""This module gives each turn to an engine or a heuristic. Work is counted, never timed, so runs make
the same choices.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Protocol

import numpy as np

from muriqui_cli.runtime.record import record
from muriqui_cli.search.allocation.forecast import Forecast, Standing, shares_by
from muriqui_cli.search.allocation.heuristics import HeuristicAccounts
from muriqui_cli.search.shared import State
from muriqui_cli.search.tree.interface import SearchTree

_SHORTEST_TURN, _TURN_SHARE = 0.01, 0.01  # a turn gets this work, plus this share of the engines' work so far


class Engine(Protocol):
    """An Engine is a task that could finish the proof alone, and that goes on from where its last turn ended."""

    @property
    def bound(self) -> float:
        """Return the lower bound that it has proved for the entire problem."""

    @property
    def closed_share(self) -> float:
        """Return an estimate of the share of its search that is done, or zero if it has no estimate."""

    @property
    def entry_cost(self) -> float:
        """Return the work that its next turn takes at least."""

    def check_finished(self) -> bool:
        """Return whether more turns are of no use."""

    @property
    def tree(self) -> SearchTree | None:
        """Return the tree from whose nodes the heuristics may start, or None if it has none."""

    def run(self, work: float) -> None:
        """Continue the search for about this much work."""


@record
class _Account:
    """An _Account holds one engine's forecast, its share of the work, and how much of that it has used."""

    engine: Engine
    forecast: Forecast
    share: float = 1.0
    virtual_time: float = 0.0  # the sum of each turn's work over its share at the time; the least goes next


class Allocator:
    """An Allocator interleaves engines by weighted fair queueing, and runs the heuristics when they have credit.

    The first engine has the first turn. After that, the order only breaks ties.
    """

    def __init__(self, state: State, engines: list[Engine], heuristics: HeuristicAccounts | None = None) -> None:
        self._meter, self._incumbent, self._bound = state.env.meter, state.incumbent, state.bound
        self._termination = state.termination
        self._accounts = [_Account(engine, Forecast(state.bound.value)) for engine in engines]
        self._heuristics = heuristics
        self._work = 0.0
        self._update_shares()

    def turns(self) -> Iterator[Standing]:
        """Give turns until the search is over or no engine can get further, and yield the standing after each.

        An engine that has finished is dropped.
        """
        while not self._termination.is_due:
            self._accounts = [account for account in self._accounts if not account.engine.check_finished()]
            if not self._accounts or self._termination.is_due:
                return
            if not (self._heuristics and self._heuristics.run_if_owed(self._leading_tree())):
                self._run(min(self._accounts, key=_queue_position) if self._work else self._accounts[0])
            yield Standing(*np.max([account.forecast.standing for account in self._accounts], axis=0).tolist())

    def _leading_tree(self) -> SearchTree | None:
        """Return the tree of the engine with the largest share among those that have one, or None."""
        with_trees = [account for account in self._accounts if account.engine.tree]
        return max(with_trees, key=lambda account: account.share).engine.tree if with_trees else None

    def _run(self, account: _Account) -> None:
        """Give this engine one turn, update its forecast and all shares, and credit the heuristics."""
        engine, before = account.engine, self._meter.work
        engine.run(_SHORTEST_TURN + _TURN_SHARE * self._work)
        spent = max(self._meter.work - before, 1e-4)
        self._work += spent
        account.virtual_time += spent / account.share
        account.forecast.record(spent, Standing(engine.bound, engine.closed_share))
        self._update_shares()
        if self._heuristics:
            forecasts, cutoff = [other.forecast for other in self._accounts], self._incumbent.cutoff
            rate, remoteness = max(f.rate(cutoff) for f in forecasts), min(f.remoteness(cutoff) for f in forecasts)
            self._heuristics.earn(spent, rate, remoteness)

    def _update_shares(self) -> None:
        """Set each engine's share of the work from the current forecasts."""
        forecasts = [account.forecast for account in self._accounts]
        for account, share in zip(self._accounts, shares_by(forecasts, self._incumbent.cutoff)):
            account.share = share


def _queue_position(account: _Account) -> float:
    """Return where the engine stands in the queue. What cannot be paused must be owed before it starts."""
    return account.virtual_time + account.engine.entry_cost / account.share

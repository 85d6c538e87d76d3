"""This module schedules the heuristics by their success: how much work they get together, and which of them runs next.

A heuristic's *gain* is the share of the gap that its points closed, and its *rate* is its gain for each unit of work.
Both fade as it works on, so a rate speaks of the recent past.
"""

from __future__ import annotations

import math
from functools import cached_property

from muriqui_cli.runtime.record import record
from muriqui_cli.search.heuristics.interface import Heuristic, HeuristicSource
from muriqui_cli.search.shared import State
from muriqui_cli.search.tree.interface import SearchTree

# Odds are the heuristics' work for each unit of the engines'.
_LEAST_ODDS, _MOST_ODDS = 0.05, 4.0
_ODDS_WITHOUT_INCUMBENT = 2.0
_FIRST_POINT_PATIENCE = 1.5  # work without a first point, at which a scale above one counts half
_PRIOR_ODDS = 0.5  # the odds without evidence, while the incumbent is new or the proof is far off
_WIDE_GAP = 0.1  # a narrower one leaves a better point less to gain
_PATIENCE = 0.3  # work without success, at which the prior odds have fallen to a quarter
_RAMP_WORK = 0.1  # work; an easy model is solved before heuristics could help
_LONG_RAMP_WORK = 2.0  # work, before which an engine that seems far from its proof often still finishes soon
_SHORTEST_CALL, _CALL_SHARE = 0.05, 0.01  # of the work so far
_AFFORDABLE_SHARE = 0.3  # of the work so far, for a call that cannot be cut short
_RECORD_DECAY = 0.7  # what a heuristic's record still counts after its next call
_LEAST_GAIN = 0.002  # of the gap: the least that a better point counts for, as it also opens new neighbourhoods
_MOST_GAIN = 0.2  # a larger one says more about the point before than about the heuristic
_MOST_RECORD_BONUS = 30.0  # the most by which a heuristic's record multiplies its prior weight


@record
class _Account:
    """An _Account holds one heuristic's fading record of gain and work, and its place in the queue."""

    heuristic: Heuristic
    virtual_time: float = 0.0  # the sum of each call's work over its weight at the time; the least goes next
    gain: float = 0.0
    work: float = 0.0
    last_call: float = _SHORTEST_CALL

    @property
    def rate(self) -> float:
        """Return the heuristic's recent gain for each unit of work, or zero if it has not run."""
        return self.gain / self.work if self.work else 0.0

    @property
    def entry_cost(self) -> float:
        """Return the work that the heuristic's next run takes at least, or zero if it declares none."""
        return getattr(self.heuristic, "entry_cost", 0.0)

    @property
    def is_urgent(self) -> bool:
        """Return whether the heuristic declares that it must run next, without regard to the credit."""
        return getattr(self.heuristic, "is_urgent", False)


class HeuristicAccounts:
    """HeuristicAccounts earns credit from the engines' work, and spends it on one heuristic at a time."""

    def __init__(self, state: State, source: HeuristicSource, scale: float = 1.0) -> None:
        """Start without credit. `scale` multiplies the odds, and so the heuristics' share of the work."""
        self._meter, self._incumbent, self._bound = state.env.meter, state.incumbent, state.bound
        self._env, self._termination, self._reporter = state.env, state.termination, state.reporter
        self._source, self._scale = source, scale
        self._credit = 0.0
        self._gain = self._work = 0.0  # of all together
        self._work_until_success = 0.0  # their work up to the last success
        self._work_since_success = 0.0  # and after it
        self._solutions_seen = 0
        self._has_begun = False  # whether they have had credit, before which none is built

    @cached_property
    def _accounts(self) -> list[_Account]:
        """Return an account for each heuristic. The heuristics are built on first use."""
        return [_Account(heuristic) for heuristic in self._source.heuristics()]

    def earn(self, engine_work: float, engine_rate: float, remoteness: float = 0.0) -> None:
        """Credit the heuristics for an engine's turn, given the engines' best `Forecast.rate` and `remoteness`."""
        self._credit += engine_work * self._scale * self._odds(engine_rate, remoteness)

    def _odds(self, engine_rate: float, remoteness: float) -> float:
        """Return the work that the heuristics earn for each unit of the engines', before `scale`.

        On seeing an engine's new incumbent, also halve the work that counts as done without success.
        """
        ramp = min(self._meter.work / _RAMP_WORK, 1.0)
        if not self._incumbent.best:
            # After long failure, the scale fades: the tree may be the only way to a first point.
            hope = _FIRST_POINT_PATIENCE / (_FIRST_POINT_PATIENCE + self._work_since_success)
            return ramp * _ODDS_WITHOUT_INCUMBENT * max(hope, 1 / self._scale)
        if self._incumbent.count != self._solutions_seen:  # a new incumbent has new neighbourhoods
            self._solutions_seen, self._work_since_success = self._incumbent.count, self._work_since_success / 2
        patience = _PATIENCE + 0.3 * self._work_until_success
        freshness = (patience / (patience + self._work_since_success)) ** 2
        evidence = self._gain / self._work / max(engine_rate, 1e-9) if self._gain else 0.0
        # Where no proof is in sight, a better point is all that the run can still give.
        need = remoteness * min(self._bound.gap / _WIDE_GAP, 1.0)
        most = _PRIOR_ODDS + (_MOST_ODDS - _PRIOR_ODDS) * remoteness * min(self._meter.work / _LONG_RAMP_WORK, 1.0)
        odds = max(_PRIOR_ODDS * max(freshness, need), min(evidence, most * freshness))
        return max(ramp * odds, _LEAST_ODDS / self._scale)

    def run_if_owed(self, tree: SearchTree | None) -> bool:
        """Run one heuristic if it is urgent or they have credit, and return whether one ran."""
        if self._termination.is_due:
            return False
        if self._has_begun and (urgent := next((account for account in self._accounts if account.is_urgent), None)):
            credit = self._credit
            self._run(urgent, tree)
            self._credit = credit
            return True
        if self._credit <= 0:
            return False
        self._has_begun = True
        affordable = _AFFORDABLE_SHARE * self._meter.work * (1 if self._incumbent.best else 3)
        best_rate = max((account.rate for account in self._accounts), default=0.0)
        weights = [self._weight(a, best_rate) if a.entry_cost <= affordable else 0.0 for a in self._accounts]
        ready = [(account, weight) for account, weight in zip(self._accounts, weights) if weight]
        if not ready:
            self._credit = 0.0
            return False
        chosen, weight = min(
            ready, key=lambda pair: pair[0].virtual_time + max(pair[0].last_call, pair[0].entry_cost) / pair[1]
        )
        for account, own_weight in zip(self._accounts, weights):  # one that sits out saves nothing up
            account.virtual_time = (
                account.virtual_time if own_weight else max(account.virtual_time, chosen.virtual_time)
            )
        self._run(chosen, tree)
        chosen.virtual_time += chosen.last_call / max(weight, self._weight(chosen, max(best_rate, chosen.rate)))
        return True

    def _weight(self, account: _Account, best_rate: float) -> float:
        """Return a heuristic's prior weight, increased by how its rate compares with the best one."""
        record = account.rate / best_rate if best_rate else 0.0
        return account.heuristic.prior_weight() * (
            1 + _MOST_RECORD_BONUS * record * min(account.gain / _LEAST_GAIN, 1.0)
        )

    def _run(self, account: _Account, tree: SearchTree | None) -> None:
        """Run one heuristic from the tree's hint, charge its work to the credit, and record its gain."""
        meter, incumbent = self._meter, self._incumbent
        before, value, gap = meter.work, incumbent.value, incumbent.value - self._bound.value
        self._reporter.enter("heuristics")
        gain = account.heuristic.run(self._source.hint_from(tree), _SHORTEST_CALL + _CALL_SHARE * meter.work) or 0.0
        spent = account.last_call = max(meter.work - before, 1e-3)
        self._credit -= spent
        self._work_since_success += spent
        if value == math.inf > incumbent.value:
            self._credit = min(self._credit, _SHORTEST_CALL)  # what was saved up for a first point
        elif incumbent.value < value - 0.1 * self._env.tolerance(value):
            share = (value - incumbent.value) / min(gap, self._env.size_of(value) + abs(incumbent.value))
            gain = min(max(gain + share, _LEAST_GAIN), _MOST_GAIN)
            self._work_until_success, self._work_since_success, self._solutions_seen = (
                self._work_until_success + self._work_since_success,
                0.0,
                incumbent.count,
            )
        account.gain, account.work = _RECORD_DECAY * account.gain + gain, _RECORD_DECAY * account.work + spent
        fading = math.exp(-spent / (_PATIENCE + 0.1 * meter.work))
        self._gain, self._work = fading * self._gain + gain, fading * self._work + spent

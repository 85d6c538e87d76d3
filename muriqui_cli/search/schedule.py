"""When the hybrid calls OA, and for how long."""

from __future__ import annotations

import math
from typing import Protocol

from muriqui_cli.runtime.record import record
from muriqui_cli.search.engines import AnyTree, Engines
from muriqui_cli.search.outer_approximation import Budget, OuterApproximation
from muriqui_cli.search.primal.scheduler import Scheduler
from muriqui_cli.search.progress import Progress
from muriqui_cli.search.state import Search

_NODE_PERIOD = 50
_SHORTEST_TURN = 0.04
_DIVING_ODDS = 0.3
_TRIAL = 0.3  # work, after which an engine is judged by its record alone
_LEAST_SHARE = 0.03
# Where few masters will do, OA keeps the lead while it is this many times slower: HiGHS's bound lags, and then jumps.
_LAG = 10
# Beside the compiled tree, OA starts behind, and must be this many times faster to lead: that tree dives for long.
_OA_PRIOR, _COMPILED_LAG = 0.1, 10.0
_OA_LEAD = 0.5  # of the gap that the compiled tree leaves
_SLOW_ROOT = 0.05  # work, beside which a first try for a point is cheap


def dives_for(search: Search, engines: Engines, kind: str) -> Scheduler:
    """The heuristics of a tree on its own. With NLP nodes a dive would cost as much as the tree's own."""
    return Scheduler(search, engines, 0.0 if kind == "nlp" else _DIVING_ODDS, dives_only=True)


class Schedule(Protocol):
    """A budget is that of an OA call that is due."""

    def tree(self) -> AnyTree | None:
        """The tree that takes the next node, after any heuristic that is due. None when no node is left."""

    def at_root(self) -> Budget: ...

    def on_node(self) -> Budget | None: ...

    def on_problem(self) -> Budget | None: ...

    def node_call_ended(self, call: OuterApproximation, improved: bool) -> None: ...


class FixedSchedule:
    """The paper's: OA_time, freq_OA_subprob and freq_OA_prob."""

    def __init__(self, search: Search, engines: Engines, whole: OuterApproximation) -> None:
        self._search = search
        options, kind = search.options, engines.relaxations[0]
        self._tree, self._heuristics = engines.tree(kind), dives_for(search, engines, kind)
        self._budget = Budget(seconds=3.0 if options.oa_time is None else options.oa_time)
        self._node_period = 50 if options.freq_oa_subprob is None else options.freq_oa_subprob
        self._problem_period = 200 if options.freq_oa_prob is None else options.freq_oa_prob

    def tree(self) -> AnyTree | None:
        self._heuristics.consider(self._tree)
        if self._tree.has_nodes():
            return self._tree
        self._search.raise_bound(self._tree.bound)
        return None

    def _every(self, period: int) -> Budget | None:
        return self._budget if period and self._search.nodes % period == 0 else None

    def at_root(self) -> Budget:
        return self._budget

    def on_node(self) -> Budget | None:
        return self._every(self._node_period)

    def on_problem(self) -> Budget | None:
        return self._every(self._problem_period)

    def node_call_ended(self, call: OuterApproximation, improved: bool) -> None:
        return


@record
class _Runner:
    """OA on the whole problem, or a tree with one kind of node. Each would finish the proof by itself."""

    kind: str
    prior: float
    progress: Progress
    lag: float = 1.0  # its work is divided by this before it is compared
    tree: AnyTree | None = None  # built at its first turn
    share: float = 1.0
    turn: float = 0.0  # its work, over its share at the time; the least goes next


class AdaptiveSchedule:
    """Gives nearly all work to the engine that looks like finishing first, and a little to each of the others.

    Work is counted by the Meter and never by the clock, so two runs make the same choices.
    """

    def __init__(self, search: Search, engines: Engines, whole: OuterApproximation) -> None:
        self._search = search
        self._engines = engines
        self._whole = whole
        model, kinds = engines.master, engines.relaxations
        # With as many terms as integers the difficulty is curvature, which cuts at nodes handle better.
        is_curved = model.terms.count + len(model.whole) >= 0.8 * model.linear.integer.sum()
        is_dense = kinds[0] == "qp"
        prior: float
        lag: float
        prior, lag = (0.03, 1) if is_dense else (0.6, 1) if is_curved else (3.0, _LAG)
        if kinds[0] == "compiled":
            prior, lag = _OA_PRIOR, 1 / _COMPILED_LAG
        self._oa = _Runner("oa", prior, Progress(search.bound), lag)
        priors = 1.0, 0.06 if is_dense else 0.4
        self._trees = [_Runner(kind, prior, Progress(search.bound)) for kind, prior in zip(kinds, priors)]
        self._current = self._trees[0]
        self._heuristics = Scheduler(search, engines)
        self._start = self._mark = self._turn_end = search.meter.work
        self._node_calls = self._node_successes = 0
        self._node_work = 0.0
        self._next_node_call = _NODE_PERIOD
        self._reweigh()

    def at_root(self) -> Budget:
        if self._search.model.problem.is_linear:
            return Budget()
        if self._whole.is_free_running or self._current.kind == "compiled":
            return Budget(0.0)
        if self._search.meter.work > _SLOW_ROOT:
            self._run_heuristics()
        self._current, self._mark, work = self._oa, self._search.meter.work, 0.25 * self._oa.prior
        return Budget(work if work > self._entry_cost else 0.0)

    def tree(self) -> AnyTree | None:
        runner = self._current
        if runner is self._oa or runner.tree is None or not runner.tree.has_nodes():
            self._end_turn()
            if not self._trees:
                return None
            runner = self._begin_turn(min(self._trees, key=self._place))
            if runner.tree is None:
                runner.tree = self._engines.tree(runner.kind)
            if not runner.tree.has_nodes():
                return self.tree()
        return runner.tree

    def on_problem(self) -> Budget | None:
        if self._search.meter.work < self._turn_end:
            return None
        self._end_turn()
        self._run_heuristics()
        if self._whole.is_free_running and self._whole.has_news:
            self._begin_turn(self._oa)
            return Budget(0.0)
        runner = self._begin_turn(min(self._running(), key=self._place, default=self._oa))
        if runner is not self._oa:
            return None
        # A tree's turn follows, of one node if it is owed no more.
        waiting = min(map(self._place, self._trees), default=0.0) - runner.turn
        return Budget(min(max(waiting * runner.share, self._length), 4 * self._length))

    @property
    def _entry_cost(self) -> float:
        return self._whole.entry_cost + self._engines.cost_of_root_lp

    @property
    def _length(self) -> float:
        return _SHORTEST_TURN + 0.02 * (self._search.meter.work - self._start)

    def _running(self) -> list[_Runner]:
        takes_turns = not self._whole.stalled and not self._whole.is_free_running
        return self._trees + [self._oa] * takes_turns

    def _place(self, runner: _Runner) -> float:
        """What cannot be paused must be owed before it starts."""
        if runner is self._oa:
            return runner.turn + self._entry_cost / runner.share
        return runner.turn + (0.0 if runner.tree else _SHORTEST_TURN / runner.share)

    def _begin_turn(self, runner: _Runner) -> _Runner:
        self._current, self._mark = runner, self._search.meter.work
        is_owed = runner is self._oa or runner is min(self._running(), key=self._place)
        self._turn_end = self._mark + self._length * is_owed * min(4 * runner.share, 1.0)
        return runner

    def _end_turn(self) -> None:
        runner, work = self._current, self._search.meter.work
        spent, self._mark = work - self._mark, work
        runner.turn += spent / runner.share
        if runner is self._oa:
            runner.progress.record(spent, self._whole.bound)
        elif runner.tree:
            runner.progress.record(spent, runner.tree.bound)
            if runner in self._trees and not runner.tree.has_nodes():
                self._search.raise_bound(runner.tree.bound)
                self._trees.remove(runner)
        self._reweigh()

    def _run_heuristics(self) -> None:
        self._search.enter("heuristics")
        self._heuristics.consider(max(self._trees, key=lambda runner: runner.share).tree if self._trees else None)

    def _reweigh(self) -> None:
        runners = self._running()
        if not runners:
            return
        weights = self._weights(runners)
        if runners[-1] is self._oa and runners[0].kind == "compiled" and not self._is_oa_far_ahead(runners[0]):
            weights[-1] = min(weights[-1], _OA_PRIOR * sum(weights[:-1]))
        for runner, weight in zip(runners, weights):
            runner.share = max(weight / sum(weights), _LEAST_SHARE)

    def _is_oa_far_ahead(self, tree: _Runner) -> bool:
        """HiGHS takes the best bound first, which alone gives it a small lead. A large one is from its cuts."""
        best, behind = self._search.best_value, tree.progress.bound
        return best == math.inf or self._oa.progress.bound - behind > _OA_LEAD * (best - behind)

    def _weights(self, runners: list[_Runner]) -> list[float]:
        """By the work that each engine took, or would take, to reach the best bound that any of them has."""
        best = max(runner.progress.bound for runner in runners)
        needs = [
            runner.progress.work_to_reach(best, math.inf if runner is self._oa else self._search.best_value)
            for runner in runners
        ]
        needs = [need / runner.lag + _SHORTEST_TURN for runner, need in zip(runners, needs)]
        least = min(needs)
        weights = []
        for runner, need in zip(runners, needs):
            # An engine that has hardly run may yet surprise.
            trial = _TRIAL * runner.prior**2 + 10 * self._search.meter.typical_lp_work
            evidence = min(runner.progress.work / trial, 1.0) if any(r.progress.has_risen for r in runners) else 0.0
            pace = max(least / need, 0.2) if need > least else 1.0
            weights.append(runner.prior ** (1 - evidence) * pace ** (3 * evidence))
        return weights

    def on_node(self) -> Budget | None:
        """A small share, which grows while these calls find solutions."""
        if self._search.nodes < self._next_node_call:
            return None
        self._next_node_call = self._search.nodes + _NODE_PERIOD
        share = 0.04 * self._oa.share * (1 + 2 * self._node_successes) / (2 + self._node_calls)
        allowance = share * (self._search.meter.work - self._start) - self._node_work
        return Budget(allowance) if allowance > 0.1 + self._entry_cost else None

    def node_call_ended(self, call: OuterApproximation, improved: bool) -> None:
        self._node_calls += 1
        self._node_successes += improved
        self._node_work += call.work

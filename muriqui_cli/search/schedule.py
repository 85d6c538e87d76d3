"""When the hybrid calls OA, and for how long."""

from __future__ import annotations

import math
from typing import Protocol

from muriqui_cli.runtime.record import record
from muriqui_cli.search.bound_history import BoundHistory
from muriqui_cli.search.catalogue import portfolio_for
from muriqui_cli.search.engines import Engines
from muriqui_cli.search.oa.algorithm import Budget, OuterApproximation
from muriqui_cli.search.shared import State
from muriqui_cli.search.tree.interface import SearchTree

_NODE_PERIOD = 50
_SHORTEST_TURN = 0.04
_TRIAL = 0.3  # work, after which an engine is judged by its record alone
_LEAST_SHARE = 0.03
# Where few masters will do, OA keeps the lead while it is this many times slower: HiGHS's bound lags, and then jumps.
_LAG = 10
# Beside the compiled tree, OA starts behind, and must be this many times faster to lead: that tree dives for long.
_OA_PRIOR, _COMPILED_LAG = 0.1, 10.0
_OA_LEAD = 0.5  # of the gap that the compiled tree leaves
_SLOW_ROOT = 0.05  # work, beside which a first try for a point is cheap


class Schedule(Protocol):
    """A budget is that of an OA call that is due."""

    oa: OuterApproximation  # on the whole problem

    def tree(self) -> SearchTree | None:
        """The tree that takes the next node, after any heuristic that is due. None when no node is left."""

    def at_root(self) -> Budget: ...

    def on_node(self) -> Budget | None: ...

    def on_problem(self) -> Budget | None: ...

    def node_call_ended(self, call: OuterApproximation, improved: bool) -> None: ...


class FixedSchedule:
    """The paper's: OA_time, freq_OA_subprob and freq_OA_prob."""

    def __init__(self, state: State, engines: Engines) -> None:
        self._bound, self._nodes, self.oa = state.bound, state.nodes, engines.oa_on_problem()
        options, kind = state.env.options, engines.kinds[0]
        self._tree, self._heuristics = engines.tree(kind), portfolio_for(state, engines, kind)
        self._budget = Budget(seconds=3.0 if options.oa_time is None else options.oa_time)
        self._node_period = 50 if options.freq_oa_subprob is None else options.freq_oa_subprob
        self._problem_period = 200 if options.freq_oa_prob is None else options.freq_oa_prob

    def tree(self) -> SearchTree | None:
        self._heuristics.consider(self._tree)
        if self._tree.has_nodes():
            return self._tree
        self._bound.raise_to(self._tree.bound)
        return None

    def _every(self, period: int) -> Budget | None:
        return self._budget if period and self._nodes.count % period == 0 else None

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
    history: BoundHistory
    lag: float = 1.0  # its work is divided by this before it is compared
    tree: SearchTree | None = None  # built at its first turn
    share: float = 1.0
    turn: float = 0.0  # its work, over its share at the time; the least goes next


class AdaptiveSchedule:
    """Gives nearly all work to the engine that looks like finishing first, and a little to each of the others.

    Work is counted by the Meter and never by the clock, so two runs make the same choices.
    """

    def __init__(self, state: State, engines: Engines) -> None:
        self._meter, self._incumbent, self._bound = state.env.meter, state.incumbent, state.bound
        self._nodes, self._reporter, self._engines = state.nodes, state.reporter, engines
        model, kinds, self._is_linear = engines.master, engines.kinds, state.model.problem.is_linear
        self.oa = engines.oa_on_problem()
        # With as many terms as integers the difficulty is curvature, which cuts at nodes handle better.
        is_curved = model.terms.count + len(model.whole) >= 0.8 * model.linear.integer.sum()
        is_dense = kinds[0] == "qp"
        prior: float
        lag: float
        prior, lag = (0.03, 1) if is_dense else (0.6, 1) if is_curved else (3.0, _LAG)
        if kinds[0] == "compiled":
            prior, lag = _OA_PRIOR, 1 / _COMPILED_LAG
        self._oa_runner = _Runner("oa", prior, BoundHistory(self._bound.value), lag)
        priors = 1.0, 0.06 if is_dense else 0.4
        self._trees = [_Runner(kind, prior, BoundHistory(self._bound.value)) for kind, prior in zip(kinds, priors)]
        self._current = self._trees[0]
        self._heuristics = portfolio_for(state, engines)
        self._start = self._mark = self._turn_end = self._meter.work
        self._node_calls = self._node_successes = 0
        self._node_work = 0.0
        self._next_node_call = _NODE_PERIOD
        self._reweigh()

    def at_root(self) -> Budget:
        if self._is_linear:
            return Budget()
        if self._current.kind == "compiled":
            return Budget(0.0)
        if self._meter.work > _SLOW_ROOT:
            self._run_heuristics()
        self._current, self._mark, work = self._oa_runner, self._meter.work, 0.25 * self._oa_runner.prior
        return Budget(work if work > self._entry_cost else 0.0)

    def tree(self) -> SearchTree | None:
        runner = self._current
        if runner is self._oa_runner or runner.tree is None or not runner.tree.has_nodes():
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
        if self._meter.work < self._turn_end:
            return None
        self._end_turn()
        self._run_heuristics()
        runner = self._begin_turn(min(self._running(), key=self._place, default=self._oa_runner))
        if runner is not self._oa_runner:
            return None
        # A tree's turn follows, of one node if it is owed no more.
        waiting = min(map(self._place, self._trees), default=0.0) - runner.turn
        return Budget(min(max(waiting * runner.share, self._length), 4 * self._length))

    @property
    def _entry_cost(self) -> float:
        return self.oa.entry_cost + self._engines.root.deferred_work

    @property
    def _length(self) -> float:
        return _SHORTEST_TURN + 0.02 * (self._meter.work - self._start)

    def _running(self) -> list[_Runner]:
        return self._trees if self.oa.is_stalled else [*self._trees, self._oa_runner]

    def _place(self, runner: _Runner) -> float:
        """What cannot be paused must be owed before it starts."""
        if runner is self._oa_runner:
            return runner.turn + self._entry_cost / runner.share
        return runner.turn + (0.0 if runner.tree else _SHORTEST_TURN / runner.share)

    def _begin_turn(self, runner: _Runner) -> _Runner:
        self._current, self._mark = runner, self._meter.work
        is_owed = runner is self._oa_runner or runner is min(self._running(), key=self._place)
        self._turn_end = self._mark + self._length * is_owed * min(4 * runner.share, 1.0)
        return runner

    def _end_turn(self) -> None:
        runner, work = self._current, self._meter.work
        spent, self._mark = work - self._mark, work
        runner.turn += spent / runner.share
        if runner is self._oa_runner:
            runner.history.record(spent, self.oa.bound)
        elif runner.tree:
            runner.history.record(spent, runner.tree.bound)
            if runner in self._trees and not runner.tree.has_nodes():
                self._bound.raise_to(runner.tree.bound)
                self._trees.remove(runner)
        self._reweigh()

    def _run_heuristics(self) -> None:
        self._reporter.enter("heuristics")
        self._heuristics.consider(max(self._trees, key=lambda runner: runner.share).tree if self._trees else None)

    def _reweigh(self) -> None:
        runners = self._running()
        if not runners:
            return
        weights = self._weights(runners)
        if runners[-1] is self._oa_runner and runners[0].kind == "compiled" and not self._is_oa_far_ahead(runners[0]):
            weights[-1] = min(weights[-1], _OA_PRIOR * sum(weights[:-1]))
        for runner, weight in zip(runners, weights):
            runner.share = max(weight / sum(weights), _LEAST_SHARE)

    def _is_oa_far_ahead(self, tree: _Runner) -> bool:
        """HiGHS takes the best bound first, which alone gives it a small lead. A large one is from its cuts."""
        best, behind = self._incumbent.value, tree.history.bound
        return best == math.inf or self._oa_runner.history.bound - behind > _OA_LEAD * (best - behind)

    def _weights(self, runners: list[_Runner]) -> list[float]:
        """By the work that each engine took, or would take, to reach the best bound that any of them has."""
        best = max(runner.history.bound for runner in runners)
        needs = [
            runner.history.work_to_reach(best, math.inf if runner is self._oa_runner else self._incumbent.value)
            for runner in runners
        ]
        needs = [need / runner.lag + _SHORTEST_TURN for runner, need in zip(runners, needs)]
        least = min(needs)
        weights = []
        for runner, need in zip(runners, needs):
            # An engine that has hardly run may yet surprise.
            trial = _TRIAL * runner.prior**2 + 10 * self._meter.typical_lp_work
            evidence = min(runner.history.work / trial, 1.0) if any(r.history.has_risen for r in runners) else 0.0
            pace = max(least / need, 0.2) if need > least else 1.0
            weights.append(runner.prior ** (1 - evidence) * pace ** (3 * evidence))
        return weights

    def on_node(self) -> Budget | None:
        """A small share, which grows while these calls find solutions."""
        if self._nodes.count < self._next_node_call:
            return None
        self._next_node_call = self._nodes.count + _NODE_PERIOD
        share = 0.04 * self._oa_runner.share * (1 + 2 * self._node_successes) / (2 + self._node_calls)
        allowance = share * (self._meter.work - self._start) - self._node_work
        return Budget(allowance) if allowance > 0.1 + self._entry_cost else None

    def node_call_ended(self, call: OuterApproximation, improved: bool) -> None:
        self._node_calls += 1
        self._node_successes += improved
        self._node_work += call.work

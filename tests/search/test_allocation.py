"""The allocator, with engines and heuristics whose progress is scripted, and with the real ones."""

import math
from dataclasses import replace

import pytest
from helpers import INSTANCES, REFERENCES, at_the_root, hard_model, near, state_of

from instances.models import floor_layout
from muriqui_cli import solve
from muriqui_cli.search import hybrid
from muriqui_cli.search.allocation.allocator import Allocator
from muriqui_cli.search.allocation.heuristics import HeuristicAccounts
from muriqui_cli.search.catalogue import Catalogue
from muriqui_cli.search.subproblems.subtree import SubtreeOa
from muriqui_cli.subsolvers.milp import MilpSolve

BEST = 100.0


def set_incumbent(state, value):
    state.incumbent.update(replace(state.incumbent.best, value=value))


class Scripted:
    """An engine whose gap and closed share are given functions of its own work."""

    tree = None

    def check_finished(self):
        return False

    def __init__(self, state, gap, closed=lambda work: 0.0, entry_cost=0.0):
        self.state, self.gap, self.closed, self.entry_cost = state, gap, closed, entry_cost
        self.work, self.first_turn = 0.0, None

    @property
    def bound(self):
        return self.state.incumbent.value - self.gap(self.work)

    @property
    def closed_share(self):
        return self.closed(self.work)

    def run(self, work):
        meter = self.state.env.meter
        self.first_turn = meter.work if self.first_turn is None else self.first_turn
        work, self.entry_cost = work + self.entry_cost, 0.0
        self.work, meter.work = self.work + work, meter.work + work
        self.state.bound.raise_to(self.bound)


class Improver:
    """A heuristic that takes a share off the incumbent's value at each call."""

    def __init__(self, state, share):
        self.state, self.share, self.work = state, share, 0.0

    def prior_weight(self):
        return 1.0

    def run(self, hint, work):
        self.work += work
        self.state.env.meter.work += work
        set_incumbent(self.state, self.state.incumbent.value * (1 - self.share))


class Source:
    def __init__(self, *heuristics):
        self.heuristics, self.hint_from = lambda: list(heuristics), lambda tree: None


@pytest.fixture
def state():
    state = state_of(INSTANCES / "knapsack")
    state.solutions.offer(state.model.problem.lower, "the test")
    set_incumbent(state, BEST)
    state.bound.raise_to(0.0)
    return state


def run_for(state, work, engines, heuristics=None):
    with state.termination.within(work):
        list(Allocator(state, engines, heuristics).turns())


@pytest.mark.parametrize("order", [1, -1])
def test_an_engine_that_gets_nowhere_gets_little_work_but_some(state, order):
    idle, busy = Scripted(state, lambda work: 90), Scripted(state, lambda work: 90 / (1 + work))
    run_for(state, 10, [idle, busy][::order])
    assert 0.3 < idle.work < 1


def test_a_stalled_engine_with_a_far_better_bound_keeps_the_lead(state):
    stalled, creeping = Scripted(state, lambda work: 1), Scripted(state, lambda work: 20 / (1 + work) ** 0.1)
    run_for(state, 10, [creeping, stalled])
    assert stalled.work > 8


def test_a_tree_that_is_closing_leads_although_its_bound_lags(state):
    tree = Scripted(state, lambda work: 50, lambda work: (work / 12) ** 2)
    other = Scripted(state, lambda work: 40 / (1 + work) ** 0.05)
    run_for(state, 10, [other, tree])
    assert tree.work > 7


def test_an_engine_that_cannot_be_paused_at_first_waits_until_it_is_owed_that_work(state):
    first, dear = Scripted(state, lambda work: 90), Scripted(state, lambda work: 1, entry_cost=2.0)
    run_for(state, 10, [first, dear])
    assert 1 < dear.first_turn < 4


def test_heuristics_get_work_by_their_success(state):
    good, bad = Improver(state, 0.002), Improver(state, 0.0)
    engine = Scripted(state, lambda work: state.incumbent.value)
    run_for(state, 10, [engine], HeuristicAccounts(state, Source(bad, good)))
    assert good.work > engine.work > bad.work > 0


def test_heuristics_that_fail_leave_most_of_the_work_to_the_engines(state):
    bad, engine = Improver(state, 0.0), Scripted(state, lambda work: 0.1)
    run_for(state, 10, [engine], HeuristicAccounts(state, Source(bad)))
    assert 0.3 < bad.work < engine.work / 3


def test_runs_repeat_with_every_kind_of_task(write):
    path = write(hard_model())
    first, second = (solve(path, node_limit=15, kernel="off") for _ in range(2))
    assert first.oa_root_calls > 0
    assert (first.objective, first.bound, first.oa_root_calls) == (second.objective, second.bound, second.oa_root_calls)


@pytest.mark.parametrize("kernel", ["auto", "off"])
def test_oa_on_the_best_node_shortens_the_tree_and_loses_no_optimum(write, kernel):
    path = write(floor_layout([24, 35, 15, 20]))
    with at_the_root(path, kernel=kernel) as (state, engines):
        subtree, tree = SubtreeOa(state, engines), engines.tree(engines.kinds[0])
        subtree.tree, gains = tree, []
        while tree.has_nodes() and not state.bound.is_closed:
            gains.append(subtree.run(None, 0.3))
    assert state.oa_calls.on_subproblems > 0
    assert all(0 <= gain < math.inf for gain in gains)
    assert state.incumbent.value == near(solve(path, algorithm="lpnlp").objective)


@pytest.mark.parametrize("is_on", [True, False])
def test_the_option_turns_oa_on_subproblems_off(write, is_on):
    with at_the_root(write(hard_model()), oa_subproblems=is_on) as (state, engines):
        catalogue = Catalogue(state, engines)
        for heuristic in catalogue.heuristics():
            if heuristic.prior_weight():
                heuristic.run(catalogue.hint_from(None), 0.02)
    assert (state.oa_calls.on_subproblems > 0) == is_on


@pytest.mark.parametrize("kernel", ["auto", "off"])
def test_on_a_large_model_a_second_core_runs_the_master_beside_the_tree(monkeypatch, kernel):
    advance, polls = MilpSolve.advance_in_background, []
    monkeypatch.setattr(MilpSolve, "advance_in_background", lambda milp: polls.append(milp) or advance(milp))
    monkeypatch.setattr(hybrid, "_SIDE_BY_SIDE", 0)
    result = solve(INSTANCES / "layout_three", threads=2, kernel=kernel)
    assert polls
    assert result.nodes > 0
    assert (result.status, result.objective) == ("optimal", near(REFERENCES["layout_three"].primal))

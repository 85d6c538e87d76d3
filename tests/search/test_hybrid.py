"""Each interaction of Algorithm 2, seen taking place."""

import math

from helpers import INSTANCES, REFERENCES, at_the_root, near

from muriqui_cli import Progress, solve
from muriqui_cli.search.fixed_schedule import FixedSchedule
from muriqui_cli.search.hybrid import hybrid_on_schedule
from muriqui_cli.search.oa.master import Budget

NAME = "layout_three"
PATH, OPTIMUM = INSTANCES / f"{NAME}.nl", REFERENCES[NAME].primal


class Watched(FixedSchedule):
    """Records the OA calls. `budget(kind, number)` may stand in for a call's budget."""

    def __init__(self, state, engines, budget):
        super().__init__(state, engines)
        self.state, self.calls, self._replacement = state, {"problem": [], "node": []}, budget
        self.last_tree = self.node = None

    def _recorded(self, kind, budget):
        if budget:
            state, calls = self.state, self.calls[kind]
            budget = self._replacement(kind, len(calls)) if self._replacement else budget
            before = {"incumbent": state.incumbent.value, "bound": state.bound.value, "oa_bound": self.oa.bound}
            calls.append({"node": state.nodes.count, "budget": budget, "points": len(self.oa.cuts), **before})
        return budget

    def at_root(self):
        return self._recorded("problem", super().at_root())

    def on_problem(self):
        return self._recorded("problem", super().on_problem())

    def on_node(self):
        return self._recorded("node", super().on_node())

    def tree(self):
        tree = super().tree()
        self.last_tree = tree or self.last_tree
        return tree

    def node_call_ended(self, call):
        self.calls["node"][-1] |= {"own_bound": call.bound, "bound_after": self.state.bound.value}


def watched(budget=None, listener=lambda event: None, prepare=lambda schedule: None, **options):
    with at_the_root(PATH, listener, **options) as (state, engines):
        schedule = Watched(state, engines, budget)
        prepare(schedule)
        hybrid_on_schedule(state, engines, schedule)
    assert (state.bound.is_closed, state.incumbent.value) == (True, near(OPTIMUM))
    return state, schedule


def only_on_nodes(kind, _):
    return Budget() if kind == "node" else Budget(0)


def test_the_fixed_schedule_is_followed_exactly():
    state, schedule = watched(oa_time=0, freq_oa_subprob=3, freq_oa_prob=5)
    on_problem, on_nodes = schedule.calls["problem"], schedule.calls["node"]
    assert [call["node"] for call in on_problem] == list(range(0, state.nodes.count, 5))
    assert len(on_nodes) > 2
    assert all(call["node"] % 3 == 0 for call in on_nodes)
    assert {call["budget"] for call in on_problem + on_nodes} == {Budget(seconds=0)}


def test_only_calls_that_ran_are_counted():
    idle = solve(PATH, oa_time=0, freq_oa_subprob=3, freq_oa_prob=5)
    assert (idle.oa_root_calls, idle.oa_subproblem_calls) == (0, 0)
    state, schedule = watched(only_on_nodes, freq_oa_subprob=2, freq_oa_prob=5)
    assert (state.oa_calls.on_problem, state.oa_calls.on_subproblems) == (0, len(schedule.calls["node"]))


def test_oa_at_the_root_can_finish_without_a_tree():
    result = solve(PATH, oa_time=100)
    assert (result.objective, result.nodes, result.oa_root_calls) == (near(OPTIMUM), 0, 1)


def test_oa_on_a_node_finds_incumbents_and_closes_the_node():
    events = []
    state, _ = watched(only_on_nodes, events.append, freq_oa_subprob=2, freq_oa_prob=0)
    assert "OA on a node" in {event.found_by for event in events if isinstance(event, Progress)}
    assert state.nodes.count < solve(PATH, algorithm="bb").nodes / 2


def test_a_nodes_bound_stays_with_that_node():
    calls = watched(only_on_nodes, freq_oa_subprob=2, freq_oa_prob=0)[1].calls["node"]
    assert any(call["own_bound"] > call["bound"] for call in calls)
    assert [call["bound_after"] for call in calls] == [call["bound"] for call in calls]


def test_the_tree_feeds_oa_and_oas_bound_ends_the_tree():
    state, schedule = watched(lambda _, number: Budget() if number else Budget(0), freq_oa_subprob=0, freq_oa_prob=10)
    first, second = schedule.calls["problem"]
    assert second["points"] > first["points"]
    assert second["incumbent"] < math.inf
    assert state.nodes.count == 10
    assert schedule.last_tree.bound < 0.999 * OPTIMUM < state.bound.value


def test_oas_incumbent_prunes_the_tree():
    def withhold_the_bound(schedule):
        schedule.oa.role = schedule.oa.role._replace(on_bound=lambda bound: None)

    alone, _ = watched(oa_time=0, freq_oa_subprob=0, freq_oa_prob=0)
    helped, _ = watched(prepare=withhold_the_bound, oa_time=100, freq_oa_subprob=0, freq_oa_prob=0)
    assert 0 < helped.nodes.count < alone.nodes.count


def test_oa_pauses_and_resumes_its_master():
    state, schedule = watched(lambda *_: Budget(1e-3), freq_oa_subprob=0, freq_oa_prob=1)
    bounds = [call["oa_bound"] for call in schedule.calls["problem"]]
    assert bounds == sorted(bounds)
    assert bounds[-1] > bounds[1]
    assert state.env.meter.milp_solves < len(bounds) / 2

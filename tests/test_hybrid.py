"""Each interaction of Algorithm 2, seen taking place."""

import math

import pytest
from helpers import INSTANCES, REFERENCES, near

from muriqui_cli import solve
from muriqui_cli.search import hybrid
from muriqui_cli.search.outer_approximation import Budget, OuterApproximation
from muriqui_cli.search.tree.tree import Tree

NAME = "layout_three"
PATH, OPTIMUM = INSTANCES / NAME, REFERENCES[NAME].primal


@pytest.fixture
def calls(monkeypatch):
    """Records the OA calls. `budget(kind, number)` may stand in for a call's budget."""
    run = OuterApproximation.run

    class Calls(list):
        budget = None

        def of(self, kind):
            return [call for call in self if call["kind"] == kind]

    recorded = Calls()

    def recording(self, budget):
        kind, search = "problem" if self._is_whole_problem else "node", self._search
        call = {"kind": kind, "node": search.nodes, "budget": budget, "points": len(self._linearizations)}
        call["incumbent_before"] = search.best_value
        run(self, recorded.budget(kind, len(recorded.of(kind))) if recorded.budget else budget)
        recorded.append(call | {"bound": self.bound, "search_bound": search.bound, "masters": search.meter.milp_solves})

    monkeypatch.setattr(OuterApproximation, "run", recording)
    return recorded


def test_the_fixed_schedule_is_followed_exactly(calls):
    result = solve(PATH, oa_time=0, freq_oa_subprob=3, freq_oa_prob=5)
    assert result.objective == near(OPTIMUM)
    assert [call["node"] for call in calls.of("problem")] == list(range(0, result.nodes, 5))
    assert len(calls.of("node")) > 2
    assert all(call["node"] % 3 == 0 for call in calls.of("node"))
    assert {call["budget"] for call in calls} == {Budget(seconds=0)}
    assert (result.oa_root_calls, result.oa_subproblem_calls) == (len(calls.of("problem")), len(calls.of("node")))


def test_oa_at_the_root_can_finish_without_a_tree():
    result = solve(PATH, oa_time=100)
    assert (result.objective, result.nodes, result.oa_root_calls) == (near(OPTIMUM), 0, 1)


def test_oa_on_a_node_finds_incumbents_and_closes_the_node(calls):
    calls.budget = lambda kind, _: Budget() if kind == "node" else Budget(0)
    reports = []
    result = solve(PATH, reports.append, freq_oa_subprob=2, freq_oa_prob=0)
    assert result.objective == near(OPTIMUM)
    assert "OA on a node" in {report.found_by for report in reports}
    assert result.nodes < solve(PATH, algorithm="bb").nodes / 2


def test_a_nodes_bound_stays_with_that_node(monkeypatch, calls):
    calls.budget = lambda kind, _: Budget() if kind == "node" else Budget(0)
    on_node, seen = hybrid._oa_on_node, []

    def watching(search, root, unsettled, *rest):
        before = search.bound
        on_node(search, root, unsettled, *rest)
        seen.append((unsettled.node.bound >= calls[-1]["bound"], search.bound == before))

    monkeypatch.setattr(hybrid, "_oa_on_node", watching)
    solve(PATH, freq_oa_subprob=2, freq_oa_prob=0)
    assert set(seen) == {(True, True)}


def test_the_tree_feeds_oa_and_oas_bound_ends_the_tree(monkeypatch, calls):
    trees = []
    branch = Tree.branch
    monkeypatch.setattr(Tree, "branch", lambda self, node: (trees.append(self), branch(self, node)))
    calls.budget = lambda _, number: Budget() if number else Budget(0)
    result = solve(PATH, freq_oa_subprob=0, freq_oa_prob=10)
    first, second = calls
    assert second["points"] > first["points"]
    assert second["incumbent_before"] < math.inf
    assert (result.status, result.objective, result.nodes) == ("optimal", near(OPTIMUM), 10)
    assert trees[0].bound < 0.999 * OPTIMUM < second["search_bound"]


def test_oas_incumbent_prunes_the_tree(monkeypatch, calls):
    alone = solve(PATH, oa_time=0, freq_oa_subprob=0, freq_oa_prob=0)
    monkeypatch.setattr(OuterApproximation, "_take_bound", lambda self, bound: setattr(self, "bound", bound))
    helped = solve(PATH, oa_time=100, freq_oa_subprob=0, freq_oa_prob=0)
    assert helped.objective == near(OPTIMUM)
    assert 0 < helped.nodes < alone.nodes


def test_oa_pauses_and_resumes_its_master(calls):
    calls.budget = lambda *_: Budget(1e-3)
    result = solve(PATH, freq_oa_subprob=0, freq_oa_prob=1)
    bounds = [call["bound"] for call in calls]
    assert result.objective == near(OPTIMUM)
    assert bounds == sorted(bounds)
    assert bounds[-1] > bounds[0]
    assert calls[-1]["masters"] < len(calls) / 2

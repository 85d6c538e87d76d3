"""The parts of the search: QP nodes, propagation, branching, heuristics and cores."""

import itertools
import math
import os
from functools import partial

import numpy as np
import pyomo.environ as pyo
import pytest
from helpers import INSTANCES, REFERENCES, at_the_root, hard_model, near, pyomo_model, run_json

import muriqui_cli
from instances.models import floor_layout
from muriqui_cli.options import Options
from muriqui_cli.search.catalogue import Catalogue
from muriqui_cli.search.heuristics.large_neighbourhood import LargeNeighbourhood
from muriqui_cli.search.heuristics.tabu import TabuWalk
from muriqui_cli.search.local.tree import random_point
from muriqui_cli.search.relaxations import root
from muriqui_cli.search.tree.branching import Brancher
from muriqui_cli.subsolvers import milp
from muriqui_cli.subsolvers.qp import QuadraticProgram

solve = partial(muriqui_cli.solve, kernel="off")
GRID = list(itertools.product(range(-2, 3), repeat=4))


def dense_fit(seed):
    """A loss of dense forms over four integers, a row, and the optimum by enumeration."""
    draw = np.random.default_rng(seed)
    forms, targets = draw.normal(size=(2 + seed % 5, 4)).tolist(), draw.normal(size=6).tolist()
    weights = draw.normal(size=4).tolist()

    def loss(*x):
        errors = [sum(a * v for a, v in zip(form, x)) - 3 * target for form, target in zip(forms, targets)]
        return sum(pyo.log(1 + pyo.exp(e)) + 0.1 * e**2 if seed % 2 else e**2 for e in errors)

    def load(*x):
        return sum(w * v for w, v in zip(weights, x))

    model = pyomo_model([(-2, 2)] * 4, loss, lambda *x: [load(*x) <= 0.5], range(4))
    return model, min(loss(*x) for x in GRID if load(*x) <= 0.5)


@pytest.mark.parametrize("seed", range(12))
def test_dense_objectives_get_qp_nodes(write, seed):
    model, optimum = dense_fit(seed)
    result = solve(write(model))
    assert (result.status, result.objective) == ("optimal", near(optimum))
    with at_the_root(write(model), kernel="off") as (state, engines):
        assert engines.kinds[0] == "qp"
        assert engines.relaxation("qp").solve(engines.root.box, None).bound <= optimum + 1e-6
        assert "QP" in state.env.clock.spent()


@pytest.mark.parametrize("seed", range(6))
def test_a_wrong_qp_solution_gives_no_wrong_bound(write, monkeypatch, seed):
    honest, draw = QuadraticProgram.solve, np.random.default_rng(seed)

    def lying(*arguments):
        found = honest(*arguments)
        return found and tuple(part + draw.normal(size=len(part)) for part in found) if draw.random() < 0.8 else None

    monkeypatch.setattr(QuadraticProgram, "solve", lying)
    model, optimum = dense_fit(seed)
    result = solve(write(model))
    assert (result.status, result.objective) == ("optimal", near(optimum))


def test_the_qp_solves_nodes_whose_switches_pin_variables(write, monkeypatch):
    honest, draw, failures = QuadraticProgram.solve, np.random.default_rng(0), []
    forms, targets = draw.normal(size=(40, 20)), 3 * draw.normal(size=40)

    def watched(program, linear, lower, *rest):
        found = honest(program, linear, lower, *rest)
        if (lower > 0).sum() <= 3:
            failures.append(found is None)
        return found

    def rows(*x):
        return [sum(x[20:]) <= 3, *(sign * x[j] <= 100 * x[20 + j] for j in range(20) for sign in (1, -1))]

    def loss(*x):
        return sum(error**2 for error in forms @ x[:20] - targets)

    monkeypatch.setattr(QuadraticProgram, "solve", watched)
    monkeypatch.setattr("muriqui_cli.search.engines.find_structure", lambda *_: None)  # SQP would take the switches
    result = solve(write(pyomo_model([(-100, 100)] * 20 + [(0, 1)] * 20, loss, rows, range(20, 40))))
    optimum = min(np.linalg.lstsq(forms[:, kept], targets)[1][0] for kept in itertools.combinations(range(20), 3))
    assert (result.status, result.objective) == ("optimal", near(optimum))
    assert failures
    assert not any(failures)


@pytest.mark.parametrize("seed", range(8))
def test_propagation_keeps_every_better_point_and_removes_others(write, seed):
    draw = np.random.default_rng(seed)
    matrix, cost, points = draw.normal(size=(3, 4)), draw.normal(size=4), np.array(GRID)
    model = pyomo_model(
        [(-2, 2)] * 4, lambda *x: cost @ x, lambda *x: [row @ x <= 1.5 for row in matrix], integers=range(4)
    )
    wanted = points[(points @ matrix.T <= 1.5).all(axis=1) & (points @ cost < 0.1)]
    boxes = [tuple(np.sort(draw.integers(-2, 3, (2, 4)), axis=0) * 1.0) for _ in range(60)]

    def inside(box):
        return 0 if box is None else int(((wanted >= box[0]) & (wanted <= box[1])).all(axis=1).sum())

    with at_the_root(write(model), kernel="off", tighten=0, presolve=0) as (state, engines):
        state.incumbent.cutoff = 0.1
        tightened = [engines.propagator.tighten(box, 5) for box in boxes]
    assert [inside(box) for box in tightened] == [inside(box) for box in boxes]
    assert any(tight is not None and tight is not box for tight, box in zip(tightened, boxes))
    assert any(tight is None for tight in tightened)


@pytest.mark.parametrize(("kernel", "fails_root"), [("auto", False), ("auto", True), ("off", False)])
@pytest.mark.parametrize("seed", range(4))
def test_a_large_dense_objective_needs_no_root_lp(write, monkeypatch, seed, kernel, fails_root):
    if fails_root:
        monkeypatch.setattr("muriqui_cli.search.engines._QP_FIRST_ENTRIES", 10**9)
        monkeypatch.setattr("muriqui_cli.search.engines.Engines._solve_root_on", lambda *_: False)
    monkeypatch.setattr(root, "_SLOW_LP_NONZEROS", 0)
    monkeypatch.setattr(root.Root, "_cut_rounds", lambda _: pytest.fail("the root LP was solved"))
    model, optimum = dense_fit(seed)
    result = solve(write(model), kernel=kernel)
    assert (result.status, result.objective) == ("optimal", near(optimum))


@pytest.mark.parametrize("seed", range(2))
def test_tabu_search_walks_among_feasible_points_to_better_ones(write, monkeypatch, seed):
    """A densest subgraph with a budget."""
    draw, size = np.random.default_rng(seed), 40
    weights, costs = np.triu(draw.integers(-9, 10, (size, size)), 1), draw.integers(1, 30, size) / 10
    pairs = [(float(weights[i, j]), i, j) for i, j in zip(*weights.nonzero())]
    model = pyomo_model(
        [(0, 1)] * size,
        lambda *x: sum(weight * x[i] * x[j] for weight, i, j in pairs),
        lambda *x: [sum(x) == 12, sum(cost * v for cost, v in zip(costs.tolist(), x)) <= 15.5],
        range(size),
    )
    walk, points, reports = TabuWalk.best_within, [], []
    monkeypatch.setattr(TabuWalk, "best_within", lambda *given: points.append(walk(*given)) or points[-1])
    monkeypatch.setattr(Catalogue, "_dives", lambda *_: [])  # a dive may find the optimum before tabu search has a turn
    solve(write(model), reports.append, node_limit=1500, kernel="auto")
    assert {(point.sum(), point[:size] @ costs <= 15.5 + 1e-9) for point in points} == {(12, True)}
    assert "tabu search" in {report.found_by for report in reports}


@pytest.mark.parametrize("first", [0, 1, 2])
def test_the_priority_suffix_picks_the_first_branch(write, first):
    model = pyomo_model(
        [(0, 9)] * 3, lambda *x: sum(pyo.exp(v - 3.5) - v for v in x) + (x[0] + x[1] + x[2] - 10.5) ** 2
    )
    for variable in model.x.values():
        variable.domain = pyo.Integers
    model.priority = pyo.Suffix(direction=pyo.Suffix.EXPORT, datatype=pyo.Suffix.INT)
    model.priority[model.x[first]] = 5
    with at_the_root(write(model), algorithm="bb") as (state, engines):
        box, brancher = engines.root.box, Brancher(state.model.problem, state.env.meter)
        relaxed = engines.relaxation("nlp").solve(box, None)
        candidates = state.env.fractional(relaxed.x, np.arange(3))
        assert len(candidates) == 3
        assert brancher.choose(box, relaxed, relaxed.x, candidates, None, math.inf).variable == first


@pytest.mark.parametrize("number", range(6))
def test_each_neighbourhood_improves_a_poor_point_and_leaves_the_bound(write, number):
    with at_the_root(write(floor_layout([24, 35, 15, 20, 28, 31])), kernel="off", tighten=0) as (state, engines):
        catalogue = Catalogue(state, engines)
        heuristics = catalogue.heuristics()
        heuristics[1].run(catalogue.hint_from(None), 1.0)  # a dive
        assert state.incumbent.best
        before = state.incumbent.value, state.bound.value, state.nodes.count
        heuristic = [h for h in heuristics if isinstance(h, LargeNeighbourhood)][number]
        for _ in range(12):
            if state.incumbent.value == before[0]:
                heuristic.run(catalogue.hint_from(None), 0.3)
    after = state.incumbent.value, state.bound.value, state.nodes.count
    assert after[0] < before[0]
    assert after[1:] == before[1:]


def test_heuristics_find_the_points_of_a_hard_model(write):
    reports = []
    solve(write(hard_model()), reports.append, node_limit=30, solution_limit=2)
    assert {report.found_by for report in reports} & {"row graph", "RINS", "RENS", "diving"}


@pytest.mark.parametrize("threads", [1, 2])
def test_the_master_gets_every_core(monkeypatch, threads):
    load, counts = milp.load, set()

    def counting(model, options, settings, **rest):
        counts.add(settings.get("threads", 1))
        return load(model, options, settings, **rest)

    monkeypatch.setattr(milp, "load", counting)
    result = solve(INSTANCES / "layout_three", algorithm="oa", threads=threads)
    assert (result.status, result.objective) == ("optimal", near(REFERENCES["layout_three"].primal))
    assert counts == {threads}


def test_zero_threads_means_every_core(monkeypatch):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(6), raising=False)
    assert [Options(threads=count).cores for count in (0, 1, 3, 99)] == [6, 1, 3, 6]


def test_squares_of_one_variable_share_a_term(write):
    def rows(x, y, z):
        return [(x - centre) ** 2 + (y + centre) ** 2 <= 30 + 9 * z for centre in (1, 2, 3)]

    path = write(pyomo_model([(-9, 9), (-9, 9), (0, 1)], lambda x, y, z: x + z, rows, [2]))
    assert solve(path).objective == near(min(4 - math.sqrt(39), 3 - math.sqrt(30)))
    with at_the_root(path) as (_, engines):
        assert engines.master.terms.count == 2


@pytest.mark.parametrize("solver", ["ipm", "ipx", "pdlp", "simplex"])
def test_the_root_takes_any_of_highs_lp_solvers(write, solver):
    def cost(*x):
        return sum((v - 0.3 * k - 0.4) ** 2 for k, v in enumerate(x))

    model = pyomo_model([(-2, 2)] * 4, cost, lambda *x: [np.dot([2, 3, 4, 5], x) <= 7.5], range(4))
    best = min(cost(*x) for x in GRID if np.dot([2, 3, 4, 5], x) <= 7.5)
    result = run_json(write(model), f"highs.solver={solver}")
    assert (result["status"], result["objective"]) == ("optimal", near(best))


def test_a_random_start_takes_a_bound_of_minus_zero():
    point = random_point((np.array([0.0, 1.0]), np.array([-0.0, 2.0])), np.random.default_rng(0))
    assert point[0] == 0 and 1 < point[1] < 2

"""The heuristics that follow a model's structure: blocks, stages, relax-and-fix and swaps."""

import itertools

import numpy as np
import pyomo.environ as pyo
import pytest
from helpers import at_the_root, near, needs_kernel

from instances.models import portfolio
from muriqui_cli import solve
from muriqui_cli.master.restriction import Restrictor
from muriqui_cli.search.catalogue import Catalogue
from muriqui_cli.search.heuristics.structure import find_structure
from muriqui_cli.search.heuristics.swaps import cardinality_rows
from muriqui_cli.search.subproblems import solvers
from muriqui_cli.search.subproblems.relax_and_fix import RelaxAndFix

ITEMS, PERIODS = 10, 8


def lot_sizing():
    """Items with set-ups and stock, which share a convex cost of overtime in each period."""
    draw, model = np.random.default_rng(1), pyo.ConcreteModel()
    cells = list(itertools.product(range(ITEMS), range(PERIODS)))
    demand = draw.integers(5, 30, (ITEMS, PERIODS)).tolist()
    model.make, model.stock = (pyo.Var(cells, bounds=(0, 200)) for _ in range(2))
    model.setup, model.over = pyo.Var(cells, domain=pyo.Binary), pyo.Var(range(PERIODS), bounds=(0, 2000))
    model.rows = pyo.ConstraintList()
    for i, t in cells:
        model.rows.add((model.stock[i, t - 1] if t else 0) + model.make[i, t] - model.stock[i, t] == demand[i][t])
        model.rows.add(model.make[i, t] <= 200 * model.setup[i, t])
    for t in range(PERIODS):
        model.rows.add(sum(model.make[i, t] for i in range(ITEMS)) <= 170 + model.over[t])
    costs = sum(60 * model.setup[cell] + model.stock[cell] for cell in cells)
    model.cost = pyo.Objective(expr=costs + sum(0.1 * model.over[t] ** 2 for t in range(PERIODS)))
    return model


def with_every_setup(state, engines):
    engines.fixed_nlps.solve(state.model.problem.upper, "the test")
    return state.incumbent.value


def named(catalogue, name, solver):
    searches = (search for search in catalogue.heuristics() if getattr(search, "_name", None) == name)
    return next(search for search in searches if search._solve.__name__ == solver)


def structure_of(problem):
    return find_structure(problem.linear_rows.matrix, problem.integer)


def test_items_are_the_blocks_and_periods_the_stages(write):
    with at_the_root(write(lot_sizing())) as (state, _):
        problem = state.model.problem
        blocks, stages = structure_of(problem)
    found = {name: (blocks[j], stages[j]) for j, name in enumerate(problem.variable_names)}
    for item, period in itertools.product(range(ITEMS), range(PERIODS)):
        assert found[f"setup[{item},{period}]"] == (found[f"make[{item},0]"][0], period)
    assert len({block for block, _ in found.values()} - {-1}) == ITEMS


def test_a_model_without_linking_rows_has_no_structure(write):
    with at_the_root(write(portfolio(30, 5, 1))) as (state, _):
        assert structure_of(state.model.problem) is None


def test_a_restricted_master_agrees_with_the_whole_one(write):
    with at_the_root(write(lot_sizing())) as (state, engines):
        with_every_setup(state, engines)
        master, best, problem = engines.master, state.incumbent.best.point, state.model.problem
        is_free = np.isin(structure_of(problem).blocks, (-1, 0, 1))
        box = np.where(is_free, problem.lower, best), np.where(is_free, problem.upper, best)
        restriction = Restrictor(master, 1e-6).to(box)
    whole, linear = master.lift(best), restriction.master.linear
    assert linear.integer.sum() <= 2 * PERIODS
    assert whole[restriction.kept] @ linear.cost + linear.offset == near(state.incumbent.value)
    assert restriction.expanded(whole[restriction.kept]) == pytest.approx(whole, abs=1e-5)


@pytest.mark.parametrize("name", ["blocks", "stages"])
@pytest.mark.parametrize("solver", [pytest.param("by_kernel", marks=needs_kernel), "by_oa"])
def test_a_structured_neighbourhood_improves_a_poor_point_and_leaves_the_bound(write, monkeypatch, name, solver):
    monkeypatch.setattr(solvers, "_WORTH_RESTRICTING", 0)
    with at_the_root(write(lot_sizing())) as (state, engines):
        poor, bound, catalogue = with_every_setup(state, engines), state.bound.value, Catalogue(state, engines)
        search = named(catalogue, name, solver)
        for _ in range(8):
            search.run(catalogue.hint_from(None), 0.1)
    assert state.incumbent.value < 0.9 * poor
    assert (state.bound.value, state.bound.rests_on_milp) == (bound, False)


def test_relax_and_fix_finds_a_good_first_point(write):
    path = write(lot_sizing())
    with at_the_root(path, algorithm="oa") as (state, engines):
        rows = engines.master.linear
        heuristic = RelaxAndFix(
            state.env, state.incumbent, engines, find_structure(rows.rows.matrix, rows.integer).stages
        )
        assert not state.incumbent.best
        while heuristic.prior_weight():
            heuristic.run(None, 1.0)
    assert state.incumbent.value < 1.05 * solve(path, algorithm="oa", rel_gap=0.01).objective


def test_swaps_lead_from_a_poor_choice_to_the_best(write):
    path = write(portfolio(30, 5, 1))
    best = solve(path).objective
    with at_the_root(path, kernel="off") as (state, engines):
        ((members, limit),) = cardinality_rows(state.model.problem)
        assert (len(members), limit) == (30, 5)
        for first in range(25):
            if not state.incumbent.best:
                engines.fixed_nlps.solve(
                    np.isin(np.arange(state.model.problem.width), members[first : first + 5]), "the test"
                )
        poor, catalogue = state.incumbent.value, Catalogue(state, engines)
        search = named(catalogue, "swaps", "by_tree")
        for _ in range(20):
            search.run(catalogue.hint_from(None), 0.1)
    assert state.incumbent.value - best < 0.1 * (poor - best)

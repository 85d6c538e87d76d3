"""Each heuristic on its own, without a tree that would find the point anyway."""

import numpy as np
import pyomo.environ as pyo
import pytest
from helpers import at_the_root, needs_kernel, pyomo_model, state_of

from instances.models import portfolio
from muriqui_cli import solve
from muriqui_cli.search.catalogue import Catalogue
from muriqui_cli.search.compiled.undercover import Undercover
from muriqui_cli.search.heuristics.diving import round_for_linear_rows
from muriqui_cli.search.heuristics.interface import Hint
from muriqui_cli.search.local.heuristics import LocalHeuristics
from muriqui_cli.search.local.restarts import Restarter

SIZE = 12


@pytest.fixture(autouse=True)
def without_float_warnings():
    with np.errstate(all="ignore"):
        yield


def assignment():
    """A permutation of four items. Its relaxation is all quarters, so rounding to the nearest is infeasible."""

    def rows(*x):
        return [sum(line) == 1 for k in range(4) for line in (x[4 * k : 4 * k + 4], x[k::4])]

    def cost(*x):
        return sum(pyo.exp((2 + 0.01 * k) * value) for k, value in enumerate(x))

    return pyomo_model([(0, 1)] * 16, cost, rows, range(16))


def switched_flows():
    """Flows that binaries switch on, with a nonconvex demand that takes several of them."""

    def rows(*x):
        flows, switches = x[:SIZE], x[SIZE:]
        yield from (flow <= 2 * switch for flow, switch in zip(flows, switches))
        yield sum(flow * (3 - 0.2 * flows[k - 1]) for k, flow in enumerate(flows)) == 17.3

    def cost(*x):
        return sum((1 + 0.03 * k) * (x[k] ** 2 + x[SIZE + k]) for k in range(SIZE))

    return pyomo_model([(0, 2)] * SIZE + [(0, 1)] * SIZE, cost, rows, range(SIZE, 2 * SIZE))


def local_root(path):
    """Return a state, its local heuristics, and a hint at the continuous relaxation's local optimum."""
    state = state_of(path)
    local = LocalHeuristics(state, state.model.problem.box)
    local.search.solve_root()
    return state, local, Hint(local.box, local.point, lambda: local.search.relaxation)


def test_rounding_for_the_linear_rows_finds_a_permutation(write):
    state = state_of(write(assignment()))
    problem = state.model.problem
    lower, upper = round_for_linear_rows(state.env, problem)
    assert (lower == upper).all()
    assert problem.check(lower)[1] == 0


def test_rounding_for_the_linear_rows_gives_up_on_an_odd_cycle(write):
    def rows(*x):
        return [x[k] + x[k - 1] == 1 for k in range(5)]

    state = state_of(write(pyomo_model([(0, 1)] * 5, lambda *x: pyo.exp(sum(x)), rows, range(5))), presolve=0)
    assert round_for_linear_rows(state.env, state.model.problem) is None


def test_fix_and_propagate_turns_quarters_into_a_permutation(write):
    with at_the_root(write(assignment()), kernel="off", algorithm="oa") as (state, engines):
        assert state.incumbent.best is None
        engines.rounding.run(engines.hint_from(None)._replace(x=np.full(16, 0.25)), 1.0)
    assert sorted(state.incumbent.best.point) == [0] * 12 + [1] * 4


@pytest.mark.parametrize("kernel", ["off", pytest.param("auto", marks=needs_kernel)])
def test_a_dive_finds_a_good_portfolio(write, kernel):
    path = write(portfolio(30, 5, 1))
    with at_the_root(path, kernel=kernel) as (state, engines):
        catalogue = Catalogue(state, engines, dives_only=True)
        state.incumbent.best = None
        catalogue.heuristics()[-1].run(catalogue.hint_from(None), 1.0)
    assert state.incumbent.value < 1.2 * solve(path).objective


def test_the_catalogue_leaves_out_improvers_on_a_tiny_model(write):
    counts = []
    for assets in (8, 30):
        with at_the_root(write(portfolio(assets, 4, 1)), kernel="off") as (state, engines):
            counts.append(len(Catalogue(state, engines).heuristics()))
    assert counts[0] == 2 < counts[1]


@pytest.mark.parametrize("name", ["diver", "pump"])
def test_a_local_heuristic_finds_a_first_point(write, name):
    state, local, hint = local_root(write(switched_flows()))
    state.incumbent.best = None
    getattr(local, name).run(hint, 1.0)
    assert state.model.problem.check(state.incumbent.best.point)[1] < 1e-6
    assert local.pump.prior_weight() == 0


def test_a_local_dive_that_runs_out_of_work_goes_on_later(write):
    state, local, hint = local_root(write(switched_flows()))
    state.incumbent.best, usual, runs = None, local.diver.prior_weight(), 0
    while state.incumbent.best is None and runs < 50:
        local.diver.run(hint, 1e-6)
        runs += 1
        assert state.incumbent.best or local.diver.prior_weight() > usual
    assert 1 < runs < 50


def test_restarts_leave_a_poor_local_optimum(write):
    state, local, hint = local_root(write(pyomo_model([(-9, 12)], lambda x: pyo.cos(3 * x) + 0.02 * (x - 9.4) ** 2)))
    local.search.fixed_nlps.solve(hint.x, "the test")
    poor, restarter = state.incumbent.value, Restarter(state, local.search)
    for _ in range(60):
        restarter.run(hint, 1.0)
    assert poor > -0.5
    assert state.incumbent.value < -0.99


@needs_kernel
def test_undercover_finds_a_point_of_a_bilinear_model_and_leaves_the_bound(write, monkeypatch):
    build, outcomes = Catalogue.__init__, []

    def run_undercover_first(catalogue, state, **means):
        build(catalogue, state, **means)
        undercover = next(found for found in catalogue.heuristics() if isinstance(found, Undercover))
        state.incumbent.best, bound = None, state.bound.value
        undercover.run(catalogue.hint_from(None), 1.0)
        outcomes.append((state.model.problem.check(state.incumbent.best.point)[1] < 1e-6, state.bound.value == bound))

    monkeypatch.setattr(Catalogue, "__init__", run_undercover_first)
    monkeypatch.setattr("muriqui_cli.search.local.sequence.LocalSolve.run_first_steps", lambda self: None)
    solve(write(switched_flows()), node_limit=50)
    assert outcomes[0] == (True, True)

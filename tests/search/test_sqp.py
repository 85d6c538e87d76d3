"""SQP nodes: their bounds and whole solves against enumeration, and the structures for which they are offered."""

import itertools
import math

import numpy as np
import pyomo.environ as pyo
import pytest
from helpers import at_the_root, near

from muriqui_cli import solve
from muriqui_cli.search.relaxations.sqp import step
from muriqui_cli.search.relaxations.sqp.relaxation import SqpRelaxation

SIZE, CHOSEN = 7, 3
FORMS = ["squares", "defined", "norm", "epigraph", "row", "cone", "apex", "tied", "wide"]


@pytest.fixture(autouse=True)
def without_float_warnings():
    with np.errstate(all="ignore"):
        yield


def best_subset(form, seed, noise=1.0, big_m=20):
    """Return a regression on at most CHOSEN features, and the optimal value for each feasible choice of them.

    The forms "row" and "cone" limit the residual, and minimize the features' prices. Without noise the best residual
    is zero, which is the apex of its norm.
    """
    random = np.random.default_rng(seed)
    features, prices = random.normal(size=(12, SIZE)).round(1), random.uniform(0.1, 0.9, SIZE).round(1)
    target = (features[:, :CHOSEN] @ [1.5, -0.5, 1.0] + noise * random.normal(size=12)).round(2)
    residuals = {}
    for choice in itertools.product((0, 1), repeat=SIZE):
        if sum(choice) <= CHOSEN:
            part = features[:, np.flatnonzero(choice)]
            weights = np.linalg.lstsq(part, target)[0]
            assert np.abs(weights).max(initial=0) < big_m
            residuals[choice] = float(np.linalg.norm(part @ weights - target))
    limit = float(np.mean(sorted(residuals.values())[9:11]))

    model = pyo.ConcreteModel()
    model.x, model.z = pyo.Var(range(SIZE), bounds=(-big_m, big_m)), pyo.Var(range(SIZE), within=pyo.Binary)
    model.rows = pyo.ConstraintList()
    model.rows.add(sum(model.z.values()) <= CHOSEN)
    for x, z in zip(model.x.values(), model.z.values()):
        model.rows.add(x <= big_m * z)
        model.rows.add(x >= -big_m * z)
    errors = [
        sum(a * x for a, x in zip(row, model.x.values())) - b for row, b in zip(features.tolist(), target.tolist())
    ]
    if form == "defined":
        model.y = pyo.Var(range(len(errors)))
        for y, error in zip(model.y.values(), errors):
            model.rows.add(y == error)
        errors = list(model.y.values())
    squares, price = sum(e**2 for e in errors), sum(p * z for p, z in zip(prices.tolist(), model.z.values()))
    if form in ("squares", "defined"):
        cost, values = squares, {choice: residual**2 for choice, residual in residuals.items()}
    elif form == "norm":
        cost, values = pyo.sqrt(squares) + price, {choice: r + prices @ choice for choice, r in residuals.items()}
    elif form == "epigraph":
        model.t = cost = pyo.Var()
        model.rows.add(pyo.sqrt(squares) + price <= cost)
        values = {choice: residual + prices @ choice for choice, residual in residuals.items()}
    else:
        model.rows.add(squares <= limit**2 if form == "row" else pyo.sqrt(squares) + 0.1 * price <= limit)
        slope = 0.1 * (form == "cone")
        cost, values = price, {c: prices @ c for c, r in residuals.items() if r + slope * (prices @ c) <= limit}
    model.cost = pyo.Objective(expr=cost)
    return model, values


def tied_knapsack(seed):
    """Return a binary model whose dense quadratic row holds with equality at some point, and each feasible value."""
    random = np.random.default_rng(seed)
    tenths, profits = random.integers(-9, 10, size=(SIZE + 2, SIZE)), random.integers(1, 5, SIZE) / 10
    loads = {choice: int(((tenths @ choice) ** 2).sum()) for choice in itertools.product((0, 1), repeat=SIZE)}
    limit = loads[max(sorted(loads, key=loads.get)[:40], key=lambda choice: profits @ choice)]
    model = pyo.ConcreteModel()
    model.z = pyo.Var(range(SIZE), within=pyo.Binary)
    load = sum(sum(a / 10 * z for a, z in zip(row, model.z.values())) ** 2 for row in tenths.tolist())
    model.row = pyo.Constraint(expr=load <= limit / 100)
    model.cost = pyo.Objective(expr=-sum(p * z for p, z in zip(profits.tolist(), model.z.values())))
    return model, {choice: -profits @ choice for choice, load in loads.items() if load <= limit}


def case(form, seed):
    if form == "wide":
        return best_subset("squares", seed, big_m=1e4)
    if form == "apex":
        return best_subset("norm", seed, noise=0.0)
    return tied_knapsack(seed) if form == "tied" else best_subset(form, seed)


def node_bounds(path, values, seed):
    """Yield the bound of random nodes, their least enumerated value, and whether every binary is fixed in them."""
    random = np.random.default_rng(seed)
    with at_the_root(path, node_relaxation="qp", presolve=0) as (_, engines):
        relaxation = engines.relaxation("qp")
        assert isinstance(relaxation, SqpRelaxation)
        binaries = np.flatnonzero(engines.fixed_nlps.solver.problem.integer)
        assert len(binaries) == SIZE
        for count in [0, 1, 2, 3, 4, 5, 6, SIZE, SIZE, SIZE]:
            fixed, settings = random.permutation(SIZE)[:count], random.random(count) < 0.4
            lower, upper = (side.copy() for side in engines.root.box)
            lower[binaries[fixed]] = upper[binaries[fixed]] = settings
            inside = (value for choice, value in values.items() if (np.array(choice)[fixed] == settings).all())
            yield relaxation.solve((lower, upper), None).bound, min(inside, default=math.inf), count == SIZE


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("form", FORMS)
def test_node_bounds_are_valid_and_tight_at_the_leaves(write, form, seed):
    model, values = case(form, seed)
    for bound, least, is_leaf in node_bounds(write(model), values, seed):
        assert bound <= least + 1e-9
        assert not is_leaf or bound == near(least, 1e-3)


@pytest.mark.parametrize("form", FORMS)
def test_wrong_qp_solutions_give_no_wrong_bound(write, monkeypatch, form):
    random, solve_once = np.random.default_rng(0), step.solve_once

    def disturbed(*program):
        found, iterations = solve_once(*program)
        return found and tuple(part * random.normal(1, 0.5, len(part)) for part in found), iterations

    monkeypatch.setattr(step, "solve_once", disturbed)
    model, values = case(form, 2)
    assert all(bound <= least + 1e-9 for bound, least, _ in node_bounds(write(model), values, 2))


@pytest.mark.parametrize("seed", range(3, 5))
@pytest.mark.parametrize("form", FORMS)
def test_solves_agree_with_enumeration(write, form, seed):
    model, values = case(form, seed)
    result = solve(write(model), node_relaxation="qp")
    assert (result.status, result.objective) == ("optimal", near(min(values.values())))


def test_an_infeasible_node_is_proved_so_without_an_lp(write):
    with at_the_root(write(best_subset("row", 0)[0]), node_relaxation="qp", presolve=0) as (state, engines):
        relaxation, lp_solves = engines.relaxation("qp"), state.env.meter.lp_solves
        is_binary, (lower, upper) = engines.fixed_nlps.solver.problem.integer, engines.root.box
        for box in [(lower, np.where(is_binary, 0.0, upper)), (np.where(is_binary, 1.0, lower), upper)]:
            assert relaxation.solve(box, None).bound == math.inf
        assert state.env.meter.lp_solves == lp_solves


def portfolio(size, bandwidth):
    """Return a model that picks three assets under a limit on ‖y‖², where y = F·x for a banded triangular F."""
    random = np.random.default_rng(0)
    model = pyo.ConcreteModel()
    model.x, model.y = pyo.Var(range(size), bounds=(0, 1)), pyo.Var(range(size))
    model.z, model.rows = pyo.Var(range(size), within=pyo.Binary), pyo.ConstraintList()
    for i in range(size):
        band = range(i + 1, min(i + bandwidth, size))
        model.rows.add(model.y[i] == model.x[i] + sum(random.normal(0, 0.05) * model.x[j] for j in band))
        model.rows.add(model.x[i] <= model.z[i])
    model.rows.add(sum(model.x.values()) == 1)
    model.rows.add(sum(model.z.values()) <= 3)
    model.rows.add(sum(y**2 for y in model.y.values()) <= 0.36)
    returns = sum(random.uniform(1, 1.2) * x for x in model.x.values())
    model.cost = pyo.Objective(expr=sum(y**2 for y in model.y.values()) - returns)
    return model


@pytest.mark.parametrize(("bandwidth", "is_offered"), [(20, True), (2, False)])
def test_sqp_nodes_are_offered_only_for_a_dense_form(write, bandwidth, is_offered):
    with at_the_root(write(portfolio(20, bandwidth))) as (_, engines):
        assert ("qp" in engines.kinds) == is_offered


def test_the_diagonal_behind_defined_variables_raises_the_root_bound(write):
    path = write(portfolio(20, 20))
    with at_the_root(path) as (_, engines):
        sqp, nlp = (engines.relaxation(kind).solve(engines.root.box, None).bound for kind in ("qp", "nlp"))
    assert nlp + 1e-3 < sqp <= solve(path, algorithm="lpnlp").objective

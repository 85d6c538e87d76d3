"""The kernel's integer cuts within a solve."""

import re

import numpy as np
import pyomo.environ as pyo
import pytest
from helpers import INSTANCES, REFERENCES, near, needs_kernel, pyomo_model, run

from muriqui_cli import solve
from muriqui_cli.search.compiled import cut_rounds, tree

pytestmark = needs_kernel


def capacitated_lot_sizing(items=4, periods=14):
    """Return the model, and its optimum by dynamic programming over each item's stock, in whole lots."""
    draw, model, cost, optimum, capacity = np.random.default_rng(0), pyo.ConcreteModel(), 0, 0.0, 12
    model.on = pyo.Var(range(items), range(periods), domain=pyo.Binary)
    model.made, model.stock = (pyo.Var(range(items), range(periods), bounds=(0, None)) for _ in range(2))
    model.rows = pyo.ConstraintList()
    for i in range(items):
        best = {(0, 0): 0.0}  # by stock and number of set-ups
        for t in range(periods):
            demand, charge = int(draw.integers(1, 7)), int(draw.integers(40, 90)) / 10
            before = model.stock[i, t - 1] if t else 0
            model.rows.add(before + model.made[i, t] - model.stock[i, t] == 0.7 * demand)
            model.rows.add(model.made[i, t] <= 0.7 * capacity * model.on[i, t])
            cost += charge * model.on[i, t] + 0.9 * model.stock[i, t]
            earlier, best = best, {}
            for (stock, count), value in earlier.items():
                for made in range(max(demand - stock, 0), capacity + 1):
                    state = stock + made - demand, count + (made > 0)
                    best[state] = min(best.get(state, np.inf), value + charge * (made > 0) + 0.63 * state[0])
        cost += 0.05 * sum(model.on[i, :]) ** 2
        optimum += min(value + 0.05 * count**2 for (_, count), value in best.items())
    model.cost = pyo.Objective(expr=cost)
    return model, optimum


@pytest.fixture
def series(monkeypatch):
    """Lists for each series of rounds whether its cuts were kept."""
    ends, honest = [], cut_rounds.CutRounds._end
    monkeypatch.setattr(cut_rounds.CutRounds, "_end", lambda *given: ends.append(honest(*given)) or ends[-1])
    return ends


def test_cuts_prove_capacitated_lot_sizing(write):
    model, optimum = capacitated_lot_sizing()
    path = write(model)
    result = solve(path, algorithm="lpnlp", node_limit=50_000)
    assert (result.status, result.objective) == ("optimal", near(optimum))
    assert re.search(r"[1-9]\d* integer cut\(s\) close much of the gap", run(path, "algorithm=lpnlp").stdout)


def test_cuts_that_gain_nothing_are_dropped(monkeypatch, series):
    monkeypatch.setattr(cut_rounds, "_FIRST_WORK", 0.0)
    monkeypatch.setattr(tree, "_TURN_WORK", 1e-4)
    result = solve(INSTANCES / "layout_three", algorithm="lpnlp")
    assert (result.status, result.objective) == ("optimal", near(REFERENCES["layout_three"].primal))
    assert series[0] is False


def test_threads_search_with_cuts(write, monkeypatch, series):
    """The helper starts only once cuts are kept, so that the way there is the same in every run."""
    (model, optimum), helpers, honest = capacitated_lot_sizing(10), [], tree.Workers
    monkeypatch.setattr(tree, "Workers", lambda *given: helpers.extend(given[1]) or honest(*given))
    monkeypatch.setattr(tree.CompiledTree, "_may_use_workers", lambda self: self.cores > 1 and any(series))
    monkeypatch.setattr(tree, "_TURN_WORK", 1e-4)  # so that the tree with cuts outlasts its first turn
    result = solve(write(model), algorithm="lpnlp", threads=2)
    assert (result.status, result.objective) == ("optimal", near(optimum))
    assert helpers[0].keep_active_cuts() > 0


def test_a_model_of_over_12_000_columns_runs_on_the_kernel(write):
    count = 12_100
    model = pyomo_model(
        [(0, 3)] * (count + 1),
        lambda n, *x: (n - 1.3) ** 2 + sum(x) / count,
        lambda n, *x: [x[0] >= 0.1 * n, *(x[j] + x[j + 1] >= 1.4 for j in range(0, count, 2))],
        {0},
    )
    log = run(write(model), "algorithm=lpnlp").stdout
    assert int(re.search(r"compiled tree \(\w+\): (\d+) columns", log)[1]) > 12_000
    assert "optimal" in log


def queueing_design(customers=14, sites=8):
    """Customers choose sites, which choose one of three rates. A closed site's terms have no multiplier."""
    draw, model = np.random.default_rng(0), pyo.ConcreteModel()
    model.served = pyo.Var(range(customers), range(sites), domain=pyo.Binary)
    model.level = pyo.Var(range(sites), range(3), domain=pyo.Binary)
    model.usage, model.queue = pyo.Var(range(sites), range(3), bounds=(0, 1)), pyo.Var(range(sites), bounds=(0, None))
    model.rows, demand = pyo.ConstraintList(), draw.uniform(0.5, 1.5, customers)
    for i in range(customers):
        model.rows.add(sum(model.served[i, :]) == 1)
    for j in range(sites):
        arrivals = sum(demand[i] * model.served[i, j] for i in range(customers))
        model.rows.add(arrivals == sum((k + 1) * draw.uniform(1.2, 1.8) * model.usage[j, k] for k in range(3)))
        model.rows.add(sum(model.level[j, :]) <= 1)
        for k in range(3):
            model.rows.add(model.usage[j, k] <= model.level[j, k])
            model.rows.add(model.usage[j, k] <= model.queue[j] / (1 + model.queue[j]))
    cost = sum(draw.uniform(50, 500) * served for served in model.served.values())
    cost += sum((k + 1) ** 1.5 * draw.uniform(100, 400) * level for (_, k), level in model.level.items())
    model.cost = pyo.Objective(expr=cost + 9e4 * sum(model.queue.values()))
    return model


def test_the_root_has_the_same_bound_after_many_nodes(write, monkeypatch):
    bounds, honest = [], tree.CompiledTree.step

    def step(self):
        honest(self)
        if self.kernel.native.node_count > 20_000 and not bounds:
            bounds.append(self.kernel.form.bound_from(self.kernel.native.solve_root(1e12, 0.01)[1]))

    path = write(queueing_design())
    at_root = solve(path, algorithm="lpnlp", node_limit=1).bound
    monkeypatch.setattr(cut_rounds, "_FIRST_WORK", np.inf)
    monkeypatch.setattr(tree.CompiledTree, "step", step)
    solve(path, algorithm="lpnlp", node_limit=30_000)
    assert bounds[0] > 0.9 * at_root

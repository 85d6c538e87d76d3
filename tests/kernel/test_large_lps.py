"""The sparse LU factors, on LPs of thousands of columns, against HiGHS."""

from dataclasses import replace

import numpy as np
import pytest
from helpers import INF, needs_checked_kernel, needs_kernel
from kernel_models import form_of, highs_value, tree_of

from muriqui_cli.kernel.codes import EXHAUSTED, RELAXED
from muriqui_cli.model.linear import LinearModel
from muriqui_cli.numerics.sparse import LinearRows, Sparse

pytestmark = needs_kernel


def continuous_model(cost, upper, rows, low, high):
    sides = np.array(low, dtype=float), np.array(high, dtype=float)
    zeros = np.zeros(len(cost))
    return LinearModel(cost, 0.0, zeros, upper, zeros > 0, LinearRows(Sparse.from_rows(rows), *sides))


def network(draw, nodes=700, arcs=3000):
    """A flow with gains, whose bases are nearly triangular and often degenerate."""
    tails = np.append(np.arange(nodes), draw.integers(nodes, size=arcs - nodes))
    heads = (tails + np.append(np.ones(nodes, dtype=int), draw.integers(1, nodes, arcs - nodes))) % nodes
    gains, flow = draw.choice([1.0, 1.0, 0.9, 1.1], arcs), draw.integers(0, 4, arcs)
    rows = [{} for _ in range(nodes)]
    for arc, (tail, head) in enumerate(zip(tails, heads)):
        rows[tail][arc], rows[head][arc] = -1.0, gains[arc]
    balance = Sparse.from_rows(rows) @ flow.astype(float)
    return continuous_model(draw.integers(1, 30, arcs) / 10, np.full(arcs, 6.0), rows, balance, balance)


def staircase(draw, items=25, periods=50):
    """Production and stock over time, with one shared capacity in each period."""
    make, stock = np.arange(2 * items * periods).reshape(2, items, periods).tolist()
    demand, usage = draw.integers(5, 40, (items, periods)) / 10, draw.integers(5, 20, items) / 10
    rows = [
        {make[i][t]: 1.0, stock[i][t]: -1.0} | ({stock[i][t - 1]: 0.97} if t else {})
        for i in range(items)
        for t in range(periods)
    ]
    rows += [{make[i][t]: usage[i] for i in range(items)} for t in range(periods)]
    cost = np.append(draw.integers(10, 90, items * periods), draw.integers(1, 9, items * periods)) / 10
    low, high = [*demand.ravel(), *[-INF] * periods], [*demand.ravel(), *1.2 * usage @ demand]
    return continuous_model(cost, np.full(len(cost), INF), rows, low, high)


def covering(draw, count=400, width=2000):
    """Random rows, whose bases fill in when they are factored."""
    rows = [
        dict(zip(draw.choice(width, 25, replace=False).tolist(), draw.integers(3, 12, 25) / 10)) for _ in range(count)
    ]
    return continuous_model(draw.integers(10, 30, width) / 10, np.ones(width), rows, [1] * count, [INF] * count)


@pytest.mark.parametrize("build", ["auto", pytest.param("checked", marks=needs_checked_kernel)])
@pytest.mark.parametrize("family", [network, staircase, covering])
def test_the_optimum_is_highss(family, build):
    linear = family(np.random.default_rng(1))
    form, expected = form_of(linear, is_dense=False), highs_value(linear)
    tree = tree_of(form, build=build)
    assert len(form.kept) >= 2000
    assert tree.relax(1e12, 1e-9) == RELAXED
    assert tree.pivots > 400  # enough for several refactorizations
    assert expected * (1 - 1e-7) <= form.bound_from(tree.bound) <= expected * (1 + 1e-10)
    activities = linear.rows.matrix @ form.expanded(tree.point())
    assert (linear.rows.lower - 1e-6 <= activities).all()
    assert (activities <= linear.rows.upper + 1e-6).all()


@pytest.mark.parametrize("family", [network, staircase, covering])
def test_a_budget_below_the_optimum_is_proved_infeasible(family):
    linear = family(np.random.default_rng(2))
    costs = Sparse.from_rows([dict(enumerate(linear.cost.tolist()))])
    budget = LinearRows(costs, np.array([-INF]), np.array([0.999 * highs_value(linear)]))
    upper = np.minimum(linear.upper, 1e4)
    linear = replace(linear, upper=upper, rows=LinearRows.stack([linear.rows, budget]))
    assert highs_value(linear) == INF
    assert tree_of(form_of(linear, is_dense=False)).relax(1e12, 1e-9) == EXHAUSTED


def integer_covering(draw):
    linear = covering(draw, 12, 300)
    return replace(linear, integer=np.ones(300, dtype=bool))


def integer_network(draw):
    linear = network(draw, 90, 400)
    return replace(linear, integer=np.arange(400) % 8 == 0)


@pytest.mark.parametrize("build", ["auto", pytest.param("checked", marks=needs_checked_kernel)])
@pytest.mark.parametrize("family", [integer_covering, integer_network])
@pytest.mark.parametrize("seed", range(2))
def test_a_search_on_the_sparse_inverse_agrees_with_highs(seed, family, build):
    linear = family(np.random.default_rng(seed))
    form = form_of(linear, is_dense=False)
    tree = tree_of(form, build=build)
    assert tree.run(INF, 50_000) == EXHAUSTED
    assert form.objective_at(tree.take_best()) == pytest.approx(highs_value(linear, integer=True), abs=1e-5)
    assert len(form.kept) >= 300
    assert tree.node_count > 20


def test_an_lp_of_over_12_000_columns_is_solved():
    linear = staircase(np.random.default_rng(3), items=130)
    form = form_of(linear, is_dense=False)
    tree = tree_of(form)
    assert len(form.kept) > 12_000
    assert tree.relax(1e12, 1e-9) == RELAXED
    assert form.bound_from(tree.bound) == pytest.approx(highs_value(linear), rel=1e-7)

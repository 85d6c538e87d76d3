"""The compiled tree on its own: its LPs against HiGHS's, and its trees against enumeration."""

import itertools
import math

import numpy as np
import pytest
from helpers import INF, needs_checked_kernel, needs_kernel
from kernel_models import form_of, highs_value, linear_model, packing, random_integer_model, tree_of

from muriqui_cli.expressions.expression import Sum, intern, variable
from muriqui_cli.kernel.codes import DIVING, EXHAUSTED, INTEGRAL, PAUSED, PROVING, RELAXED, SEARCHING, UNSETTLED
from muriqui_cli.master.terms import Term
from muriqui_cli.search.compiled.kernel import ROOT
from muriqui_cli.search.compiled.loading import load_build
from muriqui_cli.search.compiled.structure import row_structure

pytestmark = needs_kernel
STORAGE = pytest.mark.parametrize("is_dense", [True, False], ids=["inverse", "lu"])


def random_lp(draw):
    """With decimal data, ties, equalities, zero costs and infinite bounds."""
    n, m = draw.integers(2, 30), draw.integers(1, 40)
    matrix = draw.integers(-20, 21, (m, n)) / 10 * (draw.random((m, n)) < draw.uniform(0.1, 0.6))
    inside = draw.integers(-3, 4, n)
    lower = np.where(draw.random(n) < 0.15, -INF, inside - draw.integers(0, 4, n))
    upper = np.where(draw.random(n) < 0.15, INF, inside + draw.integers(1, 4, n))
    centre = matrix @ inside + (draw.random(m) < 0.02) * 30
    kind = draw.integers(0, 8, m)
    low = np.where(kind < 3, -INF, centre - (kind < 7) * draw.integers(0, 3, m))
    high = np.where((kind >= 3) & (kind < 6), INF, centre + (kind < 7) * draw.integers(0, 3, m))
    return linear_model(draw.integers(-9, 10, n) / 4 * (draw.random(n) < 0.7), lower, upper, [0] * n, matrix, low, high)


@STORAGE
def test_its_lps_agree_with_highs(is_dense):
    draw, outcomes = np.random.default_rng(1), []
    for _ in range(200):
        linear = random_lp(draw)
        form, expected = form_of(linear, is_dense=is_dense), highs_value(linear)
        tree = tree_of(form)
        status = tree.relax(1e9, 1e-9)
        outcomes.append((status, math.isfinite(expected) or expected))
        assert form.bound_from(tree.bound) <= expected + 1e-9
        if status == RELAXED:
            x = form.expanded(tree.point())
            assert form.bound_from(tree.bound) == pytest.approx(expected, abs=1e-6)
            assert (linear.rows.lower - 1e-6 <= linear.rows.matrix @ x).all()
            assert (linear.rows.matrix @ x <= linear.rows.upper + 1e-6).all()
    assert outcomes.count((RELAXED, True)) > 100
    assert outcomes.count((EXHAUSTED, INF)) > 10
    assert outcomes.count((UNSETTLED, -INF)) > 5
    assert outcomes.count((UNSETTLED, True)) + outcomes.count((UNSETTLED, INF)) <= 2


@STORAGE
@pytest.mark.parametrize("style", [PROVING, SEARCHING, DIVING])
def test_its_trees_agree_with_enumeration(is_dense, style):
    draw, optima = np.random.default_rng(style), []
    for _ in range(80):
        linear, terms, optimum = random_integer_model(draw)
        form = form_of(linear, terms, is_dense)
        tree = tree_of(form, style)
        tree.set_guide(form.guide_from(None), 0.5)
        while (status := tree.run(3e3, 10**6)) == PAUSED:
            assert form.bound_from(tree.bound) <= optimum
        point = tree.take_best()
        assert status == EXHAUSTED
        assert (INF if point is None else form.objective_at(point)) == pytest.approx(optimum, abs=3e-6)
        optima.append(optimum)
    assert 5 < optima.count(INF) < 55


@STORAGE
@pytest.mark.parametrize("capacity", [10, 100_000], ids=["depth first", "best first"])
@pytest.mark.parametrize("seed", range(6))
def test_learning_loses_no_schedule(seed, capacity, is_dense):
    linear, optimum = packing(seed)
    form = form_of(linear, is_dense=is_dense)
    tree = tree_of(form, capacity=capacity)
    assert tree.run(INF, 10**9) == EXHAUSTED
    assert form.objective_at(tree.take_best()) == pytest.approx(optimum, abs=1e-5)
    assert tree.node_count > 100


def test_what_was_learnt_under_a_lower_cutoff_is_forgotten():
    linear, optimum = packing(0, 6)
    form = form_of(linear)
    tree = tree_of(form)
    for cutoff, expected in ((optimum - 1, None), (optimum + 1, optimum), (optimum + 1, optimum)):
        tree.start(PROVING, form.cutoff_for(cutoff))
        tree.add_node(*ROOT)
        assert tree.run(INF, 10**9) == EXHAUSTED
        point = tree.take_best()
        assert (point is not None and form.objective_at(point)) == pytest.approx(expected or False, abs=1e-5)


def test_subtrees_that_it_gives_away_hold_the_rest():
    linear, optimum = packing(1)
    form = form_of(linear)
    trees = [tree_of(form)]
    trees[0].run(INF, 60)
    for subtree in trees[0].extract_open_nodes(3):
        trees.append(tree_of(form))
        trees[-1].start(PROVING, INF)
        trees[-1].add_node(*subtree)
    assert [tree.run(INF, 10**9) for tree in trees] == [EXHAUSTED] * 4
    points = [point for tree in trees if (point := tree.take_best()) is not None]
    assert min(map(form.objective_at, points)) == pytest.approx(optimum, abs=1e-5)
    assert sum(tree.closed_share for tree in trees) == pytest.approx(1.0, abs=0.05)


@STORAGE
def test_every_build_makes_the_same_search(is_dense):
    if load_build("avx2") is None:
        pytest.skip("this processor has no AVX2")
    form = form_of(packing(2)[0], is_dense=is_dense)
    trees = [tree_of(form, build=build) for build in ("plain", "avx2")]
    assert type(trees[0]) is not type(trees[1])
    assert len({(tree.run(INF, 10**9), tree.node_count, tree.pivots, tree.cutoff) for tree in trees}) == 1


def test_it_stops_at_its_nodes_and_near_its_work():
    tree = tree_of(form_of(packing(3)[0]))
    assert (tree.run(INF, 17), tree.node_count) == (PAUSED, 17)
    before = tree.work
    assert tree.run(1e5, 10**9) == PAUSED
    assert 1e5 <= tree.work - before < 2e5


def test_it_keeps_its_own_copy_of_the_model():
    linear, optimum = packing(4, 5)
    form = form_of(linear)
    tree = tree_of(form)
    for array in (form.rows.matrix.values, form.rows.matrix.columns, form.inequalities[0].values, form.upper):
        array[:] = 0
    assert tree.run(INF, 10**9) == EXHAUSTED
    assert form.bound_from(tree.bound) == pytest.approx(optimum, abs=1e-5)


@pytest.mark.parametrize("first", range(3))
def test_it_branches_first_on_the_highest_priority(first):
    matrix = np.hstack([2 * np.eye(3), -np.eye(3)])
    linear = linear_model([-1] * 3 + [0.7] * 3, [0] * 6, [9] * 6, [1] * 3 + [0] * 3, matrix, [-INF] * 3, [7] * 3)
    tree = tree_of(form_of(linear, priority=np.eye(3)[first]))
    tree.run(INF, 1)
    ((literals, *_),) = tree.extract_open_nodes(1)
    assert (literals // 2).tolist() == [first]


def test_without_its_own_cutoffs_it_hands_over_each_integral_solution():
    tree = tree_of(form_of(packing(5, 4)[0]), optimistic=False)
    assert (tree.run(INF, 10**9), tree.cutoff, tree.take_best()) == (INTEGRAL, INF, None)


def test_a_nan_closes_nothing():
    linear, terms, _ = next(
        model
        for model in map(random_integer_model, map(np.random.default_rng, range(99)))
        if model[1] and model[2] < INF
    )
    form = form_of(linear, terms)
    form.terms.weight[:] = np.nan
    tree = tree_of(form)
    assert (tree.run(1e9, 100), tree.bound) == (UNSETTLED, -INF)


def test_a_lone_slope_towards_an_infinite_bound_gives_no_bound():
    linear = linear_model([1, -1e-13], [0, 0], [1, INF], [1, 0], np.array([[1.0, 1.5]]), [0.5], [INF])
    tree = tree_of(form_of(linear))
    assert (tree.run(1e9, 100), tree.bound) == (UNSETTLED, -INF)


def test_presolve_takes_only_exact_steps():
    def columns_left(coefficient, side):
        matrix = np.array([[1.0, -coefficient, 0.0], [0.1, 0.2, 1.0]])
        linear = linear_model([0, 1, 1], [-9] * 3, [9] * 3, [0, 1, 1], matrix, [side, 0.3], [side, INF])
        return len(form_of(linear).kept)

    assert [columns_left(*case) for case in ((2.0, 0.0), (0.7, 0.0), (1.0, 0.0), (2.0, 0.3))] == [2, 3, 3, 3]


@needs_checked_kernel
def test_gomory_cuts_remove_the_root_and_no_feasible_point():
    draw, count = np.random.default_rng(5), 0
    square = intern(Sum(quadratic={(0, 0): 1.0}))
    for _ in range(160):
        matrix, cost = draw.integers(-15, 16, (4, 6)) * [1, 1, 1, 1, 1, 0], draw.integers(-9, 10, 5) / 10
        high = matrix[:, :4] @ draw.integers(-1, 3, 4) + draw.integers(0, 6, 4)
        low = np.where(draw.random(4) < 0.4, high - draw.integers(0, 2, 4) * 7, -INF)
        argument = Sum(0.3, {0: 0.7, 4: -1.0})
        terms = [Term(square, 0.4, argument, argument, (-9.0, 9.0), epigraph=variable(5))]
        bounds = [-1] * 5 + [0], [2] * 5 + [40]
        form = form_of(linear_model([*cost, 1], *bounds, [1] * 4 + [0] * 2, matrix / 10, low / 10, high / 10), terms)
        grid = np.array(list(itertools.product(*[range(-1, 3)] * 4, range(-20, 41))))
        sums = grid @ (matrix[:, :5] * [20, 20, 20, 20, 1]).T
        points = grid[((20 * low <= sums) & (sums <= 20 * high)).all(axis=1)] / [1, 1, 1, 1, 20]
        points = np.column_stack([points, 0.4 * (0.3 + 0.7 * points[:, 0] - points[:, 4]) ** 2])
        points = points[:, form.kept] / form.scales
        # The checked build tests each cut against one point, so it gets those that are extreme in some direction.
        directions = np.random.default_rng(0).normal(size=(len(form.kept), 20))
        for point in points[np.unique((points @ directions).argmin(axis=0))] if len(points) else []:
            form.debug_point = point
            added = gomory_rounds(form)
        count += added if len(points) else gomory_rounds(form)
    assert count > 200


def gomory_rounds(form):
    """Return the number of cuts in three rounds, each of which must move the root."""
    tree, count = tree_of(form, build="checked"), 0
    tree.prepare_separation(row_structure(form))
    status, _ = tree.solve_root(1e9, 1e-9)
    for _ in range(3):
        if status != RELAXED:
            break
        root, added = tree.point(), tree.separate_root(["Gomory"], 1e9)
        status, _ = tree.solve_root(1e9, 1e-9)
        assert not added or status == EXHAUSTED or np.abs(tree.point() - root).max() > 1e-6
        count += added
    return count

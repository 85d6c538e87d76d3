"""The kernel's separators: each raises the root's bound, and none loses a feasible point."""

import numpy as np
import pytest
from cut_models import (
    big_m_chains,
    conflicts,
    cut_root,
    fixed_charge_flows,
    knapsacks,
    lot_sizing,
    lot_sizing_without_amounts,
    lot_sizing_without_stock,
    root_bound,
    separating_tree,
    slices,
)
from helpers import INF, needs_kernel
from kernel_models import form_of, highs_value, linear_model, random_integer_model

from muriqui_cli.kernel.codes import EXHAUSTED, PAUSED, PROVING, RELAXED
from muriqui_cli.search.compiled.cut_rounds import FAMILIES

pytestmark = needs_kernel
STORAGE = pytest.mark.parametrize("is_dense", [True, False], ids=["inverse", "lu"])
SUITED = {
    "implied bound": [big_m_chains],
    "clique": [conflicts],
    "path": [lot_sizing, lot_sizing_without_amounts, lot_sizing_without_stock],
    "MIR": [knapsacks, fixed_charge_flows],
    "Gomory": [knapsacks, fixed_charge_flows],
}


def assert_keeps_every_slice(tree, form, linear):
    for box, value in slices(linear):
        literals, values = form.literals_of(box)
        assert (tree.root_bounds()[literals] <= values).all()
        tree.start(PROVING, INF)
        tree.add_node(literals, values, -INF, 1.0)
        assert tree.relax(1e9, 1e-9) == RELAXED
        # A big-M magnifies the LP's tolerance, but only downwards.
        assert value - 1e-4 <= form.objective_at(tree.point()) <= value + 1e-6


@pytest.mark.parametrize(("family", "model"), [(family, model) for family in FAMILIES for model in SUITED[family]])
def test_a_family_alone_raises_the_bound_and_loses_no_point(family, model):
    raised = 0
    for seed in range(20):
        linear = model(np.random.default_rng(seed))
        form = form_of(linear, is_dense=seed % 2 == 0)
        tree = separating_tree(form)
        probed = cut_root(separating_tree(form), form, [])
        raised += cut_root(tree, form, [family]) > probed + 1e-3
        assert_keeps_every_slice(tree, form, linear)
    assert raised >= 10


@pytest.mark.parametrize("model", dict.fromkeys(model for models in SUITED.values() for model in models))
def test_all_families_together_lose_no_point(model):
    for seed in range(20, 40):
        linear = model(np.random.default_rng(seed))
        form = form_of(linear, is_dense=seed % 2 == 0)
        tree = separating_tree(form)
        cut_root(tree, form, FAMILIES)
        assert_keeps_every_slice(tree, form, linear)


@STORAGE
def test_gomory_cuts_beside_convex_terms_raise_the_bound_and_keep_the_optimum(is_dense):
    draw, raised = np.random.default_rng(3), 0
    models = (random_integer_model(draw) for _ in range(150))
    for linear, terms, optimum in (model for model in models if model[1] and model[2] < INF):
        form = form_of(linear, terms, is_dense)
        tree = separating_tree(form, optimistic=True)
        raised += cut_root(tree, form, ["Gomory"]) > cut_root(separating_tree(form), form, []) + 1e-3
        assert tree.run(INF, 10**9) == EXHAUSTED
        assert form.objective_at(tree.take_best()) == pytest.approx(optimum, abs=3e-6)
    assert raised > 30


STALLS = pytest.mark.xfail(reason="the separator misses violated (l, S) inequalities", strict=True)


@pytest.mark.parametrize(
    ("model", "seed"),
    [
        *((lot_sizing, seed) for seed in (0, 1, 2, 4)),
        *((lot_sizing_without_amounts, seed) for seed in range(5)),
        pytest.param(lot_sizing, 3, marks=STALLS),
        pytest.param(lot_sizing_without_stock, 0, marks=STALLS),
    ],
)
def test_path_cuts_close_the_gap_of_uncapacitated_lot_sizing(model, seed):
    linear = model(np.random.default_rng(seed), 12)
    form, optimum = form_of(linear), highs_value(linear, integer=True)
    assert cut_root(separating_tree(form), form, []) < optimum - 1
    assert cut_root(separating_tree(form), form, ["path"], 30) == pytest.approx(optimum, abs=1e-5)


def test_probing_fixes_a_binary_that_propagation_leaves_free():
    """The first binary needs both others, which exclude each other."""
    matrix = np.array([[1, -1, 0], [1, 0, -1], [0, 1, 1]])
    form = form_of(linear_model([-1, 0.1, 0.2], [0] * 3, [1] * 3, [1] * 3, matrix, [-INF] * 3, [0, 0, 1]))
    tree = separating_tree(form)
    assert root_bound(tree, form) == pytest.approx(0.25 - 0.35)
    assert tree.root_bounds().tolist() == [0, -1] * 3
    assert tree.separate_root([], 1e8) == 0
    assert tree.root_bounds().tolist() == [0, 0, 0, -1, 0, -1]
    assert root_bound(tree, form) == pytest.approx(0.25)


@STORAGE
def test_cuts_at_nodes_keep_the_optimum(is_dense):
    draw, below_root = np.random.default_rng(4), 0
    for linear, terms, optimum in (random_integer_model(draw) for _ in range(150)):
        form = form_of(linear, terms, is_dense)
        tree, status = separating_tree(form, optimistic=True), PAUSED
        while status == PAUSED:
            if tree.relax(1e9, 0.01) == RELAXED:
                count = tree.separate_node(FAMILIES, 1e7)
                below_root += count if tree.node_count > 1 else 0
            status = tree.run(INF, 1)
        point = tree.take_best()
        assert status == EXHAUSTED
        assert (INF if point is None else form.objective_at(point)) == pytest.approx(optimum, abs=3e-6)
    assert below_root > 50


def test_the_cutoff_cannot_rise_after_separation():
    form = form_of(lot_sizing(np.random.default_rng(0)))
    tree = separating_tree(form)
    cut_root(tree, form, FAMILIES)
    tree.start(PROVING, form.cutoff_for(500.0))
    with pytest.raises(ValueError, match="cannot rise"):
        tree.start(PROVING, form.cutoff_for(501.0))
    assert tree.cutoff == form.cutoff_for(500.0)


@pytest.mark.parametrize("model", [lot_sizing, lot_sizing_without_stock, fixed_charge_flows])
def test_a_solution_found_with_cuts_is_polished(model):
    for seed in range(10):
        linear = model(np.random.default_rng(seed), 12)
        form = form_of(linear, is_dense=seed % 2 == 0)
        tree = separating_tree(form)
        tree.enable_own_cutoffs(5e-5, 0.0)  # as in a solve: polishing may cost a share of the gap
        cut_root(tree, form, FAMILIES)
        assert tree.run(INF, 10**9) == EXHAUSTED
        x = form.expanded(tree.take_best())
        activities = linear.rows.matrix @ np.where(linear.integer, np.rint(x), x)
        assert np.maximum(linear.rows.lower - activities, activities - linear.rows.upper).max() <= 1e-9

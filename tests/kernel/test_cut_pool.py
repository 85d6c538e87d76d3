"""The pool of cuts: they age, return, make room for others, and pass to another tree."""

from dataclasses import replace

import numpy as np
import pytest
from cut_models import BUILD, cut_root, lot_sizing, root_bound, separating_tree
from helpers import INF, needs_kernel
from kernel_models import form_of, highs_value, linear_model, tree_of

from muriqui_cli.kernel.codes import PROVING, RELAXED
from muriqui_cli.numerics.sparse import LinearRows, Sparse
from muriqui_cli.search.compiled.cut_rounds import FAMILIES
from muriqui_cli.search.compiled.kernel import ROOT

pytestmark = [needs_kernel, pytest.mark.parametrize("is_dense", [True, False], ids=["inverse", "lu"])]


def test_unused_cuts_leave_the_lp_and_return_when_violated(is_dense):
    linear = lot_sizing(np.random.default_rng(1), 12)
    form = form_of(linear, is_dense=is_dense)
    tree = separating_tree(form)
    with_cuts = cut_root(tree, form, ["path"], 30)

    # Where every period has its set-up, the cuts say nothing new.
    tree.start(PROVING, INF)
    tree.add_node(*form.literals_of((linear.lower + linear.integer, linear.upper)), -INF, 1.0)
    for _ in range(8):
        assert tree.relax(1e9, 1e-9) == RELAXED
        tree.separate_node([], 1e8)
    tree.start(PROVING, INF)
    tree.add_node(*ROOT)
    assert root_bound(tree, form) < with_cuts - 1
    assert cut_root(tree, form, [], 30) == pytest.approx(with_cuts, abs=1e-5)


def test_a_full_pool_deletes_old_cuts_and_keeps_the_optimum(is_dense):
    """Each batch of cuts touches a smaller ball, and makes the earlier ones redundant."""
    draw, width = np.random.default_rng(0), 6
    linear = linear_model(-draw.random(width), [-9] * width, [9] * width, [0] * width, np.ones((1, width)), [-40], [40])
    form = form_of(linear, is_dense=is_dense)
    tree, normals = tree_of(form, build=BUILD), draw.normal(size=(60, width)).round(1)
    assert form.kept.tolist() == list(range(width))
    radii = np.linspace(3, 1, 3 * form.most_cuts // len(normals))
    for radius in radii:
        order = draw.permutation(len(normals))
        matrix = Sparse.from_rows([{j: a for j, a in enumerate(row) if a} for row in normals[order].tolist()])
        cuts = LinearRows(matrix, np.full(len(order), -INF), radius * np.linalg.norm(normals[order], axis=1))
        scaled = LinearRows(matrix.with_values(matrix.values * form.scales[matrix.columns]), cuts.lower, cuts.upper)
        assert tree.add_cuts(scaled, np.ones(len(order)))
        expected = highs_value(replace(linear, rows=LinearRows.stack([linear.rows, cuts])))
        assert root_bound(tree, form) == pytest.approx(expected, abs=1e-6)
    assert 0 < tree.keep_active_cuts() <= width
    assert root_bound(tree, form) == pytest.approx(expected, abs=1e-6)


def test_an_adopted_lp_gives_the_same_bound(is_dense):
    form = form_of(lot_sizing(np.random.default_rng(2), 12), is_dense=is_dense)
    tree, copy, plain = separating_tree(form), tree_of(form, build=BUILD), tree_of(form, build=BUILD)
    with_cuts, without_cuts = cut_root(tree, form, FAMILIES, 2), root_bound(plain, form)
    assert with_cuts > without_cuts + 1
    copy.adopt_lp(tree)
    assert root_bound(copy, form) == pytest.approx(with_cuts, abs=1e-6)
    assert copy.pivots < plain.pivots
    copy.adopt_lp(plain)
    assert root_bound(copy, form) == pytest.approx(without_cuts, abs=1e-6)

"""Builds small models that suit each family of cuts, and runs rounds of cuts on them."""

import itertools
from dataclasses import replace

import numpy as np
from helpers import INF
from kernel_models import linear_model, tree_of

from muriqui_cli.kernel.codes import RELAXED
from muriqui_cli.options import Options
from muriqui_cli.search.compiled.loading import load_build
from muriqui_cli.search.compiled.structure import row_structure
from muriqui_cli.subsolvers.highs import load

BUILD = "checked" if load_build("checked") else "auto"


def lot_sizing(draw, periods=5, eliminated=None):
    """One item without a capacity. Making early never pays in itself, so the costs are Wagner-Whitin."""
    demands, charges, holding = (draw.integers(*span, periods) / 10 for span in ((5, 60), (30, 120), (2, 12)))
    one, none, sums = np.eye(periods), np.zeros((periods, periods)), np.tri(periods)
    switches, free, limits = -demands.sum() * one, [-INF] * periods, [0] * periods
    if eliminated is None:
        matrix = np.block([[switches, one, none], [none, one, np.eye(periods, k=-1) - one]])
        cost, low, high = [*charges, *[0.3] * periods, *holding], demands, demands
    elif eliminated == "amounts":
        growth = one - np.eye(periods, k=-1)
        matrix, cost = np.block([[switches, growth], [none, growth]]), [*charges, *holding]
        low, high, limits = -demands, [INF] * periods, -demands
    else:
        matrix = np.block([[switches, one], [none, sums]])
        cost, low, high = [*charges, *0.3 + holding @ sums], demands.cumsum(), [INF] * periods
    integer = np.arange(len(cost)) < periods
    sides = [*free, *low], [*limits, *high]
    return linear_model(cost, [0] * len(cost), np.where(integer, 1, INF), integer, matrix, *sides)


def lot_sizing_without_stock(draw, periods=5):
    return lot_sizing(draw, periods, "stock")


def lot_sizing_without_amounts(draw, periods=5):
    return lot_sizing(draw, periods, "amounts")


def conflicts(draw, count=6):
    """Pairs of binaries that do not fit together."""
    pairs = [pair for pair in itertools.combinations(range(count), 2) if draw.random() < 0.8]
    matrix, sizes = np.zeros((len(pairs), count)), draw.integers(3, 20, len(pairs)) / 10
    for row, pair, size in zip(matrix, pairs, sizes):
        row[list(pair)] = size
    cost = -draw.integers(10, 20, count) / 10
    return linear_model(cost, [0] * count, [1] * count, [1] * count, matrix, [-INF] * len(pairs), sizes)


def big_m_chains(draw, count=3):
    """A switch opens a hub with a loose big-M, and the hub feeds an amount that has a small bound of its own."""
    one, none, floors = np.eye(count), np.zeros((count, count)), -draw.integers(0, 20, count) / 10
    matrix = np.block([[-50.3 * one, one, none], [none, -0.7 * one, one]])
    cost = [*draw.integers(10, 50, count) / 10, *[0.1] * count, *-draw.integers(10, 30, count) / 10]
    lower = [*[0] * 2 * count, *floors - 1]
    upper = [*[1] * count, *[INF] * count, *draw.integers(10, 40, count) / 10]
    return linear_model(
        cost, lower, upper, np.arange(3 * count) < count, matrix, [-INF] * 2 * count, [*[0] * count, *floors]
    )


def knapsacks(draw, count=3):
    """General integers in two rows, one of which some point fills exactly, and one of which may overflow at a price."""
    weights = draw.integers(5, 40, (2, count))
    high = (weights @ draw.integers(0, 2, count) + [0, 3]) / 10
    matrix, cost = np.column_stack([weights / 10, [0, -1]]), [*-draw.integers(5, 40, count) / 10, 3.1]
    return linear_model(cost, [-1] * count + [-0.4], [2] * count + [INF], [1] * count + [0], matrix, [-INF] * 2, high)


def fixed_charge_flows(draw, count=5):
    """Arcs into one sink, whose demand is often just what two of them carry."""
    sizes = draw.integers(15, 60, count)
    demand = (sizes[:2].sum() + draw.choice([0, 7])) / 10
    matrix = np.block([[-np.diag(sizes / 10), np.eye(count)], [np.zeros(count), np.ones(count)]])
    cost = [*draw.integers(20, 60, count) / 10, *draw.integers(1, 9, count) / 10]
    integer, sides = np.arange(2 * count) < count, ([*[-INF] * count, demand], [*[0] * count, demand])
    return linear_model(cost, [0] * 2 * count, np.where(integer, 1, INF), integer, matrix, *sides)


def slices(linear):
    """Yield the box of each feasible integer assignment, with its optimum from HiGHS."""
    integers = np.flatnonzero(linear.integer).astype(np.int32)
    highs = load(replace(linear, integer=linear.integer & False), Options(), {"presolve": "off"}, integer=False)
    for values in itertools.product(*(np.arange(linear.lower[j], linear.upper[j] + 1) for j in integers)):
        highs.changeColsBounds(len(integers), integers, np.array(values), np.array(values))
        highs.run()
        if highs.modelStatusToString(highs.getModelStatus()) == "Optimal":
            lower, upper = linear.lower.copy(), linear.upper.copy()
            lower[integers] = upper[integers] = values
            yield (lower, upper), highs.getObjectiveValue()


def separating_tree(form, optimistic=False):
    tree = tree_of(form, build=BUILD, optimistic=optimistic)
    tree.prepare_separation(row_structure(form))
    return tree


def root_bound(tree, form):
    status, bound = tree.solve_root(1e10, 1e-9)
    assert status == RELAXED
    return form.bound_from(bound)


def cut_root(tree, form, families, rounds=6):
    """Return the root's bound after this many rounds."""
    for _ in range(rounds):
        root_bound(tree, form)
        tree.separate_root(families, 1e8)
    return root_bound(tree, form)

"""Builds small masters with known optima, and compiled trees over them."""

import itertools

import highspy
import numpy as np
from helpers import INF

from muriqui_cli.expressions import algebra
from muriqui_cli.expressions.expression import Sum, intern, variable
from muriqui_cli.expressions.rows import Rows
from muriqui_cli.kernel.codes import PROVING
from muriqui_cli.master.model import MasterModel
from muriqui_cli.master.terms import Term, Terms
from muriqui_cli.model.linear import LinearModel
from muriqui_cli.numerics.sparse import LinearRows, Sparse
from muriqui_cli.options import Options
from muriqui_cli.search.compiled.form import KernelForm
from muriqui_cli.search.compiled.kernel import ROOT
from muriqui_cli.search.compiled.loading import load_build
from muriqui_cli.subsolvers.highs import load


def linear_model(cost, lower, upper, integer, matrix, low, high):
    entries = Sparse.from_rows([{j: value for j, value in enumerate(row) if value} for row in matrix.tolist()])
    cost, lower, upper, low, high = (np.array(part, dtype=float) for part in (cost, lower, upper, low, high))
    return LinearModel(cost, 0.25, lower, upper, np.array(integer, dtype=bool), LinearRows(entries, low, high))


def form_of(linear, terms=(), is_dense=True, priority=None):
    width = len(linear.cost)
    none, epigraphs = Rows([], width), np.full(len(terms), -1)
    master = MasterModel(
        linear, width, Terms(list(terms), width), none, none, linear.lower, linear.upper, [], epigraphs, []
    )
    with np.errstate(all="ignore"):
        form = KernelForm(master, Options(), priority)
    form.is_dense = is_dense
    return form


def tree_of(form, style=PROVING, build="auto", capacity=10_000, optimistic=True):
    tree = load_build(build).tree(form, capacity)
    if optimistic:
        tree.enable_own_cutoffs(0.0, 1e-6 / form.unit)
    tree.start(style, INF)
    tree.add_node(*ROOT)
    return tree


def highs_value(linear, integer=False):
    highs = load(linear, Options(), {"mip_rel_gap": 0.0, "presolve": "off"}, integer=integer)
    highs.run()
    status = highs.getModelStatus()
    if status == highspy.HighsModelStatus.kOptimal:
        return highs.getObjectiveValue()
    return INF if status == highspy.HighsModelStatus.kInfeasible else -INF


def random_integer_model(draw):
    """Five small integers, decimal rows that tie, and convex terms with epigraphs of their own."""
    n, m, count = 5, draw.integers(1, 5), draw.integers(0, 4)
    matrix = draw.integers(-15, 16, (m, n))
    high = matrix @ draw.integers(-1, 3, n) + draw.integers(-6, 4, m)
    low = np.where(draw.random(m) < 0.3, high - draw.integers(0, 9, m), -INF)
    cost = draw.integers(-9, 10, n) / 10
    grid = np.array(list(itertools.product(range(-1, 3), repeat=n)))
    values, terms = grid @ cost + 0.25, []
    r = variable(0)
    shapes = [
        (Sum(quadratic={(0, 0): 1.0}), np.square),
        (algebra.unary("exp", r.scaled(0.3)), lambda u: np.exp(0.3 * u)),
        (algebra.unary("log", r.shifted(30.0)).scaled(-1.0), lambda u: -np.log(u + 30)),
        (algebra.power(r.shifted(25.0), -1.0), lambda u: 1 / (u + 25)),
        (algebra.power(r.shifted(25.0), 0.5).scaled(-1.0), lambda u: -np.sqrt(u + 25)),
        (algebra.power(r.shifted(25.0), 1.5), lambda u: (u + 25) ** 1.5),
        (algebra.unary("log", algebra.unary("exp", r).shifted(1.0)), lambda u: np.logaddexp(u, 0)),
    ]
    for k in range(count):
        (shape, function), slopes, step = shapes[draw.integers(len(shapes))], draw.integers(-2, 3, n), draw.integers(2)
        argument = Sum(0.3, {j: float(slope) for j, slope in enumerate(slopes) if slope})
        interval, epigraph = (-20.0, 21.0), variable(n + k)
        terms.append(
            Term(intern(shape), 0.7, argument, argument, interval, epigraph=epigraph, step=float(step), origin=0.3)
        )
        values = values + 0.7 * function(grid @ slopes + 0.3)
    is_feasible = ((low <= grid @ matrix.T) & (grid @ matrix.T <= high)).all(axis=1)
    matrix = np.hstack([matrix / 10, np.zeros((m, count))])
    bounds = [-1] * n + [-INF] * count, [2] * n + [INF] * count
    linear = linear_model([*cost, *[1] * count], *bounds, [1] * n + [0] * count, matrix, low / 10, high / 10)
    return linear, terms, values[is_feasible].min(initial=INF)


def packing(seed, items=7):
    """Jobs on one machine, with big-Ms: a large tree, whose conflicts pass through continuous bounds."""
    draw, pairs = np.random.default_rng(seed), list(itertools.combinations(range(items), 2))
    lengths, release, weights = draw.integers(10, 60, (3, items)) / 10
    matrix, high = np.zeros((2 * len(pairs), items + len(pairs))), []
    for k, (i, j) in enumerate(pairs):
        matrix[2 * k, [i, j, items + k]], matrix[2 * k + 1, [j, i, items + k]] = (1, -1, 60), (1, -1, -60)
        high += [60 - lengths[i], -lengths[j]]
    best = INF
    for order in itertools.permutations(range(items)):
        end, total = 0.0, 0.25
        for j in order:
            start = max(end, release[j])
            end, total = start + lengths[j], total + weights[j] * start
        best = min(best, total)
    zeros, integer = [0] * len(pairs), [0] * items + [1] * len(pairs)
    bounds = [*release, *zeros], [50] * items + [1] * len(pairs)
    return linear_model([*weights, *zeros], *bounds, integer, matrix, [-INF] * len(high), high), best

"""Small models of common kinds must be proved in few nodes. The references are known optima and enumeration."""

import itertools
import math

import numpy as np
import pyomo.environ as pyo
import pytest
from helpers import near, needs_kernel, pyomo_model

from muriqui_cli import solve
from muriqui_cli.ampl.reader import read_model
from muriqui_cli.kernel import functions
from muriqui_cli.reformulate.rewriting.diagonal_shift import convexifying_shift
from muriqui_cli.search.spatial.lifting import lift


def lifted(path):
    problem = read_model(path).problem
    return lift(problem, problem.box, lambda: None)


def spread_points(count):
    """Maximizes the least squared distance between points in the unit square, which are ordered from left to right."""

    def rows(distance, *coordinates):
        xs, ys = coordinates[:count], coordinates[count:]
        pairs = itertools.combinations(range(count), 2)
        apart = [(xs[i] - xs[j]) ** 2 + (ys[i] - ys[j]) ** 2 >= distance for i, j in pairs]
        return [*apart, *(left <= right for left, right in itertools.pairwise(xs))]

    return pyomo_model([(0, 2), *[(0, 1)] * 2 * count], lambda distance, *_: distance, rows, sense=pyo.maximize)


@needs_kernel
def test_branching_on_coordinates_proves_a_packing(write):
    result = solve(write(spread_points(7)), node_limit=6000)
    assert (result.status, result.objective) == ("optimal", near((4 - 2 * math.sqrt(3)) ** 2))


def test_the_python_tree_branches_on_coordinates_too(write):
    result = solve(write(spread_points(3)), kernel="off")
    assert (result.status, result.objective) == ("optimal", near((math.sqrt(6) - math.sqrt(2)) ** 2))


def test_a_pool_written_with_proportions_gets_the_pq_relaxation(write):
    """Three sources feed one pool, which feeds two products. At best, the second is 200 units at a margin of 1.5."""
    sulphur, prices, limits = [3.0, 1.0, 2.2], [6.0, 16.0, 11.5], [2.5, 1.5]

    def mix(values, shares):
        return sum(value * share for value, share in zip(values, shares))

    def cost(a, b, c, *flows):
        return sum((mix(prices, (a, b, c)) - revenue) * flow for flow, revenue in zip(flows, (9.0, 15.0)))

    def rows(a, b, c, *flows):
        qualities = [(mix(sulphur, (a, b, c)) - limit) * flow <= 0 for flow, limit in zip(flows, limits)]
        return [a + b + c == 1, *qualities]

    path = write(pyomo_model([(0, 1)] * 3 + [(0, 100), (0, 200)], cost, rows))
    problem = lifted(path).problem
    assert problem.row_names.count("product") == 4
    result = solve(path, node_limit=1)
    assert (result.status, result.objective) == ("optimal", near(-300.0))


def test_a_power_of_a_reciprocal_is_one_term(write):
    def area_cost(x, y):
        return 13 * (20 / (x * y + 0.5 * x)) ** 0.6 + 2 * x + 3 * y

    path = write(pyomo_model([(1, 9), (1, 9)], area_cost))
    terms = lifted(path).terms
    assert terms.exponents[terms.codes == functions.POWER].tolist() == [-0.6]
    grid = np.meshgrid(*[np.linspace(1, 9, 801)] * 2)
    result = solve(path)
    assert (result.status, result.objective) == ("optimal", near(area_cost(*grid).min()))


def test_a_free_rate_times_a_shifted_time_is_bounded(write):
    def rows(rate, time, amount):
        return [rate * time + 200 * rate == 900 * pyo.sin(amount) + 7 * time]

    path = write(pyomo_model([(None, None), (0, 50), (0, 9)], lambda rate, *_: rate, rows, sense=pyo.maximize))
    result = solve(path, presolve=False, node_limit=1)
    assert 5.0 <= result.bound < 7.0


def test_an_objective_has_a_bound_before_any_relaxation(write):
    model = pyomo_model([(1, 4)] * 3, lambda x, y, z: x * y + pyo.sin(3 * z) * y, lambda x, y, z: [x * z == 5])
    result = solve(write(model), solution_limit=1)
    assert (result.nodes, result.bound) == (0, near(-3.0))


def test_the_shift_of_a_star_is_the_least_one():
    """The centre needs the sum of its edges' weights, and each leaf its own. A uniform shift would take far more."""
    weights = np.array([0.3, 1.7, 2.2, 0.9, 4.1, 0.2, 0.1, 0.1])
    matrix = np.zeros((9, 9))
    matrix[0, 1:] = matrix[1:, 0] = weights
    shift = convexifying_shift(matrix, np.ones(9))
    assert shift == pytest.approx([weights.sum(), *weights], abs=1e-3)


def test_a_shift_makes_any_matrix_definite_at_no_more_than_the_uniform_cost():
    draw = np.random.default_rng(0)
    for size in draw.integers(2, 25, 40).tolist():
        scales, widths = 10 ** draw.uniform(-2, 2, size), draw.integers(1, 9, size).astype(float)
        matrix = draw.normal(size=(size, size)) * (draw.random((size, size)) < 0.5) * np.outer(scales, scales)
        matrix += matrix.T
        shift, spectrum = convexifying_shift(matrix, widths), np.linalg.eigvalsh(matrix)
        assert np.linalg.eigvalsh(matrix + np.diag(shift))[0] >= 0
        assert shift @ widths**2 <= (1.1e-6 * np.abs(spectrum).max() - spectrum[0]) * (widths**2).sum()

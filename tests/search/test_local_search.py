"""The search for points of nonconvex models, apart from any proof."""

import itertools
import math

import numpy as np
import pytest
from helpers import pyomo_model

from muriqui_cli import solve
from muriqui_cli.ampl.reader import read_model
from muriqui_cli.options import Options
from muriqui_cli.runtime.clock import Clock
from muriqui_cli.search.local.simple_rounding import simply_rounded
from muriqui_cli.search.local.successive import SuccessiveLp
from muriqui_cli.search.shared import Environment


def by_successive_lps(path, start):
    problem, env = read_model(path).problem, Environment(Options(), Clock(), lambda event: None)
    with np.errstate(all="ignore"):
        x, has_converged = SuccessiveLp(env, problem).solve(problem.box, np.array(start))
    return *problem.check(x), has_converged


def test_successive_lps_reach_a_vertex_from_outside(write):
    model = pyomo_model([(0, 4), (0, 4)], lambda x, y: -x - 2 * y, lambda x, y: [x * y == 2, y - x <= 1])
    value, violation, has_converged = by_successive_lps(write(model), [0.2, 1.9])
    assert (value, has_converged) == (pytest.approx(-5), True)
    assert violation < 1e-6


def test_successive_lps_give_up_on_rows_that_cannot_hold(write):
    model = pyomo_model([(0, 1), (0, 1)], lambda x, y: x + y, lambda x, y: [x * y == 2])
    assert by_successive_lps(write(model), [0.5, 0.5])[1:] == (pytest.approx(1), False)


@pytest.mark.parametrize("has_objective_variable", [False, True])
def test_a_polynomial_of_binaries_gets_its_best_point_before_it_is_rewritten(write, has_objective_variable):
    draw, size = np.random.default_rng(3), 12
    terms = [(float(draw.integers(-9, 10)), draw.choice(size, 2 + k % 3, replace=False).tolist()) for k in range(60)]

    def polynomial(*x):
        return sum(weight * math.prod(x[j] for j in members) for weight, members in terms)

    model = pyomo_model([(0, 1)] * size, polynomial, integers=range(size))
    if has_objective_variable:
        bounds = [(0, 1)] * size + [(None, None)]
        model = pyomo_model(bounds, lambda *x: x[-1], lambda *x: [polynomial(*x) <= x[-1]], range(size))
    reports = []
    solve(write(model), reports.append)
    first = next(report for report in reports if report.found_by)
    least = min(itertools.starmap(polynomial, itertools.product((0, 1), repeat=size)))
    assert (first.found_by, first.objective) == ("tabu search", pytest.approx(least))


def test_successive_lps_follow_a_curved_row_and_end_on_it(write):
    """The optimum is no vertex, and the start is far round the sphere."""
    weights = np.linspace(1, 2, 6)
    model = pyomo_model(
        [(-2, 2)] * 6,
        lambda *x: sum(w * v for w, v in zip(weights.tolist(), x)),
        lambda *x: [sum(v * v for v in x) == 1],
    )
    value, violation, _ = by_successive_lps(write(model), [1.0, 0, 0, 0, 0, 0])
    assert value == pytest.approx(-np.linalg.norm(weights), rel=1e-3)
    assert violation < 1e-6


@pytest.mark.parametrize(("most_open", "expected"), [(3, [0.5, 0.7, 0.0, 1, 1, 0]), (1.7, None)])
def test_simple_rounding_opens_what_carries_flow_if_the_rows_have_room(write, most_open, expected):
    def rows(a, b, c, *is_open):
        return [*(flow <= switch for flow, switch in zip((a, b, c), is_open)), sum(is_open) <= most_open]

    model = pyomo_model([(0, 1)] * 6, lambda a, b, c, *is_open: sum(is_open) - a * b * c, rows, range(3, 6))
    problem, x = read_model(write(model)).problem, np.array([0.5, 0.7, 0.0, 0.5, 0.7, 0.2])
    found = simply_rounded(problem, x, np.arange(3, 6), 1e-6)
    assert (found and (found[0].tolist(), found[1])) == (expected and (expected, 2))


def test_a_start_where_no_product_has_a_slope_is_left_for_the_centre(write, monkeypatch):
    model = pyomo_model([(None, None)] * 3, lambda x, y, z: x * x + y * y + z * z, lambda x, y, z: [x * y * z == 8])
    for variable in model.x.values():
        variable.value = 0
    monkeypatch.setattr("muriqui_cli.search.local.tree.random_point", lambda box, random: np.zeros(len(box[0])))
    assert solve(write(model), spatial=0).objective == pytest.approx(12)


@pytest.mark.parametrize("start", [0, None])
@pytest.mark.usefixtures("short_proof")
def test_a_saddle_point_does_not_hide_that_ipopt_ran_off(write, start):
    def rows(x, y, z, *rest):
        return [x - y == z, *(p * q == 2 for p, q in zip(rest[::2], rest[1::2]))]

    bounds = [(0, None), (0, None), (0, 1), *[(1, 2), (0, 9)] * 22]
    model = pyomo_model(bounds, lambda x, y, z, *rest: z - x * y + 0.01 * sum(rest[1::2]), rows, [2])
    for variable in model.x.values():
        variable.value = start
    assert solve(write(model)).status == "unbounded"

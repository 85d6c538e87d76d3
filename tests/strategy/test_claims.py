"""Models at the edges of scale and of rounding, by kind of fault. Answers are analytic, or from a grid."""

import csv
import math

import pyomo.environ as pyo
import pytest
from helpers import ALGORITHMS, INF, SHARED, near, needs_shared, nl_text, pyomo_model, run
from pyomo.environ import exp, log, sqrt

from muriqui_cli import OptionError, solve

FREE, POSITIVE, BINARY = (None, None), (0, None), (0, 1)


def no_rows(*_):
    return []


# bounds, objective, rows, integers; then the optimum
CONVEX = {
    "perspective of a logarithm beside a product": (
        [(0, 4), (1, 3), BINARY],
        lambda x, y, z: -y * log(x / y + 1) + 0.5 * x + z * x - 3 * z,
        no_rows,
        [2],
        -3,
    ),
    "shifted product": (
        [(1e7, 1e7 + 4), (-1e7, -1e7 + 4)],
        lambda x, y: (x - 1e7 - 1.5) ** 2 + (x - 1e7) * (y + 1e7) + (y + 1e7 - 2.2) ** 2,
        no_rows,
        [1],
        2.04,
    ),
    "shifted and multiplied out": (
        [(1e7 - 9, 1e7 + 9), BINARY],
        lambda x, z: x * x - 2e7 * x + 1e14 + z,
        lambda x, z: [x >= 1e7 + 1.5 - z],
        [1],
        1.25,
    ),
    "shifted and free": ([FREE, (0, 9)], lambda x, y: (x - 3e7) ** 2 - y, lambda x, y: [x >= 3e7 + y - 2], [1], -2),
    "scaled both ways": (
        [(0, 5e-6), (0, 5e7), BINARY],
        lambda x, y, z: (1e6 * x - 2) ** 2 + (y / 1e7 - 3) ** 2 + 3 * z,
        lambda x, y, z: [1e6 * x + y / 1e7 <= 1 + 1e8 * z],
        [2],
        3,
    ),
    "big-M on a bound": (
        [(-2.43, 7), BINARY],
        lambda x, z: x * x - 9 * z,
        lambda x, z: [x <= -2.43 + 1e8 * (1 - z)],
        [1],
        2.43**2 - 9,
    ),
    "big-M on a curve": (
        [(0, 9), BINARY],
        lambda x, z: -x - 9 * z,
        lambda x, z: [exp(x) <= 5 + 1e8 * (1 - z)],
        [1],
        -9 - math.log(5),
    ),
    "penalty that is not paid": (
        [(0, 9), (0, 9), (0, 3)],
        lambda s, x, y: 1e20 * s + x * x + y,
        lambda s, x, y: [x + y + s >= 4.5],
        [2],
        5.25,
    ),
    "penalty that no bound shows": (
        [(0, 9), (0, 9), (0, 3)],
        lambda s, r, y: 1e21 * s + 2e21 * r + y * y,
        lambda s, r, y: [s + r + y >= 4.5],
        [2],
        1.5e21,
    ),
    "concave kink on a bound": ([(-5, 0), BINARY], lambda x, z: z - abs(x), lambda x, z: [x >= -5 * z], [1], -4),
    "kink under a root": ([(0, 5), BINARY], lambda x, z: z - sqrt(x**2), lambda x, z: [x <= 5 * z], [1], -4),
    "kink in an equality": ([(0, 5), (5, 9)], lambda x, y: y - x, lambda x, y: [abs(x - y) == 3], [1], 3),
    "cone with an affine height": (
        [POSITIVE, FREE, (-3, 3)],
        lambda a, b, c: a + (c - 2.2) ** 2 + (b + 4) ** 2,
        lambda a, b, c: [(0.95 * a + 2 * b) ** 2 + (2 * c + b) ** 2 <= (a + 2) ** 2],
        [2],
        2.867881,
    ),
    "far minimum": (
        [POSITIVE, (0, 5)],
        lambda x, y: (y - 1.5) ** 2 + 1e-8 * x - log(x),
        no_rows,
        [1],
        1.25 - math.log(1e8),
    ),
    "near minimum": ([POSITIVE, (0, 5)], lambda x, y: y + 1e9 * x - log(x), no_rows, [1], 1 + math.log(1e9)),
    "high on an exponential": (
        [(29, 31), FREE, BINARY],
        lambda x, t, z: t + z,
        lambda x, t, z: [exp(x) <= t, x >= 30.5 - 0.5 * z],
        [2],
        math.exp(30),
    ),
    "pushed up an exponential": (
        [(0, 60), (0, 60), FREE],
        lambda x, y, t: t,
        lambda x, y, t: [exp(x) + exp(y) <= t, x + y >= 60],
        [1],
        2 * math.exp(30),
    ),
    "integer at a pole": ([POSITIVE], lambda x: x, lambda x: [log(x) <= 1], [0], 1),
    "bound that guards a domain": ([(0, 5), (0, 5)], lambda x, y: x**1.5 + x + y**2.5, no_rows, [1], 0),
    "softplus far out": (
        [(0, 1e4), BINARY],
        lambda t, n: t - 1600 * n,
        lambda t, n: [log(1 + exp(800 * n)) <= t],
        [1],
        -800,
    ),
    "log-sum-exp far out": (
        [(1000, 2000), BINARY],
        lambda x, n: x + n,
        lambda x, n: [log(exp(x) + exp(n)) <= 1500],
        [1],
        1000,
    ),
    "exact big-M": (
        [FREE, BINARY],
        lambda x, y: -x - 1.297 * y,
        lambda x, y: [x * x <= 5.29, x + 1e14 * y <= 1e14 + 1],
        [1],
        -2.3,
    ),
    "no tolerance from a big-M": (
        [POSITIVE, (0, 3), BINARY],
        lambda t, n, y: t + 5 * (1 - y),
        lambda t, n, y: [(n - 1.3) ** 2 + 1e12 * y <= t + 1e12],
        [1, 2],
        0.09,
    ),
    "domain of a slack row": ([(0, 10), BINARY], lambda x, z: x + z, lambda x, z: [sqrt(x - 3) <= 5], [1], 3),
    "binary at a pole": ([(0, 5), BINARY], lambda x, z: x * x / z + z, no_rows, [1], 1),
    "defined under a function": (
        [FREE, FREE, (-2, 3)],
        lambda t, u, y: u,
        lambda t, u, y: [t == (y - 1.4) ** 2, u == exp(t) + y / 10],
        [2],
        math.exp(0.16) + 0.1,
    ),
}
NOT_CONVEX = {
    "a nappe at one point": ([(0, 10), BINARY], lambda x, z: x + z, lambda x, z: [7 * x * (x - 0.3) >= 0], [1], 0),
    "a nappe at the upper bound": (
        [(-9, 0.7), BINARY],
        lambda x, z: z - x,
        lambda x, z: [1.1 * (x - 0.7) * (x + 4) >= 0],
        [1],
        -0.7,
    ),
    "constant beside a free offset": (
        [FREE, (0, 9), (-5, 5)],
        lambda x, t, k: 2 * t - k,
        lambda x, t, k: [(x - 3e7) ** 2 <= t * t + 1, x >= 3e7 + k],
        [2],
        -1,
    ),
    "constant beside an offset between variables": (
        [FREE, FREE, (0, 9), (-5, 5)],
        lambda x, y, t, k: 2 * t - k,
        lambda x, y, t, k: [(x - y + 1e7) ** 2 <= t * t + 1, x - y + 1e7 == k],
        [3],
        -1,
    ),
    "indefinite by a hair": (
        [(0, 1e7), (0, 1e7), BINARY],
        lambda x, y, z: x * x - 2.000000000001 * x * y + y * y + z,
        no_rows,
        [2],
        -100.0089,
    ),
    "a bound blocks the ray": ([POSITIVE, (0, 2)], lambda x, t: -t - x, lambda x, t: [t == log(1 + x)], [0], -7.9459),
    "huge, but bounded": ([(0, 1e17), BINARY], lambda x, z: z - x * x, no_rows, [1], -1e34),
}
NO_MINIMUM = {
    "linear": ([POSITIVE, (0, 5)], lambda x, y: (y - 1.5) ** 2 - 1e-13 * x, no_rows, [1]),
    "beside a row": ([POSITIVE, (0, 5)], lambda x, y: y * y - 1e-9 * x, lambda x, y: [x + y >= 2], [1]),
    "between two variables": (
        [FREE, FREE, BINARY],
        lambda x, y, z: x - 1.00000001 * y + z,
        lambda x, y, z: [x >= y],
        [2],
    ),
    "logarithm": ([(1, None), BINARY], lambda x, y: 1 + y - 1e-9 * log(x), no_rows, [1]),
    "root": ([POSITIVE, BINARY], lambda x, y: 1 + y - 1e-7 * sqrt(x), no_rows, [1]),
}


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@pytest.mark.parametrize("name", CONVEX)
def test_convex_models_are_proved(write, name, algorithm):
    *model, optimum = CONVEX[name]
    result = solve(write(pyomo_model(*model)), algorithm=algorithm, time_limit=60)
    assert (result.status, result.objective) == ("optimal", near(optimum))


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@pytest.mark.parametrize("name", NOT_CONVEX)
def test_near_misses_get_no_false_claim(write, name, algorithm):
    *model, optimum = NOT_CONVEX[name]
    result = solve(write(pyomo_model(*model)), algorithm=algorithm, node_limit=100)
    if name not in ("constant beside an offset between variables", "indefinite by a hair") or result.status not in (
        "unproven",
        "limit",
    ):
        assert (result.status, result.objective) == ("optimal", near(optimum))
    assert result.bound is None or result.bound <= optimum + 1e-4 * max(1, abs(optimum))


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@pytest.mark.parametrize("name", NO_MINIMUM)
def test_a_small_slope_towards_an_infinite_bound_is_not_zero(write, name, algorithm):
    result = solve(write(pyomo_model(*NO_MINIMUM[name])), algorithm=algorithm, time_limit=60)
    assert result.status in ("unbounded", "unproven")
    assert result.bound is None


def test_a_ray_starts_inside_the_objectives_domain(write):
    model = pyomo_model([(0, 9), (0, None), (0, 1)], lambda x, w, z: z - w - log(1 - (x - 6 - z) ** 2), integers=[2])
    assert solve(write(model)).status == "unbounded"


def test_a_minimum_beyond_any_solver_is_not_called_unbounded(write):
    result = solve(write(pyomo_model([POSITIVE, BINARY], lambda x, z: z + 1e-50 * x * x - x, integers=[1])))
    assert result.status == "unproven" or (result.status, result.objective) == ("optimal", near(-2.5e49))


def test_nor_is_one_that_a_slow_row_holds(write):
    assert solve(write(pyomo_model([(1, None)], lambda t: -t, lambda t: [log(t) <= 150]))).status != "unbounded"


def test_a_member_of_an_ordered_set_is_never_shifted(write):
    model = pyomo_model([(0, 5000)] * 2, lambda x, y: (x - 3000) ** 2 + (y - 4000) ** 2, integers=[0, 1])
    model.set = pyo.SOSConstraint(var=model.x, sos=1)
    result = solve(write(model))
    assert (result.status, result.objective) == ("optimal", near(9e6))


def test_a_cutoff_holds_in_tiny_units(write):
    model = pyomo_model([(0, 3), (0, 3)], lambda x, n: 1e-8 * ((x - 0.5) ** 2 + (n - 1.5) ** 2), integers=[1])
    assert solve(write(model), cutoff=-1e-7).solve_result_num == 475


def test_a_declared_set_with_a_flat_function_is_not_cut_off(write):
    model = pyomo_model([(0, 900), BINARY], lambda x, n: x + n, lambda x, n: [pyo.tanh(x - 50 - 2 * n) >= 0.5], [1])
    result = solve(write(model), assume_convex=1)
    assert result.status == "unproven" or (result.status, result.objective) == ("optimal", near(50 + math.atanh(0.5)))


def test_an_overflow_is_not_infeasibility(write):
    assert solve(write(nl_text([(800, 801)], "o44 v0", integers=1))).status == "unproven"


def test_a_function_that_is_nowhere_defined_is_infeasible(write):
    assert solve(write(nl_text([(2, 7)], "o12 2 n0 o15 o43 o1 n1 v0", integers=1))).status == "infeasible"


def test_rounding_refutes_nothing(write):
    def loss(x, y):
        return -log(1 - 1 / (1 + exp(-x - y))) - log(1 / (1 + exp(-2 * x + y - 1))) + 0.1 * x * x + 0.1 * y * y

    result = solve(write(pyomo_model([(-18, 18), (-18, 18)], loss, integers=[1])), assume_convex=1)
    assert result.convexity in ("declared", "proved")
    assert (result.status, result.objective) == ("optimal", near(0.539624))


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_a_declared_set_is_cut_only_on_its_boundary(write, algorithm):
    """The set is x·y ≥ 4 for x, y > 0. Its function is not convex, and no rule sees through the sinh."""
    model = pyomo_model(
        [(0.1, 9), (1, 9)], lambda x, y: 3 * x + y, lambda x, y: [pyo.sinh(x * y / 4 - 1) + x * y >= 4], [1]
    )
    assert solve(write(model)).convexity == "unknown"
    result = solve(write(model), assume_convex=1, algorithm=algorithm)
    assert (result.status, result.objective) == ("optimal", near(7))


@pytest.mark.parametrize("extra", [0, 1])
def test_redundant_equalities_keep_the_point_and_the_duals(write, extra):
    def rows(x, y):
        return [x + y == 3, 2 * x + 2 * y == 6, *[3 * x + 3 * y == 9] * extra]

    result = solve(write(pyomo_model([(0, 9), (0, 9)], lambda x, y: x * x + 2 * y * y, rows)))
    assert (result.status, result.objective) == ("optimal", near(6))
    assert sum((k + 1) * dual for k, dual in enumerate(result.duals)) == near(4)


def test_a_row_of_one_variable_keeps_its_dual(write):
    result = solve(write(pyomo_model([FREE], lambda x: (x - 1e7) ** 2, lambda x: [2 * x >= 2e7 + 6])))
    assert (result.objective, result.duals) == (near(9), [near(3)])


@pytest.mark.parametrize(
    "option",
    [
        {"highs.user_bound_scale": 4},
        {"highs.user_objective_scale": -3},
        {"highs.infinite_cost": 1e15},
        {"highs.objective_bound": 0},
        {"highs.solve_relaxation": True},
        {"ipopt.obj_scaling_factor": -1},
    ],
    ids=str,
)
def test_options_that_change_what_a_library_reports_are_refused(write, option):
    with pytest.raises(OptionError, match=next(iter(option))):
        solve(write(nl_text([(0, 1)], "v0")), **option)


def test_the_log_shows_ranges_and_warns_of_extreme_ones(write):
    log_text = run(write(nl_text([(0, 5e8), (0, 1)], "v0", [("o1 v0 o2 n1e9 v1", -INF, 3)], integers=1))).stdout
    assert "coefficients [1e+00, 1e+09]" in log_text
    assert "bounds [1e+00, 5e+08], right-hand sides [3e+00, 3e+00]" in log_text
    assert "warning: extreme coefficients in _scon[1]" in log_text


def expected_faults():
    if SHARED.is_dir():
        with (SHARED / "faults/expected.csv").open() as file:
            yield from (pytest.param(row, id=row["name"]) for row in csv.DictReader(file))


@needs_shared
@pytest.mark.parametrize("row", list(expected_faults()))
def test_shared_faults(row):
    path, given = SHARED / "faults" / row["name"], dict(word.split("=") for word in row["options"].split())
    if row["status"] == "optimal or refused":
        with pytest.raises(OptionError, match=next(iter(given))):
            solve(path, **given)
        return
    allowed = {"nonconvex": ("unproven", "optimal"), "a point": ("unproven", "optimal")}
    allowed["no minimum"] = "unbounded", "unproven"
    for algorithm in ALGORITHMS:
        result = solve(path, **{**given, "algorithm": algorithm}, time_limit=60)
        assert result.status in allowed.get(row["status"], [row["status"]])
        if row["status"] == "no minimum":
            assert result.bound is None
        elif row["objective"] and (row["status"], result.status) != ("nonconvex", "unproven"):
            assert result.objective == near(float(row["objective"]))


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@pytest.mark.parametrize("upper", [5, None])
def test_a_member_of_a_set_may_be_zero_though_its_implied_bound_is_a_hair_above(write, algorithm, upper):
    model = pyomo_model(
        [(-1, upper and 1), (0, upper), (1, 5)], lambda n, y, z: -z, lambda n, y, z: [y == 0.7 * (n + 1)], [0]
    )
    model.set = pyo.SOSConstraint(var=model.x, index=[1, 2], sos=1)
    result = solve(write(model), algorithm=algorithm)
    assert (result.status, result.objective) == ("optimal", near(-5))


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@pytest.mark.parametrize("extended", [0, 1])
def test_a_tangent_that_is_flat_but_for_rounding_cuts_nothing_off(write, algorithm, extended):
    model = pyomo_model(
        [(20, 30), (-4, 4)],
        lambda x, y: (x - 27.2) ** 2 + y,
        lambda x, y: [pyo.cosh((0.1 * x - 0.1 * y - 2.4) / 2) <= 1],
        [0, 1],
    )
    result = solve(write(model), algorithm=algorithm, extended=extended)
    assert (result.status, result.objective) == ("optimal", near(3.04))


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_a_row_of_integers_that_just_holds_does_not_stop_the_solve_of_a_slice(write, algorithm):
    model = pyomo_model(
        [(10**7 + 1, 10**7 + 4), (-3, 3)],
        lambda n, x: pyo.cosh(x - 0.3) + 10**7 - n,
        lambda n, x: [(0.3 * n - 3000000.3) ** 2 <= 0.36],
        [0],
    )
    result = solve(write(model), algorithm=algorithm, rel_gap=1e-7)
    assert (result.status, result.objective) == ("optimal", near(-2, 1e-6))

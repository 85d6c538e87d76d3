"""Models as people write them."""

import csv
import itertools
import math

import numpy as np
import pyomo.environ as pyo
import pytest
from helpers import ALGORITHMS, INF, SHARED, near, needs_shared, nl_text, pyomo_model, run, run_json, with_logic
from pyomo.environ import Expr_if, exp, log, sqrt

from muriqui_cli import ModelError, solve
from muriqui_cli.ampl.reader import read_model
from muriqui_cli.reformulate.rewriting import draft

FREE, BIT = (None, None), (0, 1)


def no_rows(*_):
    return []


def least(function, *ranges):
    return min(function(*point) for point in itertools.product(*ranges))


# Bounds, objective, rows, integers and the optimum.
CASES = {
    "binary times affine": ([(1, 5), BIT], lambda x, z: x - z * (3 * x - 4), no_rows, [1], -6),
    "binary times convex": ([(0, 4), BIT], lambda x, z: z * (exp(x) - 9) + 2 * (1 - z) - x, no_rows, [1], -8),
    "on/off row": ([(0, 4), BIT], lambda x, z: -x - 3 * z, lambda x, z: [z * x * x <= 4], [1], -5),
    "unbounded factor": ([(0, None), BIT], lambda x, z: z - z * x, lambda x, z: [z * x <= 7], [1], -6),
    "bound from an LP": (
        [FREE, FREE, BIT],
        lambda x, y, z: z * x - 0.5 * z,
        lambda x, y, z: [x + y >= -4, x - y >= -2, x <= 9],
        [2],
        -3.5,
    ),
    "integer times continuous": ([(0.5, 2), (0, 5000)], lambda x, n: n + 90 * x, lambda x, n: [x * n >= 90], [1], 180),
    "integer times convex": ([(0, 3), (0, 20)], lambda x, n: n * (x - 2) ** 2 + 3 * x - 0.1 * n, no_rows, [1], 0),
    "concave in an integer": ([(0, 30)], lambda n: 9 * n**0.6 - 2.4 * n + 3 / n, no_rows, [0], 9 * 30**0.6 - 71.9),
    "concave in a sum": ([(0, 9), (0, 9)], lambda n, m: 4 * sqrt(n + 2 * m) - n - m, no_rows, [0, 1], 0),
    "abs pushed up": ([(-3, 2)], lambda x: -abs(x - 1) + 0.1 * x, no_rows, [], -4.3),
    "abs pushed up without a bound": ([FREE], lambda x: x * x, lambda x: [abs(x - 1) >= 3], [], 4),
    "a guarded domain": ([(-2, 2)], lambda x: Expr_if(x >= 0.5, -log(x), 1) + 2 * x * x, no_rows, [], 1),
    "a guarded curvature": ([(-2, 2)], lambda x: Expr_if(x >= 0, x**3 - 3 * x, 0), no_rows, [], -2),
    "a branch that is never defined": ([(0, 5)], lambda x: Expr_if(x >= 3, sqrt(x - 9), 0) - x, no_rows, [], -3),
    "a pole that a binary multiplies": ([(0, 5), BIT], lambda n, z: z / n + n + 5 * z, no_rows, [0, 1], 1),
    "a large divisor": ([(0, 3e6)], lambda n: n, lambda n: [pyo.ceil(n / 1e6) >= 1], [0], 1),
    "the last value under a large divisor": (
        [(0, 3e6)],
        lambda n: 999990 - n,
        lambda n: [pyo.floor(n / 1e6) <= 0],
        [0],
        -9,
    ),
    "ceil": ([(0, 10)], lambda x: 5 * pyo.ceil(x / 3) - 2 * x, no_rows, [], -3),
    "floor at a fixed value": ([(3, 3.5)], lambda x: pyo.floor(x) + x, no_rows, [], 6),
    "variance, then deviation": (
        [(0, 9), (0, 9), (0, None), (0, 5)],
        lambda a, b, v, s: s - 2 * a - b,
        lambda a, b, v, s: [v == a * a + 2 * b * b, s == sqrt(v)],
        [0, 1],
        least(lambda a, b: math.hypot(a, b, b) - 2 * a - b if a * a + 2 * b * b <= 25 else INF, range(9), range(9)),
    ),
    "logarithm of a product": (
        [(0, 9), (0, 9)],
        lambda x, y: x + y - 4 * log((x + 1) * (y + 1)),
        no_rows,
        [],
        6 - 8 * math.log(4),
    ),
    "inverse of a product": ([(0, 9), (0, 9)], lambda x, y: x + y + 27 / ((x + 1) * (y + 1)), no_rows, [], 7),
    "root of a product": ([(0, 3), (0, 8)], lambda x, y: -sqrt((x + 1) * (y + 1)), no_rows, [], -6),
    "scaled perspective": ([(-3, 3), (0, 2)], lambda x, y: 2 * (y + 1) * exp(x / (y + 1)) - 2 * x, no_rows, [], 2),
    "relative entropy": ([(0.1, 5), (0.1, 3)], lambda x, y: x * log(x) - x * log(y), no_rows, [], -3 / math.e),
    "ratio": ([(0, 4), (0, 5)], lambda x, n: (3 - x + n) / (1 + x + 2 * n), lambda x, n: [x <= n], [1], 3 / 13),
    "ratio in a row": (
        [(0, 9), (1, 5), (0, 5)],
        lambda x, n, m: n + m - x,
        lambda x, n, m: [x / (n + 2 * m) + x <= 6],
        [1, 2],
        2 - 4.5,
    ),
    "a range that only a row gives": (
        [(0, 5), (0, 5)],
        lambda x, y: 4 / (x - y) + x,
        lambda x, y: [x - y >= 0.5],
        [],
        4,
    ),
    "a sign that only a nonlinear row gives": ([FREE], lambda x: x**3 - 27 * x, lambda x: [(x - 3) ** 2 <= 1], [], -54),
}


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@pytest.mark.parametrize("name", CASES)
def test_written_forms_are_proved(write, name, algorithm):
    *model, optimum = CASES[name]
    result = solve(write(pyomo_model(*model)), algorithm=algorithm)
    assert (result.status, result.convexity) == ("optimal", "proved")
    assert result.objective == pytest.approx(optimum, rel=1.1e-4, abs=2e-5)


@pytest.mark.parametrize(
    ("bounds", "objective", "infimum"),
    [
        ([(-5, 5)] * 2, lambda x, y: ((x - 1) ** 4 + (y - 2) ** 4) ** 0.2, 0),
        ([(-5, 5)], lambda x: log((x - 1) ** 4 + 1e-12), math.log(1e-12)),
        ([(-1, 1)] * 2, lambda x, y: log(x * x + y * y), -INF),
        ([(-1, 1), (1e-14, 1)], lambda x, y: (x * x - 1e-5 * sqrt(y)) / y, -100),
        ([(-3, 3)], lambda x: Expr_if(x * x - 1.4 * x + 0.49 <= 0, -5, x * x), -5),
    ],
)
@pytest.mark.usefixtures("short_proof")
def test_a_steep_or_isolated_minimum_is_not_cut_off(write, bounds, objective, infimum):
    result = solve(write(pyomo_model(bounds, objective)), time_limit=20)
    assert result.status != "failure"
    assert result.bound is None or result.bound <= infimum + 1e-6


def test_a_loose_cutoff_keeps_the_level_sets(write):
    model = pyomo_model([(0, 9)] * 2, lambda x, y: x * y, lambda x, y: [x + y <= 4], sense=pyo.maximize)
    result = solve(write(model), cutoff=-5)
    assert (result.status, result.objective) == ("optimal", near(4))


def notes(path):
    return " ".join(run_json(path, "--inspect")["rewritten"])


@pytest.mark.parametrize(("size", "density", "way"), [(12, 0.3, "product"), (18, 1, "shifted diagonal")])
def test_a_dense_quadratic_of_binaries_is_shifted_and_a_sparse_one_linearized(write, size, density, way):
    draw = np.random.default_rng(0)
    matrix = np.triu(draw.normal(size=(size, size)) * (draw.random((size, size)) < density))
    path = write(pyomo_model([BIT] * size, lambda *z: z @ matrix @ z, integers=range(size)))
    points = (np.arange(2**size)[:, None] >> np.arange(size)) & 1
    assert solve(path).objective == near(((points @ matrix) * points).sum(axis=1).min())
    assert way in notes(path)


def test_products_between_two_choices_need_no_branching(write):
    costs = np.random.default_rng(0).integers(1, 99, (5, 5))
    model = pyomo_model(
        [BIT] * 10, lambda *z: z[:5] @ costs @ z[5:], lambda *z: [sum(z[:5]) == 1, sum(z[5:]) == 1], range(10)
    )
    result = solve(write(model), algorithm="lpnlp", node_limit=0)
    assert result.bound == near(costs.min())


@pytest.mark.parametrize(
    "loss",
    [lambda u: Expr_if(abs(u) <= 1.345, u * u / 2, 1.345 * (abs(u) - 0.6725)), lambda u: Expr_if(u >= 0, u * u, 0)],
)
def test_pieces_that_join_take_no_binary(write, loss):
    path = write(pyomo_model([FREE, FREE], lambda a, b: loss(a + b - 9) + loss(a - b) + (a - 5) ** 2 + (b - 1) ** 2))
    result = solve(path, algorithm="bb")
    assert (result.status, result.nodes) == ("optimal", pytest.approx(0, abs=1))
    assert notes(path).endswith("2 convex function(s) in pieces")


def test_a_convex_model_is_left_alone(write):
    assert not notes(write(pyomo_model([BIT, (0, 9)], lambda z, n: (z - n) ** 2 + abs(n - 3), integers=[0, 1])))


def test_the_log_names_what_was_rewritten_and_the_option_turns_it_off(write):
    path = write(pyomo_model(*CASES["binary times convex"][:4]))
    assert "rewritten: 1 product(s)" in run(path).stdout
    assert "rewritten" not in run(path, "rewrite=0").stdout


# As AMPL's library evaluates them.
@pytest.mark.parametrize(
    ("expression", "at", "value"),
    [
        *(("o57 v0 n0", x, y) for x, y in ((2.5, 2), (3.5, 4), (-2.5, -2), (0.6, 1))),
        ("o57 v0 n-1", 25, 20),
        ("o58 v0 n1", -2.57, -2.5),
        ("o56 v0 n2", 125, 120),
        ("o56 v0 n2", -0.0347, -0.035),
        ("o4 v0 n3", -7, -1),
        ("o55 v0 n2", -7, -3),
        ("o79 v0", math.log(3), 0.75),
        ("o80 v0 n1.5", -4, -8),
        ("o60 4 n2 v0 n2 n3", 2, 2),
        ("o35 o75 2 v0 n2 n7 n8", 2, 7),
        ("o35 o67 n2 o59 2 o22 v0 n1 o22 v0 n9 n7 n8", 2, 7),
        ("o35 o20 o23 v0 n0 o28 o43 v0 n1 n7 n8", -1, 7),
    ],
)
def test_operators_have_ampls_values_as_read_and_as_rewritten(write, expression, at, value):
    path = write(nl_text([(at - 0.01, at + 0.01)], expression, [("o5 o1 v0 n" + repr(at) + " n1", 0, 0)]))
    with np.errstate(all="ignore"):
        assert read_model(path).problem.check(np.array([at * 1.0]))[0] == pytest.approx(value)
    assert solve(path).objective == near(value)


def test_a_strict_comparison_holds_by_its_margin_and_exactly_for_integers(write):
    assert solve(write(with_logic(nl_text([(0, 9)], "v0"), "o29 v0 n2"))).objective == pytest.approx(2.00001, abs=1e-7)
    whole = with_logic(nl_text([(0, 900)], "v0", integers=1), "o29 o2 n0.1 v0 n0.3")
    assert solve(write(whole)).objective == 4
    assert solve(write(with_logic(nl_text([(0, 9)], "v0"), "o29 v0 n2", "o22 v0 n2"))).status == "infeasible"


def test_an_indicator_without_a_big_m_is_branched_on(write):
    limits = "o72 o24 v1 n1 o23 v0 n5 n1", "o72 o24 v1 n0 o23 v0 n2 n1"
    text = nl_text([(-INF, INF), (0, 1)], "o1 v1 v0", integers=1)
    assert solve(write(with_logic(text, *limits))).objective == near(-4)
    assert solve(write(with_logic(text, limits[0]))).status == "unbounded"


def test_a_point_at_a_jump_lies_exactly_on_its_side(write):
    model = pyomo_model(
        [(0, 30), (0, 9)], lambda x, y: Expr_if(x >= 12.3, 3 * x, 5 * x) + (y - x / 7) ** 2, lambda x, y: [x >= 10]
    )
    assert 12.3 <= solve(write(model)).solution["x[0]"] < 12.301


def test_what_stays_nonconvex_has_a_bound_and_names_its_term(write):
    model = pyomo_model([(0, 9), (0, 9)], lambda x, y: (x - 1) ** 2 + pyo.sin(x * y + 1) + y / 9)
    result = solve(write(model), spatial=0)
    assert result.status == "unproven"
    assert -1.0001 < result.bound < result.objective
    assert "sin(x[0]*x[1] + 1) in objective" in result.message


@pytest.mark.usefixtures("short_proof")
def test_a_nonconvex_search_ends_on_an_unbounded_integer(write, monkeypatch):
    monkeypatch.setattr("muriqui_cli.search.local.tree._STARTS_WITHOUT_POINT", 2)
    model = pyomo_model([FREE] * 3, lambda n, m, x: pyo.sin(x), lambda n, m, x: [n - m == 0.5 + pyo.sin(x) / 9], [0, 1])
    assert solve(write(model)).status in ("unproven", "infeasible")


def test_a_rewriting_that_is_too_large_is_skipped_or_refused(write, monkeypatch):
    monkeypatch.setattr(draft, "MOST_VARIABLES", 3)
    assert solve(write(pyomo_model([(0, 30)], lambda n: 9 * n**0.6 - 2.4 * n, integers=[0]))).convexity == "refuted"
    with pytest.raises(ModelError, match=r"objective cannot be rewritten.*over 3 new"):
        solve(write(pyomo_model([(0, 9)], lambda x: sum(pyo.floor(x / k) for k in range(1, 9)))))


def expected():
    path = SHARED / "as-written/expected.csv"
    return list(csv.DictReader(path.read_text().splitlines())) if path.exists() else []


@needs_shared
@pytest.mark.parametrize("row", expected(), ids=lambda row: row["name"])
def test_shared_models(row):
    result = solve(SHARED / "as-written" / row["name"])
    assert (result.status, result.objective) == (row["status"], near(float(row["objective"])))


def test_a_model_that_grows_much_gets_a_point_first_despite_defining_equalities(write):
    model = pyomo_model(
        [(0, 200)] * 3 + [(90, 110), (20, 25)],
        lambda a, b, c, u, v: 0.005 * c**2 + 0.001 * a * b + 0.04 * a + 0.001 * u + 0.001 * v,
        lambda a, b, c, u, v: [u == 80 + 0.007 * b * c + 0.002 * c**2, v == 9 + 0.005 * a * c + 0.002 * a * b],
        integers=range(3),
    )
    reports = []
    result = solve(write(model), reports.append, solution_limit=1)
    assert result.objective is not None
    assert {report.phase for report in reports} == {"heuristics"}

"""Global optima of nonconvex models, on both trees. Each value is known in closed form, or comes from a fine grid."""

import csv
import itertools
import math
import subprocess
import sys

import numpy as np
import pyomo.environ as pyo
import pytest
from helpers import INF, SHARED, near, needs_kernel, needs_shared, nl_text, pyomo_model, run
from pyomo.mpec import Complementarity, complements

from muriqui_cli import solve
from muriqui_cli.errors import OptionError
from muriqui_cli.runtime.clock import Stopped
from muriqui_cli.search.allocation.allocator import Allocator
from muriqui_cli.search.spatial.search import SpatialSearch

BOTH_TREES = pytest.mark.parametrize("kernel", ["auto", "off"])


def haverly():
    def rows(a, b, c1, c2, p1, p2, sulphur):
        return [
            a + b == p1 + p2, 3 * a + b == sulphur * (p1 + p2), sulphur * p1 + 2 * c1 <= 2.5 * (p1 + c1),
            sulphur * p2 + 2 * c2 <= 1.5 * (p2 + c2), p1 + c1 <= 100, p2 + c2 <= 200,
        ]  # fmt: skip

    def cost(a, b, c1, c2, p1, p2, sulphur):
        return 6 * a + 16 * b + 10 * (c1 + c2) - 9 * (p1 + c1) - 15 * (p2 + c2)

    return pyomo_model([(0, None)] * 6 + [(1, 3)], cost, rows)


def camel(x, y):
    return (4 - 2.1 * x**2 + x**4 / 3) * x**2 + x * y + (4 * y**2 - 4) * y**2


def spread(count):
    """Points in a square, as far apart as they can be."""

    def rows(*v):
        pairs = itertools.combinations(range(count), 2)
        return [(v[2 * i] - v[2 * j]) ** 2 + (v[2 * i + 1] - v[2 * j + 1]) ** 2 >= v[-1] for i, j in pairs]

    return pyomo_model([(0, 1)] * (2 * count) + [(0, 2)], lambda *v: -v[-1], rows)


OPTIMA = {
    "pooling": (haverly(), -400),
    "a polynomial": (pyomo_model([(-3, 3), (-2, 2)], camel), -1.0316284535),
    "an equality": (pyomo_model([(-2, 2)] * 2, lambda x, y: x + 2 * y, lambda x, y: [x**2 + y**2 == 1]), -math.sqrt(5)),
    "a hyperbola in two parts": (pyomo_model([(-4, 3)] * 2, lambda x, y: x + y, lambda x, y: [x * y == 2]), -4.5),
    "concave costs with a switch": (
        pyomo_model(
            [(0, 10), (0, 10), (0, 1)],
            lambda x, y, z: 3 * x**0.6 + 2 * y**0.7 + z,
            lambda x, y, z: [x + y >= 12, y <= 10 * z],
            integers=[2],
        ),
        3 * 2**0.6 + 2 * 10**0.7 + 1,
    ),
    "a ratio beside a product": (
        pyomo_model([(1, 4), (1, 3)], lambda x, y: x / y - x * y + y**2),
        min(4 / y - 4 * y + y**2 for y in np.linspace(1, 3, 10_001)),
    ),
    "a pole between two parts": (pyomo_model([(-2, 2)], lambda x: (x - 0.6) ** 2, lambda x: [1 / x <= 1]), 0.16),
    "an integer under a sine": (
        pyomo_model([(0, 1), (0, 2000)], lambda x, n: pyo.sin(n + 0.001 * x) * (1 + x), integers=[1]),
        -2,
    ),
}


@BOTH_TREES
@pytest.mark.parametrize("name", OPTIMA)
def test_the_global_optimum_is_proved(write, name, kernel):
    model, optimum = OPTIMA[name]
    result = solve(write(model), kernel=kernel)
    assert result.bound <= optimum + 1e-6
    assert result.objective == pytest.approx(optimum, rel=2e-4)
    assert result.status == "optimal"


@needs_kernel
def test_three_points_in_a_square(write):
    result = solve(write(spread(3)))
    assert (result.status, result.objective) == ("optimal", pytest.approx(4 * math.sqrt(3) - 8, rel=2e-4))


FUNCTIONS = {
    "o41": np.sin, "o46": np.cos, "o38": np.tan, "o37": np.tanh, "o49": np.arctan, "o40": np.sinh, "o45": np.cosh,
    "o51": np.arcsin, "o53": np.arccos, "o47": np.arctanh, "o50": np.arcsinh, "o15": np.abs, "o44": np.exp,
    "o52 o0 n2": lambda u: np.arccosh(2 + u), "o43 o0 n1": np.log1p, "o39 o0 n1": lambda u: np.sqrt(1 + u),
    "o12 2 n0.2": lambda u: np.maximum(u, 0.2), "o11 2 n0.2": lambda u: np.minimum(u, 0.2),
    "o5 o0 n2 v0": None,
}  # fmt: skip


@pytest.mark.parametrize(("maximize", "kernel"), [(False, "auto"), (True, "auto"), (False, "off")])
@pytest.mark.parametrize("function", FUNCTIONS)
def test_every_function_is_relaxed(write, function, maximize, kernel):
    text = nl_text(
        [(-0.9, 0.8), (-1, 0.7)], f"o1 o2 o0 v0 n0.3 {function} o2 v0 v1 o2 n0.4 o5 v1 n3", maximize=maximize
    )
    x, y = np.meshgrid(np.linspace(-0.9, 0.8, 700), np.linspace(-1, 0.7, 700))
    values = (x + 0.3) * (FUNCTIONS[function](x * y) if FUNCTIONS[function] else (2 + x) ** (x * y)) - 0.4 * y**3
    best, sense = (values.max(), -1) if maximize else (values.min(), 1)
    result = solve(write(text), kernel=kernel)
    assert result.status == "optimal"
    assert sense * result.bound <= sense * best + 1e-9
    assert result.objective == pytest.approx(best, abs=1e-3)


@BOTH_TREES
def test_infeasibility_is_proved(write, kernel):
    model = pyomo_model([(-2, 2)] * 2, lambda x, y: x, lambda x, y: [x**2 + y**2 == 1, x * y >= 0.501])
    assert solve(write(model), kernel=kernel).status == "infeasible"


@BOTH_TREES
@pytest.mark.usefixtures("short_proof")
def test_a_term_without_bounds_is_unproven_and_names_its_variable(write, kernel):
    model = pyomo_model([(0, 1), (None, None)], lambda x, y: x * pyo.sin(y) * pyo.cos(y))
    result = solve(write(model), kernel=kernel)
    assert result.status == "unproven"
    assert "bound x[1]" in result.message


def test_a_whole_point_beside_a_term_that_the_kernel_cannot_evaluate(write):
    model = pyomo_model(
        [(-3, 4), (0, 7)],
        lambda x, y: 3.3 * (x + 1) ** 0.5 + y - 3.7,
        lambda x, y: [x >= -1, -1.1 * ((-0.7 * x + 1.5 * y - 11.2) * (-1.5 * y + 10.5)) >= 0],
        integers=[0, 1],
    )
    result = solve(write(model), rewrite=0)
    assert (result.status, result.objective) == ("optimal", pytest.approx(-3.7))


def test_coefficients_that_no_lp_takes_leave_the_point(write):
    model = pyomo_model([(-1, 2), (-1, 1)], lambda x, y: y * pyo.sin(x), lambda x, y: [(-1, (1e16 * x) ** 20 * y, 1)])
    result = solve(write(model), time_limit=20)
    assert result.status in ("optimal", "unproven")
    assert result.objective == pytest.approx(0, abs=1e-6)


def test_a_jump_that_folds_away_leaves_a_model_for_spatial_branching(write):
    model = pyomo_model([(1.5, 1.5), (-3, 3), (-2, 2)], lambda a, x, y: pyo.floor(a) + camel(x, y))
    result = solve(write(model))
    assert (result.status, result.objective) == ("optimal", pytest.approx(1 - 1.0316284535, abs=1e-5))


def test_a_function_that_cannot_be_relaxed_is_named(write):
    result = solve(write(nl_text([(1, 2), (1, 2)], "o48 v0 v1")))
    assert (result.status, result.objective) == ("unproven", pytest.approx(math.atan(0.5)))
    assert "cannot relax atan2" in result.message


def test_the_option_skips_the_proof(write):
    result = solve(write(haverly()), spatial=0)
    assert (result.status, result.objective) == ("unproven", pytest.approx(-400))
    assert result.bound < -401
    with pytest.raises(OptionError, match="expected auto, local, 0 or 1"):
        solve(write(haverly()), spatial="sometimes")


@pytest.mark.usefixtures("short_proof")
def test_the_default_proof_ends_by_its_work_and_repeats(write):
    first, second = (solve(write(spread(9))) for _ in range(2))
    assert first.status == "unproven"
    assert "spatial=1" in first.message
    assert first.bound <= -0.25 <= first.objective + 1e-6
    assert (first.objective, first.bound, first.nodes) == (second.objective, second.bound, second.nodes)


@pytest.mark.parametrize(("spatial", "status"), [("auto", "unproven"), (1, "limit")])
def test_a_time_limit_on_the_proof(write, spatial, status):
    result = solve(write(spread(12)), spatial=spatial, time_limit=3)
    assert result.status == status
    assert result.objective is not None


def spatial_search_goes_first(monkeypatch):
    """Give the search of the model as given the first turn, beside that of a convex rewriting, and keep turns short."""
    monkeypatch.setattr("muriqui_cli.strategy.rivals.Allocator", lambda state, rivals: Allocator(state, rivals[::-1]))
    for name in (
        "strategy.nonconvex._EARLY_RIVAL",
        "strategy.nonconvex._RIVAL_ENTRY_PER_TERM",
        "strategy.rivals._SHORTEST_TURN",
    ):
        monkeypatch.setattr(f"muriqui_cli.{name}", 0.0)
    monkeypatch.setattr("muriqui_cli.search.allocation.allocator._SHORTEST_TURN", 1e-4)


@pytest.mark.parametrize("budget", [83, 97.5, 121.3])
def test_the_searches_of_a_rewriting_and_of_the_model_as_given_take_turns(write, monkeypatch, budget):
    def cost(x, y, z):
        return -x * y - 1.1 * y * z + 0.3 * x * z

    def load(x, y, z):
        return 3 * x + 5 * y + 2 * z

    spatial_search_goes_first(monkeypatch)
    run, turns = SpatialSearch.run, []
    monkeypatch.setattr(SpatialSearch, "run", lambda search, work: turns.append(run(search, work)))
    result = solve(write(pyomo_model([(0, 40)] * 3, cost, lambda *x: [load(*x) <= budget], range(3))))
    best = min(cost(*x) for x in itertools.product(range(41), repeat=3) if load(*x) <= budget)
    assert turns
    assert (result.status, result.objective) == ("optimal", near(best))


def test_a_time_limit_in_the_spatial_turn_of_a_convex_rewriting_is_a_limit(write, monkeypatch):
    def run_out(*_):
        raise Stopped("time")

    spatial_search_goes_first(monkeypatch)
    monkeypatch.setattr("muriqui_cli.search.spatial.search.SpatialSearch.run", run_out)
    model = pyomo_model(
        [(0, 40)] * 3, lambda x, y, z: -x * y - y * z, lambda x, y, z: [3 * x + 5 * y + 2 * z <= 83], range(3)
    )
    for variable in model.x.values():
        variable.value = 1  # with no point, it is a limit anyway
    result = solve(write(model))
    assert (result.status, result.convexity) == ("limit", "proved")


def test_a_node_limit_holds(write):
    result = solve(write(spread(9)), node_limit=40)
    assert (result.status, result.nodes) == ("limit", 40)


def test_the_log_says_how_the_model_is_solved(write):
    assert "not known to be convex: spatial branching on 2 term(s)" in run(write(haverly())).stdout


def test_a_convex_model_loads_none_of_it(write):
    path = write(pyomo_model([(0, 5), (0, 5)], lambda x, n: (x - 1.5) ** 2 + pyo.exp(n - x), integers=[1]))
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "muriqui_cli", path], capture_output=True, text=True
    )
    assert "muriqui_cli.search.hybrid" in done.stderr
    assert not any(name in done.stderr for name in ("search.spatial", "search.local", "kernel.envelopes"))


def with_complement(bounds, objective, condition):
    model = pyomo_model(bounds, objective)
    model.pair = Complementarity(expr=complements(*condition(*model.x.values())))
    pyo.TransformationFactory("mpec.nl").apply_to(model)
    return model


FREE = None, None
COMPLEMENTS = {
    "without bounds": ([FREE] * 2, lambda x, y: (x - 1) ** 2 + (y - 2) ** 2, lambda x, y: (x >= 0, y >= 0), 1),
    "far out": ([FREE] * 2, lambda x, y: (x - 3e6) ** 2 + (y - 2) ** 2, lambda x, y: (x >= 0, y >= 0), 4),
    "at an upper bound": ([FREE] * 2, lambda x, y: x**2 + (y - 2) ** 2, lambda x, y: (x <= 1, y <= 5), 1),
    "under a cap": ([(0, 5), (-10, 10)], lambda x, y: y + (x - 5) ** 2, lambda x, y: (y >= 1, x >= 0), 1),
    "over a floor": ([(-5, 0), (-10, 10)], lambda x, y: y + (x + 5) ** 2, lambda x, y: (y >= 1, x <= 0), 1),
    "with a curved row": (
        [(-3, 3)] * 2,
        lambda x, y: (x - 1) ** 2 + (y - 0.5) ** 2,
        lambda x, y: (x >= 0, 1 - y**2 >= 0),
        0.25,
    ),
}


@pytest.mark.parametrize("name", COMPLEMENTS)
def test_complementarity_as_pyomo_writes_it(write, name):
    *parts, optimum = COMPLEMENTS[name]
    result = solve(write(with_complement(*parts)))
    assert (result.status, result.objective) == ("optimal", pytest.approx(optimum, rel=2e-4))


@pytest.mark.parametrize(("target", "optimum"), [((1.5, -3), 2.25), ((1.5, 3), 0.25), ((2, 0.5), 0.25)])
def test_a_complement_between_two_bounds(write, target, optimum):
    """y is not negative at x = 1, not positive at x = 3, and zero between."""
    text = nl_text([(1, 3), (-INF, INF)], "o0 o5 o1 v0 n{} n2 o5 o1 v1 n{} n2".format(*target), [("v1", 7, 7)])
    result = solve(write(text.replace("\n1 1\n", "\n1 1 0 1 1 0\n", 1).replace("r\n4 7", "r\n5 3 1")))
    assert (result.status, result.objective) == ("optimal", pytest.approx(optimum, rel=2e-4))


def test_a_conflict_may_hold_a_complement(write):
    model = with_complement([(1, 2), (1, 2)], lambda x, y: x + y, lambda x, y: (x - 0.5 >= 0, 2 * y >= 0))
    result = solve(write(model), iisfind=1)
    assert result.status == "infeasible"
    assert any("pair" in name for name in result.conflict["rows"])


@BOTH_TREES
def test_a_term_known_only_by_its_range_beside_one_that_the_kernel_cannot_run(write, kernel):
    """The first row leaves x = 0, and the others then leave one assignment."""
    wave = "o37 o0 o2 n0.6 v0 n-2"
    cost = f"o54 6 o2 n-0.1 o11 2 o2 n-2 v0 o0 v0 n-1.5 o16 o3 o2 {wave} v0 {wave}"
    cost += " o2 n0.06 v1 o2 n0.01 v2 o2 n0.22 v3 o2 n0.07 v4"
    rows = [
        ("o5 o2 n0.1 v0 o0 o2 n0.7 v0 n1", -INF, 0),
        ("o54 4 v2 o2 n0.1 v3 o2 n3 v4 o2 n-2 v0", 0.1, 0.1),
        ("o0 v2 v3", 1, 1),
    ]
    result = solve(write(nl_text([(0, 3)] * 2 + [(0, 1)] * 3, cost, rows, integers=3)), kernel=kernel)
    assert (result.status, result.objective) == ("optimal", pytest.approx(0.37, abs=1e-4))


def field_cases():
    path = SHARED / "field" / "expected.csv"
    return list(csv.DictReader(path.read_text().splitlines())) if path.exists() else []


@needs_shared
@pytest.mark.parametrize("case", field_cases(), ids=lambda case: case["name"])
def test_the_models_from_the_field(case):
    limit = {"node_limit": 25} if case["status"] == "found" else {}
    result = solve(SHARED / "field" / f"{case['name']}.nl", **limit)
    assert result.objective == pytest.approx(float(case["objective"]), rel=1e-4)
    assert result.status == "optimal" or case["status"] == "found"

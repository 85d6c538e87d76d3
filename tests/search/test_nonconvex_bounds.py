"""Bounds for free polynomials, composite functions and products. The references are grids and enumeration."""

import csv
import itertools
import math

import numpy as np
import pyomo.environ as pyo
import pytest
from helpers import SHARED, near, needs_kernel, needs_shared, pyomo_model, run, state_of

from muriqui_cli import solve
from muriqui_cli.ampl.reader import read_model
from muriqui_cli.kernel import functions
from muriqui_cli.model.boundaries import poles_in_doubt
from muriqui_cli.search.compiled import cut_rounds
from muriqui_cli.search.spatial.leading_terms import bounded_by_leading_terms
from muriqui_cli.search.spatial.lifting import lift

FREE = [(None, None)] * 2


def least_on_grid(function, bounds):
    """Refines a grid around its best point."""
    (lower, upper), low, high = np.array(bounds, dtype=float).T, *np.array(bounds, dtype=float).T
    for _ in range(5):
        grid = np.stack(np.meshgrid(*np.linspace(low, high, 401).T)).reshape(len(low), -1)
        with np.errstate(all="ignore"):
            values = function(np, *grid)
        best, step = grid[:, np.nanargmin(values)], (high - low) / 100
        low, high = np.maximum(best - step, lower), np.minimum(best + step, upper)
    return np.nanmin(values)


def test_the_box_from_leading_terms_holds_every_better_point(write):
    draw, bounded = np.random.default_rng(0), 0
    x, y = (axis.ravel() for axis in np.meshgrid(*[np.sinh(np.linspace(-9, 9, 301))] * 2))
    for _ in range(60):
        terms = [(draw.integers(-30, 31) / 10, *draw.integers(0, 4, 2).tolist()) for _ in range(3)]
        terms += [(draw.integers(1, 30) / 10, 2 * int(draw.integers(1, 4)), 0), (1.3, 0, 2 * int(draw.integers(1, 4)))]

        def polynomial(x, y, terms=terms):
            return sum(float(weight) * x**a * y**b for weight, a, b in terms)

        problem = read_model(write(pyomo_model(FREE, polynomial))).problem
        lower, upper = bounded_by_leading_terms(problem, problem.box, 7.5)
        points = np.column_stack([{"x[0]": x, "x[1]": y}[name] for name in problem.variable_names])[
            polynomial(x, y) <= 7.5
        ]
        assert ((lower <= points) & (points <= upper)).all()
        bounded += np.isfinite(upper).all()
    assert 15 < bounded < 60


@pytest.mark.parametrize("through_a_row", [False, True])
def test_a_free_polynomial_is_proved(write, through_a_row):
    def camel(_, x, y):
        return (4 - 2.1 * x**2 + x**4 / 3) * x**2 + x * y + (4 * y**2 - 4) * y**2

    model = pyomo_model(FREE, lambda x, y: camel(pyo, x, y))
    if through_a_row:
        model = pyomo_model([*FREE, (None, None)], lambda x, y, t: t, lambda x, y, t: [t >= camel(pyo, x, y)])
    result = solve(write(model))
    assert (result.status, result.objective) == ("optimal", near(least_on_grid(camel, [(-3, 3)] * 2)))


COMPOSITES = {
    "softplus": (lambda m, x, y: x * x + y * y - m.log(1 + m.exp(30 * x - 7 * y)) / 30, functions.SOFTPLUS),
    "two exponentials": (
        lambda m, x, y: x * x + y**4 - m.log(0.3 * m.exp(9 * x) + 2 * m.exp(y)) / 9,
        functions.SOFTPLUS,
    ),
    "logistic": (lambda m, x, y: (x - 1) ** 2 + y * y + 3 * y / (2 + 0.5 * m.exp(-40 * x)), functions.LOGISTIC),
    "logistic above": (
        lambda m, x, y: x * x + y * y + m.exp(40 * x - y) / (0.7 + 3 * m.exp(40 * x - y)),
        functions.LOGISTIC,
    ),
}
MEANS = {
    "difference": lambda m, a, b: (a - 2.1) ** 2 + (b - 1) ** 2 + (a - b) / (m.log(a) - m.log(b)),
    "ratio": lambda m, a, b: a + 1.3 * b + 9 / ((a - b) / m.log(a / b)),
    "inverse ratio": lambda m, a, b: (a - 2.1) ** 2 + (b - 1) ** 2 - 0.7 * (a - b) / m.log(b / a),
    "constant end": lambda m, a, b: (a - 2.1) ** 2 + b * (a - 1.7) / m.log(a / 1.7) + 1 / b,
}


@pytest.mark.parametrize("kernel", ["auto", "off"])
@pytest.mark.parametrize("name", [*COMPOSITES, *MEANS])
def test_a_composite_function_gets_its_own_term_and_a_proof(write, name, kernel):
    function, code = COMPOSITES[name] if name in COMPOSITES else (MEANS[name], functions.LOG_MEAN)
    bounds = [(-2, 2)] * 2 if name in COMPOSITES else [(0.5, 4)] * 2
    path = write(pyomo_model(bounds, lambda x, y: function(pyo, x, y)))
    problem = state_of(path).model.problem
    codes = lift(problem, problem.box, lambda: None).terms.codes.tolist()
    assert code in codes
    assert not {functions.EXP, functions.LOG} & set(codes)
    result = solve(path, kernel=kernel)
    assert (result.status, result.objective) == ("optimal", near(least_on_grid(function, bounds)))


@pytest.mark.parametrize(
    ("function", "reach"),
    [
        (lambda m, x, y: y / (1e-6 + m.exp(x)) + m.sin(5 * x) + m.cos(4 * y) + 0.3 * x, 2),
        (lambda m, x, y: m.log(y / (1 + m.exp(x))) + 2 * m.sin(5 * x) + m.cos(4 * y), 8),
    ],
)
def test_the_lower_tail_of_a_logistic_function_keeps_its_proof(write, function, reach):
    bounds = [(-reach, reach), (0.5, 3)]
    result = solve(write(pyomo_model(bounds, lambda x, y: function(pyo, x, y))))
    assert (result.status, result.objective) == ("optimal", near(least_on_grid(function, bounds)))


def test_zero_stays_a_base_of_a_variable_power(write):
    model = pyomo_model([(0, 4), (0.5, 2)], lambda n, y: n**y + pyo.sin(5 * y) + n, integers=[0])
    result = solve(write(model), rewrite=0)
    assert result.bound is None or result.bound <= -1 + 1e-6
    assert result.status != "optimal" or result.objective == near(-1)


def test_a_denominator_of_positive_terms_has_no_pole_in_doubt(write):
    gains, times = [5, 9, 4, 7], [1 / 7.3, 1 / 3.3, 1 / 9.4, 1 / 5.9]

    def rate(*z):
        return np.dot(gains, z) / np.dot(times, z)

    path = write(
        pyomo_model([(0, 1)] * 4 + [(None, None)], lambda *x: -x[4], lambda *x: [x[4] <= rate(*x[:4])], range(4))
    )
    assert not poles_in_doubt(read_model(path).problem)
    result = solve(path, rewrite=0)
    best = max(rate(*z) for z in itertools.product((0, 1), repeat=4) if any(z))
    assert (result.status, result.objective) == ("optimal", near(-best))


def test_it_asks_for_no_bound_that_the_model_has(write, short_proof):
    message = solve(write(pyomo_model([(-1, 1)] * 2, lambda x, y: y / x + y * y))).message
    assert "has a pole or is huge within those of x[0]" in message
    assert "; bound " not in message


def test_a_long_rewriting_waits_for_the_model_as_given(write, monkeypatch):
    def cost(x, y):
        return pyo.sin(x * y) + 0.01 * (x - 3) ** 2 + 0.02 * y

    path = write(pyomo_model([(0, 6)] * 2, cost, integers=[0, 1]))
    expected = min(math.sin(x * y) + 0.01 * (x - 3) ** 2 + 0.02 * y for x in range(7) for y in range(7))
    assert "spatial branching" not in run(path).stdout
    monkeypatch.setattr("muriqui_cli.strategy.forms._FIRST_EVALUATIONS", 10)
    for work, convexity in (1.0, "refuted"), (0.0, "proved"):
        monkeypatch.setattr("muriqui_cli.strategy.nonconvex._WORK_BEFORE_LONG_REWRITING", work)
        result = solve(path)
        assert (result.status, result.objective, result.convexity) == ("optimal", near(expected), convexity)


@pytest.mark.parametrize("is_polar", [True, False])
def test_a_lines_losses_are_bounded_at_the_root(write, is_polar):
    """The generation covers a load of 0.8 through one line."""

    def flows(a, b, c, d):
        if is_polar:
            return a * a, b * b, a * b * pyo.cos(c - d), a * b * pyo.sin(c - d), a * b * pyo.sin(d - c)
        return a * a + b * b, c * c + d * d, a * c + b * d, b * c - a * d, a * d - b * c

    def rows(power, *voltages):
        here, there, real, ahead, back = flows(*voltages)
        return [
            power == 2 * (here - real) + 8 * ahead,
            2 * (there - real) + 8 * back == -0.8,
            (0.81, here, 1.21),
            (0.81, there, 1.21),
        ]

    bounds = [(0.9, 1.1)] * 2 + [(-1, 1)] * 2 if is_polar else [(-1.1, 1.1)] * 4
    result = solve(write(pyomo_model([(0, 2), *bounds], lambda power, *_: power, rows)), node_limit=1)
    assert 0.81 < result.bound <= result.objective < 1.001 * result.bound


@pytest.fixture
def early_cuts(monkeypatch):
    """Makes every series of cuts run at once and be kept, and lists the bounds of the first by round."""
    series, honest = [], cut_rounds.CutRounds._end
    monkeypatch.setattr(cut_rounds, "_FIRST_WORK", 0.0)
    monkeypatch.setattr("muriqui_cli.search.compiled.tree._TURN_WORK", 1e-5)
    monkeypatch.setattr(cut_rounds, "FAMILIES", ())
    monkeypatch.setattr(cut_rounds.CutRounds, "_is_worthwhile", lambda self: True)
    monkeypatch.setattr(cut_rounds.CutRounds, "_end", lambda self, *a: series.append(self._bounds) or honest(self, *a))
    return series


@needs_kernel
@pytest.mark.parametrize("rewrite", [0, 1])
@pytest.mark.parametrize("family", ["triangle", "odd cycle"])
def test_cycle_cuts_raise_the_bound_and_keep_the_optimum(write, monkeypatch, early_cuts, family, rewrite):
    monkeypatch.setattr(cut_rounds, "PRODUCT_FAMILIES", (family,))
    draw, raised, size = np.random.default_rng(0), 0, 12
    points = np.array(list(itertools.product((0, 1), repeat=size)))
    for _ in range(10):
        weights = np.triu(draw.integers(-30, 31, (size, size)), 1) / 10

        def cut(*x, weights=weights):
            return sum(float(w) * (x[i] + x[j] - 2 * x[i] * x[j]) for (i, j), w in np.ndenumerate(weights) if w)

        early_cuts.clear()
        result = solve(
            write(pyomo_model([(0, 1)] * size, cut, integers=range(size))), rewrite=rewrite, algorithm="lpnlp"
        )
        assert (result.status, result.objective) == ("optimal", near(cut(*points.T).min()))
        raised += any(bounds[-1] > bounds[0] + 0.1 for bounds in early_cuts)
    assert raised >= 5


def least_of_box_qp(matrix, linear, lower, upper):
    """Enumerates which variables are at which bound, and solves for the others."""
    values = []
    for x in map(np.array, itertools.product(*zip(lower, upper, [np.nan] * len(linear)))):
        free = np.isnan(x)
        x[free] = np.linalg.solve(matrix[np.ix_(free, free)], -(linear + matrix @ np.nan_to_num(x))[free])
        values += [x @ matrix @ x / 2 + linear @ x] if ((lower <= x) & (x <= upper)).all() else []
    return min(values)


@needs_kernel
@pytest.mark.parametrize("family", ["minor", "triangle"])
def test_cuts_on_a_box_qp_raise_the_bound_and_keep_the_optimum(write, monkeypatch, early_cuts, family):
    monkeypatch.setattr(cut_rounds, "PRODUCT_FAMILIES", (family,))
    monkeypatch.setattr("muriqui_cli.search.spatial.root.SpatialRoot.run_obbt", lambda *_: None)
    draw, raised, size = np.random.default_rng(0), 0, 6
    for _ in range(10):
        half, linear = np.triu(draw.integers(-30, 31, (size, size)), 1) / 10, draw.integers(-9, 10, size) / 10
        matrix = half + half.T + np.diag(draw.integers(11, 40, size) / 10)
        lower, upper = -draw.integers(5, 30, size) / 10, draw.integers(5, 30, size) / 10

        def cost(*x, matrix=matrix, linear=linear):
            return sum(float(w) / 2 * x[i] * x[j] for (i, j), w in np.ndenumerate(matrix)) + np.dot(linear.tolist(), x)

        early_cuts.clear()
        result = solve(write(pyomo_model(list(zip(lower.tolist(), upper.tolist())), cost)))
        assert (result.status, result.objective) == ("optimal", near(least_of_box_qp(matrix, linear, lower, upper)))
        raised += any(bounds[-1] > bounds[0] + 0.1 for bounds in early_cuts)
    assert raised >= 5


@needs_shared
def test_the_models_of_user_reports():
    with (SHARED / "reports/expected.csv").open() as file:
        for row in csv.DictReader(file):
            result = solve(SHARED / "reports" / row["name"])
            assert (row["name"], result.status, result.objective) == (
                row["name"],
                "optimal",
                near(float(row["objective"])),
            )

"""Rows whose functions vanish but for rounding. Scaled up, that noise would reject points which the row accepts."""

import csv
import math

import pyomo.environ as pyo
import pytest
from helpers import SHARED, near, needs_shared, pyomo_model

from muriqui_cli import solve

PI = math.pi
ZEROS = {
    "a sine": lambda n, k, x: pyo.sin(2 * PI * n),
    "a sine of two integers": lambda n, k, x: 3 * pyo.sin(PI * (n + k)),
    "a cosine": lambda n, k, x: pyo.cos(PI * (n + 0.5)),
    "a tangent": lambda n, k, x: pyo.tan(PI * n),
    "a factor of a variable": lambda n, k, x: x * pyo.sin(PI * n),
    "under a kink": lambda n, k, x: abs(pyo.sin(PI * n)),
    "an identity": lambda n, k, x: pyo.sin(0.4 * n) - 2 * pyo.sin(0.2 * n) * pyo.cos(0.2 * n),
    "a logarithm of one": lambda n, k, x: pyo.log((0.1 * n + 0.2) / (0.1 * (n + 2))),
    "a short pi": lambda n, k, x: pyo.sin(2 * 3.141592654 * n),
    "coefficients that Pyomo computed": lambda n, k, x: math.sin(PI) * n + math.sin(2 * PI) * k,
    "one such coefficient": lambda n, k, x: math.sin(2 * PI) * x,
    "one of a root": lambda n, k, x: math.sin(PI) * pyo.sqrt(k),
    "one under a kink": lambda n, k, x: abs(math.sin(PI) * k),
    "what a sum of decimals leaves": lambda n, k, x: (0.1 + 0.2 - 0.3) * k,
    "a short pi with both signs": lambda n, k, x: pyo.sin(3.14159265359 * n),
    "one of a function": lambda n, k, x: math.sin(2 * PI) * pyo.exp(x),
}


@pytest.mark.parametrize("name", ZEROS)
@pytest.mark.parametrize("sides", [(0, None), (None, 0), (0, 0)])
def test_a_row_that_is_zero_everywhere(write, name, sides):
    def rows(*x):
        return [(sides[0], ZEROS[name](*x), sides[1])]

    model = pyomo_model([(0, 8), (1, 3), (-1, 2)], lambda n, k, x: n + k / 10 + x / 100, rows, [0, 1], pyo.maximize)
    result = solve(write(model))
    assert (result.status, result.objective) == ("optimal", near(8.32))


@pytest.mark.parametrize(
    ("row", "largest"),
    [
        (lambda n: 1e-9 * pyo.sin(n) >= 0, 40),
        (lambda n: pyo.exp(-n) >= 1e-12, 27),
        (lambda n: pyo.sin(1e-8 * n) <= 3.05e-7, 30),
        (lambda n: 1.234567890123456e-16 * n <= 3e-15, 24),
        (lambda n: 1e-14 / 3 * n <= 25.5e-14 / 3, 25),
    ],
)
def test_a_row_in_small_units_still_counts(write, row, largest):
    model = pyomo_model([(20, 43)], lambda n: n, lambda n: [row(n)], [0], pyo.maximize)
    assert solve(write(model)).objective == near(largest)


@pytest.mark.parametrize(
    ("bounds", "row"),
    [
        ([(1, None), (0, 1)], lambda x, y: math.sin(PI) * x + y <= 0),
        ([(1, 5), (100, 100)], lambda x, n: x * (pyo.sin(2 * PI * n + PI / 6) - 0.5) <= 0),
    ],
    ids=["on a variable without a bound", "left by a fixed variable"],
)
def test_noise_does_not_make_a_model_infeasible(write, bounds, row):
    result = solve(write(pyomo_model(bounds, lambda x, y: x, lambda *x: [row(*x)])))
    assert (result.status, result.objective) == ("optimal", near(1))


@needs_shared
def test_the_shared_models():
    with (SHARED / "noise/expected.csv").open() as file:
        expected = {row["name"]: (row["status"], near(float(row["objective"]))) for row in csv.DictReader(file)}
    results = {name: solve(SHARED / "noise" / name) for name in expected}
    assert {name: (result.status, result.objective) for name, result in results.items()} == expected

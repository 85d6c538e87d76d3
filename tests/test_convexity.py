import numpy as np
import pyomo.environ as pyo
import pytest
from expression_strategies import random_cases
from helpers import analysis_of, near, nl_text, pyomo_model
from pyomo.environ import cos, exp, log, sin, sqrt

from muriqui_cli import ModelError, solve
from muriqui_cli.ampl.reader import read_model
from muriqui_cli.bounds.ranges import Ranges
from muriqui_cli.convexity.curvature import Curvature

FREE, POSITIVE, UNIT = [(None, None)] * 3, [(0, None)] * 3, [(0, 1)] * 3
CONVEX = {
    "composition": (FREE, lambda x, y, z: exp(x**2 + y) - log(z - x**2) + abs(y) ** 1.5),
    "odd power on a half line": (POSITIVE, lambda x, y, z: x**3 + 1 / (y + z)),
    "semidefinite quadratic": (FREE, lambda x, y, z: x * x - 2 * x * y + y * y + z * z),
    "difference of squares": (FREE, lambda x, y, z: 2 * (x + y) ** 2 - (x + y + 1) ** 2 + z),
    "norm": (FREE, lambda x, y, z: sqrt((x - y) ** 2 + z**2 + 1)),
    "norm written out": (FREE, lambda x, y, z: sqrt(x * x - 2 * x + 1 + y * y) + z),
    "p-norm": (POSITIVE, lambda x, y, z: (x**3 + y**3 + z**3) ** (1 / 3)),
    "geometric mean": (POSITIVE, lambda x, y, z: -((x * y * z) ** (1 / 3)) - sqrt(x * y)),
    "signomial": (POSITIVE, lambda x, y, z: x**-1.5 * y**-0.2 / z + x**3 / (y * z)),
    "quadratic over linear": (POSITIVE, lambda x, y, z: ((x - 3) ** 2 + y**2 + 1) / (z + 1)),
    "linear fraction": (POSITIVE, lambda x, y, z: -x / (1 + x) + y + z),
    "log-sum-exp": (FREE, lambda x, y, z: log(exp(x) + 2 * exp(y - z) + 1)),
    "entropy": (POSITIVE, lambda x, y, z: x * log(x) + y * log(y / z)),
    "second derivative": ([(-9, 9)] * 3, lambda x, y, z: x**2 + sin(x) + y**2 + 1.5 * cos(y) + z),
    "x exp x": (POSITIVE, lambda x, y, z: x * exp(x) + y + z),
    "perspective": (POSITIVE, lambda x, y, z: z * exp(x / z) - z * log(1 + y / z)),
    "epsilon perspective": (UNIT, lambda x, y, z: (s := 0.99 * z + 0.01) * ((x / s - 2) ** 2 + (y / s) ** 2 - 1)),
    "perspective with the binary inside": (
        UNIT,
        lambda x, y, z: ((x / (z + 1e-3)) ** 2 - y / (z + 1e-3) + 5 * z) * (z + 1e-3),
    ),
}
NOT_CONVEX = {
    "cube": ([(-1, 1)] * 3, lambda x, y, z: x**3 + y + z),
    "across a pole": ([(-1, 1)] * 3, lambda x, y, z: x**-2 + y + z),
    "bilinear": (UNIT, lambda x, y, z: x * y + z),
    "barely indefinite": (UNIT, lambda x, y, z: x * x + 2.001 * x * y + y * y + z),
    "root of a quadratic": ([(2, 5)] * 3, lambda x, y, z: sqrt(x * x - 1) + y + z),
    "too large a mean": (POSITIVE, lambda x, y, z: -(x**0.6) * y**0.6 + z),
    "root of a product of either sign": ([(-1, 1)] * 3, lambda x, y, z: -sqrt(x * y) + z),
    "fraction": (POSITIVE, lambda x, y, z: x / (1 + y) + z),
    "square of a convex function of either sign": ([(-2, 2)] * 3, lambda x, y, z: (x * x - 1) ** 2 + y + z),
}
SETS = {
    "second-order cone": ([(None, None), (None, None), (0, None)], lambda x, y, z: x * x + (y - 1) ** 2 <= z * z, True),
    "both nappes": (FREE, lambda x, y, z: x * x + y * y <= z * z, False),
    "rotated cone": (POSITIVE, lambda x, y, z: x * x <= y * z, True),
    "hyperbola": (POSITIVE, lambda x, y, z: x * y >= 2, True),
    "under a hyperbola": (POSITIVE, lambda x, y, z: x * y <= 2, False),
    "outside a hyperboloid": (POSITIVE, lambda x, y, z: x * x <= z * z + 1, False),
    "volume": (POSITIVE, lambda x, y, z: x * y * z >= 2, True),
    "ratio": (POSITIVE, lambda x, y, z: (x + 2 * z) / (y + 1) <= 2, True),
    "logarithm of a convex function": (FREE, lambda x, y, z: log(1 + x * x + y * y) <= 2, True),
    "circle": (FREE, lambda x, y, z: x * x + y * y == 1, False),
}


@pytest.mark.parametrize("name", CONVEX)
def test_convex_functions_are_proved(write, name):
    assert analysis_of(write(pyomo_model(*CONVEX[name]))).verdict == "proved"
    assert analysis_of(write(pyomo_model(*CONVEX[name], sense=pyo.maximize))).verdict == "refuted"


@pytest.mark.parametrize("name", NOT_CONVEX)
def test_other_functions_are_refuted(write, name):
    assert analysis_of(write(pyomo_model(*NOT_CONVEX[name]))).verdict == "refuted"


@pytest.mark.parametrize("name", SETS)
def test_convex_sets_of_functions_that_are_not(write, name):
    bounds, row, is_convex = SETS[name]
    analysis = analysis_of(write(pyomo_model(bounds, lambda *x: sum(x), lambda *x: [row(*x)])))
    assert (analysis.verdict == "proved") == is_convex
    assert [fault.name for fault in analysis.faults] == ([] if is_convex else ["rows[1]"])


def test_what_no_rule_proves_is_unknown_until_declared(write):
    path = write(pyomo_model([(1, 4), (1, 4)], lambda x, y: (x * x + y * y) ** 2 - x * x * y * y - 9 * y, integers=[1]))
    unknown, declared = solve(path, rewrite=0), solve(path, assume_convex=1, rewrite=0)
    assert (unknown.convexity, unknown.status, unknown.solve_result_num) == ("unknown", "unproven", 100)
    assert unknown.bound < -6.1
    assert unknown.convexity_faults == ["objective"]
    assert (declared.convexity, declared.status, declared.objective) == ("declared", "optimal", near(-6))


def test_a_declaration_does_not_outweigh_a_counterexample(write):
    result = solve(write(pyomo_model([(-2, 3)], lambda x: 9 * pyo.sin(x))), assume_convex=1)
    assert (result.convexity, result.status, result.objective) == ("refuted", "optimal", near(-9))


@pytest.mark.parametrize("seed", range(6))
def test_whatever_is_proved_passes_the_midpoint_inequality(write, seed):
    proofs = sum(check_midpoints(write(nl_text(box, expression))) for _, expression, box in random_cases(seed, 100))
    assert proofs > 10


def check_midpoints(path):
    """Returns the number of proofs that it checked."""
    try:
        problem = read_model(path).problem
    except ModelError:
        return 0
    ranges = Ranges.over(problem.lower, problem.upper)
    low, high = ranges.of(problem.objective)
    signs = [sign for sign in (1, -1) if Curvature(ranges).holds(problem.objective, sign)]
    random = np.random.default_rng(0)
    with np.errstate(all="ignore"):
        for _ in range(25):
            first, second = random.uniform(problem.lower, problem.upper, (2, 3))
            a, b, middle = (problem.functions.values(x)[-1] for x in (first, second, (first + second) / 2))
            if np.isfinite([a, b]).all():
                slack = 1e-9 * (1 + abs(a) + abs(b))
                assert low - slack <= a <= high + slack
                assert all(sign * middle <= sign * (a + b) / 2 + slack for sign in signs)
    return len(signs)

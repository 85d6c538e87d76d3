import numpy as np
import pyomo.environ as pyo
import pytest
from expression_strategies import random_cases
from helpers import analysis_of, near, nl_text, pyomo_model
from known_functions import CONVEX, NOT_CONVEX, SETS

from muriqui_cli import ModelError, solve
from muriqui_cli.ampl.reader import read_model
from muriqui_cli.bounds.ranges import Ranges
from muriqui_cli.convexity.curvature import Curvature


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
    unknown, declared = solve(path, rewrite=0, spatial=0), solve(path, assume_convex=1, rewrite=0)
    assert (unknown.convexity, unknown.status, unknown.solve_result_num) == ("unknown", "unproven", 100)
    assert unknown.bound < -6.1
    assert unknown.convexity_faults == ["objective"]
    assert (declared.convexity, declared.status, declared.objective) == ("declared", "optimal", near(-6))


def test_a_declaration_does_not_outweigh_a_counterexample(write):
    result = solve(write(pyomo_model([(-2, 3)], lambda x: 9 * pyo.sin(x))), assume_convex=1)
    assert (result.convexity, result.status, result.objective) == ("refuted", "optimal", near(-9))


@pytest.mark.parametrize("seed", range(3))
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

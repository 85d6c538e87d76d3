"""Numbers and terms in the log mean what they seem to."""

import pyomo.environ as pyo
import pytest
from helpers import pyomo_model, run, run_json

from muriqui_cli.report import wording
from muriqui_cli.result import Progress, relative_gap


@pytest.mark.parametrize(("objective", "bound", "text"), [(0.004, 0.00355, "4.5e-04 abs"), (4, 3.56, "11.0%")])
def test_only_a_relative_gap_is_a_percentage(objective, bound, text):
    assert wording.gap(Progress(0.0, "tree", 0, objective, bound, relative_gap(objective, bound))) == text


@pytest.mark.parametrize(("switch_cost", "is_extreme"), [(5e4, False), (5e9, True)])
def test_a_small_quadratic_cost_is_not_extreme(write, switch_cost, is_extreme):
    def cost(p, u, t):
        return 4e-4 * p**2 + 16 * p + switch_cost * u

    model = pyomo_model([(0, 400), (0, 1), (0, None)], lambda *x: cost(*x) + x[2], lambda *x: [cost(*x) <= x[2]], [1])
    assert ("extreme coefficients" in run(write(model), "--inspect").stdout) == is_extreme


@pytest.mark.parametrize(
    ("bounds", "term", "text"),
    [
        ((0.5, 3), lambda x, y: y / x**4.87, "x[1]/x[0]^4.87"),
        ((0.5, 3), lambda x, y: y * pyo.exp(-2.5 * x), "x[1]*exp(-2.5*x[0])"),
        ((0.5, 3), lambda x, y: pyo.sin(x * y - 2) ** 3, "sin(x[0]*x[1] - 2)^3"),
        ((0.5, 3), lambda x, y: pyo.sin((x**1.5) ** 3 + y), "sin(x[1] + (x[0]^1.5)^3)"),
        ((1e6, 1e6 + 9), lambda x, y: pyo.sin(3 * x + y), "sin(3*x[0] + x[1])"),
    ],
)
def test_a_term_at_fault_is_printed_as_it_was_written(write, bounds, term, text):
    (reason,) = run_json(write(pyomo_model([bounds, (-1, 3)], term)), "--inspect")["convexity_reasons"].values()
    assert reason.endswith(f"at the term {text}")

"""The registry of functions against CasADi, and the one answer to whether a function is defined."""

import math

import casadi as ca
import numpy as np
import pyomo.environ as pyo
import pytest
from helpers import near, needs_kernel, pyomo_model

from muriqui_cli import solve
from muriqui_cli.bounds.ranges import Ranges
from muriqui_cli.expressions import algebra
from muriqui_cli.expressions.domains import DEFINED, UNDEFINED, UNKNOWN, definedness
from muriqui_cli.expressions.expression import variable
from muriqui_cli.expressions.functions import UNARY
from muriqui_cli.expressions.graph import apply_operation
from muriqui_cli.kernel.functions import slope_of, value_of
from muriqui_cli.search.compiled.form import KernelForm

FUNCTIONS = pytest.mark.parametrize("name", [name for name in UNARY if name != "identity"])


def by_casadi(name):
    """Return a function that gives the value and the first two derivatives."""
    x = ca.SX.sym("x")
    value = apply_operation(name, (), [x])
    function = ca.Function("f", [x], [ca.vertcat(value, slope := ca.gradient(value, x), ca.gradient(slope, x))])
    return lambda at: function(at).full().ravel()


def intervals_inside(name):
    low, high = np.clip(UNARY[name].domain, -5, 5)
    return np.sort(np.random.default_rng(0).uniform(low, high, (60, 2))).tolist()


@FUNCTIONS
def test_the_enclosures_hold_casadis_values_and_derivatives(name):
    function, expected = UNARY[name], by_casadi(name)
    for low, high in intervals_inside(name):
        enclosures = [enclose((low, high)) for enclose in (function.image, function.slope, function.second_derivative)]
        for x in np.linspace(low, high, 7).tolist():
            assert function.value(x) == pytest.approx(expected(x)[0], rel=1e-12)
            for value, (least, most) in zip(expected(x), enclosures):
                assert least - 1e-9 * (1 + abs(value)) <= value <= most + 1e-9 * (1 + abs(value))


@FUNCTIONS
def test_the_kernel_has_casadis_value_and_slope(name):
    code, expected = UNARY[name].kernel_code, by_casadi(name)
    for x, _ in intervals_inside(name):
        assert [value_of(code, 0.0, x), slope_of(code, 0.0, x)] == pytest.approx(expected(x)[:2], rel=1e-9)


@FUNCTIONS
def test_a_function_has_no_value_outside_its_domain_and_at_its_poles(name):
    function = UNARY[name]
    for end, outwards in zip(function.domain, (-1, 1)):
        if math.isinf(end):
            assert math.isfinite(function.value(20.0 * outwards))
            continue
        assert end in function.poles or math.isfinite(function.value(end))
        for x in (end + 1e-9 * outwards, *function.poles):
            with pytest.raises(ValueError, match="domain"):
                function.value(x)


CONVEX_STRETCHES = {
    "cosh": (1, -3, 3), "sinh": (1, 0, 3), "tanh": (-1, 0, 3), "tan": (1, 0, 1.4), "sin": (-1, 0, 3),
    "cos": (1, 1.7, 4.6), "asin": (1, 0, 0.9), "acos": (-1, 0, 0.9), "atan": (-1, 0, 3), "asinh": (-1, 0, 3),
    "acosh": (-1, 1.1, 4), "atanh": (1, 0, 0.9),
}  # fmt: skip


@needs_kernel
@pytest.mark.parametrize("name", CONVEX_STRETCHES)
def test_a_convex_function_runs_in_the_kernel(name, write, monkeypatch):
    (sign, low, high), forms, build = CONVEX_STRETCHES[name], [], KernelForm.__init__
    monkeypatch.setattr(KernelForm, "__init__", lambda form, *given: (build(form, *given), forms.append(form))[0])

    def cost(functions, x, y):
        function = getattr(functions, name)
        slope = sign * (UNARY[name].value(high) - UNARY[name].value(low)) / 18
        return sign * function(low + (high - low) * (x + y) / 18) - slope * (x + y) + 0.003 * (x - 2.3 * y - 0.4) ** 2

    result = solve(write(pyomo_model([(0, 9)] * 2, lambda x, y: cost(pyo, x, y), integers={0, 1})), algorithm="lpnlp")
    assert result.status == "optimal"
    assert result.objective == near(min(cost(math, x, y) for x in range(10) for y in range(10)))
    assert forms
    assert not any(form.needs_cuts for form in forms)


X = variable(0)
LOG, ROOT, RECIPROCAL = algebra.unary("log", X), algebra.power(X, 0.5), algebra.power(X, -1.0)


@pytest.mark.parametrize(
    ("expression", "bounds", "expected"),
    [
        (LOG, (1e-300, 1), DEFINED),
        (LOG, (0, 1), UNKNOWN),
        (LOG, (-1, 0), UNDEFINED),
        (ROOT, (0, 1), DEFINED),
        (ROOT, (-1, 0), UNKNOWN),
        (ROOT, (-2, -1), UNDEFINED),
        (RECIPROCAL, (-2, -1), DEFINED),
        (RECIPROCAL, (-1, 1), UNKNOWN),
        (RECIPROCAL, (0, 0), UNDEFINED),
        (algebra.unary("asin", X), (-1, 1), DEFINED),
        (algebra.unary("atanh", X), (-1, 1), UNKNOWN),
        (algebra.unary("acosh", X), (-1, 0.9), UNDEFINED),
        (algebra.unary("exp", LOG), (-2, -1), UNDEFINED),
        # The exponential underflows to zero, but the logarithm's argument is positive.
        (algebra.unary("log", algebra.unary("exp", X) + algebra.unary("exp", X.scaled(2.0))), (-900, -800), UNKNOWN),
    ],
)
def test_definedness_over_a_box(expression, bounds, expected):
    assert definedness([expression], Ranges(lambda _: bounds).of) is expected

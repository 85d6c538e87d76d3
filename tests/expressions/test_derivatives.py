"""Values and derivatives against evaluators that share no code with ours."""

import json
import math
import shutil
import subprocess

import casadi as ca
import numpy as np
import pytest
from helpers import INSTANCES, nl_text

from muriqui_cli.ampl.reader import read_model

X = np.array([0.3, 0.45, 1.7])
UNARY = {
    15: abs, 16: lambda u: -u, 37: math.tanh, 38: math.tan, 39: math.sqrt, 40: math.sinh, 41: math.sin,
    42: math.log10, 43: math.log, 44: math.exp, 45: math.cosh, 46: math.cos, 47: math.atanh, 49: math.atan,
    50: math.asinh, 51: math.asin, 53: math.acos,
}  # fmt: skip
CASES = {f"o{code} o0 o2 v0 v2 o2 n0.5 v1": lambda x, y, z, f=f: f(x * z + y / 2) for code, f in UNARY.items()} | {
    "o52 o0 v2 v0": lambda x, y, z: math.acosh(z + x),
    "o48 v0 o2 v1 v2": lambda x, y, z: math.atan2(x, y * z),
    "o5 v2 v0": lambda x, y, z: z**x,
    "o5 n3 o2 v0 v1": lambda x, y, z: 3 ** (x * y),
    "o5 o1 v0 v2 n3": lambda x, y, z: (x - z) ** 3,
    "o3 o2 v0 v0 o1 v2 v1": lambda x, y, z: x * x / (z - y),
    "o2 o0 v0 n1 o1 v1 v2": lambda x, y, z: (x + 1) * (y - z),
    "o2 o2 n2 o2 v0 v1 o2 v2 o39 v0": lambda x, y, z: 2 * x * y * z * math.sqrt(x),
    "o11 3 v2 o2 v0 v1 n5": lambda x, y, z: min(z, x * y, 5),
    "o12 2 o5 v2 n2 v0": lambda x, y, z: max(z * z, x),
    "o6 o5 v2 n2 v0": lambda x, y, z: max(z * z - x, 0),
    "o64 3 n-1 n-1 n2 n1 n4 v2": lambda x, y, z: 2 + 4 * (z - 1),
}


def derivatives(problem, x, weights):
    symbol, functions = ca.MX.sym("x", problem.width), problem.functions
    graphs = (
        functions.value_graph(symbol),
        functions.jacobian_graph(symbol),
        functions.hessian_graph(symbol, ca.DM(weights)),
    )
    values, jacobian, upper = (matrix.full() for matrix in ca.Function("all", [symbol], graphs)(x))
    assert values.ravel() == pytest.approx(functions.values(x))
    return values.ravel(), jacobian, upper + np.triu(upper, 1).T


@pytest.mark.parametrize("expression", CASES)
def test_operators_against_python_and_finite_differences(write, expression):
    def gradient(x, step=1e-5):
        return np.array([CASES[expression](*(x + h)) - CASES[expression](*(x - h)) for h in step * np.eye(3)]) / (
            2 * step
        )

    values, jacobian, hessian = derivatives(read_model(write(nl_text([(-9, 9)] * 3, expression))).problem, X, [1.0])
    assert values[0] == pytest.approx(CASES[expression](*X), rel=1e-13)
    assert jacobian[0] == pytest.approx(gradient(X), abs=1e-7)
    assert hessian == pytest.approx(
        np.array([gradient(X + h) - gradient(X - h) for h in 1e-4 * np.eye(3)]) / 2e-4, abs=1e-4
    )


@pytest.mark.skipif(not shutil.which("gjh_asl_json"), reason="Debian's gjh-asl-json is not installed")
@pytest.mark.parametrize("name", ["synthesis_small", "batch_small", "circles_hull", "portfolio_cone", "production_mix"])
def test_instances_against_ampls_library(write, name):
    problem = read_model(INSTANCES / f"{name}.nl").problem
    random = np.random.default_rng(1)
    x, duals = random.uniform(0.2, 0.9, problem.width), random.uniform(-1, 1, len(problem.rows))
    start = "".join(
        f"{key}{len(v)}\n" + "".join(f"{j} {e}\n" for j, e in enumerate(v)) for key, v in (("x", x), ("d", duals))
    )
    path = write((INSTANCES / f"{name}.nl").read_text() + start)
    subprocess.run(["gjh_asl_json", path], check=True, capture_output=True)
    theirs = json.loads(path.with_suffix(".json").read_text())["initial evaluations"]
    objective = theirs["objective function"]["0"]

    def matrix(entries, shape):
        dense = np.zeros(shape)
        for key, value in entries.items():
            dense[tuple(map(int, key.split("_")))] = value
        return dense

    values, jacobian, hessian = derivatives(problem, x, [*duals, problem.sense])
    assert problem.sense * values[-1] == pytest.approx(objective["value"])
    assert values[:-1] == pytest.approx(matrix(theirs["constraints"], len(duals)))
    assert problem.sense * jacobian[-1] == pytest.approx(matrix(objective["gradient"], len(x)))
    assert jacobian[:-1] == pytest.approx(matrix(theirs["constraints' jacobian"], (len(duals), len(x))))
    assert hessian == pytest.approx(matrix(objective["lagrangian hessian"], (len(x), len(x))), abs=1e-9)


@pytest.mark.parametrize("expression", ["o5 o39 v0 n2", "o2 o39 v0 o39 v0", "o12 2 o43 v0 n1", "o44 o11 2 n1 o39 v0"])
def test_a_point_outside_a_domain_has_no_value(write, expression):
    assert read_model(write(nl_text([(-9, 9)], expression))).problem.check(np.array([-1.0])) == (math.inf, math.inf)

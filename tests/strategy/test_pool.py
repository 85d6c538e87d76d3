"""The pool against enumeration. Each model has three integers and one continuous variable, found on a fine grid."""

import itertools
import math

import numpy as np
import pyomo.environ as pyo
import pytest
from helpers import ALGORITHMS, hard_model, near, pyomo_model, run, run_json
from pyomo.opt import ReaderFactory

from muriqui_cli import solve

GRID = np.linspace(0, 3, 30001)
# From the library (numpy or Pyomo), the data, x and the integers: the objective, and a function that is at most zero.
FAMILIES = {
    "linear": lambda m, c, x, a, b, n: (c[0] * a + c[1] * b + c[2] * n - x, x + a + 2 * b - n - 2),
    "convex": lambda m, c, x, a, b, n: ((x - n - c[0]) ** 2 + m.exp(c[1] * a - b) + c[2] * n, x * x + n * n - 6 - a),
    "ties": lambda m, c, x, a, b, n: ((a + b + n - 1) ** 2 + (x - 1) ** 2, a - b - n - 1 + 0 * x),
    "products": lambda m, c, x, a, b, n: (c[0] * a * x + c[1] * b * n + c[2] * a * b + (x - 1) ** 2, n * x - 2 - b),
    "pieces": lambda m, c, x, a, b, n: (c[0] * m.floor(n / 2) - abs(n - c[1]) * a + b / 3 + x, 1 - x - a - b),
    "nonconvex": lambda m, c, x, a, b, n: (m.sin(3 * x + n) + c[0] * a + c[1] * b * x + c[2] * n / 4, x - 2 - a),
}


def enumerated(family, data):
    values = {}
    for assignment in itertools.product((0, 1), (0, 1), range(-2, 4)):
        cost, excess = np.broadcast_arrays(*FAMILIES[family](np, data, GRID, *assignment), GRID)[:2]
        if (excess <= 1e-12).any():
            values[assignment] = cost[excess <= 1e-12].min()
    return values


def model_of(family, data, sign=1):
    return pyomo_model(
        [(0, 3), (0, 1), (0, 1), (-2, 3)],
        lambda *v: sign * FAMILIES[family](pyo, data, *v)[0],
        lambda *v: [FAMILIES[family](pyo, data, *v)[1] <= 0],
        integers=[1, 2, 3],
        sense=pyo.minimize if sign > 0 else pyo.maximize,
    )


def assignments_of(result):
    return [tuple(entry["solution"][f"x[{j}]"] for j in (1, 2, 3)) for entry in result.pool]


@pytest.mark.parametrize(
    ("family", "seed"), [(family, (k + step) % 4) for k, family in enumerate(FAMILIES) for step in range(3)]
)
def test_it_agrees_with_enumeration(write, family, seed):
    data = (np.random.default_rng(seed).uniform(-2, 2, 3).round(1) + 0.05).tolist()
    values, sign, size = enumerated(family, data), (-1) ** seed, (30, 5, 7, 2)[seed]
    result = solve(write(model_of(family, data, sign)), pool_size=size, algorithm=ALGORITHMS[seed])
    objectives, assignments = [sign * entry["objective"] for entry in result.pool], assignments_of(result)
    assert (result.status, result.pool_complete) == ("optimal", True)
    assert objectives == pytest.approx(sorted(values.values())[:size], abs=1e-3)
    assert objectives == pytest.approx([values[assignment] for assignment in assignments], abs=1e-3)
    assert len(set(assignments)) == len(assignments)
    assert result.pool[0] == {"objective": result.objective, "solution": result.solution}


def test_the_gap_and_the_cutoff_limit_it(write):
    path = write(pyomo_model([(None, None)], lambda n: (n - 0.5) ** 2 + 1.75, integers=[0]))
    for options, objectives in [
        ({"pool_gap": 0}, [2, 2]),
        ({"pool_gap": 1}, [2, 2, 4, 4]),
        ({"pool_gap": 1, "pool_size": 3}, [2, 2, 4]),
        ({"cutoff": 8, "pool_size": 9}, [2, 2, 4, 4, 8, 8]),
        ({"cutoff": 1, "pool_size": 9}, []),
    ]:
        result = solve(path, **options)
        assert ([entry["objective"] for entry in result.pool], result.pool_complete) == (objectives, True)
    assert (solve(path).pool, solve(path).pool_complete) == ([], False)


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@pytest.mark.parametrize("gap", [1e-4, 0.05])
def test_a_gap_of_zero_keeps_every_tie(write, algorithm, gap):
    model = pyomo_model(
        [(0, 3), (0, 1), (0, 1), (0, 1)],
        lambda x, a, b, c: pyo.exp(x - a - b - c) - x + (a + b + c - 1) ** 2 * 9 + 5,
        integers=[1, 2, 3],
    )
    result = solve(write(model), pool_gap=0, rel_gap=gap, algorithm=algorithm)
    assert (sorted(assignments_of(result)), result.pool_complete) == ([(0, 0, 1), (0, 1, 0), (1, 0, 0)], True)


def test_wide_and_narrow_integers_together(write):
    def cost(m, n, k):
        return (m - 5000.3) ** 2 + (n - m + 4998.4) ** 2 + 0.7 * (k + 0.2) ** 2

    result = solve(write(pyomo_model([(0, 10**6), (-3, 5), (None, 4)], cost, integers=[0, 1, 2])), pool_size=12)
    values = sorted(itertools.starmap(cost, itertools.product(range(4995, 5006), range(-3, 6), range(-5, 5))))
    assert ([entry["objective"] for entry in result.pool], result.pool_complete) == (near(values[:12]), True)


@pytest.mark.parametrize(
    ("model", "status", "size", "is_complete"),
    [
        (pyomo_model([(0, 3)], lambda x: (x - 1) ** 2), "optimal", 1, True),
        (pyomo_model([(0, 3)], lambda n: n, lambda n: [(n - 0.5) ** 2 <= 0.1], [0]), "infeasible", 0, True),
        (pyomo_model([(None, 3)], lambda n: n, integers=[0]), "unbounded", 0, False),
        (
            pyomo_model([(0, 3)] * 2, lambda x, n: pyo.sin(3 * x + n) + pyo.cos(5 * x), integers=[1]),
            "unproven",
            3,
            False,
        ),
    ],
)
def test_other_statuses(write, model, status, size, is_complete):
    result = solve(write(model), pool_size=3, spatial=0)
    assert (result.status, len(result.pool), result.pool_complete) == (status, size, is_complete)


def test_a_limit_leaves_what_was_found(write):
    reports = []
    result = solve(write(hard_model()), reports.append, pool_size=5, solution_limit=3)
    found = [{"objective": report.objective, "solution": report.solution} for report in reports if report.found_by]
    assert (result.status, result.pool_complete, len(found)) == ("limit", False, 3)
    assert result.pool[0] == found[-1]
    assert all(entry in found for entry in result.pool)
    assert all(report.solution is None for report in reports if not report.found_by)


def test_the_optimum_stands_when_a_limit_cuts_the_pool_short(write):
    path = write(pyomo_model([(None, None)], lambda n: (n - 0.3) ** 2, integers=[0]))
    result = solve(path, pool_size=10**6, node_limit=20, time_limit=3)
    assert (result.status, result.objective, result.pool_complete) == ("optimal", near(0.09), False)
    assert "the pool is not proved complete" in result.message


def test_the_files_of_a_stub(write, tmp_path):
    path, stub = write(model_of("convex", [1, 1, 1])), tmp_path / "best of"
    pool = run_json(path, "-AMPL", "sol:poollimit=3", f"solutionstub='{stub}'")["pool"]
    assert [math.isfinite(entry["objective"]) for entry in pool] == [True] * 3
    for rank, entry in enumerate(pool, 1):
        read = ReaderFactory("sol")(f"{stub}{rank}.sol").solution(0).variable
        assert [read[f"v{j}"]["Value"] for j in range(4)] == list(entry["solution"].values())
    assert not (tmp_path / "best of4.sol").exists()
    done = run(path, f"solutionstub={tmp_path / 'missing' / 'best'}")
    assert (done.returncode, "missing" in done.stderr) == (2, True)

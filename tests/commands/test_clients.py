"""Real clients: Pyomo, and AMPL's own library."""

import math
import shutil
import subprocess

import numpy as np
import pyomo.environ as pyo
import pytest
from helpers import ASL, INSTANCES, REFERENCES, hard_model, near, pyomo_model, run, run_json
from pyomo.mpec import Complementarity, complements
from pyomo.opt import SolverStatus, TerminationCondition

from instances.models import circle_choice


def pyomo_solve(model, options=None, **keywords):
    return pyo.SolverFactory("muriqui").solve(model, options=options or {}, **keywords)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("linear", [False, True])
def test_duals_are_the_objectives_rate_of_change(sign, linear):
    model = pyomo_model(
        [(0, 9), (0, 9), (0, 3)],
        lambda x, y, z: sign * ((6 * x if linear else x * x) - 3 * y + z),
        lambda x, y, z: [x >= 3, 2 * y <= 4 + z, x + y <= 50],
        integers=[2],
        sense=pyo.minimize if sign > 0 else pyo.maximize,
    )
    model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    model.bestbound = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    assert pyo.check_optimal_termination(pyomo_solve(model))
    assert [x.value for x in model.x.values()] == near([3, 3.5, 3])
    assert [model.dual[row] for row in model.rows.values()] == near([6 * sign, -1.5 * sign, 0])
    assert model.bestbound[model.objective] == near(pyo.value(model.objective))


@pytest.mark.parametrize(
    ("build", "options", "code", "termination"),
    [
        (lambda: pyomo_model([(0, 3)], lambda x: x, lambda x: [(x - 0.5) ** 2 <= 0.1], [0]), {}, 200, "infeasible"),
        (lambda: pyomo_model([(None, 3)], lambda x: x + pyo.exp(x)), {}, 300, "unbounded"),
        (lambda: pyomo_model([(-1, 3)], lambda x: pyo.sin(3 * x) + pyo.cos(5 * x)), {"spatial": 0}, 100, "optimal"),
        (
            lambda: pyomo_model([(-1, 3)], lambda x: x, lambda x: [pyo.sin(x) + pyo.cos(x) == 1.9]),
            {"spatial": 0},
            501,
            "internalSolverError",
        ),
        (hard_model, {"solution_limit": 1, "algorithm": "oa"}, 408, "maxIterations"),
        (hard_model, {"time_limit": 0}, 472, "maxIterations"),
    ],
)
def test_each_status_reaches_pyomo(build, options, code, termination):
    results = pyomo_solve(build(), options, load_solutions=False)
    assert (results.solver.id, results.solver.termination_condition) == (code, TerminationCondition[termination])
    assert results.solver.status != SolverStatus.ok


def test_initial_values_are_a_warm_start():
    model = hard_model()
    pyomo_solve(model, {"solution_limit": 2})
    before = pyo.value(model.perimeter)
    results = pyomo_solve(model, {"node_limit": 0, "algorithm": "lpnlp"})
    assert results.solver.id == 404
    assert pyo.value(model.perimeter) <= before + 1e-6


def test_symbolic_labels_name_the_rows_at_fault():
    model = pyomo_model([(-2, 2)] * 2, lambda x, y: x * x + y * y, lambda x, y: [pyo.sin(x) + y >= 1.9])
    assert "sin(x[0]) in rows[1]" in pyomo_solve(model, {"spatial": 0}, symbolic_solver_labels=True).solver.message


@pytest.mark.parametrize("transformation", ["gdp.bigm", "gdp.hull"])
def test_a_disjunctive_model(transformation):
    model = circle_choice(transformation)
    assert pyo.check_optimal_termination(pyomo_solve(model))
    assert pyo.value(model.length) == near(REFERENCES["circles_bigm"].primal)


READ_SOL = r"""
#include "asl.h"
int main(int argc, char **argv) {
  ASL *asl = ASL_alloc(ASL_read_fg);
  real *x, *y;
  fint error = 0;
  fg_read(jac0dim(argv[1], (fint)strlen(argv[1])), 0);
  if (!read_soln(&x, &y)) return 1;
  printf("%d %.15g %.15g\n", solve_result_num, objval(0, x, &error), y[0]);
  return 0;
}
"""


@pytest.mark.skipif(not (ASL.is_dir() and shutil.which("gcc")), reason="Debian's libamplsolver-dev is not installed")
def test_ampls_library_reads_the_sol(write, tmp_path):
    program = tmp_path / "read_sol"
    subprocess.run(
        ["gcc", f"-I{ASL}", write(READ_SOL, "read_sol.c"), "-lamplsolver", "-lm", "-ldl", "-o", program], check=True
    )
    path = write((INSTANCES / "batch_small.nl").read_bytes())
    assert run(path, "-AMPL").returncode == 0
    read = subprocess.run([program, path.with_suffix("")], capture_output=True, text=True, check=True).stdout.split()
    assert [float(word) for word in read] == near(
        [0, REFERENCES["batch_small"].primal, run_json(path, "-s")["duals"][0]]
    )


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    ("objective", "rows", "expected"),
    [
        (lambda x, y, w, n: 3 * x - 2 * y + w + 5 * n, lambda x, y, w, n: [w >= x + y], [4, -1, 0, 5]),
        (lambda x, y, w, n: x * x + pyo.exp(-y) + (w - n) ** 2 + n, lambda *x: [], [2, -math.exp(-4), 0, 1]),
        (lambda x, y, w, n: abs(x - w) + 2 * abs(w + 1) - y + n, lambda *x: [], [1, -1, 0, 1]),
    ],
    ids=["linear", "without rows", "at a kink"],
)
def test_the_duals_of_bounds(sign, objective, rows, expected):
    """Pyomo reads `rc`, and also stands in for JuMP, whose reader takes the other two."""
    sense = pyo.minimize if sign > 0 else pyo.maximize
    model = pyomo_model([(1, 4), (1, 4), (-9, 9), (2, 6)], lambda *x: sign * objective(*x), rows, [3], sense)
    for name in ("rc", "lower_bound_duals", "upper_bound_duals"):
        model.add_component(name, pyo.Suffix(direction=pyo.Suffix.IMPORT))
    assert pyo.check_optimal_termination(pyomo_solve(model))
    for suffix, part in (
        (model.rc, np.add),
        (model.lower_bound_duals, np.maximum),
        (model.upper_bound_duals, np.minimum),
    ):
        wanted = part(expected, 0)
        assert [sign * suffix[x] for x in model.x.values()] == pytest.approx(wanted, abs=1e-4)


def test_a_conflict_with_complementarity_leaves_pyomos_message_alone():
    model = pyomo_model([(1, 2), (1, 2)], lambda x, y: x + y)
    model.pair = Complementarity(expr=complements(model.x[0] - 0.5 >= 0, 2 * model.x[1] >= 0))
    results = pyomo_solve(model, {"iisfind": 1}, load_solutions=False)
    assert results.solver.message.endswith("infeasible problem")


@pytest.mark.parametrize("stub", ["two words", "it's", "it's two words"])
def test_a_solution_stub_may_be_any_file_name(tmp_path, stub):
    model = pyomo_model([(0, 3)], lambda n: (n - 1.2) ** 2, integers=[0])
    assert pyo.check_optimal_termination(pyomo_solve(model, {"solutionstub": str(tmp_path / stub), "pool_size": 2}))
    assert sorted(path.name for path in tmp_path.iterdir()) == [f"{stub}1.sol", f"{stub}2.sol"]

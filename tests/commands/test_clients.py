"""Real clients: Pyomo, and AMPL's own library."""

import shutil
import subprocess

import pyomo.environ as pyo
import pytest
from helpers import ASL, INSTANCES, REFERENCES, hard_model, near, pyomo_model, run, run_json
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

"""The checked build: a sample of searches passes its checks, and planted faults fail them."""

import json
import sys
from pathlib import Path

import numpy as np
import pyomo.environ as pyo
import pytest
from helpers import INF, INSTANCES, REFERENCES, near, needs_checked_kernel, pyomo_model, run, run_json
from kernel_models import form_of, packing, random_integer_model, tree_of

from muriqui_cli import solve
from muriqui_cli.kernel.codes import EXHAUSTED

pytestmark = needs_checked_kernel
SAMPLE = (
    "batch_large", "circles_hull", "facility_large", "layout_three", "portfolio_cardinality", "portfolio_cone",
    "sparse_fit", "synthesis_large", "unit_commitment",
)  # fmt: skip
NONCONVEX = {
    "products": ([(0, 4)] * 4, lambda a, b, c, n: a * b - 1.3 * b * c + c * n - a * n + 0.7 * (n - a) ** 2, {3}),
    "waves": ([(-4, 5)] * 3, lambda x, y, n: pyo.sin(x * y) + pyo.cos(x + n) * y + 0.1 * x + 0.03 * n, {2}),
    "powers": ([(0.5, 6)] * 3, lambda x, y, n: x**0.7 * y - pyo.log(x + n) * y + n / x - 0.2 * y**1.5, {2}),
}


def checked_run(path, tmp_path, *options):
    """Solve a model, and again with the checked kernel and that solution. A failed check aborts the second process."""
    known = tmp_path / "known.json"
    known.write_text(json.dumps(first := run_json(path, "rel_gap=1e-7", *options)))
    done = run(path, "kernel=checked", *options, env={"MURIQUI_DEBUG_SOLUTION": str(known)})
    assert done.returncode == 0, done.stderr
    assert "the kernel checks its search against the debug solution" in done.stdout
    return first


@pytest.mark.parametrize("name", SAMPLE)
def test_a_convex_search_spares_the_optimum(name, tmp_path):
    path = tmp_path / "model.nl"
    path.write_bytes((INSTANCES / f"{name}.nl").read_bytes())
    assert checked_run(path, tmp_path, "algorithm=lpnlp")["objective"] == near(REFERENCES[name].primal)


@pytest.mark.parametrize("name", NONCONVEX)
def test_a_spatial_search_spares_the_optimum(name, write, tmp_path):
    bounds, objective, integers = NONCONVEX[name]
    path = write(pyomo_model(bounds, objective, lambda *x: [x[0] * x[1] + x[2] <= 7.3], integers))
    assert checked_run(path, tmp_path)["status"] == "optimal"


def test_the_checks_do_not_change_the_search():
    results = [solve(INSTANCES / "layout_three.nl", kernel=build, algorithm="lpnlp") for build in ("plain", "checked")]
    assert results[0].nodes == results[1].nodes > 10


def searched(form, build="checked"):
    tree = tree_of(form, build=build)
    assert tree.run(INF, 10**9) == EXHAUSTED
    return tree.take_best()


@pytest.mark.parametrize("is_dense", [True, False], ids=["inverse", "lu"])
def test_conflicts_and_tangents_spare_the_optimum(is_dense):
    draw = np.random.default_rng(7)
    models = [(linear, [], optimum) for linear, optimum in (packing(seed, 6) for seed in range(4))]
    for linear, terms, optimum in models + [random_integer_model(draw) for _ in range(60)]:
        form = form_of(linear, terms, is_dense)
        form.debug_point = searched(form, "plain")
        point = searched(form)
        assert (INF if point is None else form.objective_at(point)) == pytest.approx(optimum, abs=1e-5)


PLANTED = """
import numpy as np
from kernel_models import *
draw = np.random.default_rng(0)
linear, terms, _ = next(m for m in iter(lambda: random_integer_model(draw), None) if m[1] and m[2] < INF)
form = form_of(linear, terms)
tree = tree_of(form)
tree.run(INF, 10**9)
form.debug_point = tree.take_best()
{fault}
tree_of(form, build="checked").run(INF, 10**9)
"""
FAULTS = {
    "none": ("", None),
    "a row that is too tight": ("form.rows.upper[:] -= 50; form.rows.lower[:] -= 50", "tree.py"),
    "a term that is too steep": ("form.terms.weight[:] += 50 * np.abs(form.terms.weight)", "nonlinear_cuts.py"),
    "a column out of range": ("form.rows.matrix.columns[0] = 10**6", ".py"),
}


@pytest.mark.parametrize("name", FAULTS)
def test_a_planted_fault_is_caught(name):
    fault, file = FAULTS[name]
    folder = Path(__file__).parent
    done = run(
        "-c", PLANTED.format(fault=fault), command=sys.executable, cwd=folder, env={"PYTHONPATH": str(folder.parent)}
    )
    if file is None:
        assert done.returncode == 0, done.stderr
    else:
        assert done.returncode != 0
        assert "the checked kernel failed at" in done.stderr
        assert file in done.stderr


def test_a_debug_solution_of_another_model_is_refused(tmp_path):
    (known := tmp_path / "known.json").write_text('{"solution": {"other": 1}}')
    done = run(INSTANCES / "layout_three.nl", "kernel=checked", "--json", env={"MURIQUI_DEBUG_SOLUTION": str(known)})
    assert done.returncode != 0
    assert "holds no solution of this model" in done.stdout + done.stderr

"""The compiled tree within a solve."""

import itertools
import threading

import numpy as np
import pyomo.environ as pyo
import pytest
from helpers import INSTANCES, REFERENCES, hard_model, near, needs_kernel, pyomo_model, run

from instances.models import floor_layout
from muriqui_cli import solve
from muriqui_cli.kernel.codes import UNSETTLED
from muriqui_cli.search.compiled import form, loading, parts, tree
from muriqui_cli.search.compiled.kernel import Kernel

pytestmark = needs_kernel
LAYOUT, OPTIMUM = INSTANCES / "layout_three", REFERENCES["layout_three"].primal


@pytest.mark.parametrize("algorithm", ["hybrid", "lpnlp"])
@pytest.mark.parametrize("small", [0, 10**6], ids=["lu", "inverse"])
def test_it_proves_a_model_alone(monkeypatch, small, algorithm):
    monkeypatch.setattr(form, "_ALWAYS_DENSE_COLUMNS", small)
    result = solve(LAYOUT, algorithm=algorithm)
    assert (result.status, result.objective) == ("optimal", near(OPTIMUM))
    assert (result.milp_solves, "leftover nodes" in result.times) == (0, False)
    assert result.nodes > 10


def test_the_log_names_the_tree():
    assert "compiled tree (" in run(LAYOUT).stdout
    assert "compiled" not in run(LAYOUT, "kernel=off").stdout


def test_a_build_that_the_processor_cannot_run_is_not_loaded(monkeypatch):
    monkeypatch.setattr(loading, "_has", lambda feature: False)
    assert (loading.load_build("auto").name, loading.load_build("avx2")) == ("plain", None)
    assert loading.why_missing("avx2") == "this processor cannot run kernel=avx2"


def test_two_runs_make_the_same_search(write):
    path = write(hard_model())
    first, second = (solve(path, node_limit=1000) for _ in range(2))
    assert (first.nodes, first.solve_result_num) == (1000, 404)
    assert (first.solution, first.bound) == (second.solution, second.bound)


def test_heuristics_run_on_it(write):
    reports = []
    solve(write(hard_model()), reports.append, node_limit=3000, solution_limit=4)
    assert {report.found_by for report in reports} & {"row graph", "RINS"}


def test_nodes_that_it_cannot_settle_go_to_the_lp(monkeypatch):
    honest = Kernel.run

    def failing(self, work, nodes):
        """Gives up on every fifth node."""
        status = honest(self, work, 4)
        return UNSETTLED if self.native.relax(1.0, 1.0) != 1 and self.native.has_current_node else status

    monkeypatch.setattr(Kernel, "run", failing)
    result = solve(LAYOUT, algorithm="lpnlp")
    assert (result.status, result.objective) == ("optimal", near(OPTIMUM))
    assert "leftover nodes" in result.times


def test_a_point_that_its_slice_does_not_bear_out_prunes_nothing(monkeypatch):
    """The kernel is given nine tenths of each term, so its points are too good."""
    honest, made = form.KernelForm._kernel_terms, []
    monkeypatch.setattr(
        form.KernelForm, "_kernel_terms", lambda *given: (t := honest(*given))._replace(weight=0.9 * t.weight)
    )
    make = parts.CompiledParts._kernel
    monkeypatch.setattr(
        parts.CompiledParts,
        "_kernel",
        lambda self, optimistic, form: made.append(optimistic) or make(self, optimistic, form),
    )
    result = solve(INSTANCES / "layout_two", algorithm="lpnlp")
    assert (result.status, result.objective) == ("optimal", near(REFERENCES["layout_two"].primal))
    assert (made[0], False in made) == (True, True)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("options", [{}, {"extended": 0}], ids=["a term without a program", "whole functions"])
def test_python_cuts_what_the_kernel_cannot_evaluate(write, seed, options):
    draw = np.random.default_rng(seed)
    forms, targets = draw.normal(size=(4, 4)).round(1).tolist(), draw.normal(size=4).round(1).tolist()

    def loss(*x):
        errors = [sum(a * v for a, v in zip(row, x)) / 2 - target for row, target in zip(forms, targets)]
        return sum(pyo.cosh(error) for error in errors[:3]) + errors[3] ** 2

    result = solve(write(pyomo_model([(-2, 2)] * 4, loss, integers=range(4))), algorithm="lpnlp", **options)
    optimum = min(loss(*x) for x in itertools.product(range(-2, 3), repeat=4))
    assert (result.status, result.objective) == ("optimal", near(optimum))
    assert "kernel" in result.times
    assert "leftover nodes" not in result.times


def allocation_model(seed):
    """Three rows that share four switches, with minimum loads, shifted squares, a linear member and any sense."""
    draw, model = np.random.default_rng(seed), pyo.ConcreteModel()
    model.on = pyo.Var(range(4), domain=pyo.Binary)
    model.x = pyo.Var(range(3), range(5), bounds=(0, 6))
    model.rows, cost = pyo.ConstraintList(), sum(draw.integers(5, 40) / 10 * on for on in model.on.values())
    for block in range(3):
        x = [model.x[block, k] for k in range(5)]
        for k, on in model.on.items():
            model.rows.add(x[k] <= draw.integers(11, 40) / 10 * on)
            if draw.random() < 0.4:
                model.rows.add(x[k] >= draw.integers(1, 11) / 10 * on)
            cost += (
                draw.integers(1, 20) / 10 * (x[k] - draw.integers(-2, 3) / 10) ** 2 + draw.integers(-9, 9) / 10 * x[k]
            )
        cost += 4.1 * x[4] if seed % 2 else 0.9 * x[4] ** 2
        total, side = sum(draw.choice([1.0, 1.0, 0.7, -1.3]) * amount for amount in x), draw.integers(5, 40) / 10
        model.rows.add([total == side, total >= side, (side, total, side + 0.5), total <= side][draw.integers(4)])
    model.cost = pyo.Objective(expr=cost)
    return model


def test_projected_allocations_keep_the_optimum(write, monkeypatch):
    forms, honest = [], parts.KernelForm
    monkeypatch.setattr(parts, "KernelForm", lambda *given: forms.append(honest(*given)) or forms[-1])
    for seed in range(16):
        path = write(allocation_model(seed))
        result, expected = solve(path, algorithm="lpnlp"), solve(path, algorithm="bb")
        assert (result.status, result.objective) == (expected.status, expected.objective and near(expected.objective))
        assert "leftover nodes" not in result.times
    assert sum(len(form.allocations.columns) for form in forms) > 24


@pytest.mark.parametrize("algorithm", ["hybrid", "lpnlp"])
def test_threads_share_the_tree_and_end_with_the_solve(write, monkeypatch, algorithm):
    path, teams, honest = write(floor_layout([24, 35, 15, 20, 28])), [], tree.Workers
    alone = solve(path, algorithm=algorithm)
    monkeypatch.setattr(tree, "Workers", lambda *given: teams.append(given) or honest(*given))
    shared = solve(path, algorithm=algorithm, threads=2)
    assert (shared.status, shared.objective) == ("optimal", near(alone.objective))
    assert [helper.node_count > 0 for _, helpers, _ in teams for helper in helpers] == [True]
    assert "muriqui-tree" not in [thread.name for thread in threading.enumerate()]


def test_it_confirms_the_verdict_of_a_master():
    result = solve(INSTANCES / "layout_two", algorithm="oa")
    assert (result.status, result.nodes) == ("optimal", 0)
    assert "kernel" in result.times


def test_integer_cuts_restart_a_tree_only_with_the_same_optimum(write, monkeypatch):
    """Independent fixed charges, each of which one cut settles."""
    draw, taken, honest = np.random.default_rng(0), [], tree.CompiledTree._take_cuts
    needs, charges = (draw.integers(11, 40, 40) / 10).tolist(), (draw.integers(10, 30, 40) / 10).tolist()
    model = pyomo_model(
        [(0, 5)] * 80,
        lambda *x: sum(charge * n + 0.3 * rest**2 + 3 * rest for charge, n, rest in zip(charges, x, x[40:])),
        lambda *x: [1.3 * n + rest >= need for need, n, rest in zip(needs, x, x[40:])],
        range(40),
    )
    rests = np.maximum(np.array(needs) - 1.3 * np.arange(6)[:, None], 0)
    optimum = (np.arange(6)[:, None] * charges + 0.3 * rests**2 + 3 * rests).min(axis=0).sum()
    monkeypatch.setattr(
        tree.CompiledTree, "_take_cuts", lambda self: taken.append(self.cut_rounds.cut_count) or honest(self)
    )
    result = solve(write(model), algorithm="lpnlp", node_limit=50_000)
    assert (result.status, result.objective) == ("optimal", near(optimum))
    assert taken[0] > 10


@pytest.mark.parametrize("offset", [10**6, 10**7, 10**8])
@pytest.mark.parametrize("kernel", ["auto", "off"])
def test_a_side_that_was_rounded_at_a_large_integer_excludes_no_point(write, kernel, offset):
    model = pyomo_model(
        [(offset, offset + 4), (0, 4), (0, 2)],
        lambda x, y, z: (y - 1.3) ** 2 + (z - 0.4) ** 2,
        lambda x, y, z: [2 * x - 0.003 * y == float(f"{2 * offset + 1}.988")],
        range(3),
    )
    result = solve(write(model), kernel=kernel)
    assert (result.status, result.objective) == ("optimal", near(7.45))

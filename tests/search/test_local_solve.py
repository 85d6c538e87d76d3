"""spatial=local and the heuristics of the local solve, against enumeration."""

import itertools

import numpy as np
import pyomo.environ as pyo
import pytest
from helpers import INSTANCES, REFERENCES, SHARED, near, needs_shared, pyomo_model, run, state_of

from muriqui_cli import solve
from muriqui_cli.batch.reference import read_references
from muriqui_cli.search.heuristics.interface import Hint
from muriqui_cli.search.local import sequence
from muriqui_cli.search.local.heuristics import LocalHeuristics
from muriqui_cli.search.local.sensitivity import sensitivity
from muriqui_cli.search.local.sum_up import SumUpRounding
from muriqui_cli.search.spatial import milp

STEPS = 12


def next_level(level, inflow):
    return level + 0.3 * (inflow - 0.4 * level * level)


def tracking_cost(levels):
    return sum((level - 1.1 - 0.02 * k) ** 2 for k, level in enumerate(levels))


def switched_tank(inflows=(0.0, 1.3), steps=STEPS):
    """One binary for each step, or with more than two inflows one for each step and inflow."""
    model = pyo.ConcreteModel()
    modes = range(len(inflows) == 2, len(inflows))
    model.on = pyo.Var(range(steps), modes, domain=pyo.Binary)
    model.level, model.rows = pyo.Var(range(steps), bounds=(0, 3), initialize=1), pyo.ConstraintList()
    for k in range(steps):
        inflow = sum(inflows[m] * model.on[k, m] for m in modes)
        model.rows.add(model.level[k] == next_level(model.level[k - 1] if k else 0.7, inflow))
        if len(modes) > 1:
            model.rows.add(sum(model.on[k, :]) == 1)
    model.cost = pyo.Objective(expr=tracking_cost(model.level.values()))
    return model


def simulated(inflows):
    return tracking_cost(list(itertools.accumulate(inflows, next_level, initial=0.7))[1:])


def best_schedule(inflows=(0.0, 1.3), steps=STEPS):
    return min(map(simulated, itertools.product(inflows, repeat=steps)))


def at_local_root(path, **options):
    state = state_of(path, **options)
    local = LocalHeuristics(state, state.model.problem.box)
    local.search.solve_root()
    return state, local, Hint(local.box, local.point, lambda: local.search.relaxation)


@pytest.mark.parametrize(("inflows", "steps"), [((0.0, 1.3), STEPS), ((0.0, 0.9, 1.7), 7)])
def test_it_ends_by_itself_at_the_best_schedule(write, inflows, steps):
    result = solve(write(switched_tank(inflows, steps)), spatial="local")
    assert (result.status, result.solve_result_num, result.locally_optimal) == ("unproven", 100, True)
    assert "locally optimal" in result.message
    assert result.objective == near(best_schedule(inflows, steps))
    assert (result.bound, result.milp_solves, result.convexity) == (None, 0, "unknown")


def test_without_integers_it_is_one_solve(write):
    path = write(pyomo_model([(-3, 3)] * 2, lambda x, y: x**4 - 3 * x * x + x + y * y, lambda x, y: [x * y >= -1]))
    output = run(path, "spatial=local").stdout
    assert "0 nodes, 1 NLPs, 0 MILPs" in output
    assert "locally optimal" in output
    assert "master" not in output


@pytest.mark.parametrize(
    ("objective", "rows", "start", "integers", "expected"),
    [
        (lambda x, y: y * y - x * x, lambda x, y: [], 0, [], -9),
        (lambda x, y: pyo.cos(x) + (y - 1) ** 2, lambda x, y: [], 0, [], np.cos(3)),
        (lambda x, y: (x * x - 4) ** 2 + y, lambda x, y: [], 0, [1], -3),
        (lambda x, y: x**3 + y * y, lambda x, y: [], 0, [], -27),
        (lambda x, y: x, lambda x, y: [x * x + y * y == 1], 1, [], -1),
        (lambda x, y: x, lambda x, y: [x == pyo.cos(y)], 1, [1], np.cos(3)),
    ],
)
def test_a_maximum_or_a_saddle_is_left(write, objective, rows, start, integers, expected):
    model = pyomo_model([(-3, 3)] * 2, objective, rows, integers)
    model.x[0], model.x[1] = start, 0
    result = solve(write(model), spatial="local")
    assert (result.objective, result.locally_optimal) == (near(expected), True)


def test_an_endless_descent_has_no_local_optimum(write):
    model = pyomo_model([(None, None)], lambda x: -pyo.log(1 + x * x))
    assert not solve(write(model), spatial="local", start={"x[0]": 1}).locally_optimal


def test_a_convex_model_is_still_proved():
    result = solve(INSTANCES / "batch_small", spatial="local")
    assert (result.status, result.objective) == ("optimal", near(REFERENCES["batch_small"].primal))
    assert not result.locally_optimal


def test_no_point_is_no_claim_of_infeasibility(write):
    model = pyomo_model([(-2, 2)] * 2 + [(0, 1)], lambda x, y, z: x + z, lambda x, y, z: [x * y == 5 + z], [2])
    result = solve(write(model), spatial="local")
    assert (result.status, result.solve_result_num, result.locally_optimal) == ("unproven", 501, False)


def test_a_point_that_is_only_feasible_is_not_called_locally_optimal(write):
    model = pyomo_model([(0.1, 3)] * 2, lambda x, y: pyo.sin(3 * x) * y, lambda x, y: [x * y <= 4])
    model.x[0], model.x[1] = 1.0, 1.0
    result = solve(write(model), spatial="local", solution_limit=1)
    assert (result.status, result.objective, result.locally_optimal) == ("limit", near(np.sin(3)), False)


@pytest.mark.parametrize("inflows", [(0.0, 1.3), (0.0, 0.9, 1.7)])
def test_sum_up_rounding_keeps_the_running_sums(write, inflows):
    problem = state_of(write(switched_tank(inflows)), presolve=0).model.problem
    modes = [m for m in range(3) if f"on[0,{m}]" in problem.variable_names]
    places = np.array([[problem.variable_names.index(f"on[{k},{m}]") for m in modes] for k in range(STEPS)])
    x = np.ones(problem.width)
    x[places] = [0.3] if len(modes) == 1 else [0.25, 0.35, 0.4]
    rounded = SumUpRounding(problem, problem.box).rounded(x)[places]
    assert set(rounded.ravel()) == {0, 1}
    assert np.abs((rounded - x[places]).cumsum(axis=0)).max() <= (0.5 if len(modes) == 1 else 0.84) + 1e-9
    assert len(modes) == 1 or (rounded.sum(axis=1) == 1).all()


def test_the_sensitivity_is_the_simulations_to_second_order(write):
    state, local, _ = at_local_root(write(switched_tank()), presolve=0)
    problem = state.model.problem
    integers = np.array([problem.variable_names.index(f"on[{k},1]") for k in range(STEPS)])
    x, on = local.point.copy(), np.arange(STEPS) % 2.0
    x[integers] = on
    x = local.search.fixed_nlps.solve(x, "test").point
    model, step = (sensitivity(local.solver.ipopt, x, integers), np.random.default_rng(0).normal(0, 1e-3, STEPS))
    ahead, here, behind = (simulated(1.3 * (on + sign * step)) for sign in (1, 0, -1))
    assert model.gradient @ step == pytest.approx((ahead - behind) / 2, rel=1e-3)
    assert step @ model.hessian @ step == pytest.approx(ahead - 2 * here + behind, rel=1e-3)


def test_steps_on_the_quadratic_model_reach_the_best_schedule(write):
    state, local, hint = at_local_root(write(switched_tank()))
    local.search.fixed_nlps.solve(np.where(state.model.problem.integer, 1.0, local.point), "test")
    while local.quadratic_steps.prior_weight():
        local.quadratic_steps.run(hint, 0.0)
    assert state.incumbent.value == near(best_schedule())
    assert state.env.meter.nlp_solves < 40


def test_flips_exchange_a_unit_that_cannot_go_alone(write):
    def rows(x, y, a, b):
        return [x <= 2 * a, y <= 2 * b, x + y - 0.05 * (x + y) ** 2 == 1.5]

    model = pyomo_model([(0, 2)] * 2 + [(0, 1)] * 2, lambda x, y, a, b: 5 * a + 3 * b + x + y, rows, [2, 3])
    state = state_of(write(model), presolve=0)
    local, names = LocalHeuristics(state, state.model.problem.box), state.model.problem.variable_names
    hint = Hint(local.box, np.full(4, 0.5), lambda: local.search.relaxation)
    local.search.fixed_nlps.solve(np.array([float(name in ("x[0]", "x[2]")) for name in names]), "test")
    before = state.incumbent.value
    while local.flips.prior_weight():
        local.flips.run(hint, 0.0)
    assert state.incumbent.value == near(before - 2)


def test_the_default_has_its_point_before_the_analysis(write):
    output = run(write(switched_tank(steps=30)), "time_limit=20", "solution_limit=2").stdout
    assert "sum-up rounding" in output
    assert "spatial branching" not in output


def test_the_milp_of_the_relaxation_gives_an_incumbent(write, monkeypatch):
    weights = np.random.default_rng(0).integers(20, 90, 14).tolist()

    def rows(x, y, *z):
        return [x * y == 1 + z[0], sum(w * v for w, v in zip(weights, z)) == sum(weights[::2])]

    monkeypatch.setattr(sequence.LocalSolve, "run_first_steps", lambda self: None)
    monkeypatch.setattr(milp, "_PRIOR_WEIGHTS", (1e6, 1e6))
    model = pyomo_model([(0.5, 3)] * 2 + [(0, 1)] * 14, lambda x, y, *z: x + y + sum(z), rows, range(2, 16))
    finders = []
    result = solve(write(model), lambda progress: finders.append(progress.found_by), kernel="off", rewrite=0)
    choices = (z for z in itertools.product((0, 1), repeat=14) if np.dot(weights, z) == sum(weights[::2]))
    assert (result.status, result.objective) == ("optimal", near(min(2 * (1 + z[0]) ** 0.5 + sum(z) for z in choices)))
    assert "MILP" in finders


@needs_shared
@pytest.mark.parametrize("name", ["fishing_12_2", "fishing_60_2", "power_lines_30", "power_units_57"])
def test_control_and_power_models_get_the_best_known_point(name):
    result = solve(SHARED / "local" / name, spatial="local")
    assert result.locally_optimal
    assert result.objective <= 1.001 * read_references(SHARED / "local/local.solu")[name].primal

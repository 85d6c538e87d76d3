"""Pyomo with the plugin. Other tests use it without, so each of these registers the solver for itself alone."""

import gc
import importlib
import itertools
import math
import os
import sys
from random import Random

import pyomo.environ as pyo
import pytest
from helpers import hard_model, near, pyomo_model
from pyomo import kernel
from pyomo.mpec import Complementarity, complements

from muriqui_cli import ModelError


@pytest.fixture
def solver(monkeypatch):
    monkeypatch.setenv("PATH", os.defpath)
    importlib.import_module("muriqui_cli.pyomo_plugin")
    yield pyo.SolverFactory("muriqui")
    pyo.SolverFactory.unregister("muriqui")
    del sys.modules["muriqui_cli.pyomo_plugin"]


@pytest.mark.parametrize("sign", [1, -1])
def test_both_bounds_after_a_warm_start(solver, sign):
    sense = pyo.minimize if sign > 0 else pyo.maximize
    model = pyomo_model([(0, 9)] * 2, lambda x, n: sign * ((x - n) ** 2 + (n - 2.4) ** 2), integers=[1], sense=sense)
    model.x[0].value, model.x[1].value = 7, 7
    problem = solver.solve(model, warmstart=True, options={"solution_limit": 1}).problem
    assert [problem.lower_bound, problem.upper_bound][::sign] == [-sign * math.inf, near(sign * 4.6**2)]
    results = solver.solve(model)
    assert pyo.check_optimal_termination(results)
    assert (results.problem.lower_bound, results.problem.upper_bound) == near((sign * 0.16, sign * 0.16))
    assert (results.problem.sense, solver.warm_start_capable()) == (sense, True)


def test_a_time_limit_keeps_the_point(solver):
    model = hard_model()
    results = solver.solve(model, timelimit=4, options={"timelim": 900})
    assert results.solver.id == 402
    assert 0 <= results.problem.lower_bound < results.problem.upper_bound
    assert results.problem.upper_bound == near(pyo.value(next(model.component_data_objects(pyo.Objective))))
    assert "time_limit" not in solver.options


def test_an_infeasible_model(solver):
    results = solver.solve(pyomo_model([(0, 3)], lambda x: x, lambda x: [(x - 0.5) ** 2 <= 0.1], [0]))
    assert (results.solver.termination_condition, results.problem.upper_bound) == ("infeasible", math.inf)


def overlapping_sets(level, seed):
    """Three sets over five variables, and the optimum over all patterns of nonzeros that they allow."""
    random = Random(seed)
    targets, groups = [random.randint(1, 30) / 10 for _ in range(5)], [random.sample(range(5), 3) for _ in range(3)]
    model = pyomo_model([(0, 4)] * 5, lambda *x: sum((own - target) ** 2 for own, target in zip(x, targets)))
    model.sets = pyo.SOSConstraint(range(3), rule=lambda m, k: [m.x[j] for j in groups[k]], sos=level)

    def is_allowed(pattern):
        places = ([k for k, j in enumerate(group) if pattern[j]] for group in groups)
        return all(not used or used[-1] - used[0] < level for used in places)

    patterns = filter(is_allowed, itertools.product((0, 1), repeat=5))
    return model, min(sum(t**2 for t, is_used in zip(targets, pattern) if not is_used) for pattern in patterns)


@pytest.mark.parametrize(("level", "seed"), [(1, 0), (1, 1), (2, 2), (2, 3)])
def test_ordered_sets_that_share_a_variable(solver, level, seed):
    model, optimum = overlapping_sets(level, seed)
    model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    components = list(model.component_objects(active=True))
    assert pyo.check_optimal_termination(solver.solve(model))
    assert pyo.value(model.objective) == near(optimum)
    assert list(model.component_objects(active=True)) == components
    gc.collect()
    assert solver.solve(model.clone()).problem.upper_bound == near(optimum)
    assert all(ordered_set.active for ordered_set in model.sets.values())


def test_shared_members_can_be_loaded_later(solver):
    model, optimum = overlapping_sets(1, 0)
    model.solutions.load_from(solver.solve(model, load_solutions=False))
    assert pyo.value(model.objective) == near(optimum)


def test_a_fixed_member_of_an_ordered_set(solver):
    model = pyomo_model([(0, 4)] * 2, lambda x, y: (y - 3) ** 2)
    model.ordered_set = pyo.SOSConstraint(var=model.x, sos=1)
    model.x[0].fix(2)
    assert pyo.check_optimal_termination(solver.solve(model))
    assert [x.value for x in model.x.values()] == near([2, 0])


def test_a_kernel_model_with_a_shared_member_is_refused(solver):
    model = kernel.block()
    model.x = kernel.variable_list(kernel.variable(lb=0, ub=1) for _ in range(3))
    model.objective = kernel.objective(-sum(model.x))
    model.first, model.second = kernel.sos1(list(model.x)[:2]), kernel.sos1(list(model.x)[1:])
    with pytest.raises(ModelError, match=r"x\[1\] is in two SOS sets"):
        solver.solve(model)


@pytest.mark.parametrize(
    ("bounds", "condition", "optimum"),
    [
        ((1, 5), lambda x, y: (y >= 1, x >= 0), 4),  # x never reaches the pair's bound, so y = 1
        ((-3, 5), lambda x, y: (y >= 1, x >= 0), 1),
        ((-3, 2), lambda x, y: (y >= 1, x <= 4), 4),
        ((-3, 5), lambda x, y: (y >= 1, x <= 2), 1),
        ((-3, 5), lambda x, y: (x <= 2, y >= 1), 1),
    ],
)
def test_a_pair_whose_variable_has_another_bound_on_that_side(solver, bounds, condition, optimum):
    model = pyomo_model([bounds, (None, None)], lambda x, y: (x - 1) ** 2 + (y - 3) ** 2)
    model.pair = Complementarity(expr=complements(*condition(*model.x.values())))
    assert pyo.check_optimal_termination(solver.solve(model))
    assert pyo.value(model.objective) == near(optimum)
    assert model.x[0].bounds == bounds


def test_a_pair_with_a_range_is_refused(solver):
    model = pyomo_model([(0, 3), (-3, 3)], lambda x, y: y - x)
    model.pair = Complementarity(expr=complements(pyo.inequality(0, model.x[0], 3), model.x[1]))
    with pytest.raises(ModelError, match="pair has a range"):
        solver.solve(model)

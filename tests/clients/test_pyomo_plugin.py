"""Pyomo with the plugin. Other tests use it without, so each of these registers the solver for itself alone."""

import importlib
import math
import os
import sys

import pyomo.environ as pyo
import pytest
from helpers import hard_model, near, pyomo_model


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

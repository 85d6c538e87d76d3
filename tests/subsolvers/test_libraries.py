"""The behaviours of HiGHS and CasADi that the solver relies on."""

import dataclasses
import math

import numpy as np
import pytest
from helpers import INSTANCES

from muriqui_cli.ampl.reader import read_model
from muriqui_cli.model.linear import LinearModel
from muriqui_cli.options import Options
from muriqui_cli.runtime.clock import Clock
from muriqui_cli.subsolvers import lp
from muriqui_cli.subsolvers.highs import HighsFailure
from muriqui_cli.subsolvers.ipopt import Ipopt
from muriqui_cli.subsolvers.lp import LinearProgram
from muriqui_cli.subsolvers.meter import Meter
from muriqui_cli.subsolvers.milp import MilpSolve
from muriqui_cli.subsolvers.qp import QuadraticProgram


@pytest.fixture
def knapsack():
    problem = read_model(INSTANCES / "knapsack.nl").problem
    cost = np.array([problem.objective.linear[j] for j in range(problem.width)])
    return LinearModel(cost, 100.0, problem.lower, problem.upper, problem.integer, problem.linear_rows)


def finish(milp, step):
    solutions, bounds = [], []
    while milp.status == "running":
        solutions += milp.advance(step)
        bounds.append(milp.bound)
    return solutions, bounds


def test_a_paused_mip_goes_on_as_if_never_paused_and_its_bounds_hold(knapsack):
    whole, paused = (MilpSolve(knapsack, Options(), Clock(), Meter()) for _ in range(2))
    expected, _ = finish(whole, math.inf)
    solutions, bounds = finish(paused, 1e-9)
    assert np.array_equal(solutions, expected)
    assert len(bounds) > 2
    assert max(bounds) == pytest.approx(100 - 186, abs=0.01)


@pytest.mark.parametrize("steps_before", [0, 1])
def test_a_mip_takes_a_suggested_solution(knapsack, steps_before):
    best = finish(MilpSolve(knapsack, Options(), Clock(), Meter()), math.inf)[0][-1]
    milp = MilpSolve(knapsack, Options(), Clock(), Meter())
    for _ in range(steps_before):
        milp.advance(1e-9)
    milp.suggest(best)
    while milp.bound == -math.inf or milp.best == math.inf:
        milp.advance(1e-9)
    milp.abandon()
    assert milp.best == pytest.approx(100 - 186)


def test_a_simplex_run_that_seems_to_cycle_is_ended_and_repeated_in_another_way(knapsack, monkeypatch):
    program = LinearProgram(knapsack, Options(), Clock(), Meter())
    expected = LinearProgram(knapsack, Options(), Clock(), Meter()).solve().objective
    program._highs.setOptionValue("presolve", "off")
    monkeypatch.setattr(lp, "_CYCLING_ITERATIONS", 0)
    monkeypatch.setattr(lp, "_CYCLING_ITERATIONS_PER_LINE", 0)
    solution = program.estimate()
    assert solution.status == "failed"
    assert program.settle(solution, math.inf).bound == pytest.approx(expected)


def test_an_lps_cutoff_includes_the_offset(knapsack):
    program = LinearProgram(knapsack, Options(), Clock(), Meter())
    root = program.solve().objective
    program.set_bounds(knapsack.lower, np.where(np.arange(14) < 7, 0.0, 1.0))
    result = program.solve(cutoff=99.0)
    assert result.status == "optimal"
    assert root < result.objective < 99


def test_a_nan_never_reaches_highs(knapsack):
    with pytest.raises(HighsFailure):
        LinearProgram(dataclasses.replace(knapsack, lower=knapsack.lower * np.nan), Options(), Clock(), Meter())


def test_ipopt_stops_at_its_callback():
    problem, clock = read_model(INSTANCES / "loaded_die.nl").problem, Clock()
    ipopt, arguments = Ipopt(problem, Options(), clock, Meter()), (problem.lower, problem.upper, problem.upper)
    assert ipopt.solve(*arguments).converged
    clock.checkpoint, clock.interrupted = lambda: None, True
    assert not ipopt.solve(*arguments).converged


def test_the_new_start_after_an_infeasible_qp_is_counted():
    program = QuadraticProgram(np.eye(2), np.ones((1, 2)), np.array([3.0]), np.array([math.inf]))
    outcomes = []
    for upper in (2, 1, 2, 2):
        found = program.solve(np.zeros(2), np.zeros(2), np.full(2, float(upper)))
        outcomes.append((found is not None, program.factorizations))
    assert outcomes == [(True, 0), (False, 0), (True, 1), (True, 0)]

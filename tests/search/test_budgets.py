"""No single call of a subsolver takes over the run."""

import numpy as np
import pyomo.environ as pyo
import pytest
from helpers import at_the_root, hard_model, near, pyomo_model, state_of

from muriqui_cli import solve
from muriqui_cli.search.relaxations import continuous
from muriqui_cli.subsolvers import meter, milp


def test_an_lp_stops_at_its_budget_and_can_go_on(write):
    with at_the_root(write(hard_model()), kernel="off") as (state, engines):
        master = engines.root.linearizations.relaxed_master(*engines.root.box)
        program, optimum = state.env.load(master), state.env.load(master).solve().objective
        assert program.solve(work=1e-9).status != "optimal"
        assert program.solve().objective == near(optimum)


def test_a_masters_work_counts_the_iterations_that_highs_reports(write):
    with at_the_root(write(hard_model()), kernel="off") as (state, engines):
        env = state.env
        running = milp.MilpSolve(
            engines.root.linearizations.master(*engines.root.box), env.options, env.clock, env.meter
        )
        highs = running._highs
        running.advance(0.8)
        assert running.status == "running"
        assert highs.getOptionValue("mip_allow_restart")[1] is True
        running.abandon()
    assert running._work.iterations == pytest.approx(highs.getInfo().simplex_iteration_count, rel=0.5)


def test_the_proof_does_not_depend_on_the_budgets(write, monkeypatch):
    def cost(*x):
        return sum(pyo.exp(v - 0.37 * k) - v for k, v in enumerate(x)) + (sum(x) - 4.4) ** 2

    path = write(pyomo_model([(-3, 4)] * 6, cost, integers=range(4)))
    usual = solve(path)
    monkeypatch.setattr(meter.Meter, "call_budget", 1e-6)
    for kernel in ("auto", "off"):
        starved = solve(path, kernel=kernel)
        assert (starved.status, starved.objective) == ("optimal", near(usual.objective))


@pytest.mark.parametrize("iterations", [1, 60])
def test_an_optimum_at_the_apex_of_a_norm_is_certified(write, monkeypatch, iterations):
    """The weighted median of these sites is the first, as its weight exceeds the pull of the others."""
    sites = [(5.0, 1.3, 2.1), (1.0, 4.0, 0.5), (1.5, -2.0, 3.0), (2.0, 0.0, -3.3)]

    def cost(x, y, z):
        return sum(weight * ((x - a) ** 2 + (y - b) ** 2) ** 0.5 for weight, a, b in sites) + z

    monkeypatch.setattr(continuous, "_STALL_ITERATIONS", iterations)
    with at_the_root(write(pyomo_model([(-9, 9), (-9, 9), (0, 1)], cost, integers=[2]))) as (state, engines):
        result = engines.fixed_nlps.solve(np.zeros(state.model.problem.width), "the test")
    assert result.value == near(cost(1.3, 2.1, 0), 1e-6)
    assert result.bound <= cost(1.3, 2.1, 0) + 1e-6
    assert result.bound == near(result.value)


@pytest.mark.parametrize(("concave", "is_smoothed"), [(0.0, True), (0.019, False)])
def test_norms_get_variables_only_if_the_rest_is_convex(write, concave, is_smoothed):
    def cost(x, y, z):
        return (x**2 + y**2) ** 0.5 + (x**2 + 25) ** 0.5 - concave * x**2 + z - 2 * x

    state = state_of(write(pyomo_model([(-1, 1), (-1, 1), (0, 1)], cost, integers=[2])), presolve=0)
    solver = continuous.ContinuousSolver(state.env, state.model.problem, True)
    assert (solver._smooth is not None) == is_smoothed

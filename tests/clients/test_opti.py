"""solve_opti, and the integrators and interpolants of CasADi models. CasADi's own functions give the references."""

import itertools
import json
import sys

import casadi as ca
import numpy as np
import pytest
from helpers import ROOT, near

from muriqui_cli import ModelError, MuriquiError, OptionError, nlpsol, solve_opti
from muriqui_cli.clients import casadi_opti
from muriqui_cli.clients.casadi_graph import Graph
from muriqui_cli.clients.casadi_model import expanded

sys.path.insert(0, str(ROOT))
from examples import casadi_nonlinear_control as tanks


def rounding_model():
    opti = ca.Opti()
    count, rest, target = opti.variable(2), opti.variable(), opti.parameter()
    opti.set_domain(count, "integer")
    opti.subject_to(opti.bounded(-9, count, 9))
    opti.subject_to(count[0] + rest == target)
    opti.minimize(rest**2 + (count[1] - 2 * target) ** 2)
    return opti, count, rest, target


def test_domains_parameters_and_values():
    opti, count, rest, target = rounding_model()
    weight = opti.parameter()
    opti.set_value(weight, 10)
    opti.set_value(target, 2.3)
    first = solve_opti(opti)
    opti.set_value(target, -1.4)
    second = solve_opti(opti, rel_gap=1e-6)
    assert (first.stats()["success"], first.stats()["return_status"]) == (True, "optimal")
    assert (first.value(count).tolist(), second.value(count).tolist()) == ([2, 5], [-1, -3])
    assert first.value(weight * rest + target) == near(5.3)
    assert isinstance(first.value(rest), float)
    assert first.value(count @ count.T).tolist() == [[4, 10], [10, 25]]
    assert first.value(opti.f) == near(first.stats()["muriqui"].objective)
    opti.set_initial(first.value_variables())
    assert opti.value(count, opti.initial()).tolist() == [2, 5]


def test_multipliers_are_those_of_optis_own_solve():
    opti = ca.Opti()
    x = opti.variable(2)
    rows = [x[0] + x[1] >= 3, x[0] == 2 * x[1] + 1]
    opti.subject_to(rows)
    opti.minimize(ca.sumsqr(x))
    opti.solver("ipopt", {"print_time": False}, {"print_level": 0, "sb": "yes"})
    ours, theirs = solve_opti(opti), opti.solve()
    for expression in (opti.lam_g, *map(opti.dual, rows), x):
        assert ours.value(expression) == pytest.approx(theirs.value(expression), abs=1e-5)


def test_the_graph_is_kept_until_the_model_changes(monkeypatch):
    built, honest = [], casadi_opti.expanded
    monkeypatch.setattr(casadi_opti, "expanded", lambda nlp: built.append(nlp) or honest(nlp))
    opti, count, _, target = rounding_model()
    for value in (1.0, 2.0, 3.3):
        opti.set_value(target, value)
        opti.set_initial(count, value)
        assert solve_opti(opti).value(count[0]) == round(value)
    opti.set_domain(count, "real")
    assert solve_opti(opti).value(count[0]) == near(3.3)
    assert len(built) == 1
    opti.subject_to(count[0] <= 2)
    assert solve_opti(opti).value(count[0]) == near(2)
    opti.minimize(count[0])
    assert solve_opti(opti).value(count[0]) == near(-9)


def test_a_function_without_parameters_is_read_once():
    x, p = ca.SX.sym("x", 2), ca.SX.sym("p")
    shared = ca.exp(x[0] - x[1])
    graph = Graph(ca.Function("graph", [x, p], [ca.vertcat(p * shared, shared + x[0])]), ["a", "b"])
    first, second = (graph.functions(np.array([value]), lambda: None)[0] for value in (2.0, 3.0))
    assert first[1] is second[1]
    assert [list(functions[0].atoms.values()) for functions in (first, second)] == [[2], [3]]


def test_cleared_constraints_empty_symbols_and_scales():
    opti = ca.Opti()
    x, no_slacks, no_parameters = opti.variable(), opti.variable(0), opti.parameter(0)
    opti.set_linear_scale(x, 10, 5)
    opti.set_initial(x, 1.2)
    opti.minimize(x**4 - 3 * x**2 + x + ca.sumsqr(no_slacks) + ca.sumsqr(no_parameters))
    opti.subject_to([x >= 2, x <= 3, x**3 <= 20])
    opti.subject_to()
    opti.subject_to(x <= 4)
    assert solve_opti(opti, spatial="local").value(x) == pytest.approx(1.1309, abs=1e-3)


def test_a_semidefinite_constraint_is_refused():
    opti = ca.Opti("conic")
    matrix = opti.variable(2, 2, "symmetric")
    opti.subject_to(matrix >= 0)
    opti.minimize(ca.trace(matrix))
    with pytest.raises(ModelError, match="semidefinite"):
        solve_opti(opti)


def test_errors_name_their_cause(tmp_path):
    opti, count, _, target = rounding_model()
    with pytest.raises(ModelError, match=r"has no value; give it one with opti.set_value"):
        solve_opti(opti)
    opti.set_value(target, 1)
    with pytest.raises(OptionError, match="did you mean 'time_limit'"):
        solve_opti(opti, time_limt=1)
    with pytest.raises(OptionError, match=r"name a .json file"):
        solve_opti(opti, incumbent_file=tmp_path / "best.sol")
    with pytest.raises(ModelError, match="not dict"):
        solve_opti({})
    solution = solve_opti(opti, incumbent_file=tmp_path / "best.json")
    assert json.loads((tmp_path / "best.json").read_text())["solution"] == solution.stats()["muriqui"].solution
    opti.subject_to(2 * count[0] == 1)
    solution = solve_opti(opti)
    assert (solution.stats()["success"], solution.stats()["return_status"]) == (False, "infeasible")
    with pytest.raises(MuriquiError, match=r"no solution.*infeasible"):
        solution.value(count)


def test_the_control_loop_takes_the_best_plan_at_each_step(monkeypatch):
    monkeypatch.setattr(tanks, "HORIZON", 8)
    controller, simulate = tanks.Controller(), tanks.tanks().mapaccum(8)
    for levels, solution in tanks.control_loop(controller, 4, tanks.solve_locally):
        assert solution.stats()["unified_return_status"] == "SOLVER_RET_SUCCESS"
        assert solution.stats()["return_status"] == "unproven"
        costs = []
        for plan in itertools.product((0, 1), repeat=8):
            path = simulate(x0=levels, p=ca.DM(plan).T)["xf"].full()
            if (path >= 0.05).all():
                costs.append(((path[1] - solution.value(controller.target)) ** 2).sum() + 0.02 * sum(plan))
        assert solution.value(controller.opti.f) == near(min(costs))


def test_success_needs_a_proof_unless_a_local_optimum_was_asked_for(short_proof):
    x = ca.SX.sym("x", 2)
    nlp = {"x": x, "f": ca.sin(x[0] * x[1]) + x[0] ** 2 / 9}
    for spatial, success in ("local", True), (0, False):
        solver = nlpsol("solver", nlp, {"muriqui": {"spatial": spatial}, "error_on_fail": success})
        solver(x0=[1, -1], lbx=-5, ubx=5)
        assert (solver.stats()["return_status"], solver.stats()["success"]) == ("unproven", success)


def integrator(kind=ca.MX, plugin="rk", times=(0.7, 1.3, 1.4), rate=lambda x: x):
    x, u, p, t = kind.sym("x", 2), kind.sym("u"), kind.sym("p"), kind.sym("t")
    dae = {"x": x, "u": u, "p": p, "t": t, "ode": ca.vertcat(p * rate(x[1]), u - t * x[0]), "quad": x[0] ** 2}
    return ca.integrator(
        "flow", plugin, dae, 0.5, list(times), {"number_of_finite_elements": 5} if plugin != "cvodes" else {}
    )


def flow(function, x):
    end = function(x0=x[:2], p=x[2], u=ca.repmat(x[3], 1, function.size2_in("u")))
    return ca.vertcat(ca.vec(end["xf"]), ca.vec(end["qf"]))


TABLE = ca.interpolant("table", "linear", [[-1, 0, 0.4, 2.5]], [1, 3, 2, 2.2])
CALLS = {
    "integrator": lambda x: flow(integrator(), x),
    "SX integrator": lambda x: flow(integrator(ca.SX, times=[2.0]), x),
    "table in an integrator": lambda x: flow(integrator(rate=TABLE), x),
    "table": lambda x: TABLE(x.T).T + TABLE(TABLE(x[0]) - 2),
    "mapped table": lambda x: TABLE.map(4)(x.T).T,
    "two outputs": lambda x: ca.interpolant("pair", "linear", [[0, 1, 3]], [1, 5, 2, 4, 0, 7])(x[0]),
    "parametric": lambda x: ca.interpolant("free", "linear", [[0, 1, 3]], 1)(x[0], x[1:]),
}


@pytest.mark.parametrize("kind", [ca.MX, ca.SX])
@pytest.mark.parametrize("name", CALLS)
def test_calls_are_written_out_exactly(kind, name):
    x = kind.sym("x", 4)
    rows = CALLS[name](x)
    ours, theirs = expanded({"x": x, "g": rows}), ca.Function("theirs", [x], [rows])
    assert not ours.find_functions()
    for point in np.random.default_rng(0).uniform(-4, 4, (10, 4)):
        assert ours(point, [])[1].full() == pytest.approx(theirs(point).full(), rel=1e-10)


@pytest.mark.parametrize(("sign", "expected"), [(1, 0.0), (-1, -3.0)])
def test_the_global_optimum_of_a_table(sign, expected):
    opti = ca.Opti()
    x = opti.variable()
    opti.subject_to(opti.bounded(-1.5, x, 4))
    opti.minimize(sign * TABLE(x))
    solution = solve_opti(opti)
    assert (solution.stats()["success"], solution.value(opti.f)) == (True, pytest.approx(expected, abs=1e-5))


@pytest.mark.parametrize(
    "call",
    [
        lambda x: flow(integrator(plugin="cvodes"), x),
        lambda x: flow(integrator(plugin="collocation"), x),
        lambda x: ca.interpolant("spline", "bspline", [[0, 1, 2, 3, 4]], [1, 3, 2, 4, 0])(x[0]),
        lambda x: ca.interpolant("plane", "linear", [[0, 1], [0, 1]], [1, 3, 2, 4])(x[:2]),
    ],
    ids=["adaptive", "implicit", "spline", "two variables"],
)
def test_other_calls_are_refused_by_name(call):
    x = ca.MX.sym("x", 4)
    with pytest.raises(ModelError, match=r"the model calls .*(flow|spline|plane)"):
        nlpsol("solver", {"x": x, "g": call(x)})

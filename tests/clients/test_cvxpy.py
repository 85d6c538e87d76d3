"""CVXPY as the client. Expected values come from its own test helpers, from Clarabel, or from closed forms."""

import itertools
import math

import cvxpy as cp
import numpy as np
import pytest
from cvxpy.tests import solver_test_helpers as standard
from helpers import near

from muriqui_cli import ModelError, OptionError, cvxpy_solver

pytestmark = pytest.mark.filterwarnings(
    "ignore:Solution may be inaccurate", "ignore::RuntimeWarning", "ignore:.*approximated"
)
CASES = [name for name in dir(standard) if name.split("_")[0] in ("lp", "qp", "socp", "expcone", "pcp", "mi")]


def solved(objective, rows=(), **options):
    problem = cp.Problem(objective, list(rows))
    problem.solve(solver=cvxpy_solver(), **options)
    return problem


@pytest.mark.parametrize(("name", "axis"), [(n, a) for n in CASES for a in ([(0,), (1,)] if n == "socp_3" else [()])])
def test_its_own_cases(name, axis):
    case = getattr(standard, name)(*axis)
    case.solve(cvxpy_solver())
    expected = case.expect_val
    if expected is None:
        expected = cp.Problem(case.objective, case.constraints).solve(solver="SCIP")
        case.solve(cvxpy_solver(), warm_start=False)
    if math.isinf(expected):
        is_worst = (expected > 0) == isinstance(case.objective, cp.Minimize)
        assert (case.prob.status, case.prob.value) == ("infeasible" if is_worst else "unbounded", expected)
    else:
        assert (case.prob.status, case.prob.value) == ("optimal", near(expected))
        case.check_primal_feasibility(places=5)


@pytest.mark.parametrize("name", [n for n in dir(standard.StandardTestInfeasibleProblems) if n[:5] == "test_"])
def test_its_own_infeasible_cases(name, monkeypatch):
    """They go on to ask for a dual ray, which is not given."""

    def stop(problem):
        raise StopIteration(problem.status)

    monkeypatch.setattr(standard.StandardTestInfeasibleProblems, "verify_post_solve_guarantees", staticmethod(stop))
    error, words = (ModelError, "semidefinite") if "psd" in name else (StopIteration, "^infeasible$")
    with pytest.raises(error, match=words):
        getattr(standard.StandardTestInfeasibleProblems, name)(cvxpy_solver())


@pytest.mark.parametrize("name", ["lp_0", "lp_1", "lp_2", "lp_5", "qp_0", "socp_0"])
def test_the_duals_of_a_continuous_problem(name):
    case = getattr(standard, name)()
    case.solve(cvxpy_solver())
    case.check_complementarity(places=4)
    case.check_dual_domains(places=4)
    case.verify_dual_values(places=4)


ATOMS = {
    "norm": lambda u, v: cp.norm(cp.hstack([u, v - 0.5])),
    "norm at its apex": lambda u, v: 3 * cp.norm(cp.hstack([u, v])),
    "squares": lambda u, v: cp.sum_squares(cp.hstack([u - v, u + 0.3, 2 * v - 1])),
    "root": lambda u, v: -cp.sqrt(u) - 0.5 * cp.sqrt(v),
    "mean": lambda u, v: -cp.geo_mean(cp.hstack([u, v + 0.2]), approx=False),
    "power": lambda u, v: cp.power(u, 1.7, approx=False) - cp.power(v, 0.3, approx=False),
    "tower for a mean": lambda u, v: -3 * cp.geo_mean(cp.hstack([u + v, v + 0.2, u + 0.1]), [1, 2, 4]),
    "towers for powers": lambda u, v: cp.power(u, 1.7) + cp.power(u - v, 4) - cp.power(v + 0.1, 0.3),
    "quotients": lambda u, v: cp.inv_pos(u + v + 0.5) + cp.quad_over_lin(cp.hstack([u - 1, 0.5]), v + 0.4),
    "logistic": lambda u, v: cp.logistic(u - 2 * v) + cp.logistic(1 - 3 * u),
    "log-sum-exp": lambda u, v: cp.log_sum_exp(cp.hstack([u - v, 1 - 2 * u, v - 1])),
    "exp of a square": lambda u, v: cp.exp(cp.square(u - 0.7) - v),
    "log": lambda u, v: -cp.log(u + 0.1) - cp.log1p(v),
    "entropy": lambda u, v: -cp.entr(u) - cp.entr(v),
    "divergence": lambda u, v: cp.kl_div(u, v + 0.5),
}


@pytest.mark.parametrize("name", ATOMS)
@pytest.mark.parametrize("seed", range(2))
def test_against_enumeration(name, seed):
    """Integers switch the arguments off, so that cones are met at their apex and on their faces."""
    random = np.random.default_rng(seed)
    prices, costs = random.uniform(-1.5, 0.5, 2).round(1), random.uniform(0, 1.2, 2).round(1)
    x, whole, fixed = cp.Variable(2, nonneg=True), cp.Variable(2, integer=True, bounds=[0, 2]), cp.Parameter(2)

    def model(n):
        return cp.Minimize(ATOMS[name](x[0], x[1]) + prices @ x + costs @ n), [x <= 0.8 * n, cp.sum(n) <= 3]

    continuous, values = cp.Problem(*model(fixed)), []
    for fixed.value in map(np.array, itertools.product(range(3), repeat=2)):
        if continuous.solve(solver="CLARABEL") != math.inf:
            values.append(continuous.solution.opt_val)
    problem = solved(*model(whole), pool_size=4)
    result = problem.solver_stats.extra_stats
    assert (problem.status, result.convexity, result.pool_complete) == ("optimal", "proved", True)
    assert [entry["objective"] for entry in result.pool] == pytest.approx(sorted(values)[:4], abs=2e-3)
    assert problem.value == near(result.objective)


def test_the_exponential_cone_is_closed():
    x, z, y = cp.Variable(), cp.Variable(), cp.Variable(boolean=True)
    on_the_face = solved(cp.Minimize(z + y), [cp.ExpCone(x, y, z), x >= -1])
    assert (on_the_face.status, on_the_face.value, y.value) == ("optimal", near(0), 0)
    assert solved(cp.Minimize(z), [cp.ExpCone(x, y, z), x >= 0.1, y == 0]).status == "infeasible"


@pytest.mark.parametrize("loss", [lambda n: -cp.log(n), lambda n: cp.rel_entr(cp.Variable(bounds=[1, 1]), n)])
def test_no_tolerance_makes_the_logarithm_of_zero_finite(loss):
    n = cp.Variable(integer=True, bounds=[0, 3])
    problem = solved(cp.Minimize(loss(n) + 1000 * n))
    assert (problem.status, problem.value) == ("optimal", near(1000))


# From x, y, a binary b and an integer n in [0, 3]: the least value, and the objective and rows that have it.
EDGES = {
    "root": lambda x, y, b, n: (0, 100.01 * b - 100 * cp.sqrt(x), x <= b),
    "tower": lambda x, y, b, n: (-5, 95 * b - 100 * cp.power(x, 0.1), x <= b),
    "tower of an integer": lambda x, y, b, n: (1, n, cp.power(n, 0.1) >= 0.05),
    "mean of eight": lambda x, y, b, n: (8, cp.sum(v := cp.Variable(8, boolean=True)), cp.geo_mean(v) >= 0.05),
    "mean of a root": lambda x, y, b, n: (-5, 95 * b - 100 * cp.geo_mean(cp.hstack([cp.sqrt(x), 1, b])), x <= b),
    "small divisor": lambda x, y, b, n: (1e4, cp.inv_pos(1e-4 * n), n <= 1),
    "inverse of zero": lambda x, y, b, n: (1, n, cp.inv_pos(n) <= x),
    "inverse of a sum": lambda x, y, b, n: (30.5, 30 * b + cp.inv_pos(x + y), x <= b, y <= b),
    "small quotient": lambda x, y, b, n: (1.1, 1e8 * cp.quad_over_lin(x, n) + 0.3 * n, x >= 1e-4),
    "power cone": lambda x, y, b, n: (0, 2 * b - x, cp.PowCone3D(b, 1, x, 0.1), x <= 5),
    "logarithm by an equality": lambda x, y, b, n: (2000 - math.log(10), 1000 * n - cp.log(x), x == 10 * n - 10),
    "only a pole": lambda x, y, b, n: (math.inf, -cp.log(x), x == 10 * n - 10, n <= 1),
    "logarithm switched off": lambda x, y, b, n: (30, 30 * b - cp.log(x), x <= b),
    "entropy over zero": lambda x, y, b, n: (1 + 0.01 * math.log(0.01), b + cp.rel_entr(y, x), x <= b, y == 0.01),
    "entropy over an integer": lambda x, y, b, n: (9 + 0.01 * math.log(0.01), 9 * n + cp.rel_entr(y, n), y == 0.01),
    "logarithm of a root": lambda x, y, b, n: (50, 50 * b - cp.log(cp.sqrt(x)), x <= b),
    "logarithm of a mean": lambda x, y, b, n: (50, 50 * b - cp.log(cp.harmonic_mean(cp.hstack([x, 1]))), x <= b),
    "inverse of a root": lambda x, y, b, n: (101, 100 * b + cp.inv_pos(cp.power(x, 0.1)), x <= b),
    "root by an equality": lambda x, y, b, n: (2, 2 * n - cp.power(x, 0.1), x == 0.5 * n - 0.5),
    "inverse switched off": lambda x, y, b, n: (1, b, cp.inv_pos(x) <= y, x <= b),
    "lopsided cone": lambda x, y, b, n: (0.1 / 0.998**0.998 / 0.002**0.002, x + y, cp.PowCone3D(x, y, 0.1, 0.998)),
    "large exponent": lambda x, y, b, n: (800, cp.log_sum_exp(cp.hstack([n, 800]))),
    "small exponents": lambda x, y, b, n: (-799.9, cp.log_sum_exp(cp.hstack([-800 * (1 + b), -800])) + 0.1 * b),
}


@pytest.mark.parametrize("name", EDGES)
def test_no_tolerance_is_magnified_at_an_edge(name):
    whole = cp.Variable(boolean=True), cp.Variable(integer=True, bounds=[0, 3])
    least, cost, *rows = EDGES[name](cp.Variable(), cp.Variable(), *whole)
    problem = solved(cp.Minimize(cost), rows)
    assert problem.status == ("optimal" if least < math.inf else "infeasible")
    assert problem.solution.opt_val == pytest.approx(least, rel=1e-4, abs=1e-5)


def test_a_tower_of_the_users_own_variables():
    x, middle, top = cp.Variable(bounds=[0, 16]), cp.Variable(), cp.Variable()
    rows = [cp.SOC(x + 1, cp.hstack([x - 1, 2 * middle])), cp.SOC(middle + 1, cp.hstack([middle - 1, 2 * top]))]
    assert (solved(cp.Maximize(top), rows).value, middle.value) == (near(2), near(4))


def test_a_perspective():
    x, scale, on = cp.Variable(), cp.Variable(nonneg=True), cp.Variable(boolean=True)
    problem = solved(cp.Minimize(cp.perspective(cp.square(x), scale) - 4 * x + 3 * on), [scale == on])
    assert (problem.status, problem.value) == ("optimal", near(-1))


def test_an_unbounded_integer_cone_model():
    n, t = cp.Variable(integer=True), cp.Variable()
    assert solved(cp.Minimize(t - 2 * n), [cp.norm(cp.hstack([n, 1])) <= t]).status == "unbounded"


def lattice():
    random, n = np.random.default_rng(0), cp.Variable(8, integer=True, bounds=[-5, 5])
    basis = random.normal(size=(10, 8))
    return n, cp.Problem(cp.Minimize(cp.sum_squares(basis @ n - basis @ random.uniform(-3, 3, 8))))


def test_limits_and_the_warm_start():
    n, problem = lattice()
    n.value = np.full(8, 5)
    problem.solve(solver=cvxpy_solver(), solution_limit=1, warm_start=True)
    assert (problem.status, n.value.tolist()) == ("user_limit", [5] * 8)
    problem.solve(solver=cvxpy_solver(), solution_limit=1, warm_start=False)
    assert n.value.tolist() != [5] * 8
    with pytest.raises(cp.SolverError, match="time limit reached, with no feasible point"):
        problem.solve(solver=cvxpy_solver(), time_limit=0, warm_start=False)


def test_unproven_is_not_optimal():
    x = cp.Variable(2, bounds=[0, 2])
    saddle = cp.quad_form(x, cp.psd_wrap(np.array([[0.0, -1.0], [-1.0, 0.0]])))
    problem = solved(cp.Minimize(saddle + 0.1 * x[0]), [cp.sum(x) <= 2], spatial=0)
    assert (problem.solver_stats.extra_stats.status, problem.status) == ("unproven", "optimal_inaccurate")


def test_parameters_and_the_log(capsys):
    n, target = cp.Variable(integer=True), cp.Parameter()
    problem = cp.Problem(cp.Minimize(cp.abs(n - target) + cp.exp(-n)))
    for target.value, best in ((4.2, 4), (8.9, 9)):
        problem.solve(solver=cvxpy_solver())
        assert n.value == best
    assert capsys.readouterr().out == ""
    problem.solve(solver=cvxpy_solver(), verbose=True)
    assert "convexity: proved" in capsys.readouterr().out


def test_what_is_refused():
    x = cp.Variable(integer=True)
    with pytest.raises(OptionError, match="did you mean 'time_limit'"):
        solved(cp.Minimize(x), time_limt=1)
    with pytest.raises((ValueError, ModelError), match="NaN"):
        solved(cp.Minimize(x), [x >= np.nan])
    with pytest.raises(ModelError, match="1e\\+20 or more"):
        solved(cp.Maximize(x), [x <= 1e21])
    with pytest.raises(ModelError, match="semidefinite"):
        solved(cp.Minimize(cp.lambda_max(cp.Variable((2, 2), symmetric=True)) + x))


def test_duals_follow_a_parameter_to_the_apex_of_a_norm():
    x, floor = cp.Variable(2), cp.Parameter()
    row = x >= floor
    problem = cp.Problem(cp.Minimize(cp.norm(x)), [row])
    for floor.value, dual in ((1, math.sqrt(0.5)), (-1, 0)):
        problem.solve(solver=cvxpy_solver())
        assert row.dual_value == pytest.approx([dual, dual], abs=1e-5)


def test_a_dual_that_is_not_given_is_not_left_from_an_earlier_solve():
    x, t = cp.Variable(2), cp.Variable(3)
    cones = [cp.SOC(t[0], x - 1), cp.ExpCone(x[0], 1, t[1]), cp.PowCone3D(t[2], 1, x[1], 0.5)]
    problem = cp.Problem(cp.Minimize(cp.sum(t)), cones)
    problem.solve(solver="CLARABEL")
    problem.solve(solver=cvxpy_solver())
    assert all(np.isnan(part).all() for cone in cones for part in cone.dual_value)


def test_names_that_collide():
    first, vector, second = cp.Variable(name="x[0]"), cp.Variable(2, name="x"), cp.Variable(name="x[1]")
    solved(cp.Minimize(cp.square(first - 1) + cp.sum_squares(vector - np.array([2, 3])) + cp.square(second - 4)))
    assert [first.value, *vector.value, second.value] == pytest.approx([1, 2, 3, 4], abs=2e-3)

"""The presolve: every spelling of a model comes to one form, and the answers are those of the model as given."""

import itertools
import math

import numpy as np
import pyomo.environ as pyo
import pytest
from helpers import ALGORITHMS, SHARED, near, needs_shared, pyomo_model, run, state_of
from pyomo.environ import exp, log, sqrt

from muriqui_cli import solve
from muriqui_cli.ampl.reader import read_model
from muriqui_cli.reformulate.chain import Reformulated
from muriqui_cli.reformulate.presolve import workspace

FREE, POSITIVE, BINARY = (None, None), (0, None), (0, 1)
COSTS, OPENING, DEMAND = [1.0, 2.5, 0.7], [0.3, 0.1, 0.9], 1.5


def presolved(path):
    return state_of(path).model.problem


def norm_form(leg, first, second):
    return sqrt(4 * leg**2 + (first - second) ** 2) <= first + second


def through_copy(m, i):
    return [m.u[i] == 3 * m.x[i], 9 * m.t[i] == m.u[i] ** 2]


SPELLINGS = {
    "epigraph": lambda m, i: [m.x[i] ** 2 <= m.t[i]],
    "equality": lambda m, i: [m.x[i] ** 2 == m.t[i]],
    "copy": through_copy,
    "slack": lambda m, i: [m.x[i] ** 2 + m.s[i] == m.t[i]],
    "two epigraphs": lambda m, i: [m.x[i] ** 2 <= m.s[i], m.s[i] <= m.t[i]],
    "rotated": lambda m, i: [m.x[i] ** 2 <= 2 * m.s[i] * m.t[i], m.s[i] == 0.5],
    "norm": lambda m, i: [norm_form(m.x[i], 1, m.t[i])],
    "norm with decimals": lambda m, i: [norm_form(m.x[i], 0.3, m.t[i] / 0.3)],
    "squared norm": lambda m, i: [4 * m.x[i] ** 2 + (m.t[i] - 1) ** 2 <= (m.t[i] + 1) ** 2],
    "perspective": lambda m, i: [m.x[i] ** 2 <= m.t[i] * m.b[i]],
    "perspective as a norm": lambda m, i: [norm_form(m.x[i], m.s[i], m.t[i]), m.s[i] == m.b[i]],
}


def facilities(spelling=None):
    m, sites = pyo.ConcreteModel(), range(len(COSTS))
    m.x, m.t, m.s = (pyo.Var(sites, bounds=POSITIVE) for _ in range(3))
    m.u, m.b, m.rows = pyo.Var(sites), pyo.Var(sites, domain=pyo.Binary), pyo.ConstraintList()
    m.rows.add(sum(m.x.values()) == DEMAND)
    for i in sites:
        for row in [m.x[i] <= m.b[i], *(SPELLINGS[spelling](m, i) if spelling else [])]:
            m.rows.add(row)
    squares = m.t if spelling else [x**2 for x in m.x.values()]
    m.cost = pyo.Objective(expr=sum(COSTS[i] * squares[i] + OPENING[i] * m.b[i] for i in sites))
    return m


def outline(problem):
    """Return what does not depend on the order or the units of the variables."""
    rows = sorted((len(row.linear), row.is_affine) for row in problem.rows)
    return problem.width, rows, len(problem.objective.quadratic), len(problem.objective.linear)


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_every_spelling_comes_to_the_plain_form(write, spelling):
    plain, optimum = presolved(path := write(facilities())), solve(path).objective
    path = write(facilities(spelling))
    assert outline(presolved(path)) == outline(plain)
    for algorithm in ALGORITHMS:
        result = solve(path, algorithm=algorithm)
        assert (result.status, result.objective) == ("optimal", near(optimum))
        assert read_model(path).problem.check(np.array(list(result.solution.values())))[1] <= 1e-6


@needs_shared
@pytest.mark.parametrize("family", ["location", "generators"])
def test_the_shared_spellings_come_to_one_form(family):
    outlines = [outline(presolved(path)) for path in sorted((SHARED / "spellings").glob(f"{family}_*.nl"))]
    assert len(outlines) == 5
    assert all(other == outlines[0] for other in outlines)


# Each has bounds, the objective, the rows, the integers, the optimum, and the variables and rows that remain.
REDUCTIONS = {
    "a chain of copies": (
        [(0, 9), FREE, FREE, (-1, 4)], lambda x, y, z, w: (x - 3) ** 2 + y,
        lambda x, y, z, w: [y == 2 * x, z == y + 0.1, 0.5 * w == z], [], 6.1025, (1, 0),
    ),
    "a copy of an integer": (
        [(0.2, 2.6), (0, 9)], lambda x, n: (x - 4) ** 2, lambda x, n: [x == 0.3 * n + 0.1], [1], 1.5**2, (1, 0),
    ),
    "a bound that ties at an integer": (
        [(0, 0.3), (0, 9)], lambda x, n: (x - 4) ** 2, lambda x, n: [x == 0.1 * n], [1], 3.7**2, (1, 0),
    ),
    "integers that are no copies": (
        [(0, 9), (0, 9)], lambda k, n: (k - 4) ** 2, lambda k, n: [2 * k == 3 * n], [0, 1], 1, (2, 1),
    ),
    "duplicate rows that make an equality": (
        [(0, 9), (0, 9)], lambda x, y: (x - 1) ** 2 + (y - 2) ** 2,
        lambda x, y: [x <= y, 0.3 * y <= 0.3 * x], [], 0.5, (1, 0),
    ),
    "a redundant row": (
        [(0, 1), (0, 2)], lambda x, y: (x - 3) ** 2 + (y - 3) ** 2, lambda x, y: [x + y <= 3], [], 5, (2, 0),
    ),
    "dominated columns": (
        [(0, 9), (0, 9), (1, 5), (0, 2)], lambda x, y, z, n: (x - 3) ** 2 + (y - 3) ** 2 + z,
        lambda x, y, z, n: [x + y + z - n <= 3], [3], 3, (2, 1),
    ),
    "a free column singleton": (
        [(0, 9), (0, 9), FREE], lambda x, y, z: x**2 + y**2 + z, lambda x, y, z: [z + x + 3 * y == 1], [], -1.5, (2, 0),
    ),
    "residuals": (
        [(0, 9), (0, 9), FREE, FREE], lambda x, n, r, s: r**2 + s**2,
        lambda x, n, r, s: [r == x + n - 3.2, s == x - n - 1], [1], 0.02, (2, 0),
    ),
    "the square of a norm": (
        [(0, 9), (0, 9), POSITIVE], lambda x, n, t: t**2 - x, lambda x, n, t: [sqrt(x**2 + (n - 1.2) ** 2) <= t], [1],
        0.04 - 0.25, (2, 0),
    ),
    "a reciprocal": (
        [(0, 9), POSITIVE], lambda n, t: n + 5 * t, lambda n, t: [norm_form(1, n, t)], [0], 4.5, (1, 0),
    ),
    "a tower for the fourth power": (
        [(-9, 9), POSITIVE, POSITIVE], lambda n, s, t: t - 40 * n,
        lambda n, s, t: [norm_form(n, 1, s), norm_form(s, 1, t)], [0], -64, (1, 0),
    ),
    "a tower for the power 1.5": (
        [(0, 9), POSITIVE, POSITIVE], lambda n, s, t: t - 3 * n,
        lambda n, s, t: [norm_form(n, s, t), norm_form(s, n, 1)], [0], -4, (1, 0),
    ),
    "a log-sum-exp": (
        [(-3, 3), FREE], lambda n, t: t, lambda n, t: [exp(n - 1.2 - t) + exp(-n - t) <= 1], [0],
        math.log(math.exp(-0.2) + math.exp(-1)), (1, 0),
    ),
    "an epigraph whose lower bound binds": (
        [(-3, 3), POSITIVE], lambda x, t: t + 0.1 * x, lambda x, t: [x**2 - 1 <= t], [], -0.1, (2, 1),
    ),
    "an epigraph whose upper bound binds": (
        [(-9, 9), (0, 4)], lambda x, t: t - 10 * x, lambda x, t: [x**2 <= t], [], -16, (2, 1),
    ),
    "an epigraph that is pushed away": (
        [(-3, 3), (0, 20)], lambda x, t: x - t, lambda x, t: [x**2 <= t], [], -23, (1, 1),
    ),
    "a row that only confines a variable": (
        [(-3, 3), FREE], lambda x, t: x, lambda x, t: [t == sqrt(x + 2)], [], -2, (2, 1),
    ),
    "nothing is left": ([(1, 3), (0, 5)], lambda x, n: x - n, lambda x, n: [x - n <= 9], [1], -4, (0, 0)),
}  # fmt: skip


@pytest.mark.parametrize("name", REDUCTIONS)
def test_a_reduction_keeps_the_optimum(write, name):
    bounds, objective, rows, integers, optimum, size = REDUCTIONS[name]
    path = write(pyomo_model(bounds, objective, rows, integers))
    problem = presolved(path)
    assert (problem.width, len(problem.rows)) == size
    for algorithm, presolve in itertools.product(ALGORITHMS, (1, 0)):
        result = solve(path, algorithm=algorithm, presolve=presolve)
        assert result.objective == pytest.approx(optimum, rel=2e-4, abs=2e-6)
        assert result.status == "optimal" or not presolve
        assert len(result.solution) == len(bounds)


def test_a_copy_of_an_integer_keeps_its_limit_at_a_pole(write):
    path = write(pyomo_model([(0, 1), BINARY], lambda x, b: x * log(x) + b, lambda x, b: [x == b], [1]))
    assert solve(path).objective == pytest.approx(0, abs=1e-4)


def test_a_variable_whose_function_has_cancelled_is_not_fixed(write):
    path = write(pyomo_model([(-5, 5), (0, 3)], lambda x, n: x + n + sqrt(x - 1) - sqrt(x - 1), integers=[1]))
    assert solve(path).objective == near(1)


def test_rows_that_conflict_within_the_tolerance_stay_feasible(write):
    def rows(x, y, z):
        return [x + y == 1, 3 * x + 3 * y + z == 3.0000004]

    path = write(pyomo_model([(0, 1), (0, 1), (0, 0)], lambda x, y, z: x**2 + y**2, rows))
    assert solve(path).status == solve(path, presolve=0).status


def test_the_pool_has_the_values_of_a_dominated_integer(write):
    path = write(pyomo_model([(0, 3), (0, 3)], lambda k, n: (k - 1.2) ** 2 + 0.1 * n, integers=[0, 1]))
    assert [entry["objective"] for entry in solve(path, pool_size=3).pool] == [near(0.04), near(0.14), near(0.24)]


def test_a_conflict_names_rows_that_the_presolve_removes(write):
    model = pyomo_model([(0, 9), FREE, FREE], lambda x, y, z: x, lambda x, y, z: [y == 2 * x + 3, z == y, z**2 <= 4])
    result = solve(write(model), iisfind=1)
    assert result.status == "infeasible"
    assert sorted(result.conflict["rows"]) == ["rows[1]", "rows[2]", "rows[3]"]


@pytest.mark.parametrize("spelling", ["epigraph", "equality", "copy", "slack", "two epigraphs", "rotated", "norm"])
def test_the_duals_agree_with_those_without_presolve(write, spelling):
    model = facilities(spelling)
    for switch in model.b.values():
        switch.setlb(1)  # a site that is off has no unique duals
    path = write(model)
    assert state_of(path).model.problem.width == len(COSTS)
    presolved, plain = solve(path), solve(path, presolve=0)
    assert presolved.duals == pytest.approx(plain.duals, abs=1e-5)
    assert max(presolved.duals) == near(2 * DEMAND / sum(1 / cost for cost in COSTS))  # the price of the demand


def test_the_log_has_one_line_on_it(write):
    lines = [line for line in run(write(facilities("norm"))).stdout.splitlines() if "presolve" in line]
    assert lines == ["presolve: 3 row(s) and 3 variable(s) removed, 3 cone(s) rewritten, 3 epigraph(s) folded"]


def running_cost(count):
    m = pyo.ConcreteModel()
    m.x, m.copy, m.cost = pyo.Var(range(count), bounds=(-1, 1)), pyo.Var(range(count)), pyo.Var(range(count))
    m.rows = pyo.ConstraintList()
    for k in range(count):
        m.rows.add(m.copy[k] == (m.copy[k - 1] if k else m.x[0]))
        m.rows.add(m.cost[k] >= (m.cost[k - 1] if k else 0) + (m.x[k] - 0.5) ** 2)
    m.objective = pyo.Objective(expr=m.cost[count - 1] + m.copy[count - 1])
    return m


def test_long_chains_take_steps_in_proportion_to_their_length(write, monkeypatch):
    add, terms = workspace.Function.add, []
    monkeypatch.setattr(
        workspace.Function, "add", lambda f, w, other: (terms.append(other.term_count), add(f, w, other))
    )
    problem = read_model(write(running_cost(400))).problem
    model = Reformulated(problem)
    assert (model.problem.width, len(model.problem.rows)) == (400, 0)
    assert sum(terms) < 10 * 400
    assert problem.check(model.restore(np.full(400, 0.25))) == (near(400 * 0.25**2 + 0.25), pytest.approx(0, abs=1e-9))


def truss(volume):
    """Return a model with three bars, whose forces have no bounds, so that its cones stay cones."""

    def rows(*v):
        forces, energies, bars = v[:3], v[3:6], v[6:]
        balance = [forces[0] + 0.6 * forces[1] == 1, 0.8 * forces[1] + forces[2] == 0.5]
        return [*balance, sum(bars) <= volume, *map(norm_form, forces, bars, energies)]

    return pyomo_model([FREE] * 3 + [POSITIVE] * 3 + [BINARY] * 3, lambda *v: sum(v[3:6]), rows, integers=[6, 7, 8])


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@pytest.mark.parametrize("kernel", ["auto", "off"])
def test_a_cone_whose_side_is_switched_off_holds_its_legs_at_zero(write, algorithm, kernel):
    result = solve(write(truss(2)), algorithm=algorithm, kernel=kernel)
    assert (result.status, result.objective) == ("optimal", near(2 * 0.625**2))


def cancelling_cone(u, z):
    """The row 2u² <= z, written so that two squares of z cancel. A tangent at a large z has no correct digits."""
    return 4 * u**2 + (0.5 - z) ** 2 <= (0.5 + z) ** 2


@pytest.mark.parametrize("presolve", [0, 1])
@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_squares_that_cancel_in_a_cone_give_no_false_claim(write, algorithm, presolve):
    bounds = [(0.1, 4), POSITIVE, BINARY]
    model = pyomo_model(bounds, lambda u, z, b: z + (b - 0.2) ** 2, lambda u, z, b: [cancelling_cone(u, z)], {2})
    result = solve(write(model), algorithm=algorithm, presolve=presolve)
    assert (result.status, result.objective) == ("optimal", near(0.06))

    model = pyomo_model(bounds[:2], lambda u, z: 3 * z + 0.7 * (u - 2.2) ** 2, lambda *x: [cancelling_cone(*x)], {1})
    result = solve(write(model), algorithm=algorithm, presolve=presolve)
    assert (result.status, result.objective) == ("optimal", near(3 + 0.7 * (2.2 - math.sqrt(0.5)) ** 2))


def test_a_removed_variable_keeps_the_bound_that_it_inherited(write):
    def rows(x, n, s, w):
        return [s >= x**2 + n, s == 2 * w]

    bounds = [(0, 2), (0, 3), FREE, (5, None)]
    result = solve(write(pyomo_model(bounds, lambda x, n, s, w: (x - 1) ** 2 + (n - 1.2) ** 2, rows, {1})))
    assert (result.status, result.objective) == ("optimal", near(0.04))
    assert result.solution["x[3]"] >= 5
    assert result.solution["x[2]"] == near(2 * result.solution["x[3]"])


def test_a_reciprocal_cone_has_no_points_beyond_its_pole(write):
    model = pyomo_model([(-1, 4), (0, 10)], lambda y, z: y + z, lambda y, z: [norm_form(10, 0.7 * y + 0.1, z)], {0})
    assert solve(write(model)).status == "infeasible"


@pytest.mark.parametrize(("length", "is_folded"), [(50, True), (1000, False)])
def test_a_long_residual_keeps_its_variable(write, length, is_folded):
    def rows(r, *x):
        return [r == sum((1 + k % 7) * value for k, value in enumerate(x)) - 3.3]

    model = pyomo_model([FREE] + [(0, 1)] * length, lambda r, *x: r**2 + sum(value**2 for value in x), rows, [1])
    assert presolved(write(model)).width == length + (not is_folded)

import dataclasses
import math

import numpy as np
import pyomo.environ as pyo
import pytest
from helpers import ALGORITHMS, INF, INSTANCES, REFERENCES, near, nl_text, pyomo_model, run_json, state_of
from pyomo.environ import exp, log, sqrt

from muriqui_cli import solve
from muriqui_cli.ampl.reader import read_model
from muriqui_cli.strategy.rays import is_unbounded
from muriqui_cli.subsolvers.ipopt import Ipopt
from muriqui_cli.subsolvers.lp import LinearProgram
from muriqui_cli.subsolvers.milp import MilpSolve

FREE, POSITIVE, BINARY = (None, None), (0, None), (0, 1)
# bounds, objective, rows, integers; then the optimum or the status
CASES = {
    "free integers": (
        [FREE, FREE],
        lambda x, y: (x - 1e4 - 0.3) ** 2 + (x + y - 0.6) ** 2,
        lambda *_: [],
        [0, 1],
        0.25,
    ),
    "unbounded master": (
        [FREE, FREE],
        lambda x, y: -x - 2 * y,
        lambda x, y: [(x - y) ** 2 + exp(y) <= 30],
        [1],
        -9 - math.sqrt(30 - math.exp(3)),
    ),
    "far minimum": ([POSITIVE, BINARY], lambda x, y: 1e-5 * x - log(x) + y, lambda *_: [], [1], 1 - math.log(1e5)),
    "infimum not attained": ([FREE, BINARY], lambda x, y: exp(-x) + y + 1, lambda *_: [], [1], 1),
    "linear ray": ([FREE, FREE], lambda x, y: x - y, lambda x, y: [x * x <= 4, 2 * y >= x], [1], "unbounded"),
    "ray of a MILP": ([FREE, FREE], lambda x, y: -x, lambda x, y: [3 * x == 7 * y], [0, 1], "unbounded"),
    "ray in a cone": ([FREE, FREE], lambda x, y: y - 2 * x, lambda x, y: [sqrt(1 + x * x) <= y], [0], "unbounded"),
    "logarithmic ray": ([(1, None), BINARY], lambda x, y: y - log(x), lambda *_: [], [1], "unbounded"),
    "along a parabola": ([FREE, FREE], lambda x, y: -x, lambda x, y: [x * x <= y], [], "unbounded"),
    "parabola and binary": (
        [FREE, FREE, BINARY],
        lambda x, y, z: z - x,
        lambda x, y, z: [x * x <= y + z],
        [2],
        "unbounded",
    ),
    "ray without a point": ([FREE, FREE], lambda x, y: x, lambda x, y: [(y - 0.5) ** 2 <= 0.1], [1], "infeasible"),
    "no multipliers": ([FREE, (0, 3)], lambda x, y: -0.1 * x - y, lambda x, y: [x * x + (y - 1) ** 2 <= 4], [1], -3),
    "apex of a cone": (
        [FREE, FREE, (0, 3)],
        lambda x, y, z: 2 * z - x - y,
        lambda x, y, z: [x * x + y * y <= z * z],
        [2],
        0,
    ),
    "kink of a norm": (
        [FREE, FREE, (0, 3)],
        lambda x, y, z: sqrt((x - z) ** 2 + y * y) + (z - 1.2) ** 2,
        lambda *_: [],
        [2],
        0.04,
    ),
    "rotated cone": (
        [(0, 5), POSITIVE, BINARY],
        lambda x, t, z: t - 4 * x + 3 * z,
        lambda x, t, z: [x * x <= t * z],
        [2],
        -1,
    ),
    "infinite slope": ([(0, 9), BINARY], lambda x, y: 4 * y - sqrt(x), lambda x, y: [x <= 9 * y], [1], 0),
    "entropy at zero": ([(0, 1), BINARY], lambda x, y: x * log(x) + y + 1, lambda x, y: [x <= y], [1], 1),
    "logarithm held at zero": ([POSITIVE, BINARY], lambda x, y: 30 * y - log(x), lambda x, y: [x <= y], [1], 30),
    "logarithm set to zero": ([FREE, (0, 1)], lambda x, y: -log(x), lambda x, y: [x == 10 * y - 10], [1], "infeasible"),
    "logarithm at the end of a chain": (
        [*[POSITIVE] * 12, BINARY],
        lambda *x: 100 * x[-1] - log(x[0]),
        lambda *x: [x[k] <= x[k + 1] for k in range(12)],
        [12],
        100,
    ),
    "squared logarithm at zero": (
        [(0, 1), BINARY],
        lambda x, y: x * (1 + log(x) ** 2) + 3 * y + 1,
        lambda x, y: [x <= y],
        [1],
        1,
    ),
    "logarithm of a difference": (
        [(0, 1), (0, 1), BINARY],
        lambda x, y, z: 30 * z - log(0.3 - 0.3 * x - 0.3 * y),
        lambda x, y, z: [0.1 * x + 0.1 * y + z >= 0.1],
        [2],
        30 - math.log(0.3),
    ),
    "logarithm of a difference with room": (
        [(0, 1), (0, 1), BINARY],
        lambda x, y, z: 30 * z - log(1 - x - y),
        lambda x, y, z: [x + y + z >= 0.999, x + y <= 1],
        [2],
        -math.log(0.001),
    ),
    "outside the domain": ([(-9, 9), (-5, 5)], lambda x, y: x + y - log(x - 2) - log(y), lambda *_: [], [1], 4),
    "empty domain": ([(-9, -1), BINARY], lambda x, y: y - log(x), lambda *_: [], [1], "infeasible"),
    "steep exponential": (
        [(-500, 500), (-500, 500)],
        lambda x, y: exp(x) + exp(y - x) - 3 * y,
        lambda *_: [],
        [1],
        2 * math.e - 6,
    ),
    "too steep for the LP": (
        [(0, 60), (0, 60)],
        lambda x, y: -x - y,
        lambda x, y: [exp(x) + exp(y) <= 1e15],
        [1],
        -34 - math.log(1e15 - math.exp(34)),
    ),
    "huge ball": ([FREE, FREE], lambda x, y: -x - y, lambda x, y: [x * x + y * y <= 2e12], [1], -2e6),
    "huge objective": (
        [(0, 9), (0, 9)],
        lambda x, y: 1e10 * ((x - y) ** 2 + (y - 2.4) ** 2),
        lambda *_: [],
        [1],
        1.6e9,
    ),
    "tiny row": (
        [(0, 9), (0, 9)],
        lambda x, y: -x - 2 * y,
        lambda x, y: [1e-9 * x * x + 1e-9 * y * y <= 1e-8],
        [1],
        -7,
    ),
    "huge variables": (
        [(0, 1e8), (0, 9)],
        lambda x, y: (x / 1e6 - 7.5) ** 2 + y,
        lambda x, y: [x <= 1e6 * y],
        [1],
        7.25,
    ),
    "huge big-M": ([(0, None), BINARY], lambda x, y: (x - 5) ** 2 + 10 * y, lambda x, y: [x <= 1e9 * y], [1], 10),
    "tiny coefficient": ([(0, 1e12), (0, 90)], lambda x, y: (y - 50) ** 2, lambda x, y: [y <= 1e-10 * x], [1], 0),
    "fixed factor": ([(2, 2), (0, 5)], lambda x, y: x * y * y - 5 * y, lambda *_: [], [1], -3),
    "defined in a chain": (
        [FREE, FREE, (0, 5)],
        lambda t, u, y: t,
        lambda t, u, y: [t == 2 * u + 1, u == (y - 1.4) ** 2],
        [2],
        1.32,
    ),
    "defined with a bound": ([POSITIVE, (0, 5)], lambda t, y: t, lambda t, y: [t == y * y - 2.8 * y + 2], [1], 0.2),
    "no integer in the bounds": ([(0.2, 0.8)], lambda x: x * x, lambda *_: [], [0], "infeasible"),
}


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@pytest.mark.parametrize("name", CASES)
def test_hard_kinds(write, name, algorithm):
    *model, expected = CASES[name]
    result = solve(write(pyomo_model(*model)), algorithm=algorithm, time_limit=60)
    assert (result.status, result.objective) == (
        (expected, None) if isinstance(expected, str) else ("optimal", near(expected))
    )


@pytest.mark.parametrize("guard", [1e-14, 1e-15])
@pytest.mark.parametrize("integers", [[1], [0, 1]])
def test_a_guard_against_a_pole_is_not_taken_for_the_pole(write, guard, integers):
    model = pyomo_model([(0, 1)] * 2, lambda x, y: 50 * y - log(1 - x + guard), lambda x, y: [x + y >= 1], integers)
    result = solve(write(model))
    assert result.status == "unproven" or result.objective == near(-math.log(guard))
    assert result.bound is None or result.bound <= -math.log(guard) + 1e-3


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_a_root_gains_nothing_from_the_tolerance_of_a_row(write, algorithm):
    model = pyomo_model([FREE, (1, 2)], lambda x, y: 2 * y - x**0.1, lambda x, y: [x == 0.5 * y - 0.5], [1])
    assert solve(write(model), algorithm=algorithm).objective == near(2)


def test_nor_does_a_start_beside_a_term_that_has_no_value_at_the_edge(write):
    model = pyomo_model([(0, 1)] * 2, lambda x, y: x * log(x) - x**0.1 + 3 * y + 1, lambda x, y: [x <= y], [1])
    model.x[0].value, model.x[1].value = 1e-7, 0
    assert solve(write(model)).objective == near(1)


@pytest.mark.parametrize(
    ("rest", "optimum"), [(lambda z, t: -t * z * (1 - z), -2.29289), (lambda z, t: t * t - t, -2.54289)]
)
@pytest.mark.usefixtures("short_proof")
def test_a_pole_on_the_edge_of_a_root_gives_no_point(write, rest, optimum):
    model = pyomo_model(
        [(0, 1), (1, 2), BINARY, (0, None)],
        lambda x, y, z, t: z - y / x + x**0.5 + rest(z, t),
        lambda x, y, z, t: [x <= z, x >= 0.5 * z],
        [2],
    )
    result = solve(write(model))
    assert result.status in ("optimal", "unproven")
    assert result.objective == near(optimum)


def test_a_quotient_whose_numerator_cannot_vanish_has_a_pole(write):
    model = pyomo_model([(0, 1), (1, 2), BINARY], lambda x, y, z: z - y / x, lambda x, y, z: [x <= z, x >= z / 2], [2])
    assert solve(write(model)).objective == near(-3)


@pytest.mark.usefixtures("short_proof")
def test_a_root_that_magnifies_even_a_hair_gains_nothing(write):
    model = pyomo_model([(0, 1)] * 2, lambda x, y: x * log(x) - x**0.001 + 2 * y, lambda x, y: [x <= y], [1])
    assert solve(write(model)).objective >= 0


def test_a_huge_objective_is_not_an_unbounded_one(write):
    model = pyomo_model([(200, 201), (0, None)], lambda x, t: -pyo.exp(x) + 1 / (1 + t))
    problem, x = read_model(write(model)).problem, np.array([201.0, 0.0])
    with np.errstate(all="ignore"):
        assert not is_unbounded(state_of(write(model)).env, problem, x, [np.array([0.0, 1.0])], False)


def test_a_pole_in_doubt_leaves_a_cutoff_unproved(write):
    """At n = 1 the objective is -65."""
    text = nl_text([(0, 1), (0, 1)], "o0 o16 o43 o0 o1 n1 v1 n1e-15 o1 v0 o2 n100 v1", integers=1)
    result = solve(write(text), cutoff=-5)
    assert (result.status, result.bound) == ("unproven", None)


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_max_and_min_are_reformulated(write, algorithm):
    objective, row = "o44 o12 2 o1 v0 n1 o15 o1 v1 n2.4", "o11 2 v0 o1 n9 v1"
    result = solve(write(nl_text([(-9, 9)] * 2, objective, [(row, 1.2, INF)], integers=1)), algorithm=algorithm)
    assert (result.status, result.objective) == ("optimal", near(math.exp(0.4)))


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@pytest.mark.parametrize("bounds", [(-9, 9), FREE])
@pytest.mark.parametrize(("kind", "optimum"), [(1, 14), (2, 10)])
def test_ordered_sets(write, kind, optimum, bounds, algorithm):
    model = pyomo_model([bounds] * 4, lambda *x: sum((v - c) ** 2 for v, c in zip(x, (-3, 1, 2, 4))))
    model.set = pyo.SOSConstraint(var=model.x, sos=kind)
    result = solve(write(model), algorithm=algorithm)
    assert (result.status, result.objective) == ("optimal", near(optimum))
    assert np.count_nonzero(list(result.solution.values())) == kind


def test_a_bound_that_blocks_a_definition_is_not_relaxed_away(write):
    result = solve(write(pyomo_model([(5, None), (0, 5)], lambda t, y: t, lambda t, y: [t == y * y], [1])))
    assert (result.status, result.objective) == ("optimal", near(9))


def test_an_objective_that_falls_too_slowly_to_see_is_not_optimal(write):
    path = write(pyomo_model([(1, None), FREE], lambda x, y: -log(x), lambda x, y: [x * x <= y]))
    result = solve(path, presolve=0)
    assert (result.status, result.bound) == ("unproven", None)
    assert solve(path).status == "unbounded"  # without y, the objective falls along a ray


def test_on_a_nonconvex_model_only_a_relaxation_proves_infeasibility(write):
    bounds, objective = [(0, 3), (0, 3)], lambda x, y: -x * x
    linear = solve(write(pyomo_model(bounds, objective, lambda x, y: [2 * x - 2 * y == 1], [0, 1])))
    convex = solve(write(pyomo_model(bounds, objective, lambda x, y: [x * x + y * y == 30])))
    wavy = write(pyomo_model(bounds, objective, lambda x, y: [pyo.sin(x) + pyo.cos(x) == 1.9]))
    results = linear, convex, solve(wavy), solve(wavy, spatial=0)
    assert [result.solve_result_num for result in results] == [200, 200, 200, 501]


def test_points_are_checked_on_bounds_rows_integrality_and_sets(write):
    sets = "S0 2 sosno\n0 1\n1 1"
    problem = read_model(write(nl_text([(0, 5)] * 3, rows=[("o5 v0 n2", 0, 4)], integers=1, extra=sets))).problem
    points = [(1, 0, 1), (0, 5.5, 1), (3, 0, 1), (1, 0, 1.25), (1, 0.125, 1)]
    assert [problem.check(np.array(x, dtype=float))[1] for x in points] == pytest.approx([0, 0.5, 5, 0.25, 0.125])


def fail_ipopt(monkeypatch):
    original = Ipopt.solve

    def failing(self, lower, upper, start, *rest):
        solution = original(self, lower, upper, start, *rest)
        return dataclasses.replace(
            solution, converged=False, x=np.clip(start, lower, upper), multipliers=0 * solution.multipliers
        )

    monkeypatch.setattr(Ipopt, "solve", failing)


FAILURES = {
    "ipopt": fail_ipopt,
    "lp": lambda patch: patch.setattr(LinearProgram, "_run", lambda self: "failed"),
    "milp": lambda patch: (
        patch.setattr(MilpSolve, "_conclude", lambda self: "failed")
        or patch.setattr(MilpSolve, "_callback", lambda *_: None)
    ),
}


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@pytest.mark.parametrize("broken", FAILURES)
@pytest.mark.parametrize("kernel", ["auto", "off"])
def test_one_failing_subsolver_still_gives_the_optimum(monkeypatch, kernel, broken, algorithm):
    FAILURES[broken](monkeypatch)
    result = solve(INSTANCES / "layout_two", algorithm=algorithm, kernel=kernel)
    assert (result.status, result.objective) == ("optimal", near(REFERENCES["layout_two"].primal))


def test_when_everything_fails_nothing_is_claimed(monkeypatch):
    for fail in FAILURES.values():
        fail(monkeypatch)
    result = solve(INSTANCES / "layout_two", kernel="off")
    assert result.status == "unproven"
    assert result.bound is None or result.bound < REFERENCES["layout_two"].primal


@pytest.mark.parametrize("row", ["o5 o0 v0 n9e99 n2", "o0 o5 v0 n2 o2 n1e16 v1"], ids=["overflow", "beyond HiGHS"])
def test_absurd_numbers_neither_hang_nor_prove_a_falsehood(write, row):
    text = nl_text([(0, 1), (-5, 5), (-INF, INF)], "v2", [(f"o1 {row} v2", -INF, 0)])
    assert solve(write(text), time_limit=100).status == "optimal"


def test_a_badly_scaled_master_is_not_passed_solutions_that_crash_highs(write):
    def loss(a, b, c, d, y, z):
        fit = (a + b + c + d - 1.4) ** 2 + (a - b + 2 * c - 0.7) ** 2 + (b - 2 * d + c + 0.3) ** 2
        return fit + 0.3 * (a - d - 0.5) ** 2 + 1e6 * (y - z + a) ** 2 - 1e-6 * y

    path = write(pyomo_model([(-3, 3)] * 4 + [(0, 1e7), FREE], loss, integers=range(4)))
    assert run_json(path, "node_relaxation=lp", "kernel=off")["bound"] == near(-9.585)

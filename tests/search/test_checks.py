"""What stands between a library's word and a claim, with the libraries made to lie."""

import dataclasses
import math

import numpy as np
import pytest
from helpers import INF, INSTANCES, REFERENCES, near, nl_text, pyomo_model, state_of
from pyomo.environ import exp

from muriqui_cli import solve
from muriqui_cli.bounds.safe_bounds import dual_bound, infeasibility_proof
from muriqui_cli.master.conditioning import conditioned_cuts, for_milp, scale_faults
from muriqui_cli.model.linear import LinearModel
from muriqui_cli.numerics.sparse import NO_ROWS, LinearRows, Sparse
from muriqui_cli.options import Options
from muriqui_cli.runtime.clock import Clock
from muriqui_cli.subsolvers.ipopt import Ipopt
from muriqui_cli.subsolvers.lp import LinearProgram
from muriqui_cli.subsolvers.meter import Meter
from muriqui_cli.subsolvers.milp import MilpSolve


def rows_of(matrix, lower, upper):
    entries = [{j: value for j, value in enumerate(row) if value} for row in np.asarray(matrix, dtype=float).tolist()]
    return LinearRows(Sparse.from_rows(entries), np.asarray(lower, dtype=float), np.asarray(upper, dtype=float))


@pytest.mark.parametrize("seed", range(20))
def test_any_duals_give_a_valid_bound_and_the_right_ones_the_optimum(seed):
    draw = np.random.default_rng(seed)
    matrix, cost = draw.normal(size=(6, 4)), draw.normal(size=4)
    rows = rows_of(matrix, -draw.random(6) - 0.1, np.where(draw.random(6) < 0.7, draw.random(6), INF))
    lower, upper = np.array([-INF, -1, -2, -3]), np.array([INF, INF, 2, 3])
    program = LinearProgram(LinearModel(cost, 0, lower, upper, cost > INF, rows), Options(), Clock(), Meter())
    solution = program.solve()
    assert solution.bound == pytest.approx(solution.objective, abs=1e-9)
    for size in (1e-8, 1e-3, 1):
        duals = solution.duals + size * draw.normal(size=6)
        assert dual_bound(rows, cost, lower, upper, duals).value == -INF
        assert (
            -INF
            < dual_bound(rows, cost, np.maximum(lower, -99), np.minimum(upper, 99), duals).value
            < solution.objective
        )


def test_a_ray_must_clear_rounding_and_every_infinite_bound():
    ray, box = np.array([1.0, -1.0]), (np.zeros(2), np.full(2, INF))
    assert infeasibility_proof(rows_of([[1, 1], [1, 1]], [2, -INF], [INF, 1]), *box, ray)
    assert not infeasibility_proof(rows_of([[1, 1], [1, 1]], [1 + 1e-13, -INF], [INF, 1]), *box, ray)
    assert not infeasibility_proof(rows_of([[1, 1 + 1e-9], [1, 1]], [2, -INF], [INF, 1]), *box, ray)


@pytest.mark.parametrize("seed", range(10))
def test_moderated_cuts_keep_every_point_and_a_narrow_range(seed):
    draw = np.random.default_rng(seed)
    matrix = draw.normal(size=(30, 5)) * 10.0 ** draw.integers(-9, 9, (30, 5))
    lower, upper = np.array([0, -3, -INF, 2, -1]), np.array([INF, 4, 5, 7, 1])
    for x in draw.uniform(np.maximum(lower, -1e6), np.minimum(upper, 1e6), (20, 5)):
        cuts = conditioned_cuts(rows_of(matrix, [-INF] * 30, matrix @ x), lower, upper, 1e4)
        sizes = np.abs(cuts.matrix.values)
        assert len(cuts) == 30
        assert (cuts.matrix @ x <= cuts.upper + 1e-14 * (cuts.matrix.with_values(sizes) @ np.abs(x))).all()
        assert (cuts.matrix.row_maxima(sizes) <= 1.0001e4 * cuts.matrix.row_minima(sizes)).all()


@pytest.mark.parametrize(("weight", "top", "faults"), [(1e-3, INF, []), (1e-8, 1, []), (1e-8, INF, [0, 1])])
def test_a_light_term_is_paid_for_or_makes_the_master_ill_conditioned(weight, top, faults):
    rows = rows_of([[weight, 1]], [1], [1])
    model = for_milp(
        LinearModel(np.ones(2), 0, np.zeros(2), np.array([top, 1]), np.array([False, True]), rows), NO_ROWS
    )
    assert scale_faults(model).tolist() == faults
    assert (model.rows.lower[0] < 1) == (top == 1)


@pytest.mark.parametrize("lie", ["infeasible", "cutoff"])
@pytest.mark.parametrize("algorithm", ["hybrid", "lpnlp"])
def test_an_lp_that_lies_closes_nothing(monkeypatch, lie, algorithm):
    run = LinearProgram._run
    monkeypatch.setattr(LinearProgram, "_run", lambda self: run(self) and lie)
    result = solve(INSTANCES / "layout_two", algorithm=algorithm, kernel="off")
    assert (result.status, result.objective) == ("optimal", near(REFERENCES["layout_two"].primal))


def make_milps_lie(monkeypatch):
    def conclude(self):
        self.bound = math.inf
        return "finished"

    monkeypatch.setattr(MilpSolve, "_conclude", conclude)
    monkeypatch.setattr(MilpSolve, "_callback", lambda *_: None)


@pytest.mark.parametrize(("algorithm", "kernel"), [("hybrid", "off"), ("oa", "off"), ("oa", "auto")])
def test_a_milp_that_wrongly_says_infeasible_is_found_out(monkeypatch, algorithm, kernel):
    make_milps_lie(monkeypatch)
    result = solve(INSTANCES / "layout_three", algorithm=algorithm, kernel=kernel)
    assert (result.status, result.objective) == ("optimal", near(REFERENCES["layout_three"].primal))


def test_nor_is_it_believed_about_the_linear_rows_of_a_nonconvex_model(monkeypatch, write):
    make_milps_lie(monkeypatch)
    model = pyomo_model([(0, 3), (0, 3)], lambda x, y: -exp(x * y / 9), lambda x, y: [x + y <= 4.5], [1])
    assert solve(write(model), kernel="off").objective == near(-math.exp(5 / 9))


def test_the_tree_gives_the_proof_on_a_badly_scaled_master(write):
    model = pyomo_model(
        [(0, None), (0, None), (0, 1)],
        lambda x, y, z: (x - y - 5) ** 2 + 10 * z,
        lambda x, y, z: [x - y <= 1e9 * z],
        [2],
    )
    result = solve(write(model), algorithm="oa", tighten=0)
    assert (result.status, result.objective) == ("optimal", near(10))
    assert result.nodes > 0


def test_and_where_the_user_has_loosened_a_tolerance():
    path = INSTANCES / "layout_two"
    assert solve(path, algorithm="oa").nodes == 0
    assert solve(path, algorithm="oa", **{"highs.dual_feasibility_tolerance": 1e-3}).nodes > 0


def test_what_cannot_be_confirmed_names_the_scale_at_fault(monkeypatch, write):
    original = Ipopt.solve
    monkeypatch.setattr(LinearProgram, "_run", lambda self: "failed")
    monkeypatch.setattr(Ipopt, "solve", lambda *given: dataclasses.replace(original(*given), multipliers=np.zeros(1)))
    model = pyomo_model(
        [(0, None)] * 2 + [(0, 1)], lambda x, y, z: (x - y - 5) ** 2 + 10 * z, lambda x, y, z: [x - y <= 1e9 * z], [2]
    )
    result = solve(write(model), kernel="off")
    assert result.status == "unproven"
    assert "check the scale of rows[1]" in result.message


@pytest.mark.parametrize(
    ("bounds", "row", "x"),
    [
        ([(0, 9), (0, 9)], ("o2 n2e4 o0 o44 v0 o44 v1", -INF, 4e4 * math.e), [1 + 1e-9, 1]),
        ([(0, 9), (0, 1e9)], ("o1 o2 n1e6 o44 v0 v1", 0, 0), [1 + 1e-9, 1e6 * math.e]),
        ([(1e7, 1e7 + 9), (0, 1e9)], ("o1 o2 n1e6 o44 o1 v0 n1e7 v1", 0, 0), [1e7 + 1, 1e6 * math.e + 1e-4]),
    ],
    ids=["steep row", "steep equality", "coarse variable"],
)
@np.errstate(all="ignore")
def test_a_nearly_feasible_point_is_repaired_and_a_far_one_is_not(write, bounds, row, x):
    state, x = state_of(write(nl_text(bounds, "v0", [row])), presolve=0), np.array(x)
    problem, offer = state.model.original, state.solutions.offer
    assert problem.check(x)[1] > 1e-5
    assert offer(state.model.advance(x + np.array([0.1, 0])), "test") is None
    assert offer(state.model.advance(x), "test") == pytest.approx(x[0], abs=1e-7)
    assert problem.check(state.incumbent.best.original_point)[1] <= 1e-6

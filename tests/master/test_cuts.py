"""Every row and cut of the master holds at feasible points of the problem."""

import contextlib

import numpy as np
import pytest
from expression_strategies import random_cases
from helpers import INF, INSTANCES, REFERENCES, nl_text, pyomo_model
from known_functions import CONVEX, SETS

from muriqui_cli import ModelError, solve
from muriqui_cli.ampl.reader import read_model
from muriqui_cli.convexity.analysis import analyze
from muriqui_cli.expressions.quadratic import split_blocks
from muriqui_cli.master.build import build_master
from muriqui_cli.master.diagonal import separable_diagonal
from muriqui_cli.master.hull import with_hulls
from muriqui_cli.master.seeds import spread_ratios
from muriqui_cli.options import Options
from muriqui_cli.search.relaxations.linearizations import Linearizations


def sample(problem, random, count):
    points = random.uniform(np.maximum(problem.lower, -4), np.minimum(problem.upper, 12), (count, problem.width))
    return np.where(problem.integer, np.clip(np.round(points), np.ceil(problem.lower), np.floor(problem.upper)), points)


@np.errstate(all="ignore")
def check_master(problem, feasible=None):
    """Returns the number of feasible points that it checked."""
    analysis = analyze(problem, problem.lower, problem.upper)
    if analysis.verdict != "proved":
        return 0
    model = with_hulls(build_master(problem, analysis, (problem.lower, problem.upper), Options()), lambda *_: True)
    random, cuts = np.random.default_rng(0), Linearizations(model)
    for ratios in spread_ratios(model, model.terms.anchor, 4):
        cuts.add_ratios(ratios)
    for point in sample(problem, random, 5):
        cuts.add_point(point)
        cuts.cut_off(np.append(point, random.normal(size=len(model.linear.cost) - len(point))))
    master = cuts.master(model.linear.lower[: model.width], model.linear.upper[: model.width])
    if feasible is None:
        feasible = [
            x for x in sample(problem, random, 40) if problem.check(x)[1] == 0 and abs(problem.check(x)[0]) < 1e6
        ]
    for x in feasible:
        columns, matrix = model.lift(x), master.rows.matrix
        activity, slack = (
            matrix @ columns,
            1e-6 * (1 + matrix.row_sums(np.abs(matrix.values * columns[matrix.columns]))),
        )
        assert ((activity <= master.rows.upper + slack) & (activity >= master.rows.lower - slack)).all()
        assert ((columns >= master.lower - 1e-6) & (columns <= master.upper + 1e-6)).all()
        assert master.cost @ columns + master.offset == pytest.approx(problem.check(x)[0], rel=1e-6, abs=1e-6)
    return len(feasible)


@pytest.mark.parametrize("name", CONVEX)
def test_cuts_of_each_kind_of_function(write, name):
    assert check_master(read_model(write(pyomo_model(*CONVEX[name]))).problem) > 0


@pytest.mark.parametrize("name", [name for name, case in SETS.items() if case[2]])
def test_cuts_of_each_kind_of_set(write, name):
    bounds, row, _ = SETS[name]
    assert check_master(read_model(write(pyomo_model(bounds, lambda *x: sum(x), lambda *x: [row(*x)]))).problem) > 0


NEED_REWRITING = {"bulk_orders", "office_plan", "switched_lines"}


@pytest.mark.parametrize("name", sorted(REFERENCES.keys() - NEED_REWRITING - {"empty_ball", "portfolio_lots"}))
def test_cuts_keep_the_solutions_of_the_instances(name):
    path = INSTANCES / f"{name}.nl"
    plain = {"algorithm": "bb", "extended": 0, "perspective": 0, "hull": 0, "tighten": 0}
    found = [solve(path, solution_limit=1, **plain), solve(path)]
    assert check_master(read_model(path).problem, [np.array(list(r.solution.values())) for r in found]) == 2


def test_a_point_at_an_infinite_slope_is_lifted_exactly(write):
    assert check_master(read_model(write(nl_text([(0, 1)], "o16 o5 v0 n0.3", integers=1))).problem) > 0


@pytest.mark.parametrize("seed", range(2))
def test_cuts_of_random_expressions(write, seed):
    checked = 0
    for draw, expression, box in random_cases(seed, 60):
        level, integers = draw.choice([-1, 0.5, 2]), draw.randrange(3)
        rows = draw.choice([[], [(expression, -INF, level)], [(expression, level, INF)]])
        box = [*box[: 3 - integers], *((np.floor(low), np.ceil(high)) for low, high in box[3 - integers :])]
        with contextlib.suppress(ModelError):
            checked += check_master(
                read_model(write(nl_text(box, "v0" if rows else expression, rows, integers))).problem
            )
    assert checked > 60


def test_the_diagonal_of_a_factor_model_is_nearly_its_specific_risk():
    draw, size = np.random.default_rng(0), 30
    factors, own = draw.normal(size=(size, 2)), draw.uniform(0.05, 2, size)
    matrix = factors @ factors.T + np.diag(own)
    (block,) = split_blocks({(i, j): matrix[i, j] * (1 + (i < j)) for i in range(size) for j in range(i, size)})[1]
    diagonal = separable_diagonal(block, np.ones(size, dtype=bool))
    assert np.linalg.eigvalsh(matrix - np.diag(diagonal))[0] > 0
    assert (diagonal / matrix.diagonal()).sum() > 0.95 * (own / matrix.diagonal()).sum()

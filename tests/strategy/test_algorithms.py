import csv
import itertools

import numpy as np
import pyomo.environ as pyo
import pytest
from helpers import ALGORITHMS, INSTANCES, REFERENCES, SHARED, near, needs_shared, pyomo_model

from muriqui_cli import ModelError, solve


def assert_matches_reference(result, name):
    reference = REFERENCES[name]
    assert result.convexity == "proved"
    if reference.infeasible:
        assert (result.status, result.solve_result_num, result.solution) == ("infeasible", 200, None)
    else:
        assert (result.status, result.objective) == ("optimal", near(reference.primal))
        assert result.bound == near(reference.primal)
        assert result.max_violation <= 1e-6


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@pytest.mark.parametrize("name", REFERENCES)
def test_every_algorithm_reaches_the_reference(name, algorithm):
    assert_matches_reference(solve(INSTANCES / name, algorithm=algorithm), name)


@pytest.mark.parametrize(
    "options",
    [
        *({switch: 0} for switch in ("extended", "transform", "perspective", "hull", "tighten")),
        {"threads": 2},
        {"node_relaxation": "nlp"},
        {"oa_time": 0.01, "freq_oa_subprob": 3, "freq_oa_prob": 7},
        {"rel_gap": 0},
    ],
    ids=str,
)
@pytest.mark.parametrize("name", ["synthesis_small", "production_mix", "circles_hull", "portfolio_cardinality"])
def test_no_setting_changes_the_answer(name, options):
    assert_matches_reference(solve(INSTANCES / name, **options), name)


@pytest.mark.parametrize("name", ["layout_three", "facility_large"])
def test_two_default_runs_search_alike(name):
    first, second = (solve(INSTANCES / name).to_dict() | {"time": 0, "times": 0} for _ in range(2))
    assert first == second


@pytest.mark.parametrize("seed", range(14))
def test_random_convex_problems_against_enumeration(write, seed):
    """Three integers and one continuous variable, whose best value for given integers has a closed form."""
    draw = np.random.default_rng(seed)
    mix, centre, weights = (
        draw.normal(size=(2, 3)).tolist(),
        draw.uniform(-2, 3, 3).tolist(),
        draw.normal(size=3).tolist(),
    )
    radius, target, limit, sign = draw.uniform(0.2, 9), draw.uniform(-3, 3), draw.uniform(0, 6), (-1) ** seed

    def dot(coefficients, y):
        return sum(c * v for c, v in zip(coefficients, y))

    def cost(y, x, library):
        smooth = dot(mix[0], y) ** 2 + library.exp(0.4 * dot(mix[1], y)) - library.log(y[0] + 3)
        return (
            smooth + abs(y[1] - centre[1]) + library.sqrt(1 + (y[2] - y[0]) ** 2) + dot(weights, y) + (x - target) ** 2
        )

    def distance(y):
        return sum((v - c) ** 2 for v, c in zip(y, centre))

    values = [
        cost(y, np.clip(target, -(room := np.sqrt(radius - distance(y))), room), np)
        for y in itertools.product(range(-2, 4), repeat=3)
        if distance(y) <= radius and sum(y) <= limit
    ]
    model = pyomo_model(
        [(-2, 3)] * 3 + [(None, None)],
        lambda *v: sign * cost(v[:3], v[3], pyo),
        lambda *v: [distance(v[:3]) + v[3] ** 2 <= radius, sum(v[:3]) <= limit],
        integers=range(3),
        sense=pyo.minimize if sign > 0 else pyo.maximize,
    )
    for algorithm in ALGORITHMS:
        result = solve(write(model), algorithm=algorithm)
        assert (result.status, result.objective) == (
            ("optimal", near(sign * min(values))) if values else ("infeasible", None)
        )
        assert not values or sign * result.bound <= min(values) + 1e-6


def expected_rows():
    for folder in (SHARED / "cases", SHARED / "nl-samples") if SHARED.is_dir() else ():
        with (folder / "expected.csv").open() as file:
            yield from (pytest.param(folder / row["name"], row, id=row["name"]) for row in csv.DictReader(file))


@needs_shared
@pytest.mark.parametrize(("path", "row"), list(expected_rows()))
@pytest.mark.usefixtures("short_proof")
def test_shared_samples_and_cases(path, row):
    if row["status"] == "refused":
        with pytest.raises(ModelError, match=row["what"].rstrip("s")):
            solve(path)
        return
    for algorithm in ("hybrid", "oa", "lpnlp") if row["name"] == "tls2" else ALGORITHMS:
        result = solve(path, algorithm=algorithm, time_limit=60)
        if row["status"] == "reads":
            assert result.status != "failure"
        else:
            assert result.status == ("optimal" if row["status"] == "nonconvex" else row["status"])
            assert result.objective == (near(float(row["objective"])) if row["objective"] else None)


@needs_shared
def test_tiny_coefficients_do_not_mislead_the_master():
    result = solve(SHARED / "minlplib/convex/pedigree_ex485_2", algorithm="oa")
    assert (result.status, result.objective) == ("optimal", near(-25766.82))

"""A seeded slice of the stress test, and checks of the stress test itself."""

import math
import os
import time
from random import Random

import pytest
from click.testing import CliRunner

from stress.__main__ import main
from stress.campaign import run_campaign
from stress.cases import Case, draw_case
from stress.claim import Claim
from stress.draft import Draft
from stress.evaluation import evaluate
from stress.expression import Variable
from stress.findings import findings
from stress.functions import FUNCTIONS
from stress.judge import FAILURE, FALSE_CLAIM, NOT_CONVEX, PROVED, UNPROVED, Tolerances, Verdict, judge
from stress.model import Model, at_least
from stress.reference import NoReference, Reference, find_reference, improved
from stress.tally import Tally
from stress.trial import Settings, Solve, Trial, TwinTrial
from stress.twins import TWINS_PER_MODEL, Changes, Twin, changed_model, draw_twin
from stress.worker import Worker, WorkerLost

X, K = Variable("x", 0, 5), Variable("k", 0, 3, integer=True)
MODEL = Model([X, K], [at_least(X + K, 3.5)], X**2 + 2 * K)
BEST, WORSE, OUTSIDE = {"x": 0.5, "k": 3}, {"x": 2.5, "k": 1}, {"x": 0.495, "k": 3}
OPTIMUM, INFEASIBLE, UNBOUNDED = Reference(6.25, BEST), Reference(math.inf), Reference(-math.inf)
CHANGES = [Changes(), Changes(scales={"x": 1e-6}, shifts={"k": 10**7}, row_scales={0: 100}, objective_scale=-1e3)]


@pytest.mark.parametrize(
    "seed",
    [
        pytest.param(246996717, id="a perspective beside a chain of definitions"),
        pytest.param(246996856, id="a shifted norm beside a chain of definitions"),
        pytest.param(246996744, id="a tiny row whose side is a big-M"),
    ],
)
def test_every_twin_is_proved(seed):
    (trial,) = run_campaign(seed, TWINS_PER_MODEL, Settings(options={"algorithm": "hybrid"}))
    assert {solve.verdict.outcome for twin in trial.twins for solve in twin.solves} == {PROVED}


@pytest.mark.parametrize(
    ("kind", "twins"),
    [("convex", 50), ("written", 12), ("decimal", 80), ("nonconvex", 24), ("zeros", 30), ("large", 8)],
)
def test_seeded_slice(kind, twins):
    tally, entries = Tally(), []
    for trial in run_campaign(0, twins, Settings(time_limit=5, rotate=True, kind=kind)):
        tally.add(trial)
        entries += [entry for twin in trial.twins for entry in findings(trial, *twin)]
    report = "\n".join([*entries, str(tally)])
    assert tally.twins[FALSE_CLAIM] == tally.twins[FAILURE] == 0, report
    assert tally.share_proved >= 0.95, report  # in so few twins, one unproved model is 4%


def case_of(model, convex=True):
    return Case(0, model, convex, [], model, {})


def verdict_on(changes, status, point=None, *, reference=OPTIMUM, convex=True, **doctored):
    """The point, the objective and the bound are given in the plain form's units."""
    twin = Twin(1, changed_model(MODEL, changes), changes)
    values = {"objective": point and evaluate(MODEL.objective, point), "convexity": "proved"} | doctored
    values |= {name: changes.objective_scale * values[name] for name in ("objective", "bound") if values.get(name)}
    claim = Claim(status, solution=point and twin.from_plain(point), **values)
    return judge(case_of(MODEL, convex), twin, reference, claim, Tolerances())


@pytest.mark.parametrize("changes", CHANGES)
@pytest.mark.parametrize(
    ("status", "point", "doctored", "reason"),
    [
        ("infeasible", None, {}, "wrong infeasible"),
        ("infeasible", None, {"reference": UNBOUNDED}, "wrong infeasible"),
        ("unbounded", None, {}, "wrong unbounded"),
        ("unbounded", None, {"reference": INFEASIBLE}, "wrong unbounded"),
        ("optimal", WORSE, {}, "optimal is worse than the reference"),
        ("optimal", WORSE, {"convex": False}, "optimal is worse than the reference"),
        ("optimal", {"x": 0.501, "k": 3}, {}, "optimal is worse than the reference"),
        ("optimal", BEST, {"reference": UNBOUNDED}, "optimal is worse than the reference"),
        ("optimal", None, {}, "optimal without a point"),
        ("limit", WORSE, {"bound": 6.2501}, "bound cuts off the reference"),
        ("unproven", None, {"bound": -1e9, "reference": UNBOUNDED}, "bound cuts off the reference"),
        ("unproven", {"x": 0.49999, "k": 3}, {}, "infeasible point"),
        ("unproven", {"x": 1, "k": 2.5}, {}, "infeasible point"),
        ("unproven", {"x": 1, "k": 4}, {}, "infeasible point"),
        ("optimal", BEST, {"objective": 6.2499}, "objective is not the point's"),
        ("unproven", BEST, {"convexity": "refuted"}, "convex model refuted"),
    ],
)
def test_false_claims_are_flagged(changes, status, point, doctored, reason):
    assert verdict_on(changes, status, point, **doctored) == (FALSE_CLAIM, reason)


def test_a_tiny_row_does_not_excuse_a_gain_from_breaking_it():
    verdict = verdict_on(Changes(row_scales={0: 1e-4}), "optimal", {"x": 0.492, "k": 3})
    assert verdict == (FALSE_CLAIM, "optimal beats the reference at a point infeasible in plain units")


@pytest.mark.parametrize("changes", CHANGES)
@pytest.mark.parametrize(
    ("status", "point", "doctored", "outcome"),
    [
        ("optimal", BEST, {"bound": 6.25}, PROVED),
        ("optimal", {"x": 0.5005, "k": 3}, {"bound": 6.2499}, PROVED),
        ("optimal", {"x": 0.5 - 5e-9, "k": 3}, {}, PROVED),
        ("infeasible", None, {"reference": INFEASIBLE}, PROVED),
        ("unbounded", None, {"reference": UNBOUNDED}, PROVED),
        ("limit", WORSE, {"bound": 6}, UNPROVED),
        ("unproven", WORSE, {"convex": False, "convexity": "refuted"}, NOT_CONVEX),
        *((status, None, {}, FAILURE) for status in ("failure", "exception", "crash", "hang")),
    ],
)
def test_other_outcomes(changes, status, point, doctored, outcome):
    assert verdict_on(changes, status, point, **doctored).outcome == outcome


def test_the_reference_yields_only_to_a_better_feasible_point():
    poor = Reference(8.25, WORSE)
    assert improved(poor, MODEL, BEST).value == improved(INFEASIBLE, MODEL, BEST).value == 6.25
    assert improved(poor, MODEL, OUTSIDE) == poor
    assert improved(OPTIMUM, MODEL, WORSE) == OPTIMUM


def test_references(tmp_path):
    assert find_reference(case_of(MODEL), tmp_path).value == pytest.approx(6.25)
    whole = find_reference(case_of(Model([K], [at_least(K, 1.5)], K**2)), tmp_path)
    assert (whole.value, whole.source) == (4, "enumeration")
    with pytest.raises(NoReference, match="tolerance"):
        find_reference(case_of(Model([K], [at_least(K, 1 + 1e-7)], K**2)), tmp_path)


@pytest.mark.parametrize("seed", range(25))
def test_twins_keep_the_reference_point_and_its_value(tmp_path, seed):
    case = draw_case(seed)
    assert case == draw_case(seed)
    try:
        reference = find_reference(case, tmp_path)
    except NoReference:
        return
    for number in range(TWINS_PER_MODEL if reference.point else 0):
        twin = draw_twin(case, number)
        point, changes = twin.from_plain(reference.point), twin.changes
        assert twin.model.violation(point) <= 1e-6 * max([1, *changes.row_scales.values()])
        value = evaluate(twin.model.objective, point) / changes.objective_scale
        assert value == pytest.approx(reference.value, rel=1e-6, abs=1e-6)


@pytest.mark.parametrize("function", dict.fromkeys(FUNCTIONS))
def test_functions_drawn_as_convex_pass_the_midpoint_inequality(function):
    random = Random(0)
    for _ in range(20):
        draft = Draft(random)
        draft.continuous(), draft.continuous(), draft.integer()
        expression = function(draft)
        for _ in range(10):
            a, b = ({v.name: random.uniform(v.lower, v.upper) for v in draft.variables} for _ in range(2))
            ends = (evaluate(expression, a) + evaluate(expression, b)) / 2
            middle = evaluate(expression, {name: (a[name] + b[name]) / 2 for name in a})
            assert math.isnan(ends) or middle <= ends + 1e-9 * (1 + abs(ends))


@pytest.mark.parametrize(
    ("outcomes", "passed"),
    [({PROVED: 99, UNPROVED: 1}, True), ({PROVED: 98, UNPROVED: 2}, False)]
    + [({PROVED: 200, outcome: 1}, False) for outcome in (FALSE_CLAIM, FAILURE)],
)
def test_what_passes(outcomes, passed):
    tally, twin = Tally(), draw_twin(case_of(MODEL), 0)
    for outcome, count in outcomes.items():
        solves = [Solve("oa", Claim("optimal"), Verdict(each)) for each in (PROVED, outcome)]
        tally.add(Trial(case_of(MODEL), OPTIMUM, [TwinTrial(twin, solves)] * count))
    assert tally.passed == passed


def test_a_worker_is_replaced_after_a_crash_or_a_hang():
    worker = Worker()
    for how, function, timeout in (("crash", os._exit, 30), ("hang", time.sleep, 0.1)):
        with pytest.raises(WorkerLost) as loss:
            worker.call(function, 60, timeout=timeout)
        assert loss.value.how == how
        assert worker.call(abs, -1, timeout=30) == 1
    worker.stop()


def test_the_command_fails_and_saves_twins_that_end_unproved(tmp_path):
    seed = next(seed for seed in range(100) if draw_case(seed).convex)
    done = CliRunner().invoke(main, ["--only", str(seed), "--rotate", "--out", str(tmp_path), "cutoff=-1e19"])
    assert done.exit_code == 1
    assert f"seed {seed} twin 0" in done.output
    assert (tmp_path / f"{seed}-0.nl").exists()
    assert "minimize" in (tmp_path / f"{seed}-0.txt").read_text()


@pytest.mark.parametrize(
    ("count", "kept_cuts", "used_sparse_inverse", "passed"),
    [(1000, True, True, True), (1000, False, True, False), (1000, True, False, False), (999, False, False, True)],
)
def test_a_long_run_must_reach_cuts_and_the_sparse_inverse(count, kept_cuts, used_sparse_inverse, passed):
    claim = Claim("optimal", kept_cuts=kept_cuts, used_sparse_inverse=used_sparse_inverse)
    tally, twin = Tally(expects_large=True), draw_twin(case_of(MODEL), 0)
    tally.add(Trial(case_of(MODEL), OPTIMUM, [TwinTrial(twin, [Solve("lpnlp", claim, Verdict(PROVED))])] * count))
    assert tally.passed == passed
    assert f"cuts kept: {count * kept_cuts}; with the sparse inverse: {count * used_sparse_inverse}" in str(tally)

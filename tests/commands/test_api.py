import threading

import pytest
from helpers import INSTANCES, REFERENCES, hard_model, near

import muriqui_cli
from muriqui_cli import ModelError, OptionError, solve
from muriqui_cli.driver import pipeline
from muriqui_cli.search import hybrid


def test_the_public_names():
    assert sorted(muriqui_cli.__all__) == [
        "ModelError",
        "MuriquiError",
        "OptionError",
        "Progress",
        "Result",
        "__version__",
        "cvxpy_solver",
        "nlpsol",
        "solve",
        "solve_opti",
    ]


def test_repeated_solves_are_silent_and_leave_no_thread(capfd):
    for name in ("facility_small", "synthesis_small", "facility_small"):
        assert solve(INSTANCES / f"{name}.nl").objective == near(REFERENCES[name].primal)
    assert capfd.readouterr() == ("", "")
    for thread in threading.enumerate():
        if thread.name.startswith("muriqui"):
            thread.join(60)
            assert not thread.is_alive()


def test_progress_comes_in_the_callers_thread_and_the_models_sense():
    reports = []
    result = solve(INSTANCES / "synthesis_large", lambda p: reports.append((threading.current_thread(), p)))
    assert {thread for thread, _ in reports} == {threading.current_thread()}
    incumbents = [report.objective for _, report in reports if report.found_by]
    assert incumbents == sorted(incumbents)
    assert incumbents[-1] == result.objective
    assert all(report.bound >= result.objective - 1e-6 for _, report in reports if report.bound is not None)


def test_errors_are_raised(write):
    with pytest.raises(ModelError, match="no such file"):
        solve("missing.nl")
    with pytest.raises(OptionError, match="rel_gap"):
        solve(INSTANCES / "knapsack", relgap=0.1)
    with pytest.raises(ZeroDivisionError):
        solve(write(hard_model()), lambda _: 1 / 0)


@pytest.mark.parametrize(
    ("options", "code"),
    [
        ({"time_limit": 0}, 472),
        ({"solution_limit": 1}, 408),
        ({"node_limit": 1, "algorithm": "bb"}, 474),
        ({"cutoff": 5}, 475),
    ],
)
def test_limits_have_their_codes(write, options, code):
    result = solve(write(hard_model()), **options)
    assert (result.status, result.solve_result_num, result.solution is None) == ("limit", code, code > 470)


@pytest.mark.parametrize("algorithm", ["hybrid", "oa", "bb"])
@pytest.mark.parametrize(
    ("name", "worse", "better"), [("facility_small", 90, 88), ("synthesis_small", 27, 27.1), ("knapsack", 186, 187)]
)
def test_the_cutoff_is_in_the_models_sense(name, worse, better, algorithm):
    assert solve(INSTANCES / name, cutoff=worse, algorithm=algorithm).objective == near(REFERENCES[name].primal)
    assert solve(INSTANCES / name, cutoff=better, algorithm=algorithm).solve_result_num == 475


def test_a_call_that_ignores_the_limit_is_left_behind(monkeypatch):
    release = threading.Event()

    def stuck(state, engines):
        list(hybrid.branch_and_bound(state, engines, "lp").turns())
        state.bound.value, state.env.clock.time_limit = 0.0, 0.0
        release.wait(100)

    monkeypatch.setattr(hybrid, "hybrid", stuck)
    result = solve(INSTANCES / "facility_small")
    release.set()
    assert (result.solve_result_num, result.objective) == (402, near(REFERENCES["facility_small"].primal))


def test_an_internal_error_is_the_status_failure(monkeypatch):
    monkeypatch.setattr(pipeline.Solve, "run", lambda *_: [][0])
    result = solve(INSTANCES / "knapsack")
    assert (result.status, result.solve_result_num) == ("failure", 500)
    assert "IndexError" in result.message

"""A program, a command line and a result file of the first release."""

import dataclasses
import shutil

import pytest
from helpers import INSTANCES, REFERENCES, ROOT, near, run, run_json

import muriqui_cli
from muriqui_cli.batch.results import read_results

RESULT_FIELDS = [
    "status", "solve_result_num", "message", "objective", "bound", "gap", "time", "nodes", "nlp_solves", "milp_solves",
    "lp_solves", "oa_root_calls", "oa_subproblem_calls", "convexity", "convexity_faults", "max_violation", "times",
    "solution", "duals",
]  # fmt: skip
OPTIONS = {
    "algorithm": "hybrid", "time_limit": 60, "node_limit": 10**6, "solution_limit": 999, "cutoff": 1e9, "rel_gap": 1e-4,
    "abs_gap": 1e-6, "feas_tol": 1e-6, "int_tol": 1e-6, "objno": 1, "outlev": 2, "assume_convex": 0, "threads": 2,
    "oa_time": 3, "freq_oa_subprob": 50, "freq_oa_prob": 200, "node_relaxation": "nlp", "extended": 1, "transform": 1,
    "perspective": 1, "hull": 1, "tighten": 1, "ipopt.tol": 1e-9, "highs.random_seed": 1,
}  # fmt: skip
MODEL, OPTIMUM = INSTANCES / "facility_small.nl", REFERENCES["facility_small"].primal


def test_a_program():
    reports = []
    result = muriqui_cli.solve(path=str(MODEL), on_progress=reports.append, **OPTIONS)
    assert (result.status, result.solve_result_num, result.objective) == ("optimal", 0, near(OPTIMUM))
    assert list(result.to_dict())[:19] == [field.name for field in dataclasses.fields(result)][:19] == RESULT_FIELDS
    assert result.headline().startswith(f"Muriqui {muriqui_cli.__version__}: optimal solution; objective 88.2")
    assert list(vars(reports[-1]))[:7] == ["time", "phase", "nodes", "objective", "bound", "gap", "found_by"]
    assert muriqui_cli.Result("limit", 472, "made by hand").solution is None
    for path, options, error in (("none.nl", {}, muriqui_cli.ModelError), (MODEL, {"x": 1}, muriqui_cli.OptionError)):
        with pytest.raises(error) as raised:
            muriqui_cli.solve(path, **options)
        assert isinstance(raised.value, muriqui_cli.MuriquiError)


def test_a_command_line(tmp_path):
    model = shutil.copy(MODEL, tmp_path / "a model.nl")
    words = [f"{name}={value}" for name, value in OPTIONS.items()]
    flags = ["-s", "--report", tmp_path / "page.html", "--time-limit", 50, "--hull", "--rel-gap=1e-5", "abs_gap", 0]
    answer = run_json(model.with_suffix(""), *words, *flags, env={"muriqui_options": "algorithm oa"})
    assert (answer["objective"], answer.keys() >= set(RESULT_FIELDS)) == (near(OPTIMUM), True)
    assert "objno 0 0" in model.with_suffix(".sol").read_text()
    assert run_json(model, "--inspect").keys() >= {"convexity", "convexity_reasons", "sense", "statistics", "times"}


def test_a_result_file(tmp_path):
    stored = shutil.copy(ROOT / "tests/data/results_format_1.csv", tmp_path / "results.csv")
    before = read_results(stored)
    flags = ["--out", stored, "--resume", "--reference", INSTANCES / "instances.solu"]
    done = run(INSTANCES / "knapsack.nl", INSTANCES / "servers.nl", "time_limit=20", *flags, command="muriqui-batch")
    assert (done.returncode, done.stderr) == (1, "")  # the stored run has an error row
    after = read_results(stored)
    assert (after[:-1], after[-1].instance, after[-1].verdict) == (before, "servers", "solved")

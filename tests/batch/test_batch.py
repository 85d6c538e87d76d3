import csv
import os
import shutil
import signal
import socket
import subprocess
import sys
import time
from contextlib import ExitStack
from dataclasses import replace
from xml.etree import ElementTree

import pytest
from helpers import INSTANCES, REFERENCES, ROOT, hard_model, near, run

from muriqui_cli import MuriquiError
from muriqui_cli.batch.baseline import compare
from muriqui_cli.batch.instances import collect
from muriqui_cli.batch.job import Job
from muriqui_cli.batch.page import performance_ratios
from muriqui_cli.batch.process import run_capped
from muriqui_cli.batch.reference import Reference, contradiction, read_references, verdict_of
from muriqui_cli.batch.results import Row, read_results, write_results
from muriqui_cli.batch.summary import summarize

NAMES = ["empty_ball", "facility_small", "knapsack"]
SOLU = INSTANCES / "instances.solu"


def batch(*arguments, **keywords):
    return run(*arguments, command="muriqui-batch", **keywords)


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "models").mkdir()
    for name in NAMES:
        shutil.copy(INSTANCES / f"{name}.nl", tmp_path / "models")
    return tmp_path / "models"


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def test_a_folder_is_solved_checked_and_recorded(folder, tmp_path):
    out = tmp_path / "results.csv"
    done = batch(folder, "time_limit=50", "--jobs", 2, "--reference", SOLU, "--out", out)
    assert done.returncode == 0
    assert "shifted geometric mean" in done.stdout
    with out.open() as file:
        rows = {row["instance"]: row for row in csv.DictReader(file)}
    assert {name: row["verdict"] for name, row in rows.items()} == dict.fromkeys(NAMES, "solved")
    assert (rows["knapsack"]["sense"], rows["knapsack"]["options"]) == ("maximize", "time_limit=50")
    assert float(rows["knapsack"]["objective"]) == 186
    assert rows["knapsack"]["version"]

    before = out.read_bytes()
    for arguments, message in (([], "--resume"), (["--resume"], "time_limit=50")):
        refused = batch(folder, "--out", out, *arguments)
        assert (refused.returncode, out.read_bytes()) == (2, before)
        assert message in refused.stderr


def test_wrong_unreadable_and_missing_instances_fail_the_run(folder, tmp_path, write):
    (folder / "<broken>.nl").write_text("g3 1 1 0\n")
    names = write(
        "# a comment\r\nknapsack\r\nfacility_small.nl\r\n<broken>\r\nmissing\r\n".encode("utf-16"), "names.txt"
    )
    solu = write("=opt= knapsack 190\n", "wrong.solu")
    junit, report = tmp_path / "junit.xml", tmp_path / "batch.html"
    done = batch(folder, "--list", names, "--reference", solu, "--junit", junit, "--report", report, "-j", 2)
    assert done.returncode == 1
    assert all(text in done.stdout for text in ("truncated", "no such file", "solution at 190"))
    suite = ElementTree.parse(junit).find("testsuite")
    assert [suite.get(key) for key in ("tests", "failures", "errors")] == ["4", "1", "2"]
    assert "&lt;broken&gt;" in report.read_text()
    assert "<broken>" not in report.read_text()


def test_a_baseline_fails_what_is_no_longer_solved(folder, tmp_path):
    old, new = tmp_path / "old.csv", tmp_path / "new.csv"
    write_results(old, [Row("knapsack", "optimal", "solved", time=0.1)])
    done = batch(folder / "knapsack.nl", "time_limit=0", "--baseline", old, "--out", new)
    assert done.returncode == 1
    assert "No longer solved" in done.stdout
    assert batch(old, new, "--report", tmp_path / "both.html").returncode == 0
    assert "Performance profile" in (tmp_path / "both.html").read_text()


def test_summaries_comparisons_and_profiles():
    fast = [Row("a", "optimal", "solved", time=1.0), Row("b", "optimal", "solved", time=0.1)]
    slow = [replace(fast[0], time=3.0), Row("b", "optimal", "wrong", time=0.1, time_limit=15)]
    assert summarize(slow).mean_time == pytest.approx(7)
    comparison = compare(slow, fast)
    assert (list(comparison.lost), list(comparison.slower)) == (["b"], ["a"])
    assert performance_ratios({"fast": fast, "slow": slow}) == ({"fast": [1, 1], "slow": [3]}, 2)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    ("old", "new", "kind"),
    [
        (("optimal", 10, 9.9995), ("optimal", 10.0005, 10), None),
        (("optimal", 10, 10), ("optimal", 9, 9), "contradicted"),
        (("optimal", 10, None), ("optimal", 9, 9), "contradicted"),
        (("optimal", 10, 10), ("optimal", 11, 11), "contradicted"),
        (("limit", 10, 8), ("limit", 7, 6), "contradicted"),
        (("limit", 10, 8), ("limit", 12, 11), "contradicted"),
        (("limit", 10, 8), ("infeasible", None, None), "contradicted"),
        (("infeasible", None, None), ("optimal", 3, 3), "contradicted"),
        (("unbounded", None, None), ("optimal", 3, 3), "contradicted"),
        (("limit", 10, 8), ("optimal", 9, 9), None),
        (("limit", 10, 8), ("limit", 11, 8), "worse"),
        (("unproven", 10, None), ("limit", None, 5), "worse"),
    ],
)
def test_answers_are_compared_with_the_baseline(sign, old, new, kind):
    def row(status, *values):
        objective, bound = (value and sign * value for value in values)
        sense = "minimize" if sign > 0 else "maximize"
        return Row("a", status, verdict_of(status), objective=objective, bound=bound, sense=sense)

    found = vars(compare([row(*new)], [row(*old)]))
    assert [name for name in found if found[name]] == [kind] * bool(kind)
    assert not any(vars(compare([row(*new)], [replace(row(*old), verdict="wrong")])).values())


def test_a_changed_answer_fails_and_a_worse_point_is_only_listed(tmp_path):
    model, old, junit = INSTANCES / "knapsack.nl", tmp_path / "old.csv", tmp_path / "junit.xml"
    assert batch(model, "--out", old).returncode == 0
    (solved,) = read_results(old)
    sign = -1 if solved.sense == "maximize" else 1
    write_results(old, [replace(solved, objective=solved.objective + sign, bound=solved.bound + sign)])
    done = batch(model, "--baseline", old, "--junit", junit)
    assert (done.returncode, "Contradicts the baseline" in done.stdout) == (1, True)
    assert "beats the baseline bound" in junit.read_text()
    write_results(old, [replace(solved, status="limit", verdict="limit")])
    done = batch(model, "time_limit=0", "--baseline", old)
    assert (done.returncode, "Worse point than the baseline" in done.stdout) == (0, True)


def test_a_killed_run_resumes_without_repeating_or_losing_a_row(folder, tmp_path):
    for number in range(4):
        shutil.copy(folder / "knapsack.nl", folder / f"copy{number}.nl")
    out = tmp_path / "results.csv"
    with subprocess.Popen(["muriqui-batch", folder, "--out", out], stdout=subprocess.DEVNULL) as process:
        wait_until(lambda: out.exists() and out.read_text().count("\n") >= 3)
        process.kill()
    kept = out.read_text()
    out.write_text(kept + "knapsack,optimal,solved,0,18")
    assert batch(folder, "--out", out, "--resume", "-j", 2).returncode == 0
    assert out.read_text().startswith(kept)
    assert sorted(row.instance for row in read_results(out)) == sorted(path.stem for path in folder.iterdir())


@pytest.mark.parametrize(
    ("code", "limits", "reason"),
    [
        ("import os; os.abort()", (60, None), "crashed: killed by signal 6"),
        ("import time; time.sleep(60)", (0.2, None), "hard time cap"),
        ("import time; held = b'x' * 200_000_000; time.sleep(60)", (60, 100), "memory limit"),
    ],
)
def test_a_crash_a_hang_and_a_memory_hog_become_rows(code, limits, reason):
    row = Job("model", ROOT, {}).row(run_capped([sys.executable, "-c", code], *limits))
    assert row.verdict == "error"
    assert reason in row.reason


def test_the_limit_flags_reach_the_solves(write):
    path = write(hard_model())
    assert "memory limit of 20 MB" in batch(path, "--memory-limit", "20M").stdout
    assert "hard time cap" in batch(path, "--hard-limit", 0.3).stdout


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    ("status", "objective", "bound", "primal", "dual", "is_wrong"),
    [
        ("optimal", 100.009, 100, 100, 100, False),
        ("optimal", 100.1, None, 100, 100, True),
        ("optimal", 99, 99, 100, 100, True),
        ("optimal", 99, 99, 100, 90, False),
        ("limit", 120, 95, 100, 100, False),
        ("limit", 120, 101, 100, 90, True),
        ("unproven", 120, None, 100, 100, False),
        ("unproven", 80, None, 100, 90, True),
        ("infeasible", None, None, 100, None, True),
        ("unbounded", None, None, 100, 90, True),
    ],
)
def test_contradictions_in_either_sense(sign, status, objective, bound, primal, dual, is_wrong):
    objective, bound, primal, dual = (None if v is None else sign * v for v in (objective, bound, primal, dual))
    row = Row("a", status, "solved", objective=objective, bound=bound, sense="minimize" if sign > 0 else "maximize")
    assert bool(contradiction(row, Reference(primal, dual, feasible=True), 1e-4, 1e-6)) == is_wrong


def test_solu_files(write):
    references = read_references(write("=best= a 5\n=bestdual=\ta\t4\n\n=inf= b\n", "good.solu"))
    assert references == {"a": Reference(5, 4, feasible=True), "b": Reference(infeasible=True)}
    assert contradiction(Row("b", "limit", "limit", objective=1.0), references["b"], 0, 0)
    with pytest.raises(MuriquiError, match="line 2"):
        read_references(write("=inf= b\n=opt= a\n", "bad.solu"))


def test_names_stay_text_in_a_spreadsheet_and_read_back(tmp_path):
    risky, plain = ["=1+1", "-x", "@a", "007", "1e5", "3-4", "mar1", "TRUE", "'q"], ["3pk", "a,b", "é", "marble2"]
    rows = [Row(name, "optimal", "solved", objective=-1.5) for name in risky + plain]
    write_results(tmp_path / "names.csv", rows)
    with (tmp_path / "names.csv").open(encoding="utf-8") as file:
        assert [row["instance"] for row in csv.DictReader(file)] == [f"'{name}" for name in risky] + plain
    assert read_results(tmp_path / "names.csv") == rows


def test_format_1_files_open_whole(write):
    stored = ROOT / "tests/data/results_format_1.csv"
    rows = read_results(stored)
    assert [(row.instance, row.verdict, row.objective) for row in rows] == [
        ("007", "error", None),
        ("knapsack", "solved", 186),
    ]
    copy = write("", "copy.csv")
    write_results(copy, rows)
    assert read_results(copy) == rows
    with pytest.raises(MuriquiError, match="later version"):
        read_results(write(stored.read_text().replace(",1\n", ",2\n"), "future.csv"))


def test_models_with_one_name_are_told_apart(folder):
    shutil.copytree(folder, folder / "more")
    assert {"models/knapsack", "more/knapsack"} < collect([folder, folder / "knapsack"], None).keys()
    assert len(collect([folder], None)) == 6


@pytest.fixture
def cluster(tmp_path, monkeypatch):
    """A scheduler's address, a client, a way to start a worker, and a way to start any process."""
    from distributed import Client

    monkeypatch.setenv("DASK_DISTRIBUTED__COMM__TIMEOUTS__CONNECT", "8s")  # the wait for a worker that was killed
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    address, local = f"tcp://127.0.0.1:{port}", ["--host", "127.0.0.1", "--no-dashboard"]
    with ExitStack() as stack:

        def start(*command):
            process = subprocess.Popen(list(map(str, command)), cwd=tmp_path, stderr=subprocess.DEVNULL)
            stack.enter_context(process)
            stack.callback(process.kill)
            return process

        def start_worker():
            return start(
                "dask", "worker", address, "--nthreads", 1, "--no-nanny", "--local-directory", tmp_path, *local
            )

        start("dask", "scheduler", "--port", port, "--dashboard-address", "127.0.0.1:0", *local)
        yield address, stack.enter_context(Client(address, timeout=90, set_as_default=False)), start_worker, start


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGKILL])
def test_an_interrupted_batch_stops_its_solves_on_the_cluster(cluster, write, number):
    import psutil

    address, _, start_worker, start = cluster
    worker = psutil.Process(start_worker().pid)
    running = start("muriqui-batch", write(hard_model()), "--scheduler", address)
    wait_until(worker.children)
    running.send_signal(number)
    wait_until(lambda: not worker.children())
    assert worker.is_running()


def test_a_dask_cluster_survives_a_killed_worker(cluster, folder, tmp_path, write):
    write(hard_model(), "models/a_hard.nl")
    (address, client, start_worker, start), out = cluster, tmp_path / "results.csv"
    doomed = start_worker()
    client.wait_for_workers(1)
    running = start(
        "muriqui-batch", "models", "time_limit=5", "--scheduler", address, "--out", out, "--reference", SOLU
    )
    wait_until(lambda: client.run_on_scheduler(lambda dask_scheduler: dask_scheduler.n_tasks) == 4)
    # The models have been sent, so a worker that looked for the files would fail from here on.
    shutil.rmtree(folder)
    doomed.send_signal(signal.SIGKILL)
    start_worker()
    assert running.wait(150) == 0
    rows = {row.instance: row for row in read_results(out)}
    assert {name: row.verdict for name, row in rows.items()} == {"a_hard": "limit", **dict.fromkeys(NAMES, "solved")}
    assert rows["facility_small"].objective == near(REFERENCES["facility_small"].primal)


def test_the_benchmark_runs_ours_and_the_peers(folder, tmp_path):
    (folder / "empty_ball.nl").unlink()
    script, solvers = ROOT / "benchmarks/compare.py", "hybrid,scip,tighten=0"
    done = run(script, folder, "--reference", SOLU, "--solvers", solvers, "--out", tmp_path, command=sys.executable)
    assert done.stdout.count("| 2 of 2 | 0 | 0 |") == 3
    assert (tmp_path / "profile.png").exists()


def test_a_group_that_cannot_be_signalled_is_no_error(monkeypatch):
    """As on macOS, once its processes have finished."""

    def refuse(*_):
        raise PermissionError

    monkeypatch.setattr(os, "killpg", refuse)
    assert run_capped([sys.executable, "-c", "pass"], 0.0).stopped_for.startswith("hang")


def test_a_system_without_process_groups_gets_a_message():
    script = "import os; del os.wait4; from muriqui_cli.batch.cli import main; main()"
    done = run("-c", script, INSTANCES / "knapsack.nl", command=sys.executable)
    assert (done.returncode, "needs Linux or macOS" in done.stderr) == (2, True)

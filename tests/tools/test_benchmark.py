import io
import subprocess
import sys

from helpers import INSTANCES, ROOT

from muriqui_cli.report.log import PlainLog
from muriqui_cli.result import Progress, relative_gap


def test_a_set_runs_by_name_and_reports_the_distance_of_its_points(tmp_path):
    folder = tmp_path / "applications"
    folder.mkdir()
    (folder / "knapsack.nl").write_bytes((INSTANCES / "knapsack.nl").read_bytes())
    (folder / "applications.solu").write_text("=best= knapsack 200\n")
    flags = ["--set", "applications", "--data", tmp_path, "--solvers", "hybrid", "--out", tmp_path / "out"]
    done = subprocess.run([sys.executable, ROOT / "benchmarks/compare.py", *flags], capture_output=True, text=True)
    assert "7.00% off" in done.stdout, done.stderr
    assert "| 1 | 7.0% |" in (tmp_path / "out/summary.md").read_text()


def test_the_course_of_a_run_is_read_from_its_log(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "benchmarks")
    from progress import course_of

    stream = io.StringIO()
    log = PlainLog(stream, "model", 2, detailed=False)
    for time, phase, objective, bound in [
        (1, "root", None, -8.0),
        (2, "OA on a node", -4.0, -8.0),
        (4, "tree", -6, -8),
    ]:
        log.handle(Progress(time, phase, 7, objective, bound, relative_gap(objective, bound)))
    assert course_of(stream.getvalue(), 10) == (2, 2 + 2 * 0.5 + 6 * 0.25)

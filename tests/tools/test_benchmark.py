import subprocess
import sys

from helpers import INSTANCES, ROOT


def test_a_set_runs_by_name_and_reports_the_distance_of_its_points(tmp_path):
    folder = tmp_path / "applications"
    folder.mkdir()
    (folder / "knapsack.nl").write_bytes((INSTANCES / "knapsack.nl").read_bytes())
    (folder / "applications.solu").write_text("=best= knapsack 200\n")
    flags = ["--set", "applications", "--data", tmp_path, "--solvers", "hybrid", "--out", tmp_path / "out"]
    done = subprocess.run([sys.executable, ROOT / "benchmarks/compare.py", *flags], capture_output=True, text=True)
    assert "7.00% off" in done.stdout, done.stderr
    assert "| 1 | 7.0% |" in (tmp_path / "out/summary.md").read_text()

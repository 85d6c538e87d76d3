"""The options start, incumbent_file and seed."""

import json
import re
import shutil
import signal
import subprocess

import numpy as np
import pyomo.environ as pyo
import pytest
from helpers import ASL, INSTANCES, REFERENCES, near, nl_text, pyomo_model, run, run_json, to_binary

from muriqui_cli import MuriquiError, OptionError, solve

WRITE_SOL = """
#include "asl.h"
int main(int count, char **words) {
  ASL *asl = ASL_alloc(ASL_read_fg);
  fg_read(jac0dim(words[1], strlen(words[1])), 0);
  real x[] = {0.5, 2}, y[] = {7};
  write_sol("some solver\\nsecond line", x, y, 0);
  return 0;
}
"""


def sites(sense=pyo.minimize):
    """Three sites x[3:] allow the amounts x[:3]. The optimum opens the first two, and costs 7.5."""

    def cost(*x):
        return sense * (sum(amount**2 for amount in x[:3]) + x[3] + 2 * x[4] + 4 * x[5])

    def rows(*x):
        return [*(x[k] <= 2 * x[3 + k] for k in range(3)), sum(x[:3]) == 3]

    return pyomo_model([(0, 2)] * 3 + [(0, 1)] * 3, cost, rows, range(3, 6), sense)


def by_name(*values):
    return {f"x[{j}]": value for j, value in enumerate(values) if value is not None}


def market_split(rows=5, size=45):
    """Points are easy to find and to improve, and the proof takes far longer than any test."""
    weights = np.random.default_rng(0).integers(1, 100, (rows, size)).tolist()

    def cost(*z):
        return sum((sum(w * v for w, v in zip(row, z)) - sum(row) // 2) ** 2 for row in weights)

    return pyomo_model([(0, 1)] * size, cost, integers=range(size))


def first_incumbent(path, **options):
    found = []
    solve(path, lambda progress: progress.found_by and found.append(progress), **options)
    return found[0].found_by, found[0].objective


@pytest.mark.parametrize("form", ["sol", "json", "result", "dict", "fields"])
def test_an_earlier_answer_is_the_first_incumbent(write, form):
    path = write((INSTANCES / "batch_small.nl").read_bytes())
    answer = write(run(path, "--json", "-s").stdout, "answer.json")
    result = solve(path)
    starts = {"sol": path.with_suffix(".sol"), "json": str(answer), "result": result, "dict": result.solution}
    start = starts.get(form, result.to_dict())
    assert first_incumbent(path, start=start) == ("start", near(REFERENCES["batch_small"].primal))


@pytest.mark.parametrize("sense", [pyo.minimize, pyo.maximize])
@pytest.mark.parametrize(
    ("values", "objective", "words"),
    [
        ((1, 1, 1, 1, 1, 1), 10, "it is feasible"),
        ((None, None, None, 1, 0, 1), 9.5, "it has 3 of 6 values, and was completed"),
        ((2, None, None, None, 1, None), 8, "it has 2 of 6 values, and was completed"),
        ((2, 2, 2, 1, 1, 1), 10, "it is infeasible by 3, and was repaired;"),
        ((0, 0, 0, 0, 0, 0), None, "repaired by changing 2 integer"),
    ],
)
def test_a_start_is_completed_or_repaired(write, sense, values, objective, words):
    path, start = write(sites(sense)), write(json.dumps(by_name(*values)), "start.json")
    done = run(path, f"start={start}", "--json")
    assert words in done.stderr
    assert json.loads(done.stdout)["objective"] == near(sense * 7.5)
    found_by, value = first_incumbent(path, start=start)
    assert found_by == "start"
    assert objective is None or value == near(sense * objective)


def test_a_start_does_not_make_an_infeasible_model_feasible(write):
    model = sites()
    model.rows.add(model.x[3] + model.x[4] + model.x[5] <= 1)
    done = run(write(model), f"start={write(json.dumps(by_name(2, 1, 0, 1, 1, 0)), 'start.json')}")
    assert "no feasible point was found near it" in done.stdout
    assert "infeasible problem" in done.stdout


def test_a_start_chooses_the_local_optimum(write):
    path = write(pyomo_model([(-3, 3)], lambda x: x**4 - 3 * x * x + x))
    ends = [solve(path, spatial="local", start={"x[0]": x}).solution["x[0]"] for x in (1.2, -1.2)]
    assert ends == pytest.approx([1.1309, -1.3008], abs=1e-3)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('{"x[0]": 1, "x[11]": 2}', r"no variable 'x\[11\]'; did you mean 'x\[1\]'"),
        ('{"x[0]": "one"}', "not a finite number"),
        ('{"x[0]": 1', "its JSON is damaged"),
        ('{"status": "infeasible", "solution": null}', "it holds no solution"),
        ('{"status": "optimal", "solution": {"_svar[1]": 1}}', "it has 1 variables, but the model has 6"),
        ("message\n\nOptions\n3\n1\n1\n0\n1\n0\n2\n2\n1\n1\nobjno 0 0\n", "it has 2 variables, but the model has 6"),
        ("message\n\nOptions\n3\n1\n1\n0\n4\n0\n6\n6\n1\n1\n", "announces 6 values, but ends after 2"),
        ("message\n\nOptions\n3\n1\n", "cut short"),
        ("objective value: 3\nx 1\n", "neither a .sol file nor JSON"),
    ],
)
def test_a_file_that_does_not_fit_is_refused(write, text, words):
    path, start = write(sites()), write(text, "start.txt")
    with pytest.raises(OptionError, match=words):
        solve(path, start=start)
    done = run(path, f"start={start}")
    assert (done.returncode, bool(re.search(words, done.stderr))) == (2, True)


def test_a_missing_start_is_an_error_unless_this_run_is_to_write_it(write, tmp_path):
    path, file = write(sites()), tmp_path / "best.json"
    with pytest.raises(OptionError, match=r"cannot start from .*best.json"):
        solve(path, start=file)
    assert solve(path, start=file, incumbent_file=file).solution == json.loads(file.read_text())["solution"]


@pytest.mark.skipif(not (ASL.is_dir() and shutil.which("gcc")), reason="Debian's libamplsolver-dev is not installed")
@pytest.mark.parametrize("is_binary", [False, True])
def test_it_reads_what_ampls_library_writes(write, tmp_path, is_binary):
    program, source = tmp_path / "write_sol", write(WRITE_SOL, "write_sol.c")
    subprocess.run(["gcc", f"-I{ASL}", source, "-lamplsolver", "-lm", "-ldl", "-o", program], check=True)
    text = nl_text([(0, 3)] * 2, "o0 o5 v0 n2 v1", [("o0 v0 v1", 1, 9)], integers=1)
    path = write(to_binary(text, "<") if is_binary else text)
    subprocess.run([program, path.with_suffix("")], check=True, capture_output=True)
    assert (b"binary" in path.with_suffix(".sol").read_bytes()) == is_binary
    assert first_incumbent(path, start=path.with_suffix(".sol")) == ("start", 2.25)


@pytest.mark.parametrize("name", ["best.sol", "best.json"])
def test_a_killed_run_goes_on_from_its_file(write, tmp_path, name):
    path, file, seen = write(market_split()), tmp_path / name, []
    with subprocess.Popen(["muriqui", path, f"incumbent_file={file}"], stdout=subprocess.PIPE, text=True) as process:
        for line in process.stdout:
            seen += [float(line.split()[3])] if " * " in line else []
            if len(seen) == 2:
                process.kill()
                break
    assert process.returncode == -signal.SIGKILL
    resumed = run_json(path, f"start={file}", f"incumbent_file={file}", "solution_limit=1")
    assert resumed["objective"] <= seen[-1] < seen[0]
    assert first_incumbent(path, start=file, node_limit=1) == ("start", resumed["objective"])


def test_an_incumbent_file_is_checked_before_the_solve(write, tmp_path):
    path = write(sites())
    text = path.read_text()
    for target, words in (path, "would replace a model"), (tmp_path / "no" / "best.sol", "cannot write"):
        with pytest.raises(MuriquiError, match=words):
            solve(path, incumbent_file=target)
    assert path.read_text() == text


def test_a_seed_varies_the_search_repeatably(write):
    path = write(market_split())
    first, again, other = (solve(path, seed=seed, node_limit=3000).solution for seed in (1, 1, 2))
    assert first == again != other

"""What users of AMPL and JuMP type, and what their tools read back."""

import shutil
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import pyomo.environ as pyo
import pytest
from helpers import INSTANCES, REFERENCES, hard_model, near, nl_text, pyomo_model, run, run_json

from muriqui_cli import OptionError, solve
from muriqui_cli.ampl.option_string import argument_options
from muriqui_cli.ampl.reader import read_model
from muriqui_cli.options import DECLARED, SYNONYMS, make_options


@pytest.fixture
def model(write):
    return write(pyomo_model([(0, 9), (0, 9)], lambda x, n: x * x + n, lambda x, n: [x + n >= 2.5], [1]))


@pytest.mark.parametrize(
    ("arguments", "given"),
    [
        (['algorithm="oa"'], {"algorithm": "oa"}),
        (["rel_gap 0.01"], {"rel_gap": "0.01"}),
        (["rel_gap=0.01 algorithm=oa"], {"rel_gap": "0.01", "algorithm": "oa"}),
        (["ipopt.tol=1e-9 mip:gap = 0.1"], {"ipopt.tol": "1e-9", "rel_gap": "0.1"}),
        (['ipopt.output_file="a b.txt"'], {"ipopt.output_file": "a b.txt"}),
        (["ipopt.output_file=it's a file"], {"ipopt.output_file": "it's a file"}),
        (["--ipopt.output_file", "a b.txt"], {"ipopt.output_file": "a b.txt"}),
        (["version timelim=3"], {"version": "1", "time_limit": "3"}),
    ],
)
def test_each_argument_is_an_option_string(arguments, given):
    assert argument_options(arguments) == given


def test_a_command_as_jump_writes_it(model):
    done = run(model, "-AMPL", 'algorithm="oa"', "lim:time=60 outlev=5", "-e")
    assert (done.returncode, model.with_suffix(".sol").read_text().count("objno 0 0")) == (0, 1)
    assert run_json("nodelim 0", model, "algorithm=lpnlp")["solve_result_num"] in (404, 474)
    assert "never closed" in run(model, 'algorithm="oa').stderr


def test_synonyms():
    words = "timelim timelimit lim:time mipgap mip:gap mipgapabs nodelim feastol inttol tech:threads alg:iisfind"
    names = (
        ["time_limit"] * 3 + ["rel_gap"] * 2 + ["abs_gap", "node_limit", "feas_tol", "int_tol", "threads", "iisfind"]
    )
    assert [SYNONYMS[word] for word in words.split()] == names
    assert len(SYNONYMS) == sum(len(option.metadata["synonyms"]) for option in DECLARED.values())
    assert make_options({"TimeLim": 3, "outlev": 9}) == make_options({"time_limit": 3, "outlev": 3})


def test_wantsol_version_and_usage(model):
    quiet = run(model, "wantsol=9", "outlev=0")
    assert (quiet.stdout, model.with_suffix(".sol").exists()) == ("", True)
    shown = run(model, "wantsol=6", "outlev=0").stdout.split()
    assert [float(shown[shown.index(name) + 1]) for name in ("x[0]", "x[1]", "rows[1]")] == near([0.5, 2, 1])
    assert run("version").stdout == run("-v").stdout
    assert run(model, "version", "outlev=0").stdout.startswith(run("-v").stdout + "Muriqui")
    assert run("-?").stdout == run("--help").stdout


def test_the_sol_says_time_limit_feasible_solution(write):
    model = hard_model()
    pyo.SolverFactory("muriqui").solve(model, options={"solution_limit": 1})
    path = write(model)
    run(path, "-AMPL", "time_limit=3")
    assert "time limit, feasible solution" in path.with_suffix(".sol").read_text().splitlines()[0]
    assert "feasible solution" not in solve(path, time_limit=0).headline()


def test_an_unbounded_model_returns_its_feasible_point(write):
    path = write(pyomo_model([(None, None), (0, 9)], lambda x, n: -x, lambda x, n: [pyo.exp(n) <= x, n >= 1.5], [1]))
    result = solve(path)
    assert (result.solve_result_num, result.objective) == (300, None)
    assert result.solution["x[0]"] > pyo.exp(result.solution["x[1]"]) - 1e-6 > 7
    run(path, "-AMPL")
    assert path.with_suffix(".sol").read_text().splitlines()[-5:-3] == ["2", "2"]


def test_sos_codes_of_non_members_are_skipped(write):
    suffixes = "S0 5 sos\n0 17\n1 17\n2 17\n3 2\n4 18\nS4 3 sosref\n0 1\n1 2\n2 3"
    assert read_model(write(nl_text([(0, 1)] * 5, extra=suffixes))).problem.ordered_sets == ((2, (0, 1, 2)),)
    assert not read_model(write(nl_text([(0, 1)] * 3, extra="S0 3 sos\n0 2\n1 2\n2 2"))).problem.ordered_sets


@pytest.mark.skipif(not shutil.which("gcc"), reason="there is no C compiler")
def test_ipopt_options_are_checked_together(write, tmp_path):
    library = tmp_path / "libhsl.so"
    failing = "void ma27ad_(void *a, void *b, void *c, void *d, void *e, void *f, void *g, void *h, void *i, void *j,"
    failing += " void *k, void *l, int *info) { info[0] = -1; }\n"
    others = "".join(f"void {name}_() {{}}\n" for name in ("ma27bd", "ma27cd", "ma27id", "mc19ad"))
    subprocess.run(["gcc", "-shared", "-fPIC", write(failing + others, "hsl.c"), "-o", library], check=True)
    together = run(INSTANCES / "knapsack", f"ipopt.hsllib={library}", "ipopt.linear_solver=ma27")
    assert (together.returncode, together.stderr) == (0, "")
    with pytest.raises(OptionError, match=r"'ma27' for ipopt\.linear_solver"):
        solve(INSTANCES / "knapsack", **{"ipopt.tol": 1e-9, "ipopt.linear_solver": "ma27", "ipopt.hsllib": "none.so"})


def test_threads_with_ipopt_options_never_swap_a_stream(capsys):
    streams, seen = (sys.stdout, sys.stderr), set()
    with ThreadPoolExecutor(2) as pool:
        futures = [pool.submit(solve, INSTANCES / "facility_small", **{"ipopt.max_iter": 900 + k}) for k in range(4)]
        while not all(future.done() for future in futures):
            seen.add((sys.stdout, sys.stderr))
            time.sleep(0.001)
    assert [future.result().objective for future in futures] == near([REFERENCES["facility_small"].primal] * 4)
    assert seen == {streams}
    with pytest.raises(OptionError):
        solve(INSTANCES / "knapsack", **{"ipopt.mu_strategy": "no such"})
    assert capsys.readouterr() == ("", "")


def test_a_question_mark_prints_an_options_value(model):
    assert run("timelim=?", "mipgap ?", env={"muriqui_options": "timelim=5"}).stdout == "timelim=5\nmipgap=0.0001\n"
    done = run(model, "-AMPL", "algorithm=oa algorithm=? cutoff=?")
    assert done.stdout.startswith("algorithm=oa\ncutoff=none\n")
    assert "objno 0 0" in model.with_suffix(".sol").read_text()
    assert "unknown option 'nothing'" in run("nothing=?").stderr


def test_a_word_with_a_dash_keeps_its_letters(model):
    assert "unknown flag '-oout.sol'" in run(model, "-oout.sol").stderr
    assert run(model, "cutoff", "-1e5", "cutoff=?").stdout.startswith("cutoff=-100000\n")
    assert (run(model, "-es").returncode, model.with_suffix(".sol").exists()) == (0, True)

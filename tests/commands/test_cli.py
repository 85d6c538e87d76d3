import json
import os
import pty
import shutil
import signal
import subprocess
import sys

import pytest
from helpers import INSTANCES, REFERENCES, ROOT, hard_model, near, nl_text, pyomo_model, run, run_json

import muriqui_cli
from muriqui_cli.options import DECLARED

NAME = "synthesis_small"


@pytest.fixture
def model(tmp_path):
    for path in INSTANCES.glob(f"{NAME}.*"):
        shutil.copy(path, tmp_path)
    return tmp_path / f"{NAME}.nl"


def test_version_help_and_option_list():
    assert run("-v").stdout == f"Muriqui {muriqui_cli.__version__}\n"
    for flag in ("-=", "--help"):
        done = run(flag)
        assert done.returncode == 0
        assert all(name in done.stdout for name in DECLARED)


def test_the_manual_lists_every_option():
    manual = (ROOT / "docs/options.md").read_text()
    assert [name for name in DECLARED if f"`{name}`" not in manual] == []


def test_a_plain_run_shows_the_solution_and_writes_nothing(model):
    done = run(model.with_suffix(""))
    assert (done.returncode, done.stderr) == (0, "")
    assert all(
        text in done.stdout for text in ("convexity: proved", "incumbent", "* tree", "largest violation", "build[1,")
    )
    assert not any(text in done.stdout for text in ("\x1b", "Ipopt", "HiGHS"))
    assert not model.with_suffix(".sol").exists()


def test_a_terminal_gets_colour_and_literal_names(model):
    model.with_suffix(".col").write_text(model.with_suffix(".col").read_text().replace("build[", "[/bold]b[red]["))
    ours, theirs = pty.openpty()
    process = subprocess.Popen(["muriqui", model], stdout=theirs, env={**os.environ, "TERM": "xterm", "NO_COLOR": ""})
    os.close(theirs)
    shown = b""
    with pytest.raises((OSError, EOFError)):
        while chunk := os.read(ours, 4096):
            shown += chunk
        raise EOFError
    assert process.wait() == 0
    assert b"\x1b[" in shown
    assert b"[/bold]b[red][1," in shown


def test_json_is_alone_on_stdout_even_with_subsolver_output(model):
    done = run(model, "--json", "outlev=3", "algorithm=oa")
    answer = json.loads(done.stdout)
    assert (answer["status"], answer["solve_result_num"]) == ("optimal", 0)
    assert answer["objective"] == near(REFERENCES[NAME].primal)
    assert answer["objective"] <= answer["bound"]
    assert {"gap", "time", "nodes", "nlp_solves", "milp_solves", "oa_root_calls", "oa_subproblem_calls"} < answer.keys()
    assert answer["solution"]["build[0,0]"] in (0, 1)
    assert "HiGHS" in done.stderr
    assert "Number of Iterations" in done.stderr


def test_the_sol_file(write):
    text = nl_text([(0, 9), (0, 9)], "o0 o5 v0 n2 o5 o1 v1 n2.4 n2", [("v0", 3, 8)], integers=1)
    path = write(text.replace("g3 1 1 0", "g4 1 3 0 7 0.25"))
    assert run(path, "-s").returncode == 0
    lines = path.with_suffix(".sol").read_text().splitlines()
    assert "optimal" in lines[0]
    assert lines[1:13] == ["", "Options", "6", "1", "3", "0", "7", "1", "1", "2", "2", "0.25"]
    assert [float(line) for line in lines[13:15]] == near([6, 3])
    assert lines[15:19] == ["2", "objno 0 0", "suffix 14 1 10 0 0", "bestbound"]
    assert {"absmipgap", "relmipgap"} < set(lines)
    assert sorted(path.parent.iterdir()) == [path, path.with_suffix(".sol")]


@pytest.mark.parametrize(
    ("arguments", "environment", "nodes"),
    [
        ([], "algorithm=bb node_limit 2", 2),
        (["node_limit=1"], "algorithm = 'bb' node_limit=2", 1),
        (["--algorithm", "bb", "--node-limit=3", "ipopt.max_iter=99", "highs.presolve=off"], "", 3),
    ],
)
def test_options_come_from_arguments_flags_and_the_environment(model, arguments, environment, nodes):
    answer = run_json(*arguments, model, env={"muriqui_options": environment})
    assert (answer["status"], answer["nodes"]) == ("limit", nodes)
    assert answer["solve_result_num"] in (404, 474)


@pytest.mark.parametrize(
    ("argument", "message"),
    [
        ("time_limt=3", "did you mean 'time_limit'"),
        ("--time-limt", "did you mean '--time-limit'"),
        ("-ampl", "did you mean '-AMPL'"),
        ("algorithm=hybird", "did you mean 'hybrid'"),
        ("rel_gap=-1", "rel_gap"),
        ("time_limit=nan", "time_limit"),
        ("node_limit=1.5", "whole number"),
        ("time_limit", "needs a value"),
        ("ipopt.max_itr=3", "did you mean 'ipopt.max_iter'"),
        ("ipopt.mu_strategy=fast", "ipopt.mu_strategy"),
        ("highs.presolv=off", "did you mean 'highs.presolve'"),
        ("highs.random_seed=x", "highs.random_seed"),
    ],
)
def test_bad_usage_exits_2_with_one_line(model, argument, message):
    done = run(model, "-AMPL", argument)
    assert (done.returncode, done.stdout, len(done.stderr.splitlines())) == (2, "", 1)
    assert message in done.stderr


def test_bad_input_leaves_an_existing_sol_whole(model):
    model.write_text(model.read_text()[:900])
    model.with_suffix(".sol").write_text("earlier")
    done = run(model, "-AMPL")
    assert (done.returncode, model.with_suffix(".sol").read_text()) == (2, "earlier")
    assert "Traceback" not in done.stderr
    assert "no such file" in run(model.with_name("batch")).stderr


def test_an_unwritable_sol_is_reported_before_the_solve(model):
    model.with_suffix(".sol").mkdir()
    done = run(model, "-AMPL")
    assert (done.returncode, done.stdout) == (2, "")
    assert "cannot write" in done.stderr


def test_accents_survive_an_ascii_locale(tmp_path, model):
    model.with_suffix(".col").write_bytes(model.with_suffix(".col").read_bytes().replace(b"build", b"b\xe2tir"))
    folder = tmp_path / "mes modèles"
    shutil.copytree(tmp_path, folder, ignore=shutil.ignore_patterns("mes*"))
    done = run(folder / model.name, "-s", env={"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"})
    assert (done.returncode, done.stderr) == (0, "")
    assert "objno 0 0" in (folder / f"{NAME}.sol").read_text()


def test_inspect_names_the_rows_at_fault_without_solving(write):
    path = write(pyomo_model([(-2, 2)] * 2, lambda x, y: x + y, lambda x, y: [x * x <= 3, x * x + y * y >= 1]))
    answer = run_json(path, "--inspect", "-AMPL")
    assert (answer["convexity"], answer["convexity_faults"], answer["statistics"]["rows"]) == (
        "refuted",
        ["rows[2]"],
        2,
    )
    assert "rows[2] has a lower bound" in run(path, "--inspect").stdout
    assert not path.with_suffix(".sol").exists()


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_ends_the_solve_with_the_best_point(write, number):
    path = write(hard_model())
    with subprocess.Popen(["muriqui", path, "-AMPL", "time_limit=120"], stdout=subprocess.PIPE, text=True) as process:
        assert any(" * " in line for line in process.stdout)
        process.send_signal(number)
        assert "interrupted" in process.stdout.read()
    assert process.returncode == 0
    assert "objno 0 401" in path.with_suffix(".sol").read_text()


def test_the_report_is_one_page_with_escaped_names(model):
    model.with_suffix(".col").write_text(model.with_suffix(".col").read_text().replace("build", "<script>"))
    assert run(model, "--report", model.with_name("run.html")).returncode == 0
    page = model.with_name("run.html").read_text()
    assert page.count("<svg") == 2
    assert "&lt;script&gt;[1," in page
    assert not any(text in page for text in ("<script", "src=", "<link"))


def test_a_plain_solve_imports_nothing_that_it_does_not_use(model):
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "muriqui_cli", model], capture_output=True, text=True
    )
    modules = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    loaded = {module.partition(".")[0] for module in modules}
    assert "casadi" in loaded
    assert not loaded & {"rich", "pyomo", "scipy", "matplotlib", "distributed", "pyscipopt", "subprocess"}
    assert not modules & {f"muriqui_cli.{name}" for name in ("reformulate.rewriting.rewriter", "exact.arithmetic")}

"""Small models written straight to .nl text, and ways to run the commands."""

import json
import math
import os
import shutil
import struct
import subprocess
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pyomo.environ as pyo
import pytest

from muriqui_cli.ampl.reader import read_model
from muriqui_cli.ampl.source import find_model
from muriqui_cli.batch.reference import read_references
from muriqui_cli.convexity.analysis import analyze
from muriqui_cli.options import make_options
from muriqui_cli.runtime.clock import Clock
from muriqui_cli.search.compiled.loading import load_build
from muriqui_cli.search.relaxations.start import starting_point
from muriqui_cli.search.run import build_fixed_nlps, engines_for
from muriqui_cli.search.shared import Environment, State
from muriqui_cli.strategy.forms import first_model, form_of

ROOT = Path(__file__).parent.parent
INSTANCES = ROOT / "instances"
SHARED = ROOT.parent / "shared"
ASL = Path("/usr/include/ampl-netlib-solvers")  # the headers of AMPL's library
REFERENCES = read_references(INSTANCES / "instances.solu")
ALGORITHMS = ("hybrid", "oa", "bb", "lpnlp")
INF = math.inf
HAS_COMPILER = bool(shutil.which("cc"))
needs_kernel = pytest.mark.skipif(load_build("auto") is None, reason="the kernel was not compiled")
needs_checked_kernel = pytest.mark.skipif(load_build("checked") is None, reason="the checked kernel was not compiled")
needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="../shared is absent")


def _bound(low, high):
    if low == high:
        return f"4 {low}"
    return {(False, False): "3", (True, False): f"2 {low}", (False, True): f"1 {high}"}.get(
        (low > -INF, high < INF), f"0 {low} {high}"
    )


def nl_text(bounds, objective="n0", rows=(), integers=0, maximize=False, extra="", defined=()):
    """Expressions are prefix tokens with spaces between. The last `integers` variables are integer.

    A row is (expression, low, high). Every variable is declared nonlinear, and present in every row.
    """
    n, m = len(bounds), len(rows)
    dense = [f"{j} 0" for j in range(n)]
    lines = ["g3 1 1 0", f"{n} {m} 1 0 0", f"{m} 1", "0 0", f"{n} {n} {n}", "0 0 0 1", f"0 0 {integers} 0 0"]
    lines += [f"{n * m} {n}", "0 0", f"{len(defined)} 0 0 0 0", *extra.splitlines()]
    for number, expression in enumerate(defined):
        lines += [f"V{n + number} 0 0", *expression.split()]
    for number, (expression, _, _) in enumerate(rows):
        lines += [f"C{number}", *expression.split()]
    lines += [f"O0 {int(maximize)}", *objective.split()]
    lines += ["r", *(_bound(low, high) for _, low, high in rows)] if rows else []
    lines += ["b", *(_bound(*pair) for pair in bounds), f"k{n - 1}", *(str(m * j) for j in range(1, n))]
    for number in range(m):
        lines += [f"J{number} {n}", *dense]
    return "\n".join([*lines, f"G0 {n}", *dense]) + "\n"


def to_binary(text, order, letter="b"):
    """The same model in a binary format, for a text file without comments."""
    lines = text.splitlines()
    lines[0] = letter + lines[0][1:]
    lines[5] = f"0 0 {1 if order == '<' else 2} 1"
    whole, opcode = ("q" if letter == "h" else "i"), ("i" if letter == "b" else "h")
    body, segment, real_suffix = b"", "", True
    for line in lines[10:]:
        key, words = line[0], line[1:].split()
        if key in "CObrkJGxdVS":
            segment = key
            name = words.pop().encode() if key == "S" else None
            real_suffix = key != "S" or int(words[0]) & 4
            body += key.encode() + struct.pack(order + whole * len(words), *map(int, words))
            body += struct.pack(order + "i", len(name)) + name if name else b""
        elif key in "nvo":
            code = {"n": "d", "v": whole, "o": opcode}[key]
            body += key.encode() + struct.pack(order + code, float(words[0]) if key == "n" else int(words[0]))
        elif segment in "rb":
            body += key.encode() + struct.pack(order + "d" * len(words), *map(float, words))
        elif len(words := line.split()) == 1:
            body += struct.pack(order + whole, int(line))
        else:
            value = float(words[1]) if real_suffix else int(words[1])
            body += struct.pack(order + whole + ("d" if real_suffix else whole), int(words[0]), value)
    return ("\n".join(lines[:10]) + "\n").encode() + body


def pyomo_model(bounds, objective, rows=lambda *x: [], integers=(), sense=pyo.minimize):
    """`objective` and `rows` take the variables x[0], x[1], ... as arguments."""
    model = pyo.ConcreteModel()
    model.x = pyo.Var(
        range(len(bounds)),
        bounds=lambda _, j: bounds[j],
        domain=lambda _, j: pyo.Integers if j in integers else pyo.Reals,
    )
    model.objective = pyo.Objective(expr=objective(*model.x.values()), sense=sense)
    model.rows = pyo.ConstraintList()
    for row in rows(*model.x.values()):
        model.rows.add(row)
    return model


def analysis_of(path):
    problem = read_model(path).problem
    with np.errstate(all="ignore"):
        return analyze(problem, problem.lower, problem.upper)


def state_of(path, listener=lambda event: None, **options):
    env = Environment(make_options(options), Clock(), listener)
    return State(first_model(read_model(find_model(path)).problem, env.options, env.clock), env)


def run(*arguments, command="muriqui", env=None, cwd=None):
    environment = {**os.environ, **(env or {})}
    words = [command, *map(str, arguments)]
    return subprocess.run(
        words, capture_output=True, text=True, errors="replace", env=environment, cwd=cwd, timeout=200
    )


@contextmanager
def at_the_root(path, listener=lambda event: None, **options):
    """The state and the engines of a convex search whose root has been solved."""
    with np.errstate(all="ignore"):
        state = state_of(path, listener, **options)
        _, analysis, box = form_of(state.env, state.model)
        start = starting_point(state.model.problem, box)
        engines = engines_for(
            state, analysis, build_fixed_nlps(state, box, start, analysis.convex_as_written), box, start
        )
        assert engines.solve_root() is None
        try:
            yield state, engines
        finally:
            for end in state.env.thread_stoppers:
                end()


def run_json(*arguments, **keywords):
    done = run(*arguments, "--json", **keywords)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def near(value, tolerance=1.1e-4):
    return pytest.approx(value, rel=tolerance, abs=2e-6)


def hard_model():
    """Far too hard to finish in a test, with feasible points that are easy to find."""
    from instances.models import floor_layout

    return floor_layout([24, 35, 15, 20, 28, 31, 12, 18, 22])


def with_logic(text, *constraints):
    lines = text.splitlines()
    lines[1] += f" {len(constraints)}"
    return "\n".join(lines + [w for k, c in enumerate(constraints) for w in (f"L{k}", *c.split())]) + "\n"

"""CasADi as the client. Its own Ipopt, and its own evaluation of the graph, give the expected values."""

import gc
import itertools
import math
import signal
import subprocess
import sys
import threading

import casadi as ca
import numpy as np
import pytest
from casadi import tools
from helpers import near

from muriqui_cli import ModelError, OptionError, nlpsol
from muriqui_cli.model.problem import Problem
from muriqui_cli.search.compiled.kernel import Kernel

QUIET = {"print_time": False, "ipopt": {"print_level": 0, "sb": "yes", "tol": 1e-10}}


def model(kind=ca.SX):
    x, p = kind.sym("x", 3), kind.sym("p", 2)
    f = p[0] * (x[0] - 2.6) ** 2 + ca.exp(x[1] - x[2]) + (x[1] - p[1]) ** 2 + 0.3 * x[2] ** 2
    return {"x": x, "p": p, "f": f, "g": ca.vertcat(x[0] + x[1] + x[2], x[0] ** 2 + x[1] ** 2, x[1] - x[2])}


@pytest.mark.parametrize("kind", [ca.SX, ca.MX])
@pytest.mark.parametrize("discrete", [[], [False, False, True]])
@pytest.mark.parametrize(("lbg", "ubg"), [([4, 0, -9], [4, 3, 9]), ([-9, 0, 0.5], [1, 9, 9])])
def test_the_outputs_are_ipopts_on_the_best_slice(kind, discrete, lbg, ubg):
    arguments = {"p": [1.5, 1], "lbg": lbg, "ubg": ubg, "lbx": [-3, 0.2, -4], "ubx": [1.2, 3, 4]}
    solver, peer = nlpsol("s", model(kind), {"discrete": discrete}), ca.nlpsol("peer", "ipopt", model(kind), QUIET)
    fixed_nlps = []
    for low, high in [(n, n) for n in range(-4, 5)] if discrete else [(-4, 4)]:
        found = peer(**{**arguments, "lbx": [-3, 0.2, low], "ubx": [1.2, 3, high]})
        fixed_nlps += [found] * peer.stats()["success"]
    ours, expected = solver(**arguments), min(fixed_nlps, key=lambda found: float(found["f"]))
    assert (solver.stats()["success"], solver.stats()["return_status"]) == (True, "optimal")
    assert ours.keys() == expected.keys()
    for key, value in expected.items():
        assert (type(ours[key]), ours[key].shape) == (ca.DM, value.shape)
        assert ours[key].full() == pytest.approx(value.full(), abs=1e-4), key


OPERATIONS = {
    "arithmetic": lambda a, b: (a - 2 * b) / (b + 5) + 1 / (a + 4) - a * a + (-b) ** 3 + 1.5**a + (a + 4) ** b,
    "logarithms": lambda a, b: ca.log1p(a + 3) + ca.expm1(b / 2) - ca.log10(a + 4) - ca.sqrt(b + 3) + ca.hypot(a, b),
    "angles": lambda a, b: ca.sin(a) + ca.cos(b) + ca.tan(a / 3) + ca.asin(b / 4) + ca.acos(a / 5) + ca.atan(a * b),
    "hyperbolas": lambda a, b: ca.sinh(a) - ca.cosh(b) + ca.tanh(a) + ca.asinh(b) + ca.acosh(a + 5) + ca.atanh(b / 4),
    "two arguments": lambda a, b: ca.atan2(a + 0.5, b + 0.2) + ca.fmin(a, b / 2) - 0.3 * ca.fmax(a, b) + ca.fabs(a - b),
    "roundings": lambda a, b: ca.floor(a / 2) + 0.3 * ca.ceil(b / 2) + 0.07 * ca.fmod(a + 2 * b, 3),
    "signs": lambda a, b: ca.sign(a) + 0.3 * ca.copysign(a - 0.5, b + 0.5),
    "logic": lambda a, b: ca.logic_and(a < b, a != 0) + 0.3 * ca.logic_or(a >= 1, b == 1) + 0.1 * ca.logic_not(a),
    "choices": lambda a, b: ca.if_else(a > 0, ca.log(a), b * a) + ca.if_else(b <= 0, a, 0),
}


@pytest.mark.parametrize("name", OPERATIONS)
def test_each_operation_has_casadis_value(name):
    x = ca.SX.sym("x", 2)
    f = OPERATIONS[name](x[0], x[1])
    solver, value = nlpsol("s", {"x": x, "f": f}, {"discrete": [True, True]}), ca.Function("f", [x], [f])
    for point in itertools.product((-2, 0, 1), (-1, 1)):
        solver(lbx=point, ubx=point)
        assert solver.stats()["muriqui"].objective == pytest.approx(float(value(point)), abs=1e-9)


def test_convexity_is_proved_for_each_call():
    x, p = ca.SX.sym("x"), ca.SX.sym("p")
    solver = nlpsol("s", {"x": x, "p": p, "f": p * (x - 0.4) ** 2}, {"muriqui": {"spatial": 0, "rewrite": 0}})
    for weight, verdict, best in ((1, "proved", 0), (-1, "refuted", -2.56), (0, "proved", 0)):
        assert float(solver(p=weight, lbx=-1, ubx=2, x0=1.5)["f"]) == near(best)
        assert solver.stats()["muriqui"].convexity == verdict


@pytest.mark.parametrize(
    "function",
    [
        lambda x, p: ca.if_else(p <= 0, x, ca.sqrt(x)),
        lambda x, p: ca.if_else(p * x**2 > 0, ca.log(x), x),
        lambda x, p: ca.if_else(p > 0, ca.log(p) * (x + ca.log(p)), x),
        lambda x, p: ca.if_else(p, ca.exp(1000 - p) * x + ca.inf, x),
        lambda x, p: ca.if_else(ca.logic_and(x / p > 2, p > 0), x + 1, x),
        lambda x, p: ca.copysign(x - 1, -p) + 1,
        lambda x, p: ca.if_else(x > 5, ca.log(p), x) + ca.erf(p),
        lambda x, p: ca.if_else(on := (p + 0.1) + 0.2 > 0.3, x, x + 10) + 10 * on - 10,
    ],
)
def test_a_branch_that_the_parameters_rule_out(function):
    x, p = ca.SX.sym("x"), ca.SX.sym("p")
    solver = nlpsol("s", {"x": x, "p": p, "f": function(x, p)})
    assert (float(solver(p=0, lbx=-2, ubx=3)["f"]), solver.stats()["success"]) == (near(-2), True)


def test_the_branches_follow_the_parameters():
    x, p = ca.SX.sym("x"), ca.SX.sym("p", 1, 2)
    solver = nlpsol("s", {"x": x, "p": p, "f": ca.if_else(p[1] > 0, -x, ca.if_else(p[0] > 0, x, (x - 1) ** 2))})
    for given, best in (([0, 1], 3), ([1, 0], -2), ([0, 0], 1), ([1, 1], 3)):
        assert float(solver(p=given, lbx=-2, ubx=3)["x"]) == near(best)


def test_a_kink_off_the_bounds_has_no_multiplier():
    x = ca.SX.sym("x", 2)
    solver = nlpsol("s", {"x": x, "f": ca.norm_1(x) + 0.5 * ca.sum1(x)})
    assert solver(lbx=[-9, 1])["lam_x"].nonzeros() == [0, near(-1.5)]


def test_defaults_broadcasting_and_the_start():
    x, p = ca.SX.sym("x", 1, 3), ca.SX.sym("p", 2, 2)
    nlp = ca.Function("nlp", [x, p], [ca.sumsqr(x - 1.4 - p[0, 1]), ca.SX(0, 1)])
    solver = nlpsol("s", nlp, {"discrete": [True] * 3, "print_time": False})
    assert solver()["x"].full().tolist() == [[1, 1, 1]]
    assert solver(p=np.array([[0, 1], [5, 5]]), lbx=[], ubx=[9, 0, 9])["x"].nonzeros() == [2, 0, 2]
    assert solver(0, 0, 3, 9, [], [], 0, [])[0].nonzeros() == [3, 3, 3]
    first = nlpsol("s", nlp, {"discrete": [True] * 3, "muriqui.solution_limit": 1})
    assert first(x0=[7, 8, 9])["x"].nonzeros() == [7, 8, 9]
    assert (first.stats()["success"], first.stats()["return_status"]) == (False, "limit")


def test_without_a_solution(capsys):
    solver = nlpsol("s", model(), {"muriqui": {"outlev": 1}})
    assert all(np.isnan(value.full()).all() for value in solver(ubg=-1).values())
    assert (solver.stats()["success"], solver.stats()["return_status"]) == (False, "infeasible")
    assert "infeasible problem" in capsys.readouterr().out
    with pytest.raises(RuntimeError, match="infeasible"):
        nlpsol("s", model(), {"error_on_fail": True})(ubg=-1)


class Doubler(ca.Callback):
    def __init__(self):
        ca.Callback.__init__(self)
        self.construct("doubler", {"enable_fd": True})

    def eval(self, arguments):
        return [2 * arguments[0]]


def test_a_model_that_cannot_be_taken():
    x, y, callback = ca.MX.sym("x"), ca.MX.sym("y"), Doubler()
    table = ca.interpolant("table", "bspline", [[0, 1, 2, 3]], [0, 1, 4, 9])
    for nlp, opts, words in [
        ({"x": x, "f": callback(x)}, {}, r"doubler \(a callback\)"),
        ({"x": x, "f": table(x)}, {}, "table"),
        ({"x": x, "f": ca.erf(x)}, {}, "'erf'"),
        ({"x": x, "f": x * y}, {}, "y appear"),
        ({"x": x, "f": ca.vertcat(x, x)}, {}, "f must be a scalar"),
        ({"x": 2 * x, "f": x}, {}, "plain symbols"),
        ({"x": x, "h": x}, {}, "'h'"),
        ({"x": x, "f": ca.SX.sym("z")}, {}, "x is MX"),
        ({"x": x, "f": x}, {"discrete": [True, False]}, "2 entries, but x has 1"),
        ({"x": x, "f": x}, {"iteration_callback": callback}, "callback"),
    ]:
        with pytest.raises(ModelError, match=words):
            nlpsol("s", nlp, opts)
    for opts in ({"time_limit": 1}, {"bonmin": {"algorithm": "B-OA"}}, {"muriqui": {"time_limt": 1}}):
        with pytest.raises(OptionError, match="unknown option"):
            nlpsol("s", {"x": x, "f": x}, opts)


def test_arguments_that_cannot_be_taken():
    nlp = model()
    solver = nlpsol("s", {**nlp, "f": nlp["f"] + nlp["x"][0] / (nlp["p"][0] - 7)})
    for arguments, words in [
        ({"p": [1, math.nan]}, r"p\[1\] is NaN"),
        ({"lbx": math.inf}, r"lbx\[0\] is inf"),
        ({"p": 7}, "f has a constant that is undefined"),
        ({"x0": ca.MX.sym("start", 3)}, "x0 must be numbers"),
        ({"lbx": np.zeros((3, 2))}, "sizes"),
        ({"start": 0}, "no argument 'start'"),
    ]:
        with pytest.raises(ModelError, match=words):
            solver(**arguments)
    with pytest.raises(RuntimeError, match=r"\(ubg\) has mismatching shape"):
        solver(ubg=[1, 2])
    assert float(solver(p=1)["f"]) < 1
    x, p = nlp["x"], nlp["p"]
    with pytest.raises(ModelError, match="a condition has a term"):
        nlpsol("s", {**nlp, "f": ca.if_else(x[0] > ca.log(p[0]), x[0], 5)})(p=0)


def test_a_call_keeps_nothing_of_the_last():
    def problems():
        gc.collect()
        return sum(isinstance(thing, Problem) for thing in gc.get_objects())

    solver, before = nlpsol("s", model(), {"discrete": [True] * 3}), problems()
    for target in range(3):
        solver(p=[1, target])
    for thread in threading.enumerate():
        if thread.name == "muriqui-solve":
            thread.join()
    assert problems() <= before


def test_the_kernels_arrays_do_not_wait_for_the_collector():
    solver = nlpsol("s", model(), {"discrete": [True] * 3})
    gc.collect()
    before = sum(isinstance(thing, Kernel) for thing in gc.get_objects())
    gc.disable()
    try:
        solver(p=[1, 1])
        assert sum(isinstance(thing, Kernel) for thing in gc.get_objects()) <= before
    finally:
        gc.enable()


NOTEBOOK = """
import signal, sys, threading, casadi as ca, numpy as np, threadpoolctl, muriqui_cli
from muriqui_cli.clients import call

def threads():
    return {library["num_threads"] for library in threadpoolctl.threadpool_info()}

class Spy(call.PlainLog):
    def handle(self, event):
        if getattr(event, "nodes", 0):
            print("during", threads(), flush=True)
            threading.Event().wait(60)

signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job starts with it ignored
call.PlainLog, x = Spy, ca.SX.sym("x", 60)
basis = np.random.default_rng(0).normal(size=(60, 60))
hard = muriqui_cli.nlpsol("s", {"x": x, "f": ca.sumsqr(basis @ (x - 0.4))}, {"discrete": [1] * 60, "verbose": True})
ca.has_nlpsol("ipopt")
threadpoolctl.threadpool_limits(2)
try:
    hard()
except KeyboardInterrupt:
    print("after", max(threads()))
print(muriqui_cli.nlpsol("s", {"x": x[0], "f": (x[0] - 2.2) ** 2}, {"discrete": [1]})()["x"])
"""


def test_ctrl_c_leaves_the_process_and_its_blas_as_they_were():
    with subprocess.Popen([sys.executable, "-c", NOTEBOOK], stdout=subprocess.PIPE, text=True) as process:
        try:
            assert process.stdout.readline() == "during {1}\n"
            process.send_signal(signal.SIGINT)
            assert process.communicate(timeout=60)[0] == "after 2\n2\n"
        finally:
            process.kill()


def _called_log_sum_exp(x):
    y = type(x).sym("y", 2)
    function = ca.Function("inner", [y], [ca.logsumexp(y)])
    return ca.sum2(function.map(2)(ca.horzcat(x, 1 - 2 * x))) + function(-x)


@pytest.mark.parametrize("kind", [ca.SX, ca.MX])
@pytest.mark.parametrize(
    "term",
    [
        lambda x: ca.logsumexp(ca.vertcat(x, 1 - x[0] - x[1])),
        lambda x: ca.logsumexp(ca.vertcat(0, 3 * x), 0.5),
        lambda x: ca.logsumexp(ca.vertcat(ca.logsumexp(-x), x[0] ** 2)),
        _called_log_sum_exp,
    ],
    ids=["plain", "with a margin", "nested", "called"],
)
def test_logsumexp_is_convex(kind, term):
    x = kind.sym("x", 2)
    f = term(x) + 0.1 * ca.sumsqr(x - 1.3)
    solver, value = nlpsol("s", {"x": x, "f": f}, {"discrete": [True, True]}), ca.Function("f", [x], [f])
    found = float(solver(lbx=-3, ubx=3)["f"])
    assert (solver.stats()["muriqui"].convexity, solver.stats()["success"]) == ("proved", True)
    assert found == near(min(float(value(point)) for point in itertools.product(range(-3, 4), repeat=2)))


@pytest.mark.parametrize("struct", [tools.struct_symSX, tools.struct_symMX])
def test_it_takes_what_casadis_own_solver_takes(struct):
    x, p = struct(["a", tools.entry("b", shape=2)]), struct(["target"])
    rows = (tools.struct_SX if struct is tools.struct_symSX else tools.struct_MX)(
        [tools.entry("sum", expr=ca.sum1(x.cat))]
    )
    nlp = {"x": x, "p": p, "f": (x["a"] - p["target"]) ** 2 + ca.sumsqr(x["b"]), "g": rows}
    opts = {"inputs_check": True, "regularity_check": False, "eval_errors_fatal": False, "ad_weight": 0.5}
    solver, peer = nlpsol("s", nlp, opts), ca.nlpsol("peer", "ipopt", nlp, opts | QUIET)
    named = {"x0": x(0), "p": p(3), "lbg": rows(6)}
    listed = [x(0), p(3), -9, 9, rows(6), 9, 0, 0]
    assert x(solver.call(named)["x"])["b"].full() == pytest.approx(x(peer.call(named)["x"])["b"].full(), abs=1e-5)
    for ours, theirs in zip(solver.call(listed), peer.call(listed), strict=True):
        assert ours.full() == pytest.approx(theirs.full(), abs=1e-5)
    assert solver.stats()["iter_count"] > 0


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("rate", [100, -100])
def test_logsumexp_of_exponents_that_leave_the_floats(sign, rate):
    x = ca.SX.sym("x", 2)
    f = sign * ca.logsumexp(rate * x) / 100 - 0.7 * x[0] - 0.07 * x[1]
    solver, value = nlpsol("s", {"x": x, "f": f}, {"discrete": [True, True]}), ca.Function("f", [x], [f])
    found = float(solver(lbx=8, ubx=10)["f"])
    assert solver.stats()["success"]
    assert found == near(min(float(value(point)) for point in itertools.product(range(8, 11), repeat=2)))

"""Muriqui inside CasADi against Bonmin, inside CVXPY against SCIP, and its memory over many calls."""

import os
import sys
import time
import warnings
from contextlib import redirect_stdout
from pathlib import Path

import casadi as ca
import click
import numpy as np
from cone_models import MODELS

import muriqui_cli

sys.path.insert(0, str(Path(__file__).parent.parent))
from examples import casadi_nonlinear_control as tanks
from examples.casadi_control import HORIZON, control_loop, control_problem

GAP, SECONDS = 1e-4, 60
DISCRETE = {"discrete": [True] * 2 * HORIZON}


class Timed:
    def __init__(self, make, *arguments):
        started = time.perf_counter()
        self._solver = make(*arguments)
        self.seconds, self.stats = time.perf_counter() - started, self._solver.stats

    def __call__(self, **arguments):
        started = time.perf_counter()
        solution = self._solver(**arguments)
        self.seconds += time.perf_counter() - started
        return solution


def control():
    """Bonmin gets each step's very arguments, so that the objectives compare."""
    quiet = {"allowable_fraction_gap": GAP, "bb_log_level": 0, "nlp_log_level": 0, "print_level": 0, "sb": "yes"}
    ours = Timed(muriqui_cli.nlpsol, "ours", control_problem(), DISCRETE)
    bonmin = Timed(ca.nlpsol, "peer", "bonmin", control_problem(), {**DISCRETE, "print_time": False, "bonmin": quiet})
    with open(os.devnull, "w") as nowhere, redirect_stdout(nowhere):
        ratios = [float(solution["f"] / bonmin(**given)["f"]) for given, solution in control_loop(ours, 100)]
    print(
        f"100 steps: Muriqui {ours.seconds:.1f} s, Bonmin {bonmin.seconds:.1f} s, {ours.seconds / bonmin.seconds:.2f}"
    )
    print(f"objectives, ours over Bonmin's: {min(ratios):.6f} to {max(ratios):.6f}")


def nonlinear():
    """Bonmin gets each step's very parameters and initial values. Its graph is expanded, and built only once."""
    quiet = {"allowable_fraction_gap": GAP, "bb_log_level": 0, "nlp_log_level": 0, "print_level": 0, "sb": "yes"}
    controller, times, ratios = tanks.Controller(), {"Muriqui": [], "Bonmin": []}, []
    controller.opti.solver("bonmin", {"expand": True, "print_time": False, "detect_simple_bounds": True}, quiet)

    def timed(name, solve):
        started = time.perf_counter()
        solution = solve(controller.opti)
        times[name].append(time.perf_counter() - started)
        return solution

    with open(os.devnull, "w") as nowhere, redirect_stdout(nowhere):
        for _, solution in tanks.control_loop(controller, 40, lambda _: timed("Muriqui", tanks.solve_locally)):
            cost = controller.opti.f
            ratios.append(solution.value(cost) / timed("Bonmin", ca.Opti.solve).value(cost))
    for name, steps in times.items():
        print(
            f"{name:<8} a step: mean {np.mean(steps):.3f} s, median {np.median(steps):.3f} s, most {max(steps):.3f} s"
        )
    print(f"objectives, ours over Bonmin's: {min(ratios):.6f} to {max(ratios):.6f}, mean {np.mean(ratios):.6f}")


def cones():
    solvers = {
        "Muriqui": {"solver": muriqui_cli.cvxpy_solver(), "time_limit": SECONDS},
        "SCIP": {"solver": "SCIP", "scip_params": {"limits/time": SECONDS, "limits/gap": GAP}},
    }
    warnings.filterwarnings("ignore", "Solution may be inaccurate")  # SCIP's, at any gap above zero
    times = {name: [] for name in solvers}
    for model in MODELS:
        for name, keywords in solvers.items():
            problem, started = model(np.random.default_rng(0)), time.perf_counter()
            problem.solve(**keywords)
            times[name].append(time.perf_counter() - started)
            print(f"{model.__name__:<16} {name:<8} {times[name][-1]:6.2f} s  {problem.value:.6f}  {problem.status}")
    for title, mean in (("shifted geometric mean", lambda t: np.expm1(np.log1p(t).mean())), ("plain mean", np.mean)):
        ours, scip = map(mean, times.values())
        print(f"{title}: Muriqui {ours:.2f} s, SCIP {scip:.2f} s, {ours / scip:.2f}")


def resident_mb():
    return int(Path("/proc/self/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE") / 2**20


def memory():
    steps = control_loop(muriqui_cli.nlpsol("ours", control_problem(), DISCRETE), 1000)
    sizes = [f"{resident_mb():.0f}" for step, _ in enumerate(steps, 1) if step % 100 == 0]
    print(f"resident MB after each 100 of 1,000 calls: {', '.join(sizes)}")


PARTS = {part.__name__: part for part in (memory, control, nonlinear, cones)}


@click.command(help=__doc__)
@click.argument("parts", nargs=-1, type=click.Choice(list(PARTS)))
def main(parts):
    for name in parts or PARTS:
        PARTS[name]()


if __name__ == "__main__":
    main()

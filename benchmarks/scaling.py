"""Time and memory of reading and set-up: on generated models of growing size, and on any files given."""

import json
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path


def write_model(path, size):
    """Pairs of a continuous x and a binary z: x ≤ 5z, a row in exp and log of neighbours, and a quadratic cost."""
    half = size // 2
    lines = ["g3 1 1 0", f"{size} {size} 1 0 0", f"{half} 1", "0 0", f"{half} {half} {half}", "0 0 0 1"]
    lines += [f"{half} 0 0 0 0", f"{2 * size} {size}", "0 0", "0 0 0 0 0"]
    for j in range(half):
        lines += [f"C{j}", "o1", "o44", "o2", "n-0.5", f"v{j}", "o43", "o0", f"v{(j + 1) % half}", "n1"]
    lines += [line for j in range(half) for line in (f"C{half + j}", "n0")]
    lines += ["O0 0", "o54", str(half)]
    lines += [line for j in range(half) for line in ("o5", "o0", f"v{j}", f"n-{j % 4}", "n2")]
    lines += ["r", *["1 0.9"] * half, *["1 0"] * half, "b", *["0 0 5"] * half, *["0 0 1"] * half]
    lines += [line for j in range(half) for line in (f"J{j} 2", f"{j} 0", f"{(j + 1) % half} 0")]
    lines += [line for j in range(half) for line in (f"J{half + j} 2", f"{j} 1", f"{half + j} -5")]
    lines += [f"G0 {size}", *(f"{j} {int(j >= half)}" for j in range(size))]
    path.write_text("\n".join(lines) + "\n")


def measure(path):

    import casadi
    import numpy as np

    from muriqui_cli.ampl.reader import read_model
    from muriqui_cli.convexity.analysis import analyze
    from muriqui_cli.master.build import build_master
    from muriqui_cli.options import Options
    from muriqui_cli.reformulate.chain import Reformulated
    from muriqui_cli.runtime.memory import limit_garbage_collection

    limit_garbage_collection()  # as the command does
    np.seterr(all="ignore")
    marks = [time.perf_counter()]
    problem = read_model(path).problem
    marks.append(time.perf_counter())
    functions, x = problem.functions, casadi.MX.sym("x", problem.width)
    weights = casadi.MX.sym("weights", len(functions))
    graphs = [functions.value_graph(x), functions.jacobian_graph(x), functions.hessian_graph(x, weights)]
    casadi.Function("all", [x, weights], graphs)
    marks.append(time.perf_counter())
    problem = Reformulated(problem).problem
    analysis = analyze(problem, problem.lower, problem.upper)
    marks.append(time.perf_counter())
    build_master(problem, analysis, (problem.lower, problem.upper), Options())
    marks.append(time.perf_counter())
    return [*np.diff(marks).tolist(), resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024]


def main(files):
    print("| model | reading, s | derivative graphs, s | convexity, s | master, s | peak memory, MB |")
    print("|---" * 6 + "|")
    with tempfile.TemporaryDirectory() as folder:
        for size in (10_000, 100_000):
            files.append(Path(folder) / f"{size:,} variables.nl")
            write_model(files[-1], size)
        for path in files:
            child = subprocess.run([sys.executable, __file__, "--one", path], capture_output=True, check=True)
            *seconds, memory = json.loads(child.stdout)
            print(f"| {path.stem} | " + " | ".join(f"{s:.2f}" for s in seconds) + f" | {memory:.0f} |", flush=True)


if __name__ == "__main__":
    if sys.argv[1:2] == ["--one"]:
        print(json.dumps(measure(Path(sys.argv[2]))))
    else:
        main([Path(name) for name in sys.argv[1:]])

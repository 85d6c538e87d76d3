"""Solves one .nl file with a peer and prints the result as JSON: peer.py SOLVER MODEL SECONDS GAP."""

import json
import math
import os
import sys
import time

_STARTED = time.monotonic()


def left_of(seconds):
    """The limit is on the whole process, but a peer's own clock leaves out its loading."""
    return max(seconds - (time.monotonic() - _STARTED), 0.01)


def scip(path, seconds, gap):
    import pyscipopt

    model = pyscipopt.Model()
    model.hideOutput()
    model.readProblem(path)
    model.setParams({"limits/time": left_of(seconds), "limits/gap": gap, "limits/absgap": 1e-6, "lp/threads": 1})
    model.optimize()
    statuses = {"optimal": "optimal", "gaplimit": "optimal", "infeasible": "infeasible", "unbounded": "unbounded"}
    bound = model.getDualbound()
    return {
        "status": statuses.get(model.getStatus(), "limit"),
        "objective": model.getObjVal() if model.getNSols() else None,
        "bound": bound if abs(bound) < 1e19 else None,
        "nodes": model.getNTotalNodes(),
        "sense": model.getObjectiveSense(),
    }


def bonmin(algorithm, path, seconds, gap):
    import casadi

    builder = casadi.NlpBuilder()
    builder.import_nl(path)
    with open(path, "rb") as file:
        maximize = any(line.split()[:2] == [b"O0", b"1"] for line in file)
    gaps = {"allowable_fraction_gap": gap, "allowable_gap": 1e-6}
    settings = {"algorithm": algorithm, "time_limit": left_of(seconds), **gaps}
    problem = {"x": casadi.vcat(builder.x), "f": builder.f, "g": casadi.vcat(builder.g)}
    # Given the builder itself, nlpsol would drop integrality.
    options = {"discrete": list(builder.discrete), "expand": True, "bonmin": settings}
    solver = casadi.nlpsol("peer", "bonmin", problem, options)
    answer = solver(x0=builder.x_init, lbx=builder.x_lb, ubx=builder.x_ub, lbg=builder.g_lb, ubg=builder.g_ub)
    status = {"SUCCESS": "optimal", "INFEASIBLE": "infeasible"}.get(solver.stats()["return_status"], "limit")
    value = float(answer["f"]) * (-1 if maximize else 1)
    has_point = status == "optimal" and math.isfinite(value) and abs(value) < 1e19
    return {
        "status": status,
        "objective": value if has_point else None,
        "sense": "maximize" if maximize else "minimize",
    }


if __name__ == "__main__":
    name, model_path, limits = sys.argv[1], sys.argv[2], [float(word) for word in sys.argv[3:5]]
    # The peers print from C, so their output is sent to standard error.
    answer_stream = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)
    result = scip(model_path, *limits) if name == "scip" else bonmin(name, model_path, *limits)
    print(json.dumps(result), file=answer_stream, flush=True)
    os._exit(0)

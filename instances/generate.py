"""Writes the bundled .nl files, and their reference values as SCIP finds them."""

from pathlib import Path

import pyscipopt
from models import INSTANCES

HERE = Path(__file__).parent


def reference_line(name, path):
    scip = pyscipopt.Model()
    scip.hideOutput()
    scip.readProblem(str(path))
    scip.setParams({"limits/gap": 1e-7, "numerics/feastol": 1e-8, "limits/time": 120})
    scip.optimize()
    if scip.getStatus() == "infeasible":
        return f"=inf= {name}"
    if scip.getStatus() not in ("optimal", "gaplimit"):
        raise SystemExit(f"SCIP ended {name} with the status {scip.getStatus()}")
    return f"=opt= {name} {scip.getObjVal():.9g}"


if __name__ == "__main__":
    lines = []
    for name, build in INSTANCES.items():
        path = HERE / f"{name}.nl"
        build().write(str(path), io_options={"symbolic_solver_labels": True})
        lines.append(reference_line(name, path))
        print(lines[-1])
    (HERE / "instances.solu").write_text("\n".join(lines) + "\n")

"""Solves a model with SCIP, through the same .nl writer as the solver under test."""

import functools
from dataclasses import replace

from stress.expression import Call, rewrite
from stress.nl_writer import write_nl

_SETTINGS = {
    "numerics/feastol": 1e-8,
    "limits/gap": 1e-6,
    "limits/absgap": 1e-7,
    "limits/totalnodes": 1000,  # unlike a time limit, it gives the same point on every run
    "limits/time": 10,
}


def solve_with_scip(model, path):
    """SCIP's status, and its best point or None."""
    import pyscipopt  # only worker processes need it

    rows = [row._replace(body=rewrite(row.body, _with_abs)) for row in model.rows]
    write_nl(replace(model, rows=rows, objective=rewrite(model.objective, _with_abs)), path)
    scip = pyscipopt.Model()
    scip.hideOutput()
    scip.readProblem(str(path))
    scip.setParams(_SETTINGS)
    scip.optimize()
    point = {variable.name: scip.getVal(variable) for variable in scip.getVars()} if scip.getNSols() else None
    return scip.getStatus(), point


def _with_abs(node):
    """SCIP does not read min and max."""
    if not isinstance(node, Call) or node.op not in ("min", "max"):
        return node
    sign = 1 if node.op == "max" else -1
    return functools.reduce(lambda a, b: 0.5 * (a + b + sign * abs(a - b)), node.args)

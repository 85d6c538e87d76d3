"""This module holds a CasADi model between solves, and turns it into a Problem for each set of numbers."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

import casadi as ca
import numpy as np

from muriqui_cli.clients.casadi_graph import Graph
from muriqui_cli.errors import ModelError
from muriqui_cli.model.problem import INFINITE, Problem, open_ended
from muriqui_cli.numerics.sparse import Mask, Vector
from muriqui_cli.result import Result

_UNIFIED_STATUS = {"limit": "LIMITED", "infeasible": "INFEASIBLE"}


class ParametricProblem:
    """A ParametricProblem holds the graph of an SX function from x and p to f and g, which every solve reuses."""

    def __init__(self, function: Any) -> None:
        x, p = function.sx_in()
        f, g = function(x, p)
        self._variable_names = [f"x[{j}]" for j in range(x.numel())]
        self._row_names = [f"g[{k}]" for k in range(g.numel())]
        self._graph = Graph(ca.Function("graph", [x, p], [ca.vertcat(ca.vec(g), f)]), [*self._row_names, "f"])

    def at(self, numbers: Mapping[str, Vector], discrete: Mask, checkpoint: Callable[[], None]) -> Problem:
        """Build the Problem for the parameters, bounds and start in `numbers`, which has the names of `nlpsol`."""
        functions, written = self._graph.functions(numbers["p"], checkpoint)
        start = np.where(np.isfinite(numbers["x0"]), numbers["x0"], np.nan)
        return Problem(
            *open_ended(numbers["lbx"], numbers["ubx"]), discrete, start, functions[:-1],
            *open_ended(numbers["lbg"], numbers["ubg"]), functions[-1], 1.0, self._variable_names, self._row_names,
            "f", written=written,
        )  # fmt: skip


def check_numbers(numbers: Mapping[str, Vector]) -> None:
    """Raise ModelError for a parameter that is not finite, or a bound that is NaN or infinite on the wrong side."""
    for key, values in numbers.items():
        wrong = {"p": ~(np.abs(values) < np.inf), "lb": ~(values < INFINITE), "ub": ~(values > -INFINITE)}
        if len(places := np.flatnonzero(wrong.get(key[:2], []))):
            raise ModelError(f"{key}[{places[0]}] is {str(values[places[0]]).replace('nan', 'NaN')}")


def is_success(result: Result) -> bool:
    """Tell whether the solve gave what was asked for: an optimum or, with spatial=local, a local one."""
    return result.status == "optimal" or result.locally_optimal


def stats_of(result: Result) -> dict[str, Any]:
    """Return the statistics that CasADi's solvers give, with the Result under "muriqui"."""
    unified = "SUCCESS" if is_success(result) else _UNIFIED_STATUS.get(result.status, "UNKNOWN")
    return {
        "success": is_success(result),
        "return_status": result.status,
        "unified_return_status": f"SOLVER_RET_{unified}",
        "iter_count": result.nodes + result.milp_solves + result.nlp_solves,
        "t_wall_total": result.time,
        "muriqui": result,
    }

"""This module implements the solver that `muriqui_cli.cvxpy_solver` returns."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from cvxpy import settings
from cvxpy.constraints import PSD, SOC, ExpCone, PowCone3D
from cvxpy.error import SolverError
from cvxpy.reductions.solution import Solution, failure_solution
from cvxpy.reductions.solvers import defines, utilities
from cvxpy.reductions.solvers.conic_solvers.conic_solver import ConicSolver

from muriqui_cli.clients.call import solve_built
from muriqui_cli.clients.conic_problem import conic_problem
from muriqui_cli.errors import ModelError
from muriqui_cli.model.problem import Problem
from muriqui_cli.numerics.sparse import Vector
from muriqui_cli.options import Options, make_options
from muriqui_cli.result import PoolEntry, Result

_STATUS_WITH_SOLUTION = {
    "optimal": settings.OPTIMAL,
    "unproven": settings.OPTIMAL_INACCURATE,
    "limit": settings.USER_LIMIT,
}
_STATUS_WITHOUT_SOLUTION = {"infeasible": settings.INFEASIBLE, "unbounded": settings.UNBOUNDED}
_CVXPY_OPTIONS = ("use_quad_obj",)  # which it reads, and passes on as well
_IS_MIXED_INTEGER = "is_mixed_integer"
_CITATION = "% Melo, Fampa and Raupp, A hybrid algorithm between branch-and-bound and outer approximation for MINLP"


def _solve(data: dict[str, Any], start: Vector, options: Options, verbose: bool) -> Result:
    """Solve CVXPY's conic data from `start`, and return a Result whose solutions include the eliminated variables."""
    is_continuous = not data[settings.PARAM_PROB].is_mixed_integer()
    ways_back: list[Callable[[Vector], Vector]] = []

    def build(checkpoint: Callable[[], None]) -> Problem:
        """Build the Problem, and keep the function that restores its eliminated variables."""
        problem, way_back = conic_problem(data, start, checkpoint)
        ways_back.append(way_back)
        return problem

    def restored(solution: dict[str, float]) -> dict[str, float]:
        """Return the solution with the values of the eliminated variables filled in."""
        return dict(zip(solution, ways_back[0](np.array(list(solution.values()))).tolist()))

    result = solve_built("a CVXPY problem", build, options, verbose=verbose, with_duals=is_continuous)
    if result.solution is None:
        return result
    with np.errstate(all="ignore"):
        pool = [PoolEntry(objective=e["objective"], solution=restored(e["solution"])) for e in result.pool]
        return replace(result, solution=restored(result.solution), pool=pool)


class MuriquiSolver(ConicSolver):  # type: ignore[misc]
    """This class implements CVXPY's interface for conic solvers, with or without integer variables."""

    MIP_CAPABLE = True
    BOUNDED_VARIABLES = True
    # A semidefinite cone is let in, so that the error can name it.
    SUPPORTED_CONSTRAINTS = MI_SUPPORTED_CONSTRAINTS = (
        *ConicSolver.SUPPORTED_CONSTRAINTS,
        SOC,
        ExpCone,
        PowCone3D,
        PSD,
    )
    EXP_CONE_ORDER = (0, 1, 2)

    def name(self) -> str:
        return "MURIQUI"

    def import_solver(self) -> None:
        """Do nothing, since the solver that CVXPY asks to import is this package."""
        return

    def cite(self, data: Any) -> str:
        """Return the citation that CVXPY prints for this solver."""
        return _CITATION

    def supports_quad_obj(self) -> bool:
        """Tell CVXPY to pass a quadratic objective as it is, and not as a cone."""
        return True

    def apply(self, problem: Any) -> tuple[dict[str, Any], dict[str, Any]]:
        """Return the conic data and the data that `invert` needs. Raises ModelError for a semidefinite cone."""
        if problem.cone_dims.psd:
            raise ModelError("the model needs a semidefinite cone, which is not supported")
        data, inverse_data = super().apply(problem)
        data["offset"] = inverse_data[settings.OFFSET]
        inverse_data[_IS_MIXED_INTEGER] = problem.is_mixed_integer()
        return data, inverse_data

    def solve_via_data(
        self, data: dict[str, Any], warm_start: bool, verbose: bool, solver_opts: Any, solver_cache: Any = None
    ) -> Result:
        """Solve the conic data, and keep the solution in `solver_cache` for the next warm start.

        A warm start takes the variables' current values, and the cached solution where they have none.
        """
        options = make_options({key: value for key, value in (solver_opts or {}).items() if key not in _CVXPY_OPTIONS})
        program, cache = data[settings.PARAM_PROB], {} if solver_cache is None else solver_cache
        start = np.full(program.x.size, np.nan)
        if warm_start:
            last, given = cache.get(self.name(), start), utilities.stack_vals(program.variables, np.nan)
            start = np.where(np.isfinite(given), given, last if len(last) == len(given) else np.nan)
        result = _solve(data, start, options, verbose)
        if result.solution:
            cache[self.name()] = np.array(list(result.solution.values()))
        return result

    def invert(self, result: Result, inverse_data: Any) -> Any:
        """Convert the Result to CVXPY's Solution.

        Raises SolverError after a failure, or if there is neither a solution nor a verdict of infeasible or unbounded.
        """
        stats = {settings.SOLVE_TIME: result.time, settings.NUM_ITERS: result.nodes, settings.EXTRA_STATS: result}
        if result.status in _STATUS_WITHOUT_SOLUTION:
            return failure_solution(_STATUS_WITHOUT_SOLUTION[result.status], stats)
        if result.status not in _STATUS_WITH_SOLUTION or result.solution is None:
            raise SolverError(result.headline())
        primal = {inverse_data[self.VAR_ID]: np.array(list(result.solution.values()))}
        return Solution(
            _STATUS_WITH_SOLUTION[result.status], result.objective, primal, self._duals(result, inverse_data), stats
        )

    def _duals(self, result: Result, inverse_data: Any) -> dict[int, Any]:
        """Return the duals of the linear constraints, which a bound on a convex function is too.

        CVXPY keeps the last dual of a constraint that is left out, so a continuous problem gets NaN for a missing one.
        """
        if inverse_data[_IS_MIXED_INTEGER]:
            return {}
        constraints = [*inverse_data[self.EQ_CONSTR], *inverse_data[self.NEQ_CONSTR]]
        values = np.full(sum(constraint.size for constraint in constraints), np.nan)
        if result.duals is not None:
            count = sum(c.size for c in constraints if not isinstance(c, SOC | ExpCone | PowCone3D))
            values[:count] = result.duals[:count]
        return dict(utilities.get_dual_values(values, utilities.extract_dual_value, constraints))


# CVXPY looks the solver up by its name when it takes a `perspective` apart.
defines.SOLVER_MAP_CONIC[MuriquiSolver().name()] = MuriquiSolver()

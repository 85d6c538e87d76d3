"""This module holds the Python entry points: one for .nl files, two for CasADi and one for CVXPY."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

from muriqui_cli.errors import MuriquiError
from muriqui_cli.options import make_options
from muriqui_cli.result import Progress, Result
from muriqui_cli.runtime.clock import Clock

if TYPE_CHECKING:
    from muriqui_cli.clients.casadi_opti import OptiSolution
    from muriqui_cli.clients.casadi_solver import NlpSolver


def solve(
    path: str | os.PathLike[str], on_progress: Callable[[Progress], object] | None = None, **options: object
) -> Result:
    """Solve a .nl file, with the options of the command line. It prints nothing, and writes no file unasked.

    `on_progress` is called in the calling thread; an exception from it ends the solve and is raised here.
    Raises ModelError for a bad file and OptionError for a bad option.
    """
    settings = make_options(options)
    clock = Clock(settings.time_limit)
    # Imported here, so that importing the package does not load numpy, CasADi and HiGHS.
    from muriqui_cli.ampl.source import find_model
    from muriqui_cli.driver.blas import one_blas_thread
    from muriqui_cli.driver.supervisor import supervise

    def listen(event: object) -> None:
        """Pass progress reports to `on_progress`, and ignore all other events."""
        if on_progress and isinstance(event, Progress):
            on_progress(event)

    with one_blas_thread():
        return supervise(find_model(Path(path)), settings, clock, listen)[0]


def nlpsol(name: str, nlp: Any, opts: Mapping[str, Any] | None = None) -> NlpSolver:
    """Return a solver for a CasADi model, as `casadi.nlpsol` does, but without taking a plugin's name.

    opts["discrete"] marks the integer variables, and opts["muriqui"] holds the solver options.
    Raises ModelError for an unsupported model, and OptionError for a bad option.
    """
    from muriqui_cli.clients.casadi_solver import NlpSolver

    return NlpSolver(name, nlp, opts or {})


def solve_opti(opti: Any, **options: object) -> OptiSolution:
    """Solve a `casadi.Opti` model with these options, and return an object with `value(expression)` and `stats()`.

    Raises ModelError for an unsupported model, and OptionError for a bad option.
    """
    from muriqui_cli.clients import casadi_opti

    return casadi_opti.solve_opti(opti, options)


@cache  # CVXPY would recompile a problem for each new solver object
def cvxpy_solver() -> Any:
    """Return the solver object for CVXPY, as in `problem.solve(solver=cvxpy_solver(), time_limit=60)`.

    The other keywords of that call are solver options. Raises MuriquiError if CVXPY is not installed.
    """
    try:
        from muriqui_cli.clients.cvxpy_solver import MuriquiSolver
    except ModuleNotFoundError as error:
        raise MuriquiError(f"{error}; pip install 'muriqui-cli[cvxpy]' brings CVXPY") from error
    return MuriquiSolver()

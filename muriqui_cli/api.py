"""The Python entry points."""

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
    from muriqui_cli.clients.casadi_solver import NlpSolver


def solve(
    path: str | os.PathLike[str], on_progress: Callable[[Progress], object] | None = None, **options: object
) -> Result:
    """Solves a .nl file, with the options of the command line. Prints nothing and writes no file.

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
        if on_progress and isinstance(event, Progress):
            on_progress(event)

    with one_blas_thread():
        return supervise(find_model(Path(path)), settings, clock, listen)[0]


def nlpsol(name: str, nlp: Any, opts: Mapping[str, Any] | None = None) -> NlpSolver:
    """Like `casadi.nlpsol` without the plugin's name. opts["discrete"] marks integers, and opts["muriqui"] has options.

    Raises ModelError for a model that cannot be taken, and OptionError for a bad option.
    """
    from muriqui_cli.clients.casadi_solver import NlpSolver

    return NlpSolver(name, nlp, opts or {})


@cache  # CVXPY compiles a problem again for another object
def cvxpy_solver() -> Any:
    """For `problem.solve(solver=cvxpy_solver(), time_limit=60)`, whose other keywords are options."""
    try:
        from muriqui_cli.clients.cvxpy_solver import MuriquiSolver
    except ModuleNotFoundError as error:
        raise MuriquiError(f"{error}; pip install 'muriqui-cli[cvxpy]' brings CVXPY") from error
    return MuriquiSolver()

"""This module runs one solve of a problem that a client builds in memory."""

from __future__ import annotations

import sys

from muriqui_cli.driver.blas import one_blas_thread
from muriqui_cli.driver.pipeline import Builder
from muriqui_cli.driver.supervisor import supervise
from muriqui_cli.options import Options
from muriqui_cli.report.log import PlainLog
from muriqui_cli.result import Result
from muriqui_cli.runtime.clock import Clock


def solve_built(name: str, build: Builder, options: Options, *, verbose: bool, with_duals: bool) -> Result:
    """Solve the problem that `build` makes, under the time limit, and print a log under `name` if `verbose`."""
    clock, log = Clock(options.time_limit), PlainLog(sys.stdout, name, options.outlev, detailed=False)
    listener = log.handle if verbose else lambda event: None
    with one_blas_thread():
        result, _ = supervise(build, options, clock, listener, with_duals=with_duals)
    if verbose:
        log.summarize(result, show_solution=False, hints=not options.iisfind)
    return result

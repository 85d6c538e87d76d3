"""This module implements the `muriqui` command, which solves one model and writes the requested outputs."""

from __future__ import annotations

import os
import signal
import sys
import time
from dataclasses import replace
from pathlib import Path
from typing import TextIO

import click

from muriqui_cli.ampl.option_string import argument_options, environment_options
from muriqui_cli.errors import MuriquiError
from muriqui_cli.options import describe_options, make_options, value_text
from muriqui_cli.report.log import Log, PlainLog
from muriqui_cli.result import Progress
from muriqui_cli.runtime.clock import Clock
from muriqui_cli.runtime.events import Event
from muriqui_cli.runtime.files import check_writable, claim_stdout, write_atomically
from muriqui_cli.runtime.launch import launch, split_arguments
from muriqui_cli.runtime.memory import keep_until_exit, limit_garbage_collection
from muriqui_cli.runtime.memory_cap import MEGABYTE, require_room
from muriqui_cli.version import __version__

_STARTED = time.monotonic()
_LIBRARY_ADDRESS_SPACE = 150 * MEGABYTE  # a library that finds no room to load may abort the process


def _option_list() -> str:
    """Return the help text that lists the solver options, one to a line."""
    return "\n".join(f"{name:<16} {description}" for name, description in describe_options())


@click.command(
    context_settings={"ignore_unknown_options": True, "help_option_names": ["-?", "--help"]},
    options_metavar="",
    epilog="\b\nSolver options, as name=value or --long-name value:\n" + _option_list(),
)
@click.argument("words", nargs=-1, type=click.UNPROCESSED, metavar="STUB[.nl] [-AMPL] [name=value ...]")
@click.option("-AMPL", "ampl", is_flag=True, help="Write STUB.sol and a plain log, as AMPL and Pyomo expect.")
@click.option("-s", "write_sol", is_flag=True, help="Write STUB.sol without -AMPL.")
@click.option("-e", is_flag=True, expose_value=False, help="Do not echo options, which Muriqui never does.")
@click.option("--json", "as_json", is_flag=True, help="Print the result as JSON, and the log on stderr.")
@click.option("--inspect", is_flag=True, help="Show statistics and the convexity analysis without solving.")
@click.option("--report", type=click.Path(path_type=Path), metavar="FILE", help="Write an HTML page about the solve.")
@click.option("--list-options", is_flag=True, help="List the solver options. So does -=.")
@click.version_option(__version__, "-v", "--version", message="Muriqui %(version)s")
def command(
    words: tuple[str, ...],
    ampl: bool,
    write_sol: bool,
    as_json: bool,
    inspect: bool,
    report: Path | None,
    list_options: bool,
) -> None:
    """Solves a convex mixed-integer nonlinear program from an AMPL .nl file.

    Options also come from the environment variable muriqui_options; arguments win.
    """
    if list_options:
        click.echo(_option_list())
        return
    stubs, option_words = split_arguments(words, paths=1)
    asked: list[str] = []
    options = make_options({**environment_options(asked), **argument_options(option_words, asked)})
    if options.version:
        click.echo(f"Muriqui {__version__}", err=as_json)
    for name in dict.fromkeys(asked):
        click.echo(f"{name}={value_text(options, name)}", err=as_json)
    if not stubs and (options.version or asked):
        return
    if not stubs:
        raise MuriquiError("no model given; usage: muriqui STUB[.nl] [-AMPL] [name=value ...], or muriqui --help")
    clock = Clock(options.time_limit, _STARTED)
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: setattr(clock, "interrupted", True))

    require_room(_LIBRARY_ADDRESS_SPACE, "loading the libraries")
    from muriqui_cli.ampl.sol import bound_dual_suffixes, pool_texts, sol_text
    from muriqui_cli.ampl.source import beside, find_model
    from muriqui_cli.driver.supervisor import supervise

    path = find_model(Path(stubs[0]))
    sol_path = beside(path, ".sol") if (ampl or write_sol or options.wantsol & 1) and not inspect else None
    first_of_pool = Path(f"{options.solutionstub}1.sol") if options.solutionstub and not inspect else None
    for target in filter(None, (sol_path, report, first_of_pool)):
        check_writable(target)
    if report:
        from muriqui_cli.report.page import check_report_target

        check_report_target(report)
    wanted = 0 if ampl else options.wantsol  # AMPL shows the solution itself
    answer = claim_stdout() if as_json else None
    log = _make_log(sys.stderr if as_json else sys.stdout, path, options.outlev, ampl, inspect)
    history: list[Event] = []

    def listen(event: Event) -> None:
        """Log the event, and keep it for the JSON and HTML reports, without its solution vector."""
        history.append(replace(event, solution=None) if isinstance(event, Progress) and event.solution else event)
        log.handle(event)

    try:
        result, pipeline = supervise(
            path, options, clock, listen, inspect_only=inspect, with_duals=bool(sol_path or wanted & 4)
        )
    finally:
        log.close()
    keep_until_exit(pipeline)
    if sol_path and pipeline.header:
        text = sol_text(
            result, pipeline.header, options.objno, pipeline.problem, pipeline.conflict, options.pool_limit > 0
        )
        if pipeline.duals and result.duals is not None:
            text += bound_dual_suffixes(pipeline.duals, pipeline.header)
        write_atomically(sol_path, text)
    if first_of_pool and pipeline.header:
        for rank, text in enumerate(pool_texts(result, pipeline.header, options.objno), 1):
            write_atomically(Path(f"{options.solutionstub}{rank}.sol"), text)
    if not inspect:
        if not wanted & 8:
            log.summarize(result, show_solution=not (ampl or as_json or wanted & 2), hints=not options.iisfind)
        if wanted & 2:
            log.values("Variables", list((result.solution or {}).items()))
        if wanted & 4 and pipeline.problem:
            log.values("Duals", list(zip(pipeline.problem.row_names, result.duals or [])))
    if answer:
        from muriqui_cli.report.json_output import as_json_text

        print(as_json_text(result, history if inspect else None), file=answer, flush=True)
    if report and not inspect:
        from muriqui_cli.report.solve_page import solve_page

        write_atomically(report, solve_page(path.name, result, history))


def _make_log(stream: TextIO, path: Path, level: int, ampl: bool, inspect: bool) -> Log:
    """Return a live, coloured log on a terminal at level 1 or 2 without -AMPL, and a plain log otherwise."""
    level = max(level, 1) if inspect else level
    if stream.isatty() and not ampl and 1 <= level < 3:
        from muriqui_cli.report.terminal import TerminalLog

        return TerminalLog(stream, path.name, level, detailed=inspect)
    return PlainLog(stream, path.name, level, detailed=inspect)


def main() -> None:
    """Run the command on `sys.argv`, and end the process with its exit code."""
    # One thread is the default, and starting a BLAS thread pool takes as long as a small solve.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    limit_garbage_collection()
    launch(command, "muriqui", ["--list-options" if word == "-=" else word for word in sys.argv[1:]])

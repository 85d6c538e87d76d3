"""This module implements the muriqui-batch command."""

from __future__ import annotations

import os
import re
import signal
import sys
from collections.abc import Callable
from contextlib import closing
from pathlib import Path
from typing import Any

import click

from muriqui_cli.ampl.option_string import argument_options, environment_options
from muriqui_cli.batch.baseline import Comparison, compare, options_of
from muriqui_cli.batch.display import Display
from muriqui_cli.batch.instances import collect
from muriqui_cli.batch.job import Job, options_text, run_locally
from muriqui_cli.batch.junit import junit_text
from muriqui_cli.batch.page import batch_page
from muriqui_cli.batch.reference import judge, read_references, reference_for
from muriqui_cli.batch.results import Row, append_result, read_results, write_results
from muriqui_cli.errors import MuriquiError
from muriqui_cli.options import make_options
from muriqui_cli.report.page import check_report_target
from muriqui_cli.runtime.files import check_writable, write_atomically
from muriqui_cli.runtime.launch import launch, split_arguments
from muriqui_cli.version import __version__

_FILE = click.Path(path_type=Path, dir_okay=False)


def _megabytes(_: click.Context, __: click.Parameter, text: str | None) -> float | None:
    """Parse a size such as 500, 500M or 2G into megabytes, for click. Return None if none was given."""
    if text is None:
        return None
    match = re.fullmatch(r"(\d+\.?\d*)\s*(?:([kmgt])i?b?)?", text.strip().lower())
    if not match or not float(match[1]):
        raise click.BadParameter("expected a size such as 500 (megabytes), 500M or 2G")
    return float(match[1]) * {"k": 1 / 1024, "g": 1024, "t": 1024**2}.get(match[2], 1)


@click.command(context_settings={"ignore_unknown_options": True})
@click.argument("words", nargs=-1, type=click.UNPROCESSED, metavar="PATH... [name=value ...]")
@click.option("--list", "list_file", type=_FILE, help="Solve the names in this file, looked up in the folders.")
@click.option("--jobs", "-j", type=click.IntRange(min=1), metavar="N", help="Solves at once (1; on a cluster, all).")
@click.option("--hard-limit", type=click.FloatRange(0, min_open=True), metavar="SECONDS",
              help="Kill a solve after this long (time_limit + 5, or 3600).")  # fmt: skip
@click.option("--memory-limit", callback=_megabytes, metavar="SIZE", help="Kill a solve above this, as in 500M or 2G.")
@click.option("--out", type=_FILE, help="Write a CSV row as each solve finishes.")
@click.option("--resume", is_flag=True, help="Go on with the --out file, skipping the rows it has.")
@click.option("--overwrite", is_flag=True, help="Replace an existing --out file.")
@click.option("--reference", type=_FILE, help="Check each result against this .solu file.")
@click.option("--baseline", type=_FILE, help="Fail where this run contradicts that result file, or solves less.")
@click.option("--junit", type=_FILE, help="Write a JUnit XML report.")
@click.option("--report", type=_FILE, help="Write an HTML page.")
@click.option("--scheduler", metavar="ADDRESS", help="Run the solves on this Dask cluster.")
@click.version_option(__version__, "-v", "--version", message="Muriqui %(version)s")
def command(words: tuple[str, ...], **flags: Any) -> int:
    """Solves many .nl files, each in a process of its own.

    A PATH is a model, a folder of models, or the .csv of an earlier run to show beside this one. Solver options are
    those of muriqui, which lists them with -=. Exits 1 if a row is wrong, an error, or fails the baseline.
    """
    names, option_words = split_arguments(words)
    given = {**environment_options(), **argument_options(option_words)}
    _check_options(given)
    earlier = [Path(name) for name in names if name.lower().endswith(".csv")]
    paths = [Path(name) for name in names if not name.lower().endswith(".csv")]
    if not (names or flags["list_file"]):
        raise MuriquiError("no models given; usage: muriqui-batch PATH... [name=value ...], or muriqui-batch --help")
    references = read_references(flags["reference"]) if flags["reference"] else {}
    baseline = read_results(flags["baseline"]) if flags["baseline"] else []
    _check_targets(flags, [*earlier, *filter(None, (flags[name] for name in ("reference", "baseline", "list_file")))])

    def judged(row: Row) -> Row:
        """Return the row judged against the references, with the gaps that it was solved to."""
        options = options_of(row)
        return judge(row, references, options.rel_gap, options.abs_gap)

    runs = {str(path): [judged(row) for row in read_results(path)] for path in earlier}
    display = Display()
    if paths or flags["list_file"]:
        jobs = [
            Job(name, path, given, flags["hard_limit"], flags["memory_limit"])
            for name, path in collect(paths, flags["list_file"]).items()
        ]
        options = make_options(given)
        if len(jobs) > 1 and (options.start or options.incumbent_file):
            raise MuriquiError("start and incumbent_file name one model's file, so they do not suit several models")
        runs[str(flags["out"] or "this run")] = _run(jobs, given, flags, judged, display)
    rows = list(runs.values())[-1]
    comparison = compare(rows, baseline)
    for label, run in runs.items():
        unreferenced = sum(reference_for(row, references) is None for row in run) if flags["reference"] else 0
        display.summary(label, run, comparison if run is rows else Comparison(), unreferenced)
    if flags["junit"]:
        write_atomically(flags["junit"], junit_text(rows, comparison.failures))
    if flags["report"]:
        write_atomically(flags["report"], batch_page({str(flags["baseline"]): baseline, **runs} if baseline else runs))
    return int(any(row.is_bad for row in rows) or bool(comparison.failures))


def _check_options(given: dict[str, str]) -> None:
    """Raise OptionError if a solver option is invalid, before any solve starts."""
    options = make_options(given)
    if options.ipopt or options.highs:
        from muriqui_cli.driver.supervisor import check_subsolver_options

        check_subsolver_options(options)


def _check_targets(flags: dict[str, Any], inputs: list[Path]) -> None:
    """Raise MuriquiError if the output flags conflict, or an output is unwritable or would overwrite what it must
    not.
    """
    out = flags["out"]
    if flags["resume"] and (not out or flags["overwrite"]):
        raise MuriquiError("--resume needs --out FILE, and excludes --overwrite")
    if out and out.exists() and not (flags["resume"] or flags["overwrite"]):
        raise MuriquiError(f"{out} exists; add --resume to go on with it, or --overwrite to replace it")
    taken = {path.resolve() for path in inputs}
    for target in filter(None, (out, flags["junit"], flags["report"])):
        if target.resolve() in taken or target.suffix.lower() == ".nl":
            raise MuriquiError(f"{target} is an input or another output of this run; write to a different file")
        taken.add(target.resolve())
        check_writable(target)
    if flags["report"]:
        check_report_target(flags["report"])


def _run(
    jobs: list[Job], given: dict[str, str], flags: dict[str, Any], judged: Callable[[Row], Row], display: Display
) -> list[Row]:
    """Run the jobs that a resumed file does not hold yet, writing and showing each row, and return all rows."""
    out = flags["out"]
    rows = [judged(row) for row in read_results(out, to_extend=True)] if flags["resume"] and out.exists() else []
    for row in rows:
        if options_of(row) != make_options(given):
            raise MuriquiError(f"{out} was run with the options '{row.options}', not '{options_text(given)}'")
    done = {row.instance for row in rows}
    remaining = [job for job in jobs if job.instance not in done]
    if flags["scheduler"]:
        from muriqui_cli.batch.cluster import connect, run_on_cluster

        finished = run_on_cluster(remaining, connect(flags["scheduler"]), flags["jobs"])
    elif hasattr(os, "wait4"):
        finished = run_locally(remaining, flags["jobs"] or 1)
    else:
        raise MuriquiError("solving a batch needs Linux or macOS; on Windows, use WSL or --scheduler")
    if out:
        write_results(out, rows)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        with closing(finished), display.progress(len(jobs), len(jobs) - len(remaining)) as show:
            for row in map(judged, finished):
                if out:
                    append_result(out, row)
                rows.append(row)
                show(row)
    except KeyboardInterrupt:
        display.line(f"Interrupted after {len(rows)} row(s)." + (" --resume goes on from here." if out else ""))
        raise
    return rows


def main() -> None:
    """Run muriqui-batch with the process's arguments."""
    launch(command, "muriqui-batch", sys.argv[1:])

"""This module takes one solve of a batch from its description to its result row."""

from __future__ import annotations

import json
import math
import shlex
import sys
import threading
from collections.abc import Generator
from concurrent.futures import ThreadPoolExecutor, as_completed
from dataclasses import dataclass, replace
from pathlib import Path

from muriqui_cli.batch.process import Finished, run_capped
from muriqui_cli.batch.reference import verdict_of
from muriqui_cli.batch.results import Row
from muriqui_cli.options import make_options
from muriqui_cli.version import __version__

_CAP_WITHOUT_TIME_LIMIT = 3600.0
_CAP_MARGIN = 5.0


def options_text(given: dict[str, str]) -> str:
    """Return the options as sorted, shell-quoted name=value words."""
    return shlex.join(f"{name}={value}" for name, value in sorted(given.items()))


@dataclass(frozen=True)
class Job:
    """A Job describes one solve: the model, its options, and the limits at which its process is killed."""

    instance: str
    path: Path
    options: dict[str, str]
    hard_limit: float | None = None
    memory_mb: float | None = None

    @property
    def time_limit(self) -> float | None:
        """Return the solver's time limit in seconds, or None if there is none."""
        limit = make_options(self.options).time_limit
        return limit if math.isfinite(limit) else None

    def error(self, reason: str) -> Row:
        """Return an error row for this job, with the given reason."""
        return Row(
            self.instance,
            "error",
            "error",
            reason=" ".join(reason.split()),
            time_limit=self.time_limit,
            options=options_text(self.options),
            version=__version__,
        )

    def row(self, finished: Finished) -> Row:
        """Return the row for a finished process that printed the fields of --json and `sense`, or else an error row."""
        try:
            answer = json.loads(finished.output)
        except ValueError:
            row = self.error(finished.describe_failure())
        else:
            verdict = verdict_of(answer["status"])
            names = ("status", "solve_result_num", "objective", "bound", "gap", "nodes", "sense", "convexity")
            row = self.error("" if verdict == "solved" else answer.get("message", ""))
            row = replace(row, verdict=verdict, **{name: answer[name] for name in names if name in answer})
        return replace(row, time=round(finished.seconds, 3), memory_mb=round(finished.memory_mb, 1))

    def run(self, cancel: threading.Event | None = None) -> Row:
        """Solve the model in a child process and return its row. Setting `cancel` kills the process."""
        limit = self.time_limit
        cap = self.hard_limit or (_CAP_WITHOUT_TIME_LIMIT if limit is None else limit + _CAP_MARGIN)
        # -P would do this from Python 3.11 on: a file such as numpy.py in the working folder must not be imported.
        start = "import sys; sys.path.pop(0); from muriqui_cli.batch.child import main; main(*sys.argv[1:])"
        command = [sys.executable, "-c", start, str(self.path), json.dumps(self.options)]
        try:
            return self.row(run_capped(command, cap, self.memory_mb, cancel))
        except OSError as error:
            return self.error(f"cannot start the solve: {error}")


def run_locally(jobs: list[Job], at_once: int) -> Generator[Row, None, None]:
    """Run the jobs on this computer and yield their rows as they finish. Closing the iterator ends the running
    solves.
    """
    cancel = threading.Event()
    pool = ThreadPoolExecutor(at_once)
    try:
        for future in as_completed([pool.submit(job.run, cancel) for job in jobs]):
            yield future.result()
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
        cancel.set()
        pool.shutdown()

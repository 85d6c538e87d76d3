"""Runs one solver on one instance, in a process of its own."""

import os
import re
import sys
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from progress import Course, course_of

from muriqui_cli.batch.job import Job
from muriqui_cli.batch.process import run_capped
from muriqui_cli.batch.results import Row

GAP, ABSOLUTE_GAP = 1e-4, 1e-6
OURS = {
    "hybrid": {},
    "hybrid-2-threads": {"threads": "2"},
    "hybrid-fixed": {"freq_oa_subprob": "50", "freq_oa_prob": "200"},
    "oa": {"algorithm": "oa"},
    "bb": {"algorithm": "bb"},
    "lpnlp": {"algorithm": "lpnlp"},
}
PEERS = ("scip", "B-BB", "B-OA", "B-Hyb")
_TIME_TO_ANSWER = 5.0  # seconds after the limit; a solver that is killed loses its point
_THIS_CHECKOUT = Path(__file__).parent.parent


class Run(NamedTuple):
    row: Row
    course: Course | None  # which a peer does not report


def is_known(solver):
    settings = solver.partition("@")[0]
    return solver in PEERS or settings in OURS or "=" in settings


def run_one(solver, name, path, seconds):
    """A solver is a peer, a name in OURS, or Muriqui's options joined by +. Ours may end in @ and another checkout."""
    run = (_run_peer if solver in PEERS else _run_ours)(solver, name, path, seconds)
    # The limit is on the whole process, for everyone.
    is_late = run.row.verdict == "solved" and run.row.time > seconds
    return run._replace(row=replace(run.row, verdict="limit")) if is_late else run


def _run_peer(solver, name, path, seconds):
    command = [sys.executable, str(Path(__file__).with_name("peer.py")), solver, str(path), str(seconds), str(GAP)]
    finished = run_capped(command, seconds + _TIME_TO_ANSWER)
    row = replace(Job(name, path, {"time_limit": f"{seconds:g}"}).row(finished), version=solver)
    return Run(replace(row, status="limit", verdict="limit", reason="") if finished.stopped_for else row, None)


def _run_ours(solver, name, path, seconds):
    settings, _, checkout = solver.partition("@")
    options = OURS[settings] if settings in OURS else dict(option.split("=") for option in settings.split("+"))
    job = Job(name, path, {**options, "time_limit": f"{seconds:g}"})
    start = "import sys; sys.path[0] = sys.argv.pop(1); from muriqui_cli.cli import main; main()"
    words = [f"{option}={value}" for option, value in job.options.items()]
    command = [sys.executable, "-c", start, os.fspath(checkout or _THIS_CHECKOUT), str(path), "--json", "outlev=2"]
    finished = run_capped([*command, *words], seconds + _TIME_TO_ANSWER)
    sense = re.search(r"^(minimize|maximize|satisfy), ", finished.errors, re.MULTILINE)
    row = replace(job.row(finished), sense=sense[1] if sense else "")
    return Run(row, course_of(finished.errors, min(row.time, seconds) if row.verdict == "solved" else seconds))

"""Runs Muriqui and its peers on the same instances, and reports who solves what, how fast."""

import json
import math
import os
import re
import statistics
from concurrent.futures import ThreadPoolExecutor, as_completed
from pathlib import Path

import click
from progress import Course, capped_gap
from runs import ABSOLUTE_GAP, GAP, OURS, PEERS, Run, is_known, run_one
from sets import SETS

from muriqui_cli.batch.instances import collect
from muriqui_cli.batch.page import batch_page, profile_figure
from muriqui_cli.batch.reference import judge, read_references, reference_for
from muriqui_cli.batch.results import append_result, read_results, write_results
from muriqui_cli.batch.summary import summarize

_HEADS = (
    "solver", "solved", "wrong", "errors", "with a point", "over 1% off", "mean distance", "mean gap",
    "first point, s", "integral, s", "mean, s", "peak memory, MB",
)  # fmt: skip


def distance(row, references):
    """Return how far the row's point is from the best known value, as a share of that. Infinite with no point."""
    reference = reference_for(row, references)
    if reference is None or reference.primal is None:
        return None
    if row.objective is None:
        return math.inf
    shortfall = (row.objective - reference.primal) * (-1 if row.sense == "maximize" else 1)
    return max(shortfall - ABSOLUTE_GAP, 0.0) / max(abs(reference.primal), 1e-9)


def final_gap(row):
    return 0.0 if row.verdict == "solved" else capped_gap(row.objective, row.bound)


def _mean(values, style):
    values = list(values)
    return format(statistics.fmean(values), style) if values else "-"


def table(runs, references, seconds):
    lines = [_HEADS, ["---"] * len(_HEADS)]
    for solver, own in runs.items():
        rows, courses = [run.row for run in own], [run.course for run in own if run.course]
        total = summarize(rows)
        distances = [min(value, 1.0) for row in rows if (value := distance(row, references)) is not None]
        counts = [f"{total.verdicts['solved']} of {len(rows)}", total.verdicts["wrong"], total.verdicts["error"]]
        points = [total.with_point, sum(d > 0.01 for d in distances), _mean(distances, ".1%")]
        first_points = (seconds if course.first_point is None else course.first_point for course in courses)
        progress = [_mean(map(final_gap, rows), ".1%"), _mean(first_points, ".2f")]
        progress.append(_mean((course.integral for course in courses), ".2f"))
        lines.append([solver, *counts, *points, *progress, f"{total.mean_time:.2f}", f"{total.peak_memory_mb:.0f}"])
    return "\n".join("| " + " | ".join(map(str, cells)) + " |" for cells in lines)


def progress_line(solver, run, references):
    row, course = run
    off = distance(row, references)
    line = f"{row.instance:<28} {solver:<20} {row.verdict:<8} {row.time:6.2f}  gap {final_gap(row):8.3%}"
    if course:
        first_point = "-" if course.first_point is None else f"{course.first_point:.2f}"
        line += f"  first point {first_point:>5}  integral {course.integral:5.2f}"
    return line + ("" if off is None or off <= GAP else "  no point" if off == math.inf else f"  {off:.2%} off")


class Records:
    """One solver's runs on one set: a result file, and beside it the courses, for which that has no columns."""

    def __init__(self, folder, solver, resume):
        stem = re.sub(r"[/\\]", "_", solver)
        self._rows, self._courses = folder / f"{stem}.csv", folder / f"{stem}.json"
        folder.mkdir(parents=True, exist_ok=True)
        rows = read_results(self._rows) if resume and self._rows.exists() else []
        known = json.loads(self._courses.read_text()) if rows and self._courses.exists() else {}
        self.runs = [Run(row, (course := known.get(row.instance)) and Course(*course)) for row in rows]
        write_results(self._rows, rows)

    def has(self, name):
        return any(run.row.instance == name for run in self.runs)

    def add(self, run):
        self.runs.append(run)
        append_result(self._rows, run.row)
        self._courses.write_text(json.dumps({row.instance: course for row, course in self.runs}))


def run_set(instances, references, seconds, records, jobs):
    # Solvers take turns on each instance, so that a slow spell of the machine hits them alike.
    tasks = [(solver, name) for name in instances for solver in records if not records[solver].has(name)]
    two_cores = [task for task in tasks if "threads" in task[0]]
    for group, at_once in (([task for task in tasks if task not in two_cores], jobs), (two_cores, max(jobs // 2, 1))):
        with ThreadPoolExecutor(at_once) as pool:
            futures = {pool.submit(run_one, solver, name, instances[name], seconds): solver for solver, name in group}
            for future in as_completed(futures):
                solver, run = futures[future], future.result()
                run = run._replace(row=judge(run.row, references, GAP, ABSOLUTE_GAP))
                records[solver].add(run)
                print(progress_line(solver, run, references), flush=True)


def own_set(folder, list_file, reference):
    if reference is None:
        raise click.UsageError("a folder needs --reference")
    return {"given": (collect([folder], list_file), read_references(reference), 20.0)}


def named_sets(names, data):
    """Each has its own references, as two sets may use one name for different models."""
    if unknown := [name for name in names if name not in SETS]:
        raise click.BadParameter(f"unknown set {unknown[0]}; there are {', '.join(SETS)}")
    chosen = {}
    for name in names:
        folder, list_file, reference, seconds = SETS[name]
        chosen[name] = (
            collect([data / folder], list_file and data / list_file),
            read_references(data / reference),
            seconds,
        )
    return chosen


@click.command(help=__doc__)
@click.argument("folder", required=False, type=click.Path(exists=True, path_type=Path))
@click.option("--set", "sets", default="benchmark", help=f"In place of a folder, any of {','.join(SETS)}.")
@click.option("--data", default="../shared", show_default=True, type=click.Path(path_type=Path), help="Holds the sets.")
@click.option("--list", "list_file", type=click.Path(exists=True, path_type=Path), help="The folder's names to run.")
@click.option("--reference", type=click.Path(exists=True, path_type=Path), help="The folder's .solu file.")
@click.option(
    "--solvers",
    default=",".join([*OURS, *PEERS]),
    show_default=True,
    help="Also options, as tighten=0, and another checkout, as hybrid@../old.",
)
@click.option("--time-limit", type=float, help="By default each set's own, or 20 s for a folder.")
@click.option("--jobs", default=min(2, os.cpu_count() or 1), show_default=True)
@click.option("--out", default="out/bench", show_default=True, type=click.Path(path_type=Path))
@click.option("--resume", is_flag=True, help="Keep the rows that the output folder has.")
def main(folder, sets, data, list_file, reference, solvers, time_limit, jobs, out, resume):
    chosen = own_set(folder, list_file, reference) if folder else named_sets(sets.split(","), data)
    solvers = solvers.split(",")
    if unknown := [solver for solver in solvers if not is_known(solver)]:
        raise click.BadParameter(f"unknown solver {unknown[0]}")
    summary, all_rows = "", {solver: [] for solver in solvers}
    for title, (instances, references, seconds) in chosen.items():
        seconds = time_limit or seconds
        records = {solver: Records(out / title, solver, resume) for solver in solvers}
        run_set(instances, references, seconds, records, jobs)
        runs = {solver: own.runs for solver, own in records.items()}
        summary += f"{title}, {seconds:g} s\n\n{table(runs, references, seconds)}\n\n"
        for solver, own in runs.items():
            all_rows[solver] += [run.row for run in own]
    print(summary)
    (out / "summary.md").write_text(summary)
    (out / "report.html").write_text(batch_page(all_rows), encoding="utf-8")
    profile_figure(all_rows).savefig(out / "profile.png", dpi=110)


if __name__ == "__main__":
    main()

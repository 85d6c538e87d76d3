"""Runs Muriqui and its peers on the same instances, and reports who solves what, how fast."""

import math
import os
import sys
from concurrent.futures import ThreadPoolExecutor, as_completed
from dataclasses import replace
from pathlib import Path

import click
from sets import SETS

from muriqui_cli.batch.instances import collect
from muriqui_cli.batch.job import Job
from muriqui_cli.batch.page import batch_page, profile_figure
from muriqui_cli.batch.process import run_capped
from muriqui_cli.batch.reference import judge, read_references, reference_for
from muriqui_cli.batch.results import append_result, read_results, write_results
from muriqui_cli.batch.summary import summarize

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
_TIME_TO_ANSWER = 2.0  # seconds after the limit; a peer that is killed loses its point


def run_one(solver, name, path, seconds):
    """A solver is a peer, a name in OURS, or Muriqui's options joined by +."""
    options = (
        {} if solver in PEERS else OURS[solver] if solver in OURS else dict(o.split("=") for o in solver.split("+"))
    )
    job = Job(name, path, {**options, "time_limit": f"{seconds:g}"})
    if solver in PEERS:
        command = [sys.executable, str(Path(__file__).with_name("peer.py")), solver, str(path), str(seconds), str(GAP)]
        finished = run_capped(command, seconds + _TIME_TO_ANSWER)
        row = replace(job.row(finished), version=solver)
        if finished.stopped_for:
            row = replace(row, status="limit", verdict="limit", reason="")
    else:
        row = job.run()
    # The limit is on the whole process, for everyone.
    return replace(row, verdict="limit") if row.verdict == "solved" and row.time > seconds else row


def distance(row, references):
    """Of the row's point from the best known value, as a share of that. Infinite with no point."""
    reference = reference_for(row, references)
    if reference is None or reference.primal is None:
        return None
    if row.objective is None:
        return math.inf
    shortfall = (row.objective - reference.primal) * (-1 if row.sense == "maximize" else 1)
    return max(shortfall - ABSOLUTE_GAP, 0.0) / max(abs(reference.primal), 1e-9)


def table(runs, references):
    heads = ["solver", "solved", "wrong", "errors", "with a point", "over 1% off", "mean distance", "mean, s"]
    lines = [[*heads, "peak memory, MB"], ["---"] * 9]
    for solver, rows in runs.items():
        total = summarize(rows)
        distances = [min(value, 1.0) for row in rows if (value := distance(row, references)) is not None]
        counts = [f"{total.verdicts['solved']} of {len(rows)}", total.verdicts["wrong"], total.verdicts["error"]]
        points = [total.with_point, sum(d > 0.01 for d in distances), f"{sum(distances) / max(len(distances), 1):.1%}"]
        lines.append([solver, *counts, *points, f"{total.mean_time:.2f}", f"{total.peak_memory_mb:.0f}"])
    return "\n".join("| " + " | ".join(map(str, cells)) + " |" for cells in lines)


def own_instances(folder, list_file, reference):
    if reference is None:
        raise click.UsageError("a folder needs --reference")
    return {"given": collect([folder], list_file)}, read_references(reference), 20.0


def named_instances(names, data):
    if unknown := [name for name in names if name not in SETS]:
        raise click.BadParameter(f"unknown set {unknown[0]}; there are {', '.join(SETS)}")
    groups, references = {}, {}
    for name in names:
        folder, list_file, reference, _ = SETS[name]
        groups[name] = collect([data / folder], list_file and data / list_file)
        references |= read_references(data / reference)
    return groups, references, min(SETS[name].seconds for name in names)


@click.command(help=__doc__)
@click.argument("folder", required=False, type=click.Path(exists=True, path_type=Path))
@click.option("--set", "sets", default="benchmark", help=f"In place of a folder, any of {','.join(SETS)}.")
@click.option("--data", default="../shared", show_default=True, type=click.Path(path_type=Path), help="Holds the sets.")
@click.option("--list", "list_file", type=click.Path(exists=True, path_type=Path), help="The folder's names to run.")
@click.option("--reference", type=click.Path(exists=True, path_type=Path), help="The folder's .solu file.")
@click.option("--solvers", default=",".join([*OURS, *PEERS]), show_default=True, help="Also options, as tighten=0.")
@click.option("--time-limit", type=float, help="By default the shortest of the sets' own, or 20 s for a folder.")
@click.option("--jobs", default=min(2, os.cpu_count() or 1), show_default=True)
@click.option("--out", default="out/bench", show_default=True, type=click.Path(path_type=Path))
@click.option("--resume", is_flag=True, help="Keep the rows that the output folder has.")
def main(folder, sets, data, list_file, reference, solvers, time_limit, jobs, out, resume):
    groups, references, seconds = (
        own_instances(folder, list_file, reference) if folder else named_instances(sets.split(","), data)
    )
    instances = {name: path for group in groups.values() for name, path in group.items()}
    time_limit = time_limit or seconds
    solvers = solvers.split(",")
    if unknown := [solver for solver in solvers if solver not in (*OURS, *PEERS) and "=" not in solver]:
        raise click.BadParameter(f"unknown solver {unknown[0]}")
    out.mkdir(parents=True, exist_ok=True)
    files = {solver: out / f"{solver}.csv" for solver in solvers}
    runs = {solver: read_results(file) if resume and file.exists() else [] for solver, file in files.items()}
    for solver, rows in runs.items():
        write_results(files[solver], rows)
    # Solvers take turns on each instance, so that a slow spell of the machine hits them alike.
    tasks = [(s, name) for name in instances for s in solvers if all(row.instance != name for row in runs[s])]
    two_cores = [task for task in tasks if "threads" in task[0]]
    for group, at_once in (([task for task in tasks if task not in two_cores], jobs), (two_cores, max(jobs // 2, 1))):
        with ThreadPoolExecutor(at_once) as pool:
            futures = {pool.submit(run_one, s, name, instances[name], time_limit): s for s, name in group}
            for future in as_completed(futures):
                solver, row = futures[future], judge(future.result(), references, GAP, ABSOLUTE_GAP)
                runs[solver].append(row)
                append_result(files[solver], row)
                off = distance(row, references)
                note = "" if off is None or off <= GAP else " no point" if off == math.inf else f" {off:.2%} off"
                print(f"{row.instance:<26} {solver:<18} {row.verdict:<8} {row.time:6.2f}{note}", flush=True)
    summary = ""
    for title, names in (groups | {"together": instances} if len(groups) > 1 else groups).items():
        chosen = {solver: [row for row in rows if row.instance in names] for solver, rows in runs.items()}
        summary += f"{title}, {time_limit:g} s\n\n{table(chosen, references)}\n\n"
    print(summary)
    (out / "summary.md").write_text(summary)
    (out / "report.html").write_text(batch_page(runs), encoding="utf-8")
    profile_figure(runs).savefig(out / "profile.png", dpi=110)


if __name__ == "__main__":
    main()

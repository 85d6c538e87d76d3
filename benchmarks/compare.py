"""Runs Muriqui and its peers on the same instances, and reports who solves what, how fast."""

import os
import sys
from concurrent.futures import ThreadPoolExecutor, as_completed
from dataclasses import replace
from pathlib import Path

import click

from muriqui_cli.batch.instances import collect
from muriqui_cli.batch.job import Job
from muriqui_cli.batch.page import batch_page, profile_figure
from muriqui_cli.batch.process import run_capped
from muriqui_cli.batch.reference import judge, read_references
from muriqui_cli.batch.results import append_result, read_results, write_results
from muriqui_cli.batch.summary import summarize

GAP = 1e-4
OURS = {
    "hybrid": {},
    "hybrid-2-threads": {"threads": "2"},
    "hybrid-fixed": {"freq_oa_subprob": "50", "freq_oa_prob": "200"},
    "oa": {"algorithm": "oa"},
    "bb": {"algorithm": "bb"},
    "lpnlp": {"algorithm": "lpnlp"},
}
PEERS = ("scip", "B-BB", "B-OA", "B-Hyb")


def run_one(solver, name, path, seconds):
    """A solver is a peer, a name in OURS, or Muriqui's options joined by +."""
    options = (
        {} if solver in PEERS else OURS[solver] if solver in OURS else dict(o.split("=") for o in solver.split("+"))
    )
    job = Job(name, path, {**options, "time_limit": f"{seconds:g}"})
    if solver in PEERS:
        command = [sys.executable, str(Path(__file__).with_name("peer.py")), solver, str(path), str(seconds), str(GAP)]
        finished = run_capped(command, seconds + 0.3)
        row = replace(job.row(finished), version=solver)
        if finished.stopped_for:
            row = replace(row, status="limit", verdict="limit", reason="")
    else:
        row = job.run()
    # The limit is on the whole process, for everyone.
    return replace(row, verdict="limit") if row.verdict == "solved" and row.time > seconds else row


def table(runs):
    lines = ["| solver | solved | wrong | errors | with a point | mean, s | peak memory, MB |", "|---" * 7 + "|"]
    for solver, rows in runs.items():
        total = summarize(rows)
        counts = [f"{total.verdicts['solved']} of {len(rows)}", total.verdicts["wrong"], total.verdicts["error"]]
        cells = [solver, *counts, total.with_point, f"{total.mean_time:.2f}", f"{total.peak_memory_mb:.0f}"]
        lines.append("| " + " | ".join(map(str, cells)) + " |")
    return "\n".join(lines)


@click.command(help=__doc__)
@click.argument("folder", type=click.Path(exists=True, path_type=Path))
@click.option("--list", "list_file", type=click.Path(exists=True, path_type=Path), help="Names to run.")
@click.option("--reference", required=True, type=click.Path(exists=True, path_type=Path), help="A .solu file.")
@click.option("--solvers", default=",".join([*OURS, *PEERS]), show_default=True, help="Also options, as tighten=0.")
@click.option("--time-limit", default=20.0, show_default=True)
@click.option("--jobs", default=min(2, os.cpu_count() or 1), show_default=True)
@click.option("--out", default="out/bench", show_default=True, type=click.Path(path_type=Path))
@click.option("--resume", is_flag=True, help="Keep the rows that the output folder has.")
def main(folder, list_file, reference, solvers, time_limit, jobs, out, resume):
    instances, references = collect([folder], list_file), read_references(reference)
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
                solver, row = futures[future], judge(future.result(), references, GAP, 1e-6)
                runs[solver].append(row)
                append_result(files[solver], row)
                print(f"{row.instance:<26} {solver:<18} {row.verdict:<8} {row.time:6.2f}", flush=True)
    print(table(runs))
    (out / "summary.md").write_text(table(runs) + "\n")
    (out / "report.html").write_text(batch_page(runs), encoding="utf-8")
    profile_figure(runs).savefig(out / "profile.png", dpi=110)


if __name__ == "__main__":
    main()

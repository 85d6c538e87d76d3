"""This module builds the HTML page of a batch, or of several to compare."""

from __future__ import annotations

from typing import TYPE_CHECKING

from muriqui_cli.batch.results import Row
from muriqui_cli.batch.summary import summarize
from muriqui_cli.report import wording
from muriqui_cli.report.page import COLOURS, new_figure, page, paragraph, plain_label, svg, table

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Runs = dict[str, list[Row]]
_DASHES = ("-", "--", "-.", ":")


def batch_page(runs: Runs) -> str:
    """Return the HTML page with the runs' summaries, plots and tables of instances."""
    summaries = {label: summarize(rows).pairs() for label, rows in runs.items()}
    head = ["run", *(name for name, _ in next(iter(summaries.values())))]
    sections = [
        ("Summary", table([[label, *(value for _, value in pairs)] for label, pairs in summaries.items()], head)),
        ("Solved against time", svg(_solved_figure(runs))),
    ]
    if len(runs) > 1:
        note = "The share of the instances common to all runs that each solves within a factor of the fastest."
        sections.append(("Performance profile", paragraph(note) + svg(profile_figure(runs))))
    for label, rows in runs.items():
        ordered = sorted(rows, key=lambda row: row.instance)
        cells = [
            (r.instance, r.status, r.verdict, *map(wording.number, (r.objective, r.bound)), f"{r.time:.2f}", r.reason)
            for r in ordered
        ]
        columns = ("instance", "status", "verdict", "objective", "bound", "seconds", "reason")
        sections.append((f"Instances of {label}", table(cells, columns, [row.is_bad for row in ordered])))
    return page("Muriqui batch report", ", ".join(runs), sections)


def _cumulative_figure(
    series: dict[str, list[float]], start: float, total: float, x_label: str, y_label: str
) -> Figure:
    """Plot for each series the number of its values up to x, divided by `total`, on a log axis from `start`."""
    figure = new_figure(4.2)
    axes = figure.subplots()
    end = 1.2 * max([2 * start, *(value for values in series.values() for value in values)])
    for number, (label, values) in enumerate(series.items()):
        heights = [count / total for count in (*range(len(values) + 1), len(values))]
        style = {"color": COLOURS[number % len(COLOURS)], "linestyle": _DASHES[number % len(_DASHES)]}
        axes.step([start, *sorted(values), end], heights, where="post", label=plain_label(label), **style)  # type: ignore[arg-type]
    axes.set(xscale="log", xlim=(start, end), xlabel=x_label, ylabel=y_label)
    axes.xaxis.set_major_formatter("{x:g}")
    axes.xaxis.set_minor_formatter(lambda x, _: f"{x:g}" if f"{x:.0e}"[0] in "25" else "")
    axes.set_ylim(bottom=0)
    axes.grid(alpha=0.3)
    figure.legend(loc="outside right upper")
    return figure


def _solved_figure(runs: Runs) -> Figure:
    """Plot the number of instances that each run solved against time."""
    times = {label: [max(row.time, 0.01) for row in rows if row.verdict == "solved"] for label, rows in runs.items()}
    start = 0.8 * min((time for values in times.values() for time in values), default=0.1)
    return _cumulative_figure(times, start, 1, "seconds", "instances solved")


def performance_ratios(runs: Runs) -> tuple[dict[str, list[float]], int]:
    """Return each run's times over the best time, on the common instances it solved, and the number of common ones."""
    common = set.intersection(*({row.instance for row in rows} for rows in runs.values()))
    solved = {
        label: {row.instance: max(row.time, 0.01) for row in rows if row.verdict == "solved" and row.instance in common}
        for label, rows in runs.items()
    }
    best = {name: min(times.get(name, float("inf")) for times in solved.values()) for name in common}
    return {label: [time / best[name] for name, time in times.items()] for label, times in solved.items()}, len(common)


def profile_figure(runs: Runs) -> Figure:
    """Plot the runs' performance profiles on the instances that they have in common."""
    ratios, count = performance_ratios(runs)
    figure = _cumulative_figure(
        ratios, 1.0, max(count, 1), "time, as a multiple of the fastest run's", "share of instances solved"
    )
    figure.axes[0].set_ylim(0, 1.02)
    return figure

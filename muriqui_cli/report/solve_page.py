"""This module builds the HTML page that --report writes about one solve."""

from __future__ import annotations

import math

from muriqui_cli.report import wording
from muriqui_cli.report.page import COLOURS, new_figure, page, paragraph, svg, table
from muriqui_cli.result import Progress, Result
from muriqui_cli.runtime.events import ConvexityKnown, Event, ModelRead, PhaseChanged

_SHOWN_VARIABLES = 5000


def solve_page(name: str, result: Result, history: list[Event]) -> str:
    """Return the HTML page of a solve, from the model's name, the result and the events that the solve sent."""
    model = [("model", wording.model_line(event)) for event in history if isinstance(event, ModelRead)]
    sections = [
        ("Incumbent and bound", _progress_figure(result, history)),
        ("Summary", table(model + wording.summary(result))),
        ("Where the time went", _time_figure(result)),
    ]
    if result.conflict:
        sections.insert(0, (wording.conflict_title(result.conflict), table(wording.conflict_members(result.conflict))))
    faults = [event.faults for event in history if isinstance(event, ConvexityKnown)]
    if faults and faults[-1]:
        sections.append(("Rows not proved convex", table(faults[-1].items())))
    shown, more = wording.nonzero_variables(result, _SHOWN_VARIABLES)
    rest = f"{more} more are not zero." if more else "All other variables are zero."
    solution = table(shown, ("variable", "value")) + paragraph(rest) if result.solution else paragraph("There is none.")
    return page(name, result.headline(), [*sections, ("Solution", solution)])


def _progress_figure(result: Result, history: list[Event]) -> str:
    """Return an SVG plot of the incumbent and the bound over time, above a timeline of the phases."""
    reports = [event for event in history if isinstance(event, Progress)]
    figure = new_figure(4.6)
    values, phases = figure.subplots(2, 1, sharex=True, height_ratios=(4, 1))
    times = [report.time for report in reports] + [result.time]
    for colour, label, series in (
        (COLOURS[0], "incumbent", [report.objective for report in reports] + [result.objective]),
        (COLOURS[1], "bound", [report.bound for report in reports] + [result.bound]),
    ):
        values.step(times, [math.nan if v is None else v for v in series], where="post", color=colour, label=label)
    found = [(report.time, report.objective) for report in reports if report.found_by]
    if found:
        values.plot(*zip(*found), "o", color=COLOURS[0], markersize=4)
    values.set_ylabel("objective")
    values.legend()
    values.grid(alpha=0.3)

    changes = [PhaseChanged(0.0, "set-up"), *(event for event in history if isinstance(event, PhaseChanged))]
    intervals: dict[str, list[tuple[float, float]]] = {}
    for change, end in zip(changes, [later.time for later in changes[1:]] + [result.time]):
        intervals.setdefault(change.phase, []).append((change.time, end - change.time))
    for row, phase_intervals in enumerate(intervals.values()):
        phases.broken_barh(phase_intervals, (row - 0.4, 0.8), color=COLOURS[2 + row % 6])
    phases.set_yticks(range(len(intervals)), list(intervals))
    phases.invert_yaxis()
    phases.set(xlabel="seconds", xlim=(0, result.time * 1.01))
    return svg(figure)


def _time_figure(result: Result) -> str:
    """Return an SVG bar chart of the seconds spent on each activity."""
    shares = wording.time_shares(result)[::-1]
    figure = new_figure(0.7 + 0.28 * len(shares))
    axes = figure.subplots()
    bars = axes.barh([name for name, _ in shares], [seconds for _, seconds in shares], color=COLOURS[0])
    axes.bar_label(bars, fmt=" %.2f")
    axes.set_xlabel("seconds")
    axes.margins(x=0.08)
    return svg(figure)

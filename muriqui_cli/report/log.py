"""This module decides what the log of a solve says, and when."""

from __future__ import annotations

import contextlib
from abc import ABC, abstractmethod
from typing import TextIO

from muriqui_cli.report import wording
from muriqui_cli.result import Progress, Result
from muriqui_cli.runtime.events import ConvexityKnown, Event, ModelRead, Note
from muriqui_cli.version import __version__

_ROW = "{:>7} {:<12} {:>7} {:>15} {:>15} {:>11}  {}"
_SHOWN_VARIABLES = 30
_SHOWN_FAULTS = 5
STATUS_STYLES = {"optimal": "bold green", "infeasible": "bold cyan", "unbounded": "bold cyan", "failure": "bold red"}


class Log(ABC):
    """A Log turns a solve's events and result into lines. Subclasses decide how the lines look.

    `level` is the option outlev, and `detailed` adds the model's statistics and lists every convexity fault.
    """

    def __init__(self, stream: TextIO, name: str, level: int, detailed: bool) -> None:
        self._stream = stream
        self._name = name
        self._level = level
        self._detailed = detailed
        self._last_row_time: float | None = None

    @abstractmethod
    def line(self, text: str, style: str = "") -> None:
        """Print one line, in the given `rich` style if the output supports styles."""

    @abstractmethod
    def live(self, progress: Progress) -> None:
        """Show the latest progress in place, if the output can be redrawn."""

    @abstractmethod
    def close(self) -> None:
        """Stop the live display, if there is one. Lines can still be printed afterwards."""

    def handle(self, event: Event) -> None:
        """Print the lines for one event. At level 0, only warnings are printed."""
        if isinstance(event, Note) and event.is_warning:
            self.line(f"warning: {event.text}", "yellow")
        elif self._level == 0:
            return
        elif isinstance(event, Note):
            self.line(f"rewritten: {event.text}" if event.is_rewriting else event.text, "dim")
        elif isinstance(event, ModelRead):
            self.line(f"Muriqui {__version__}, reading {self._name}", "bold")
            self.line(wording.model_line(event))
            if event.ranges:
                self.line(wording.ranges_line(event))
            if self._detailed:
                self._print_pairs([(name.replace("_", " "), str(count)) for name, count in event.statistics.items()])
        elif isinstance(event, ConvexityKnown):
            self._print_convexity(event)
        elif isinstance(event, Progress):
            self._print_progress(event)

    def _print_convexity(self, event: ConvexityKnown) -> None:
        """Print the convexity verdict and the rows at fault, of which only the first few unless `detailed`."""
        self.line(f"convexity: {event.verdict}", "green" if event.verdict == "proved" else "yellow")
        shown = len(event.faults) if self._detailed else _SHOWN_FAULTS
        for name, reason in list(event.faults.items())[:shown]:
            self.line(f"  {name} {reason}")
        if len(event.faults) > shown:
            self.line(f"  and {len(event.faults) - shown} more, which --inspect lists")

    def _print_progress(self, progress: Progress) -> None:
        """Update the live display, and print a table row for a new incumbent or when one is due.

        At level 1 the rows come at growing intervals of time; at higher levels every report gets one.
        """
        self.live(progress)
        if self._last_row_time is None:
            self.line("")
            self.line(_ROW.format("time", "phase", "nodes", "incumbent", "bound", "gap", "found by"), "bold")
        elif not (progress.found_by or self._level > 1 or progress.time >= 1.1 * self._last_row_time + 1):
            return
        self._last_row_time = progress.time
        values = wording.number(progress.objective), wording.number(progress.bound), wording.gap(progress)
        mark = f"* {progress.found_by}" if progress.found_by else ""
        row = _ROW.format(f"{progress.time:.2f}", progress.phase, progress.nodes, *values, mark)
        self.line(row.rstrip(), "green" if mark else "")

    def _print_pairs(self, pairs: list[tuple[str, str]]) -> None:
        """Print names and values in two aligned, indented columns."""
        width = min(max((len(name) for name, _ in pairs), default=0), 40)
        for name, value in pairs:
            self.line(f"  {name:<{width}}  {value}")

    def values(self, title: str, named: list[tuple[str, float]]) -> None:
        """Print a title, and under it the named numbers at full precision."""
        self.line(title, "bold")
        self._print_pairs([(name, wording.number(value, 17)) for name, value in named])

    def summarize(self, result: Result, show_solution: bool, hints: bool) -> None:
        """Print the headline and any conflict, and above level 0 the final statistics.

        Above level 0, `show_solution` adds the nonzero variables, and `hints` suggests iisfind for an infeasible model.
        """
        if self._level:
            self.line("")
        self.line(result.headline(), STATUS_STYLES.get(result.status, "bold yellow"))
        if self._level:
            self._print_pairs(wording.summary(result))
        if result.conflict:
            self.line(wording.conflict_title(result.conflict), "bold")
            self._print_pairs(wording.conflict_members(result.conflict))
        if not self._level:
            return
        if result.status == "infeasible" and hints:
            self.line("iisfind=1 finds rows and bounds that conflict")
        if show_solution and result.solution:
            shown, more = wording.nonzero_variables(result, _SHOWN_VARIABLES)
            self.line("")
            self.line("Nonzero variables" if shown else "All variables are zero", "bold")
            self._print_pairs(shown)
            if more:
                self.line(f"  and {more} more, which -s and --json give", "dim")


class PlainLog(Log):
    """A PlainLog prints unstyled lines and has no live display, as suits pipes, files and AMPL."""

    def line(self, text: str, style: str = "") -> None:
        # A closed pipe must not cost the .sol file.
        with contextlib.suppress(OSError):
            print(text, file=self._stream, flush=True)

    def live(self, progress: Progress) -> None:
        return

    def close(self) -> None:
        return

"""The log of a solve: what is said and when. Subclasses decide how it looks."""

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
    def __init__(self, stream: TextIO, name: str, level: int, detailed: bool) -> None:
        self._stream = stream
        self._name = name
        self._level = level
        self._detailed = detailed
        self._last_row: float | None = None

    @abstractmethod
    def line(self, text: str, style: str = "") -> None: ...

    @abstractmethod
    def live(self, progress: Progress) -> None:
        """Shows the latest state, where the output can be redrawn."""

    @abstractmethod
    def close(self) -> None: ...

    def handle(self, event: Event) -> None:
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
                self._pairs([(name.replace("_", " "), str(count)) for name, count in event.statistics.items()])
        elif isinstance(event, ConvexityKnown):
            self._convexity(event)
        elif isinstance(event, Progress):
            self._progress(event)

    def _convexity(self, event: ConvexityKnown) -> None:
        self.line(f"convexity: {event.verdict}", "green" if event.verdict == "proved" else "yellow")
        shown = len(event.faults) if self._detailed else _SHOWN_FAULTS
        for name, reason in list(event.faults.items())[:shown]:
            self.line(f"  {name} {reason}")
        if len(event.faults) > shown:
            self.line(f"  and {len(event.faults) - shown} more, which --inspect lists")

    def _progress(self, progress: Progress) -> None:
        self.live(progress)
        if self._last_row is None:
            self.line("")
            self.line(_ROW.format("time", "phase", "nodes", "incumbent", "bound", "gap", "found by"), "bold")
        elif not (progress.found_by or self._level > 1 or progress.time >= 1.1 * self._last_row + 1):
            return
        self._last_row = progress.time
        values = wording.number(progress.objective), wording.number(progress.bound), wording.gap(progress)
        mark = f"* {progress.found_by}" if progress.found_by else ""
        row = _ROW.format(f"{progress.time:.2f}", progress.phase, progress.nodes, *values, mark)
        self.line(row.rstrip(), "green" if mark else "")

    def _pairs(self, pairs: list[tuple[str, str]]) -> None:
        width = min(max((len(name) for name, _ in pairs), default=0), 40)
        for name, value in pairs:
            self.line(f"  {name:<{width}}  {value}")

    def values(self, title: str, named: list[tuple[str, float]]) -> None:
        self.line(title, "bold")
        self._pairs([(name, wording.number(value, 17)) for name, value in named])

    def summarize(self, result: Result, show_solution: bool, hints: bool) -> None:
        if self._level:
            self.line("")
        self.line(result.headline(), STATUS_STYLES.get(result.status, "bold yellow"))
        if self._level:
            self._pairs(wording.summary(result))
        if result.conflict:
            self.line(wording.conflict_title(result.conflict), "bold")
            self._pairs(wording.conflict_members(result.conflict))
        if not self._level:
            return
        if result.status == "infeasible" and hints:
            self.line("iisfind=1 finds rows and bounds that conflict")
        if show_solution and result.solution:
            shown, more = wording.nonzero_variables(result, _SHOWN_VARIABLES)
            self.line("")
            self.line("Nonzero variables" if shown else "All variables are zero", "bold")
            self._pairs(shown)
            if more:
                self.line(f"  and {more} more, which -s and --json give", "dim")


class PlainLog(Log):
    def line(self, text: str, style: str = "") -> None:
        # A closed pipe must not cost the .sol file.
        with contextlib.suppress(OSError):
            print(text, file=self._stream, flush=True)

    def live(self, progress: Progress) -> None:
        return

    def close(self) -> None:
        return

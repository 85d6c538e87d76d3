"""This module prints what a batch shows: a progress bar, a line for each instance, and the summary."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeElapsedColumn
from rich.text import Text

from muriqui_cli.batch.baseline import Comparison
from muriqui_cli.batch.results import Row
from muriqui_cli.batch.summary import summarize
from muriqui_cli.report.wording import number

_STYLES = {"solved": "green", "wrong": "bold red", "error": "bold red"}


class Display:
    """A Display writes a batch's output to the console."""

    def __init__(self) -> None:
        self._console = Console(highlight=False)

    def line(self, text: str, style: str = "") -> None:
        """Print one line of plain text in a rich style."""
        self._console.print(Text(text, style), soft_wrap=True)

    @contextmanager
    def progress(self, total: int, done: int) -> Iterator[Callable[[Row], None]]:
        """Show a progress bar during the block, and yield the function to call with each finished row."""
        columns = BarColumn(), MofNCompleteColumn(), TimeElapsedColumn()
        with Progress(*columns, console=self._console, transient=True, disable=not self._console.is_terminal) as bar:
            task = bar.add_task("", total=total, completed=done)

            def show(row: Row) -> None:
                """Print a finished row and advance the bar."""
                status = "wrong" if row.verdict == "wrong" else row.status
                text = f"{row.instance:<26} {status:<10} {number(row.objective):>15} {row.time:7.2f} s"
                self.line(f"{text}  {row.reason}" if row.is_bad else text, _STYLES.get(row.verdict, "yellow"))
                bar.advance(task)

            yield show

    def summary(self, label: str, rows: list[Row], comparison: Comparison, unreferenced: int) -> None:
        """Print a run's totals, and list its wrong and failed instances, and its regressions."""
        self.line("")
        self.line(f"Summary of {label}", "bold")
        for name, value in summarize(rows).pairs():
            self.line(f"  {name:<24}{value}")
        if unreferenced:
            self.line(f"  {unreferenced} instance(s) are not in the reference, and were not checked", "yellow")
        for heading, style, entries in (
            ("Wrong", "red", {row.instance: row.reason for row in rows if row.verdict == "wrong"}),
            ("Errors", "red", {row.instance: row.reason for row in rows if row.verdict == "error"}),
            ("Contradicts the baseline", "red", comparison.contradicted),
            ("No longer solved", "red", comparison.lost),
            ("Worse point than the baseline", "yellow", comparison.worse),
            ("Slower than the baseline", "yellow", comparison.slower),
        ):
            if entries:
                self.line(heading, f"bold {style}")
            for instance, text in sorted(entries.items()):
                self.line(f"  {instance}: {text}")

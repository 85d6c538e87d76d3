"""This module shows the log on a terminal."""

from __future__ import annotations

import time
from typing import TextIO

from rich.console import Console
from rich.live import Live
from rich.spinner import Spinner
from rich.text import Text

from muriqui_cli.report import wording
from muriqui_cli.report.log import Log
from muriqui_cli.result import Progress


class TerminalLog(Log):
    """A TerminalLog prints in colour, and keeps a live progress line until it is closed."""

    def __init__(self, stream: TextIO, name: str, level: int, detailed: bool) -> None:
        super().__init__(stream, name, level, detailed)
        self._console = Console(file=stream, highlight=False)
        self._spinner = Spinner("dots", style="cyan")
        self._state = "setting up"
        self._started = time.monotonic()
        self._live = Live(console=self._console, get_renderable=self._render, transient=True, refresh_per_second=6)
        self._live.start()

    def _render(self) -> Spinner:
        """Update the spinner's text with the elapsed time and the latest progress, and return it for drawing."""
        self._spinner.update(text=Text(f"{time.monotonic() - self._started:.1f} s  {self._state}", "cyan"))
        return self._spinner

    def line(self, text: str, style: str = "") -> None:
        # Text, not markup: names such as x[i,j] are shown as they are.
        self._console.print(Text(text, style), soft_wrap=True)

    def live(self, progress: Progress) -> None:
        self._state = f"{progress.phase}, {progress.nodes} nodes, gap {wording.gap(progress)}"

    def close(self) -> None:
        self._live.stop()

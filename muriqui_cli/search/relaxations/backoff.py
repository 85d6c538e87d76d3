"""This module spaces out an optional step that keeps failing to pay."""

from __future__ import annotations


class Backoff:
    """A Backoff skips a step more often each time that it is useless, up to `longest` times in a row."""

    def __init__(self, longest: int) -> None:
        self._longest = longest
        self._period = 0.0
        self._skips = 0

    def take_turn(self) -> bool:
        """Count one opportunity for the step, and return whether the step should run this time."""
        self._skips -= 1
        return self._skips < 0

    def record(self, paid: bool) -> None:
        """Note whether the step paid, and set how many opportunities to skip before the next."""
        self._period = self._period / 4 if paid else min(self._period + 0.5, self._longest)
        self._skips = int(self._period)

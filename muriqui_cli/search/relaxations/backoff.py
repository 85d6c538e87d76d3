"""Spaces out a step that keeps failing to pay."""

from __future__ import annotations


class Backoff:
    def __init__(self, longest: int) -> None:
        self._longest = longest
        self._period = 0.0
        self._skips = 0

    def is_due(self) -> bool:
        self._skips -= 1
        return self._skips < 0

    def record(self, paid: bool) -> None:
        self._period = self._period / 4 if paid else min(self._period + 0.5, self._longest)
        self._skips = int(self._period)

"""The run's deadline, its stop request, and its account of time."""

from __future__ import annotations

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager

from muriqui_cli.result import Limit


class Stopped(Exception):
    """Unwinds the solve when a limit is reached."""

    def __init__(self, limit: Limit) -> None:
        self.limit: Limit = limit


class Clock:
    def __init__(self, time_limit: float = math.inf, started: float | None = None) -> None:
        self._started = time.monotonic() if started is None else started
        self.time_limit = time_limit
        self.interrupted = False
        self._spent: dict[str, float] = {}
        self._activity, self._since = "start-up", self._started

    def elapsed(self) -> float:
        return time.monotonic() - self._started

    def remaining(self) -> float:
        return self.time_limit - self.elapsed()

    def limit_reached(self) -> Limit | None:
        if self.interrupted:
            return "interrupt"
        return "time" if self.remaining() <= 0 else None

    def checkpoint(self) -> None:
        if limit := self.limit_reached():
            raise Stopped(limit)

    def switch(self, activity: str) -> str:
        """Books the time from now on to `activity`, and returns the one before."""
        now, previous = time.monotonic(), self._activity
        self._spent[previous] = self._spent.get(previous, 0.0) + now - self._since
        self._activity, self._since = activity, now
        return previous

    @contextmanager
    def doing(self, activity: str) -> Iterator[None]:
        previous = self.switch(activity)
        try:
            yield
        finally:
            self.switch(previous)

    def spent(self) -> dict[str, float]:
        spent, activity = dict(self._spent), self._activity
        spent[activity] = spent.get(activity, 0.0) + time.monotonic() - self._since
        return spent

"""This module tracks a run's deadline, the user's interrupt, and where the time goes."""

from __future__ import annotations

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager

from muriqui_cli.result import Limit


class Stopped(Exception):
    """This exception unwinds the solve when a limit is reached."""

    def __init__(self, limit: Limit) -> None:
        self.limit: Limit = limit


class Clock:
    """A Clock measures a run's wall time against its limit, and charges that time to named activities."""

    def __init__(self, time_limit: float = math.inf, started: float | None = None) -> None:
        self._started = time.monotonic() if started is None else started
        self.time_limit = time_limit
        self.interrupted = False
        self._spent: dict[str, float] = {}
        self._activity, self._since = "start-up", self._started

    def elapsed(self) -> float:
        """Return the seconds since the run began."""
        return time.monotonic() - self._started

    def remaining(self) -> float:
        """Return the seconds left until the time limit, which are negative once it has passed."""
        return self.time_limit - self.elapsed()

    def limit_reached(self) -> Limit | None:
        """Return "interrupt" or "time" if the run must stop for that reason, or None if it may go on."""
        if self.interrupted:
            return "interrupt"
        return "time" if self.remaining() <= 0 else None

    def checkpoint(self) -> None:
        """Raise Stopped if the user has interrupted the run or its time is up."""
        if limit := self.limit_reached():
            raise Stopped(limit)

    def switch(self, activity: str) -> str:
        """Charge the time from now on to `activity`, and return the previous activity."""
        now, previous = time.monotonic(), self._activity
        self._spent[previous] = self._spent.get(previous, 0.0) + now - self._since
        self._activity, self._since = activity, now
        return previous

    @contextmanager
    def doing(self, activity: str) -> Iterator[None]:
        """Charge the time inside the `with` block to `activity`, and then resume the previous activity."""
        previous = self.switch(activity)
        try:
            yield
        finally:
            self.switch(previous)

    def spent(self) -> dict[str, float]:
        """Return the seconds charged to each activity so far, including the current one."""
        spent, activity = dict(self._spent), self._activity
        spent[activity] = spent.get(activity, 0.0) + time.monotonic() - self._since
        return spent

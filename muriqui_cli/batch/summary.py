"""This module computes the totals of a batch."""

from __future__ import annotations

import math
from collections import Counter
from dataclasses import dataclass

from muriqui_cli.batch.results import Row

_SHIFT = 1.0  # seconds


@dataclass(frozen=True)
class Summary:
    """A Summary holds a run's counts of verdicts, its shifted geometric mean time and its peak memory."""

    verdicts: Counter[str]
    with_point: int  # rows with a feasible point or a proof of infeasibility
    mean_time: float
    peak_memory_mb: float

    def pairs(self) -> list[tuple[str, str]]:
        """Return the totals as (label, text) pairs for display."""
        counts = {"solved": "solved", "wrong": "wrong", "limits": "limit", "unproven": "unproven", "errors": "error"}
        return [
            ("instances", str(self.verdicts.total())),
            *((label, str(self.verdicts[verdict])) for label, verdict in counts.items()),
            ("shifted geometric mean", f"{self.mean_time:.2f} s"),
            ("peak memory", f"{self.peak_memory_mb:.0f} MB"),
        ]


def summarize(rows: list[Row]) -> Summary:
    """Return the totals of the rows. In the mean time, an unsolved row counts as its time limit, if it has one."""
    times = [row.time if row.verdict == "solved" or row.time_limit is None else row.time_limit for row in rows]
    mean = math.exp(sum(math.log(time + _SHIFT) for time in times) / len(times)) - _SHIFT if times else 0.0
    return Summary(
        Counter(row.verdict for row in rows),
        sum(not row.is_bad and (row.objective is not None or row.status == "infeasible") for row in rows),
        mean,
        max((row.memory_mb or 0.0 for row in rows), default=0.0),
    )

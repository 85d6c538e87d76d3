"""This module computes the totals of a batch, and compares it with an earlier one."""

from __future__ import annotations

import math
from collections import Counter
from dataclasses import dataclass

from muriqui_cli.batch.results import Row

_SHIFT = 1.0  # seconds
_SLOWER_BY_FACTOR, _SLOWER_BY_SECONDS = 2.0, 1.0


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


@dataclass(frozen=True)
class Comparison:
    """A Comparison holds, by instance name, a message for each regression against a baseline."""

    lost: dict[str, str]
    slower: dict[str, str]


def compare(rows: list[Row], baseline: list[Row]) -> Comparison:
    """Return the instances that the baseline solved and that are now unsolved or much slower."""
    before = {row.instance: row for row in baseline if row.verdict == "solved"}
    lost, slower = {}, {}
    for row in rows:
        if (old := before.get(row.instance)) is None:
            continue
        if row.verdict != "solved":
            lost[row.instance] = f"solved in the baseline in {old.time:.2f} s, now {row.verdict}"
        elif row.time > max(_SLOWER_BY_FACTOR * old.time, old.time + _SLOWER_BY_SECONDS):
            slower[row.instance] = f"{old.time:.2f} s in the baseline, now {row.time:.2f} s"
    return Comparison(lost, slower)

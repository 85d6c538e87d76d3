"""This module counts the work of a HiGHS MIP solve while it runs.

HiGHS's callbacks report no iterations, but its log does. So the log is read, though not shown. The weights were fitted
to the times of about a hundred masters, and are typically off by a factor of 1.7.
"""

from __future__ import annotations

import re

_PRESOLVED = re.compile(r"(\d+) rows\s+(\d+) cols.*\s+(\d+) nonzeros")
# A line of the search's table ends with the cuts in the pool and in the LP, the conflicts, the iterations and the time.
_PROGRESS = re.compile(r"(\d+) +(\d+) +\d+ +(\d+)([km]?) +[\d.]+s$")
_MULTIPLES = {"": 1, "k": 1000, "m": 1_000_000}
_CUT_ROUNDS = 35  # later callbacks before the first node come from a dive
_SUB_MIP = "L"  # marks a solution that a sub-MIP has found


def loading_work(nonzeros: int) -> float:
    """Return the work of building a MIP and presolving it."""
    return 0.003 + 2.4e-6 * nonzeros


class MilpWork:
    """A MilpWork adds up the work of one MIP solve in `total`, from its log and its callbacks."""

    def __init__(self, dimension: int, nonzeros: int) -> None:
        self._dimension, self._nonzeros = dimension, nonzeros
        self._pooled_cuts = self._active_cuts = self._callbacks = 0
        self.iterations = 0
        self.total = loading_work(nonzeros)

    def read_log(self, message: str) -> None:
        """Add the work of the new iterations in a line of HiGHS's log, or take the presolved model's size from it."""
        if line := _PROGRESS.search(message):
            self._pooled_cuts, self._active_cuts = int(line[1]), int(line[2])
            new_iterations = max(int(line[3]) * _MULTIPLES[line[4]] - self.iterations, 0)
            self.iterations += new_iterations
            self.total += new_iterations * (3.7e-5 + 1.1e-9 * self._nonzeros + 3.3e-8 * self._active_cuts)
            self.total += 1e-4 * self._dimension * message.lstrip().startswith(_SUB_MIP)
        elif sizes := _PRESOLVED.search(message):
            self._dimension, self._nonzeros = int(sizes[1]) + int(sizes[2]), int(sizes[3])

    def count_callback(self, nodes: int) -> None:
        """Add the work since the last callback, beyond the LP's iterations."""
        self._callbacks += 1
        if nodes:
            self.total += 1e-5 + 1e-7 * self._nonzeros + 1.9e-8 * self._pooled_cuts
        elif self._callbacks <= _CUT_ROUNDS:
            self.total += 1.5e-6 * self._nonzeros + 2.4e-6 * self._pooled_cuts + 2.8e-5 * self._active_cuts
        else:
            self.total += 1e-5 + 3.9e-7 * self._dimension

"""Keeps pseudocosts: the mean objective gain for each unit by which branching has raised a literal."""

from typing import Any

from muriqui_cli.kernel.memory import Memory, array_of_doubles, copy_doubles
from muriqui_cli.kernel.native import INFINITY, Doubles, native
from muriqui_cli.kernel.vectors import fill


@native
class Pseudocosts:
    _literals: int
    _least_distance: float  # a gain over a smaller distance is due to propagation, and not to the distance
    _rates: Doubles  # the mean gain for each unit of distance
    _counts: Doubles
    _tries: Doubles  # the counts, with the branches that were infeasible before there was a cutoff
    mean_rate: float
    _total_count: float

    def __init__(self, memory: Memory, width: int, least_distance: float) -> None:
        self._literals, self._least_distance = 2 * width, least_distance
        self._rates = memory.doubles(3 * self._literals)
        self._counts = self._rates + self._literals
        self._tries = self._counts + self._literals

    def table(self) -> Any:
        """Return a copy of all records, for `adopt`."""
        return array_of_doubles(self._rates, 3 * self._literals), self.mean_rate, self._total_count

    def adopt(self, table: Any) -> None:
        """Replace all records by those of another tree's `table`."""
        copy_doubles(self._rates, table[0])
        self.mean_rate, self._total_count = table[1:]

    @native
    def clear(self) -> None:
        fill(self._rates, 0.0, 3 * self._literals)
        self.mean_rate = self._total_count = 0.0

    @native
    def observe(self, literal: int, distance: float, gain: float) -> None:
        """Record the objective gain of a branch that raised the literal by this distance."""
        self._tries[literal] += 1
        if gain < INFINITY:
            rate = max(gain, 0.0) / max(distance, self._least_distance)
            self._counts[literal] += 1
            self._total_count += 1
            self._rates[literal] += (rate - self._rates[literal]) / self._counts[literal]
            self.mean_rate += (rate - self.mean_rate) / min(self._total_count, 1e4)

    @native
    def gain(self, literal: int, distance: float) -> float:
        """Return the estimated gain of raising the literal by this distance. Without a record, use the mean of all."""
        return distance * (self._rates[literal] if self._counts[literal] else self.mean_rate)

    @native
    def observation_count(self, variable: int) -> float:
        """Return how often the variable has been branched on in its less tried direction."""
        return min(self._tries[2 * variable], self._tries[2 * variable + 1])

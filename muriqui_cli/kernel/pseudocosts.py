"""What raising each literal's bound has done so far, and the score of a branch from that."""

from typing import Any

from muriqui_cli.kernel.memory import Memory, array_of_doubles, copy_doubles
from muriqui_cli.kernel.native import INFINITY, Doubles, native


@native
class Pseudocosts:
    _literals: int
    _least_distance: float  # a gain over less is due to propagation, and not to the distance
    _rates: Doubles  # the mean gain for each unit of distance
    _counts: Doubles
    _tries: Doubles  # with those that proved infeasible before there was a cutoff
    mean_rate: float
    _total_count: float

    def __init__(self, memory: Memory, width: int, least_distance: float) -> None:
        self._literals, self._least_distance = 2 * width, least_distance
        self._rates = memory.doubles(3 * self._literals)
        self._counts = self._rates + self._literals
        self._tries = self._counts + self._literals

    def table(self) -> Any:
        return array_of_doubles(self._rates, 3 * self._literals), self.mean_rate, self._total_count

    def adopt(self, table: Any) -> None:
        copy_doubles(self._rates, table[0])
        self.mean_rate, self._total_count = table[1:]

    @native
    def observe(self, literal: int, distance: float, gain: float) -> None:
        self._tries[literal] += 1
        if gain < INFINITY:
            rate = max(gain, 0.0) / max(distance, self._least_distance)
            self._counts[literal] += 1
            self._total_count += 1
            self._rates[literal] += (rate - self._rates[literal]) / self._counts[literal]
            self.mean_rate += (rate - self.mean_rate) / min(self._total_count, 1e4)

    @native
    def gain(self, literal: int, distance: float) -> float:
        return distance * (self._rates[literal] if self._counts[literal] else self.mean_rate)

    @native
    def trust(self, variable: int) -> float:
        return min(self._tries[2 * variable], self._tries[2 * variable + 1])

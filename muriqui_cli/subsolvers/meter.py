"""Counts solves, and the work that they took.

Work is a function of sizes and iteration counts alone, so it is the same in every run. The weights are fitted so
that one unit is roughly a second; only their ratios steer the search.
"""

from __future__ import annotations

from dataclasses import dataclass


@dataclass
class Meter:
    work: float = 0.0
    lp_solves: int = 0
    nlp_solves: int = 0
    milp_solves: int = 0

    def count_lp(self, dimension: int, nonzeros: int, iterations: int) -> None:
        self.lp_solves += 1
        self.work += (
            3e-4 + 5e-7 * dimension + 2e-8 * nonzeros + iterations * (1e-5 + 2e-8 * dimension + 3e-9 * nonzeros)
        )

    def count_nlp(self, dimension: int, nonzeros: int, iterations: int) -> None:
        self.nlp_solves += 1
        self.work += 2e-3 + (iterations + 2) * (4e-4 + 3e-6 * dimension + 3e-7 * nonzeros)

    @staticmethod
    def milp_step(dimension: int, nonzeros: int, at_root: bool) -> float:
        """The work between two of HiGHS's interrupt callbacks."""
        return (10 if at_root else 1) * (2e-4 + 3e-7 * dimension + 3e-8 * nonzeros)

"""Counts solves, and the work that they took.

Work is a function of sizes and iteration counts alone, so it is the same in every run. The weights are fitted so
that one unit is roughly a second; only their ratios steer the search.
"""

from __future__ import annotations

from muriqui_cli.record import record


@record
class Meter:
    work: float = 0.0
    lp_solves: int = 0
    nlp_solves: int = 0
    milp_solves: int = 0
    _simplex_work: float = 0.0

    def count_lp(self, dimension: int, nonzeros: int, iterations: int) -> None:
        simplex = 5e-7 * dimension + 2e-8 * nonzeros + iterations * (1e-5 + 2e-8 * dimension + 3e-9 * nonzeros)
        self.lp_solves += 1
        self._simplex_work += simplex
        self.work += 1e-3 + simplex

    def count_nlp(self, dimension: int, nonzeros: int, iterations: int) -> None:
        self.nlp_solves += 1
        self.work += 2e-3 + (iterations + 2) * (8e-4 + 3e-6 * dimension + 3e-7 * nonzeros)

    def count_qp(self, shape: tuple[int, int], iterations: int, objective_size: int, is_factored: bool) -> None:
        rows, width = shape
        self.nlp_solves += 1
        self.work += 5e-5 + 1e-9 * objective_size + (iterations + 3) * 4e-10 * width * (rows + width)
        self.work += is_factored * 2e-10 * width * (objective_size + 2 * width * (rows + width))

    def milp_step(self, dimension: int, nonzeros: int) -> float:
        """The work between two of HiGHS's callbacks in its tree. It reports no iterations, so our LPs stand in."""
        return 4e-4 + max(3e-7 * dimension + 5e-8 * nonzeros, 0.2 * self._simplex_work / max(self.lp_solves, 1))

    @staticmethod
    def milp_start(nonzeros: int) -> float:
        """Presolve and the root LP, which cannot be paused."""
        return 0.01 + 1.5e-5 * nonzeros * (1 + nonzeros / 3e4)

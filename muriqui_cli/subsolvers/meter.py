"""Counts solves, and the work that they took.

Work is a function of sizes and iteration counts alone, so it is the same in every run. The weights are fitted so
that one unit is roughly a second; only their ratios steer the search.
"""

from __future__ import annotations

from typing import NamedTuple

from muriqui_cli.runtime.record import record

_CUT_ROUNDS = 35


class MilpSteps(NamedTuple):
    """The work between two of HiGHS's callbacks, which report no iterations."""

    cut_round: float
    first_dive: float
    node: float

    def at(self, callbacks: int, nodes: int) -> float:
        return self.node if nodes else self.cut_round if callbacks < _CUT_ROUNDS else self.first_dive


def nlp_iteration_work(dimension: int, nonzeros: int, is_nonconvex: bool) -> float:
    """An indefinite Hessian is factored again until its inertia is right."""
    return 3e-4 + (4e-7 * dimension + 2e-7 * nonzeros) * (3.0 if is_nonconvex else 1.0)


@record
class Meter:
    work: float = 0.0
    lp_solves: int = 0
    nlp_solves: int = 0
    milp_solves: int = 0
    tableau_size: float = 0.0  # nonzeros in the rows of the root LP's fractional integers, from which HiGHS cuts
    _simplex_work: float = 0.0
    _longest_lp: float = 0.0  # most likely the root's

    @property
    def typical_lp_work(self) -> float:
        return self._simplex_work / max(self.lp_solves, 1)

    def absorb(self, other: Meter) -> None:
        self.work += other.work
        self.lp_solves += other.lp_solves
        self.nlp_solves += other.nlp_solves
        self.milp_solves += other.milp_solves

    def count_lp(self, dimension: int, nonzeros: int, iterations: int) -> None:
        simplex = 4e-7 * dimension + 7e-8 * nonzeros + iterations * (8e-6 + 2e-9 * min(nonzeros, 100_000))
        self.lp_solves += 1
        self._simplex_work += simplex
        self._longest_lp = max(self._longest_lp, simplex)
        self.work += 1e-4 + 1e-7 * dimension + simplex

    def count_nlp(self, dimension: int, nonzeros: int, is_nonconvex: bool, iterations: int) -> None:
        self.nlp_solves += 1
        self.work += 2e-3 + 2e-6 * dimension + iterations * nlp_iteration_work(dimension, nonzeros, is_nonconvex)

    def count_qp(self, shape: tuple[int, int], iterations: int, objective_size: int, factorizations: int) -> None:
        rows, width = shape
        self.nlp_solves += 1
        self.work += 4e-5 + 1e-9 * objective_size + (iterations + 3) * 4e-10 * width * (rows + width)
        self.work += factorizations * (1e-10 * width * objective_size + 2e-10 * width**2 * (rows + width))

    def milp_steps(self, dimension: int, nonzeros: int, free_share: float) -> MilpSteps:
        root = 8e-4 + 6e-7 * nonzeros + free_share * (2e-7 * nonzeros + 0.2 * self._longest_lp)
        node = 5e-5 + 3.5e-7 * dimension + 4e-9 * nonzeros + free_share * (1e-8 * nonzeros + 2e-7 * dimension)
        return MilpSteps(root + 1.2e-6 * self.tableau_size * free_share**2, (root + node) / 2, node)

    def milp_start(self, nonzeros: int, free_share: float = 1.0) -> float:
        """Building it, presolve and the root LP, which cannot be paused."""
        return 0.004 + nonzeros * (1.5e-6 + 3e-6 * free_share) + free_share * self._longest_lp

"""This module counts the subsolvers' solves, and the work that they took.

Work is a function of sizes and iteration counts alone, so it is the same in every run. The weights are fitted so
that one unit is roughly a second; only their ratios steer the search.
"""

from __future__ import annotations

from muriqui_cli.runtime.record import record
from muriqui_cli.subsolvers.milp_work import loading_work

_FIRST_CALL_WORK, _CALL_SHARE = 0.25, 0.5


def lp_iteration_work(nonzeros: int) -> float:
    """Return the work of one simplex iteration on an LP with this many nonzeros."""
    return 8e-6 + 2e-9 * min(nonzeros, 100_000)


def nlp_iteration_work(dimension: int, nonzeros: int, is_nonconvex: bool) -> float:
    """Return the work of one Ipopt iteration.

    A nonconvex one costs more, since an indefinite Hessian is factored again until its inertia is right.
    """
    return 3e-4 + (4e-7 * dimension + 2e-7 * nonzeros) * (3.0 if is_nonconvex else 1.0)


@record
class Meter:
    """A Meter holds the running totals of work and of LP, NLP and MILP solves."""

    work: float = 0.0
    lp_solves: int = 0
    nlp_solves: int = 0
    milp_solves: int = 0
    _simplex_work: float = 0.0
    _longest_lp: float = 0.0  # most likely the root's

    @property
    def typical_lp_work(self) -> float:
        """Return the mean simplex work of the LP solves so far."""
        return self._simplex_work / max(self.lp_solves, 1)

    @property
    def call_budget(self) -> float:
        """Return the most work that one call of a subsolver may take now, so that none takes over the run."""
        return _FIRST_CALL_WORK + _CALL_SHARE * self.work

    def absorb(self, other: Meter) -> None:
        """Add another meter's work and solve counts to this one's."""
        self.work += other.work
        self.lp_solves += other.lp_solves
        self.nlp_solves += other.nlp_solves
        self.milp_solves += other.milp_solves

    def count_lp(self, dimension: int, nonzeros: int, iterations: int) -> None:
        """Add one LP solve and its work. `dimension` is the number of rows plus columns."""
        simplex = 4e-7 * dimension + 7e-8 * nonzeros + iterations * lp_iteration_work(nonzeros)
        self.lp_solves += 1
        self._simplex_work += simplex
        self._longest_lp = max(self._longest_lp, simplex)
        self.work += 1e-4 + 1e-7 * dimension + simplex

    def count_nlp(self, dimension: int, nonzeros: int, is_nonconvex: bool, iterations: int) -> None:
        """Add one Ipopt solve and its work."""
        self.nlp_solves += 1
        self.work += 2e-3 + 2e-6 * dimension + iterations * nlp_iteration_work(dimension, nonzeros, is_nonconvex)

    def count_qp(self, shape: tuple[int, int], iterations: int, objective_size: int, factorizations: int) -> None:
        """Add one QP solve, which counts as an NLP solve, and its work."""
        rows, width = shape
        self.nlp_solves += 1
        self.work += 4e-5 + 1e-9 * objective_size + (iterations + 3) * 4e-10 * width * (rows + width)
        self.work += factorizations * (1e-10 * width * objective_size + 2e-10 * width**2 * (rows + width))

    def count_sqp(self, shape: tuple[int, int], iterations: int, model_size: int) -> None:
        """Add one SQP step, which counts as an NLP solve, and its work. `shape` is that of its QP's rows."""
        rows, width = shape
        self.nlp_solves += 1
        self.work += 2.5e-4 + 2e-9 * model_size + (iterations + width) * 2.5e-10 * width * (rows + width)

    def milp_start(self, nonzeros: int) -> float:
        """Return the work of a master up to the end of its root LP, before which it cannot be paused."""
        return loading_work(nonzeros) + self._longest_lp

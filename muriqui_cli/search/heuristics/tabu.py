"""Tabu search by flips and swaps, for a quadratic objective of binaries under linear rows. A move needs no LP."""

from __future__ import annotations

import numpy as np

from muriqui_cli.expressions.least_squares import expand_quadratics
from muriqui_cli.expressions.rows import Rows
from muriqui_cli.numerics.sparse import Mask, Vector
from muriqui_cli.search.heuristics.interface import Heuristic, Hint
from muriqui_cli.search.shared import Environment, Incumbent, Solutions

_MOST_VARIABLES, _MOST_ENTRIES = 1000, 1_000_000  # the objective and the rows are dense matrices
_APPEAL = 2.0
_LONGEST_TENURE = 0.12  # moves for which a variable keeps its new value, as a share of those that have it
_TRIES = 10  # each rules out the moves that violate one inequality
_MOVE_WORK, _PAIR_WORK = 4e-5, 4e-9


class TabuSearch:
    """It walks among feasible points. A flip is a swap with a last, idle variable that stands in nothing."""

    def __init__(self, env: Environment, incumbent: Incumbent, solutions: Solutions, objective: Rows) -> None:
        self._env, self._incumbent, self._solutions = env, incumbent, solutions
        problem = solutions.model.problem
        self._random = np.random.default_rng(0)
        size, rows = problem.width + 1, problem.linear_rows
        half = np.zeros((size, size))
        half[objective.first, objective.second] = objective.pair_weights
        self._linear = objective.linear.dense(size)[0] + half.diagonal()
        np.fill_diagonal(half, 0.0)
        self._couplings = half + half.T
        matrix, is_equality = rows.matrix.dense(size), rows.lower == rows.upper
        # Two variables can swap only if they stand alike in every equality.
        kinds = np.unique(matrix[is_equality].T, axis=0, return_inverse=True)[1].ravel()
        self._barriers = np.where(kinds[:, None] == kinds, -self._couplings, np.inf)
        self._barriers[-1, -1] = np.inf
        self._columns = matrix[~is_equality].T.copy()
        tolerance = self._env.options.feas_tol / 10
        self._sides = rows.lower[~is_equality] - tolerance, rows.upper[~is_equality] + tolerance
        self._is_free = np.append(problem.lower < problem.upper, True)
        self._origin: object = None  # the incumbent that the walk started from or found
        self._x = np.zeros(size)

    def appeal(self) -> float:
        return _APPEAL if self._incumbent.best else 0.0

    def run(self, hint: Hint, work: float) -> None:
        if self._incumbent.best and self._incumbent.best is not self._origin:
            self._x = np.append(self._incumbent.best.point, 0.0)
        self._solutions.offer(
            self._best_of_walk(self._env.meter.work + work)[:-1], "tabu search", self._env.options.feas_tol
        )
        self._origin = self._incumbent.best

    def _best_of_walk(self, limit: float) -> Vector:
        x, meter = self._x, self._env.meter
        slopes, activity = self._linear + self._couplings @ x, x @ self._columns
        best, least, value = x.copy(), 0.0, 0.0
        held_until = np.zeros(len(x), dtype=np.int64)
        number = 0
        while meter.work < limit:
            number += 1
            held_until[-1] = 0
            if (move := self._best_move(slopes, activity, self._is_free & (held_until < number))) is None:
                if held_until.max() < number:
                    break
                continue
            down, up = move
            value += slopes[up] - slopes[down] - self._couplings[down, up]
            slopes += self._couplings[up] - self._couplings[down]
            activity += self._columns[up] - self._columns[down]
            x[down], x[up], x[-1] = 0.0, 1.0, 0.0
            ones = x.sum()
            longest = 2 + _LONGEST_TENURE * np.array([len(x) - ones, ones])
            held_until[[down, up]] = number + 1 + longest * self._random.random(2)
            if value < least:
                best, least = x.copy(), value
        return best

    def _best_move(self, slopes: Vector, activity: Vector, may_move: Mask) -> tuple[int, int] | None:
        """The variable that goes down, and the one that goes up."""
        is_one = self._x > 0.5
        downs, ups = np.append(np.flatnonzero(may_move & is_one), -1), np.flatnonzero(may_move & ~is_one)
        changes = self._barriers[downs][:, ups] + slopes[ups] - slopes[downs, None]
        lower, upper = self._sides
        for _ in range(_TRIES):
            self._env.meter.work += _MOVE_WORK + _PAIR_WORK * changes.size
            i, j = divmod(int(changes.argmin()), len(ups))
            if changes[i, j] == np.inf:
                break
            moved = activity + self._columns[ups[j]] - self._columns[downs[i]]
            if not (is_violated := (moved < lower) | (moved > upper)).any():
                return int(downs[i]), int(ups[j])
            row = is_violated.argmax()
            reached = activity[row] + self._columns[ups, row] - self._columns[downs, row, None]
            changes[(reached < lower[row]) | (reached > upper[row])] = np.inf
        return None


def tabu_search(env: Environment, incumbent: Incumbent, solutions: Solutions) -> list[Heuristic]:
    """Empty where it does not apply."""
    problem = solutions.model.problem
    is_small = problem.width <= _MOST_VARIABLES and problem.width * len(problem.rows) <= _MOST_ENTRIES
    if not (is_small and (problem.is_binary | (problem.lower == problem.upper)).all() and problem.is_linear_row.all()):
        return []
    objective = expand_quadratics(problem.objective)
    if objective.atoms or not objective.quadratic:
        return []
    return [TabuSearch(env, incumbent, solutions, Rows([objective], problem.width))]

"""This module runs tabu search by flips and swaps, for a quadratic objective of binaries under linear rows.

A move needs no LP: the slopes of the objective and the activities of the rows are updated from dense matrices.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from muriqui_cli.expressions.expression import Sum
from muriqui_cli.expressions.least_squares import expand_quadratics
from muriqui_cli.expressions.rows import Rows
from muriqui_cli.model.problem import Problem
from muriqui_cli.numerics.sparse import Mask, Vector
from muriqui_cli.runtime.record import record
from muriqui_cli.search.heuristics.interface import Heuristic, Hint
from muriqui_cli.search.shared import Environment, Incumbent, Solutions

_MOST_VARIABLES, _MOST_ENTRIES = 1000, 1_000_000  # the objective and the rows are dense matrices
_PRIOR_WEIGHT = 2.0
_LONGEST_TENURE = 0.12  # moves for which a variable keeps its new value, as a share of those that have it
_MOST_TRIES = 10  # each rules out the moves that violate one inequality
_MOVE_WORK, _PAIR_WORK = 4e-5, 4e-9


class BinaryModel(NamedTuple):
    """A BinaryModel minimizes linear·x + xᵀ·quadratic·x + products(x) over binaries x, subject to dense rows."""

    linear: Vector
    quadratic: Vector
    matrix: Vector
    row_lower: Vector
    row_upper: Vector
    is_free: Mask
    products: Rows | None = None  # of binaries. They count by their slopes, which is exact for a flip


def binary_model(problem: Problem, objective: Sum) -> BinaryModel:
    """Return the problem's linear rows with this objective, whose atoms must be products of binaries."""
    width, rows = problem.width, problem.linear_rows
    parts = Rows([Sum(0.0, objective.linear, objective.quadratic)], width)
    quadratic = np.zeros((width, width))
    quadratic[parts.first, parts.second] = parts.pair_weights
    products = Rows([Sum(atoms=objective.atoms)], width) if objective.atoms else None
    dense_rows = rows.matrix.dense(width), rows.lower, rows.upper
    return BinaryModel(parts.linear.dense(width)[0], quadratic, *dense_rows, problem.lower < problem.upper, products)


class TabuWalk:
    """A TabuWalk moves among feasible binary points. A flip is a swap with a last, dummy variable that is in no row."""

    def __init__(self, env: Environment, model: BinaryModel) -> None:
        self._env, self._products = env, model.products
        self._random = env.new_random()
        half = np.pad(model.quadratic, (0, 1))
        self._linear = np.append(model.linear, 0.0) + half.diagonal()
        np.fill_diagonal(half, 0.0)
        self._couplings = half + half.T
        matrix, is_equality = np.pad(model.matrix, ((0, 0), (0, 1))), model.row_lower == model.row_upper
        # Two variables can swap only if they stand alike in every equality.
        kinds = np.unique(matrix[is_equality].T, axis=0, return_inverse=True)[1].ravel()
        # A swap's quadratic cost, or inf if barred.
        self._barriers = np.where(kinds[:, None] == kinds, -self._couplings, np.inf)
        self._barriers[-1, -1] = np.inf
        self._columns = matrix[~is_equality].T.copy()
        tolerance = self._env.options.feas_tol / 10
        self._sides = model.row_lower[~is_equality] - tolerance, model.row_upper[~is_equality] + tolerance
        self._is_free = np.append(model.is_free, True)
        self._x = np.zeros(len(half))

    def start_at(self, point: Vector) -> None:
        """Move the walk to this feasible point."""
        self._x = np.append(point, 0.0)

    def best_within(self, work: float) -> Vector:
        """Walk on for this much work, or until no move is feasible, and return the best point of this stretch."""
        least, best = math.inf, self._x
        for value in self._moves(work):
            if value < least:
                least, best = value, self._x.copy()
        return best[:-1]

    def ranked_within(self, work: float) -> list[Vector]:
        """Walk on as `best_within` does, and return all points of this stretch, each once and the best first."""
        values = {self._x[:-1].tobytes(): value for value in self._moves(work)}
        return [np.frombuffer(point) for point in sorted(values, key=values.__getitem__)]

    def _moves(self, work: float) -> Iterator[float]:
        """Make moves for this much work. Yield the objective, up to a constant, at the start and after each move."""
        x, meter = self._x, self._env.meter
        limit = meter.work + work
        slopes, activity = self._linear + self._couplings @ x, x @ self._columns
        value = 0.0
        held_until = np.zeros(len(x), dtype=np.int64)
        number, (more, more_slopes) = 0, self._products_at(x)
        yield more
        while meter.work < limit:
            number += 1
            held_until[-1] = 0
            move = self._best_move(slopes + more_slopes, activity, self._is_free & (held_until < number))
            if move is None:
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
            more, more_slopes = self._products_at(x)
            yield value + more

    def _products_at(self, x: Vector) -> tuple[float, Vector | float]:
        """Return the value and the gradient of the objective's higher products at x, or zeros if it has none."""
        if self._products is None:
            return 0.0, 0.0
        self._env.meter.work += 2 * _MOVE_WORK
        return float(self._products.values(x[:-1])[0]), self._products.jacobian(x[:-1]).dense(len(x))[0]

    def _best_move(self, slopes: Vector, activity: Vector, may_move: Mask) -> tuple[int, int] | None:
        """Return the best feasible swap as (variable to clear, variable to set), or None if there is none.

        The index -1 is the dummy variable. If the best few swaps all violate rows, only flips are considered.
        """
        is_one = self._x > 0.5
        downs, ups = np.append(np.flatnonzero(may_move & is_one), -1), np.flatnonzero(may_move & ~is_one)
        changes = self._barriers[downs][:, ups] + slopes[ups] - slopes[downs, None]
        lower, upper = self._sides
        for _ in range(_MOST_TRIES):
            self._env.meter.work += _MOVE_WORK + _PAIR_WORK * changes.size
            i, j = divmod(int(changes.argmin()), len(ups))
            if changes[i, j] == np.inf:
                return None
            moved = activity + self._columns[ups[j]] - self._columns[downs[i]]
            if not (is_violated := (moved < lower) | (moved > upper)).any():
                return int(downs[i]), int(ups[j])
            row = is_violated.argmax()
            reached = activity[row] + self._columns[ups, row] - self._columns[downs, row, None]
            changes[(reached < lower[row]) | (reached > upper[row])] = np.inf
        return self._best_flip(slopes, activity, may_move)

    def _best_flip(self, slopes: Vector, activity: Vector, may_move: Mask) -> tuple[int, int] | None:
        """Return the best feasible flip as a swap with the dummy variable -1, or None if there is none.

        This is for models with many tight rows, such as orderings, in which few moves are allowed.
        """
        self._env.meter.work += _MOVE_WORK + _PAIR_WORK * self._columns.size
        ways = 1 - 2 * self._x
        moved = activity + ways[:, None] * self._columns
        is_allowed = ((moved >= self._sides[0]) & (moved <= self._sides[1])).all(axis=1) & may_move
        changes = np.where(is_allowed, ways * slopes + self._barriers[-1], np.inf)
        j = int(changes.argmin())
        return None if changes[j] == np.inf else (-1, j) if ways[j] > 0 else (j, -1)


@record
class TabuSearch:
    """TabuSearch is the heuristic that runs a TabuWalk from the incumbent."""

    _env: Environment
    _incumbent: Incumbent
    _solutions: Solutions
    _walk: TabuWalk
    _origin: object = None  # the incumbent that the walk started from or found

    def prior_weight(self) -> float:
        """Return the weight for scheduling, which is zero until there is an incumbent to start from."""
        return _PRIOR_WEIGHT if self._incumbent.best else 0.0

    def run(self, hint: Hint, work: float) -> None:
        """Continue the walk, from the incumbent if another heuristic has improved it, and offer the best point."""
        if self._incumbent.best and self._incumbent.best is not self._origin:
            self._walk.start_at(self._incumbent.best.point)
        self._solutions.offer(self._walk.best_within(work), "tabu search", self._env.options.feas_tol)
        self._origin = self._incumbent.best


def can_walk(problem: Problem) -> bool:
    """Return whether a TabuWalk applies: the problem is small, its free variables binary, and its rows linear."""
    is_small = problem.width <= _MOST_VARIABLES and problem.width * len(problem.rows) <= _MOST_ENTRIES
    is_binary = problem.is_binary | (problem.lower == problem.upper)
    return bool(is_small and is_binary.all() and problem.is_linear_row.all())


def tabu_search(env: Environment, incumbent: Incumbent, solutions: Solutions) -> list[Heuristic]:
    """Return a list with the tabu search, or an empty one unless the problem is a small binary quadratic one."""
    problem = solutions.model.problem
    if not can_walk(problem) or (objective := expand_quadratics(problem.objective)).atoms or not objective.quadratic:
        return []
    return [TabuSearch(env, incumbent, solutions, TabuWalk(env, binary_model(problem, objective)))]

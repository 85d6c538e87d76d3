"""This module chooses the columns of the SQP model, and finds the linear rows that those columns make unnecessary.

A *defined* variable, such as y in y = F·x, is substituted out. That reveals the quadratic form in x behind ‖y‖².
A *pair* is a continuous *amount* x with a binary *switch* z, whose rows say that least·z ≤ x ≤ most·z.

The columns are the amounts, then the other variables, then a column that is fixed at one, and last the switches, in
the order of their amounts. The fixed column carries every constant.
"""

from __future__ import annotations

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from muriqui_cli.model.problem import Problem
from muriqui_cli.numerics.sparse import Box, Indices, LinearRows, Mask, Vector

_LEAST_PIVOT = 1e-3  # the least coefficient of a defined variable, as a share of the largest in its row


class Pair(NamedTuple):
    """A Pair is an amount that is zero while its switch is off, and between `least` and `most` while it is on."""

    amount: int
    switch: int
    least: float
    most: float
    rows: list[int]  # the linear rows that say so


class Columns:
    """Columns map between a problem's variables and the columns of its SQP model."""

    def __init__(self, problem: Problem, box: Box, is_curved: Mask, left_out: list[int]) -> None:
        """Find the pairs and the defined variables. `is_curved` marks the variables in the quadratics and norms.

        The variables `left_out`, which no row may hold, get no column.
        """
        rows, self._width = problem.linear_rows, problem.width
        definitions = _definitions(rows, is_curved & ~problem.integer)
        self.defined = np.array(list(definitions), dtype=np.int64)
        self.definitions = rows.take(np.array(list(definitions.values()), dtype=np.int64))
        is_curved = is_curved.copy()
        is_curved[self.definitions.matrix.columns] = True
        self.curved_count = int(is_curved.sum()) - len(definitions)
        may_switch = problem.integer & (box[0] == 0) & (box[1] == 1) & ~is_curved
        pairs = _pairs(rows, box, may_switch, ~problem.integer)
        amounts, switches = [pair.amount for pair in pairs], [pair.switch for pair in pairs]
        others = sorted(set(range(problem.width)) - {*amounts, *switches, *definitions, *left_out})
        self.variables: Indices = np.array([*amounts, *others, problem.width, *switches], dtype=np.int64)
        self.pair_count, self.one = len(pairs), len(amounts) + len(others)
        self.least, self.most = np.array([pair.least for pair in pairs]), np.array([pair.most for pair in pairs])
        is_left = np.isfinite(rows.lower) | np.isfinite(rows.upper)
        is_left[[*definitions.values(), *(row for pair in pairs for row in pair.rows)]] = False
        self.rows = rows.take(np.flatnonzero(is_left))  # the linear rows that the model must still hold

    def of(self, x: Vector) -> Vector:
        """Return the columns' values for these values, or bounds, of the problem's variables."""
        return np.concatenate((x[: self._width], (1.0,)))[self.variables]

    def expansion(self) -> Vector:
        """Return the matrix that maps the columns to the problem's variables, followed by the constant one."""
        expansion = np.zeros((self._width + 1, len(self.variables)))
        expansion[self.variables, np.arange(len(self.variables))] = 1.0
        rows = np.column_stack([self.definitions.matrix.dense(self._width), -self.definitions.upper])
        pivots = rows[np.arange(len(rows)), self.defined]
        expansion[self.defined] = -rows[:, self.variables] / pivots[:, None]
        return expansion


def _definitions(rows: LinearRows, is_wanted: Mask) -> dict[int, int]:
    """Return the row of each wanted variable that is in one equality and no other linear row, at most one a row."""
    matrix = rows.matrix
    is_lone = is_wanted & (np.bincount(matrix.columns, minlength=len(is_wanted)) == 1)
    sizes = np.abs(matrix.values)
    is_pivot = is_lone[matrix.columns] & (rows.lower == rows.upper)[matrix.rows]
    is_pivot &= sizes > _LEAST_PIVOT * matrix.row_maxima(sizes)[matrix.rows]
    variable_of_row = dict(zip(matrix.rows[is_pivot].tolist(), matrix.columns[is_pivot].tolist()))
    return {j: row for row, j in variable_of_row.items()}


def _pairs(rows: LinearRows, box: Box, may_switch: Mask, is_continuous: Mask) -> list[Pair]:
    """Return the pairs that the rows of two entries define. No variable is in two of them."""
    matrix = rows.matrix
    links: dict[tuple[int, int], list[tuple[int, float, float]]] = defaultdict(list)
    for row in np.flatnonzero((matrix.counts == 2) & (rows.lower != rows.upper)).tolist():
        entries = slice(matrix.starts[row], matrix.starts[row + 1])
        (j, k), (a, b) = matrix.columns[entries].tolist(), matrix.values[entries].tolist()
        if may_switch[j]:
            j, k, a, b = k, j, b, a
        if is_continuous[j] and may_switch[k] and a:
            links[j, k].append((row, a, b))
    pairs: list[Pair] = []
    taken: set[int] = set()
    for (amount, switch), link in links.items():
        off = on = float(box[0][amount]), float(box[1][amount])
        for row, a, b in link:
            lower, upper = float(rows.lower[row]), float(rows.upper[row])
            off, on = _narrowed(off, lower / a, upper / a), _narrowed(on, (lower - b) / a, (upper - b) / a)
        if off == (0.0, 0.0) and on[0] < on[1] and not taken & {amount, switch}:
            pairs.append(Pair(amount, switch, *on, [row for row, _, _ in link]))
            taken |= {amount, switch}
    return pairs


def _narrowed(interval: tuple[float, float], first: float, second: float) -> tuple[float, float]:
    """Return the part of the interval that lies between two ends, which may come in either order."""
    return max(interval[0], min(first, second)), min(interval[1], max(first, second))

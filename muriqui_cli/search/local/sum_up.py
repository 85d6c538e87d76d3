"""This module implements Sager's sum-up rounding, for binaries that switch a dynamic system.

A *control* is a sequence of binaries through time. Each is rounded so that the control's running sum stays near that
of the relaxed values, which keeps the states near their relaxed trajectory. Time is the order of the variables.
Binaries that first appear in the same row belong to different controls, by their order in it.
"""

from __future__ import annotations

from collections import Counter, defaultdict

import numpy as np

from muriqui_cli.expressions.expression import nonlinear_variables
from muriqui_cli.model.problem import Problem
from muriqui_cli.numerics.sparse import Box, Indices, Mask, Vector

_SHORTEST_CONTROL = 4


class SumUpRounding:
    """A SumUpRounding holds the controls of one problem, and rounds relaxed points along them."""

    def __init__(self, problem: Problem, box: Box) -> None:
        self._integer = problem.integer
        is_free = problem.is_binary & (box[0] < box[1])
        choices = _choices(problem, is_free)
        self._controls = _controls(problem, is_free, choices)

    @property
    def applies(self) -> bool:
        """Return whether the problem has a control."""
        return bool(self._controls)

    def rounded(self, x: Vector) -> Vector:
        """Return x with its controls rounded by their running sums, and its other integers to the nearest values."""
        point = np.where(self._integer, np.rint(x), x)
        for control in self._controls:
            owed = np.zeros(control.shape[1])
            for modes in control:
                owed += x[modes]
                point[modes] = owed >= 0.5 if len(modes) == 1 else np.arange(len(modes)) == owed.argmax()
                owed -= point[modes]
        return point


def _choices(problem: Problem, is_free: Mask) -> dict[int, tuple[int, ...]]:
    """Return, for each binary in a row that sets exactly one of several, the binaries of the shortest such row."""
    rows, matrix = problem.linear_rows, problem.linear_rows.matrix
    is_plain = matrix.row_sums(is_free[matrix.columns] & (matrix.values == rows.upper[matrix.rows])) == matrix.counts
    found: dict[int, tuple[int, ...]] = {}
    for row in sorted(np.flatnonzero(is_plain & (rows.lower == rows.upper)).tolist(), key=matrix.counts.__getitem__):
        members = tuple(sorted(matrix.columns[matrix.starts[row] : matrix.starts[row + 1]].tolist()))
        if found.keys().isdisjoint(members):
            found.update(dict.fromkeys(members, members))
    return found


def _controls(problem: Problem, is_free: Mask, choices: dict[int, tuple[int, ...]]) -> list[Indices]:
    """Return each control as a matrix of variables, with a row for each time and a column for each mode."""
    pattern, count = problem.functions.jacobian(np.zeros(problem.width)), len(problem.rows)
    has_state = pattern.row_sums(~problem.integer[pattern.columns]) > 0
    is_dynamic = np.append(~problem.is_linear_row | (problem.is_equality & has_state[:-1]), False)
    entries = is_dynamic[pattern.rows]
    # A binary in no such row has its states written out in the objective, or has none.
    first_row = np.full(problem.width, count)
    np.minimum.at(first_row, pattern.columns[entries], pattern.rows[entries])
    in_objective = np.isin(np.arange(problem.width), list(nonlinear_variables([problem.objective])))
    binaries = np.flatnonzero(is_free & ((first_row < count) | in_objective))
    steps = dict.fromkeys(choices.get(j, (j,)) for j in binaries.tolist())
    rows = {step: int(first_row[list(step)].min()) for step in steps}
    sharing, seen = Counter(rows.values()), Counter[int]()
    controls: dict[tuple[int, int], list[tuple[int, ...]]] = defaultdict(list)
    for step, row in rows.items():
        is_one_control = sharing[row] > len(rows) / _SHORTEST_CONTROL  # as where a row spans the entire horizon
        controls[len(step), 0 if is_one_control else seen[row]].append(step)
        seen[row] += 1
    return [np.array(control) for control in controls.values() if len(control) >= _SHORTEST_CONTROL]

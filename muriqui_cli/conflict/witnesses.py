"""This module shows cheaply that a member of a conflict is needed, by a witness: a point that meets all the others."""

from __future__ import annotations

import numpy as np

from muriqui_cli.expressions.expression import nonlinear_variables
from muriqui_cli.model.members import Members, subproblem
from muriqui_cli.model.problem import Problem
from muriqui_cli.numerics.sparse import Vector
from muriqui_cli.search.shared import Environment
from muriqui_cli.subsolvers.highs import HighsFailure


class Witnesses:
    """A Witnesses object looks for witnesses with one warm-started LP, in which nonlinear variables are fixed."""

    def __init__(self, env: Environment, problem: Problem, members: Members, near: Vector) -> None:
        """Build the LP. Nonlinear variables keep their values in `near`, a point of the entire problem."""
        self._tolerance = env.options.feas_tol
        part, kept = subproblem(problem, members)
        self._part = part
        self._rows = {k: number for number, k in enumerate(members.rows)}
        self._columns = {j: number for number, j in enumerate(kept)}
        x, curved = np.clip(near[kept], part.lower, part.upper), list(nonlinear_variables(part.rows))
        self._lower, self._upper = part.lower.copy(), part.upper.copy()
        self._lower[curved] = self._upper[curved] = x[curved]
        self._is_curved = np.isin(np.arange(part.width), curved)
        self._model = part.linear_parts(self._lower, self._upper, part.functions.values(x) - part.functions.linear @ x)
        try:
            self._program = None if part.ordered_sets or part.complements else env.load(self._model)
        except HighsFailure:
            self._program = None

    def needs_row(self, k: int) -> bool:
        """Return True if a point is found that meets all members but row k. False proves nothing."""
        if self._program is None:
            return False
        row, rows = self._rows[k], self._model.rows
        self._program.set_sides(row, -np.inf, np.inf)
        is_needed = self._find_witness(row, None)
        self._program.set_sides(row, float(rows.lower[row]), float(rows.upper[row]))
        return is_needed

    def needs_bounds(self, j: int) -> bool:
        """Return True if a point is found that meets all members but variable j's bounds. False proves nothing."""
        column = self._columns[j]
        if self._program is None or self._is_curved[column]:
            return False
        lower, upper = self._lower.copy(), self._upper.copy()
        lower[column], upper[column] = -np.inf, np.inf
        self._program.set_bounds(lower, upper)
        is_needed = self._find_witness(None, column)
        self._program.set_bounds(self._lower, self._upper)
        return is_needed

    def _find_witness(self, row: int | None, column: int | None) -> bool:
        """Solve the LP, and return whether its rounded point violates nothing but this row or this column's bounds."""
        part, solution = self._part, self._program.estimate() if self._program else None
        if solution is None or solution.status != "optimal":
            return False
        x = np.where(part.integer, np.rint(solution.columns), solution.columns)
        misses = part.feasibility.read(x).violations
        outside = np.maximum(part.lower - x, x - part.upper)
        for amounts, excused in ((misses, row), (outside, column)):
            if excused is not None:
                amounts[excused] = 0.0
        return bool((misses <= self._tolerance).all() and (outside <= self._tolerance).all())

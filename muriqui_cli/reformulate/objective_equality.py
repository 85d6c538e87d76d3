"""This module relaxes a nonlinear equality that only defines a cost: min t with t = f(x) becomes t ≥ f(x).

Any relaxation gives valid bounds. Restoring a point moves t onto the equality, in a direction that harms neither the
objective nor another row. Only a bound on t can stop that move; the point then fails the check on the original
model, and nothing is claimed for it.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from muriqui_cli.bounds.ranges import Ranges
from muriqui_cli.convexity.squares import as_squares
from muriqui_cli.expressions.expression import Sum, isolated, nonlinear_variables
from muriqui_cli.expressions.rows import Rows
from muriqui_cli.model.problem import Problem
from muriqui_cli.numerics.sparse import Vector
from muriqui_cli.reformulate.step import Step

_MAX_CHAIN = 20


def apply(problem: Problem) -> Step | None:
    """Relax the nonlinear equalities that only define a variable. Return None if there are none."""
    equalities = problem.row_lower == problem.row_upper
    if not (equalities & ~problem.is_linear_row).any():
        return None
    lower, upper = problem.row_lower.copy(), problem.row_upper.copy()
    levels, can_be_blocked = _find_definitions(problem, lower, upper)
    count = int((equalities & (lower != upper) & ~problem.is_linear_row).sum())
    if not count:
        return None
    # Linear rows only passed the direction along, and stay equalities.
    lower = np.where(problem.is_linear_row, problem.row_lower, lower)
    upper = np.where(problem.is_linear_row, problem.row_upper, upper)
    definitions = [
        (list(level.values()), Rows([solved_for(problem, row, j) for row, j in level.items()], problem.width))
        for level in reversed(levels)
    ]

    def restore(x: Vector) -> Vector:
        """Return the point with each defined variable recomputed from its equality."""
        x = x.copy()
        for columns, values in definitions:
            x[columns] = values.values(x[: problem.width])
        return x

    relaxed = replace(problem, row_lower=lower, row_upper=upper)
    note = f"{count} defining equality row(s) relaxed"
    return Step(relaxed, note, restore, is_exact=not can_be_blocked)


def solved_for(problem: Problem, row: int, j: int) -> Sum:
    """Return variable j as a function of the others, from an equality row in which it appears only linearly."""
    return isolated(problem.rows[row], float(problem.row_upper[row]), j)


def _binding_bounds(problem: Problem, row: int, j: int) -> tuple[bool, bool]:
    """Return whether variable j's lower bound, and whether its upper one, may cut off values of its defining row."""
    value = solved_for(problem, row, j)
    low, high = Ranges(lambda k: (float(problem.lower[k]), float(problem.upper[k]))).of(value)
    if low < problem.lower[j] <= 0 and as_squares(value) is not None:
        low = 0.0
    return bool(low < problem.lower[j]), bool(high > problem.upper[j])


def _polarity_of_bounds(problem: Problem, row: int, j: int) -> float:
    """Return 1 if j's upper bound may bind, else -1 if its lower one may, else 0: its row only reports it.

    This is the polarity of a variable that nothing else reads.
    """
    below, above = _binding_bounds(problem, row, j)
    return 1.0 if above else -1.0 if below else 0.0


def _find_definitions(problem: Problem, lower: Vector, upper: Vector) -> tuple[list[dict[int, int]], bool]:
    """Find the defining equalities, and relax their sides in `lower` and `upper`, in place.

    Return them in levels from the objective outwards, each a map from a row to the variable that it defines. Also
    return whether a bound can keep a restored point off its equality.
    """
    excluded = nonlinear_variables([*problem.rows, problem.objective])
    excluded.update(np.flatnonzero(problem.integer).tolist(), *(s.members for s in problem.ordered_sets))
    uses: dict[int, dict[int, float]] = {}
    for row, body in enumerate(problem.rows):
        for j in body.linear.keys() - excluded:
            uses.setdefault(j, {})[row] = body.linear[j]
    levels: list[dict[int, int]] = []
    can_be_blocked = False
    for _ in range(_MAX_CHAIN):
        found: dict[int, tuple[int, float]] = {}
        for j, rows in uses.items():
            equalities = [row for row in rows if lower[row] == upper[row]]
            if len(equalities) != 1:
                continue
            # 1 where something wants the variable small, -1 where something wants it large.
            polarities = {np.sign(problem.objective.linear[j])} if j in problem.objective.linear else set()
            for row in rows.keys() - equalities:
                polarities.update(
                    np.sign(s * rows[row]) for s, end in ((1, upper), (-1, lower)) if np.isfinite(end[row])
                )
            if not polarities and not problem.is_linear_row[equalities[0]]:
                polarities = {_polarity_of_bounds(problem, equalities[0], j)}
            if len(polarities) == 1 and (equalities[0] not in found or np.isinf(problem.lower[j])):
                found[equalities[0]] = j, polarities.pop()
        if not found:
            break
        for row, (j, polarity) in found.items():
            can_be_blocked |= bool(polarity) and _binding_bounds(problem, row, j)[int(polarity < 0)]
            if uses[j][row] * polarity >= 0:
                upper[row] = np.inf
            if uses[j][row] * polarity <= 0:
                lower[row] = -np.inf
        levels.append({row: j for row, (j, _) in found.items()})
    return levels, can_be_blocked

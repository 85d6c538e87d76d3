"""This module writes out a variable that a nonlinear equality defines, wherever it appears in a nonlinear term.

With v = xᵀQx and s = √v, the second row becomes s = √(xᵀQx), which is a norm. The defining row stays.
"""

from __future__ import annotations

import numpy as np

from muriqui_cli.expressions import algebra
from muriqui_cli.expressions.expression import Sum, combine, nonlinear_variables, variable
from muriqui_cli.model.problem import Problem
from muriqui_cli.reformulate.objective_equality import solved_for
from muriqui_cli.reformulate.step import Step

_MAX_CHAIN = 20
_MOST_TERMS = 100_000  # terms in a function, counted as if none were shared


def apply(problem: Problem) -> Step | None:
    """Substitute the definitions, along chains of them, up to a limit on size. Return None if none is substituted."""
    count, used = 0, set[int]()
    for _ in range(_MAX_CHAIN):
        values = _definitions(problem, used)
        if not values:
            break
        functions = [*problem.rows, problem.objective]
        try:
            written = _written_out(functions, values)
        except (ArithmeticError, ValueError):
            break
        if max(sum(atom.size for atom in function.atoms) for function in written) > _MOST_TERMS:
            break
        problem, count = problem.with_functions(written), count + len(values)
    note = f"{count} defined variable(s) written out"
    return Step(problem, note, keeps_duals=False, is_rewriting=True) if count else None


def _definitions(problem: Problem, used: set[int]) -> dict[int, Sum]:
    """Return the values of variables that equalities outside `used` define, and add those rows to `used`.

    None of the values contains one of these variables, so all can be substituted at once.
    """
    curved = nonlinear_variables([*problem.rows, problem.objective])
    values: dict[int, Sum] = {}
    taken: set[int] = set()
    for row in np.flatnonzero((problem.row_lower == problem.row_upper) & ~problem.is_linear_row).tolist():
        body = problem.rows[row]
        inside = nonlinear_variables([body])
        candidates = [j for j in body.linear if j not in inside and not problem.integer[j]]
        if row in used or not candidates or not values.keys().isdisjoint([*inside, *body.linear]):
            continue
        # A defined variable is usually the one that the modeller did not bother to bound.
        j = max(candidates, key=lambda k: (problem.upper[k] - problem.lower[k], k not in curved))
        if j not in curved or j in taken:
            continue
        values[j] = solved_for(problem, row, j)
        taken.update(inside, body.linear)
        used.add(row)
    return values


def _written_out(functions: list[Sum], values: dict[int, Sum]) -> list[Sum]:
    """Return the functions with the values in place of their variables, in the nonlinear parts only."""

    def value(j: int) -> Sum:
        """Return variable j's definition, or the variable itself if it has none."""
        return values.get(j) or variable(j)

    def polynomial(node: Sum) -> Sum:
        """Return the polynomial with the definitions substituted."""
        parts = [(node.constant, Sum(1.0)), *((weight, value(j)) for j, weight in node.linear.items())]
        parts += [(w, algebra.product([(value(i), 1.0), (value(j), 1.0)])) for (i, j), w in node.quadratic.items()]
        return combine(parts)

    chosen = [k for k, function in enumerate(functions) if not nonlinear_variables([function]).isdisjoint(values)]
    written = list(functions)
    for k, image in zip(chosen, algebra.transform([functions[k].nonlinear_part() for k in chosen], polynomial)):
        written[k] = functions[k].affine_part() + image
    return written

"""This module computes the counts that describe a problem in the log."""

from __future__ import annotations

from muriqui_cli.expressions.expression import nonlinear_variables
from muriqui_cli.model.problem import Problem


def statistics(problem: Problem) -> dict[str, int]:
    """Count the problem's variables, rows and terms, by kind."""
    binary = int((problem.integer & (problem.lower >= 0) & (problem.upper <= 1)).sum())
    functions = [*problem.rows, problem.objective]
    return {
        "variables": problem.width,
        "binary": binary,
        "integer": int(problem.integer.sum()) - binary,
        "nonlinear_variables": len(nonlinear_variables(functions)),
        "rows": len(problem.rows),
        "nonlinear_rows": int((~problem.is_linear_row).sum()),
        "equalities": int((problem.row_lower == problem.row_upper).sum()),
        "ordered_sets": len(problem.ordered_sets),
        "linear_terms": sum(len(function.linear) for function in functions),
        "quadratic_terms": sum(len(function.quadratic) for function in functions),
        "other_terms": sum(len(function.atoms) for function in functions),
    }

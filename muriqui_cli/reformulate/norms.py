"""Gives each Euclidean norm a variable of its own, so that an interior point method can converge at its apex.

The norm √q has no derivative where the sum of squares q is zero, and Ipopt stalls there. Where the model wants the norm
small, it becomes a variable t with the row q/t ≤ t. That function is convex, and smooth for all t > 0, where the
barrier keeps t. The other rows keep their multipliers.
"""

from __future__ import annotations

import numpy as np

from muriqui_cli.convexity.squares import as_squares
from muriqui_cli.expressions import algebra
from muriqui_cli.expressions.expression import Atom, Sum, combine, variable
from muriqui_cli.expressions.rows import Rows
from muriqui_cli.model.problem import NewRow, NewVariable, Problem
from muriqui_cli.reformulate.step import Step


def apply(problem: Problem) -> Step | None:
    functions = [*problem.rows, problem.objective]
    wishes = np.append(np.isfinite(problem.row_upper) * 1.0 - np.isfinite(problem.row_lower), 1.0).tolist()
    heights: dict[Atom, Sum] = {}
    for index, (function, wish) in enumerate(zip(functions, wishes)):
        parts = [(1.0, function)]
        for atom, weight in function.atoms.items():
            if wish * weight > 0 and (atom in heights or _is_norm(atom)):
                height = heights.setdefault(atom, variable(problem.width + len(heights)))
                parts.append((weight, height - atom.as_sum()))
        functions[index] = combine(parts) if len(parts) > 1 else function
    if not heights:
        return None
    variables = [NewVariable("a norm", 0.0, np.inf) for _ in heights]
    rows = [
        NewRow("a norm", algebra.product([(atom.args[0], 1.0), (height, -1.0)]) - height, -np.inf, 0.0)
        for atom, height in heights.items()
    ]
    norms = Rows([atom.as_sum() for atom in heights], problem.width)
    lifted = problem.with_functions(functions).extended(variables, rows)
    return Step(lifted, f"{len(heights)} norm(s) made smooth", advance=lambda x: np.append(x, norms.values(x)))


def _is_norm(atom: Atom) -> bool:
    return atom.op == "power" and atom.powers == (0.5,) and as_squares(atom.args[0]) is not None

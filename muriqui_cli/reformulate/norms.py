"""This module gives each Euclidean norm a variable, so that an interior point method can converge at its apex.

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


def pushed_down(problem: Problem) -> list[Atom]:
    """Return the norms that are terms of a function, where the model wants them small."""
    terms = (
        term
        for function, polarity in zip(_functions(problem), problem.polarities)
        for term in _pushed_down_terms(function, polarity)
    )
    return [atom for atom in dict.fromkeys(atom for atom, _ in terms) if _is_norm(atom)]


def _functions(problem: Problem) -> list[Sum]:
    """Return the rows, followed by the objective."""
    return [*problem.rows, problem.objective]


def _pushed_down_terms(function: Sum, polarity: int) -> list[tuple[Atom, float]]:
    """Return the atoms that the model wants small, with their weights."""
    return [(atom, weight) for atom, weight in function.atoms.items() if polarity * weight > 0]


def apply(problem: Problem) -> Step | None:
    """Replace each norm that the model wants small by a variable and a smooth row. Return None if there is none."""
    heights = {norm: variable(problem.width + number) for number, norm in enumerate(pushed_down(problem))}
    if not heights:
        return None
    functions = []
    for function, polarity in zip(_functions(problem), problem.polarities):
        changes = [
            (w, heights[atom] - atom.as_sum()) for atom, w in _pushed_down_terms(function, polarity) if atom in heights
        ]
        functions.append(combine([(1.0, function), *changes]) if changes else function)
    variables = [NewVariable("a norm", 0.0, np.inf) for _ in heights]
    rows = [
        NewRow("a norm", algebra.product([(atom.args[0], 1.0), (height, -1.0)]) - height, -np.inf, 0.0)
        for atom, height in heights.items()
    ]
    norms = Rows([atom.as_sum() for atom in heights], problem.width)
    lifted = problem.with_functions(functions).extended(variables, rows)
    return Step(lifted, f"{len(heights)} norm(s) made smooth", advance=lambda x: np.append(x, norms.values(x)))


def _is_norm(atom: Atom) -> bool:
    """Return whether the atom is the square root of a sum of squares."""
    return atom.op == "power" and atom.powers == (0.5,) and as_squares(atom.args[0]) is not None

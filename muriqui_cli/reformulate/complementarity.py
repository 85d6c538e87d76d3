"""This module turns each complementarity row into one ordered set of two for each finite bound of its variable.

The set holds the variable's distance from that bound, and a slack for the part of the row's value that pushes the
variable against it. At most one of the two is nonzero.
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from muriqui_cli.expressions.expression import Sum, combine, variable
from muriqui_cli.expressions.rows import Rows
from muriqui_cli.model.problem import NewRow, NewVariable, OrderedSet, Problem
from muriqui_cli.numerics.sparse import Vector
from muriqui_cli.reformulate.step import Step


def apply(problem: Problem) -> Step:
    """Replace all complementarity conditions by ordered sets, with the variables and rows that these need."""
    variables: list[NewVariable] = []
    values: list[Sum] = []
    rows: list[NewRow] = []
    sets = []

    def add_variable(name: str, value: Sum) -> int:
        """Append a nonnegative variable, which `advance` computes from `value`, and return its index."""
        variables.append(NewVariable(name, 0.0, math.inf))
        values.append(value)
        return problem.width + len(variables) - 1

    for row, j, low, high in problem.complements:
        name, body, pushes = problem.row_names[row], problem.rows[row], []
        for sign, end in ((1.0, low), (-1.0, high)):
            if low < high and math.isfinite(end):
                distance = variable(j).shifted(-end).scaled(sign)
                away = j if (sign, end) == (1, 0) and problem.lower[j] == 0 else add_variable(name, distance)
                rows += [NewRow(name, variable(away) - distance, 0.0, 0.0)] * (away != j)
                pushes.append((-sign, variable(add_variable(name, body.scaled(sign)))))
                sets.append(OrderedSet(1, (away, problem.width + len(variables) - 1)))
        if pushes:
            # With one push, the row's own side does the rest, so a convex row needs no equality.
            if len(pushes) == 2 or body.is_affine:
                sides = 0.0, 0.0
            elif low > -math.inf:
                sides = -math.inf, 0.0
            else:
                sides = 0.0, math.inf
            rows.append(NewRow(name, combine([(1.0, body), *pushes]), *sides))
    computed = Rows(values, problem.width)

    def advance(x: Vector) -> Vector:
        """Return the point with the values of the distances and slacks appended."""
        return np.append(x, np.maximum(computed.values(x), 0.0))

    switched = replace(problem.extended(variables, rows), complements=(), ordered_sets=(*problem.ordered_sets, *sets))
    return Step(switched, f"{len(problem.complements)} complementarity row(s) as ordered sets", advance=advance)

"""This module states a function's domain as a row on its affine argument, as its own row may later be dropped."""

from __future__ import annotations

import numpy as np

from muriqui_cli.bounds.ranges import Ranges
from muriqui_cli.expressions.domains import strict_atoms
from muriqui_cli.expressions.functions import operands
from muriqui_cli.model.boundaries import cancelled_domains
from muriqui_cli.model.problem import NewRow, Problem
from muriqui_cli.numerics.intervals import EVERYTHING
from muriqui_cli.numerics.precision import NEGLIGIBLE
from muriqui_cli.reformulate.step import Step


def apply(problem: Problem) -> Step | None:
    """Add a row for each affine argument that the bounds do not keep in its domain. Return None if there is none."""
    atoms = [*strict_atoms([*problem.rows, problem.objective]), *cancelled_domains(problem)]
    guarded = {
        (argument, function.domain): None
        for atom in atoms
        for function, argument in operands(atom)
        if function and function.domain != EVERYTHING and argument.is_affine
    }
    if not guarded:
        return None
    ranges = Ranges.over(*problem.box)
    rows = []
    for argument, (low, high) in guarded:
        least, most = ranges.of(argument)
        rounding = NEGLIGIBLE * max(1.0, abs(argument.constant))
        if least < low - rounding or most > high + rounding:
            rows.append(NewRow("a function's domain", argument, low if least < low else -np.inf, high))
    return Step(problem.extended([], rows), f"{len(rows)} domain(s) stated as rows") if rows else None

"""Replaces fixed variables by their values inside nonlinear terms: x·y is linear once y is fixed."""

from __future__ import annotations

import numpy as np

from muriqui_cli.model.algebra import substitute
from muriqui_cli.model.expression import Sum, nonlinear_variables, variable
from muriqui_cli.model.problem import Problem
from muriqui_cli.reformulate.step import Step


def apply(problem: Problem) -> Step | None:
    fixed = set(np.flatnonzero(problem.lower == problem.upper).tolist())
    functions = [*problem.rows, problem.objective]
    if not fixed or not (fixed := fixed & nonlinear_variables(functions)):
        return None
    chosen = [index for index, function in enumerate(functions) if not function.is_affine]
    try:
        images = substitute(
            [functions[index] for index in chosen],
            lambda j: Sum(float(problem.lower[j])) if j in fixed else variable(j),
        )
    except (ArithmeticError, ValueError):
        return None
    for index, image in zip(chosen, images):
        functions[index] = image
    return Step(problem.with_functions(functions), f"{len(fixed)} fixed variable(s) folded")

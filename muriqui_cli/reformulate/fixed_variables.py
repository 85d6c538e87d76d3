"""Replaces fixed variables by their values inside nonlinear terms: x·y is linear once y is fixed."""

from __future__ import annotations

import numpy as np

from muriqui_cli.expressions.algebra import rebuild, substitute
from muriqui_cli.expressions.expression import Atom, Sum, nonlinear_variables, variable
from muriqui_cli.model.problem import Problem
from muriqui_cli.numerics.precision import NOISE
from muriqui_cli.reformulate.step import Step


def apply(problem: Problem) -> Step | None:
    fixed = set(np.flatnonzero(problem.lower == problem.upper).tolist())
    functions = [*problem.rows, problem.objective]
    if not fixed or not (fixed := fixed & nonlinear_variables(functions)):
        return None
    chosen = [index for index, function in enumerate(functions) if not function.is_affine]
    from muriqui_cli.exact.arithmetic import NoValue, Value, literal, of_variable
    from muriqui_cli.exact.pointwise import Point

    values = dict(zip(fixed, problem.lower[list(fixed)].tolist()))
    point = Point(lambda j: of_variable(literal(values[j]), False) if j in fixed else NoValue.UNKNOWN)

    def operation(atom: Atom, arguments: list[Sum]) -> Sum:
        if not (all(argument.is_constant for argument in arguments) and nonlinear_variables([atom.as_sum()]) <= fixed):
            try:
                return rebuild(atom, arguments)
            except (ArithmeticError, ValueError):
                return atom.as_sum()
        if not isinstance(value := point.of(atom.as_sum()), Value):
            return atom.as_sum()
        return Sum(float(value.number) if value.size > NOISE * value.error else 0.0)

    try:
        images = substitute(
            [functions[index] for index in chosen], lambda j: Sum(values[j]) if j in fixed else variable(j), operation
        )
    except (ArithmeticError, ValueError):
        return None
    for index, image in zip(chosen, images):
        functions[index] = image
    return Step(problem.with_functions(functions), f"{len(fixed)} fixed variable(s) folded")

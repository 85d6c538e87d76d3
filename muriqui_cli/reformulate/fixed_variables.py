"""Replaces fixed variables by their values inside nonlinear terms: x·y is linear once y is fixed."""

from __future__ import annotations

import math

import numpy as np

from muriqui_cli.expressions.algebra import rebuild, substitute
from muriqui_cli.expressions.expression import Atom, Sum, nonlinear_variables, products_at, sums_below, variable
from muriqui_cli.model.problem import Problem
from muriqui_cli.numerics.precision import BIG_M_ROUNDING, HEFTY, NOISE, exact_sum
from muriqui_cli.numerics.sparse import Vector
from muriqui_cli.reformulate.step import Step


def apply(problem: Problem) -> Step | None:
    fixed = set(np.flatnonzero(problem.lower == problem.upper).tolist())
    functions = [*problem.rows, problem.objective]
    if not fixed or not (fixed := fixed & nonlinear_variables(functions)):
        return None
    chosen = [index for index, function in enumerate(functions) if not function.is_affine]
    at = np.zeros(problem.width)
    at[list(fixed)] = problem.lower[list(fixed)]
    for node in {node for index in chosen for node in sums_below(functions[index])}:
        if _loses_digits(node, at):
            fixed = fixed.difference(node.linear, *node.quadratic)
    if not fixed:
        return None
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
        if not isinstance(value := point.of(atom.as_sum()), Value) or _matters(value.error, value.size):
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


def _matters(error: float, size: float) -> bool:
    """A folded constant carries no error, so one that matters keeps its variables."""
    return error > BIG_M_ROUNDING * (1 + size)


def _loses_digits(node: Sum, at: Vector) -> bool:
    products = products_at(node, at)
    if len(products) == 1 or not HEFTY < sum(abs(math.prod(factors)) for factors in products) < math.inf:
        return False
    value, error = exact_sum(products)
    return _matters(error, abs(value))

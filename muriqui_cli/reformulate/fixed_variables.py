"""Replaces fixed variables by their values inside nonlinear terms: x·y is linear once y is fixed.

A folded constant carries no error. Where its error would matter, the variables stay.
"""

from __future__ import annotations

import math

import numpy as np

from muriqui_cli.expressions.algebra import rebuild, substitute
from muriqui_cli.expressions.expression import Atom, Sum, atoms_below, nonlinear_variables, products_at, variable
from muriqui_cli.expressions.functions import edges_of
from muriqui_cli.expressions.jumps import JUMPS
from muriqui_cli.model.problem import Problem
from muriqui_cli.numerics.precision import BIG_M_ROUNDING, CANCELLATION, NOISE, Product, exact_sum
from muriqui_cli.reformulate.step import Step


def apply(problem: Problem) -> Step | None:
    fixed = set(np.flatnonzero(problem.lower == problem.upper).tolist())
    functions = [*problem.rows, problem.objective]
    if not fixed or not (fixed := fixed & nonlinear_variables(functions)):
        return None
    from muriqui_cli.exact.arithmetic import NoValue, Value, literal, of_variable
    from muriqui_cli.exact.pointwise import Point

    at = np.zeros(problem.width)
    at[list(fixed)] = problem.lower[list(fixed)]
    point = Point(lambda j: of_variable(literal(float(at[j])), False) if j in fixed else NoValue.UNKNOWN)
    chosen = [index for index, function in enumerate(functions) if not function.is_affine]
    atoms = atoms_below(atom for index in chosen for atom in functions[index].atoms)
    last_bit_decides = set(atoms_below(atom for atom in atoms if atom.op in JUMPS or edges_of(atom)))
    constants: dict[Atom, float] = {}

    def error_of(node: Sum) -> float:
        return _cancelled(products_at(node, at) + [(weight, constants[a]) for a, weight in node.atoms.items()])

    def image_of(atom: Atom, arguments: list[Sum]) -> Sum:
        if all(argument.is_constant for argument in arguments) and nonlinear_variables([atom.as_sum()]) <= fixed:
            value = point.of(atom.as_sum())
            if not isinstance(value, Value) or value.error > BIG_M_ROUNDING * (1 + value.size):
                return atom.as_sum()
            return Sum(float(value.number) if value.size > NOISE * value.error else 0.0)
        if max(map(error_of, atom.args)) > (0.0 if atom in last_bit_decides else BIG_M_ROUNDING):
            return atom.as_sum()
        try:
            return rebuild(atom, arguments)
        except (ArithmeticError, ValueError):
            return atom.as_sum()

    def operation(atom: Atom, arguments: list[Sum]) -> Sum:
        image = image_of(atom, arguments)
        constants[atom] = image.constant
        return image

    def replacement(j: int) -> Sum:
        return Sum(float(at[j])) if j in fixed else variable(j)

    try:
        images = substitute([functions[index] for index in chosen], replacement, operation)
    except (ArithmeticError, ValueError):
        return None
    for index, image in zip(chosen, images):
        if error_of(functions[index]) <= BIG_M_ROUNDING:
            functions[index] = image
    return Step(problem.with_functions(functions), f"{len(fixed)} fixed variable(s) folded")


def _cancelled(products: list[Product]) -> float:
    """The error of their sum as a share of that, or of one, if they cancel."""
    terms = [math.prod(factors) for factors in products]
    if not CANCELLATION * abs(sum(terms)) < sum(map(abs, terms)) < math.inf:
        return 0.0
    value, error = exact_sum(products)
    return error / (1 + abs(value))

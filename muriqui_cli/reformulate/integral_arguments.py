"""This module writes √(0.3 - 0.1·n) as a multiple of √(3 - n).

The subsolvers then find the boundary of its domain exactly at an integer.
"""

from __future__ import annotations

import math

from muriqui_cli.bounds.ranges import Ranges
from muriqui_cli.expressions import algebra
from muriqui_cli.expressions.domains import boundaries_of
from muriqui_cli.expressions.expression import Atom, Sum, variables_of
from muriqui_cli.model.problem import Problem
from muriqui_cli.numerics.precision import power_of_two
from muriqui_cli.reformulate.step import Step


def apply(problem: Problem) -> Step | None:
    """Rescale each all-integer argument of a power or logarithm that can be zero. Return None if none needs it."""
    functions = [*problem.rows, problem.objective]
    chosen = [
        (atom, argument)
        for atom in problem.atoms
        for argument, *_ in (boundaries_of(atom) if atom.powers or atom.op == "log" else ())
        if _may_be_inexact(argument) and problem.integer[list(variables_of(argument))].all()
    ]
    if not chosen:
        return None
    from muriqui_cli.exact.lattice import common_step, in_steps

    ranges, images = Ranges.over(problem.lower, problem.upper), {}
    for atom, argument in chosen:
        low, high = ranges.of(argument)
        if low <= 0 <= high and (step := common_step([argument.constant, *argument.coefficients])):
            unit = power_of_two(float(step))
            images[atom, argument] = in_steps(argument, step).scaled(unit), float(step) / unit

    def operation(atom: Atom, arguments: list[Sum]) -> Sum:
        """Return the atom over its rescaled arguments, with the factor or constant that makes up for the scale."""
        pairs = [images.get((atom, old), (new, 1.0)) for old, new in zip(atom.args, arguments)]
        image = algebra.rebuild(atom, [argument for argument, _ in pairs])
        if atom.op == "log":
            return image.shifted(math.log(pairs[0][1]))
        return image.scaled(math.prod(factor**power for (_, factor), power in zip(pairs, atom.powers)))

    if not images:
        return None
    rescaled = problem.with_functions(algebra.transform(functions, operation=operation))
    return Step(rescaled, f"{len(images)} argument(s) given integral coefficients")


def _may_be_inexact(argument: Sum) -> bool:
    """Return whether the argument is a polynomial of several terms, with a number that is no short binary fraction."""
    numbers = [number for number in (argument.constant, *argument.coefficients) if number]
    return not argument.atoms and len(numbers) > 1 and any(number * 2**20 % 1 for number in numbers)

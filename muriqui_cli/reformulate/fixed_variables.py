"""This module replaces fixed variables by their values inside nonlinear terms: x·y is linear once y is fixed.

A folded number is then taken as exact. Where its rounding error would matter, the variables stay.
"""

from __future__ import annotations

import math
from collections import defaultdict
from itertools import chain

import numpy as np

from muriqui_cli.expressions.algebra import rebuild, substitute
from muriqui_cli.expressions.domains import boundaries_of
from muriqui_cli.expressions.expression import Atom, Sum, atoms_below, nonlinear_variables, variable
from muriqui_cli.expressions.jumps import JUMPS
from muriqui_cli.model.problem import Problem
from muriqui_cli.numerics.precision import CANCELLATION, NOISE, Product, exact_sum, remembered
from muriqui_cli.numerics.tolerances import HARMLESS_ERROR
from muriqui_cli.reformulate.step import Step


def apply(problem: Problem) -> Step | None:
    """Fold the fixed variables of nonlinear terms. Return None if there are none, or the arithmetic fails."""
    fixed = set(np.flatnonzero(problem.lower == problem.upper).tolist())
    functions = [*problem.rows, problem.objective]
    if not fixed or not (fixed := fixed & nonlinear_variables(functions)):
        return None
    chosen = [index for index, function in enumerate(functions) if not function.is_affine]
    try:
        images = folded([functions[index] for index in chosen], {j: float(problem.lower[j]) for j in fixed})
    except (ArithmeticError, ValueError):
        return None
    for index, image in zip(chosen, images):
        functions[index] = image
    return Step(problem.with_functions(functions), f"{len(fixed)} fixed variable(s) folded")


def folded(functions: list[Sum], values: dict[int, float]) -> list[Sum]:
    """Return the functions with the values in place of their variables. One that would lose digits stays as it is."""
    return _Folder(functions, values).images()


class _Folder:
    """A _Folder substitutes values for variables, and keeps each function or atom in which that would lose digits."""

    def __init__(self, functions: list[Sum], values: dict[int, float]) -> None:
        from muriqui_cli.exact.arithmetic import NoValue, literal, of_variable
        from muriqui_cli.exact.pointwise import Point

        self._functions, self._values = functions, values
        self._point = Point(lambda j: of_variable(literal(values[j]), False) if j in values else NoValue.UNKNOWN)
        atoms = atoms_below(atom for function in functions for atom in function.atoms)
        self._last_bit_decides = set(atoms_below(atom for atom in atoms if atom.op in JUMPS or boundaries_of(atom)))
        self._images: dict[Atom, Sum] = {}

    def images(self) -> list[Sum]:
        """Return each function with the values substituted, or unchanged if that would cause a harmful error."""
        images = substitute(self._functions, self._replacement, self._operation)
        return [new if self._error_of(old) <= HARMLESS_ERROR else old for old, new in zip(self._functions, images)]

    def _replacement(self, j: int) -> Sum:
        """Return variable j's value as a constant, or the variable itself if it is not fixed."""
        return Sum(self._values[j]) if j in self._values else variable(j)

    def _operation(self, atom: Atom, arguments: list[Sum]) -> Sum:
        """Return and record the atom's image: its folded form, or the atom itself if folding is unsafe."""
        image = self._images[atom] = self._folded(atom, arguments) or atom.as_sum()
        return image

    def _folded(self, atom: Atom, arguments: list[Sum]) -> Sum | None:
        """Return the atom over its folded arguments, or None if that is undefined or too inexact."""
        from muriqui_cli.exact.arithmetic import Value

        is_constant = all(argument.is_constant for argument in arguments)
        if is_constant and nonlinear_variables([atom.as_sum()]) <= self._values.keys():
            value = self._point.of(atom.as_sum())
            if not isinstance(value, Value) or value.error > HARMLESS_ERROR * (1 + value.size):
                return None
            return Sum(remembered(value.number, not value.error) if value.size > NOISE * value.error else 0.0)
        if max(map(self._error_of, atom.args)) > (0.0 if atom in self._last_bit_decides else HARMLESS_ERROR):
            return None
        try:
            return rebuild(atom, arguments)
        except (ArithmeticError, ValueError):
            return None

    def _error_of(self, node: Sum) -> float:
        """Return the largest error that cancellation leaves in the sum's constant or coefficients once folded."""
        like_terms: dict[tuple[object, ...], list[Product]] = defaultdict(list)
        monomials = [((), node.constant), *(((j,), a) for j, a in node.linear.items()), *node.quadratic.items()]
        for factors, weight in monomials:
            left = tuple(j for j in factors if j not in self._values)
            like_terms[left].append((weight, *(self._values[j] for j in factors if j in self._values)))
        for atom, weight in node.atoms.items():
            image = self._images[atom]
            like_terms[()].append((weight, image.constant))
            for key, coefficient in chain(image.linear.items(), image.quadratic.items(), image.atoms.items()):
                like_terms[key if isinstance(key, tuple) else (key,)].append((weight, coefficient))
        return max(_cancellation_error(products) if len(products) > 1 else 0.0 for products in like_terms.values())


def _cancellation_error(products: list[Product]) -> float:
    """Return a bound on the error of the products' sum if they cancel, and zero otherwise."""
    terms = [math.prod(factors) for factors in products]
    if not CANCELLATION * abs(sum(terms)) < sum(map(abs, terms)) < math.inf:
        return 0.0
    return exact_sum(products)[1]

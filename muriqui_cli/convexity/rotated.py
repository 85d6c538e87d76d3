"""This module recognizes a rotated cone, Σ wᵢ·uᵢ² ≤ y·z with y, z ≥ 0, in the forms that modelling tools give it.

As a norm it reads ‖(2√w·u, y - z)‖ ≤ y + z. Any cone ‖(v, d)‖ ≤ h is ‖v‖² ≤ (h - d)·(h + d), so a norm counts as
rotated only if a variable cancels in h - d or in h + d. Each function returns None if its pattern does not match.
"""

from __future__ import annotations

import math
from typing import NamedTuple

from muriqui_cli.bounds.ranges import Ranges
from muriqui_cli.convexity.squares import as_squares
from muriqui_cli.expressions import algebra
from muriqui_cli.expressions.expression import Atom, Sum
from muriqui_cli.expressions.least_squares import affine_factors
from muriqui_cli.expressions.quadratic import Square

_MOST_CROSS_TERMS = 10  # a quadratic with more is not factored only to see what it is


class RotatedCone(NamedTuple):
    """A RotatedCone is the set Σ squares ≤ first·second, with both factors affine and not negative."""

    squares: list[Square]
    first: Sum
    second: Sum

    def smaller_side_first(self, ranges: Ranges) -> RotatedCone:
        """Return the cone with the side first that is better to divide by, scaled to a largest coefficient of one."""
        sides = [(side, max(map(abs, side.coefficients), default=1.0)) for side in (self.first, self.second)]
        (small, size), (large, _) = sorted(sides, key=lambda pair: ranges.of(pair[0])[1] / pair[1])
        return RotatedCone(self.squares, small.scaled(1 / size), large.scaled(size))


def plain_squares(expression: Sum) -> list[Square] | None:
    """Return the expression as a sum of squares, if that needs no large factorization."""
    is_diagonal = all(i == j and weight > 0 for (i, j), weight in expression.quadratic.items())
    atoms = expression.atoms.items()
    has_only_squares = all(atom.powers == (2.0,) and atom.args[0].is_affine and w > 0 for atom, w in atoms)
    if is_diagonal and has_only_squares and not expression.linear and expression.constant >= 0:
        squares = [(weight, Sum(0.0, {j: 1.0})) for (j, _), weight in expression.quadratic.items()]
        squares += [(weight, atom.args[0]) for atom, weight in atoms]
        return squares + [(expression.constant, Sum(1.0))] * bool(expression.constant)
    is_small = sum(i != j for i, j in expression.quadratic) + len(atoms) <= _MOST_CROSS_TERMS
    return as_squares(expression) if is_small else None


def legs_of_norm(atom: Atom) -> list[Square] | None:
    """Return the squares under the root, if the atom is a Euclidean norm."""
    return plain_squares(atom.args[0]) if atom.op == "power" and atom.powers == (0.5,) else None


def as_norm_row(function: Sum) -> tuple[list[Square], Sum] | None:
    """Return the squares and the height for which function ≤ 0 reads √(Σ squares) ≤ height."""
    if function.quadratic or len(function.atoms) != 1:
        return None
    ((atom, weight),) = function.atoms.items()
    if weight < 0 or not (legs := legs_of_norm(atom)):
        return None
    return [(share * weight * weight, form) for share, form in legs], function.affine_part().scaled(-1.0)


def factored_difference(height: Sum, square: Square) -> tuple[Sum, Sum] | None:
    """Return h - d and h + d, where d² is the square, if a variable of the height h cancels in one of them."""
    if height.linear.keys().isdisjoint(square[1].linear):
        return None
    leg = square[1].scaled(math.sqrt(square[0]))
    factors = height - leg, height + leg
    return factors if any(height.linear.keys() - factor.linear.keys() for factor in factors) else None


def from_norm(squares: list[Square], height: Sum) -> RotatedCone | None:
    """Return the cone √(Σ squares) ≤ height as a rotated one, if it is one."""
    for index in range(len(squares)) if len(squares) > 1 else ():
        if factors := factored_difference(height, squares[index]):
            others = [(weight / 4, form) for weight, form in squares[:index] + squares[index + 1 :]]
            return RotatedCone(others, factors[0].scaled(0.5), factors[1].scaled(0.5))
    return None


def split_product(function: Sum) -> tuple[Sum, Sum, Sum] | None:
    """Return the rest, y and z, where the function is rest - y·z with affine factors and no other such product."""
    products = [Sum(quadratic={(i, j): w}) for (i, j), w in function.quadratic.items() if i != j and w < 0]
    products += [a.as_sum(w) for a, w in function.atoms.items() if w < 0 and a.op == "product" and affine_factors(a)]
    if len(products) != 1:
        return None
    weight, ((first, _), (second, _)) = algebra.factors_of(products[0])
    return function - products[0], first, second.scaled(-weight)


def from_quadratic(function: Sum, ranges: Ranges) -> RotatedCone | None:
    """Return the set function ≤ 0 as a rotated cone, if it is one within the ranges."""
    parts = split_product(function)
    if parts is None or min(ranges.of(factor)[0] for factor in parts[1:]) < 0:
        return None
    squares = plain_squares(parts[0])
    return RotatedCone(squares, *parts[1:]) if squares else None


def from_row(function: Sum, ranges: Ranges) -> RotatedCone | None:
    """Return the set function ≤ 0 as a rotated cone, whether it is written as a norm or as a quadratic."""
    norm = as_norm_row(function)
    return from_norm(*norm) if norm else from_quadratic(function, ranges)

"""This module writes quadratic polynomials as sums of squares, without losing a constant beside a large offset.

It completes the square: xᵀQx + b·x + c is (x - m)ᵀQ(x - m) plus its value at the centre m, where 2Qm + b = 0. If that
value comes from cancellation, it is computed again exactly.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from muriqui_cli.expressions import algebra
from muriqui_cli.expressions.expression import Sum, combine, exact_polynomial_value, variable
from muriqui_cli.expressions.least_squares import affine_factors, expand_quadratics
from muriqui_cli.expressions.quadratic import DENSE_LIMIT, Block, Square, split_blocks
from muriqui_cli.numerics.precision import ROUNDING
from muriqui_cli.numerics.sparse import Vector

# A constant below this share of the lightest square is taken for the rounding of multiplied-out data.
_ROUNDED_ZERO = 1e-11
_IN_RANGE = 1e-13  # the share of the linear part that LAPACK's rounding may leave outside the squares
_CANCELLED = 1e-6  # if less than this share of the constant is left, that is computed again, exactly


def sum_of_squares(squares: list[Square]) -> Sum:
    """Return Σ weight·form² as an expression."""
    return combine((weight, algebra.power(form, 2)) for weight, form in squares)


def as_squares(expression: Sum) -> list[Square] | None:
    """Return the expression as Σ weight·(affine)² with positive weights, or None if it is not seen to be such a sum.

    A constant is the square of a constant form.
    """
    found = signed_squares(expression, convex_only=True)
    return next((squares for squares in found if all(weight > 0 for weight, _ in squares)), None)


def signed_squares(expression: Sum, *, convex_only: bool = False) -> Iterator[list[Square]]:
    """Yield ways to write the expression as Σ weight·(affine)²: with its squares as they stand, then multiplied out.

    Weights may be negative. With `convex_only`, a block that is not semidefinite is not factored.
    """
    if not all(affine_factors(atom) for atom in expression.atoms):
        return
    if expression.atoms and all(atom.op == "power" for atom in expression.atoms):
        rest = _completed(Sum(expression.constant, expression.linear, expression.quadratic), convex_only)
        if rest is not None:
            yield rest + [(weight, atom.args[0]) for atom, weight in expression.atoms.items()]
    expanded = expand_quadratics(expression)
    if not expanded.atoms and (squares := _completed(expanded, convex_only)) is not None:
        yield squares


def _completed(polynomial: Sum, convex_only: bool) -> list[Square] | None:
    """Complete the square: return the squares about the polynomial's centre, and its value there as a last square.

    Return None if a linear part is left over, or if a block is too large, or not semidefinite under `convex_only`.
    """
    lone, blocks = split_blocks(polynomial.quadratic)
    linear = dict(polynomial.linear)
    centre = defaultdict(float, {j: -linear.pop(j) / (2 * weight) for j, weight in lone.items() if j in linear})
    squares = [(weight, variable(j)) for j, weight in lone.items()]
    for block in blocks:
        if not block.is_semidefinite and (convex_only or len(block) > DENSE_LIMIT):
            return None
        linear_part = np.array([linear.pop(j, 0.0) for j in block.variables.tolist()])
        own_centre = _centre(block, linear_part) if linear_part.any() else linear_part
        if own_centre is None:
            return None
        centre.update(zip(block.variables.tolist(), own_centre.tolist()))
        squares += block.squares() if block.is_semidefinite else _indefinite_squares(block)
    if linear:
        return None
    constant = polynomial.constant
    if polynomial.linear:
        zero = _ROUNDED_ZERO * min(map(abs, [*lone.values(), *(np.abs(b.weights).max() for b in blocks)]))
        constant += sum(weight * centre[j] for j, weight in polynomial.linear.items()) / 2
        if abs(constant) < _CANCELLED * abs(polynomial.constant) and ROUNDING * abs(polynomial.constant) > zero / 10:
            constant = exact_polynomial_value(polynomial, centre)
        constant *= abs(constant) > min(zero, 1e3 * ROUNDING * abs(polynomial.constant))
        squares = [(w, form.shifted(-sum(c * centre[j] for j, c in form.linear.items()))) for w, form in squares]
    return [*squares, (constant, Sum(1.0))] if constant else squares


def _spectrum(block: Block) -> tuple[Vector, Vector, Vector]:
    """Return the scale that brings the block's entries to about one, and then its nonzero eigenvalues and vectors."""
    matrix = block.dense()
    scale = np.sqrt(np.abs(block.diagonal) if block.diagonal.all() else np.abs(matrix).max(axis=1))
    values, vectors = np.linalg.eigh(matrix / np.outer(scale, scale))
    kept = np.abs(values) > block.rounding * np.abs(values).max()
    return scale, values[kept], vectors[:, kept]


def _centre(block: Block, linear_part: Vector) -> Vector | None:
    """Return a stationary point of xᵀQx + linear_part·x, or None if there is none or the block is too large."""
    if len(block) > DENSE_LIMIT:
        return None
    scale, values, vectors = _spectrum(block)
    linear_part = linear_part / scale
    along = vectors.T @ linear_part
    if np.abs(linear_part - vectors @ along).max() > _IN_RANGE * np.abs(linear_part).max():
        return None
    centre: Vector = -(vectors @ (along / values)) / (2 * scale)
    return centre


def _indefinite_squares(block: Block) -> list[Square]:
    """Return the block as squares with weights of either sign, one for each nonzero eigenvalue."""
    scale, values, vectors = _spectrum(block)
    return [block.square(value, vector, scale) for value, vector in zip(values.tolist(), vectors.T)]

"""Other ways to write f(x) ≤ 0 that describe the same set within the box, and may be convex or separable."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from muriqui_cli.convexity import patterns
from muriqui_cli.convexity.curvature import logarithm
from muriqui_cli.model import algebra
from muriqui_cli.model import intervals as iv
from muriqui_cli.model.expression import Sum, combine, variable
from muriqui_cli.model.functions import unary_of
from muriqui_cli.model.quadratic import DENSE_LIMIT, Block, Square, split_blocks
from muriqui_cli.model.ranges import Ranges

_MAX_PEELS = 4


def separable_forms(function: Sum, ranges: Ranges) -> list[Sum]:
    """With monotone outer functions peeled off or logarithms taken, the most transformed first."""
    forms: list[Sum] = []
    while len(forms) < _MAX_PEELS and (simpler := _logarithmic(function, ranges) or _peeled(function, ranges)):
        forms.insert(0, function := simpler)
    return forms


def other_forms(function: Sum, ranges: Ranges) -> Iterator[Sum]:
    """Cones written as indefinite quadratics, and fractions with the denominator multiplied out."""
    if cleared := _without_denominator(function, ranges):
        yield cleared
    polynomial = patterns.expand_quadratics(function)
    if polynomial.quadratic and not polynomial.atoms:
        for form in (_rotated_cone(function, ranges), _cone(polynomial, ranges)):
            if form:
                yield form


def _peeled(function: Sum, ranges: Ranges) -> Sum | None:
    """w·φ(h) + c ≤ 0 as a bound on h."""
    lone = function.lone_atom()
    outer = unary_of(lone[1]) if lone else None
    if lone is None or outer is None or outer.inverse is None:
        return None
    weight, atom = lone
    inner, level = atom.args[0], -function.constant / weight
    span = ranges.of(inner)
    if atom.op == "power" and span[0] < 0 and patterns.as_squares(inner) is not None:
        span = 0.0, span[1]
    if span[0] < (0.0 if atom.op == "power" else outer.domain[0]) or (atom.op == "power" and level < 0):
        return None
    try:
        limit = outer.inverse(level)
    except (ArithmeticError, ValueError):
        return None
    rising = weight * (atom.powers[0] if atom.op == "power" else 1) > 0
    return inner.shifted(-limit).scaled(1.0 if rising else -1.0) if abs(limit) < 1e12 else None


def _logarithmic(function: Sum, ranges: Ranges) -> Sum | None:
    """w·Π b^p + c ≤ 0, where w and c differ in sign, as a sum of logarithms."""
    if function.term_count != 1 or function.linear:
        return None
    monomial = patterns.as_monomial(function.nonlinear_part(), ranges)
    if monomial is None or len(monomial.factors) < 2 or monomial.coefficient * function.constant >= 0:
        return None
    sign = math.copysign(1.0, monomial.coefficient)
    total = combine((sign * exponent, logarithm(base)) for base, exponent in monomial.factors.items())
    return total.shifted(-sign * (math.log(abs(function.constant)) - math.log(abs(monomial.coefficient))))


def _without_denominator(function: Sum, ranges: Ranges) -> Sum | None:
    lone = function.lone_atom()
    if lone is None or lone[1].op != "product" or -1.0 not in lone[1].powers:
        return None
    factors = list(zip(lone[1].args, lone[1].powers))
    below, _ = factors.pop(lone[1].powers.index(-1.0))
    low, high = ranges.of(below)
    if low < 0 < high:
        return None
    return combine([(lone[0], algebra.product(factors)), (function.constant, below)]).scaled(1.0 if low >= 0 else -1.0)


def _rotated_cone(function: Sum, ranges: Ranges) -> Sum | None:
    """Σ squares ≤ w·y·z with y, z ≥ 0, as Σ squares / y ≤ w·z."""
    products = [(pair, w) for pair, w in function.quadratic.items() if pair[0] != pair[1] and w < 0]
    if len(products) != 1:
        return None
    pair, weight = products[0]
    if min(ranges.of_variable(j)[0] for j in pair) < 0:
        return None
    squares = patterns.as_squares(function - Sum(quadratic={pair: weight}))
    if not squares:
        return None
    y, z = sorted(pair, key=lambda j: ranges.of_variable(j)[1])
    if ranges.of_variable(y)[1] <= 0:
        return None
    return algebra.product([(patterns.sum_of_squares(squares), 1.0), (variable(y), -1.0)]) + Sum(0.0, {z: weight})


def _cone(polynomial: Sum, ranges: Ranges) -> Sum | None:
    """‖w‖² ≤ s² as ‖w‖ ≤ |s|, where the box decides the sign of s."""
    completed = _completed_squares(polynomial)
    if completed is None:
        return None
    negative = [(weight, form) for weight, form in completed if weight < 0]
    if len(negative) != 1:
        return None
    height = negative[0][1].scaled(math.sqrt(-negative[0][0]))
    if ranges.of(height)[1] <= 0:
        height = height.scaled(-1.0)
    positive = [square for square in completed if square[0] > 0]
    # |s| ≥ √constant on the set, so a range that stops short of -√constant also leaves one nappe.
    floor = math.sqrt(sum(weight for weight, form in positive if form.is_constant))
    low = iv.add(ranges.of(height), iv.point(floor))[0]
    if low < 0 or (low == 0 and floor > 0):
        return None
    return algebra.power(patterns.sum_of_squares(positive), 0.5) - height


def _completed_squares(polynomial: Sum) -> list[Square] | None:
    """The polynomial as Σ weight·(affine)² with weights of either sign, if no linear part is left over."""
    lone, blocks = split_blocks(polynomial.quadratic)
    linear = dict(polynomial.linear)
    squares = [(weight, variable(j).shifted(linear.pop(j, 0.0) / (2 * weight))) for j, weight in lone.items()]
    for block in blocks:
        found = _block_squares(block, [linear.pop(j, 0.0) for j in block.variables.tolist()])
        if found is None:
            return None
        squares += found
    shifts = [weight * form.constant**2 for weight, form in squares]
    constant = polynomial.constant - sum(shifts)
    if linear:
        return None
    return squares if abs(constant) <= 1e-14 * sum(map(abs, shifts)) else [*squares, (constant, Sum(1.0))]


def _block_squares(block: Block, linear: list[float]) -> list[Square] | None:
    if len(block) > DENSE_LIMIT:
        return None
    values, vectors = np.linalg.eigh(block.dense())
    pulls = vectors.T @ np.array(linear)
    kept = np.abs(values) > 1e-14 * np.abs(values).max()
    if (np.abs(pulls[~kept]) > 1e-14 * np.abs(pulls).max()).any():
        return None
    return [
        (value, block.form(vector).shifted(pull / (2 * value)))
        for value, vector, pull in zip(values[kept].tolist(), vectors.T[kept], pulls[kept].tolist())
    ]

"""This module rewrites f(x) ≤ 0 in ways that keep its set within the box, and may be convex or separable.

Each form is a function g that stands for g(x) ≤ 0. The caller has yet to prove it convex.
"""

from __future__ import annotations

import math
from collections.abc import Iterator

from muriqui_cli.bounds.ranges import Ranges
from muriqui_cli.convexity import patterns
from muriqui_cli.convexity.curvature import logarithm
from muriqui_cli.convexity.rotated import RotatedCone, split_product
from muriqui_cli.convexity.squares import as_squares, signed_squares, sum_of_squares
from muriqui_cli.expressions import algebra
from muriqui_cli.expressions.expression import Sum, combine
from muriqui_cli.expressions.functions import unary_of
from muriqui_cli.expressions.quadratic import Square
from muriqui_cli.numerics.precision import NEGLIGIBLE

_MAX_PEELS = 4
_NAPPE_MARGIN = 1e-10  # the error of a height from an eigenvector, as a share of its terms, with room to spare


def separable_forms(function: Sum, ranges: Ranges, most: int = _MAX_PEELS) -> list[Sum]:
    """Return forms of function ≤ 0 with monotone outer functions inverted or logarithms taken.

    The most transformed comes first, and there are at most `most`.
    """
    forms: list[Sum] = []
    while len(forms) < most and (simpler := _logarithmic(function, ranges) or _peeled(function, ranges)):
        forms.insert(0, function := simpler)
    return forms


def other_forms(function: Sum, ranges: Ranges) -> Iterator[Sum]:
    """Yield forms of function ≤ 0 with a denominator multiplied out, or an indefinite quadratic written as a cone."""
    if cleared := without_denominator(function, ranges):
        yield cleared
    if rotated := _rotated_cone(function, ranges):
        yield rotated
    yield from filter(None, (_cone(squares, ranges) for squares in signed_squares(function)))


def _peeled(function: Sum, ranges: Ranges) -> Sum | None:
    """Return w·φ(h) + c ≤ 0 as a bound on h, or None unless the function has that form with an invertible φ."""
    lone = function.lone_atom()
    outer = unary_of(lone[1]) if lone else None
    if lone is None or outer is None or outer.inverse is None:
        return None
    weight, atom = lone
    inner, level = atom.args[0], -function.constant / weight
    interval = ranges.of(inner)
    if atom.op == "power" and interval[0] < 0 and as_squares(inner) is not None:
        interval = 0.0, interval[1]
    if interval[0] < (0.0 if atom.op == "power" else outer.domain[0]) or (atom.op == "power" and level < 0):
        return None
    try:
        limit = outer.inverse(level)
    except (ArithmeticError, ValueError):
        return None
    rising = weight * (atom.powers[0] if atom.op == "power" else 1) > 0
    return inner.shifted(-limit).scaled(1.0 if rising else -1.0) if abs(limit) < 1e12 else None


def _logarithmic(function: Sum, ranges: Ranges) -> Sum | None:
    """Return w·Π b^p + c ≤ 0 as a sum of logarithms, or None unless it has that form with w·c < 0."""
    if function.term_count != 1 or function.linear:
        return None
    monomial = patterns.as_monomial(function.nonlinear_part(), ranges)
    if monomial is None or len(monomial.factors) < 2 or monomial.coefficient * function.constant >= 0:
        return None
    sign = math.copysign(1.0, monomial.coefficient)
    total = combine((sign * exponent, logarithm(base)) for base, exponent in monomial.factors.items())
    return total.shifted(-sign * (math.log(abs(function.constant)) - math.log(abs(monomial.coefficient))))


def without_denominator(function: Sum, ranges: Ranges) -> Sum | None:
    """Return w·a/b + c ≤ 0 multiplied by |b|, or None unless it has that form and b keeps its sign."""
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
    """Return Σ squares ≤ y·z, with affine y, z ≥ 0, as Σ squares / y - z, or None for any other function."""
    parts = split_product(function)
    if parts is None or min(ranges.of(factor)[0] for factor in parts[1:]) < 0 or not (squares := as_squares(parts[0])):
        return None
    _, y, z = RotatedCone(squares, *parts[1:]).smaller_side_first(ranges)
    return algebra.product([(sum_of_squares(squares), 1.0), (y, -1.0)]) - z if ranges.of(y)[1] > 0 else None


def _cone(squares: list[Square], ranges: Ranges) -> Sum | None:
    """Return signed squares ‖w‖² - s² as ‖w‖ - |s|, or None unless they have that form and the box fixes s's sign."""
    negative = [(weight, form) for weight, form in squares if weight < 0]
    if len(negative) != 1:
        return None
    positive = [square for square in squares if square[0] > 0]
    floor = math.sqrt(sum(weight for weight, form in positive if form.is_constant))
    for sign in (1.0, -1.0):
        height = negative[0][1].scaled(sign * math.sqrt(-negative[0][0]))
        ends = [weight * ranges.of_variable(j)[weight < 0] for j, weight in height.linear.items()]
        low = sum(ends) + height.constant
        doubt = _NAPPE_MARGIN * (sum(map(abs, ends)) + abs(height.constant) + floor)
        # The other nappe has s ≤ -floor. With no floor it meets this one at the apex, so a tiny part does no harm.
        if (floor > 0 and low + floor > doubt) or low >= -min(doubt, NEGLIGIBLE) * (floor == 0):
            return algebra.power(sum_of_squares(positive), 0.5) - height
    return None

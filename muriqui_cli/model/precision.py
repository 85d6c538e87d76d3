"""What floating point can and cannot tell: the tolerances that claims share, and exact sums."""

from __future__ import annotations

import math
import sys
from collections.abc import Callable

from muriqui_cli.model.expression import Sum

EPSILON = sys.float_info.epsilon
# The error of a short sum of products, as a share of its terms' sizes.
ROUNDING = 4 * EPSILON
# An error below this, in a row or variable of size one, is a hundredth of what an LP solver tolerates.
NEGLIGIBLE = 1e-9
# The most that a row gives way, in its smallest coefficient, because its side was rounded beside a big-M.
BIG_M_ROUNDING = 1e-7


def power_of_two(size: float) -> float:
    """The one nearest to size. Scaling by it is exact."""
    return math.ldexp(1.0, round(math.log2(size)))


def exact_polynomial(expression: Sum, value_of: Callable[[int], float]) -> float:
    """The part of the expression outside its atoms, rounded only once."""
    from fractions import Fraction

    total = Fraction(expression.constant)
    for j, weight in expression.linear.items():
        total += Fraction(weight) * Fraction(value_of(j))
    for (i, j), weight in expression.quadratic.items():
        total += Fraction(weight) * Fraction(value_of(i)) * Fraction(value_of(j))
    return float(total)

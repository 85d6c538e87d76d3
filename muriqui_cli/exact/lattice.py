"""This module finds the lattice on which a sum of integers with decimal weights takes its values."""

from __future__ import annotations

import math
from collections.abc import Iterable
from fractions import Fraction

from muriqui_cli.expressions.expression import Sum
from muriqui_cli.numerics.precision import LARGEST_EXACT_INTEGER, meant


def common_step(numbers: Iterable[float]) -> Fraction:
    """Return the largest number of which all the numbers are integer multiples, or zero if none is known."""
    exact = [meant(number) for number in numbers]
    if not exact or not all(is_sure for _, is_sure in exact):
        return Fraction(0)
    below = math.lcm(*(number.denominator for number, _ in exact))
    multiples = [int(number * below) for number, _ in exact]
    above = math.gcd(*multiples)
    return Fraction(above, below) if max(map(abs, multiples)) < above * LARGEST_EXACT_INTEGER else Fraction(0)


def in_steps(expression: Sum, step: Fraction) -> Sum:
    """Return the expression divided exactly by the common step of its coefficients, which makes them integers."""
    linear, quadratic, atoms = expression.linear, expression.quadratic, expression.atoms
    return Sum(
        float(meant(expression.constant)[0] / step),
        {j: float(meant(weight)[0] / step) for j, weight in linear.items()},
        {pair: float(meant(weight)[0] / step) for pair, weight in quadratic.items()},
        {atom: float(meant(weight)[0] / step) for atom, weight in atoms.items()},
    )

"""This module keeps the rule on rounding of docs/proofs.md: no point is excluded by our own arithmetic's error.

A float stands for a decimal or a simple fraction, its *meant* value. That value is *sure* if it is too short to fit
the float by chance. *Drift* is the difference in the last digits that a few operations leave between the two.

A product loses only last digits, which every tolerance covers. A sum whose terms cancel can lose all, so it is done
again on the numbers that were meant, and its result moves outward by whatever error is left.
"""

from __future__ import annotations

import math
import sys
from collections.abc import Iterable, Sequence
from functools import lru_cache
from itertools import chain
from typing import TYPE_CHECKING

from muriqui_cli.numerics.tolerances import HARMLESS_ERROR

if TYPE_CHECKING:
    from fractions import Fraction

EPSILON = sys.float_info.epsilon
# The error of a short sum of products, as a share of its terms' sizes.
ROUNDING = 4 * EPSILON
# An error below this, in a row or variable of size one, is a hundredth of what an LP solver tolerates.
NEGLIGIBLE = 1e-9
DRIFT = 8 * EPSILON  # relative: how far a few operations take a number from the one that it stands for
NOISE = 4.0  # times its error: a result that is no larger may well be zero
CANCELLATION = 8.0  # a sum this many times smaller than its terms has drifted further than that
LARGEST_EXACT_INTEGER = 2.0**53  # up to which floats hold every integer
LARGE_MAGNITUDE = 1e5  # from this size on, drift is no longer negligible
HUGE_MAGNITUDE = 1e7  # and from this one on, nor is the last digit
_DIGITS, _SIMPLE = 12, 1e12  # limits on digits, and on numerator·denominator; longer ones fit by chance
_HIGHEST_POWER = 16  # the largest exponent that is worth keeping exact
_SHORT_BINARY_BITS = 30  # the most significant bits that a short binary fraction has
MOST_DENOMINATOR_BITS = 400  # a longer fraction is rounded, or a long sum of quotients would be slow

Product = Sequence[float]  # the factors of one term


class Remembered(float):
    """A Remembered is a float that also carries its exact value, with the digits that a float has no room for.

    It serves for a large constant or its factor, as in 0.2·(n - 1000000000002).
    """

    exact: Fraction | int
    is_sure: bool


def power_of_two(size: float) -> float:
    """Return the power of two that is nearest to `size` on a log scale. Scaling by it is exact."""
    return math.ldexp(1.0, min(round(math.log2(size)), sys.float_info.max_exp - 1))


def is_integral(number: float) -> bool:
    """Return whether the number is an integer within the range in which floats hold every integer."""
    return number % 1 == 0 and abs(number) <= LARGEST_EXACT_INTEGER


def agree(first: float, second: float) -> bool:
    """Return whether two numbers differ by no more than the drift of a few operations."""
    return abs(first - second) <= DRIFT * abs(second)


def is_short_decimal(number: float) -> bool:
    """Return whether the number is, up to drift, a decimal of at most 12 significant digits."""
    return agree(float(f"{number:.{_DIGITS}g}"), number)


def meant(number: float) -> tuple[Fraction | int, bool]:
    """Return the exact number that a finite float stands for, and whether that is short enough to be sure of."""
    return (number.exact, number.is_sure) if type(number) is Remembered else _guess_meant(number)


@lru_cache(maxsize=1 << 14)
def _guess_meant(number: float) -> tuple[Fraction | int, bool]:
    """Return the integer, short decimal or simple fraction that a plain float stands for, and True.

    If none fits, return the float's own value and False.
    """
    if is_integral(number):
        return int(number), True
    from fractions import Fraction

    binary = Fraction(number)
    if math.frexp(number)[0] * 2**_SHORT_BINARY_BITS % 1 == 0:
        return binary, True
    if agree(float(short := f"{number:.{_DIGITS}g}"), number):
        return Fraction(short), True
    if 1 / _SIMPLE < abs(number) < _SIMPLE:
        simple = binary.limit_denominator(int(math.sqrt(_SIMPLE / abs(number))))
        if agree(float(simple), number):
            return simple, True
    written = f"{number:.{sys.float_info.dig}g}"
    return Fraction(written) if float(written) == number else binary, False


def tidy(number: float) -> float:
    """Return the number without its drift, such as 3 for 3.0000000000000004."""
    return float(meant(number)[0]) if math.isfinite(number) else number


def without_noise(value: float, angle: float) -> float:
    """Return a trigonometric function's value, or zero if the angle's rounding explains all of it, as in sin(π)."""
    return 0.0 if abs(value) <= min(NOISE * DRIFT * abs(angle), NEGLIGIBLE) else value


def exact_sum(products: Iterable[Product]) -> tuple[float, float]:
    """Return the sum of the products of finite numbers as they were meant, and a bound on its error.

    A sum of exactly zero is taken for a tie, and has no error.
    """
    total, error = _fraction_sum(products)
    return float(total), error if total else 0.0


def _fraction_sum(products: Iterable[Product]) -> tuple[Fraction | int, float]:
    """Return the sum of the products as a fraction, and the error from factors whose meant value is unsure."""
    total: Fraction | int = 0
    error = 0.0
    for factors in products:
        term: Fraction | int = 1
        is_sure = True
        for factor in factors:
            number, is_short = meant(factor)
            term, is_sure = term * number, is_sure and is_short
        total += term
        error += 0.0 if is_sure else DRIFT * abs(float(term))
    return total, error


def total(products: Sequence[tuple[float, float]]) -> float:
    """Return Σ weight·value, which is zero and not noise where the terms tie. A huge sum keeps its exact digits."""
    value = size = 0.0
    for weight, number in products:
        value += weight * number
        size += abs(weight * number)
    if HUGE_MAGNITUDE < abs(value) < math.inf and not (
        size < LARGEST_EXACT_INTEGER and all(map(_is_plainly_integral, chain(*products)))
    ):
        exact, error = _fraction_sum(products)
        return remembered(exact, not error)
    if not CANCELLATION * abs(value) < size < math.inf or (not value and len(products) == 2 and size < HUGE_MAGNITUDE):
        return value
    value, error = exact_sum(products)
    return value if abs(value) > NOISE * error else 0.0


def times(weight: float, number: float, exponent: float = 1.0) -> float:
    """Return weight·number^exponent, with its exact digits where known, as it may yet multiply a large constant."""
    value = weight * math.pow(number, exponent)
    if exponent == 1 and Remembered not in (type(weight), type(number)) and 1 in (abs(weight), abs(number)):
        return value
    if exponent % 1 or abs(exponent) > _HIGHEST_POWER or not 0 < abs(value) < math.inf:
        return value
    (first, is_sure), (second, is_also_sure) = meant(weight), meant(number)
    if not (is_sure and is_also_sure):
        return value
    from fractions import Fraction

    exact = first * Fraction(second) ** int(exponent)
    return remembered(exact, True) if exact.denominator.bit_length() <= MOST_DENOMINATOR_BITS else value


def weighted(weight: float, coefficient: float) -> float:
    """Return weight·coefficient. A large product keeps its exact digits, as a like term may yet cancel it."""
    value = weight * coefficient
    if not abs(value) > LARGE_MAGNITUDE:
        return value
    is_exact = abs(value) < LARGEST_EXACT_INTEGER and _is_plainly_integral(weight) and _is_plainly_integral(coefficient)
    return value if is_exact else times(weight, coefficient)


def remembered(exact: Fraction | int, is_sure: bool) -> float:
    """Return the float nearest to `exact`, which carries that exact value along for `meant`."""
    number = Remembered(exact)
    number.exact, number.is_sure = exact, is_sure
    return number


def _is_plainly_integral(number: float) -> bool:
    """Return whether the number is an integer that carries no further digits as a Remembered."""
    return number % 1 == 0 and type(number) is not Remembered


def plus(first: float, second: float) -> float:
    """Return first + second, computed on the meant values if the two cancel or the sum is huge."""
    value = first + second
    is_plain = abs(first) <= CANCELLATION * abs(value) and not abs(value) > HUGE_MAGNITUDE
    return value if is_plain else total([(1.0, first), (1.0, second)])


def enclosure(products: Iterable[Product], unit: float) -> tuple[float, float]:
    """Return an interval that holds the sum of the products.

    A sum that is mere noise gives (0, 0), unless that noise could hide a term of the size `unit`.
    """
    value, error = exact_sum(products)
    if abs(value) <= NOISE * error and error <= HARMLESS_ERROR * unit:
        return 0.0, 0.0
    return value - error, value + error


def side_less(side: float, amount: float, outward: int, unit: float = 1.0) -> float:
    """Return side - amount, a row's side once a constant has moved into it.

    If the two cancel, an error that matters is added in the direction `outward`: -1 for a lower side and 1 for an upper
    one. `unit` is the size of the row's smallest term.
    """
    value = side - amount
    if not (amount and value and math.isfinite(value) and CANCELLATION * abs(value) < abs(amount)):
        return value
    value, error = exact_sum([(side,), (-amount,)])
    if error <= NEGLIGIBLE * unit / 10:
        return value if abs(value) > NOISE * error else 0.0
    return value + outward * error


def loosened(low: float, high: float) -> tuple[float, float]:
    """Return computed bounds as the numbers that they stand for, or where unsure, moved outward by their drift."""
    return _loosened(low, -1), _loosened(high, 1)


def _loosened(end: float, outward: int) -> float:
    """Return a bound's meant value, or if that is unsure, the bound moved by its drift towards `outward` (±1)."""
    if not math.isfinite(end):
        return end
    number, is_sure = meant(end)
    return float(number) if is_sure and abs(end) < _SIMPLE else end + outward * DRIFT * abs(end)

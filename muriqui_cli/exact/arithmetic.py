"""This module does arithmetic at one point in exact fractions, with a bound on the error where those do not suffice.

An operation gives an Outcome: a Value, or a NoValue that says why there is none. The true result lies within about
`error` of a Value's `number`. A difference of no more than NOISE times that error decides nothing: a comparison is
then a tie or UNKNOWN. A sum that is exactly zero is taken for a tie, and has no error.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from enum import IntEnum
from fractions import Fraction
from functools import wraps
from itertools import combinations
from typing import NamedTuple

from muriqui_cli.expressions.functions import UNARY
from muriqui_cli.expressions.jumps import TIE
from muriqui_cli.numerics.intervals import INF, Interval
from muriqui_cli.numerics.precision import DRIFT, EPSILON, MOST_DENOMINATOR_BITS, NOISE, ROUNDING, meant
from muriqui_cli.numerics.tolerances import UNDERFLOW

_HIGHEST_POWER = 64  # the largest exponent that is computed in fractions
_HUGE = 10**308


class Value(NamedTuple):
    """A Value is an exact number, with a bound on its distance from the true result."""

    number: Fraction | int
    error: float = 0.0
    double: float = math.nan  # what plain floating point makes of the expression, where that has a say
    scale: float = 0.0  # about the largest coefficient of a variable in it
    is_continuous: bool = False  # it depends on a variable that a solver finds only to within a tolerance

    def distance_from(self, number: Fraction | float) -> float:
        """Return the absolute difference from `number`, or infinity if that is too large for a float."""
        difference = self.number - (Fraction(number) if isinstance(number, float) else number)
        return abs(float(difference)) if -_HUGE < difference < _HUGE else INF

    @property
    def size(self) -> float:
        """Return the absolute value as a float, or infinity if it is too large for one."""
        return self.distance_from(0)


class NoValue(IntEnum):
    """A NoValue is the reason why an operation has no Value. Among an operation's arguments, the highest prevails."""

    TOO_LARGE = 1  # the result overflows a float, or an argument underflows one
    UNKNOWN = 2  # it depends on the last bit, or on a variable that has no value
    UNDEFINED = 3


Outcome = Value | NoValue
ZERO, ONE = Value(0, 0.0, 0.0), Value(1, 0.0, 1.0)


def computed(number: float) -> Value:
    """Return the Value of a float that may have come from our own arithmetic, and so may have drifted."""
    exact, is_sure = meant(number)
    return Value(exact, 0.0 if is_sure else DRIFT * abs(number))


def literal(number: float) -> Value:
    """Return the Value of a number in the file. One like 0.30000000000000004, which may mean 0.3, gets an error."""
    exact, is_sure = meant(number)
    if is_sure and float(exact) == number:
        return Value(exact, 0.0, number)
    return Value(Fraction(repr(number)), DRIFT * abs(number), number)


def of_variable(value: Value, is_continuous: bool) -> Value:
    """Return the Value marked as a variable's. That of a continuous variable has at least a rounding error."""
    error = max(value.error, ROUNDING * value.size * is_continuous)
    return Value(value.number, error, value.double, 1.0, is_continuous)


def strict(operation: Callable[..., Outcome]) -> Callable[..., Outcome]:
    """Decorate an operation so that it has a value only where all of its arguments do.

    An overflow gives TOO_LARGE, and a result with a very long denominator is rounded.
    """

    @wraps(operation)
    def checked(*arguments: object) -> Outcome:
        """Return the highest NoValue among the arguments, or else the operation's result."""
        if missing := [argument for argument in arguments if isinstance(argument, NoValue)]:
            return max(missing)
        try:
            result = operation(*arguments)
            if isinstance(result, NoValue) or result.number.denominator.bit_length() <= MOST_DENOMINATOR_BITS:
                return result
            near = float(result.number)
            if meant(near)[1] and result.number.denominator.bit_length() <= 10 * MOST_DENOMINATOR_BITS:
                return result  # 1 + exp(-800) must not become a 1 that cancels
            return result._replace(number=Fraction(near), error=result.error + EPSILON * abs(near))
        except OverflowError:
            return NoValue.TOO_LARGE

    return checked


@strict
def add(*terms: Value) -> Value:
    """Return the sum. One that is exactly zero is taken for a tie, and has no error."""
    number, double = sum(term.number for term in terms), 0.0
    for term in terms:
        double += term.double
    error = sum(term.error for term in terms) if number else 0.0
    return Value(number, error, double, max(term.scale for term in terms), any(term.is_continuous for term in terms))


@strict
def negate(value: Value) -> Value:
    return value._replace(number=-value.number, double=-value.double)


def subtract(left: Outcome, right: Outcome) -> Outcome:
    return add(left, negate(right))


@strict
def multiply(left: Value, right: Value) -> Value:
    a, b = abs(float(left.number)), abs(float(right.number))
    return Value(
        left.number * right.number,
        a * right.error + b * left.error + left.error * right.error,
        left.double * right.double,
        max(left.scale * max(b, right.scale), right.scale * max(a, left.scale)),
        left.is_continuous or right.is_continuous,
    )


@strict
def _reciprocal(value: Value) -> Outcome:
    """Return 1/value, or a NoValue if the value is zero or within its error of zero."""
    if missing := _at_pole(value, 0):
        return missing
    inverse = 1 / Fraction(value.number)
    size = abs(float(inverse))
    return _image(value, inverse, 2 * value.error * size * size, math.nan)


def divide(above: Outcome, below: Outcome) -> Outcome:
    """Return above/below, or a NoValue if the divisor is zero or within its error of zero."""
    quotient = multiply(above, _reciprocal(below))
    if isinstance(quotient, Value) and isinstance(above, Value) and isinstance(below, Value) and below.double:
        return quotient._replace(double=above.double / below.double)
    return quotient


def power(base: Outcome, exponent: Outcome) -> Outcome:
    """Return base^exponent. It is UNKNOWN for a negative base whose exponent misses an integer only by its error."""
    if isinstance(base, Value) and base.number < 0 and isinstance(exponent, Value) and exponent.number % 1:
        nearest = computed(float(round(exponent.number)))
        if not sign(subtract(exponent, nearest)):
            return NoValue.UNKNOWN
    return _power(base, exponent)


@strict
def _power(base: Value, exponent: Value) -> Outcome:
    """Return base^exponent: in fractions for a small integer exponent, and in floating point otherwise."""
    p, double = float(exponent.number), _or_nan(math.pow, base.double, exponent.double)
    both = base._replace(scale=base.scale + exponent.scale, is_continuous=base.is_continuous or exponent.is_continuous)
    if p < 0 and (missing := _at_pole(base, 0)):
        return missing
    if base.number and not base.size and (p < 0 or p % 1 or p > _HIGHEST_POWER or exponent.error):
        return NoValue.TOO_LARGE
    if exponent.number % 1 == 0 and abs(p) <= _HIGHEST_POWER and not exponent.error:
        number = Fraction(base.number) ** int(p)
        x = abs(float(base.number))
        error = 2 * abs(p) * base.error * (x + math.copysign(base.error, p)) ** (p - 1) if p and base.error else 0.0
        return _image(both, number, error, double)
    image = _apply_float_function(lambda x: math.pow(x, p), (-INF if exponent.number % 1 == 0 else 0.0, INF), both)
    if isinstance(image, NoValue) or not base.number:
        return image
    spread = (exponent.error + EPSILON * abs(p)) * abs(math.log(base.size)) * abs(float(image.number))
    return image._replace(error=image.error + spread, double=double)


@strict
def apply(op: str, value: Value) -> Outcome:
    """Return op(value), where `op` is "log10" or names a function in UNARY."""
    if op in ("identity", "abs"):
        return value if op == "identity" or value.number >= 0 else negate(value)
    if op in ("log", "log10"):
        return _at_pole(value, 0) or _apply_float_function(getattr(math, op), (0.0, INF), value)
    poles = [_at_pole(value, Fraction(pole)) for pole in UNARY[op].poles]
    return next(filter(None, poles), None) or _apply_float_function(UNARY[op].value, UNARY[op].domain, value)


@strict
def arc_tangent(rise: Value, run: Value) -> Outcome:
    """Return atan2(rise, run), or UNKNOWN within the error of the origin or of the branch cut."""
    distance, error = math.hypot(rise.number, run.number), rise.error + run.error
    if error and (distance <= NOISE * error or (run.number < 0 and rise.size < NOISE * rise.error)):
        return NoValue.UNKNOWN
    angle = math.atan2(rise.number, run.number)
    spread = ROUNDING * abs(angle) + (2 * error / distance if error else 0.0)
    return Value(meant(angle)[0], spread, angle, 1.0, rise.is_continuous or run.is_continuous)


@strict
def relative_entropy(mass: Value, reference: Value) -> Outcome:
    """Return mass·log(mass/reference), which is zero at zero mass and UNDEFINED if either is negative."""
    if mass.number > NOISE * mass.error:
        return multiply(mass, subtract(apply("log", mass), apply("log", reference)))
    is_outside = any(value.number < -NOISE * value.error for value in (mass, reference))
    return NoValue.UNDEFINED if is_outside else NoValue.UNKNOWN if mass.number else ZERO


@strict
def extremum(op: str, *values: Value) -> Value:
    """Return the "max" or the "min" of the values, with the largest error of those that could be it."""
    best = (max if op == "max" else min)(values, key=lambda value: value.number)
    if any(math.isnan(value.error) for value in values):  # an error bound has overflowed
        return best._replace(error=INF)
    rivals = [value for value in values if value.distance_from(best.number) <= value.error + best.error]
    return best._replace(error=max(value.error for value in rivals))


def _at_pole(value: Value, pole: Fraction | int) -> NoValue | None:
    """Return None if the value is clear of the pole, UNDEFINED if it is on it, and else TOO_LARGE or UNKNOWN."""
    if value.distance_from(pole) > NOISE * value.error:
        return None
    if value.number == pole:
        return NoValue.UNDEFINED
    return NoValue.TOO_LARGE if value.error < UNDERFLOW else NoValue.UNKNOWN


def _apply_float_function(function: Callable[[float], float], domain: Interval, value: Value) -> Outcome:
    """Apply a floating-point function to the value, and bound the result's error. Outside the domain it is UNDEFINED.

    Within its error of the domain's boundary, a value is inside, unless plain floating point says that it is not.
    """
    low, high = domain
    inside = low if value.number < low else high if value.number > high else value.number
    if value.distance_from(inside) > NOISE * value.error:
        return NoValue.UNDEFINED
    if inside != value.number and (value.double < low or value.double > high):
        return NoValue.UNKNOWN
    x = float(inside)
    reach = value.error + (EPSILON * abs(x) if x != inside else 0.0)
    try:
        image = function(x)
        around = [function(min(max(end, low), high)) for end in (x - reach, x + reach)] if reach else [image]
    except ValueError:
        return NoValue.UNKNOWN
    if not image and x and abs(x) != 1:
        return _image(value, Fraction(math.ulp(0.0)), math.ulp(0.0), 0.0)  # it has underflowed
    error = max(abs(other - image) for other in around) + ROUNDING * abs(image)
    return _image(value, meant(image)[0], error, _or_nan(function, value.double))


def _image(argument: Value, number: Fraction | int, error: float, double: float) -> Value:
    """Return the Value of a function of `argument`, which inherits the argument's dependence on variables."""
    return Value(number, error, double, float(argument.scale > 0), argument.is_continuous)


def _or_nan(function: Callable[..., float], *arguments: float) -> float:
    """Return the function's value, or NaN where it raises a domain or overflow error."""
    try:
        return function(*arguments)
    except (ArithmeticError, ValueError):
        return math.nan


def sign(value: Outcome) -> int | NoValue:
    """Return the value's sign, which is 0 at a tie, or a NoValue if there is no value or its error hides the sign."""
    if isinstance(value, NoValue):
        return value
    noise = NOISE * value.error
    if value.size > max(noise, TIE * min(value.scale, 1.0) * value.is_continuous):
        return 1 if value.number > 0 else -1
    return 0 if noise <= TIE or value.is_continuous or not value.number else NoValue.UNKNOWN


def of_integer(number: int) -> Value:
    """Return the exact Value of an integer result, such as a truth value or a rounding."""
    return Value(number, 0.0, float(number), 1.0)


def has_sign(value: Outcome, *signs: int) -> Outcome:
    """Return the Value 1 if the value's sign is among `signs`, 0 if it is not, or the NoValue that `sign` gives."""
    found = sign(value)
    return found if isinstance(found, NoValue) else of_integer(int(found in signs))


@strict
def floor(value: Value) -> Outcome:
    """Return the floor, where a value that ties with an integer counts as that integer."""
    nearest = round(value.number)
    side = sign(subtract(value, Value(nearest)))
    return side if isinstance(side, NoValue) else of_integer(nearest - (side < 0))


@strict
def all_different(*values: Value) -> Outcome:
    """Return the Value 1 if no two values tie, 0 if some do, or a NoValue if a comparison is undecided."""
    return extremum("min", ONE, *(has_sign(subtract(a, b), -1, 1) for a, b in combinations(values, 2)))


def choice(condition: Outcome, then: Outcome, otherwise: Outcome) -> Outcome:
    """Return `then` if the condition is not zero, and else `otherwise`. The branch not taken may have no value."""
    found = sign(condition)
    return found if isinstance(found, NoValue) else then if found else otherwise

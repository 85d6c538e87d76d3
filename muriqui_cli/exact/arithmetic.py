"""Arithmetic at one point that knows what it cannot tell: fractions where they do, and else a bound on the error."""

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
from muriqui_cli.numerics.precision import DRIFT, EPSILON, MOST_BITS, NOISE, ROUNDING, meant
from muriqui_cli.numerics.tolerances import UNDERFLOW

_HIGHEST_POWER = 64
_HUGE = 10**308


class Value(NamedTuple):
    number: Fraction | int
    error: float = 0.0
    double: float = math.nan  # what plain floating point makes of the expression, where that has a say
    scale: float = 0.0  # about the largest coefficient of a variable in it
    is_continuous: bool = False  # it depends on a variable that a solver finds only to within a tolerance

    def distance_from(self, number: Fraction | float) -> float:
        """Infinite beyond the floats."""
        difference = self.number - (Fraction(number) if isinstance(number, float) else number)
        return abs(float(difference)) if -_HUGE < difference < _HUGE else INF

    @property
    def size(self) -> float:
        return self.distance_from(0)


class NoValue(IntEnum):
    """Among an operation's arguments, the highest prevails."""

    TOO_LARGE = 1  # for a float, or too small for one
    UNKNOWN = 2  # it depends on the last bit, or on a variable that has no value
    UNDEFINED = 3


Outcome = Value | NoValue
ZERO, ONE = Value(0, 0.0, 0.0), Value(1, 0.0, 1.0)


def computed(number: float) -> Value:
    """A number that may have come from our own arithmetic."""
    exact, is_sure = meant(number)
    return Value(exact, 0.0 if is_sure else DRIFT * abs(number))


def literal(number: float) -> Value:
    """A number of the file. 0.30000000000000004 may or may not be meant as 0.3."""
    exact, is_sure = meant(number)
    if is_sure and float(exact) == number:
        return Value(exact, 0.0, number)
    return Value(Fraction(repr(number)), DRIFT * abs(number), number)


def of_variable(value: Value, is_continuous: bool) -> Value:
    error = max(value.error, ROUNDING * value.size * is_continuous)
    return Value(value.number, error, value.double, 1.0, is_continuous)


def strict(operation: Callable[..., Outcome]) -> Callable[..., Outcome]:
    """It has a value only where all of its arguments do."""

    @wraps(operation)
    def checked(*arguments: object) -> Outcome:
        if missing := [argument for argument in arguments if isinstance(argument, NoValue)]:
            return max(missing)
        try:
            result = operation(*arguments)
            if isinstance(result, NoValue) or result.number.denominator.bit_length() <= MOST_BITS:
                return result
            near = float(result.number)
            if meant(near)[1] and result.number.denominator.bit_length() <= 10 * MOST_BITS:
                return result  # 1 + exp(-800) must not become a 1 that cancels
            return result._replace(number=Fraction(near), error=result.error + EPSILON * abs(near))
        except OverflowError:
            return NoValue.TOO_LARGE

    return checked


@strict
def add(*terms: Value) -> Value:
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
    if missing := _at_pole(value, 0):
        return missing
    inverse = 1 / Fraction(value.number)
    size = abs(float(inverse))
    return _image(value, inverse, 2 * value.error * size * size, math.nan)


def divide(above: Outcome, below: Outcome) -> Outcome:
    quotient = multiply(above, _reciprocal(below))
    if isinstance(quotient, Value) and isinstance(above, Value) and isinstance(below, Value) and below.double:
        return quotient._replace(double=above.double / below.double)
    return quotient


def power(base: Outcome, exponent: Outcome) -> Outcome:
    if isinstance(base, Value) and base.number < 0 and isinstance(exponent, Value) and exponent.number % 1:
        nearest = computed(float(round(exponent.number)))
        if not sign(subtract(exponent, nearest)):
            return NoValue.UNKNOWN
    return _power(base, exponent)


@strict
def _power(base: Value, exponent: Value) -> Outcome:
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
    image = _through(lambda x: math.pow(x, p), (-INF if exponent.number % 1 == 0 else 0.0, INF), both)
    if isinstance(image, NoValue) or not base.number:
        return image
    spread = (exponent.error + EPSILON * abs(p)) * abs(math.log(base.size)) * abs(float(image.number))
    return image._replace(error=image.error + spread, double=double)


@strict
def apply(op: str, value: Value) -> Outcome:
    """A function in UNARY, or log10."""
    if op in ("identity", "abs"):
        return value if op == "identity" or value.number >= 0 else negate(value)
    if op in ("log", "log10"):
        return _at_pole(value, 0) or _through(getattr(math, op), (0.0, INF), value)
    poles = [_at_pole(value, Fraction(pole)) for pole in UNARY[op].poles]
    return next(filter(None, poles), None) or _through(UNARY[op].value, UNARY[op].domain, value)


@strict
def arc_tangent(rise: Value, run: Value) -> Outcome:
    distance, error = math.hypot(rise.number, run.number), rise.error + run.error
    if error and (distance <= NOISE * error or (run.number < 0 and rise.size < NOISE * rise.error)):
        return NoValue.UNKNOWN
    angle = math.atan2(rise.number, run.number)
    spread = ROUNDING * abs(angle) + (2 * error / distance if error else 0.0)
    return Value(meant(angle)[0], spread, angle, 1.0, rise.is_continuous or run.is_continuous)


@strict
def relative_entropy(mass: Value, reference: Value) -> Outcome:
    if mass.number > NOISE * mass.error:
        return multiply(mass, subtract(apply("log", mass), apply("log", reference)))
    is_outside = any(value.number < -NOISE * value.error for value in (mass, reference))
    return NoValue.UNDEFINED if is_outside else NoValue.UNKNOWN if mass.number else ZERO


@strict
def extremum(op: str, *values: Value) -> Value:
    best = (max if op == "max" else min)(values, key=lambda value: value.number)
    rivals = [value for value in values if value.distance_from(best.number) <= value.error + best.error]
    return best._replace(error=max(value.error for value in rivals))


def _at_pole(value: Value, pole: Fraction | int) -> NoValue | None:
    if value.distance_from(pole) > NOISE * value.error:
        return None
    if value.number == pole:
        return NoValue.UNDEFINED
    return NoValue.TOO_LARGE if value.error < UNDERFLOW else NoValue.UNKNOWN


def _through(function: Callable[[float], float], domain: Interval, value: Value) -> Outcome:
    """Within its error of the domain's edge, a value is inside, unless plain floating point says that it is not."""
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
    return Value(number, error, double, float(argument.scale > 0), argument.is_continuous)


def _or_nan(function: Callable[..., float], *arguments: float) -> float:
    try:
        return function(*arguments)
    except (ArithmeticError, ValueError):
        return math.nan


def sign(value: Outcome) -> int | NoValue:
    """Zero at a tie."""
    if isinstance(value, NoValue):
        return value
    noise = NOISE * value.error
    if value.size > max(noise, TIE * min(value.scale, 1.0) * value.is_continuous):
        return 1 if value.number > 0 else -1
    return 0 if noise <= TIE or value.is_continuous or not value.number else NoValue.UNKNOWN


def whole(number: int) -> Value:
    return Value(number, 0.0, float(number), 1.0)


def has_sign(value: Outcome, *signs: int) -> Outcome:
    """A truth value."""
    found = sign(value)
    return found if isinstance(found, NoValue) else whole(int(found in signs))


@strict
def floor(value: Value) -> Outcome:
    nearest = round(value.number)
    side = sign(subtract(value, Value(nearest)))
    return side if isinstance(side, NoValue) else whole(nearest - (side < 0))


@strict
def all_different(*values: Value) -> Outcome:
    return extremum("min", ONE, *(has_sign(subtract(a, b), -1, 1) for a, b in combinations(values, 2)))


def choice(condition: Outcome, then: Outcome, otherwise: Outcome) -> Outcome:
    """The branch that is not taken may have no value."""
    found = sign(condition)
    return found if isinstance(found, NoValue) else then if found else otherwise

"""This module evaluates each .nl opcode at one point, in exact arithmetic and in the order that the file gives."""

from __future__ import annotations

import math
from collections.abc import Callable
from fractions import Fraction
from functools import partial, reduce

from muriqui_cli.ampl.operators import FUNCTIONS, Opcode
from muriqui_cli.exact import arithmetic
from muriqui_cli.exact.arithmetic import (
    ONE,
    ZERO,
    Outcome,
    Value,
    add,
    choice,
    has_sign,
    multiply,
    negate,
    strict,
    subtract,
)

_HALF = Value(Fraction(1, 2), 0.0, 0.5)


def _comparison(*signs: int) -> Callable[..., Outcome]:
    """Return an operator that gives 1 if the sign of left - right is among `signs`, and 0 otherwise."""
    return lambda left, right: has_sign(subtract(left, right), *signs)


_equal = _comparison(0)


def _truth(value: Outcome) -> Outcome:
    """Return 1 if the value is nonzero, and 0 otherwise."""
    return has_sign(value, -1, 1)


def _any(*parts: Outcome) -> Outcome:
    """Return the logical or of the parts as 0 or 1. Parts after the first true one may be undefined."""
    return _truth(reduce(lambda before, part: choice(before, ONE, part), parts))


def _all(*parts: Outcome) -> Outcome:
    """Return the logical and of the parts as 0 or 1. Parts after the first false one may be undefined."""
    return _truth(reduce(lambda before, part: choice(before, part, ZERO), parts))


def _ceil(value: Outcome) -> Outcome:
    return negate(arithmetic.floor(negate(value)))


def _towards_zero(value: Outcome) -> Outcome:
    """Round the value towards zero to an integer."""
    return choice(has_sign(value, -1), _ceil(value), arithmetic.floor(value))


def _div(above: Outcome, below: Outcome) -> Outcome:
    """Return above/below, rounded towards zero to an integer."""
    return _towards_zero(arithmetic.divide(above, below))


@strict
def _truncated(value: Value, places: Value) -> Outcome:
    """Round the value towards zero to `places` decimals."""
    unit = Fraction(10) ** -int(places.number)
    return _scaled(_div(value, Value(unit, 0.0, float(unit))), unit)


@strict
def _scaled(count: Value, unit: Fraction) -> Value:
    """Return count·unit as a Value without error, where `unit` is the last decimal place of a rounding."""
    return Value(count.number * unit, 0.0, float(count.number * unit), float(unit))


def as_double(value: Value) -> float:
    """Return what plain floating point computed for the value or, if that is not finite, its exact number as a
    float.
    """
    return value.double if math.isfinite(value.double) else float(value.number)


def rounded(value: Value, places: int) -> int:
    """Return the value rounded to `places` decimals, in units of the last place.

    As in AMPL's library, the argument is a double, so its last bit decides a tie. The exception is a continuous value
    that is rounded to an integer: within the tolerance of a tie, it goes to the even neighbour.
    """
    if value.is_continuous and not places:
        tie = math.floor(value.number) + _HALF.number
        if arithmetic.sign(subtract(value, Value(tie))) == 0:
            return round(tie)
    return round(Fraction(as_double(value)) * Fraction(10) ** places)


@strict
def _round(value: Value, places: Value) -> Outcome:
    """Round the value to the nearest number with `places` decimals."""
    return _scaled(arithmetic.of_integer(rounded(value, int(places.number))), Fraction(10) ** -int(places.number))


@strict
def _precision(value: Value, digits: Value) -> Value:
    """Round the value to `digits` significant digits, or return it unchanged if `digits` is below 1."""
    if digits.number < 1:
        return value
    text = f"{as_double(value):.{int(digits.number)}g}"
    return Value(Fraction(text), 0.0, float(text), value.scale)


def _piecewise_linear(*arguments: Outcome) -> Outcome:
    """Evaluate a piecewise-linear term that is 0 at 0, given alternating slopes and breakpoints and then x."""
    *numbers, x = arguments
    slopes, breaks = numbers[0::2], numbers[1::2]
    terms = [multiply(slopes[0], x)]
    for before, after, corner in zip(slopes, slopes[1:], breaks):
        beyond = add(arithmetic.extremum("max", subtract(x, corner), ZERO), arithmetic.extremum("min", corner, ZERO))
        terms.append(multiply(subtract(after, before), beyond))
    return add(*terms)


def _signed_power(value: Outcome, exponent: Outcome) -> Outcome:
    """Return sign(value)·|value|^exponent."""
    size = arithmetic.power(arithmetic.apply("abs", value), exponent)
    return negate(size) if isinstance(value, Value) and value.number < 0 else size


EXACT_OPERATORS: dict[Opcode, Callable[..., Outcome]] = {
    **dict.fromkeys((0, 54), add),
    1: subtract,
    2: multiply,
    3: arithmetic.divide,
    4: lambda above, below: subtract(above, multiply(below, _div(above, below))),
    **dict.fromkeys((5, 76, 78), arithmetic.power),
    6: lambda left, right: arithmetic.extremum("max", subtract(left, right), ZERO),
    11: partial(arithmetic.extremum, "min"),
    12: partial(arithmetic.extremum, "max"),
    13: arithmetic.floor,
    14: _ceil,
    16: negate,
    **dict.fromkeys((20, 71), _any),
    **dict.fromkeys((21, 70), _all),
    **dict.fromkeys((22, 68), _comparison(-1)),
    **dict.fromkeys((23, 62), _comparison(-1, 0)),
    **dict.fromkeys((24, 66), _equal),
    **dict.fromkeys((28, 63), _comparison(0, 1)),
    **dict.fromkeys((29, 67), _comparison(1)),
    **dict.fromkeys((30, 69), _comparison(-1, 1)),
    34: lambda value: has_sign(value, 0),
    **dict.fromkeys((35, 65), choice),
    39: lambda value: arithmetic.power(value, _HALF),
    42: partial(arithmetic.apply, "log10"),
    48: arithmetic.arc_tangent,
    55: _div,
    56: _precision,
    57: _round,
    58: _truncated,
    59: lambda *parts: add(*map(_truth, parts)),
    **dict.fromkeys((60, 61), lambda value, *others: add(ZERO, *(_equal(other, value) for other in others))),
    64: _piecewise_linear,
    72: lambda condition, then, otherwise: _truth(choice(condition, then, otherwise)),
    73: lambda left, right: _equal(_truth(left), _truth(right)),
    74: arithmetic.all_different,
    75: lambda *values: has_sign(arithmetic.all_different(*values), 0),
    77: lambda value: multiply(value, value),
    79: lambda value: arithmetic.divide(ONE, add(ONE, arithmetic.apply("exp", negate(value)))),
    80: _signed_power,
    **{opcode: partial(arithmetic.apply, name) for opcode, name in FUNCTIONS.items()},
}

"""This module gives each .nl opcode that does not jump its symbolic meaning, as an operation on pending values.

A *pending* value is a sum or product that has not been multiplied out yet; `settle` turns it into a Sum. Adding up
a chain of n binary operations one at a time would take n² steps.

A pending constant is always a plain float, so it cannot carry the exact digits of a `Remembered`. A constant that
may need such digits stays in another pending form, until `settle` computes it by the rules of `numerics/precision`.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from typing import Any

from muriqui_cli.ampl.header import LARGEST_NUMBER
from muriqui_cli.ampl.jump_operators import LISTED
from muriqui_cli.expressions import algebra, jumps
from muriqui_cli.expressions.expression import Atom, Quadratic, Sum, combine, without_zeros
from muriqui_cli.expressions.functions import UNARY
from muriqui_cli.numerics import precision
from muriqui_cli.numerics.precision import HUGE_MAGNITUDE, Remembered, meant, plus, times, weighted

# A pending value is a float; a monomial (coefficient, i, j) with j = -1 if linear; a Sum; a Scaled; a list of
# pending values to add; or a Product.
Pending = Any


class Scaled:
    """A Scaled is a pending value times a constant factor."""

    __slots__ = ("factor", "value")

    def __init__(self, factor: float, value: Pending) -> None:
        self.factor = factor
        self.value = value


class Product:
    """A Product is a pending product of factors, each a base with its exponent. Operations extend it in place."""

    __slots__ = ("factors",)

    def __init__(self, factors: list[algebra.Factor]) -> None:
        self.factors = factors


def settle(value: Pending) -> Sum:
    """Multiply out the pending value and return it as a Sum. Raises ArithmeticError if a coefficient overflows."""
    constants = []
    linear: dict[int, float] = {}
    quadratic: Quadratic = {}
    parts: list[tuple[float, Sum]] = []
    stack = [(1.0, value)]
    while stack:
        weight, item = stack.pop()
        kind = type(item)
        if kind is tuple:
            coefficient, i, j = item
            if weight != 1 or type(weight) is Remembered:
                coefficient = weighted(weight, coefficient)
            if j < 0:
                linear[i] = plus(linear[i], coefficient) if i in linear else coefficient
            else:
                quadratic[i, j] = plus(quadratic[i, j], coefficient) if (i, j) in quadratic else coefficient
        elif kind is float:
            constants.append((1.0, times(weight, item)) if type(weight) is Remembered else (weight, item))
        elif kind is list:
            stack += [(weight, term) for term in reversed(item)]
        elif kind is Scaled:
            stack.append((times(weight, item.factor), item.value))
        else:
            parts.append((weight, algebra.product(item.factors) if kind is Product else item))
    if parts:
        parts += [(weight, Sum(constant)) for weight, constant in constants]
        total = combine([(1.0, Sum(0.0, linear, quadratic)), *parts])
    else:
        total = Sum(precision.total(constants), without_zeros(linear), without_zeros(quadratic))
    groups: tuple[dict[int, float] | Quadratic | dict[Atom, float], ...] = (total.linear, total.quadratic, total.atoms)
    if not abs(total.constant) + sum(sum(map(abs, group.values())) for group in groups) < LARGEST_NUMBER:
        raise OverflowError("a coefficient overflows")
    return total


def as_pending(value: Sum) -> Pending:
    """Return the Sum as a pending value: a float if it is a constant without extra exact digits, else itself."""
    return float(value.constant) if value.is_constant and type(value.constant) is not Remembered else value


def _scale(factor: float, value: Pending) -> Pending:
    """Return factor·value as a pending value. A Product is changed in place."""
    kind = type(value)
    if kind is tuple:
        return factor if value[0] == 1 else times(factor, value[0]), value[1], value[2]
    if kind is Product:
        value.factors.append((Sum(factor), 1.0))
        return value
    is_plain = kind is float and (
        abs(value) < HUGE_MAGNITUDE if abs(factor) == 1 else _fits_plain_float(factor * value)
    )
    return factor * value if is_plain else Scaled(factor, value)


def _fits_plain_float(constant: float) -> bool:
    """Tell whether a product or quotient of constants is small and simple enough to be held as a plain float.

    Any other stays pending, so that it keeps its exact digits.
    """
    return abs(constant) < HUGE_MAGNITUDE and meant(constant)[1]


def _add(*terms: Pending) -> Pending:
    """Return the pending sum of the terms. Constants are added at once, unless their sum is large enough to lose
    digits.
    """
    if all(type(term) is float for term in terms) and abs(sum(terms)) < HUGE_MAGNITUDE / 2:
        return float(precision.total([(1.0, term) for term in terms]))
    return list(terms)


def _multiply(left: Pending, right: Pending) -> Pending:
    """Return left·right as a pending value. An argument that is a Product may be changed in place."""
    if type(left) is float:
        return _scale(left, right)
    if type(right) is float:
        return _scale(right, left)
    if type(left) is tuple and type(right) is tuple and left[2] < 0 and right[2] < 0:
        coefficient, i, j = weighted(left[0], right[0]), left[1], right[1]
        return (coefficient, i, j) if i <= j else (coefficient, j, i)
    longer, shorter = (side if type(side) is Product else Product([(settle(side), 1.0)]) for side in (left, right))
    if len(longer.factors) < len(shorter.factors):
        longer, shorter = shorter, longer
    longer.factors += shorter.factors
    return longer


def _divide(above: Pending, below: Pending) -> Pending:
    """Return above/below as a pending value. Raises ZeroDivisionError if `below` is the float zero."""
    if type(below) is float:
        if type(above) is float and _fits_plain_float(above / below):
            return above / below
        return _scale(times(1.0, below, -1.0) if below else 1 / below, above)
    return _multiply(above, Product([(settle(below), -1.0)]))


def _power(base: Pending, exponent: Pending) -> Pending:
    """Return base^exponent as a pending value."""
    if type(base) is tuple and base[2] < 0 and type(exponent) is float and exponent == 2:
        return weighted(base[0], base[0]), base[1], base[1]
    return as_pending(algebra.general_power(settle(base), settle(exponent)))


def _unary(op: str, value: Pending) -> Pending:
    """Return the function named `op`, such as "exp", applied to the value."""
    return as_pending(algebra.unary(op, settle(value)))


def _extremum(op: str, *values: Pending) -> Pending:
    """Return the minimum or the maximum of the values, as `op` is "min" or "max"."""
    return as_pending(algebra.extremum(op, [settle(value) for value in values]))


def _subtract(left: Pending, right: Pending) -> Pending:
    return _add(left, _scale(-1.0, right))


def piecewise_linear(slopes_and_breaks: list[float], argument: Pending) -> Pending:
    """Return f(argument) for the continuous piecewise-linear f with f(0) = 0.

    `slopes_and_breaks` alternates slopes and breakpoints, and begins and ends with a slope.
    """
    x = settle(argument)
    slopes, breaks = slopes_and_breaks[0::2], slopes_and_breaks[1::2]
    terms: list[Pending] = [Scaled(slopes[0], x)]
    for before, after, corner in zip(slopes, slopes[1:], breaks):
        terms.append(Scaled(after - before, [algebra.extremum("max", [x.shifted(-corner), Sum()]), min(corner, 0.0)]))
    return terms


def _logistic(value: Pending) -> Pending:
    """Return 1/(1 + exp(-value))."""
    return _divide(1.0, _add(1.0, _unary("exp", _scale(-1.0, value))))


def _signed_power(value: Pending, exponent: Pending) -> Pending:
    """Return sign(value)·|value|^exponent."""
    x, power = settle(value), settle(exponent)
    if power.is_constant and power.constant > 0:
        rising, falling = (algebra.extremum("max", [side, Sum()]) for side in (x, x.scaled(-1.0)))
        return as_pending(algebra.power(rising, power.constant) - algebra.power(falling, power.constant))
    size = algebra.general_power(algebra.unary("abs", x), power)
    return as_pending(jumps.choice(jumps.at_most_zero(x.scaled(-1.0)), size, size.scaled(-1.0)))


def on_sums(operation: Callable[..., Sum], *values: Pending) -> Pending:
    """Apply an operation on Sums to pending values, and return its result as a pending value."""
    return as_pending(operation(*map(settle, values)))


PIECEWISE_LINEAR = 64
# A function that only CasADi has is known by its name, which no file can give as an opcode.
Opcode = int | str
FUNCTIONS: dict[Opcode, str] = {
    function.opcode or name: name for name, function in UNARY.items() if function.kernel_code is not None
}
# Each opcode maps to its arity and its operation.
OPERATORS: dict[Opcode, tuple[int, Callable[..., Pending]]] = {
    0: (2, _add),
    1: (2, _subtract),
    2: (2, _multiply),
    3: (2, _divide),
    5: (2, _power),
    6: (2, lambda left, right: _extremum("max", _subtract(left, right), 0.0)),
    11: (LISTED, partial(_extremum, "min")),
    12: (LISTED, partial(_extremum, "max")),
    16: (1, partial(_scale, -1.0)),
    39: (1, lambda value: _power(value, 0.5)),
    42: (1, lambda value: _scale(1 / math.log(10), _unary("log", value))),
    48: (2, lambda rise, run: as_pending(algebra.arc_tangent(settle(rise), settle(run)))),
    54: (LISTED, _add),
    76: (2, _power),
    77: (1, lambda value: _power(value, 2.0)),
    78: (2, _power),
    79: (1, _logistic),
    80: (2, _signed_power),
    **{opcode: (1, partial(_unary, name)) for opcode, name in FUNCTIONS.items()},
}

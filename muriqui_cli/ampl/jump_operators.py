"""This module builds Sums for the discontinuous opcodes (logic, comparisons and rounding), as AMPL defines them."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial

from muriqui_cli.expressions import algebra, jumps
from muriqui_cli.expressions.expression import Sum, combine
from muriqui_cli.expressions.jumps import at_most_zero, ceil, choice, floor, is_zero, negation, truth

LISTED = -1  # the arity of an operator whose argument count follows its opcode
_DECADES = range(-9, 16)  # the powers of ten that `precision` tells apart
TO_NEAREST = 56, 57  # the opcodes whose operation takes a Nearest as its first argument

Nearest = Callable[[Sum, int], Sum]  # rounds a value to so many places, in units of the last


class Unsupported(Exception):
    """This exception says what is unsupported about an operator's arguments."""


def _at_most(left: Sum, right: Sum) -> Sum:
    """Return an expression that is 1 where left ≤ right, and 0 elsewhere."""
    return at_most_zero(left - right)


def _at_least(left: Sum, right: Sum) -> Sum:
    """Return an expression that is 1 where left ≥ right, and 0 elsewhere."""
    return at_most_zero(right - left)


def _equal(left: Sum, right: Sum) -> Sum:
    """Return an expression that is 1 where left = right, and 0 elsewhere."""
    return is_zero(left - right)


def _not(operation: Callable[..., Sum]) -> Callable[..., Sum]:
    """Return the operation that gives the logical negation of this 0/1 operation."""
    return lambda *arguments: negation(operation(*arguments))


def _connective(op: str, *arguments: Sum) -> Sum:
    """Return the "and" or the "or" of the arguments, as `op` says, where any nonzero value is true."""
    return jumps.connective(op, [truth(argument) for argument in arguments])


def _implies(condition: Sum, then: Sum, otherwise: Sum) -> Sum:
    """Return the 0/1 value of AMPL's `condition ==> then else otherwise`."""
    condition = truth(condition)
    return _connective("and", _connective("or", negation(condition), then), _connective("or", condition, otherwise))


def _if(condition: Sum, then: Sum, otherwise: Sum) -> Sum:
    """Return an expression that is `then` where the condition is nonzero, and `otherwise` elsewhere."""
    return choice(truth(condition), then, otherwise)


def _towards_zero(value: Sum) -> Sum:
    """Return the value rounded towards zero to an integer."""
    return choice(at_most_zero(value.scaled(-1.0)), floor(value), ceil(value))


def _digits(count: Sum) -> int:
    """Return a count of digits as an int, or raise Unsupported if it depends on a variable."""
    if not count.is_constant:
        raise Unsupported("a number of digits that depends on a variable")
    return int(count.constant)


def _truncated(value: Sum, places: Sum) -> Sum:
    """Return the value rounded towards zero to `places` decimals."""
    return _towards_zero(value.scaled(10.0 ** _digits(places))).scaled(10.0 ** -_digits(places))


def _round(nearest: Nearest, value: Sum, places: Sum) -> Sum:
    """Return the value rounded by `nearest` to `places` decimals."""
    return nearest(value, _digits(places)).scaled(10.0 ** -_digits(places))


def _precision(nearest: Nearest, value: Sum, digits: Sum) -> Sum:
    """Return the value rounded to `digits` significant digits, as a choice among the decades of its magnitude.

    The value stays unrounded if `digits` is not positive, or if it is not constant and lies below every decade.
    """
    count = _digits(digits)
    if count <= 0:
        return value
    rounded, size = value, algebra.unary("abs", value)
    for decade in [math.floor(math.log10(size.constant or 1))] if size.is_constant else _DECADES:
        here = _round(nearest, value, Sum(float(count - 1 - decade)))
        rounded = choice(at_most_zero(size.shifted(-math.pow(10, decade))), rounded, here)
    return rounded


def _div(above: Sum, below: Sum) -> Sum:
    """Return above/below, rounded towards zero to an integer."""
    return _towards_zero(algebra.product([(above, 1.0), (below, -1.0)]))


def _mod(above: Sum, below: Sum) -> Sum:
    """Return the remainder of above/below, which has the sign of `above`."""
    return above - algebra.product([(below, 1.0), (_div(above, below), 1.0)])


def _all_different(*values: Sum) -> Sum:
    """Return an expression that is 1 where no two values are equal, and 0 elsewhere."""
    return jumps.all_different(values)


def _number_of(value: Sum, *others: Sum) -> Sum:
    """Return an expression that counts how many of `others` equal the value."""
    return combine((1.0, _equal(other, value)) for other in others)


# Each opcode maps to its name in messages, its arity and its operation.
JUMP_OPERATORS: dict[int, tuple[str, int, Callable[..., Sum]]] = {
    4: ("mod", 2, _mod),
    13: ("floor", 1, floor),
    14: ("ceil", 1, ceil),
    20: ("or", 2, partial(_connective, "or")),
    21: ("and", 2, partial(_connective, "and")),
    22: ("<", 2, _not(_at_least)),
    23: ("<=", 2, _at_most),
    24: ("==", 2, _equal),
    28: (">=", 2, _at_least),
    29: (">", 2, _not(_at_most)),
    30: ("!=", 2, _not(_equal)),
    34: ("not", 1, _not(truth)),
    35: ("if-then-else", 3, _if),
    55: ("div", 2, _div),
    56: ("precision", 2, _precision),
    57: ("round", 2, _round),
    58: ("trunc", 2, _truncated),
    59: ("count", LISTED, lambda *parts: combine((1.0, truth(part)) for part in parts)),
    60: ("numberof", LISTED, _number_of),
    61: ("numberof", LISTED, _number_of),
    62: ("atleast", 2, _at_most),
    63: ("atmost", 2, _at_least),
    65: ("if-then-else", 3, _if),
    66: ("exactly", 2, _equal),
    67: ("!atleast", 2, _not(_at_most)),
    68: ("!atmost", 2, _not(_at_least)),
    69: ("!exactly", 2, _not(_equal)),
    70: ("forall", LISTED, partial(_connective, "and")),
    71: ("exists", LISTED, partial(_connective, "or")),
    72: ("==>", 3, _implies),
    73: ("<==>", 2, lambda left, right: _implies(left, right, negation(truth(right)))),
    74: ("alldiff", LISTED, _all_different),
    75: ("!alldiff", LISTED, _not(_all_different)),
}

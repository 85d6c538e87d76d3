"""A model's value at a point in exact fractions, each number being the decimal that the file holds."""

import itertools
import math
import operator
from fractions import Fraction

from stress.evaluation import evaluate
from stress.expression import OPERATORS, Number, Variable

_TOO_CLOSE = 1e-11  # for a value that is not exact to be on one side of a jump or an edge


class Undefined(Exception):
    """The point is outside a domain."""


class TooClose(Exception):
    """An irrational value lies so near a tie that this arithmetic cannot tell."""


def exactly(expression, point):
    """A Fraction, or a float once a function has an irrational value."""
    if isinstance(expression, Number):
        return Fraction(repr(expression.value))
    if isinstance(expression, Variable):
        return Fraction(repr(point[expression.name]))
    op, args = expression.op, expression.args
    if op == "if":
        return exactly(args[1 if exactly(args[0], point) else 2], point)
    if op in ("and", "or"):
        return Fraction((all if op == "and" else any)(exactly(arg, point) for arg in args))
    values = [exactly(arg, point) for arg in args]
    if op == "round":  # AMPL's library rounds the double
        return Fraction(repr(float(round(evaluate(args[0], point), int(values[1])))))
    if op in _COMPARISONS:
        return Fraction(_COMPARISONS[op](_off_zero(values[0] - values[1]), 0))
    try:
        return _EXACT.get(op, OPERATORS[op].apply)(*values)
    except (ValueError, ZeroDivisionError):
        raise Undefined from None


def _off_zero(value):
    if isinstance(value, float) and abs(value) < _TOO_CLOSE:
        raise TooClose
    return value


def _floor(value):
    _off_zero(value - round(value))
    return Fraction(math.floor(value))


def _towards_zero(value):
    return _floor(value) if value >= 0 else -_floor(-value)


def _power(base, exponent):
    if exponent.denominator == 1:
        return (base if exponent > 0 else _off_zero(base)) ** exponent
    near = math.pow(_off_zero(base), exponent)
    root = Fraction(near).limit_denominator(10**6)
    return root if root**exponent.denominator == Fraction(base) ** exponent.numerator else near


_COMPARISONS = {"<": operator.lt, "<=": operator.le, "==": operator.eq}
_COMPARISONS |= {">": operator.gt, ">=": operator.ge, "!=": operator.ne}
_EXACT = {
    "sum": lambda *terms: sum(terms),
    "over": lambda above, below: above / _off_zero(below),
    "power": _power,
    "sqrt": lambda value: _power(value, Fraction(1, 2)),
    "log": lambda value: math.log(_off_zero(value)) or Fraction(0),
    "exp": lambda value: math.exp(value) if value else Fraction(1),
    "floor": _floor,
    "ceil": lambda value: -_floor(-value),
    "trunc": lambda value, _: _towards_zero(value),
    "div": lambda above, below: _towards_zero(above / _off_zero(below)),
    "mod": lambda above, below: above - below * _towards_zero(above / _off_zero(below)),
    "not": lambda truth: Fraction(not truth),
    "as written": lambda value: value,
}


def outcome_at(model, point):
    """The objective and the largest violation of a row, which are infinite outside a domain."""
    try:
        worst = 0
        for body, lower, upper in model.rows:
            value = exactly(body, point)
            ends = [(sign, Fraction(repr(end))) for sign, end in ((-1, lower), (1, upper)) if math.isfinite(end)]
            worst = max(worst, *(sign * (value - end) for sign, end in ends))
        return exactly(model.objective, point), worst
    except Undefined:
        return math.inf, math.inf


def best_point(model):
    """Of a model whose variables are all integer or fixed; None if it is infeasible."""
    values = [range(int(v.lower), int(v.upper) + 1) if v.integer else [v.lower] for v in model.variables]
    points = (dict(zip((v.name for v in model.variables), place)) for place in itertools.product(*values))
    feasible = [(outcome[0], point) for point in points if (outcome := outcome_at(model, point))[1] <= 0]
    return min(feasible, key=lambda pair: pair[0], default=(None, None))[1]

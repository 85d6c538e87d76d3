"""The value of an expression at a point, and how far rounding could move it."""

import itertools
import math

from stress.expression import OPERATORS, Number, Variable

ROUNDING = 2e-15  # of each operation: several ulps, since a solver may order the arithmetic in another way


def evaluate(expression, point):
    """NaN outside the domain. A point is a dictionary of values by name."""
    if isinstance(expression, Number):
        return expression.value
    if isinstance(expression, Variable):
        return point[expression.name]
    return _apply(expression.op, [evaluate(arg, point) for arg in expression.args])


def enclose(expression, point):
    """The least and greatest values that rounding could give, or NaNs if all are outside the domain."""
    if isinstance(expression, Number | Variable):
        return (evaluate(expression, point),) * 2
    spans = [enclose(arg, point) for arg in expression.args]
    if expression.op == "sum":
        values = [_apply("sum", ends) for ends in zip(*spans)]
        size = sum(max(map(abs, span)) for span in spans)
    else:
        # The spans are tiny, so an extreme lies at an end, or at zero where kinks and domain edges are.
        candidates = [(low, high, 0.0) if low < 0 < high else (low, high) for low, high in spans]
        values = [_apply(expression.op, args) for args in itertools.product(*candidates)]
        size = 0.0
    values = [value for value in values if math.isfinite(value)]
    if not values:
        return math.nan, math.nan
    error = ROUNDING * max(size, *map(abs, values))
    return min(values) - error, max(values) + error


def rounding_error(expression, point):
    low, high = enclose(expression, point)
    return (high - low) / 2 if math.isfinite(low) else 0.0


def _apply(op, args):
    if any(map(math.isnan, args)) and not OPERATORS[op].lazy:
        return math.nan
    try:
        return OPERATORS[op].apply(*args)
    except (ValueError, ArithmeticError):
        return math.nan

"""Evaluates the functions of one variable in compiled code. expressions/functions.py is their registry.

Every function has a code and a case in `value_of` and `slope_of`, with which it runs in convex terms. One that has an
envelope of its own in nonconvex terms also needs a case in `point_with_slope`. Only a power uses the exponent.
"""

from typing import Final

from muriqui_cli.kernel.native import (
    INFINITY,
    acos,
    acosh,
    asin,
    asinh,
    atan,
    atanh,
    cos,
    cosh,
    exp,
    fabs,
    log,
    log1p,
    native,
    pow,
    sin,
    sinh,
    sqrt,
    tan,
    tanh,
)

# These follow the codes of the tape's own operations in codes.py.
POWER: Final = 10
EXP: Final = 11
LOG: Final = 12
ENTROPY: Final = 13  # x·log(x)
ABS: Final = 14
SIN: Final = 15
COS: Final = 16
TAN: Final = 17
SINH: Final = 18
COSH: Final = 19
TANH: Final = 20
ASIN: Final = 21
ACOS: Final = 22
ATAN: Final = 23
ASINH: Final = 24
ACOSH: Final = 25
ATANH: Final = 26
# These three have no atom of their own. search/spatial/composites.py finds them.
SOFTPLUS: Final = 27  # log(1 + exp(x))
LOGISTIC: Final = 28  # 1/(1 + exp(-x))
LOG_MEAN: Final = 29  # (x - 1)/log(x), the logarithmic mean of x and 1

_LARGEST_LOGARITHM: Final = 709.0
_BISECTIONS: Final = 62  # of twice that, down to the last digit


@native
def value_of(code: int, exponent: float, x: float) -> float:
    """Return the function's value at x, or its limit if x is a pole or infinite."""
    if code == POWER:
        return x * x if exponent == 2 else pow(x, exponent)
    if code == EXP:
        return exp(x)
    if code == LOG:
        return log(x)
    if code == ENTROPY:
        return x * log(x) if x > 0 else 0.0
    if code == ABS:
        return fabs(x)
    if code == SIN:
        return sin(x)
    if code == COS:
        return cos(x)
    if code == TAN:
        return tan(x)
    if code == SINH:
        return sinh(x)
    if code == COSH:
        return cosh(x)
    if code == TANH:
        return tanh(x)
    if code == ASIN:
        return asin(x)
    if code == ACOS:
        return acos(x)
    if code == ATAN:
        return atan(x)
    if code == ASINH:
        return asinh(x)
    if code == ACOSH:
        return acosh(x)
    if code == SOFTPLUS:
        return max(x, 0.0) + log1p(exp(-fabs(x)))
    if code == LOGISTIC:
        return 1 / (1 + exp(-x))
    if code == LOG_MEAN:
        return x if x == 0 or x == 1 or x == INFINITY else (x - 1) / log(x)
    assert code == ATANH
    return atanh(x)


@native
def slope_of(code: int, exponent: float, x: float) -> float:
    """Return the function's derivative at x. At a kink, return a one-sided derivative."""
    if code == POWER:
        return 2 * x if exponent == 2 else exponent * pow(x, exponent - 1)
    if code == EXP:
        return exp(x)
    if code == LOG:
        return 1 / x if x > 0 else INFINITY
    if code == ENTROPY:
        return log(x) + 1
    if code == ABS:
        return 1.0 if x > 0 else -1.0
    if code == SIN:
        return cos(x)
    if code == COS:
        return -sin(x)
    if code == TAN:
        return 1 + tan(x) * tan(x)
    if code == SINH:
        return cosh(x)
    if code == COSH:
        return sinh(x)
    if code == TANH:
        return 1 - tanh(x) * tanh(x)
    if code == ASIN:
        return pow((1 - x) * (1 + x), -0.5)
    if code == ACOS:
        return -pow((1 - x) * (1 + x), -0.5)
    if code == ATAN:
        return 1 / (1 + x * x)
    if code == ASINH:
        return pow(1 + x * x, -0.5)
    if code == ACOSH:
        return pow((x - 1) * (x + 1), -0.5)
    if code == SOFTPLUS:
        return 1 / (1 + exp(-x))
    if code == LOGISTIC:
        return exp(-fabs(x)) * pow(1 + exp(-fabs(x)), -2.0)
    if code == LOG_MEAN:
        return _log_mean_slope(log(x)) if 0 < x < INFINITY else 0.0 if x > 0 else INFINITY
    assert code == ATANH
    return pow((1 - x) * (1 + x), -1.0)


@native
def _log_mean_slope(t: float) -> float:
    """Return the slope of the logarithmic mean at exp(t). Near zero, a series avoids the cancellation."""
    return (t - 1 + exp(-t)) / (t * t) if fabs(t) > 1e-3 else 0.5 - t / 6 + t * t / 24 - t * t * t / 120


@native
def _log_mean_point(slope: float) -> float:
    """Return where the logarithmic mean has this slope, by bisection. Its slope falls from infinity to zero."""
    low, high = -_LARGEST_LOGARITHM, _LARGEST_LOGARITHM
    for _ in range(_BISECTIONS):
        middle: float = (low + high) / 2
        if _log_mean_slope(middle) > slope:
            low = middle
        else:
            high = middle
    return exp(low)


@native
def point_with_slope(code: int, exponent: float, slope: float) -> float:
    """Return a point p such that the function has this slope nowhere but at p or -p.

    If it has that slope nowhere, any number or a NaN will do, since p is only a candidate for a minimum. Sine and
    cosine have many such points, and univariate_envelope.py finds those itself.
    """
    if code == POWER:
        return slope / 2 if exponent == 2 else pow(fabs(slope / exponent), 1 / (exponent - 1))
    if code == ENTROPY:
        return exp(slope - 1)
    if code == ABS:
        return 0.0
    if code == EXP:
        return log(slope) if slope > 0 else 0.0
    if code == LOG:
        return 1 / slope if slope > 0 else 0.0
    if code == ATAN:
        return sqrt(1 / slope - 1) if slope > 0 else 0.0
    if code == SOFTPLUS:
        return log(slope) - log1p(-slope) if 0 < slope < 1 else 0.0
    if code == LOGISTIC:
        return 2 * log1p(sqrt(1 - 4 * slope)) - log(4 * slope) if slope > 0 else 0.0
    if code == LOG_MEAN:
        return _log_mean_point(slope) if slope > 0 else 0.0
    assert code == TANH
    return log((1 + sqrt(1 - slope)) / sqrt(slope)) if slope > 0 else 0.0


@native
def needs_nonnegative_argument(code: int, exponent: float) -> bool:
    """Return whether a function with an envelope of its own is undefined for negative arguments."""
    return code in (LOG, ENTROPY, LOG_MEAN) or (code == POWER and exponent % 1 != 0)

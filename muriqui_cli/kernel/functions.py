"""The functions of one variable that a nonconvex term may have. Only a power has an exponent."""

from muriqui_cli.kernel.codes import ABS, ATAN, COS, ENTROPY, EXP, LOG, POWER, SIN, TANH
from muriqui_cli.kernel.native import INFINITY, atan, cos, exp, fabs, log, native, pow, sin, sqrt, tanh


@native
def value_of(code: int, exponent: float, x: float) -> float:
    """At a pole or an infinite x, the limit."""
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
    return tanh(x) if code == TANH else atan(x)


@native
def slope_of(code: int, exponent: float, x: float) -> float:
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
    return 1 - tanh(x) * tanh(x) if code == TANH else 1 / (1 + x * x)


@native
def point_with_slope(code: int, exponent: float, slope: float) -> float:
    """The function has this slope nowhere but there or at its negative. A NaN is nowhere. Not for a wave."""
    if code == POWER:
        return slope / 2 if exponent == 2 else pow(fabs(slope / exponent), 1 / (exponent - 1))
    if code == ENTROPY:
        return exp(slope - 1)
    if code == ABS or not slope > 0:
        return 0.0
    if code == EXP:
        return log(slope)
    if code == LOG:
        return 1 / slope
    return sqrt(1 / slope - 1) if code == ATAN else log((1 + sqrt(1 - slope)) / sqrt(slope))


@native
def needs_nonnegative_argument(code: int, exponent: float) -> bool:
    return code in (LOG, ENTROPY) or (code == POWER and exponent % 1 != 0)

"""This module is the registry of the functions of one variable: all that the solver knows of each is in `UNARY`.

The reader, the exact arithmetic, the convexity rules, the cuts and the spatial relaxation all take what they need
from there. Only a function's compiled value and slope are elsewhere, in kernel/functions.py.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import lru_cache, partial
from typing import NamedTuple, Protocol

from muriqui_cli.expressions.expression import Atom, Sum, combine
from muriqui_cli.kernel import functions as kernel
from muriqui_cli.numerics import intervals as iv
from muriqui_cli.numerics.intervals import EVERYTHING, INF, Interval

Enclosure = Callable[[Interval], Interval]
KINKS = ("abs", "max", "min")
_NEAR_UNDERFLOW = 1e-200  # it stays positive when a weight multiplies it
_QUARTER_TURN = 1.5707963267948968  # π/2, rounded up


class NonconvexLifting(Protocol):
    """A NonconvexLifting adds the terms of a spatial relaxation. Arguments and results are affine in its columns."""

    def function(self, code: int, argument: Sum) -> Sum:
        """Add and return a column that equals the kernel's function of the argument, and is relaxed by its envelope."""

    def inverse_function(self, code: int, argument: Sum, branch: Interval) -> Sum:
        """Add and return a column within `branch` at which the kernel's function equals the argument."""

    def power(self, base: Sum, exponent: float) -> Sum:
        """Return an affine expression in the columns that equals base^exponent."""

    def quotient(self, numerator: Sum, denominator: Sum) -> Sum:
        """Return an affine expression in the columns that equals numerator/denominator."""


Envelope = Callable[[NonconvexLifting, Sum], Sum]


class Unary(NamedTuple):
    """A Unary describes one function of one variable.

    Its curvature is read from the sign of `second_derivative`. Across a pole, both derivatives must be enclosed by the
    entire line, so that no sign is concluded.
    """

    value: Callable[[float], float]  # raises ValueError outside the domain and at a pole
    image: Enclosure  # of an interval within the domain
    slope: Enclosure
    second_derivative: Enclosure
    kernel_code: int | None = None  # in kernel/functions.py
    opcode: int | None = None  # in .nl files, if they have one
    casadi_name: str | None = None  # where CasADi does not call it by its name here
    domain: Interval = EVERYTHING
    poles: tuple[float, ...] = ()  # the ends of the domain at which it has no value
    inverse: Callable[[float], float] | None = None  # of an increasing function, for level sets
    is_periodic: bool = False
    envelope: Envelope | None = None  # without one, a spatial relaxation knows only the function's range


def _own_envelope(code: int) -> Envelope:
    """Return the relaxation of a function whose estimators the kernel computes from `point_with_slope`."""
    return lambda lifting, x: lifting.function(code, x)


def _envelope_of_inverse(code: int, branch: Interval) -> Envelope:
    """Return the relaxation of a function whose inverse on this branch has an envelope of its own."""
    return lambda lifting, x: lifting.inverse_function(code, x, branch)


def _as_exponentials(sign: float, lifting: NonconvexLifting, x: Sum) -> Sum:
    """Add the terms of (exp(x) + sign·exp(-x))/2 and return that sum, which is cosh or sinh."""
    rising, falling = lifting.function(kernel.EXP, x), lifting.function(kernel.EXP, x.scaled(-1.0))
    return combine([(0.5, rising), (0.5 * sign, falling)])


def _as_logarithm(constant: float, lifting: NonconvexLifting, x: Sum) -> Sum:
    """Add the terms of log(x + √(x² + constant)) and return its column, which is asinh or acosh."""
    return lifting.function(kernel.LOG, x + lifting.power(lifting.power(x, 2.0).shifted(constant), 0.5))


def _as_sine_over_cosine(lifting: NonconvexLifting, x: Sum) -> Sum:
    """Return tan(x), lifted as sin(x)/cos(x)."""
    return lifting.quotient(lifting.function(kernel.SIN, x), lifting.function(kernel.COS, x))


def _quadric(constant: float, sign: float, exponent: float, x: Interval) -> Interval:
    """Enclose (constant + sign·x²)^exponent over the part of x where the base is not negative."""
    return iv.power(iv.clip(iv.add(iv.point(constant), iv.scale(sign, iv.power(x, 2))), (0.0, INF)), exponent)


def _arc_derivatives(constant: float, sign: float, exponent: float) -> tuple[Enclosure, Enclosure]:
    """Return enclosures of the slope (constant + sign·x²)^exponent of an arc function, and of its derivative."""
    return (
        partial(_quadric, constant, sign, exponent),
        lambda x: iv.multiply(iv.scale(2 * sign * exponent, x), _quadric(constant, sign, exponent - 1, x)),
    )


def _negated(enclosure: Enclosure) -> Enclosure:
    """Return the enclosure of -f, given that of f."""
    return lambda x: iv.scale(-1.0, enclosure(x))


def _exp_derivative(x: Interval) -> Interval:
    """Enclose exp(x), but not by zero alone where it underflows, or exp would pass for a constant there."""
    low, high = iv.exp(x)
    return low, max(high, _NEAR_UNDERFLOW)


def _cosh(x: Interval) -> Interval:
    """Enclose cosh(x)."""
    return iv.increasing(math.cosh, iv.absolute(x))


def _tan_slope(x: Interval) -> Interval:
    """Enclose 1 + tan²(x), by the entire line if x holds a pole."""
    image = iv.tan(x)
    return EVERYTHING if image == EVERYTHING else _quadric(1, 1, 1, image)


def _tanh_slope(x: Interval) -> Interval:
    """Enclose 1 - tanh²(x)."""
    return _quadric(1, -1, 1, _tanh(x))


def _sign(x: Interval) -> Interval:
    """Enclose the slope of the absolute value over x. At an end of zero, the slope from within x counts."""
    return (1.0 if x[0] >= 0 else -1.0), (-1.0 if x[1] <= 0 and x[0] < 0 else 1.0)


_sinh = partial(iv.increasing, math.sinh)
_tanh = partial(iv.increasing, math.tanh)
_asin_slope, _asin_second_derivative = _arc_derivatives(1, -1, -0.5)

UNARY: dict[str, Unary] = {
    "identity": Unary(float, lambda x: x, lambda x: (1.0, 1.0), lambda x: (0.0, 0.0)),
    # The kink counts even at an end of the interval: the slope 0 that it is given there is no tangent to -|x|.
    "abs": Unary(
        abs, iv.absolute, _sign, lambda x: (0.0, INF if x[0] <= 0 <= x[1] else 0.0),
        kernel.ABS, opcode=15, casadi_name="fabs", envelope=_own_envelope(kernel.ABS),
    ),
    "exp": Unary(
        math.exp, iv.exp, _exp_derivative, _exp_derivative,
        kernel.EXP, opcode=44, inverse=math.log, envelope=_own_envelope(kernel.EXP),
    ),
    "log": Unary(
        math.log, iv.log, lambda x: iv.power(x, -1), _negated(lambda x: iv.power(x, -2)),
        kernel.LOG, opcode=43, domain=(0.0, INF), poles=(0.0,), inverse=math.exp, envelope=_own_envelope(kernel.LOG),
    ),
    "sin": Unary(
        math.sin, iv.sin, iv.cos, _negated(iv.sin),
        kernel.SIN, opcode=41, is_periodic=True, envelope=_own_envelope(kernel.SIN),
    ),
    "cos": Unary(
        math.cos, iv.cos, _negated(iv.sin), _negated(iv.cos),
        kernel.COS, opcode=46, is_periodic=True, envelope=_own_envelope(kernel.COS),
    ),
    "tan": Unary(
        math.tan, iv.tan, _tan_slope, lambda x: iv.multiply(iv.scale(2, iv.tan(x)), _tan_slope(x)),
        kernel.TAN, opcode=38, is_periodic=True, envelope=_as_sine_over_cosine,
    ),
    "sinh": Unary(
        math.sinh, _sinh, _cosh, _sinh,
        kernel.SINH, opcode=40, inverse=math.asinh, envelope=partial(_as_exponentials, -1.0),
    ),
    "cosh": Unary(
        math.cosh, _cosh, _sinh, _cosh,
        kernel.COSH, opcode=45, envelope=partial(_as_exponentials, 1.0),
    ),
    "tanh": Unary(
        math.tanh, _tanh, _tanh_slope, lambda x: iv.multiply(iv.scale(-2, _tanh(x)), _tanh_slope(x)),
        kernel.TANH, opcode=37, envelope=_own_envelope(kernel.TANH),
    ),
    "asin": Unary(
        math.asin, partial(iv.increasing, math.asin), _asin_slope, _asin_second_derivative,
        kernel.ASIN, opcode=51, domain=(-1.0, 1.0),
        envelope=_envelope_of_inverse(kernel.SIN, (-_QUARTER_TURN, _QUARTER_TURN)),
    ),
    "acos": Unary(
        math.acos, lambda x: (math.acos(x[1]), math.acos(x[0])),
        _negated(_asin_slope), _negated(_asin_second_derivative),
        kernel.ACOS, opcode=53, domain=(-1.0, 1.0), envelope=_envelope_of_inverse(kernel.COS, (0.0, 2 * _QUARTER_TURN)),
    ),
    "atan": Unary(
        math.atan, partial(iv.increasing, math.atan), *_arc_derivatives(1, 1, -1),
        kernel.ATAN, opcode=49, envelope=_own_envelope(kernel.ATAN),
    ),
    "asinh": Unary(
        math.asinh, partial(iv.increasing, math.asinh), *_arc_derivatives(1, 1, -0.5),
        kernel.ASINH, opcode=50, envelope=partial(_as_logarithm, 1.0),
    ),
    "acosh": Unary(
        math.acosh, partial(iv.increasing, math.acosh), *_arc_derivatives(-1, 1, -0.5),
        kernel.ACOSH, opcode=52, domain=(1.0, INF), envelope=partial(_as_logarithm, -1.0),
    ),
    "atanh": Unary(
        math.atanh, partial(iv.increasing, math.atanh), *_arc_derivatives(1, -1, -1),
        kernel.ATANH, opcode=47, domain=(-1.0, 1.0), poles=(-1.0, 1.0),
        envelope=_envelope_of_inverse(kernel.TANH, EVERYTHING),
    ),
}  # fmt: skip
PERIODIC = tuple(name for name, function in UNARY.items() if function.is_periodic)


@lru_cache(maxsize=256)
def power_function(exponent: float) -> Unary:
    """Return the description of x^exponent, like those in UNARY."""

    def derivative(factor: float, order: int, x: Interval) -> Interval:
        """Enclose factor·x^(exponent - order), by the entire line across a pole."""
        if exponent < 0 and x[0] < 0 < x[1]:
            return EVERYTHING
        return iv.scale(factor, iv.power(x, exponent - order))

    return Unary(
        lambda x: math.pow(x, exponent),
        lambda x: iv.power(x, exponent),
        partial(derivative, exponent, 1),
        partial(derivative, exponent * (exponent - 1), 2),
        kernel.POWER,
        domain=EVERYTHING if float(exponent).is_integer() else (0.0, INF),
        poles=(0.0,) if exponent < 0 else (),
        inverse=lambda y: math.pow(y, 1 / exponent),  # the branch on x ≥ 0
    )


def unary_of(atom: Atom) -> Unary | None:
    """Return the function of one variable that the atom applies, or None if it is another kind of operation."""
    return power_function(atom.powers[0]) if atom.op == "power" else UNARY.get(atom.op)


def operands(atom: Atom) -> list[tuple[Unary | None, Sum]]:
    """Return the pairs (f, u) for which the atom is Π f(u), with f = None if the atom is no such product.

    The pairs of a relative entropy only stand for its domain.
    """
    if atom.op == "rel_entr":
        return [(power_function(0.5), argument) for argument in atom.args]
    if atom.op == "product":
        return [(power_function(p), base) for base, p in zip(atom.args, atom.powers)]
    return [(unary_of(atom), atom.args[0])]

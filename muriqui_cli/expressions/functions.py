"""The functions of one argument: values, domains, and enclosures of the first two derivatives."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import lru_cache, partial
from typing import NamedTuple

from muriqui_cli.expressions.expression import Atom, Sum, atoms_below
from muriqui_cli.numerics import intervals as iv
from muriqui_cli.numerics.intervals import EVERYTHING, INF, Interval

Enclosure = Callable[[Interval], Interval]
KINKS = ("abs", "max", "min")
PERIODIC = ("sin", "cos", "tan")
_NEAR_UNDERFLOW = 1e-200  # it stays positive when a weight multiplies it


class Unary(NamedTuple):
    """Across a pole, `slope` and `bend` give the whole line, so that no sign is concluded."""

    value: Callable[[float], float]
    image: Enclosure
    slope: Enclosure
    bend: Enclosure
    domain: Interval = EVERYTHING
    inverse: Callable[[float], float] | None = None


def _quadric(constant: float, sign: float, exponent: float, x: Interval) -> Interval:
    """(constant + sign·x²)^exponent, where the base is not negative."""
    return iv.power(iv.clip(iv.add(iv.point(constant), iv.scale(sign, iv.power(x, 2))), (0.0, INF)), exponent)


def _arc(
    value: Callable[[float], float], constant: float, sign: float, exponent: float, domain: Interval = EVERYTHING
) -> Unary:
    """An inverse circular or hyperbolic function: its slope is (constant + sign·x²)^exponent."""
    return Unary(
        value,
        partial(iv.increasing, value),
        partial(_quadric, constant, sign, exponent),
        lambda x: iv.multiply(iv.scale(2 * sign * exponent, x), _quadric(constant, sign, exponent - 1, x)),
        domain,
    )


def _negated(enclosure: Enclosure) -> Enclosure:
    return lambda x: iv.scale(-1.0, enclosure(x))


def _exp_derivative(x: Interval) -> Interval:
    """Enclose it by an interval that is not just zero where it underflows, or exp would pass for a constant there."""
    low, high = iv.exp(x)
    return low, max(high, _NEAR_UNDERFLOW)


def _cosh(x: Interval) -> Interval:
    return iv.increasing(math.cosh, iv.absolute(x))


def _tan_slope(x: Interval) -> Interval:
    image = iv.tan(x)
    return EVERYTHING if image == EVERYTHING else _quadric(1, 1, 1, image)


def _sign(x: Interval) -> Interval:
    return (1.0 if x[0] >= 0 else -1.0), (-1.0 if x[1] <= 0 and x[0] < 0 else 1.0)


_sinh = partial(iv.increasing, math.sinh)
_tanh = partial(iv.increasing, math.tanh)
_asin = _arc(math.asin, 1, -1, -0.5, (-1.0, 1.0))

UNARY: dict[str, Unary] = {
    "identity": Unary(float, lambda x: x, lambda x: (1.0, 1.0), lambda x: (0.0, 0.0)),
    # The kink counts even at an end of the interval: the slope 0 that it is given there is no tangent to -|x|.
    "abs": Unary(abs, iv.absolute, _sign, lambda x: (0.0, INF if x[0] <= 0 <= x[1] else 0.0)),
    "exp": Unary(math.exp, iv.exp, _exp_derivative, _exp_derivative, inverse=math.log),
    "log": Unary(
        math.log, iv.log, lambda x: iv.power(x, -1), _negated(lambda x: iv.power(x, -2)), (0.0, INF), math.exp
    ),
    "sin": Unary(math.sin, iv.sin, iv.cos, _negated(iv.sin)),
    "cos": Unary(math.cos, iv.cos, _negated(iv.sin), _negated(iv.cos)),
    "tan": Unary(math.tan, iv.tan, _tan_slope, lambda x: iv.multiply(iv.scale(2, iv.tan(x)), _tan_slope(x))),
    "sinh": Unary(math.sinh, _sinh, _cosh, _sinh, inverse=math.asinh),
    "cosh": Unary(math.cosh, _cosh, _sinh, _cosh),
    "tanh": Unary(
        math.tanh,
        _tanh,
        lambda x: _quadric(1, -1, 1, _tanh(x)),
        lambda x: iv.multiply(iv.scale(-2, _tanh(x)), _quadric(1, -1, 1, _tanh(x))),
    ),
    "asin": _asin,
    "acos": Unary(
        math.acos, lambda x: (math.acos(x[1]), math.acos(x[0])), _negated(_asin.slope), _negated(_asin.bend), (-1, 1)
    ),
    "atan": _arc(math.atan, 1, 1, -1),
    "asinh": _arc(math.asinh, 1, 1, -0.5),
    "acosh": _arc(math.acosh, -1, 1, -0.5, (1.0, INF)),
    "atanh": _arc(math.atanh, 1, -1, -1, (-1.0, 1.0)),
}


@lru_cache(maxsize=256)
def power_function(exponent: float) -> Unary:
    def derivative(factor: float, order: int, x: Interval) -> Interval:
        if exponent < 0 and x[0] < 0 < x[1]:
            return EVERYTHING
        return iv.scale(factor, iv.power(x, exponent - order))

    return Unary(
        lambda x: math.pow(x, exponent),
        lambda x: iv.power(x, exponent),
        partial(derivative, exponent, 1),
        partial(derivative, exponent * (exponent - 1), 2),
        EVERYTHING if float(exponent).is_integer() else (0.0, INF),
        lambda y: math.pow(y, 1 / exponent),  # the branch on x ≥ 0
    )


def unary_of(atom: Atom) -> Unary | None:
    return power_function(atom.powers[0]) if atom.op == "power" else UNARY.get(atom.op)


def operands(atom: Atom) -> list[tuple[Unary | None, Sum]]:
    """The atom as a product of functions of one argument; None for an atom that is not one.

    Those of a relative entropy only stand for its domain.
    """
    if atom.op == "rel_entr":
        return [(power_function(0.5), argument) for argument in atom.args]
    if atom.op == "product":
        return [(power_function(p), base) for base, p in zip(atom.args, atom.powers)]
    return [(unary_of(atom), atom.args[0])]


class Edge(NamedTuple):
    """Where an argument leaves a function's domain."""

    argument: Sum
    at: float
    inside: int  # the side that the domain lies on, or zero for both
    is_pole: bool


EDGES = {
    **dict.fromkeys(("log", "pow"), ((0.0, 1, True),)),
    **dict.fromkeys(("asin", "acos"), ((-1.0, 1, False), (1.0, -1, False))),
    "atanh": ((-1.0, 1, True), (1.0, -1, True)),
    "acosh": ((1.0, 1, False),),
}


def edges_of(atom: Atom) -> list[Edge]:
    if atom.powers:
        return [Edge(base, 0.0, int(p % 1 > 0), p < 0) for base, p in zip(atom.args, atom.powers) if p < 0 or p % 1]
    if atom.op == "rel_entr":
        return [Edge(atom.args[0], 0.0, 1, False), Edge(atom.args[1], 0.0, 1, True)]
    return [Edge(atom.args[0], *edge) for edge in EDGES.get(atom.op, ())]


def is_total(expression: Sum) -> bool:
    """Whether it is defined everywhere."""
    return all(
        atom.op != "pow"
        and min(atom.powers, default=1.0) > 0
        and all(function is None or function.domain == EVERYTHING for function, _ in operands(atom))
        for atom in atoms_below(expression.atoms)
    )

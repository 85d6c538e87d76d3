"""Interval arithmetic on (low, high) pairs. A result encloses the function over the part of its domain in the input."""

from __future__ import annotations

import math
import sys
from collections.abc import Callable

Interval = tuple[float, float]
INF = math.inf
EVERYTHING: Interval = (-INF, INF)


def point(value: float) -> Interval:
    return value, value


def add(*terms: Interval) -> Interval:
    low = high = 0.0
    for term in terms:
        low += term[0]
        high += term[1]
    if high > -INF and low < INF:
        return low, high
    return _after_overflow(low if low == low else -INF, high if high == high else INF)


def scale(factor: float, x: Interval) -> Interval:
    if factor == 0:
        return 0.0, 0.0
    return (factor * x[0], factor * x[1]) if factor > 0 else (factor * x[1], factor * x[0])


def multiply(x: Interval, y: Interval) -> Interval:
    corners = [a * b if a and b else 0.0 for a in x for b in y]
    return min(corners), max(corners)


def clip(x: Interval, domain: Interval) -> Interval:
    return min(max(x[0], domain[0]), domain[1]), max(min(x[1], domain[1]), domain[0])


def absolute(x: Interval) -> Interval:
    return max(x[0], -x[1], 0.0), max(-x[0], x[1])


def _power_of_magnitude(value: float, exponent: float) -> float:
    try:
        return math.pow(value, exponent)
    except (OverflowError, ValueError):
        return INF


def power(x: Interval, exponent: float) -> Interval:
    if exponent == 0:
        return 1.0, 1.0
    if exponent % 2 == 1 and x[0] < 0:
        if x[1] <= 0:
            return scale(-1.0, power(absolute(x), exponent))
        if exponent < 0:
            return EVERYTHING
        return -_power_of_magnitude(-x[0], exponent), _power_of_magnitude(x[1], exponent)
    low, high = absolute(x) if exponent % 2 == 0 else clip(x, (0.0, INF))
    ends = _power_of_magnitude(abs(low), exponent), _power_of_magnitude(abs(high), exponent)
    return _after_overflow(min(ends), max(ends))


def _after_overflow(low: float, high: float) -> Interval:
    """A value that overflows is only known to be past the largest float, which matters to a logarithm of it."""
    return min(low, sys.float_info.max), max(high, -sys.float_info.max)


def increasing(function: Callable[[float], float], x: Interval) -> Interval:
    """The image under an increasing function that fails only where it is infinite."""

    def limit(value: float) -> float:
        try:
            return function(value)
        except (OverflowError, ValueError):
            return INF if value > 0 else -INF

    return _after_overflow(limit(x[0]), limit(x[1]))


def exp(x: Interval) -> Interval:
    return increasing(math.exp, x)


def log(x: Interval) -> Interval:
    return increasing(math.log, clip(x, (0.0, INF)))


def relative_entropy(mass: Interval, reference: Interval) -> Interval:
    """It is convex, and falls as the reference rises."""

    def at(y: float, z: float) -> float:
        return 0.0 if y == 0 else INF if z == 0 or y == INF else y * (math.log(y) - math.log(z))

    (first, last), (low, high) = clip(mass, (0.0, INF)), clip(reference, (0.0, INF))
    least = -INF if high == INF and last > 0 else at(min(max(high / math.e, first), last), high)
    ends = least, max(at(first, low), at(last, low))
    rounding = 1e-12 * min(last, high)  # of the two logarithms, which may cancel
    return _after_overflow(ends[0] - rounding, ends[1] + rounding)


def meets_lattice(x: Interval, offset: float, period: float) -> bool:
    """Whether offset + k·period lies in x for some whole k."""
    if not x[1] - x[0] < period:
        return True
    return math.ceil((x[0] - offset) / period) <= math.floor((x[1] - offset) / period)


def _wave(function: Callable[[float], float], crest: float, x: Interval) -> Interval:
    if not x[1] - x[0] < math.tau:
        return -1.0, 1.0
    ends = function(x[0]), function(x[1])
    low = -1.0 if meets_lattice(x, crest + math.pi, math.tau) else min(ends)
    return low, 1.0 if meets_lattice(x, crest, math.tau) else max(ends)


def sin(x: Interval) -> Interval:
    return _wave(math.sin, math.pi / 2, x)


def cos(x: Interval) -> Interval:
    return _wave(math.cos, 0.0, x)


def tan(x: Interval) -> Interval:
    return EVERYTHING if meets_lattice(x, math.pi / 2, math.pi) else (math.tan(x[0]), math.tan(x[1]))

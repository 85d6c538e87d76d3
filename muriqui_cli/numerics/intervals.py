"""This module does interval arithmetic on (low, high) pairs.

A result encloses the function over the part of the input that lies in its domain. Ends are not rounded outward.
"""

from __future__ import annotations

import math
import sys
from collections.abc import Callable

Interval = tuple[float, float]
INF = math.inf
EVERYTHING: Interval = (-INF, INF)


def point(value: float) -> Interval:
    """Return the interval that holds only this value."""
    return value, value


def add(*terms: Interval) -> Interval:
    """Enclose the sum. An end at which opposite infinities meet is left unbounded."""
    low = high = 0.0
    for term in terms:
        low += term[0]
        high += term[1]
    if high > -INF and low < INF:
        return low, high
    return _clamp_overflow(low if low == low else -INF, high if high == high else INF)


def scale(factor: float, x: Interval) -> Interval:
    """Enclose factor·x. A factor of zero gives zero, even for an infinite x."""
    if factor == 0:
        return 0.0, 0.0
    return (factor * x[0], factor * x[1]) if factor > 0 else (factor * x[1], factor * x[0])


def multiply(x: Interval, y: Interval) -> Interval:
    """Enclose x·y, taking 0·∞ as zero."""
    corners = [a * b if a and b else 0.0 for a in x for b in y]
    return min(corners), max(corners)


def clip(x: Interval, domain: Interval) -> Interval:
    """Return the intersection of x with the domain, or the domain's nearest end if they do not meet."""
    return min(max(x[0], domain[0]), domain[1]), max(min(x[1], domain[1]), domain[0])


def absolute(x: Interval) -> Interval:
    """Enclose |x|."""
    return max(x[0], -x[1], 0.0), max(-x[0], x[1])


def _power_of_magnitude(value: float, exponent: float) -> float:
    """Return value^exponent for value ≥ 0, or infinity on overflow and at the pole."""
    try:
        return math.pow(value, exponent)
    except (OverflowError, ValueError):
        return INF


def power(x: Interval, exponent: float) -> Interval:
    """Enclose x^exponent. A fractional exponent applies only to the part of x that is not negative."""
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
    return _clamp_overflow(min(ends), max(ends))


def _clamp_overflow(low: float, high: float) -> Interval:
    """Return the interval with a lower end of +∞, or an upper end of -∞, moved to the last finite float.

    A value that overflows is only known to be past the largest float, which matters to a logarithm of it.
    """
    return min(low, sys.float_info.max), max(high, -sys.float_info.max)


def increasing(function: Callable[[float], float], x: Interval) -> Interval:
    """Return the image of x under an increasing function that raises an error only where it is infinite."""

    def limit(value: float) -> float:
        """Return the function's value, or where it raises, +∞ for a positive argument and -∞ for any other."""
        try:
            return function(value)
        except (OverflowError, ValueError):
            return INF if value > 0 else -INF

    return _clamp_overflow(limit(x[0]), limit(x[1]))


def exp(x: Interval) -> Interval:
    return increasing(math.exp, x)


def log(x: Interval) -> Interval:
    return increasing(math.log, clip(x, (0.0, INF)))


def relative_entropy(mass: Interval, reference: Interval) -> Interval:
    """Enclose mass·log(mass/reference), which is convex and falls as the reference rises."""

    def at(y: float, z: float) -> float:
        """Return y·log(y/z), or its limit where y or z is zero or y is infinite."""
        return 0.0 if y == 0 else INF if z == 0 or y == INF else y * (math.log(y) - math.log(z))

    (first, last), (low, high) = clip(mass, (0.0, INF)), clip(reference, (0.0, INF))
    least = -INF if high == INF and last > 0 else at(min(max(high / math.e, first), last), high)
    ends = least, max(at(first, low), at(last, low))
    rounding = 1e-12 * min(last, high)  # of the two logarithms, which may cancel
    return _clamp_overflow(ends[0] - rounding, ends[1] + rounding)


def meets_lattice(x: Interval, offset: float, period: float) -> bool:
    """Return whether offset + k·period lies in x for some integer k."""
    if not x[1] - x[0] < period:
        return True
    return math.ceil((x[0] - offset) / period) <= math.floor((x[1] - offset) / period)


def _sinusoid(function: Callable[[float], float], crest: float, x: Interval) -> Interval:
    """Return the image of x under sine or cosine, given an angle `crest` at which the function is 1."""
    if not x[1] - x[0] < math.tau:
        return -1.0, 1.0
    ends = function(x[0]), function(x[1])
    low = -1.0 if meets_lattice(x, crest + math.pi, math.tau) else min(ends)
    return low, 1.0 if meets_lattice(x, crest, math.tau) else max(ends)


def sin(x: Interval) -> Interval:
    return _sinusoid(math.sin, math.pi / 2, x)


def cos(x: Interval) -> Interval:
    return _sinusoid(math.cos, 0.0, x)


def tan(x: Interval) -> Interval:
    """Enclose tan(x), by the entire line if x holds a pole."""
    return EVERYTHING if meets_lattice(x, math.pi / 2, math.pi) else (math.tan(x[0]), math.tan(x[1]))

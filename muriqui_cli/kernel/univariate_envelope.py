"""Computes linear underestimators and implied bounds for a nonconvex term w = f(x).

An underestimator of sign * f is given by its slope alone. Its offset is the minimum of sign * f(x) - slope * x over the
interval, which lies at an end or where f has that slope. Any slope therefore gives a valid estimator.

`bounds` holds the lower and upper bound of w, and then those of x.
"""

from typing import Final

from muriqui_cli.kernel.functions import (
    ABS,
    COS,
    EXP,
    LOG,
    POWER,
    SIN,
    SOFTPLUS,
    needs_nonnegative_argument,
    point_with_slope,
    slope_of,
    value_of,
)
from muriqui_cli.kernel.intervals import LARGEST, ROUNDING, intersect_outwards, rounded_up, times
from muriqui_cli.kernel.native import INFINITY, Doubles, acos, ceil, exp, fabs, floor, log, native, pow
from muriqui_cli.numerics.tolerances import UNDERFLOW

_TAU: Final = 6.283185307179586
_LARGEST_PERIODIC_ARGUMENT: Final = 1e6  # beyond it, rounding hides where the extrema of sin and cos lie
_MOST_CHORDS: Final = 8
_CONTACT_TOLERANCE: Final = 1e-10  # relative; an estimator this near to the function touches it


@native
class UnivariateEnvelope:
    """Works on one function sign * f over one interval at a time, which `select` sets."""

    _code: int
    _exponent: float
    _sign: float
    _low: float
    _high: float
    _minimum: float
    _minimizer: float

    @native
    def select(self, code: int, exponent: float, sign: float, bounds: Doubles) -> None:
        """Set the function, its sign and the interval of x for the calls that follow."""
        self._code, self._exponent, self._sign = code, exponent, sign
        low, high = bounds[2], bounds[3]
        if needs_nonnegative_argument(code, exponent):
            low, high = max(low, 0.0), max(high, 0.0)
        self._low, self._high = low + 0.0, -(0.0 - high)  # a zero's sign tells on which side of a pole x lies

    @native
    def value_at(self, x: float) -> float:
        """Return sign * f at the point of the interval that is nearest to x."""
        return self._sign * value_of(self._code, self._exponent, self._clip(x))

    @native
    def _clip(self, x: float) -> float:
        return self._low if x <= self._low else self._high if x >= self._high else x

    @native
    def min_offset(self, slope: float) -> float:
        """Return a safe lower bound on sign * f(x) - slope * x over the interval. Remember where the minimum is."""
        self._minimum, self._minimizer = LARGEST, self._low
        if self._code in (SIN, COS):
            self._consider_periodic(slope)
            return self._minimum
        self._consider(self._low, slope)
        self._consider(self._high, slope)
        stationary = point_with_slope(self._code, self._exponent, self._sign * slope)
        if self._low < stationary < self._high:
            self._consider(stationary, slope)
        if self._low < -stationary < self._high:
            self._consider(-stationary, slope)
        if self._low < 0 < self._high:
            self._consider(0.0, slope)
            self._consider(-0.0, slope)
        return self._minimum

    @native
    def _consider(self, x: float, slope: float) -> None:
        """Lower `_minimum` to the value of sign * f(x) - slope * x, rounded down. An infinite x gives the limit."""
        value = self._sign * value_of(self._code, self._exponent, x)
        if fabs(x) == INFINITY and slope != 0:
            rise = (self._sign * slope_of(self._code, self._exponent, x) - slope) * (1.0 if x > 0 else -1.0)
            # Where the two slopes are nearly equal, the minimum may lie beyond the floats.
            rises: bool = rise >= 0 if self._code == ABS else rise > 0 and self._rises_before_overflow(x, slope)
            value = INFINITY if rises else -INFINITY
        elif fabs(value) < INFINITY:
            value -= times(slope, x) + ROUNDING * (1 + fabs(self._exponent)) * (fabs(value) + fabs(times(slope, x)))
        if not value >= self._minimum:
            self._minimum, self._minimizer = (value if value == value else -INFINITY), x

    @native
    def _rises_before_overflow(self, end: float, slope: float) -> bool:
        """Return whether sign * f(x) - slope * x is already rising towards this infinite end at the largest floats."""
        far = LARGEST if end > 0 else -LARGEST
        return (self._sign * slope_of(self._code, self._exponent, far) - slope) * far > 0

    @native
    def _consider_periodic(self, slope: float) -> None:
        """Consider the ends of the interval, and the first and last local minimum of a sine or cosine in it."""
        low, high = self._low, self._high
        if max(-low, high) > _LARGEST_PERIODIC_ARGUMENT:
            least = -1 - max(times(slope, low), times(slope, high))
            self._minimum = least - ROUNDING * fabs(least)
            return
        self._consider(low, slope)
        self._consider(high, slope)
        if fabs(slope) <= 1:
            trough = -self._sign * acos(self._sign * slope) - (_TAU / 4 if self._code == COS else 0.0)
            self._consider(self._clip(trough + _TAU * ceil((low - trough) / _TAU)), slope)
            self._consider(self._clip(trough + _TAU * floor((high - trough) / _TAU)), slope)

    @native
    def best_slope(self, x: float, steepest: float) -> float:
        """Return the slope of the convex envelope at x, limited to `steepest` in size.

        That is the tangent's slope if the tangent stays below the function. Otherwise a sequence of chords converges to
        it.
        """
        x = self._clip(x)
        best = min(max(self._sign * slope_of(self._code, self._exponent, x), -steepest), steepest)
        value, height = self.value_at(x), self.min_offset(best) + best * x
        if value - height <= _CONTACT_TOLERANCE * fabs(height):
            return best
        left, right = self._finite_or(self._low, x), self._finite_or(self._high, x)
        for _ in range(_MOST_CHORDS if left < right else 0):
            at_left = self.value_at(left)
            slope = min(max((self.value_at(right) - at_left) / (right - left), -steepest), steepest)
            reached = self.min_offset(slope) + slope * x
            if reached > height:
                best, height = slope, reached
            chord = at_left + slope * (x - left)
            if not chord - reached > _CONTACT_TOLERANCE * (fabs(chord) + fabs(slope * x)) or not reached > -INFINITY:
                break
            if self._minimizer < x:
                left = self._minimizer
            else:
                right = self._minimizer
            if not left < right:
                break
        return best

    @native
    def _finite_or(self, end: float, x: float) -> float:
        """Return the end of the interval if it and the function's value there are finite, and otherwise x."""
        return end if fabs(end) + fabs(self.value_at(end)) < LARGEST else x

    @native
    def tighten_bounds(self, code: int, exponent: float, bounds: Doubles) -> None:
        """Tighten the bounds of w from those of x, and for an invertible f those of x from those of w.

        This replaces the earlier `select`.
        """
        if needs_nonnegative_argument(code, exponent):
            bounds[2] = max(bounds[2], 0.0)
        self.select(code, exponent, 1.0, bounds)
        least = self.min_offset(0.0)
        self._sign = -1.0
        intersect_outwards(bounds, 0, least, -self.min_offset(0.0))
        low, high = -rounded_up(-bounds[0]), rounded_up(bounds[1])
        if code == EXP:
            intersect_outwards(bounds, 2, log(low), log(max(high, UNDERFLOW)))
        elif code == LOG:
            intersect_outwards(bounds, 2, exp(low), exp(high))
        elif code == SOFTPLUS:  # which exceeds x, and is within log(2) of it where x is positive
            intersect_outwards(bounds, 2, low - 1 if low > 1 else -INFINITY, high)
        elif code in (POWER, ABS) and low <= high:
            _tighten_base(exponent if code == POWER else 1.0, code == POWER and fabs(exponent % 2) == 1, bounds)


@native
def _tighten_base(exponent: float, is_odd: bool, bounds: Doubles) -> None:
    """Tighten the bounds of x from those of w = x^exponent, to the hull of its positive and negative parts."""
    low, high = -rounded_up(-bounds[0]), rounded_up(bounds[1])
    first, last = INFINITY, -INFINITY
    for side in range(2):
        least, most = (-high if side and is_odd else low), (-low if side and is_odd else high)
        if most < 0:
            continue
        one, other = (
            pow(max(least, 0.0) + 0.0, 1 / exponent),
            pow(max(most, UNDERFLOW) if exponent < 0 else most + 0.0, 1 / exponent),
        )
        near, far = -rounded_up(-min(one, other)), rounded_up(max(one, other))
        near, far = max(near, -bounds[3] if side else bounds[2]), min(far, -bounds[2] if side else bounds[3])
        if near <= far:
            first, last = min(first, -far if side else near), max(last, -near if side else far)
    if first <= last:
        bounds[2], bounds[3] = max(bounds[2], first), min(bounds[3], last)

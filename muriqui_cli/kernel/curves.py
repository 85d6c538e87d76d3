"""The term w = f(x). `ends` holds the lower and upper bound of w and of x.

A line's height comes from the ends of the span and the places where f has its slope, so any slope gives a valid line.
"""

from typing import Final

from muriqui_cli.kernel.codes import ABS, COS, EXP, LOG, POWER, SIN
from muriqui_cli.kernel.functions import needs_positive, place_of_slope, slope_of, value_of
from muriqui_cli.kernel.native import INFINITY, Doubles, acos, ceil, exp, fabs, floor, log, native, pow
from muriqui_cli.kernel.spans import LARGEST, ROUNDING, SMALLEST, keep_within, raised, times

_TAU: Final = 6.283185307179586
_FURTHEST_WAVE: Final = 1e6  # beyond it, rounding hides where a crest lies
_MOST_CHORDS: Final = 8
_TOUCHES: Final = 1e-10  # relative


@native
class Curve:
    """sign·f over one span."""

    _code: int
    _exponent: float
    _sign: float
    _low: float
    _high: float
    _least: float
    _lowest_at: float

    @native
    def choose(self, code: int, exponent: float, sign: float, ends: Doubles) -> None:
        self._code, self._exponent, self._sign = code, exponent, sign
        low, high = ends[2], ends[3]
        if needs_positive(code, exponent):
            low, high = max(low, 0.0), max(high, 0.0)
        self._low, self._high = low + 0.0, -(0.0 - high)  # a zero's sign tells on which side of a pole the span lies

    @native
    def at(self, x: float) -> float:
        return self._sign * value_of(self._code, self._exponent, self._inside(x))

    @native
    def _inside(self, x: float) -> float:
        return self._low if x <= self._low else self._high if x >= self._high else x

    @native
    def least(self, slope: float) -> float:
        """Of sign·f(x) - slope·x."""
        self._least, self._lowest_at = LARGEST, self._low
        if self._code in (SIN, COS):
            self._try_wave(slope)
            return self._least
        self._try(self._low, slope)
        self._try(self._high, slope)
        place = place_of_slope(self._code, self._exponent, self._sign * slope)
        if self._low < place < self._high:
            self._try(place, slope)
        if self._low < -place < self._high:
            self._try(-place, slope)
        if self._low < 0 < self._high:
            self._try(0.0, slope)
            self._try(-0.0, slope)
        return self._least

    @native
    def _try(self, x: float, slope: float) -> None:
        value = self._sign * value_of(self._code, self._exponent, x)
        if fabs(x) == INFINITY and slope != 0:
            rise = (self._sign * slope_of(self._code, self._exponent, x) - slope) * (1.0 if x > 0 else -1.0)
            # Where the two differ by a hair, the minimum may lie beyond the floats.
            rises: bool = rise >= 0 if self._code == ABS else rise > 0 and self._turns_in_time(x, slope)
            value = INFINITY if rises else -INFINITY
        elif fabs(value) < INFINITY:
            value -= times(slope, x) + ROUNDING * (1 + fabs(self._exponent)) * (fabs(value) + fabs(times(slope, x)))
        if not value >= self._least:
            self._least, self._lowest_at = (value if value == value else -INFINITY), x

    @native
    def _turns_in_time(self, end: float, slope: float) -> bool:
        far = LARGEST if end > 0 else -LARGEST
        return (self._sign * slope_of(self._code, self._exponent, far) - slope) * far > 0

    @native
    def _try_wave(self, slope: float) -> None:
        low, high = self._low, self._high
        if max(-low, high) > _FURTHEST_WAVE:
            least = -1 - max(times(slope, low), times(slope, high))
            self._least = least - ROUNDING * fabs(least)
            return
        self._try(low, slope)
        self._try(high, slope)
        if fabs(slope) <= 1:
            trough = -self._sign * acos(self._sign * slope) - (_TAU / 4 if self._code == COS else 0.0)
            self._try(self._inside(trough + _TAU * ceil((low - trough) / _TAU)), slope)
            self._try(self._inside(trough + _TAU * floor((high - trough) / _TAU)), slope)

    @native
    def best_slope(self, x: float, steepest: float) -> float:
        """That of the convex envelope at x: a tangent's if it stays below, or else chords that close in on it."""
        x = self._inside(x)
        best = min(max(self._sign * slope_of(self._code, self._exponent, x), -steepest), steepest)
        value, height = self.at(x), self.least(best) + best * x
        if value - height <= _TOUCHES * fabs(height):
            return best
        left, right = self._finite_or(self._low, x), self._finite_or(self._high, x)
        for _ in range(_MOST_CHORDS if left < right else 0):
            at_left = self.at(left)
            slope = min(max((self.at(right) - at_left) / (right - left), -steepest), steepest)
            reached = self.least(slope) + slope * x
            if reached > height:
                best, height = slope, reached
            chord = at_left + slope * (x - left)
            if not chord - reached > _TOUCHES * (fabs(chord) + fabs(slope * x)) or not reached > -INFINITY:
                break
            if self._lowest_at < x:
                left = self._lowest_at
            else:
                right = self._lowest_at
            if not left < right:
                break
        return best

    @native
    def _finite_or(self, end: float, x: float) -> float:
        return end if fabs(end) + fabs(self.at(end)) < LARGEST else x

    @native
    def narrow(self, code: int, exponent: float, ends: Doubles) -> None:
        if needs_positive(code, exponent):
            ends[2] = max(ends[2], 0.0)
        self.choose(code, exponent, 1.0, ends)
        least = self.least(0.0)
        self._sign = -1.0
        keep_within(ends, 0, least, -self.least(0.0))
        low, high = -raised(-ends[0]), raised(ends[1])
        if code == EXP:
            keep_within(ends, 2, log(low), log(max(high, SMALLEST)))
        elif code == LOG:
            keep_within(ends, 2, exp(low), exp(high))
        elif code in (POWER, ABS) and low <= high:
            _narrow_base(exponent if code == POWER else 1.0, code == POWER and fabs(exponent % 2) == 1, ends)


@native
def _narrow_base(exponent: float, is_odd: bool, ends: Doubles) -> None:
    """To the hull of what is left on the two sides of zero."""
    low, high = -raised(-ends[0]), raised(ends[1])
    first, last = INFINITY, -INFINITY
    for side in range(2):
        least, most = (-high if side and is_odd else low), (-low if side and is_odd else high)
        if most < 0:
            continue
        one, other = (
            pow(max(least, 0.0) + 0.0, 1 / exponent),
            pow(max(most, SMALLEST) if exponent < 0 else most + 0.0, 1 / exponent),
        )
        near, far = -raised(-min(one, other)), raised(max(one, other))
        near, far = max(near, -ends[3] if side else ends[2]), min(far, -ends[2] if side else ends[3])
        if near <= far:
            first, last = min(first, -far if side else near), max(last, -near if side else far)
    if first <= last:
        ends[2], ends[3] = max(ends[2], first), min(ends[3], last)

"""Computes McCormick cuts and implied bounds for the term w = x * y.

`bounds` holds the lower and upper bound of w, then those of x, and then those of y.
"""

from muriqui_cli.kernel.intervals import ROUNDING, intersect_outwards, least_product, rounded_up
from muriqui_cli.kernel.native import INFINITY, Doubles, fabs, native


@native
def min_of_product(sign: float, slope_x: float, slope_y: float, bounds: Doubles) -> float:
    """Return a safe lower bound on sign * x * y - slope_x * x - slope_y * y over the box.

    With a = sign * slope_y and b = sign * slope_x, that function is sign * (x - a) * (y - b) - sign * a * b.
    """
    a, b = sign * slope_y, sign * slope_x
    low, high = sign * (bounds[2] - a), sign * (bounds[3] - a)
    least = least_product(min(low, high), max(low, high), bounds[4] - b, bounds[5] - b)
    return least - sign * a * b - ROUNDING * (fabs(least) + fabs(a * b))


@native
def mccormick_slopes(sign: float, x: float, y: float, bounds: Doubles, slopes: Doubles) -> None:
    """Write into `slopes` those of the McCormick underestimator of sign * x * y that is highest at (x, y)."""
    first_y, second_y = bounds[4 if sign > 0 else 5], bounds[5 if sign > 0 else 4]
    first, second = _corner_gap(x, bounds[2], y, first_y), _corner_gap(x, bounds[3], y, second_y)
    a, b = (bounds[2] if first <= second else bounds[3]), (first_y if first <= second else second_y)
    slopes[0], slopes[1] = (sign * b if fabs(b) < INFINITY else 0.0), (sign * a if fabs(a) < INFINITY else 0.0)


@native
def _corner_gap(x: float, corner_x: float, y: float, corner_y: float) -> float:
    """Return how far the McCormick cut through this corner of the box lies from the product at (x, y)."""
    loss = fabs((x - corner_x) * (y - corner_y))
    return loss if loss == loss else INFINITY


@native
def tighten_product(bounds: Doubles) -> None:
    """Tighten the bounds of w, x and y, each from those of the other two."""
    least = least_product(bounds[2], bounds[3], bounds[4], bounds[5])
    intersect_outwards(bounds, 0, least, -least_product(-bounds[3], -bounds[2], bounds[4], bounds[5]))
    _tighten_factor(bounds, 2, bounds[4], bounds[5])
    _tighten_factor(bounds, 4, bounds[2], bounds[3])


@native
def _tighten_factor(bounds: Doubles, own: int, low: float, high: float) -> None:
    """Tighten the factor whose bounds start at index `own`, given that the other lies between `low` and `high`."""
    least, most = -rounded_up(-bounds[0]), rounded_up(bounds[1])
    if low < 0 < high or (least <= 0 <= most and low <= 0 <= high) or low == high == 0 or low > high:
        return
    if low < 0:
        low, high, least, most = -high, -low, -most, -least
    nearest, furthest = 1 / high, (1 / low if low > 0 else INFINITY)
    first, last = least_product(least, most, nearest, furthest), -least_product(-most, -least, nearest, furthest)
    intersect_outwards(bounds, own, first, last)

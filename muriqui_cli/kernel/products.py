"""The term w = x·y. `ends` holds the lower and upper bound of w, of x and of y."""

from muriqui_cli.kernel.native import INFINITY, Doubles, fabs, native
from muriqui_cli.kernel.spans import ROUNDING, keep_within, least_product, raised


@native
def least_of_product(sign: float, along_x: float, along_y: float, ends: Doubles) -> float:
    """Of sign·x·y - along_x·x - along_y·y, which is sign·(x - a)·(y - b) - sign·a·b."""
    a, b = sign * along_y, sign * along_x
    low, high = sign * (ends[2] - a), sign * (ends[3] - a)
    least = least_product(min(low, high), max(low, high), ends[4] - b, ends[5] - b)
    return least - sign * a * b - ROUNDING * (fabs(least) + fabs(a * b))


@native
def slopes_of_product(sign: float, x: float, y: float, ends: Doubles, slopes: Doubles) -> None:
    """Those of McCormick's plane that is highest under sign·x·y at the point."""
    first_y, second_y = ends[4 if sign > 0 else 5], ends[5 if sign > 0 else 4]
    first, second = _loss(x, ends[2], y, first_y), _loss(x, ends[3], y, second_y)
    a, b = (ends[2] if first <= second else ends[3]), (first_y if first <= second else second_y)
    slopes[0], slopes[1] = (sign * b if fabs(b) < INFINITY else 0.0), (sign * a if fabs(a) < INFINITY else 0.0)


@native
def _loss(x: float, corner_x: float, y: float, corner_y: float) -> float:
    loss = fabs((x - corner_x) * (y - corner_y))
    return loss if loss == loss else INFINITY


@native
def narrow_product(ends: Doubles) -> None:
    least = least_product(ends[2], ends[3], ends[4], ends[5])
    keep_within(ends, 0, least, -least_product(-ends[3], -ends[2], ends[4], ends[5]))
    _narrow_factor(ends, 2, ends[4], ends[5])
    _narrow_factor(ends, 4, ends[2], ends[3])


@native
def _narrow_factor(ends: Doubles, own: int, low: float, high: float) -> None:
    """The other factor lies between low and high."""
    least, most = -raised(-ends[0]), raised(ends[1])
    if low < 0 < high or (least <= 0 <= most and low <= 0 <= high) or low == high == 0 or low > high:
        return
    if low < 0:
        low, high, least, most = -high, -low, -most, -least
    nearest, furthest = 1 / high, (1 / low if low > 0 else INFINITY)
    first, last = least_product(least, most, nearest, furthest), -least_product(-most, -least, nearest, furthest)
    keep_within(ends, own, first, last)

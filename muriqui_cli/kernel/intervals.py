"""Provides the interval arithmetic of the nonconvex terms, rounded outwards."""

from typing import Final

from muriqui_cli.kernel.native import Doubles, fabs, native

ROUNDING: Final = 2e-15  # the relative error of a few floating-point operations
_DRIFT: Final = 1e-13  # relative; it also covers a power whose exponent was rounded
LARGEST: Final = 1e290  # a value that overflows is only known to be past this


@native
def rounded_up(value: float) -> float:
    """Return a number that is safely above the exact result of the computation that gave this value."""
    return value + _DRIFT * fabs(value) if value > -LARGEST else -LARGEST


@native
def intersect_outwards(bounds: Doubles, position: int, low: float, high: float) -> None:
    """Intersect the interval at `bounds[position]` with a computed one, rounded outwards.

    The result may be empty. A NaN leaves its end as it is.
    """
    if low == low:
        bounds[position] = max(bounds[position], -rounded_up(-low))
    if high == high:
        bounds[position + 1] = min(bounds[position + 1], rounded_up(high))


@native
def times(first: float, second: float) -> float:
    """Return the product of two bounds, where zero times infinity is zero."""
    return first * second if first != 0 and second != 0 else 0.0


@native
def least_product(low: float, high: float, other_low: float, other_high: float) -> float:
    """Return the least product of a number from one interval and a number from the other."""
    at_low = min(times(low, other_low), times(low, other_high))
    return min(at_low, times(high, other_low), times(high, other_high))

"""Interval arithmetic for the nonconvex terms, rounded outwards."""

from typing import Final

from muriqui_cli.kernel.native import Doubles, fabs, native

ROUNDING: Final = 2e-15  # of a few operations, as a share of their terms
_DRIFT: Final = 1e-13  # relative: also covers a power whose exponent was rounded
SMALLEST: Final = 1e-290  # a value that underflows is only known to be below this
LARGEST: Final = 1e290  # a value that overflows is only known to be past this


@native
def raised(value: float) -> float:
    """Above the number that was computed as this."""
    return value + _DRIFT * fabs(value) if value > -LARGEST else -LARGEST


@native
def keep_within(ends: Doubles, place: int, low: float, high: float) -> None:
    """Tightens the span at this place by computed ends. It may become empty, and a NaN leaves an end as it is."""
    if low == low:
        ends[place] = max(ends[place], -raised(-low))
    if high == high:
        ends[place + 1] = min(ends[place + 1], raised(high))


@native
def times(first: float, second: float) -> float:
    """Zero times an infinite bound is zero."""
    return first * second if first != 0 and second != 0 else 0.0


@native
def least_product(low: float, high: float, other_low: float, other_high: float) -> float:
    at_low = min(times(low, other_low), times(low, other_high))
    return min(at_low, times(high, other_low), times(high, other_high))

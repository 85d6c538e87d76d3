"""The dense loops, written so that the compiler vectorizes them. None adds across lanes, so all builds agree."""

from typing import Final

from muriqui_cli.kernel.memory import Memory
from muriqui_cli.kernel.native import Doubles, Ints, Unaliased, Word, fabs, lowest_bit, native

# What is left of an entry after cancellation is noise, and would fill the inverse.
_CANCELLED: Final = 1e-11
_TINY: Final = 1e-14
_NOISE: Final = 1e-12


@native
class Nonzeros:
    values: Doubles
    places: Ints
    count: int

    def __init__(self, memory: Memory, size: int) -> None:
        self.values = memory.doubles(size + 64)
        self.places = memory.ints(size + 1)


@native
def fill(target: Doubles, value: float, count: int) -> None:
    for k in range(count):
        target[k] = value


@native
def add_multiple(target: Unaliased, factor: float, source: Unaliased, count: int) -> None:
    for k in range(count):
        target[k] += factor * source[k]


@native
def _difference(old: float, change: float) -> float:
    new = old - change
    return new if fabs(new) > _CANCELLED * fabs(old) + _TINY else 0.0


@native
def eliminate(target: Unaliased, factor: float, source: Unaliased, count: int) -> None:
    for k in range(count):
        target[k] = _difference(target[k], factor * source[k])


@native
def eliminate_sparse(target: Unaliased, factor: float, places: Ints, values: Unaliased, count: int) -> None:
    for k in range(count):
        target[places[k]] = _difference(target[places[k]], factor * values[k])


@native
def _drop_noise(values: Unaliased, count: int) -> Word:
    """Of at most 64 values. Returns a bit for each that is left."""
    left: Word = 0
    for k in range(count):
        is_left: Word = fabs(values[k]) > _NOISE
        values[k] = values[k] if is_left else 0.0
        left |= is_left << k
    return left


@native
def gather_nonzeros(vector: Nonzeros, size: int) -> None:
    """Lists the places of a vector that is stored dense."""
    count: int = 0
    for word in range((size + 63) >> 6):
        left = _drop_noise(vector.values + 64 * word, min(64, size - 64 * word))
        while left:
            vector.places[count] = 64 * word + lowest_bit(left)
            left &= left - 1
            count += 1
    vector.count = count


@native
def largest(values: Unaliased, count: int) -> int:
    """The place of the largest positive value, or -1."""
    place: int = -1
    most = 0.0
    for k in range(count):
        if values[k] > most:
            place, most = k, values[k]
    return place

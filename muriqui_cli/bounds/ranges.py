"""This module encloses expressions over a box. An end is exact where its terms cancel, or else errs outward."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from muriqui_cli.expressions.expression import Atom, Sum, atoms_below
from muriqui_cli.expressions.functions import PERIODIC, unary_of
from muriqui_cli.expressions.jumps import JUMPS, TIE
from muriqui_cli.numerics import intervals as iv
from muriqui_cli.numerics.intervals import Interval
from muriqui_cli.numerics.precision import (
    CANCELLATION,
    DRIFT,
    EPSILON,
    LARGE_MAGNITUDE,
    LARGEST_EXACT_INTEGER,
    ROUNDING,
    Product,
    enclosure,
    is_integral,
    without_noise,
)
from muriqui_cli.numerics.sparse import Vector

_LONGEST_EXACT_SUM = 200  # terms
_HUGE = 1e300


class Ranges:
    """Ranges enclose expressions over the box that `of_variable` gives, and cache the enclosure of each atom."""

    def __init__(self, of_variable: Callable[[int], Interval]) -> None:
        self.of_variable = of_variable
        self._known: dict[Atom, Interval] = {}

    @classmethod
    def over(cls, lower: Vector, upper: Vector) -> Ranges:
        """Return the Ranges of the box with these bounds."""
        return cls(list(zip(lower.tolist(), upper.tolist())).__getitem__)

    def of(self, expression: Sum) -> Interval:
        """Return an interval that holds the expression's values wherever it is defined in the box."""
        box = self.of_variable
        intervals = [box(j) for j in expression.linear]
        intervals += [iv.power(box(i), 2) if i == j else iv.multiply(box(i), box(j)) for i, j in expression.quadratic]
        intervals += map(self.of_atom, expression.atoms)
        return self._add(expression, intervals)

    def _add(self, expression: Sum, intervals: list[Interval]) -> Interval:
        """Enclose the Sum, given an interval for each of its terms without the coefficient."""
        low = high = expression.constant
        low_size = high_size = abs(low)
        for weight, (first, last) in zip(expression.coefficients, intervals):
            least, most = (weight * first, weight * last) if weight > 0 else (weight * last, weight * first)
            low, low_size = low + least, low_size + abs(least)
            high, high_size = high + most, high_size + abs(most)
        if (CANCELLATION * abs(low) < low_size or low_size > LARGE_MAGNITUDE) and low_size < iv.INF:
            low = self._safe_end(expression, intervals, 0, low, low_size)
        if (CANCELLATION * abs(high) < high_size or high_size > LARGE_MAGNITUDE) and high_size < iv.INF:
            high = self._safe_end(expression, intervals, 1, high, high_size)
        return iv.add((low, high))

    def _safe_end(self, expression: Sum, intervals: list[Interval], side: int, end: float, size: float) -> float:
        """Return the lower (side 0) or upper (side 1) end of a Sum's range, made safe against rounding.

        `end` is its floating-point value, and `size` the sum of its absolute terms. It is summed again exactly, or
        moved
        outward, unless it is exact as it is.
        """
        weights = expression.coefficients
        products: list[Product] = [(w, interval[side ^ (w < 0)]) for w, interval in zip(weights, intervals)]
        is_copy = weights in ([1.0], [-1.0]) and not (expression.constant or expression.quadratic or expression.atoms)
        numbers = (number for factors in products for number in factors)
        if (
            is_copy
            or not intervals
            or (size < LARGEST_EXACT_INTEGER and all(map(is_integral, (expression.constant, *numbers))))
        ):
            return end
        if CANCELLATION * abs(end) >= size or len(intervals) > _LONGEST_EXACT_SUM:
            return end + (2 * side - 1) * (DRIFT + len(intervals) * EPSILON) * size
        return enclosure([(expression.constant,), *products], expression.smallest_coefficient)[side]

    def _image(self, atom: Atom, arguments: list[Interval]) -> Interval:
        """Enclose the atom, given the intervals of its arguments, and allow for rounding that it magnifies."""
        if atom.op == "floor":
            return self._floor(atom.args[0], *arguments[0])
        low, high = _image(atom, arguments)
        if atom.op in PERIODIC:
            return self._at_zeros((low, high), iv.absolute(arguments[0])[1])
        is_beyond_floats = low > _HUGE or high < -_HUGE
        if is_beyond_floats and any(node.atoms and 0 in interval for node, interval in zip(atom.args, arguments)):
            return iv.EVERYTHING  # an argument may only have been rounded onto the pole, as 1 - 1/(1 + exp(-800)) is
        if atom.op in ("exp", "pow") and high > LARGE_MAGNITUDE:  # which magnify the rounding of an exponent
            share = DRIFT * math.log(min(high, _HUGE))
            return low * (1 - math.copysign(share, low)), high * (1 + share)
        return low, high

    def _at_zeros(self, image: Interval, angle: float) -> Interval:
        """Return a trigonometric function's range, without a sign that only the rounding of the angle gives an end."""
        low, high = image
        return min(low, without_noise(low, angle)), max(high, without_noise(high, angle))

    def _floor(self, argument: Sum, low: float, high: float) -> Interval:
        """Enclose floor(argument) for an argument in [low, high], allowing for rounding near an integer."""
        if abs(low) < LARGEST_EXACT_INTEGER:
            low = round(low) - float(self.of(argument.shifted(-round(low)))[0] < 0)
        return low, float(math.floor(high + TIE + DRIFT * abs(high))) if abs(high) < LARGEST_EXACT_INTEGER else high

    def of_atom(self, atom: Atom) -> Interval:
        """Return an interval that holds the atom's values wherever it is defined in the box."""
        if atom not in self._known:
            for node in atoms_below([atom], skip=self._known):
                self._known[node] = self._image(node, [self.of(argument) for argument in node.args])
        return self._known[atom]


class OutwardRanges(Ranges):
    """OutwardRanges widen every operation by its rounding, and take no float for a decimal that it stands for.

    They therefore hold whatever the data's rounding did.
    """

    def _add(self, expression: Sum, intervals: list[Interval]) -> Interval:
        """Enclose the Sum from the intervals of its terms, widened by the largest possible rounding."""
        terms = [iv.point(expression.constant), *map(iv.scale, expression.coefficients, intervals)]
        error = (ROUNDING + len(terms) * EPSILON) * sum(iv.absolute(term)[1] for term in terms)
        return iv.add(*terms, (-error, error))

    def _image(self, atom: Atom, arguments: list[Interval]) -> Interval:
        """Enclose the atom from the intervals of its arguments, widened by its relative rounding."""
        share = ROUNDING * len(arguments)
        return iv.multiply(super()._image(atom, arguments), (1 - share, 1 + share))


def _image(atom: Atom, arguments: list[Interval]) -> Interval:
    """Enclose the atom by plain interval arithmetic on the intervals of its arguments."""
    function = unary_of(atom)
    if function:
        return function.image(iv.clip(arguments[0], function.domain))
    if atom.op == "product":
        image = iv.point(1.0)
        for argument, exponent in zip(arguments, atom.powers):
            image = iv.multiply(image, iv.power(argument, exponent))
        return image
    if atom.op in ("max", "min"):
        pick = max if atom.op == "max" else min
        return pick(low for low, _ in arguments), pick(high for _, high in arguments)
    if atom.op in JUMPS:
        return _jump_image(atom.op, arguments)
    if atom.op == "rel_entr":
        return iv.relative_entropy(*arguments)
    if atom.op == "atan2":
        return -math.pi, math.pi
    base, exponent_range = arguments
    return iv.exp(iv.multiply(iv.log(base), exponent_range)) if base[0] >= 0 else iv.EVERYTHING


def _jump_image(op: str, arguments: list[Interval]) -> Interval:
    """Enclose a comparison, a logical operation, an `if` or a "round", given the intervals of its arguments."""
    low, high = arguments[0]
    if op == "if":
        branches = [arguments[1]] * (high > 0.5) + [arguments[2]] * (low <= 0.5)
        return min(branch[0] for branch in branches), max(branch[1] for branch in branches)
    if op in ("and", "or"):
        pick = min if op == "and" else max
        return pick(argument[0] for argument in arguments), pick(argument[1] for argument in arguments)
    if op == "round":
        reach = 0.5 + TIE
        return float(np.ceil(low - reach - DRIFT * abs(low))), float(np.floor(high + reach + DRIFT * abs(high)))
    if op == "alldiff":
        return 0.0, 1.0
    low, high = (low, high) if op == "le" else iv.absolute((low, high))
    return float(high <= 0), float(low <= TIE)

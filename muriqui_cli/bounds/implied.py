"""This module tightens bounds through nonlinear rows, by feasibility-based bound tightening (FBBT).

Each row's sides are passed down its expression. A term may take what its sum allows, less the range of the other
terms, and an atom's argument may take the preimage of that. Every step is widened for rounding.
"""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from muriqui_cli.bounds.ranges import Ranges
from muriqui_cli.expressions.expression import Atom, Sum, variable
from muriqui_cli.expressions.functions import unary_of
from muriqui_cli.numerics import intervals as iv
from muriqui_cli.numerics.intervals import EVERYTHING, INF, Interval
from muriqui_cli.numerics.sparse import Box, Mask
from muriqui_cli.numerics.tolerances import DERIVED_BOUND_ROUNDING, INTEGER_BOUND_SLACK

_HUGE = 1e10  # a larger bound is of no use
_MOST_DEPTH, _MOST_FACTORS = 30, 30


def tightened(box: Box, integer: Mask, rows: list[tuple[Sum, Interval]], checkpoint: Callable[[], None]) -> Box:
    """Return the box tightened by one pass over the rows. It keeps every point that meets them, and is never empty."""
    tightener = _Tightener(box, integer)
    for body, sides in rows:
        checkpoint()
        tightener.tighten_row(body, sides)
    lower, upper = np.array(tightener.intervals).reshape(-1, 2).T
    return lower, upper


def _widened(interval: Interval) -> Interval:
    """Return the interval moved outward by the relative rounding of a derived bound.

    A lower end of +∞, or an upper end of -∞, becomes large and finite.
    """
    low, high = interval
    return low - DERIVED_BOUND_ROUNDING * abs(low) if low < INF else _HUGE, high + DERIVED_BOUND_ROUNDING * abs(
        high
    ) if high > -INF else -_HUGE


def _quotient(above: Interval, below: Interval) -> Interval:
    """Enclose the x for which x·y is in `above` for some y in `below`."""
    margin = DERIVED_BOUND_ROUNDING * min(iv.absolute(below)[1], _HUGE)
    if below[0] < 0 < below[1] or (above[0] <= 0 <= above[1] and below[0] - margin <= 0 <= below[1] + margin):
        return EVERYTHING
    return iv.multiply(above, iv.power(below, -1))


def _root(image: Interval, exponent: float, reach: Interval) -> Interval:
    """Enclose the x for which x^exponent is in `image`, given that x lies in `reach`."""
    if reach[0] >= 0 or exponent % 1:
        return iv.power(iv.clip(image, (0.0, INF)), 1 / exponent)
    if reach[1] <= 0:
        return iv.scale(-1.0, _root(iv.scale(-1.0 if exponent % 2 else 1.0, image), exponent, (0.0, INF)))
    if exponent < 0:
        return EVERYTHING
    low, high = (iv.power(iv.point(abs(end)), 1 / exponent)[1] for end in image)
    return (math.copysign(low, image[0]), math.copysign(high, image[1])) if exponent % 2 else (-high, high)


class _Tightener:
    """A _Tightener holds the variables' bounds in `intervals`, and tightens them row by row."""

    def __init__(self, box: Box, integer: Mask) -> None:
        self.intervals: list[Interval] = list(zip(box[0].tolist(), box[1].tolist()))
        self._integer = integer
        self._ranges = Ranges(self.intervals.__getitem__)
        self._visits = 0

    def tighten_row(self, body: Sum, sides: Interval) -> None:
        """Tighten the bounds of the row's variables, given that its body lies within its sides."""
        self._ranges, self._visits = Ranges(self.intervals.__getitem__), 0
        self._tighten_sum(body, sides, 0)

    def _tighten_variable(self, j: int, interval: Interval) -> None:
        """Intersect variable j's bounds with the interval, rounded for an integer, unless nothing would be left."""
        low, high = _widened(interval)
        low, high = low if abs(low) < _HUGE else -INF, high if abs(high) < _HUGE else INF
        if self._integer[j]:
            low, high = float(np.ceil(low - INTEGER_BOUND_SLACK)), float(np.floor(high + INTEGER_BOUND_SLACK))
        low, high = max(low, self.intervals[j][0]), min(high, self.intervals[j][1])
        if low <= high:
            self.intervals[j] = low, high

    def _tighten_sum(self, node: Sum, allowed: Interval, depth: int) -> None:
        """Tighten the variables of a Sum that must lie in `allowed`, within limits on depth and effort."""
        self._visits += 1
        if depth > _MOST_DEPTH or self._visits > 100_000 or allowed == EVERYTHING or not allowed[0] <= allowed[1]:
            return
        allowed = _widened(allowed)
        terms: list[tuple[int | tuple[int, int] | Atom, float]] = [
            *node.linear.items(),
            *node.quadratic.items(),
            *node.atoms.items(),
        ]
        intervals = [iv.scale(weight, self._interval_of(key)) for key, weight in terms]
        before, after = _running_sums(intervals), _running_sums(intervals[::-1])[::-1]
        for number, (key, weight) in enumerate(terms):
            others = iv.add(before[number], after[number + 1], _widened(iv.point(node.constant)))
            own = iv.add(allowed, iv.scale(-1.0, others))
            if own[0] > intervals[number][0] or own[1] < intervals[number][1]:
                self._tighten_term(key, iv.scale(1 / weight, iv.clip(own, intervals[number])), depth + 1)

    def _interval_of(self, key: int | tuple[int, int] | Atom) -> Interval:
        """Enclose a term without its coefficient: a variable, a product of two, or an atom."""
        if isinstance(key, int):
            return self.intervals[key]
        return self._ranges.of_atom(key) if isinstance(key, Atom) else self._ranges.of(Sum(quadratic={key: 1.0}))

    def _tighten_term(self, key: int | tuple[int, int] | Atom, allowed: Interval, depth: int) -> None:
        """Tighten the variables of a term (a variable, a product of two, or an atom) that must lie in `allowed`."""
        if isinstance(key, int):
            self._tighten_variable(key, allowed)
        elif isinstance(key, Atom):
            self._tighten_atom(key, _widened(allowed), depth)
        else:
            factors = [(variable(key[0]), 2.0)] if key[0] == key[1] else [(variable(j), 1.0) for j in key]
            self._tighten_product(factors, _widened(allowed), depth)

    def _tighten_product(self, factors: list[tuple[Sum, float]], allowed: Interval, depth: int) -> None:
        """Tighten the variables of each base, given that Π base^exponent must lie in `allowed`. Skip a long product."""
        reaches = [self._ranges.of(base) for base, _ in factors]
        for number, (base, exponent) in enumerate(factors if len(factors) < _MOST_FACTORS else ()):
            others = iv.point(1.0)
            for k, (_, power) in enumerate(factors):
                others = others if k == number else iv.multiply(others, iv.power(reaches[k], power))
            self._tighten_sum(base, _root(_widened(_quotient(allowed, others)), exponent, reaches[number]), depth)

    def _tighten_atom(self, atom: Atom, allowed: Interval, depth: int) -> None:
        """Tighten the variables of an atom that must lie in `allowed`, if its operation can be inverted."""
        low, high = allowed
        function = unary_of(atom)
        inner = EVERYTHING
        if atom.op in ("power", "product"):
            self._tighten_product(list(zip(atom.args, atom.powers)), allowed, depth)
        elif function and function.inverse:
            inner = iv.log(allowed) if atom.op == "exp" else iv.increasing(function.inverse, allowed)
            inner = iv.add(inner, (-DERIVED_BOUND_ROUNDING, DERIVED_BOUND_ROUNDING)) if atom.op == "exp" else inner
        elif atom.op in ("abs", "max", "min", "identity"):
            inner = {"abs": (-high, high), "max": (-INF, high), "min": (low, INF), "identity": allowed}[atom.op]
        elif atom.op == "floor":
            inner = low - INTEGER_BOUND_SLACK, high + 1
        elif (atom.op == "and" and low > 0.5) or (atom.op == "or" and high < 0.5):
            inner = iv.point(float(low > 0.5))
        elif atom.op in ("le", "eq") and low > 0.5:
            inner = (-INF if atom.op == "le" else 0.0), 0.0
        elif atom.op == "le" and high < 0.5:
            inner = 0.0, INF
        for argument in atom.args:
            self._tighten_sum(argument, inner, depth)


def _running_sums(intervals: list[Interval]) -> list[Interval]:
    """Return enclosures of the sums of the first 0, 1, ..., n intervals, widened for rounding."""
    sums = [iv.point(0.0)]
    for interval in intervals:
        sums.append(iv.add(sums[-1], _widened(interval)))
    return sums

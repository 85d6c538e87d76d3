"""This module proves a function of one variable convex, from enclosures of its second derivative.

Interval automatic differentiation encloses the second derivative on a piece of the interval. A piece on which it may
be negative is bisected, until all pass, one point fails, or the work runs out.
"""

from __future__ import annotations

import math
from functools import lru_cache
from typing import NamedTuple

from muriqui_cli.expressions.expression import Atom, Sum, atoms_below
from muriqui_cli.expressions.functions import Unary, operands
from muriqui_cli.numerics import intervals as iv
from muriqui_cli.numerics.intervals import EVERYTHING, Interval

_MAX_WORK = 20_000  # intervals tried, times atoms
_BROAD_LOOK = 30  # intervals taken widest first, which soon meets a place with the wrong curvature


class _Jet(NamedTuple):
    """A _Jet encloses a function's value and its first two derivatives over one interval."""

    value: Interval
    slope: Interval
    second_derivative: Interval


_UNKNOWN = _Jet(EVERYTHING, EVERYTHING, EVERYTHING)


@lru_cache(maxsize=256)
def is_convex_on(shape: Sum, interval: Interval) -> bool:
    """Return whether `shape`, written in variable 0, is proved convex on the part of `interval` where it is defined."""
    atoms = atoms_below(shape.atoms)
    pending = [within_domain(shape, interval)]
    for number in range(min(400, _MAX_WORK // (len(atoms) + 1))):
        if not pending:
            break
        piece = pending.pop(0 if number < _BROAD_LOOK else -1)
        if _jet(shape, atoms, piece).second_derivative[0] >= 0:
            continue
        middle = _middle(piece)
        joint = _jet(shape, atoms, iv.point(middle))
        if not piece[0] < middle < piece[1] or joint.second_derivative[1] < 0 or joint is _UNKNOWN:
            return False
        pending += [(piece[0], middle), (middle, piece[1])]
    return not pending


def _middle(interval: Interval) -> float:
    """Return where to bisect the interval: at zero if that is inside, and at a finite point if it is unbounded."""
    low, high = interval
    if low < 0 < high:
        return 0.0
    if math.isinf(high):
        return 4 * low + 1
    return 4 * high - 1 if math.isinf(low) else (low + high) / 2


def within_domain(shape: Sum, interval: Interval) -> Interval:
    """Return the interval, less what the domains of the shape's functions of an affine argument rule out."""
    for atom in atoms_below(shape.atoms):
        for function, argument in operands(atom):
            if function and argument.is_affine and argument.linear:
                allowed = iv.scale(1 / argument.linear[0], iv.add(function.domain, iv.point(-argument.constant)))
                interval = iv.clip(interval, allowed)
    return interval


def _jet(shape: Sum, atoms: list[Atom], x: Interval) -> _Jet:
    """Enclose the shape and its first two derivatives over x, or return _UNKNOWN if it may not be smooth there."""
    jets: dict[Atom, _Jet] = {}
    square = iv.power(x, 2)

    def of_sum(node: Sum) -> _Jet:
        """Return the jet of a Sum from the known jets of its atoms."""
        a, b = node.quadratic.get((0, 0), 0.0), node.linear.get(0, 0.0)
        value = iv.add(iv.scale(a, square), iv.scale(b, x), iv.point(node.constant))
        slope, second_derivative = iv.add(iv.scale(2 * a, x), iv.point(b)) if a else iv.point(b), iv.point(2 * a)
        if not node.atoms:
            return _Jet(value, slope, second_derivative)
        terms = [[iv.scale(weight, part) for part in jets[term]] for term, weight in node.atoms.items()]
        return _Jet(*map(iv.add, (value, slope, second_derivative), *terms))

    for atom in atoms:
        jet: _Jet | None = None
        for function, argument in operands(atom):
            factor = _compose(function, of_sum(argument), argument.is_affine and x[0] < x[1], atom.op)
            if factor is None:
                return _UNKNOWN
            jet = factor if jet is None else _multiply(jet, factor)
        jets[atom] = jet or _UNKNOWN
    return of_sum(shape)


def _compose(function: Unary | None, inner: _Jet, may_end_singular: bool, op: str) -> _Jet | None:
    """Return the jet of function(inner) by the chain rule, or None if a kink, a pole or a gap may lie in the piece.

    Convex on both sides of such a point is not convex. With `may_end_singular`, which is for an affine argument, an end
    of
    the piece may be singular. Every end but those of the entire interval is checked as a point.
    """
    if function is None or op in ("abs", "rel_entr"):
        return None
    value = iv.clip(inner.value, function.domain)
    image, slope = function.image(value), function.slope(value)
    nearby = iv.clip(value, (-20.0, 20.0)) if op != "tan" else value  # singularities, without growth at infinity
    slope_nearby = slope if nearby == value else function.slope(nearby)
    if not all(map(math.isfinite, slope_nearby)) and (not may_end_singular or slope_nearby == EVERYTHING):
        return None
    if value != inner.value and not may_end_singular:
        return None
    second_derivative = iv.add(
        iv.multiply(function.second_derivative(value), iv.power(inner.slope, 2)),
        iv.multiply(slope, inner.second_derivative),
    )
    return _Jet(image, iv.multiply(slope, inner.slope), second_derivative)


def _multiply(f: _Jet, g: _Jet) -> _Jet:
    """Return the jet of f·g by the product rule."""
    return _Jet(
        iv.multiply(f.value, g.value),
        iv.add(iv.multiply(f.slope, g.value), iv.multiply(f.value, g.slope)),
        iv.add(
            iv.multiply(f.second_derivative, g.value),
            iv.scale(2, iv.multiply(f.slope, g.slope)),
            iv.multiply(f.value, g.second_derivative),
        ),
    )

"""This module rewrites a convex piecewise function of one argument, such as a Huber loss, without binaries.

The argument is split into one part for each piece, which lies in that piece's interval. The parts add up to the
argument plus the breakpoints. Convexity alone makes them fill up in order.
"""

from __future__ import annotations

import math
from itertools import combinations, pairwise

import numpy as np

from muriqui_cli.bounds.ranges import Ranges
from muriqui_cli.convexity.curvature import Curvature
from muriqui_cli.convexity.patterns import as_univariate
from muriqui_cli.exact.tables import values_at
from muriqui_cli.expressions import algebra
from muriqui_cli.expressions.domains import DEFINED, definedness
from muriqui_cli.expressions.expression import Atom, Sum, atoms_below, combine, intern
from muriqui_cli.expressions.functions import KINKS
from muriqui_cli.expressions.jumps import JUMPS
from muriqui_cli.expressions.shapes import compile_shapes
from muriqui_cli.numerics.intervals import Interval
from muriqui_cli.reformulate.rewriting.draft import LARGEST_BOUND, Draft

_MOST_PIECES = 60
_JOIN_TOLERANCE = 1e-12  # relative: two pieces meet, as far as the rounding of their data can tell

Piece = tuple[Interval, Sum]


def convex_join(draft: Draft, expression: Sum) -> Sum | None:
    """Rewrite a convex piecewise function of one argument with a variable for each piece, in the draft.

    Return its image, which is valid for polarity 1, or None if the expression is not such a function.
    """
    try:
        univariate = as_univariate(expression)
        pieces = univariate and _pieces(univariate.shape, draft.ranges.of(univariate.argument))
    except (ArithmeticError, ValueError):
        return None
    if not (univariate and pieces and _is_convex(univariate.shape, pieces)):
        return None
    argument, breakpoints = univariate.argument, [interval[0] for interval, _ in pieces[1:]]
    if any(abs(at) >= LARGEST_BOUND for at in breakpoints):
        return None
    draft.counts["convex function(s) in pieces"] += 1
    if not breakpoints:
        return algebra.substitute([pieces[0][1]], lambda _: argument)[0]
    parts = [draft.new(argument, interval) for interval, _ in pieces]
    draft.row(combine((1.0, part) for part in parts) - argument, math.fsum(breakpoints), math.fsum(breakpoints))
    images = [algebra.substitute([shape], [part].__getitem__)[0] for (_, shape), part in zip(pieces, parts)]
    overlap = float(values_at(univariate.shape, {0: np.array(breakpoints)}).sum())
    return combine((1.0, image) for image in images).shifted(-overlap)


def _pieces(shape: Sum, interval: Interval) -> list[Piece] | None:
    """Split the shape into smooth functions on consecutive intervals, each equal to it inside its interval.

    Return None if there are too many pieces, or the breakpoints cannot be found.
    """
    pending: list[Piece] = [(interval, shape)]
    done: list[Piece] = []
    for _ in range(10 * _MOST_PIECES):
        if not pending:
            return sorted(done, key=lambda piece: piece[0]) if len(done) <= _MOST_PIECES else None
        (low, high), piece = pending.pop()
        atom = next((atom for atom in atoms_below(piece.atoms) if atom.op in (*KINKS, *JUMPS)), None)
        if atom is None:
            done.append(((low, high), piece))
            continue
        tests = [a - b for a, b in combinations(atom.args, 2)] or list(atom.args)
        if atom.op not in (*KINKS, "le", "eq") or any(test.atoms for test in tests):
            return None
        ends = [low, *sorted({root for test in tests for root in _roots(test) if low < root < high}), high]
        pending += [(part, _resolved_at(piece, atom, _interior_point(part))) for part in pairwise(ends)]
    return None


def _roots(polynomial: Sum) -> list[float]:
    """Return the real parts of the roots of a polynomial of degree at most two.

    Without a real root that is where it comes nearest to zero, and it may tie with zero there.
    """
    roots = np.roots([polynomial.quadratic.get((0, 0), 0.0), polynomial.linear.get(0, 0.0), polynomial.constant])
    return [float(root.real) for root in roots]


def _interior_point(interval: Interval) -> float:
    """Return a finite point inside the interval: the midpoint, if it is bounded."""
    low, high = interval
    if math.isfinite(high - low):
        return (low + high) / 2
    return low + 1 + abs(low) if math.isfinite(low) else high - 1 - abs(high) if math.isfinite(high) else 0.0


def _resolved_at(shape: Sum, atom: Atom, at: float) -> Sum:
    """Return the shape with the kink or comparison `atom` replaced by the branch or value that it has near `at`."""
    values = [float(values_at(argument, {0: np.array([at])})[0]) for argument in atom.args]
    if atom.op in ("le", "eq"):
        if not 0 < abs(values[0]) < math.inf:
            raise ArithmeticError("the piece is too thin to tell which side of the jump it is on")
        image = Sum(float(values[0] <= 0 if atom.op == "le" else values[0] == 0))
    elif atom.op == "abs":
        image = atom.args[0].scaled(math.copysign(1.0, values[0]))
    else:
        image = atom.args[values.index((max if atom.op == "max" else min)(values))]
    return algebra.transform([shape], operation=lambda a, args: image if a is atom else algebra.rebuild(a, args))[0]


def _is_convex(shape: Sum, pieces: list[Piece]) -> bool:
    """Return whether the pieces are defined and convex, meet the shape at their ends, and join with slopes that do
    not fall.
    """
    for interval, piece in pieces:
        ranges = Ranges([interval].__getitem__)
        if not (definedness([piece], ranges.of) is DEFINED and Curvature(ranges).holds(piece)):
            return False
    ends = np.array([end for interval, _ in pieces for end in interval])
    values, slopes = compile_shapes([intern(piece) for _, piece in pieces for _ in range(2)], 1)(ends)
    is_finite = np.isfinite(ends)
    meets = np.abs(values - values_at(shape, {0: ends})) <= _JOIN_TOLERANCE * (1 + np.abs(values))
    left, right = slopes[1:-1:2], slopes[2::2]
    return bool(meets[is_finite].all() and (left <= right + _JOIN_TOLERANCE * np.abs(right)).all())

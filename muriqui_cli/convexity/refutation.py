"""This module looks for two points whose midpoint disproves convexity. Finding none proves nothing.

Floating point only nominates a counterexample. It counts once enclosures that allow for rounding confirm it.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from itertools import combinations, islice

import numpy as np

from muriqui_cli.bounds.boundary import onto_boundary
from muriqui_cli.bounds.ranges import OutwardRanges
from muriqui_cli.expressions.expression import Sum
from muriqui_cli.expressions.quadratic import DENSE_LIMIT, split_blocks
from muriqui_cli.expressions.rows import Rows
from muriqui_cli.numerics.intervals import Interval
from muriqui_cli.numerics.precision import EPSILON
from muriqui_cli.numerics.sparse import Box, Vector

_SEGMENTS = 240
_EIGEN_DIRECTIONS = 20
_WITNESSES = 8  # kept for each function
_SETS_TRIED = 12
_BOUNDARY_POINTS, _FEW_POINTS = 32, 6  # tried for each set; the second applies once the verdict is known
_NOISE = 1e-9  # a violation below this share of a function's terms is not worth confirming

Segment = tuple[Vector, Vector]


def refute(functions: list[Sum], objective: Sum, box: Box, checkpoint: Callable[[], None]) -> list[bool]:
    """Return for each function whether a counterexample to convexity was confirmed.

    For the objective, that is one to the function's own convexity. For any other, it is one to that of the set where
    the
    function is ≤ 0.
    """
    findings, sets_tried = [], 0
    for function, witnesses in zip(functions, _candidate_segments(functions, box, checkpoint)):
        checkpoint()
        if function is objective:
            findings.append(any(_is_above_chord(function, *segment) for segment in witnesses))
        else:
            sets_tried += bool(witnesses)
            count = _FEW_POINTS if any(findings) else _BOUNDARY_POINTS
            findings.append(
                bool(witnesses) and sets_tried <= _SETS_TRIED and _is_set_nonconvex(function, witnesses, box, count)
            )
    return findings


def _candidate_segments(functions: list[Sum], box: Box, checkpoint: Callable[[], None]) -> list[list[Segment]]:
    """Return for each function a few segments at whose midpoint floating point puts it above its chord."""
    rows = Rows(functions, len(box[0]))
    found: list[list[Segment]] = [[] for _ in functions]
    counts = np.zeros(len(functions))
    for first, second in _segments(functions, *box):
        checkpoint()
        ends, middle = (rows.values(first) + rows.values(second)) / 2, rows.values((first + second) / 2)
        noise = _NOISE * (rows.magnitudes(first) + rows.magnitudes(second))
        above = np.isfinite(ends) & np.isfinite(middle) & (middle > ends + noise) & (counts < _WITNESSES)
        counts += above
        for number in np.flatnonzero(above).tolist():
            found[number].append((first, second))
        if counts.min() == _WITNESSES:
            break
    return found


def _midpoint_enclosure(function: Sum, first: Vector, second: Vector) -> Interval:
    """Enclose the function's value halfway between two points, allowing for all rounding."""

    def halfway(j: int) -> Interval:
        """Enclose coordinate j of the midpoint."""
        middle = float(first[j] + second[j]) / 2
        error = EPSILON * abs(middle) * bool(first[j] != second[j])
        return middle - error, middle + error

    return OutwardRanges(halfway).of(function)


def _is_above_chord(function: Sum, first: Vector, second: Vector) -> bool:
    """Return whether the function is above its chord at the midpoint of two points, beyond any rounding."""
    chord = (_midpoint_enclosure(function, first, first)[1] + _midpoint_enclosure(function, second, second)[1]) / 2
    return _midpoint_enclosure(function, first, second)[0] > chord


def _is_set_nonconvex(function: Sum, witnesses: list[Segment], box: Box, count: int) -> bool:
    """Return whether two points with function ≤ 0 are found whose midpoint has function > 0.

    Points just inside the boundary show that best, so `count` starting points are moved there.
    """
    row = Rows([function], len(box[0]))
    starts = [x for segment in [*witnesses, *islice(_segments([], *box), _BOUNDARY_POINTS)] for x in segment]
    starts += [np.where(np.isfinite(end), end, starts[0]) for end in box]
    moved = (onto_boundary(row, x, box, _NOISE) for x in starts[:count])
    inside = [x for x in moved if x is not None] + [x for x in starts[::-1] if row.values(x)[0] <= 0][:8]
    inside = [x for x in inside if _midpoint_enclosure(function, x, x)[1] <= 0]
    outside = (pair for pair in combinations(inside, 2) if row.values((pair[0] + pair[1]) / 2)[0] > 0)
    return any(_midpoint_enclosure(function, *pair)[0] > 0 for pair in islice(outside, _BOUNDARY_POINTS))


def _segments(functions: list[Sum], lower: Vector, upper: Vector) -> Iterator[Segment]:
    """Yield pairs of points in the box: random ones, and then some along the quadratics' negative curvature."""
    random = np.random.default_rng(0)
    anchor = np.clip(0.0, lower, upper)
    for number in range(_SEGMENTS):
        reach = (1.0, 10.0, 1e3, 1e6)[number % 4]
        low, high = np.maximum(lower, anchor - reach), np.minimum(upper, anchor + reach)
        first, second = (low + (high - low) * random.random(len(low)) for _ in range(2))
        if number % 3 == 1:
            second = first + 0.05 * (second - first)
        elif number % 3 == 2:
            second = np.where(random.random(len(low)) < 0.25, second, first)
        yield first, second
    # Random directions rarely meet the one negative eigenvalue of a large quadratic.
    low, high = np.maximum(lower, anchor - 10), np.minimum(upper, anchor + 10)
    centre, radius = (low + high) / 2, (high - low) / 2
    for function in [f for f in functions if f.quadratic][:_EIGEN_DIRECTIONS]:
        lone, blocks = split_blocks(function.quadratic)
        step = np.zeros(len(lower))
        step[[j for j, weight in lone.items() if weight < 0]] = 1.0
        for block in blocks:
            if len(block) <= DENSE_LIMIT and not block.is_semidefinite:
                scale = radius[block.variables]
                step[block.variables] = np.linalg.eigh(block.dense() * np.outer(scale, scale))[1][:, 0]
        yield centre - radius * step, centre + radius * step

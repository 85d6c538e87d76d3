"""Looks for two points whose midpoint shows that a function is not convex. Finding none proves nothing."""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np

from muriqui_cli.model.expression import Sum
from muriqui_cli.model.quadratic import DENSE_LIMIT, split_blocks
from muriqui_cli.model.rows import Rows
from muriqui_cli.model.sparse import Mask, Vector

_SEGMENTS = 240
_EIGEN_DIRECTIONS = 20


def refute(functions: list[Sum], lower: Vector, upper: Vector, checkpoint: Callable[[], None]) -> Mask:
    rows = Rows(functions, len(lower))
    refuted = np.zeros(len(functions), dtype=bool)
    for first, second in _segments(functions, lower, upper):
        checkpoint()
        ends, middle = (rows.values(first) + rows.values(second)) / 2, rows.values((first + second) / 2)
        noise = 1e-9 * (rows.magnitudes(first) + rows.magnitudes(second))
        refuted |= np.isfinite(ends) & np.isfinite(middle) & (middle > ends + noise)
        if refuted.all():
            break
    return refuted


def _segments(functions: list[Sum], lower: Vector, upper: Vector) -> Iterator[tuple[Vector, Vector]]:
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

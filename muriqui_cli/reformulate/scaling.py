"""Scales rows that absolute tolerances do not suit: those with only tiny coefficients, or a huge right-hand side."""

from __future__ import annotations

from dataclasses import replace
from itertools import chain

import numpy as np

from muriqui_cli.model.expression import Sum
from muriqui_cli.model.problem import Problem
from muriqui_cli.model.sparse import Vector
from muriqui_cli.reformulate.step import Step

_TINY = 1e-3
_HUGE = 1e9


def _largest(row: Sum, limits: tuple[float, float]) -> float:
    sizes = chain(row.linear.values(), row.quadratic.values(), row.atoms.values())
    # A row with a sizeable right-hand side has large variables instead, and is scaled well enough.
    sides = [abs(limit - row.constant) * 1e-3 for limit in limits if abs(limit) < np.inf]
    return max(max(map(abs, sizes), default=1.0), *sides, 1e-30)


def apply(problem: Problem) -> Step | None:
    limits = zip(problem.row_lower.tolist(), problem.row_upper.tolist())
    largest = np.array([_largest(row, sides) for row, sides in zip(problem.rows, limits)])
    side = np.minimum(np.abs(problem.row_lower), np.abs(problem.row_upper))
    is_huge = ~problem.is_linear_row & (side > _HUGE) & np.isfinite(side)
    factors = 2.0 ** -np.round(np.log2(np.where(largest < _TINY, largest, np.where(is_huge, side / 1e3, 1.0))))
    if (factors == 1).all():
        return None

    def restore_duals(duals: Vector) -> Vector:
        return duals[: len(factors)] * factors

    scaled = replace(
        problem,
        rows=[row.scaled(factor) for row, factor in zip(problem.rows, factors.tolist())],
        row_lower=problem.row_lower * factors,
        row_upper=problem.row_upper * factors,
    )
    return Step(scaled, f"{int((factors != 1).sum())} row(s) scaled", restore_duals=restore_duals)

"""This module computes the variables that the presolve removed from those that it kept.

The definitions are sorted into stages, each of which needs only earlier ones, so that a stage is one matrix product.
The nonlinear part of a definition is a value of its own, kept after the variables. A long chain of definitions then
still has all of its nonlinear parts in one stage.
"""

from __future__ import annotations

import math
from collections import defaultdict
from dataclasses import replace
from functools import cached_property

import numpy as np

from muriqui_cli.expressions.expression import Sum, nonlinear_variables
from muriqui_cli.model.problem import NewRow, Problem
from muriqui_cli.numerics.sparse import Box, Indices, Sparse, Vector


class _AffineStage:
    """An _AffineStage computes, by one matrix product, the variables at `places` from values known earlier."""

    def __init__(self, definitions: dict[int, Sum], box: Box) -> None:
        self.places = np.array(list(definitions), dtype=np.int64)
        self._matrix = Sparse.from_rows([value.linear for value in definitions.values()])
        self._constants = np.array([value.constant for value in definitions.values()])
        self._bounds = box[0][self.places], box[1][self.places]

    def values(self, x: Vector) -> Vector:
        """Return the values of the stage's variables at x, clipped to their bounds."""
        values: Vector = np.clip(self._matrix @ x + self._constants, *self._bounds)
        return values


class _NonlinearStage:
    """A _NonlinearStage computes the nonlinear parts of definitions, which are stored at `places`."""

    def __init__(self, definitions: dict[int, Sum], problem: Problem) -> None:
        self.places = np.array(list(definitions), dtype=np.int64)
        empty = np.zeros(0)
        bare = replace(problem, rows=[], row_lower=empty, row_upper=empty, row_names=[], objective=Sum(), written=None)
        self._parts = bare.extended([], [NewRow("", part, -math.inf, math.inf) for part in definitions.values()])

    def values(self, x: Vector) -> Vector:
        """Return the parts' values at x, evaluated as in the check of a point: exactly at a domain's boundary."""
        return self._parts.feasibility.read(x[: self._parts.width]).values[:-1]


class Postsolve:
    """A Postsolve maps a point of the presolved problem back to the problem before the presolve."""

    def __init__(self, problem: Problem, box: Box, kept: Indices, definitions: list[tuple[int, Sum]]) -> None:
        """Keep the definitions, each of which is in the kept variables and in those that were removed after it.

        Its value will be clipped to the box, which has the bounds that the presolve has derived.
        """
        self._problem, self._box, self._kept, self._definitions = problem, box, kept, definitions
        self._nonlinear_count = sum(not value.is_affine for _, value in definitions)

    def restore(self, x: Vector) -> Vector:
        """Return the point with the kept variables at their old indices, and the removed ones computed."""
        width = self._problem.width
        full = np.zeros(width + self._nonlinear_count)
        full[self._kept] = x[: len(self._kept)]
        for stage in self._stages:
            full[stage.places] = stage.values(full)
        return full[:width]

    @cached_property
    def _stages(self) -> list[_AffineStage | _NonlinearStage]:
        """Return the definitions grouped into stages, in the order in which to evaluate them."""
        depth: dict[int, int] = defaultdict(int)
        stages: dict[tuple[int, bool], dict[int, Sum]] = defaultdict(dict)
        place = self._problem.width
        for column, value in reversed(self._definitions):
            if not value.is_affine:
                depth[place] = 1 + max(depth[j] for j in nonlinear_variables([value]))
                stages[depth[place], False][place] = value.nonlinear_part()
                value = Sum(value.constant, {**value.linear, place: 1.0})
                place += 1
            depth[column] = 1 + max((depth[j] for j in value.linear), default=0)
            stages[depth[column], True][column] = value
        return [
            _AffineStage(stage, self._box) if is_affine else _NonlinearStage(stage, self._problem)
            for (_, is_affine), stage in sorted(stages.items())
        ]

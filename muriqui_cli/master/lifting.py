"""This module builds extended formulations: a convex function becomes affine in new columns, each above a small term.

k tangents to each of n separate terms describe what would take kⁿ tangents to their sum.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from muriqui_cli.convexity import rotated
from muriqui_cli.convexity.curvature import Curvature, Split
from muriqui_cli.expressions.expression import Sum, combine, variable
from muriqui_cli.expressions.least_squares import compacted
from muriqui_cli.expressions.quadratic import Block, Square
from muriqui_cli.master.columns import SHORT, Columns, Pieces
from muriqui_cli.master.decompositions import Decompositions
from muriqui_cli.master.diagonal import separable_diagonal
from muriqui_cli.master.terms import SQUARE
from muriqui_cli.model.problem import Problem
from muriqui_cli.numerics.intervals import INF
from muriqui_cli.numerics.sparse import Vector

_MAX_DEPTH = 20


class Lifter:
    """A Lifter writes convex functions as terms, and collects what that adds in `columns`.

    With `split` off, each function stays unsplit.
    """

    def __init__(self, problem: Problem, curvature: Curvature, split: bool, is_switched: Callable[[int], bool]) -> None:
        self._problem, self._curvature, self._ranges = problem, curvature, curvature.ranges
        self._split, self._is_switched = split, is_switched
        self.columns = Columns(problem, curvature.ranges)
        self._depth = 0
        self._lifted: dict[Sum, Sum] = {}

    def constrain(self, function: Sum) -> None:
        """Add the terms, columns and rows that require the convex function to be at most zero.

        What cannot be split is added to `unsplit`.
        """
        pieces = self._rotated_cone(function) or self._pieces(function)
        rest = combine((-1.0, part) for part in pieces.affine)
        if len(pieces.terms) == 1 and not pieces.unsplit and len(rest.linear) <= SHORT:
            self.columns.terms.append(replace(pieces.terms[0], epigraph=rest))
        elif len(pieces.unsplit) == 1 and not pieces.terms:
            self.columns.unsplit.append((pieces.unsplit[0], rest))
        else:
            self.columns.rows.append((self.columns.close(pieces), (-INF, 0.0)))

    def _rotated_cone(self, function: Sum) -> Pieces | None:
        """Return a rotated cone that is written as a norm as Σ u²/y - z, or None for any other function.

        That form has fewer terms than the norm's, and needs no column for its height.
        """
        norm = rotated.as_norm_row(function) if self._split else None
        if not (cone := norm and rotated.from_norm(*norm)):
            return None
        squares, first, second = cone.smaller_side_first(self._ranges)
        if first.is_constant or self._ranges.of(first)[1] <= 0:
            return None
        rules = Decompositions(self.columns, self._curvature, self.above)
        return Pieces([second.scaled(-1.0)], rules.squares_over(squares, first))

    def above(self, function: Sum) -> Sum:
        """Lift the convex function, and return an affine expression that the cuts keep at or above it."""
        if function.is_affine:
            return function
        if function not in self._lifted:
            self._lifted[function] = self.columns.close(self._pieces(function))
        return self._lifted[function]

    def _pieces(self, function: Sum) -> Pieces:
        """Split a convex function into affine parts, terms and what stays unsplit, adding any columns that takes."""
        split = None
        if self._split and self._depth < _MAX_DEPTH:
            split = self._curvature.split(compacted(function)) or self._curvature.split(function)
        if split is None:
            return Pieces([function.affine_part()], [], [] if function.is_affine else [function.nonlinear_part()])
        pieces = Pieces([split.affine])
        for weight, form in self._squares(split):
            pieces.terms.append(self.columns.term(SQUARE, weight, form, self._ranges.of(form)))
        self._depth += 1
        rules = Decompositions(self.columns, self._curvature, self.above)
        for part in split.parts:
            if not rules.add_part(part, pieces):
                pieces.unsplit.append(part)
        self._depth -= 1
        return pieces

    def _squares(self, split: Split) -> list[Square]:
        """Return the split's quadratic part as squares, with a diagonal taken out of each block."""
        squares = [(weight, variable(j)) for j, weight in split.squares.items()]
        for block in split.blocks:
            diagonal = self._diagonal(block)
            squares += [(w, variable(j)) for j, w in zip(block.variables.tolist(), diagonal.tolist()) if w > 0]
            squares += block.squares(diagonal)
        return squares

    def _diagonal(self, block: Block) -> Vector:
        """Return the diagonal to take out of the block for its integer and switched variables.

        The square of such a variable has cuts that are stronger than tangents.
        """
        integer = self._problem.integer
        return separable_diagonal(
            block, np.array([integer[j] or self._is_switched(j) for j in block.variables.tolist()])
        )

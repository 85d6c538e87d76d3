"""The problem as the master sees it: linear rows, and convex functions that are known only through their cuts."""

from __future__ import annotations

from functools import cached_property
from typing import NamedTuple

import numpy as np

from muriqui_cli.bounds.boundary import onto_boundary
from muriqui_cli.expressions.expression import Sum
from muriqui_cli.expressions.rows import Rows
from muriqui_cli.master.conditioning import LP_RANGE, allowance, moderated, without_noise
from muriqui_cli.master.terms import Lines, Terms
from muriqui_cli.model.linear import LinearModel
from muriqui_cli.numerics.precision import ROUNDING
from muriqui_cli.numerics.sparse import NO_ROWS, Indices, LinearRows, Mask, Sparse, Vector
from muriqui_cli.numerics.tolerances import CUT_NOISE
from muriqui_cli.runtime.record import record

_STEEPEST = 1e9


class NonconvexTerms(NamedTuple):
    """Columns that equal a product of two others, or a function of one. See kernel/envelopes.py."""

    codes: Indices = np.zeros(0, dtype=np.int64)
    exponents: Vector = np.zeros(0)
    columns: Indices = np.zeros((0, 3), dtype=np.int64)
    is_needed: Mask = np.zeros((0, 2), dtype=bool)


@record
class MasterModel:
    """The problem's own variables are the first `width` columns, and the rest are auxiliary."""

    linear: LinearModel
    width: int
    terms: Terms
    unsplit: Rows  # convex functions of the problem's variables that did not split into terms
    unsplit_epigraphs: Rows  # the affine expressions that lie above them
    proof_lower: Vector  # the box on which all of these are convex
    proof_upper: Vector
    auxiliary_values: list[Sum]
    epigraph_columns: Indices  # each term's own column, or -1
    declared_sets: list[Rows]  # one function each, which need not be convex, though the set where it is ≤ 0 is
    nonconvex: NonconvexTerms = NonconvexTerms()

    @property
    def is_spatial(self) -> bool:
        return bool(len(self.nonconvex.codes))

    @property
    def has_unsplit_functions(self) -> bool:
        return bool(len(self.unsplit) or self.declared_sets)

    def columns_in_cuts(self, terms: Mask) -> Mask:
        """Of these terms and of the whole functions, and in the nonconvex terms."""
        found = np.zeros(len(self.linear.cost), dtype=bool)
        found[self.nonconvex.columns] = True
        found[self.terms.pattern.take(np.flatnonzero(terms)).columns] = True
        if self.has_unsplit_functions:
            for functions in (self.unsplit, *self.declared_sets):
                found[functions.jacobian(self.inside).columns] = True
            found[self.unsplit_epigraphs.linear.columns] = True
        return found

    @cached_property
    def _auxiliary(self) -> Rows:
        return Rows(self.auxiliary_values, self.width)

    def lift(self, x: Vector) -> Vector:
        """A feasible point of the problem as a point of every master, with the same objective."""
        return self.terms.lifted(np.append(x, self._auxiliary.values(x)), x, self.epigraph_columns)

    def line_cuts(self, lines: Lines) -> LinearRows:
        return self._sound(self.terms.rows(lines))

    def gradient_cuts(self, x: Vector, columns: Vector | None = None, tolerance: float = 0.0) -> LinearRows:
        """Tangents to the whole functions at x; only those that cut off `columns`, if given."""
        if not self.has_unsplit_functions:
            return NO_ROWS
        x = np.clip(x[: self.width], self.proof_lower, self.proof_upper)
        wanted = np.ones(len(self.unsplit), dtype=bool)
        found = [self._boundary_cuts(x)]
        # Where a function is undefined or too steep, a point further inside serves instead.
        for share in (0.0, 1e-6, 1e-4, 1e-2, 0.1, 0.5, 0.9, 1.0) if len(self.unsplit) else ():
            cuts = self._tangents(x + share * (self.inside - x))
            steepness = cuts.matrix.row_sums(np.abs(cuts.matrix.values))
            usable = wanted & np.isfinite(cuts.upper) & (steepness < _STEEPEST)
            wanted &= ~usable
            found.append(cuts.take(np.flatnonzero(usable)))
            if not wanted.any():
                break
        cuts = LinearRows.stack(found)
        if columns is not None:
            cuts = cuts.take(
                np.flatnonzero(cuts.matrix @ columns - cuts.upper > tolerance + CUT_NOISE * np.abs(cuts.upper))
            )
        return self._sound(cuts)

    @cached_property
    def inside(self) -> Vector:
        """A point well inside the box. The search overwrites it with one that is inside the functions' domains."""
        inset = np.minimum(1.0, (self.proof_upper - self.proof_lower) / 2)
        inside: Vector = np.clip(np.ones(self.width), self.proof_lower + inset, self.proof_upper - inset)
        return inside

    def _tangents(self, x: Vector) -> LinearRows:
        gradients, epigraphs = self.unsplit.jacobian(x), self.unsplit_epigraphs.linear
        upper = gradients @ x - self.unsplit.values(x) + self.unsplit_epigraphs.constants
        rounding = ROUNDING * (
            gradients.row_sums(np.abs(gradients.values * x[gradients.columns])) + self.unsplit.magnitudes(x)
        )
        places = (
            np.concatenate([gradients.rows, epigraphs.rows]),
            np.concatenate([gradients.columns, epigraphs.columns]),
        )
        values, shape = np.concatenate([gradients.values, -epigraphs.values]), (len(epigraphs), len(self.linear.cost))
        matrix = Sparse.from_triplets(*places, values, shape)
        if len(matrix.values) < len(values):
            sizes = Sparse.from_triplets(*places, np.abs(values), shape)
            matrix = matrix.with_values(without_noise(matrix.values, sizes.values))
        upper += allowance(rounding, matrix.row_maxima(np.abs(matrix.values)))
        return LinearRows(matrix, np.full(len(upper), -np.inf), upper)

    def _boundary_cuts(self, x: Vector) -> LinearRows:
        """A convex set of a function that is not convex has valid tangents only on its boundary."""
        found = [NO_ROWS]
        for function in self.declared_sets:
            starts = (x + share * (self.inside - x) for share in (0.0, 0.5, 1.0))
            points = (onto_boundary(function, start, (self.proof_lower, self.proof_upper)) for start in starts)
            if (point := next((point for point in points if point is not None), None)) is not None:
                slope = function.jacobian(point)
                found.append(LinearRows(slope, np.array([-np.inf]), slope @ point - function.values(point)))
        return LinearRows.stack(found)

    def _sound(self, cuts: LinearRows) -> LinearRows:
        return moderated(cuts, self.linear.lower, self.linear.upper, LP_RANGE)

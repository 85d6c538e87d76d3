"""This module holds the master's model: linear rows, and convex functions that are known only through their cuts."""

from __future__ import annotations

from functools import cached_property
from typing import NamedTuple

import numpy as np

from muriqui_cli.bounds.boundary import onto_boundary
from muriqui_cli.expressions.expression import Sum
from muriqui_cli.expressions.rows import Rows
from muriqui_cli.master.conditioning import LP_RANGE, allowance, conditioned_cuts, without_noise
from muriqui_cli.master.terms import Lines, Terms
from muriqui_cli.model.linear import LinearModel
from muriqui_cli.numerics.precision import ROUNDING
from muriqui_cli.numerics.sparse import NO_ROWS, Indices, LinearRows, Mask, Sparse, Vector
from muriqui_cli.numerics.tolerances import CUT_NOISE
from muriqui_cli.runtime.record import record

_STEEPEST = 1e9  # the limit on the sum of a gradient cut's absolute coefficients


class NonconvexTerms(NamedTuple):
    """NonconvexTerms are the columns that equal a product of two others, or a function of one.

    See kernel/envelopes.py.
    """

    codes: Indices = np.zeros(0, dtype=np.int64)
    exponents: Vector = np.zeros(0)
    columns: Indices = np.zeros((0, 3), dtype=np.int64)
    is_needed: Mask = np.zeros((0, 2), dtype=bool)  # for each side of a term, whether crossing it could pay
    # For each column that stands for an expression, the columns that it is made of. An entry is the coefficient in an
    # affine form, or zero for an argument of a term.
    inputs: Sparse = Sparse.from_rows([])


@record
class MasterModel:
    """A MasterModel is the problem in extended form. Its first `width` columns are the problem's own variables."""

    linear: LinearModel
    width: int
    terms: Terms
    unsplit: Rows  # convex functions of the problem's variables that did not split into terms
    unsplit_epigraphs: Rows  # the affine expressions that lie above them
    proof_lower: Vector  # the box on which all of these are convex
    proof_upper: Vector
    auxiliary_values: list[Sum]  # each auxiliary column in the problem's variables; zero for a term's epigraph
    epigraph_columns: Indices  # each term's own column, or -1
    declared_sets: list[Rows]  # one function each, which need not be convex, though the set where it is ≤ 0 is
    nonconvex: NonconvexTerms = NonconvexTerms()

    @property
    def is_spatial(self) -> bool:
        """Return whether the master has nonconvex terms, which need spatial branching."""
        return bool(len(self.nonconvex.codes))

    @property
    def has_unsplit_functions(self) -> bool:
        """Return whether any unsplit function or declared set needs gradient cuts."""
        return bool(len(self.unsplit) or self.declared_sets)

    def columns_in_cuts(self, terms: Mask) -> Mask:
        """Return a mask of the columns in the chosen terms, unsplit functions, declared sets and nonconvex terms."""
        found = np.zeros(len(self.linear.cost), dtype=bool)
        found[self.nonconvex.columns] = found[self.nonconvex.inputs.columns] = True
        found[self.terms.pattern.take(np.flatnonzero(terms)).columns] = True
        if self.has_unsplit_functions:
            for functions in (self.unsplit, *self.declared_sets):
                found[functions.jacobian(self.inside).columns] = True
            found[self.unsplit_epigraphs.linear.columns] = True
        return found

    @cached_property
    def _auxiliary(self) -> Rows:
        """Return the compiled values of the auxiliary columns, as functions of the problem's variables."""
        return Rows(self.auxiliary_values, self.width)

    def lift(self, x: Vector) -> Vector:
        """Extend a feasible point of the problem to one that meets every cut of the master, with the same objective."""
        return self.terms.lifted(np.append(x, self._auxiliary.values(x)), x, self.epigraph_columns)

    def line_cuts(self, lines: Lines) -> LinearRows:
        """Return the cuts of these lines under the terms, conditioned for an LP."""
        return self._conditioned(self.terms.rows(lines))

    def gradient_cuts(self, x: Vector, columns: Vector | None = None, tolerance: float = 0.0) -> LinearRows:
        """Return tangents at or near x to the unsplit functions and the declared sets.

        If `columns` is given, return only those that cut off that point of the master by more than the tolerance.
        """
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
        return self._conditioned(cuts)

    @cached_property
    def inside(self) -> Vector:
        """Return a point well inside the box. The search overwrites it with one inside the functions' domains."""
        inset = np.minimum(1.0, (self.proof_upper - self.proof_lower) / 2)
        inside: Vector = np.clip(np.ones(self.width), self.proof_lower + inset, self.proof_upper - inset)
        return inside

    def _tangents(self, x: Vector) -> LinearRows:
        """Return the gradient cut of each unsplit function at x, relaxed for rounding. It may not be finite."""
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
        """Return a tangent to each declared set at a boundary point near x, where one is found.

        A convex set of a function that is not convex has valid tangents only on its boundary.
        """
        found = [NO_ROWS]
        for function in self.declared_sets:
            starts = (x + share * (self.inside - x) for share in (0.0, 0.5, 1.0))
            points = (onto_boundary(function, start, (self.proof_lower, self.proof_upper)) for start in starts)
            if (point := next((point for point in points if point is not None), None)) is not None:
                slope = function.jacobian(point)
                found.append(LinearRows(slope, np.array([-np.inf]), slope @ point - function.values(point)))
        return LinearRows.stack(found)

    def _conditioned(self, cuts: LinearRows) -> LinearRows:
        """Return the cuts, weakened or left out so that their coefficients are within an LP's range."""
        return conditioned_cuts(cuts, self.linear.lower, self.linear.upper, LP_RANGE)

"""The problem as the master sees it: linear rows, and convex functions that are known only through their cuts."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from muriqui_cli.master.terms import Lines, Terms
from muriqui_cli.model.expression import Sum
from muriqui_cli.model.linear import LinearModel
from muriqui_cli.model.rows import Rows
from muriqui_cli.model.sparse import NO_ROWS, Indices, LinearRows, Sparse, Vector
from muriqui_cli.record import record

_WIDEST_RANGE = 1e11  # between a cut's largest and smallest coefficient


@record
class MasterModel:
    """The problem's own variables are the first `width` columns, and the rest are auxiliary."""

    linear: LinearModel
    width: int
    terms: Terms
    whole: Rows  # convex functions of the problem's variables that did not split into terms
    whole_tops: Rows  # the affine expressions that lie above them
    proof_lower: Vector  # the box on which all of these are convex
    proof_upper: Vector
    auxiliary_values: list[Sum]
    own_tops: Indices  # each term's own column, or -1

    @cached_property
    def _auxiliary(self) -> Rows:
        return Rows(self.auxiliary_values, self.width)

    def lift(self, x: Vector) -> Vector:
        """A feasible point of the problem as a point of every master, with the same objective."""
        return self.terms.lifted(np.append(x, self._auxiliary.values(x)), x, self.own_tops)

    def line_cuts(self, lines: Lines) -> LinearRows:
        return self._sound(self.terms.rows(lines))

    def gradient_cuts(self, x: Vector, columns: Vector | None = None, tolerance: float = 0.0) -> LinearRows:
        """Tangents to the whole functions at x; only those that cut off `columns`, if given."""
        if not len(self.whole):
            return NO_ROWS
        x = np.clip(x[: self.width], self.proof_lower, self.proof_upper)
        wanted = np.ones(len(self.whole), dtype=bool)
        found = [NO_ROWS]
        # Where a function is undefined or too steep, a point further inside serves instead.
        for share in (0.0, 1e-6, 1e-4, 1e-2, 0.1, 0.5, 0.9, 1.0):
            cuts = self._tangents(x + share * (self.inside - x))
            steepness = cuts.matrix.row_sums(np.abs(cuts.matrix.values))
            usable = wanted & np.isfinite(cuts.upper) & (steepness < 1e9)
            wanted &= ~usable
            if columns is not None:
                usable &= cuts.matrix @ columns - cuts.upper > tolerance + 1e-10 * np.abs(cuts.upper)
            found.append(cuts.take(np.flatnonzero(usable)))
            if not wanted.any():
                break
        return self._sound(LinearRows.stack(found))

    @cached_property
    def inside(self) -> Vector:
        """A point well inside the box. The search overwrites it with one that is inside the functions' domains."""
        inset = np.minimum(1.0, (self.proof_upper - self.proof_lower) / 2)
        inside: Vector = np.clip(np.ones(self.width), self.proof_lower + inset, self.proof_upper - inset)
        return inside

    def _tangents(self, x: Vector) -> LinearRows:
        gradients, tops = self.whole.jacobian(x), self.whole_tops.linear
        upper = gradients @ x - self.whole.values(x) + self.whole_tops.constants
        matrix = Sparse.from_triplets(
            np.concatenate([gradients.rows, tops.rows]),
            np.concatenate([gradients.columns, tops.columns]),
            np.concatenate([gradients.values, -tops.values]),
            (len(tops), len(self.linear.cost)),
        )
        return LinearRows(matrix, np.full(len(upper), -np.inf), upper)

    def _sound(self, cuts: LinearRows) -> LinearRows:
        """Cuts that HiGHS can take as they are. It would drop tiny coefficients, which can make a cut invalid."""
        matrix = cuts.matrix
        sizes = np.abs(matrix.values)
        if not len(sizes) or (sizes.min() > 1e-6 and sizes.max() < 1e4 and np.isfinite(cuts.upper).all()):
            return cuts
        largest = matrix.row_maxima(sizes)
        lower, upper = self.linear.lower[matrix.columns], self.linear.upper[matrix.columns]
        least = np.where(sizes > 0, matrix.values * np.where(matrix.values > 0, lower, upper), 0.0)
        dropped = (sizes == 0) | (
            (sizes < 1e-9 * np.maximum(largest, 1.0)[matrix.rows]) & (sizes * (upper - lower) < 1e-7)
        )
        limit = cuts.upper - matrix.row_sums(np.where(dropped, least, 0.0))
        too_small = ~dropped & (sizes * _WIDEST_RANGE < np.maximum(largest, 10.0)[matrix.rows])
        usable = (np.abs(limit) < 1e18) & (largest < 1e14) & (matrix.row_sums(too_small) == 0)
        return LinearRows(matrix.keep_entries(~dropped), cuts.lower, limit).take(np.flatnonzero(usable))

"""This module removes the columns that a box fixes from a master, so that a neighbourhood costs only its own size.

It only serves the search for solutions. Nothing here is careful about rounding, and no bound may be drawn from it.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from muriqui_cli.bounds.propagation import Propagator
from muriqui_cli.master.model import MasterModel
from muriqui_cli.model.linear import LinearModel
from muriqui_cli.numerics.sparse import Box, LinearRows, Vector

_ROUNDS = 4  # of propagation
_FIXED = 1e-8  # a column whose bounds are this near is fixed
_IMPLIED = 1e-7  # a side that the bounds meet to within this is left out


class Restriction:
    """A Restriction holds in `master` the free columns alone. Its terms still take points of the entire problem."""

    def __init__(self, full: MasterModel, box: Box) -> None:
        """Restrict the full master to the box, which has bounds for all of its columns."""
        lower, upper = box
        is_free = upper - lower > _FIXED
        self._values = np.where(is_free, 0.0, (lower + upper) / 2)
        terms = full.terms
        # A term whose other columns are all fixed has a known value, and its own column needs no more than that.
        is_own = terms.pattern.columns == full.epigraph_columns[terms.pattern.rows]
        is_settled = (terms.pattern.row_sums(is_free[terms.pattern.columns] & ~is_own) == 0) & (
            full.epigraph_columns >= 0
        )
        epigraphs = full.epigraph_columns[is_settled]
        self._values[epigraphs], is_free[epigraphs] = 0.0, False
        self._values[epigraphs] = np.maximum(terms.epigraph_shortfalls(self._values)[is_settled], lower[epigraphs])
        self.kept = np.flatnonzero(is_free)
        self._place = np.where(is_free, is_free.cumsum() - 1, -1)
        own = np.flatnonzero(terms.pattern.row_sums(is_free[terms.pattern.columns]) > 0)
        self.master = replace(
            full,
            linear=self._linear(full.linear, box),
            terms=terms.restricted(own, self._place, self._values),
            epigraph_columns=np.append(self._place, -1)[full.epigraph_columns[own]],
        )

    def _linear(self, full: LinearModel, box: Box) -> LinearModel:
        """Return the linear model in the free columns, without the rows that are empty or that the box implies."""
        lower, upper = (end[self.kept] for end in box)
        constants = full.rows.matrix @ self._values
        matrix = full.rows.matrix.renumbered(self._place)
        ends = matrix.values * lower[matrix.columns], matrix.values * upper[matrix.columns]
        low, high = full.rows.lower - constants, full.rows.upper - constants
        is_needed = matrix.row_sums(np.minimum(*ends)) < low - _IMPLIED
        is_needed |= matrix.row_sums(np.maximum(*ends)) > high + _IMPLIED
        rows = LinearRows(matrix, low, high).take(np.flatnonzero(is_needed & (matrix.counts > 0)))
        offset = full.offset + float(full.cost @ self._values)
        integer = full.integer[self.kept]
        return LinearModel(full.cost[self.kept], offset, lower, upper, integer, rows, full.objective_unit)

    @property
    def is_defined(self) -> bool:
        """Return whether all fixed columns, including the epigraphs of fixed terms, have finite values."""
        return bool(np.isfinite(self._values).all())

    def expanded(self, point: Vector) -> Vector:
        """Return a point of the restricted master as one of the full master."""
        columns = self._values.copy()
        columns[self.kept] = point
        return columns


class Restrictor:
    """A Restrictor restricts one master to many boxes. That master must have no functions but its convex terms."""

    def __init__(self, master: MasterModel, tolerance: float) -> None:
        self._master = master
        self._propagator = Propagator(master.linear.rows, master.linear.integer, tolerance)
        self.work = 2e-3 + 1.2e-7 * (len(master.linear.rows.matrix.values) + 3 * len(master.linear.cost))  # of one call

    def to(self, box: Box) -> Restriction | None:
        """Return the restriction to these bounds on the problem's own variables, or None if they leave no point."""
        linear, count = self._master.linear, len(box[0])
        bounds = np.append(box[0], linear.lower[count:]), np.append(box[1], linear.upper[count:])
        if (tight := self._propagator.tighten(*bounds, _ROUNDS)) is None:
            return None
        restriction = Restriction(self._master, tight)
        return restriction if restriction.is_defined else None

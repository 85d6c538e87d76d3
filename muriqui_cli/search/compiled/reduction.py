"""This module reduces the master to fewer columns: it projects out allocations, and then presolves."""

from __future__ import annotations

import math

import numpy as np

from muriqui_cli.master.model import MasterModel
from muriqui_cli.numerics.sparse import LinearRows, Mask, Sparse, Vector
from muriqui_cli.search.compiled.presolve import ONE, Form, Presolve, forms_of
from muriqui_cli.search.compiled.projection import find_allocations


class Reduction:
    """A Reduction is the master with fewer columns, and the map back to it.

    `kept` lists the master's columns that are left, followed by one number beyond those for each allocation.
    """

    def __init__(self, master: MasterModel, is_native: Mask, projects: bool) -> None:
        """Presolve the master. With `projects`, first replace each allocation by one cost column."""
        linear, terms, count = master.linear, master.terms, len(master.linear.cost)
        rows = forms_of(linear.rows.matrix, np.zeros(0))
        sides = list(zip(linear.rows.lower.tolist(), linear.rows.upper.tolist()))
        box = list(zip(linear.lower.tolist(), linear.upper.tolist()))
        cost = {j: float(linear.cost[j]) for j in np.flatnonzero(linear.cost).tolist()}
        order = (np.arange(terms.count)[:, None] + terms.count * np.arange(3)).ravel()
        parts = forms_of(terms.affine_parts.take(order), terms.constants.ravel()[order])
        is_removable, is_own = ~master.columns_in_cuts(~is_native), is_native.copy()
        self.allocations = find_allocations(master, rows, parts, is_removable) if projects else []
        for allocation in self.allocations:
            cost[len(box)] = 1.0
            box.append(allocation.cost_range())
            for j in allocation.columns:
                box[j] = 0.0, 0.0
                cost.pop(j, None)
            for row in allocation.rows:
                rows[row], sides[row] = {}, (-math.inf, math.inf)
            for form, reach in allocation.capacity_rows():
                rows.append(form)
                sides.append(reach)
            is_own[allocation.terms] = False
            is_removable[[member.switch for member in allocation.members if member.switch != ONE]] = False
        self.own_terms = np.flatnonzero(is_own)
        parts = [parts[3 * term + k] for term in self.own_terms.tolist() for k in range(3)]
        added = np.zeros(len(self.allocations), dtype=bool)
        integer = np.append(linear.integer, added)
        presolve = Presolve([*rows, cost, *parts], sides, box, integer)
        presolve.run(np.append(is_removable, added))
        self.kept = np.array([j for j in range(len(box)) if j not in presolve.definitions], dtype=np.int64)
        self.place = np.full(len(box) + 1, -1)  # of each column among the kept; ONE finds the last entry
        self.place[self.kept] = np.arange(len(self.kept))
        self.integer = integer[self.kept]
        self.lower, self.upper = np.array(box).reshape(-1, 2)[self.kept].T
        self.rows = self._without_implied_sides(
            LinearRows(self._matrix(presolve.forms[: len(rows)])[0], *np.array(sides).reshape(-1, 2).T)
        )
        self.cost, constants = self._matrix([presolve.forms[len(rows)]])
        self.constant = linear.offset + float(constants[0])
        self.parts, self.part_constants = self._matrix(presolve.forms[len(rows) + 1 :])
        self._expansion, self._shifts = self._matrix(presolve.expansions()[:count])

    def expanded(self, point: Vector) -> Vector:
        """Return a reduced point as a point of the master, with zeros in the columns that projection removed."""
        return self._expansion @ point + self._shifts

    def _matrix(self, forms: list[Form]) -> tuple[Sparse, Vector]:
        """Return the forms as a matrix in the kept columns, and a vector of their constants."""
        matrix = Sparse.from_rows(forms)
        constants = matrix.row_sums(np.where(matrix.columns == ONE, matrix.values, 0.0))
        matrix = matrix.keep_entries((matrix.columns != ONE) & (matrix.values != 0))
        return Sparse(matrix.starts, self.place[matrix.columns], matrix.values), constants

    def _without_implied_sides(self, rows: LinearRows) -> LinearRows:
        """Return the rows without the sides that the bounds imply, dropping those that have no side left."""
        matrix = rows.matrix
        ends = matrix.values * self.lower[matrix.columns], matrix.values * self.upper[matrix.columns]
        is_equality = (rows.lower == rows.upper) & (matrix.counts > 0)
        low = np.where((matrix.row_sums(np.minimum(*ends)) >= rows.lower) & ~is_equality, -np.inf, rows.lower)
        high = np.where((matrix.row_sums(np.maximum(*ends)) <= rows.upper) & ~is_equality, np.inf, rows.upper)
        return LinearRows(matrix, low, high).take(np.flatnonzero(np.isfinite(low) | np.isfinite(high)))

"""This module finds the allocations of a master, which the kernel projects out.

An allocation is one row over amounts that stand in no other, except to be bounded or switched off by a binary, and that
each have a linear or quadratic cost. Serving one customer from the open facilities is one, and so is one period's
dispatch. Its least cost is a convex function of the switches, and one column with Benders cuts replaces all the rest.
"""

from __future__ import annotations

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from muriqui_cli.expressions.expression import Sum
from muriqui_cli.master.model import MasterModel
from muriqui_cli.numerics.precision import ROUNDING
from muriqui_cli.numerics.sparse import Mask, Sparse
from muriqui_cli.search.compiled.presolve import ONE, Form

_FEWEST_MEMBERS = 3
_LARGEST_AMOUNT = 1e6
Sides = tuple[float, float]


class Member(NamedTuple):
    """A Member is one amount r of an allocation, with the binary that switches it on.

    Switched on, r lies in [low, high] and costs curvature·(r - centre)² + rate·r + fixed. Otherwise both are zero.
    """

    switch: int  # a column, or ONE
    curvature: float
    centre: float
    rate: float
    fixed: float
    coefficient: float  # in the allocation's row
    low: float
    high: float

    @property
    def largest_cost(self) -> float:
        """Return an upper bound on the magnitude of the member's cost."""
        reach = max(abs(self.low), abs(self.high))
        return self.curvature * (reach + abs(self.centre)) ** 2 + abs(self.rate) * reach + abs(self.fixed)


class Allocation(NamedTuple):
    """An Allocation is a row that keeps the weighted sum of its members' amounts within `sides`."""

    members: list[Member]
    sides: Sides
    columns: list[int]  # the master's columns, rows and terms that it replaces
    rows: list[int]
    terms: list[int]

    def cost_range(self) -> Sides:
        """Return bounds on the allocation's total cost that are wide enough for any rounding."""
        size = sum(member.largest_cost for member in self.members)
        is_free = all(m.fixed >= 0 and min(m.rate * m.low, m.rate * m.high) >= 0 for m in self.members)
        return 0.0 if is_free else -2 * size - 1, 2 * size + 1

    def price_range(self) -> Sides:
        """Return bounds on the row's multiplier. Beyond the members' marginal costs, no amount responds to it."""
        prices = [
            (m.rate + 2 * m.curvature * (end - m.centre)) / m.coefficient
            for m in self.members
            for end in (m.low, m.high)
        ]
        least, highest = min(*prices, 0.0), max(*prices, 0.0)
        margin = 1e-6 * (highest - least) + 1e-9
        return least - margin if self.sides[1] < math.inf else 0.0, highest + margin if self.sides[
            0
        ] > -math.inf else 0.0

    def capacity_rows(self) -> list[tuple[Form, Sides]]:
        """Return rows over the switches which require that the members that are on can reach each finite side."""
        rows = []
        for side, sign in zip(self.sides, (1.0, -1.0)):
            most = {
                k: max(sign * m.coefficient * m.low, sign * m.coefficient * m.high) for k, m in enumerate(self.members)
            }
            form = {m.switch: most[k] for k, m in enumerate(self.members) if m.switch != ONE and most[k]}
            always = math.fsum(most[k] for k, m in enumerate(self.members) if m.switch == ONE)
            rounding = ROUNDING * (sum(map(abs, most.values())) + abs(side))
            if math.isfinite(side):
                rows.append((form, (sign * side - always - rounding, math.inf)))
        return rows


def _is_square(shape: Sum) -> bool:
    """Return whether the shape is exactly the square of its variable."""
    if lone := shape.lone_atom():
        (argument, *_), is_power = lone[1].args, (lone[0], lone[1].op, lone[1].powers) == (1.0, "power", (2.0,))
        return (
            is_power
            and not shape.constant
            and argument.is_affine
            and (argument.constant, argument.linear) == (0, {0: 1})
        )
    return shape.quadratic == {(0, 0): 1.0} and shape.term_count == 1 and not shape.constant


class _Finder:
    """A _Finder tests the rows of a master for being allocations."""

    def __init__(self, master: MasterModel, rows: list[Form], parts: list[Form], is_free: list[bool]) -> None:
        linear, terms = master.linear, master.terms
        self._rows, self._parts, self._is_free = rows, parts, is_free
        self._sides = list(zip(linear.rows.lower.tolist(), linear.rows.upper.tolist()))
        self._box = list(zip(linear.lower.tolist(), linear.upper.tolist()))
        self._cost, self._weights = linear.cost.tolist(), terms.weight.tolist()
        self._is_binary = (linear.integer & (linear.lower >= 0) & (linear.upper <= 1)).tolist()
        self._is_square = np.array([_is_square(shape) for shape in terms.shapes], bool)[terms.shape_numbers].tolist()
        self._epigraph_columns = master.epigraph_columns.tolist()
        self._rows_of, self._terms_of = (
            _by_column(matrix, len(self._cost)) for matrix in (linear.rows.matrix, terms.pattern)
        )

    def allocation(self, row: int) -> Allocation | None:
        """Return the allocation that this row forms, or None if it forms none."""
        found = Allocation([], self._sides[row], [], [row], [])
        if not all(self._add_member(j, row, found) for j in self._rows[row]):
            return None
        switches = [member.switch for member in found.members if member.switch != ONE]
        return found if switches and found.terms and len(set(switches)) == len(switches) else None

    def _add_member(self, j: int, row: int, found: Allocation) -> bool:
        """Add column j of the row to `found`, with the rows and terms that it replaces. Return False if j
        is no member.
        """
        links, terms = [other for other in self._rows_of[j] if other != row], self._terms_of[j]
        switches = {k for link in links for k in self._rows[link] if k != j}
        if not self._is_free[j] or len(switches) > 1 or len(terms) > 1 or not all(self._is_binary[k] for k in switches):
            return False
        switch = switches.pop() if switches else ONE
        low, high = self._amount_range(j, links, switch, 1.0)
        if not -_LARGEST_AMOUNT < low <= high < _LARGEST_AMOUNT or (
            switch != ONE and self._amount_range(j, links, switch, 0.0) != (0, 0)
        ):
            return False
        square = self._quadratic_cost(terms[0], j, switch) if terms else (0.0, 0.0, 0.0, 0.0)
        if square is None or not self._rows[row][j]:
            return False
        curvature, centre, fixed, constant = square
        found.members.append(Member(switch, curvature, centre, self._cost[j], fixed, self._rows[row][j], low, high))
        if constant:
            found.members.append(Member(ONE, 0.0, 0.0, 0.0, constant, 1.0, 0.0, 0.0))
        found.columns.extend([j, *(self._epigraph_columns[term] for term in terms)])
        found.rows.extend(links)
        found.terms.extend(terms)
        return True

    def _amount_range(self, j: int, links: list[int], switch: int, setting: float) -> Sides:
        """Return column j's bounds under the linking rows with the switch at this setting, rounded outwards."""
        low, high = self._box[j]
        for link in links:
            form = self._rows[link]
            if not form[j]:
                return -math.inf, math.inf
            ends = sorted((side - setting * form.get(switch, 0.0)) / form[j] for side in self._sides[link])
            low, high = max(low, ends[0] - ROUNDING * abs(ends[0])), min(high, ends[1] + ROUNDING * abs(ends[1]))
        return low, high

    def _quadratic_cost(self, term: int, j: int, switch: int) -> tuple[float, float, float, float] | None:
        """Return the curvature, centre, fixed cost and constant that a term adds to the cost of column j.

        Return None unless the term is a square in j and its switch, whose epigraph variable is only in the objective.
        """
        epigraph, (argument, scale, above) = self._epigraph_columns[term], self._parts[3 * term : 3 * term + 3]
        if epigraph < 0 or not (self._is_square[term] and self._is_free[epigraph] and self._cost[epigraph] > 0):
            return None
        if (
            self._rows_of[epigraph]
            or self._terms_of[epigraph] != [term]
            or scale != {switch: 1.0}
            or above.get(epigraph) != 1
        ):
            return None
        if not (argument.get(j) and argument.keys() <= {j, switch} and above.keys() <= {epigraph, switch, ONE}):
            return None
        price, slope = self._cost[epigraph], argument[j]
        fixed = 0.0 if switch == ONE else -price * above.get(switch, 0.0)
        return (
            price * self._weights[term] * slope**2,
            -argument.get(switch, 0.0) / slope,
            fixed,
            -price * above.get(ONE, 0.0),
        )


def _by_column(matrix: Sparse, width: int) -> list[list[int]]:
    """Return, for each column, the rows of the matrix that have an entry in it."""
    order = np.argsort(matrix.columns, kind="stable")
    rows, starts = matrix.rows[order].tolist(), np.searchsorted(matrix.columns[order], np.arange(width + 1)).tolist()
    return [rows[first:last] for first, last in pairwise(starts)]


def find_allocations(master: MasterModel, rows: list[Form], parts: list[Form], is_free: Mask) -> list[Allocation]:
    """Return the master's allocations. Only continuous columns marked in `is_free` may be replaced.

    `rows` are the master's rows as forms, and `parts` are U, S and T of one term after another.
    """
    linear, matrix = master.linear, master.linear.rows.matrix
    is_free = is_free & ~linear.integer
    # Beside its own row, an amount stands only in rows of at most two entries.
    in_long_rows = np.bincount(matrix.columns[(matrix.counts > 2)[matrix.rows]], minlength=len(is_free))
    is_candidate = matrix.row_sums((is_free & (in_long_rows == 1))[matrix.columns]) == matrix.counts
    candidates = np.flatnonzero(is_candidate & (matrix.counts >= _FEWEST_MEMBERS)).tolist()
    if not (candidates and master.terms.count):
        return []
    finder = _Finder(master, rows, parts, is_free.tolist())
    return [allocation for row in candidates if (allocation := finder.allocation(row))]

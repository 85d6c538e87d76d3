"""This module recovers disjunctions from big-M rows, and gives the master their convex hulls.

A disjunction is a row Σ z_k = 1 of binaries, or one binary z as (z, 1 - z), with the short rows whose only integers
are those. Each alternative k gets a copy x·z_k of each variable, and the rows as they read when z_k = 1. A variable
that all alternatives but one fix needs no new column, so some hulls come free.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import field, replace

import numpy as np

from muriqui_cli.expressions.algebra import expand_product
from muriqui_cli.expressions.expression import Sum, combine, variable
from muriqui_cli.master.model import MasterModel
from muriqui_cli.master.terms import UNIT
from muriqui_cli.model.linear import linear_rows
from muriqui_cli.numerics import intervals as iv
from muriqui_cli.numerics.intervals import INF, Interval
from muriqui_cli.numerics.precision import side_less
from muriqui_cli.numerics.sparse import LinearRows
from muriqui_cli.runtime.record import record

_MOST_ALTERNATIVES = 8
_LONGEST_ROW = 6  # continuous variables
_MOST_VARIABLES = 12
_MOST_DISJUNCTIONS = 3000
_LARGE = 1e6  # a bound of this size counts as infinite


@record
class _Row:
    """A _Row is a row of the master, with its continuous and its binary entries apart."""

    number: int
    continuous: dict[int, float]
    binaries: dict[int, float]
    sides: Interval


@record
class _Alternative:
    """An _Alternative holds the bounds and rows of the continuous variables where `on`, z or 1 - z, is 1."""

    on: Sum
    box: dict[int, Interval]
    rows: list[tuple[dict[int, float], Interval]]  # those that the box does not imply


@record
class _Disjunction:
    """A _Disjunction has alternatives of which exactly one holds. `replaced` lists the rows that its hull implies."""

    alternatives: list[_Alternative]
    replaced: list[int] = field(default_factory=list)

    def free_in(self, j: int) -> list[int]:
        """Return the indices of the alternatives that do not fix variable j."""
        return [k for k, alternative in enumerate(self.alternatives) if alternative.box[j][0] < alternative.box[j][1]]

    @property
    def needs_no_columns(self) -> bool:
        """Return whether the hull needs no new column, as each variable is free in at most one alternative."""
        return all(len(self.free_in(j)) <= 1 for j in self.alternatives[0].box)


def with_hulls(model: MasterModel, pays: Callable[[MasterModel, MasterModel], bool]) -> MasterModel:
    """Return the master with the hulls of its disjunctions.

    Hulls that need new columns are kept only if pays(the master without them, the master with them).
    """
    disjunctions = _find_disjunctions(model)
    free = [disjunction for disjunction in disjunctions if disjunction.needs_no_columns]
    lean = _extended(model, free) if free else model
    if len(free) == len(disjunctions):
        return lean
    full = _extended(model, disjunctions)
    return full if pays(lean, full) else lean


def _find_disjunctions(model: MasterModel) -> list[_Disjunction]:
    """Return the disjunctions that the master's big-M rows express, except those that only switch bounds."""
    linear, matrix = model.linear, model.linear.rows.matrix
    is_binary = linear.integer & (linear.lower == 0) & (linear.upper == 1)
    is_continuous = ~linear.integer & (np.arange(len(linear.cost)) < model.width)
    binaries, continuous = (matrix.row_sums(kind[matrix.columns]) for kind in (is_binary, is_continuous))
    usable = (binaries + continuous == matrix.counts) & (binaries >= 1) & (binaries <= _MOST_ALTERNATIVES)
    is_choice = (continuous == 0) & (matrix.row_sums(matrix.values == 1) == binaries) & (binaries >= 2)
    is_choice &= usable & (linear.rows.lower == 1) & (linear.rows.upper == 1)
    starts, columns, values = matrix.starts.tolist(), matrix.columns.tolist(), matrix.values.tolist()
    group_of: dict[int, tuple[int, ...]] = {}
    for number in np.flatnonzero(is_choice).tolist():
        members = tuple(columns[starts[number] : starts[number + 1]])
        if not any(j in group_of for j in members):
            group_of.update(dict.fromkeys(members, members))
    attached: dict[tuple[int, ...], list[_Row]] = {}
    binary = set(np.flatnonzero(is_binary).tolist())
    for number in np.flatnonzero(usable & (continuous >= 1) & (continuous <= _LONGEST_ROW)).tolist():
        entries = list(zip(columns[starts[number] : starts[number + 1]], values[starts[number] : starts[number + 1]]))
        own = {j: value for j, value in entries if j in binary}
        if len(groups := {group_of.get(j, (j,)) for j in own}) == 1:
            sides = float(linear.rows.lower[number]), float(linear.rows.upper[number])
            row = _Row(number, {j: value for j, value in entries if j not in binary}, own, sides)
            attached.setdefault(groups.pop(), []).append(row)
    box = list(zip(linear.lower.tolist(), linear.upper.tolist()))
    # Bounds alone, such as x ≤ M·z, are their own hull.
    wanted = [(g, rows) for g, rows in attached.items() if len(rows) > 1 and any(len(r.continuous) > 1 for r in rows)]
    found = (_disjunction(group, rows, box) for group, rows in wanted[:_MOST_DISJUNCTIONS])
    return [disjunction for disjunction in found if disjunction]


def _disjunction(group: tuple[int, ...], rows: list[_Row], box: list[Interval]) -> _Disjunction | None:
    """Return the disjunction that a group of binaries makes of the rows.

    Return None if it has too many variables, or an alternative with crossed bounds or sides.
    """
    variables = list({j: None for row in rows for j in row.continuous})
    if len(variables) > _MOST_VARIABLES:
        return None
    choices: list[tuple[Sum, int | None]] = [(variable(j), j) for j in group]
    if len(group) == 1:
        choices.append((UNIT - variable(group[0]), None))
    alternatives = []
    for on, chosen in choices:
        own_box = {j: box[j] for j in variables}
        merged: dict[tuple[tuple[int, float], ...], Interval] = {}
        for row in rows:
            weight = 0.0 if chosen is None else row.binaries.get(chosen, 0.0)
            unit = min(map(abs, row.continuous.values()))
            sides = side_less(row.sides[0], weight, -1, unit), side_less(row.sides[1], weight, 1, unit)
            key = tuple(row.continuous.items())
            if len(key) == 1:
                own_box[key[0][0]] = _intersection(own_box[key[0][0]], iv.scale(1 / key[0][1], sides))
            else:
                merged[key] = _intersection(merged.get(key, iv.EVERYTHING), sides)
        if any(low > high for low, high in [*own_box.values(), *merged.values()]):
            return None
        binding = []
        for key, (low, high) in merged.items():
            least, most = iv.add(*(iv.scale(value, own_box[j]) for j, value in key))
            if low > least or high < most:
                binding.append((dict(key), (low if low > least else -INF, high if high < most else INF)))
        alternatives.append(_Alternative(on, own_box, binding))
    ends = (abs(end) for alternative in alternatives for interval in alternative.box.values() for end in interval)
    # Without finite bounds a copy is not forced to zero, and the original rows must stay.
    return _Disjunction(alternatives, [row.number for row in rows] if max(ends) < _LARGE else [])


def _intersection(first: Interval, second: Interval) -> Interval:
    """Return the intersection of two intervals, with low > high if it is empty."""
    return max(first[0], second[0]), min(first[1], second[1])


def _extended(model: MasterModel, disjunctions: list[_Disjunction]) -> MasterModel:
    """Return the master with the hulls' columns and rows, and without the big-M rows that they replace."""
    linear = model.linear
    intervals: list[Interval] = []
    values: list[Sum] = []
    rows: list[tuple[Sum, Interval]] = []

    def confine(body: Sum, sides: Interval, on: Sum, limit: float = INF) -> None:
        """Add the rows low·on ≤ body ≤ high·on, but no inequality for a side of the size `limit` or more."""
        if sides[0] == sides[1]:
            rows.append((body - on.scaled(sides[0]), (0.0, 0.0)))
            return
        for side, allowed in zip(sides, ((0.0, INF), (-INF, 0.0))):
            if math.isfinite(side) and abs(side) < limit:
                rows.append((body - on.scaled(side), allowed))

    for disjunction in disjunctions:
        alternatives = disjunction.alternatives
        copies: list[dict[int, Sum]] = [{} for _ in alternatives]
        for j in alternatives[0].box:
            free = disjunction.free_in(j)
            for k, alternative in enumerate(alternatives):
                low, high = alternative.box[j]
                if k not in free:
                    copies[k][j] = alternative.on.scaled(low)
                elif len(free) > 1:
                    copies[k][j] = variable(len(linear.cost) + len(intervals))
                    intervals.append((min(low, 0.0), max(high, 0.0)))
                    values.append(expand_product(variable(j), alternative.on))
            rest = combine([(1.0, variable(j)), *((-1.0, copy[j]) for copy in copies if j in copy)])
            if len(free) == 1:
                copies[free[0]][j] = rest
            else:
                rows.append((rest, (0.0, 0.0)))
            for k in free:
                low, high = alternatives[k].box[j]
                implied = low == 0 and (len(free) > 1 or (rest.term_count == 1 and linear.lower[j] == 0))
                confine(copies[k][j], (-INF if implied else low, high), alternatives[k].on, _LARGE)
        for alternative, copy in zip(alternatives, copies):
            for entries, sides in alternative.rows:
                confine(combine((value, copy[j]) for j, value in entries.items()), sides, alternative.on)

    kept = np.ones(len(linear.rows), dtype=bool)
    kept[[number for disjunction in disjunctions for number in disjunction.replaced]] = False
    lower, upper = np.array(intervals).reshape(-1, 2).T
    linear = replace(
        linear,
        cost=np.append(linear.cost, np.zeros(len(intervals))),
        lower=np.append(linear.lower, lower),
        upper=np.append(linear.upper, upper),
        integer=np.append(linear.integer, np.zeros(len(intervals), dtype=bool)),
        rows=LinearRows.stack([linear.rows.take(np.flatnonzero(kept)), linear_rows(rows)]),
    )
    return replace(model, linear=linear, auxiliary_values=model.auxiliary_values + values)

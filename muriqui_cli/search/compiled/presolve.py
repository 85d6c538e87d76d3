"""This module removes fixed columns, and columns that an equality defines. A step is taken only if it is exact.

A *form* is an affine function, as a dict from columns to coefficients with its constant under the key ONE.
"""

from __future__ import annotations

import math
from itertools import pairwise

import numpy as np

from muriqui_cli.numerics.precision import NEGLIGIBLE, ROUNDING
from muriqui_cli.numerics.sparse import Mask, Sparse, Vector

ONE = -1  # the key of a form's constant
Form = dict[int, float]
_MOST_FILL = 8  # entries that one substitution may add
_LONGEST_COPIED = 10  # entries of an equality that is copied into another equality


def _is_power_of_two(value: float) -> bool:
    """Return whether the value's magnitude is a power of two between 1e-9 and 1e9."""
    return abs(math.frexp(value)[0]) == 0.5 and 1e-9 < abs(value) < 1e9


def _exact_update(old: float, factor: float, value: float) -> float | None:
    """Return old + factor·value, or None if that rounds, or leaves little but the rounding of the data."""
    product = factor * value
    is_short = factor.is_integer() and value.is_integer() and abs(product) < 2**53
    if not (is_short or _is_power_of_two(factor) or _is_power_of_two(value)):
        return None
    total = old + product
    if total and ROUNDING * abs(old) > NEGLIGIBLE * abs(total) and not (is_short and old.is_integer()):
        return None
    return total if total - old == product and total - product == old else None


def _unit_of(row: Form) -> float:
    """Return the smallest magnitude of a coefficient in the row, or one if that is smaller."""
    return min(1.0, *map(abs, row.values()))


def forms_of(matrix: Sparse, constants: Vector) -> list[Form]:
    """Return each row of the matrix as a form, with these constants."""
    columns, values = matrix.columns.tolist(), matrix.values.tolist()
    forms = [dict(zip(columns[first:last], values[first:last])) for first, last in pairwise(matrix.starts.tolist())]
    for number in np.flatnonzero(constants).tolist():
        forms[number][ONE] = float(constants[number])
    return forms


class Presolve:
    """A Presolve substitutes columns out of affine forms, in place. The first forms are rows, which have sides."""

    def __init__(
        self, forms: list[Form], sides: list[tuple[float, float]], box: list[tuple[float, float]], integer: Mask
    ) -> None:
        self.forms, self.sides, self.box = forms, sides, box
        self.definitions: dict[int, Form] = {}  # of the removed columns, each in those that were left at its turn
        self._integer = integer.tolist()
        self._uses: list[set[int]] = [set() for _ in self.box]  # the forms that each column is in
        for number, form in enumerate(forms):
            for j in form.keys() - {ONE}:
                self._uses[j].add(number)

    def run(self, is_removable: Mask) -> None:
        """Remove the removable columns that are fixed or defined by an equality, then turn singleton
        rows into bounds.
        """
        removable = is_removable.tolist()
        for j, (low, high) in enumerate(self.box):
            if low == high and removable[j]:
                self._substitute(j, {ONE: low} if low else {})
        equalities = [row for row, (low, high) in enumerate(self.sides) if low == high]
        for row in sorted(equalities, key=lambda row: len(self.forms[row])):
            form = self.forms[row]
            pivots = [j for j in form if removable[j] and self._may_define(form, j, self.sides[row][0])]
            for j in sorted(pivots, key=lambda j: len(self._uses[j]))[:3]:
                if self._eliminate(row, j):
                    break
        for row in range(len(self.sides)):
            if len(self.forms[row]) == 1:
                self._make_bound(row)

    def _may_define(self, form: Form, j: int, side: float) -> bool:
        """Return whether the equality form = side may eliminate column j, with an exact pivot and little fill.

        An integer goes only for another one that it copies, so that nothing is lost to branch on.
        """
        if not _is_power_of_two(form[j]) or (len(form) - 2) * (len(self._uses[j]) - 2) > _MOST_FILL:
            return False
        # Along a chain of balances, each row takes in the one before, so the rows would grow without end.
        if len(form) > _LONGEST_COPIED and sum(map(self._is_equality, self._uses[j])) > 1:
            return False
        if not self._integer[j]:
            return True
        copies = all(self._integer[k] and abs(value) == abs(form[j]) for k, value in form.items())
        return len(form) == 2 and copies and (side / form[j]).is_integer()

    def _is_equality(self, number: int) -> bool:
        """Return whether this form is a row with equal sides."""
        return number < len(self.sides) and self.sides[number][0] == self.sides[number][1]

    def _eliminate(self, row: int, j: int) -> bool:
        """Substitute column j out by this equality, which then holds j's bounds. Return False, with no change, if
        inexact.
        """
        form, sides = self.forms[row], self.sides[row]
        definition = {k: -value / form[j] for k, value in form.items() if k != j}
        if sides[0]:
            definition[ONE] = sides[0] / form[j]
        self.forms[row], self.sides[row] = {j: 1.0}, self.box[j]
        if self._substitute(j, definition):
            return True
        self.forms[row], self.sides[row] = form, sides
        return False

    def _substitute(self, j: int, definition: Form) -> bool:
        """Replace column j by its definition in every form. Return False, with no change, if that would round."""
        changes = {}
        for number in self._uses[j]:
            if (change := self._substituted(number, j, definition)) is None:
                return False
            changes[number] = change
        for number, (entries, sides) in changes.items():
            form = self.forms[number]
            del form[j]
            form.update(entries)
            for k, value in entries.items():
                if not value:
                    del form[k]
                if k != ONE:
                    (self._uses[k].add if value else self._uses[k].discard)(number)
            if sides:
                self.sides[number] = sides
        self.definitions[j] = definition
        return True

    def _substituted(self, number: int, j: int, definition: Form) -> tuple[Form, tuple[float, float] | None] | None:
        """Return a form's changed entries after substituting for column j, or None if one of them rounds.

        They come with the row's new sides, or with None if no sides change.
        """
        form = self.forms[number]
        factor, entries = form[j], {}
        for k, value in definition.items():
            if (entry := _exact_update(form.get(k, 0.0), factor, value)) is None:
                return None
            entries[k] = entry
        if number >= len(self.sides) or ONE not in entries:
            return entries, None
        shift = entries.pop(ONE)
        # The rounding of a decimal side must not be left to stand beside much smaller terms.
        if any(side % 1 > 0 for side in self.sides[number]) and ROUNDING * abs(shift) > NEGLIGIBLE * _unit_of(form):
            return None
        low, high = (_exact_update(side, -1.0, shift) if math.isfinite(side) else side for side in self.sides[number])
        return None if low is None or high is None else (entries, (low, high))

    def _make_bound(self, row: int) -> None:
        """Turn a row of one entry into bounds on its column and free the row, if that is exact
        and keeps integrality.
        """
        ((j, value),) = self.forms[row].items()
        low, high = sorted(side / value for side in self.sides[row])
        low, high = max(low, self.box[j][0]), min(high, self.box[j][1])
        is_integral = all(math.isinf(end) or end.is_integer() for end in (low, high))
        if _is_power_of_two(value) and low <= high and (is_integral or not self._integer[j]):
            self.box[j], self.sides[row] = (low, high), (-math.inf, math.inf)

    def expansions(self) -> list[Form]:
        """Return every column as a form in the columns that are left."""
        known: dict[int, Form] = {}
        for j, definition in reversed(self.definitions.items()):
            form = known[j] = {}
            for k, value in definition.items():
                for other, weight in known.get(k, {k: 1.0}).items():
                    form[other] = form.get(other, 0.0) + value * weight
        return [known.get(j, {j: 1.0}) for j in range(len(self.box))]

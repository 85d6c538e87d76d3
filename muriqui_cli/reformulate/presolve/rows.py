"""This module removes rows: those that are redundant, duplicates, singletons or doubleton equalities."""

from __future__ import annotations

import math
from itertools import chain
from typing import Any

from muriqui_cli.expressions.expression import PROPORTIONAL, Sum, isolated
from muriqui_cli.numerics import intervals as iv
from muriqui_cli.numerics.intervals import Interval
from muriqui_cli.numerics.precision import NEGLIGIBLE, ROUNDING, agree, is_integral, side_less, tidy
from muriqui_cli.reformulate.presolve.safeguards import MAGNIFICATION
from muriqui_cli.reformulate.presolve.screening import Fingerprint, fingerprint
from muriqui_cli.reformulate.presolve.workspace import Contradiction, Function, Workspace

_MOST_CROSS_TERMS = 2  # a variable in more products is not shifted, as each product would become an atom


class RowReductions:
    """RowReductions reduce one row at a time, and remember the rows' fingerprints in order to find duplicates."""

    def __init__(self, model: Workspace, by_fingerprint: dict[Fingerprint, Function]) -> None:
        self._model, self._by_fingerprint = model, by_fingerprint
        # The least and the largest factor by which a variable stands for those that it has replaced.
        self._factors: dict[int, Interval] = {}

    def reduce_short(self, row: Function) -> None:
        """Remove a linear row of at most two variables, if bounds or a substitution can take its place."""
        if not row.linear:
            self._remove_empty(row)
        elif row.smallest < NEGLIGIBLE:
            return  # the coefficient may be noise
        elif len(row.linear) == 1:
            self._turn_into_bounds(row)
        elif row.lower == row.upper:
            self._aggregate(row)

    def _remove_empty(self, row: Function) -> None:
        """Remove a row without variables, or raise Contradiction if its sides exclude its constant."""
        lower, upper = row.sides
        if max(lower, -upper) > NEGLIGIBLE * row.smallest / MAGNIFICATION:
            raise Contradiction
        self._model.remove_row(row)

    def _turn_into_bounds(self, row: Function) -> None:
        """Replace a row of one variable by bounds on that variable, if that is safe."""
        ((column, weight),) = row.linear.items()
        if bounds := self._model.bounds_within(column, *_divided(row.sides, weight)):
            self._model.set_bounds(column, bounds)
            self._model.remove_row(row)

    def _aggregate(self, row: Function) -> None:
        """Remove a doubleton equality by substituting one of its variables out, if either can safely go."""
        model = self._model

        def removal_rank(column: int) -> tuple[bool, int, float]:
            """Return a key that ranks first the variable to remove: continuous, in fewer rows, with a wider range."""
            return model.is_integer[column], len(model.linear_uses[column]), model.lower[column] - model.upper[column]

        first, second = sorted(row.linear, key=removal_rank)
        for column, other in ((first, second), (second, first)):
            value = isolated(row.body, row.upper, column)
            factor, constant = value.linear[other], value.constant
            if model.is_integer[column]:
                factor, constant = tidy(factor), tidy(constant)
            if self._may_replace(column, other, factor, constant) and (
                bounds := self._inherited_bounds(column, other, factor, constant)
            ):
                self._note_replacement(column, other, factor)
                model.remove_row(row)
                model.set_bounds(other, bounds)
                model.substitute(column, Sum(constant, {other: factor}))
                return

    def _may_replace(self, column: int, other: int, factor: float, constant: float) -> bool:
        """Return whether constant + factor·other can stand for the column, with no loss of integrality or of digits."""
        model = self._model
        if model.is_integer[column] and not (model.is_integer[other] and is_integral(factor) and is_integral(constant)):
            return False
        least, largest = iv.scale(abs(factor), self._factors.get(column, (1.0, 1.0)))
        if least < 1 / MAGNIFICATION or largest > MAGNIFICATION or abs(constant) > MAGNIFICATION * min(abs(factor), 1):
            return False
        if constant and model.nonlinear_uses[column] and model.cross_terms[column] > _MOST_CROSS_TERMS:
            return False
        # At a pole, a continuous variable has a limit where an integer or a constant has no value.
        is_discrete = model.is_integer[other] or model.lower[other] == model.upper[other]
        if is_discrete and not model.is_integer[column] and column in model.safeguards.sensitive:
            return False
        return model.safeguards.allow_copy(column, other, factor, constant) and model.may_shift_rows(column, constant)

    def _inherited_bounds(self, column: int, other: int, factor: float, constant: float) -> Interval | None:
        """Return the other variable's bounds once it has taken over the column's, or None if that is unsafe."""
        low, high = self._model.bounds(column)
        shifted = side_less(low, constant, -1, abs(factor)), side_less(high, constant, 1, abs(factor))
        bounds = self._model.bounds_within(other, *_divided(shifted, factor))
        is_newly_fixed = bounds is not None and bounds[0] == bounds[1] and low < high
        return None if is_newly_fixed and column in self._model.safeguards.sensitive else bounds

    def _note_replacement(self, column: int, other: int, factor: float) -> None:
        """Pass the column's accumulated factors, product count and sensitivity on to its replacement."""
        model = self._model
        inherited = iv.scale(abs(factor), self._factors.get(column, (1.0, 1.0)))
        own = self._factors.get(other, (1.0, 1.0))
        self._factors[other] = min(own[0], inherited[0]), max(own[1], inherited[1])
        if model.nonlinear_uses[column]:
            model.cross_terms[other] += model.cross_terms[column]
        if column in model.safeguards.sensitive:
            model.safeguards.sensitive.add(other)

    def reduce(self, row: Function) -> None:
        """Drop the sides of a row that its variables' bounds imply, and merge the row with a multiple of it."""
        if row.is_linear:
            self._drop_implied_sides(row)
        if row in self._model.rows and not row.body.is_constant:
            self._merge_with_duplicate(row)

    def _drop_implied_sides(self, row: Function) -> None:
        """Drop each side of a linear row that the bounds imply, and remove the row if none is left."""
        model, least, most = self._model, 0.0, 0.0
        for column, weight in row.linear.items():
            first, last = weight * model.lower[column], weight * model.upper[column]
            least, most = (least + first, most + last) if weight > 0 else (least + last, most + first)
        (lower, upper), rounding = row.sides, ROUNDING * row.smallest
        # The sums carry the rounding of a big-M, which could hide a real conflict.
        is_lower_implied = lower == -math.inf or (least >= lower - rounding and _is_reliable(least, row))
        is_upper_implied = upper == math.inf or (most <= upper + rounding and _is_reliable(most, row))
        if is_lower_implied and is_upper_implied:
            model.remove_row(row)
        elif -math.inf < lower < upper < math.inf and (is_lower_implied or is_upper_implied):
            model.set_sides(row, -math.inf if is_lower_implied else lower, math.inf if is_upper_implied else upper)

    def _merge_with_duplicate(self, row: Function) -> None:
        """Merge the row with a known multiple of it, or record its fingerprint if there is none.

        Both stay if their sides would cross or leave only a sliver.
        """
        model, terms = self._model, _terms(row)
        key = fingerprint(terms)
        twin = self._by_fingerprint.get(key)
        ratio = _ratio(terms, _terms(twin)) if twin is not None and twin is not row and twin in model.rows else None
        if twin is None or ratio is None:
            self._by_fingerprint[key] = row
            return
        # The row with the larger coefficients stays, as its tolerance is the tighter one.
        kept, dropped, ratio = (row, twin, 1 / ratio) if abs(ratio) > 1 else (twin, row, ratio)
        own, other = kept.sides, _divided(dropped.sides, ratio)
        lower, upper = max(own[0], other[0]), min(own[1], other[1])
        if math.isfinite(upper) and agree(lower, upper):
            lower = upper = own[0] if lower == own[0] else upper
        elif upper - lower < NEGLIGIBLE * kept.smallest:
            return
        model.remove_row(dropped)
        if (lower, upper) != own:
            model.set_sides(kept, lower, upper)
        self._by_fingerprint[key] = kept


def _divided(interval: Interval, divisor: float) -> Interval:
    """Return the interval divided by a nonzero number, with its ends in order and no negative zero."""
    first, last = interval[0] / divisor + 0.0, interval[1] / divisor + 0.0
    return (first, last) if divisor > 0 else (last, first)


def _is_reliable(activity: float, row: Function) -> bool:
    """Return whether the rounding of an activity of this size is negligible beside the row's smallest coefficient."""
    return ROUNDING * abs(activity) <= NEGLIGIBLE * row.smallest


def _terms(row: Function) -> dict[Any, float]:
    """Return the coefficients of all the row's terms, keyed by variable, pair of variables or atom."""
    return row.linear if row.is_linear else dict(chain(row.linear.items(), row.quadratic.items(), row.atoms.items()))


def _ratio(terms: dict[Any, float], others: dict[Any, float]) -> float | None:
    """Return the factor by which the terms are a multiple of the others, if there is one."""
    if terms.keys() != others.keys():
        return None
    ratios = [weight / others[key] for key, weight in terms.items()]
    return ratios[0] if max(ratios) - min(ratios) <= PROPORTIONAL * abs(ratios[0]) else None

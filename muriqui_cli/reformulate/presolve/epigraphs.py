"""This module folds a variable that only stands for a function back into the one place that uses it.

With t ≥ f(x) in one row and w·t in the objective or in one other row, where the model wants t small, t = f(x) at some
optimum. The row and t go, and w·f(x) takes the place of w·t. A defining equality t = f(x) is folded in the same way.
Both need t's own bounds to follow from the range of f. A nonlinear f is folded only if w·f is convex in the direction
in which the model pushes: any other would hide which row is at fault, and spatial branching would lift it again.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cached_property

from muriqui_cli.bounds.ranges import Ranges
from muriqui_cli.convexity.curvature import Curvature
from muriqui_cli.convexity.squares import as_squares
from muriqui_cli.expressions.expression import Sum, isolated
from muriqui_cli.numerics import intervals as iv
from muriqui_cli.numerics.intervals import Interval
from muriqui_cli.numerics.tolerances import DERIVED_BOUND_ROUNDING
from muriqui_cli.reformulate.presolve.workspace import Function, Workspace

_LARGEST_MULTIPLIER = 1e4  # of a linear row; along a chain of rows, the multipliers could grow without limit


def stays_within(value: Sum, ranges: Ranges, bounds: Interval) -> bool:
    """Return whether the bounds hold every value of the expression."""
    lower, upper = bounds
    if lower == -math.inf and upper == math.inf:
        return True
    low, high = ranges.of(value)
    if low < lower <= 0 and not value.is_affine and as_squares(value) is not None:
        low = 0.0
    return low >= lower - DERIVED_BOUND_ROUNDING * abs(lower) and high <= upper + DERIVED_BOUND_ROUNDING * abs(upper)


class Epigraphs:
    """Epigraphs makes one pass over the variables, from the objective outward, so that a chain takes linear time."""

    def __init__(self, model: Workspace, refused: set[tuple[int, Sum]]) -> None:
        """Collect the candidates. `refused` holds, from pass to pass, each (variable, row) that was not folded."""
        self._model, self._refused = model, refused
        self._candidates = [column for column in model.columns if self._is_candidate(column)]
        self._grown: set[Function] = set()  # solving one of these in turn would copy its new terms again
        self._relaxations: dict[Function, Function] = {}

    def fold(self, checkpoint: Callable[[], None]) -> None:
        """Fold every candidate that can be, and add the linear relaxations of the rows that became nonlinear."""
        model = self._model
        pending = sorted(self._candidates, key=lambda column: model.objective in model.linear_uses[column])
        is_candidate = set(pending)
        while pending:
            checkpoint()
            if self._is_candidate(column := pending.pop()):
                first, second = model.linear_uses[column]
                if value := self._fold(column, first, second) or self._fold(column, second, first):
                    pending += (other for other in value.linear if other in is_candidate)
        for relaxation in self._relaxations.values():
            if math.isfinite(relaxation.constant) and relaxation.linear:
                model.add_row(relaxation.body, relaxation.lower, relaxation.upper, relaxation.name)

    def _is_candidate(self, column: int) -> bool:
        """Return whether the variable is continuous, has no safeguard, and appears only in two linear terms."""
        model = self._model
        return len(model.linear_uses[column]) == 2 and not model.is_integer[column] and model.is_only_linear(column)

    @cached_property
    def _curvature(self) -> Curvature:
        """Return the curvature rules over the bounds implied by the linear rows that have no candidate.

        The pass leaves those rows as they are, so no bound is justified by itself.
        """
        return Curvature(self._model.implied_ranges(avoided=filter(self._model.columns.__contains__, self._candidates)))

    def _fold(self, column: int, row: Function, user: Function) -> Sum | None:
        """Solve the row for the variable, substitute it in `user`, and return its value, or None if not allowed."""
        model = self._model
        if row is model.objective or row in self._grown or not model.may_solve(row):
            return None
        multiplier = -user.linear[column] / row.linear[column]  # of the row, as it is added to the user
        is_pushed_onto_row = user.direction * multiplier * row.direction > 0
        if not (user.direction and (row.lower == row.upper or is_pushed_onto_row)):
            return None
        if (row.is_linear and not self._is_worth_merging(row, user, multiplier)) or (column, row.body) in self._refused:
            return None
        value = isolated(row.body, row.upper if row.upper < math.inf else row.lower, column)
        if not self._is_equivalent(column, value, user):
            self._refused.add((column, row.body))
            return None
        self._keep_linear_relaxation(column, value, user)
        model.remove_row(row)
        model.substitute(column, value)
        self._grown.add(user)
        model.counts["epigraph(s) folded"] += not value.is_affine
        return value

    def _is_worth_merging(self, row: Function, user: Function, multiplier: float) -> bool:
        """Return whether a linear row defines a cost, or an amount that sums up the epigraphs of other rows."""
        model = self._model
        if not 1 / _LARGEST_MULTIPLIER <= abs(multiplier) <= _LARGEST_MULTIPLIER:
            return False
        others = (other for j in row.linear if self._is_candidate(j) for other in model.linear_uses[j])
        return user is model.objective or any(not other.is_linear and other is not user for other in others)

    def _is_equivalent(self, column: int, value: Sum, user: Function) -> bool:
        """Return whether substituting the value in `user` keeps bounds, domains, digits and convexity."""
        model, weight = self._model, user.linear[column]
        if not model.may_shift(user, weight * value.constant):
            return False
        if value.is_affine:
            return stays_within(value, Ranges(model.bounds), model.bounds(column))
        # An atom that cancelled would take its domain with it.
        if any(weight * own * user.atoms.get(atom, 0.0) < 0 for atom, own in value.atoms.items()):
            return False
        curvature = self._curvature
        if not stays_within(value, curvature.ranges, model.bounds(column)):
            return False
        return curvature.holds(value, math.copysign(1.0, weight * user.direction))

    def _keep_linear_relaxation(self, column: int, value: Sum, user: Function) -> None:
        """Keep what a linear row implies of its other variables, as bounds are propagated through linear rows alone."""
        if user.is_linear and not value.is_affine and user is not self._model.objective:
            self._relaxations[user] = Function(user.body, user.lower, user.upper, user.name, -1)
        relaxation = self._relaxations.get(user)
        if relaxation and column in relaxation.linear:
            least_harm = iv.scale(relaxation.pop(column), self._model.bounds(column))[user.direction < 0]
            relaxation.constant += least_harm

"""This module rewrites second-order cones as the squares, reciprocals, powers and switched squares that they stand for.

In ‖u‖ ≤ h, h is the *height*. For the rotated cone Σ u² ≤ y·z, whose *legs* are the u and whose *sides* are y and z:
- with a constant y it is Σ u²/y ≤ z;
- with a binary y it is that row at y = 1, and |u| ≤ M·y. The master derives the perspective from these again;
- with a constant u it is the reciprocal u²/y ≤ z;
- a tower of such cones with one u each is a power or a geometric mean.
Any other stays as it was written, since both of its usual forms lead to the same terms in the master.
"""

from __future__ import annotations

import math
from fractions import Fraction
from functools import cached_property
from itertools import chain

from muriqui_cli.bounds.ranges import Ranges
from muriqui_cli.convexity import rotated
from muriqui_cli.convexity.rotated import RotatedCone
from muriqui_cli.convexity.squares import sum_of_squares
from muriqui_cli.expressions import algebra
from muriqui_cli.expressions.expression import Sum, atoms_below, combine, proportion
from muriqui_cli.expressions.quadratic import Square
from muriqui_cli.numerics.precision import loosened
from muriqui_cli.reformulate.presolve.locks import Locks
from muriqui_cli.reformulate.presolve.means import Mean, shares_of
from muriqui_cli.reformulate.presolve.safeguards import MAGNIFICATION
from muriqui_cli.reformulate.presolve.towers import Towers
from muriqui_cli.reformulate.presolve.workspace import Function, Workspace

_HALF = Fraction(1, 2)
_LARGEST_M = 1e6  # in the row that switches a leg off
_LEAST_SIDE = 1e-6  # a smaller constant side is not divided by


class ConeRows:
    """ConeRows makes one pass over the nonlinear rows that have one side."""

    def __init__(self, model: Workspace) -> None:
        self._model = model

    def rewrite(self) -> None:
        """Rewrite each row that is a cone with a simpler form, and merge the towers of cones."""
        rows = [row for row in self._model.rows if not row.is_linear and row.direction]
        cones = {row: cone for row in rows if (cone := self._simplify_and_recognize(row))}
        in_towers = self._merge_towers({row: cone for row, cone in cones.items() if len(cone.squares) == 1})
        for row, cone in cones.items():
            if row not in in_towers:
                self._rewrite(row, cone)

    @cached_property
    def _ranges(self) -> Ranges:
        """Return ranges over the bounds that the linear rows imply."""
        return self._model.implied_ranges()

    @cached_property
    def _locks(self) -> Locks:
        """Return the variables' locks. A cone locks its legs both ways, and its sides only against falling."""
        model, limited = self._model, []
        for row in model.rows:
            signs = [sign for sign, side in ((1.0, row.upper), (-1.0, row.lower)) if math.isfinite(side)]
            cone = self._cone_in(row)
            if cone:
                limited += [cone.first.scaled(-1.0), cone.second.scaled(-1.0)]
                limited += [leg.scaled(sign) for _, leg in cone.squares for sign in (1.0, -1.0)]
            else:
                limited += [Sum(0.0, row.linear).scaled(sign) for sign in signs]
                limited += [Sum(0.0, dict.fromkeys(row.nonlinear_variables, sign)) for sign in (1.0, -1.0)]
        return Locks(limited, model.objective.body, model.is_integer)

    def _cone_in(self, row: Function) -> RotatedCone | None:
        """Return the rotated cone that the row states, or None. The row is not changed."""
        if row.is_linear or not row.direction:
            return None
        function = _at_most_zero(row)
        if cone := rotated.from_row(function, Ranges(self._model.bounds)):
            return cone
        parts = rotated.split_product(function)
        return rotated.from_quadratic(function, self._ranges) if parts and rotated.plain_squares(parts[0]) else None

    def _simplify_and_recognize(self, row: Function) -> RotatedCone | None:
        """Return the row's rotated cone, or None if it is none or has a protected variable.

        A ball, or squares that cancel against the height, are first simplified in the model.
        """
        if any(map(self._model.safeguards.protected.__contains__, row.nonlinear_variables)):
            return None
        function = _at_most_zero(row)
        norm = rotated.as_norm_row(function)
        if norm and norm[1].is_constant and (radius := norm[1].constant) > _LEAST_SIDE:
            self._replace(row, [sum_of_squares(norm[0]).shifted(-(radius**2)).scaled(0.5 / radius)])
        elif norm and (narrower := _without_leg_along_height(*norm)):
            self._replace(row, [narrower])
        elif norm:
            return rotated.from_norm(*norm)
        elif factored := _with_factored_difference(function):
            self._replace(row, [factored])
        return self._cone_in(row)

    def _rewrite(self, row: Function, cone: RotatedCone) -> None:
        """Replace the cone's row, where safe, if a side is a constant or a switch, or its one leg is a constant."""
        squares, first, second = cone
        if second.is_constant or (self._is_switch(second) and not first.is_constant):
            first, second = second, first
        if first.is_constant:
            if first.constant > _LEAST_SIDE:
                self._replace(row, self._with_constant_side(cone, first.constant, second))
        elif self._is_switch(first):
            if (switch_rows := self._switch_rows(squares, first)) is not None:
                self._replace(row, [sum_of_squares(squares).scaled(1 / _value_when_on(first)) - second, *switch_rows])
        elif all(leg.is_constant for _, leg in squares) and len(squares) == 1:
            rows = _as_mean(cone).rows(self._locks)
            if all(len(atom.args) == 1 for atom in rows[0].atoms):  # it was solved for one side
                self._replace(row, rows)

    def _with_constant_side(self, cone: RotatedCone, constant: float, other: Sum) -> list[Sum]:
        """Return the rows of a sum of squares, or of a root where the model pushes its value up against the cone."""
        (_, leg), *more = cone.squares
        could_be_root = not more and len(leg.linear) == 1 and len(self._model.linear_uses[min(leg.linear)]) == 1
        if could_be_root and self._locks.is_hypograph(leg) and not self._locks.is_epigraph(other):
            return _as_mean(cone).rows(self._locks)
        return [sum_of_squares(cone.squares).scaled(1 / constant) - other]

    def _is_switch(self, form: Sum) -> bool:
        """Return whether the form is a positive multiple of a binary, or of its complement."""
        if len(form.linear) != 1:
            return False
        ((column, weight),) = form.linear.items()
        return self._model.is_binary(column) and form.constant == max(-weight, 0.0) and abs(weight) > _LEAST_SIDE

    def _switch_rows(self, squares: list[Square], switch: Sum) -> list[Sum] | None:
        """Return rows that hold each leg at zero when the switch is off.

        Return None unless the master can see a switch in each, which needs legs of one sign and of moderate size.
        """
        rows = []
        for _, leg in squares:
            if leg.is_constant or not leg.linear.keys().isdisjoint(switch.linear):
                return None
            low, high = loosened(*self._ranges.of(leg))
            size = max(-low, high)
            if 0 not in (low, high) or size > _LARGEST_M * leg.smallest_coefficient:
                return None
            big_m = max(size, leg.smallest_coefficient / MAGNIFICATION)
            rows.append(combine([(1.0 if low == 0 else -1.0, leg), (-big_m / _value_when_on(switch), switch)]))
        return rows

    def _merge_towers(self, cones: dict[Function, RotatedCone]) -> set[Function]:
        """Merge those of the cones with one leg that form towers, and return their rows."""
        model, rows = self._model, list(cones)

        def stands_elsewhere(column: int) -> bool:
            uses = chain(model.linear_uses[column], model.nonlinear_uses[column])
            return model.is_integer[column] or model.safeguards.concern(column) or not all(f in cones for f in uses)

        legs = {column for cone in cones.values() for column in cone.squares[0][1].linear}
        if (taken := set(filter(stands_elsewhere, legs))) == legs:
            return set()
        towers = Towers(dict(enumerate(map(_as_mean, cones.values()))), taken, Ranges(model.bounds))
        if not towers.storeys:
            return set()
        merged = {rows[number]: towers.means[number].rows(self._locks) for number in towers.grown}
        lower_storeys = [row for number, row in enumerate(rows) if number not in towers.means]
        for row in lower_storeys:
            model.remove_row(row)
        for row, bodies in merged.items():
            self._replace(row, bodies)
        for column, value in towers.definitions():
            model.remove_column(column, value)
        return {*merged, *lower_storeys}

    def _replace(self, row: Function, bodies: list[Sum]) -> None:
        """Put rows that are at most zero in the place of one."""
        model = self._model
        model.set_body(row, bodies[0])
        row.lower, row.upper = -math.inf, 0.0
        for body in bodies[1:]:
            model.add_row(body, -math.inf, 0.0, row.name)
        if bodies[0].atoms:
            model.safeguards.note_boundaries(atoms_below(bodies[0].atoms), Ranges(model.bounds))
        model.counts["cone(s) rewritten"] += 1


def _at_most_zero(row: Function) -> Sum:
    """Return the function f for which a row with one side reads f ≤ 0."""
    return row.body.shifted(-row.upper) if row.direction > 0 else row.body.shifted(-row.lower).scaled(-1.0)


def _value_when_on(switch: Sum) -> float:
    """Return the value of a switch that is on."""
    return switch.smallest_coefficient


def _as_mean(cone: RotatedCone) -> Mean:
    """Return a cone with one leg, u² ≤ y·z, as the geometric mean |u| ≤ √(y·z)."""
    ((weight, leg),) = cone.squares
    return Mean(leg.scaled(math.sqrt(weight)), shares_of([(cone.first, _HALF), (cone.second, _HALF)]))


def _without_leg_along_height(squares: list[Square], height: Sum) -> Sum | None:
    """Return ‖(v, k·h)‖ - h as ‖v‖ - √(1 - k²)·h, or None if no leg is such a multiple of the height h.

    This is what a rotated cone with two equal sides comes to.
    """
    for index, (weight, leg) in enumerate(squares if len(squares) > 1 and not height.constant else ()):
        ratio = None if leg.constant else proportion(leg, height)
        if ratio and (share := 1 - weight * ratio * ratio) > 1 / MAGNIFICATION:
            others = sum_of_squares(squares[:index] + squares[index + 1 :])
            return algebra.power(others, 0.5) - height.scaled(math.sqrt(share))
    return None


def _with_factored_difference(function: Sum) -> Sum | None:
    """Return the function with d² - h² as -(h - d)·(h + d), if it has one negative square and a variable cancels."""
    squares = [(weight, Sum(0.0, {i: 1.0})) for (i, j), weight in function.quadratic.items() if i == j]
    squares += [(w, atom.args[0]) for atom, w in function.atoms.items() if atom.powers == (2.0,)]
    negative = [square for square in squares if square[0] < 0]
    if len(negative) != 1 or not all(form.is_affine for _, form in squares):
        return None
    height = negative[0][1].scaled(math.sqrt(-negative[0][0]))
    for square in squares:
        if square[0] > 0 and (factors := rotated.factored_difference(height, square)):
            return function - sum_of_squares([square, negative[0]]) - algebra.product((f, 1.0) for f in factors)
    return None

"""This module writes cones as convex rows that hold on the entire closed cone, including its apex and its faces.

A *form* is an affine Sum. Each cone constrains a few forms.
"""

from __future__ import annotations

from collections.abc import Iterable
from fractions import Fraction
from typing import NamedTuple, Protocol

from muriqui_cli.convexity.squares import sum_of_squares
from muriqui_cli.expressions import algebra
from muriqui_cli.expressions.expression import Sum
from muriqui_cli.numerics.sparse import Mask
from muriqui_cli.reformulate.presolve.locks import Locks, both_ways, negated
from muriqui_cli.reformulate.presolve.means import Mean, shares_of

_HALF = Fraction(1, 2)


class Cone(Protocol):
    """A Cone is a conic constraint that can be written as convex rows."""

    @property
    def limited(self) -> Iterable[Sum]:
        """Return the forms that the cone keeps from rising. One that it keeps from falling is included negated."""

    def rows(self, locks: Locks) -> list[Sum]:
        """Return convex functions that are all at most zero exactly on the cone.

        u ≤ √t and u² ≤ t are the same set. But at t = 0 the second lets u gain the square root of the rows' tolerance,
        and the first has no derivative. So a cone is solved for the variable that the model pushes against it, which
        `locks` tells.
        """


def _positive_constant(form: Sum) -> float:
    """Return the form's value if it is a positive constant, and 0 otherwise."""
    return max(form.constant, 0.0) if form.is_constant else 0.0


def _squares(forms: Iterable[Sum]) -> Sum:
    """Return the sum of the squares of the forms."""
    return sum_of_squares([(1.0, form) for form in forms])


class SecondOrder(NamedTuple):
    """A SecondOrder is the cone ‖legs‖ ≤ height."""

    height: Sum
    legs: list[Sum]

    @property
    def limited(self) -> list[Sum]:
        return [self.height.scaled(-1.0), *both_ways(self.legs)]

    def rows(self, locks: Locks) -> list[Sum]:
        legs = [leg for leg in self.legs if leg.constant or not leg.is_constant]
        if len(legs) < 2 or (self.height.is_constant and self.height.constant <= 0):
            return [side - self.height for side in both_ways(legs) or [Sum()]]
        if radius := _positive_constant(self.height):
            return [_squares(legs).shifted(-(radius**2)).scaled(0.5 / radius)]
        return [algebra.power(_squares(legs), 0.5) - self.height]


class Rotated(NamedTuple):
    """A Rotated is the cone Σ legs² ≤ first·second, where neither factor is negative."""

    first: Sum
    second: Sum
    legs: list[Sum]

    @property
    def limited(self) -> list[Sum]:
        return [*negated([self.first, self.second]), *both_ways(self.legs)]

    def rows(self, locks: Locks) -> list[Sum]:
        first, second, legs = self
        if width := _positive_constant(first):
            return [_squares(legs).scaled(1 / width) - second]
        mean = algebra.product([(first, 0.5), (second, 0.5)])
        return [algebra.power(_squares(legs), 0.5) - mean, *negated([first, second])]


class Exponential(NamedTuple):
    """An Exponential is the closure of the cone y·exp(x/y) ≤ z with y > 0."""

    x: Sum
    y: Sum
    z: Sum

    @property
    def limited(self) -> list[Sum]:
        return [self.x, *both_ways([self.y]), self.z.scaled(-1.0)]

    def rows(self, locks: Locks) -> list[Sum]:
        x, y, z = self
        if (y.is_constant and y.constant <= 0) or (z.is_constant and z.constant <= 0):
            return [x, y, *negated([y, z])]
        if y.is_constant and locks.is_epigraph(z) and not (x.is_constant or locks.is_hypograph(x)):
            return [algebra.unary("exp", x.scaled(1 / y.constant)).scaled(y.constant) - z]
        return [x + algebra.relative_entropy(y, z)]


def power_cone(x: Sum, y: Sum, z: Sum, alpha: float) -> Mean:
    """Return the cone |z| ≤ x^alpha·y^(1 - alpha), with alpha as a simple fraction where one fits."""
    neat = Fraction(alpha).limit_denominator(1024)
    share = neat if float(neat) == alpha else Fraction(alpha)
    return Mean(z, shares_of([(x, share), (y, 1 - share)]))


def second_order(height: Sum, legs: list[Sum], is_binary: Mask) -> Cone:
    """Return the cone ‖legs‖ ≤ height, as a rotated cone or a geometric mean where it stands for one.

    CVXPY writes squares, roots and quotients as ‖(a - b, 2u)‖ ≤ a + b, which is ‖u‖² ≤ a·b.
    """
    if len(legs) < 2 or height.is_constant:
        return SecondOrder(height, legs)
    sides = ((height + legs[0].scaled(sign)).scaled(0.5) for sign in (1.0, -1.0))
    first, second = sorted(sides, key=lambda side: not side.is_constant)
    if any(len(side.linear) == 1 and is_binary[min(side.linear)] for side in (first, second)):
        return SecondOrder(height, legs)  # a perspective, which the presolve finds in this form
    is_separate = first.linear.keys().isdisjoint(second.linear) and (not first.is_constant or first.constant > 0)
    halves = [leg.scaled(0.5) for leg in legs[1:]]
    if len(halves) == 1 and (is_separate or (_is_variable(halves[0]) and not _is_variable(height))):
        return Mean(halves[0], shares_of([(first, _HALF), (second, _HALF)]))
    return Rotated(first, second, halves) if is_separate else SecondOrder(height, legs)


def _is_variable(form: Sum) -> bool:
    """Tell whether the form is a single variable, with coefficient 1 and no constant."""
    return list(form.linear.values()) == [1.0] and not form.constant

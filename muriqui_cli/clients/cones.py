"""Cones as convex rows that hold on the whole closed cone, with its apex and its faces."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable
from typing import NamedTuple, Protocol

from muriqui_cli.convexity.squares import sum_of_squares
from muriqui_cli.expressions import algebra
from muriqui_cli.expressions.expression import Sum

IsHypograph = Callable[[Sum], bool]  # whether a form is one variable, which only this cone keeps from rising


class Cone(Protocol):
    @property
    def limited(self) -> Iterable[Sum]:
        """The forms that it keeps from rising. One that it keeps from falling is among them negated."""

    def rows(self, is_hypograph: IsHypograph) -> list[Sum]:
        """Convex functions that are at most zero exactly on the cone.

        u ≤ √t and u² ≤ t are one set. But at t = 0 the second lets u gain the root of the rows' tolerance, and the
        first has no slope. So a cone with a constant side is solved for the variable that the model presses on it.
        """


def _both_ways(forms: Iterable[Sum]) -> list[Sum]:
    return [form.scaled(sign) for form in forms for sign in (1.0, -1.0)]


def _positive_constant(form: Sum) -> float:
    return max(form.constant, 0.0) if form.is_constant else 0.0


def _squares(forms: Iterable[Sum]) -> Sum:
    return sum_of_squares([(1.0, form) for form in forms])


class SecondOrder(NamedTuple):
    """‖legs‖ ≤ height."""

    height: Sum
    legs: list[Sum]

    @property
    def limited(self) -> list[Sum]:
        return [self.height.scaled(-1.0), *_both_ways(self.legs)]

    def rows(self, is_hypograph: IsHypograph) -> list[Sum]:
        legs = [leg for leg in self.legs if leg.constant or not leg.is_constant]
        if len(legs) < 2 or (self.height.is_constant and self.height.constant <= 0):
            return [side - self.height for side in _both_ways(legs) or [Sum()]]
        if radius := _positive_constant(self.height):
            return [_squares(legs).shifted(-(radius**2)).scaled(0.5 / radius)]
        return [algebra.power(_squares(legs), 0.5) - self.height]


class Parabola(NamedTuple):
    """Σ legs² ≤ top."""

    top: Sum
    legs: list[Sum]

    @property
    def limited(self) -> list[Sum]:
        return [self.top.scaled(-1.0), *_both_ways(self.legs)]

    def rows(self, is_hypograph: IsHypograph) -> list[Sum]:
        if len(self.legs) == 1 and is_hypograph(self.legs[0]):
            return Power(self.top, Sum(1.0), self.legs[0], 0.5).rows(is_hypograph)
        return [_squares(self.legs) - self.top]


def second_order(height: Sum, legs: list[Sum]) -> Cone:
    """A square or a root comes as ‖(t - c, 2u)‖ ≤ t + c, which is u² ≤ c·t."""
    for sign in (1.0, -1.0) if len(legs) > 1 and not height.is_constant else ():
        if width := _positive_constant(height + legs[0].scaled(sign)):
            return Parabola((height - legs[0].scaled(sign)).scaled(width / 4), [leg.scaled(0.5) for leg in legs[1:]])
    return SecondOrder(height, legs)


class Exponential(NamedTuple):
    """The closure of y·exp(x/y) ≤ z with y > 0."""

    x: Sum
    y: Sum
    z: Sum

    @property
    def limited(self) -> list[Sum]:
        return [self.x, *_both_ways([self.y]), self.z.scaled(-1.0)]

    def rows(self, is_hypograph: IsHypograph) -> list[Sum]:
        x, y, z = self
        signs = [y.scaled(-1.0), z.scaled(-1.0)]
        if (y.is_constant and y.constant <= 0) or (z.is_constant and z.constant <= 0):
            return [x, y, *signs]
        if y.is_constant and not (x.is_constant or z.is_constant or is_hypograph(x)):
            return [algebra.unary("exp", x.scaled(1 / y.constant)).scaled(y.constant) - z]
        return [x + algebra.relative_entropy(y, z)]


class Power(NamedTuple):
    """|z| ≤ x^alpha·y^(1 - alpha), with x and y at least zero."""

    x: Sum
    y: Sum
    z: Sum
    alpha: float

    @property
    def limited(self) -> list[Sum]:
        return [self.x.scaled(-1.0), self.y.scaled(-1.0), *_both_ways([self.z])]

    def rows(self, is_hypograph: IsHypograph) -> list[Sum]:
        x, y, z, alpha = self if self.y.is_constant else (self.y, self.x, self.z, 1 - self.alpha)
        signs = [x.scaled(-1.0), y.scaled(-1.0)]
        if any(side.is_constant and side.constant <= 0 for side in (x, y)):
            return [*_both_ways([z]), *signs]
        if y.is_constant and not (x.is_constant or z.is_constant or is_hypograph(z)):
            return [algebra.power(algebra.unary("abs", z.scaled(y.constant ** (alpha - 1))), 1 / alpha) - x]
        mean = algebra.product([(x, alpha), (y, 1 - alpha)])
        return [*(side - mean for side in _both_ways([z])), *signs]


def hypographs(limited: Iterable[Sum], objective: Sum, is_integer: list[bool]) -> IsHypograph:
    """`limited` has the forms that the rows and the cones keep from rising."""
    locks = Counter((j, weight > 0) for form in (*limited, objective) for j, weight in form.linear.items())
    locks.update((j, rises) for pair in objective.quadratic for j in pair for rises in (False, True))

    def is_hypograph(form: Sum) -> bool:
        if len(form.linear) != 1:
            return False
        ((j, weight),) = form.linear.items()
        return locks[j, weight > 0] == 1 and not is_integer[j]

    return is_hypograph

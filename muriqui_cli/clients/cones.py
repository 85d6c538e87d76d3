"""Cones as convex rows that hold on the whole closed cone, with its apex and its faces."""

from __future__ import annotations

import math
from collections.abc import Iterable
from fractions import Fraction
from typing import NamedTuple, Protocol

from muriqui_cli.clients.locks import Locks
from muriqui_cli.convexity.squares import sum_of_squares
from muriqui_cli.expressions import algebra
from muriqui_cli.expressions.expression import Sum, intern

Shares = dict[Sum, Fraction]  # interned forms, and exponents that add up to one

_HALF = Fraction(1, 2)
_LEAST_SHARE = Fraction(1, 8)  # solved for a form with less, a mean would be a power that leaves the floats' digits


class Cone(Protocol):
    @property
    def limited(self) -> Iterable[Sum]:
        """The forms that it keeps from rising. One that it keeps from falling is among them negated."""

    def rows(self, locks: Locks) -> list[Sum]:
        """Convex functions that are at most zero exactly on the cone.

        u ≤ √t and u² ≤ t are one set. But at t = 0 the second lets u gain the root of the rows' tolerance, and the
        first has no slope. So a cone is solved for the variable that the model presses on it.
        """


def _both_ways(forms: Iterable[Sum]) -> list[Sum]:
    return [form.scaled(sign) for form in forms for sign in (1.0, -1.0)]


def _negated(forms: Iterable[Sum]) -> list[Sum]:
    return [form.scaled(-1.0) for form in forms]


def _positive_constant(form: Sum) -> float:
    return max(form.constant, 0.0) if form.is_constant else 0.0


def _squares(forms: Iterable[Sum]) -> Sum:
    return sum_of_squares([(1.0, form) for form in forms])


def shares_of(factors: Iterable[tuple[Sum, Fraction]]) -> Shares:
    shares: Shares = {}
    for form, share in factors:
        key = intern(form)
        shares[key] = shares.get(key, 0) + share
    return shares


class SecondOrder(NamedTuple):
    """‖legs‖ ≤ height."""

    height: Sum
    legs: list[Sum]

    @property
    def limited(self) -> list[Sum]:
        return [self.height.scaled(-1.0), *_both_ways(self.legs)]

    def rows(self, locks: Locks) -> list[Sum]:
        legs = [leg for leg in self.legs if leg.constant or not leg.is_constant]
        if len(legs) < 2 or (self.height.is_constant and self.height.constant <= 0):
            return [side - self.height for side in _both_ways(legs) or [Sum()]]
        if radius := _positive_constant(self.height):
            return [_squares(legs).shifted(-(radius**2)).scaled(0.5 / radius)]
        return [algebra.power(_squares(legs), 0.5) - self.height]


class Rotated(NamedTuple):
    """Σ legs² ≤ first·second, where neither is negative."""

    first: Sum
    second: Sum
    legs: list[Sum]

    @property
    def limited(self) -> list[Sum]:
        return [*_negated([self.first, self.second]), *_both_ways(self.legs)]

    def rows(self, locks: Locks) -> list[Sum]:
        first, second, legs = self
        if width := _positive_constant(first):
            return [_squares(legs).scaled(1 / width) - second]
        mean = algebra.product([(first, 0.5), (second, 0.5)])
        return [algebra.power(_squares(legs), 0.5) - mean, *_negated([first, second])]


class Exponential(NamedTuple):
    """The closure of y·exp(x/y) ≤ z with y > 0."""

    x: Sum
    y: Sum
    z: Sum

    @property
    def limited(self) -> list[Sum]:
        return [self.x, *_both_ways([self.y]), self.z.scaled(-1.0)]

    def rows(self, locks: Locks) -> list[Sum]:
        x, y, z = self
        if (y.is_constant and y.constant <= 0) or (z.is_constant and z.constant <= 0):
            return [x, y, *_negated([y, z])]
        if y.is_constant and locks.is_epigraph(z) and not (x.is_constant or locks.is_hypograph(x)):
            return [algebra.unary("exp", x.scaled(1 / y.constant)).scaled(y.constant) - z]
        return [x + algebra.relative_entropy(y, z)]


class Mean(NamedTuple):
    """|z| ≤ Π form^share, where no form is negative. With two forms it is a power cone."""

    z: Sum
    shares: Shares
    is_one_sided: bool = False  # z may not be negative either

    @property
    def limited(self) -> list[Sum]:
        return [*_negated(self.shares), *_both_ways([self.z])]

    @property
    def value(self) -> Sum:
        return algebra.product((form, float(share)) for form, share in self.shares.items())

    def rows(self, locks: Locks) -> list[Sum]:
        z, shares, is_one_sided = self
        signs = _negated([*shares, z] if is_one_sided else shares)
        if any(form.is_constant and form.constant <= 0 for form in shares) or (z.is_constant and not z.constant):
            return [*_both_ways([z]), *signs]
        varying = [form for form in shares if not form.is_constant]
        # Of two, the wrong one might be held at zero, and 1/y ≤ 0 holds within the tolerance for a large y.
        tops = [form for form in varying if locks.is_epigraph(form)]
        top = tops[0] if len(tops) == 1 else next(filter(locks.may_rise, tops), None)
        if top and shares[top] >= _LEAST_SHARE and len(varying) == 1 + z.is_constant and not locks.is_hypograph(z):
            return [self._solved_for(top) - top, *_negated([f for f in varying if f is not top] + [z] * is_one_sided)]
        return [*(side - self.value for side in ([z] if is_one_sided else _both_ways([z]))), *signs]

    def _solved_for(self, top: Sum) -> Sum:
        """Its least value, where that is a function of one form."""
        powers = {form: float(-share / self.shares[top]) for form, share in self.shares.items() if form is not top}
        degree = float(1 / self.shares[top])
        scale = math.prod(form.constant ** (power / degree) for form, power in powers.items() if form.is_constant)
        size = self.z.scaled(scale)
        if not size.is_constant:
            needs_sign = degree % 2 and not (self.is_one_sided and degree % 1)
            return algebra.power(algebra.unary("abs", size) if needs_sign else size, degree)
        ((base, power),) = ((form, power) for form, power in powers.items() if not form.is_constant)
        # A whole power has values at a negative base too, and only one variable's sign shows in its bounds.
        is_plain = power % 1 or len(base.linear) == 1
        term = (
            algebra.power(base, power) if is_plain else algebra.unary("exp", algebra.unary("log", base).scaled(power))
        )
        return term.scaled(abs(size.constant) ** degree)


def power_cone(x: Sum, y: Sum, z: Sum, alpha: float) -> Mean:
    neat = Fraction(alpha).limit_denominator(1024)
    share = neat if float(neat) == alpha else Fraction(alpha)
    return Mean(z, shares_of([(x, share), (y, 1 - share)]))


def second_order(height: Sum, legs: list[Sum]) -> Cone:
    """Squares, roots and quotients come as ‖(a - b, 2u)‖ ≤ a + b, which is ‖u‖² ≤ a·b."""
    if len(legs) < 2 or height.is_constant:
        return SecondOrder(height, legs)
    sides = ((height + legs[0].scaled(sign)).scaled(0.5) for sign in (1.0, -1.0))
    first, second = sorted(sides, key=lambda side: not side.is_constant)
    is_separate = first.linear.keys().isdisjoint(second.linear) and (not first.is_constant or first.constant > 0)
    halves = [leg.scaled(0.5) for leg in legs[1:]]
    if len(halves) == 1 and (is_separate or (lone_variable(halves[0]) is not None and lone_variable(height) is None)):
        return Mean(halves[0], shares_of([(first, _HALF), (second, _HALF)]))
    return Rotated(first, second, halves) if is_separate else SecondOrder(height, legs)


def lone_variable(form: Sum) -> int | None:
    return min(form.linear) if list(form.linear.values()) == [1.0] and not form.constant else None

"""Weighted geometric means, |z| ≤ Π form^share, as convex rows. Power cones and rotated cones with one leg are such."""

from __future__ import annotations

import math
from collections.abc import Iterable
from fractions import Fraction
from typing import NamedTuple

from muriqui_cli.expressions import algebra
from muriqui_cli.expressions.expression import Sum, intern
from muriqui_cli.numerics.precision import is_integral
from muriqui_cli.reformulate.presolve.locks import Locks, both_ways, negated

Shares = dict[Sum, Fraction]  # interned forms, and exponents that add up to one

_LEAST_SHARE = Fraction(1, 8)  # solved for a form with less, a mean would be a power that leaves the floats' digits


def shares_of(factors: Iterable[tuple[Sum, Fraction]]) -> Shares:
    shares: Shares = {}
    for form, share in factors:
        key = intern(form)
        shares[key] = shares.get(key, 0) + share
    return shares


class Mean(NamedTuple):
    """|z| ≤ Π form^share, where no form is negative. With two forms it is a power cone."""

    z: Sum
    shares: Shares
    is_one_sided: bool = False  # z may not be negative either

    @property
    def limited(self) -> list[Sum]:
        return [*negated(self.shares), *both_ways([self.z])]

    @property
    def value(self) -> Sum:
        return algebra.product((form, float(share)) for form, share in self.shares.items())

    def rows(self, locks: Locks) -> list[Sum]:
        z, shares, is_one_sided = self
        signs = negated([*shares, z] if is_one_sided else shares)
        if any(form.is_constant and form.constant <= 0 for form in shares) or (z.is_constant and not z.constant):
            return [*both_ways([z]), *signs]
        varying = [form for form in shares if not form.is_constant]
        # Of two, the wrong one might be held at zero, and 1/y ≤ 0 holds within the tolerance for a large y.
        tops = [form for form in varying if locks.is_epigraph(form)]
        top = tops[0] if len(tops) == 1 else next(filter(locks.may_rise, tops), None)
        if top and shares[top] >= _LEAST_SHARE and len(varying) == 1 + z.is_constant and not locks.is_hypograph(z):
            return [self._solved_for(top) - top, *negated([f for f in varying if f is not top] + [z] * is_one_sided)]
        return [*(side - self.value for side in ([z] if is_one_sided else both_ways([z]))), *signs]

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
        # A whole power has values at a negative base too, so a bound must be able to state the base's sign exactly.
        is_plain = power % 1 or (len(base.linear) == 1 and is_integral(base.constant / base.smallest_coefficient))
        term = (
            algebra.power(base, power) if is_plain else algebra.unary("exp", algebra.unary("log", base).scaled(power))
        )
        return term.scaled(abs(size.constant) ** degree)

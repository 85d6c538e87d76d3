"""This module writes weighted geometric means, |z| ≤ Π form^share, as convex rows.

Power cones, and rotated cones with one leg, are such means.
"""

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
    """Return the exponent of each distinct form, adding up those of equal forms."""
    shares: Shares = {}
    for form, share in factors:
        key = intern(form)
        shares[key] = shares.get(key, 0) + share
    return shares


class Mean(NamedTuple):
    """A Mean is the constraint |z| ≤ Π form^share, where no form is negative. With two forms it is a power cone."""

    z: Sum
    shares: Shares
    is_one_sided: bool = False  # z may not be negative either

    @property
    def limited(self) -> list[Sum]:
        """Return the forms that the constraint keeps from rising: z, -z and the negative of each factor."""
        return [*negated(self.shares), *both_ways([self.z])]

    @property
    def value(self) -> Sum:
        """Return the product Π form^share."""
        return algebra.product((form, float(share)) for form, share in self.shares.items())

    def rows(self, locks: Locks) -> list[Sum]:
        """Return the constraint as convex functions that must each be at most zero.

        The first is solved for a factor that the locks show to be an epigraph, if that gives a power of one form.
        """
        z, shares, is_one_sided = self
        signs = negated([*shares, z] if is_one_sided else shares)
        if any(form.is_constant and form.constant <= 0 for form in shares) or (z.is_constant and not z.constant):
            return [*both_ways([z]), *signs]
        varying = [form for form in shares if not form.is_constant]
        # Of two, the wrong one might be held at zero, and 1/y ≤ 0 holds within the tolerance for a large y.
        epigraphs = [form for form in varying if locks.is_epigraph(form)]
        epigraph = epigraphs[0] if len(epigraphs) == 1 else next(filter(locks.may_rise, epigraphs), None)
        if (
            epigraph
            and shares[epigraph] >= _LEAST_SHARE
            and len(varying) == 1 + z.is_constant
            and not locks.is_hypograph(z)
        ):
            return [
                self._solved_for(epigraph) - epigraph,
                *negated([f for f in varying if f is not epigraph] + [z] * is_one_sided),
            ]
        return [*(side - self.value for side in ([z] if is_one_sided else both_ways([z]))), *signs]

    def _solved_for(self, epigraph: Sum) -> Sum:
        """Return the least value that the constraint allows this factor, which must be a function of one form."""
        powers = {
            form: float(-share / self.shares[epigraph]) for form, share in self.shares.items() if form is not epigraph
        }
        degree = float(1 / self.shares[epigraph])
        scale = math.prod(form.constant ** (power / degree) for form, power in powers.items() if form.is_constant)
        size = self.z.scaled(scale)
        if not size.is_constant:
            needs_sign = degree % 2 and not (self.is_one_sided and degree % 1)
            return algebra.power(algebra.unary("abs", size) if needs_sign else size, degree)
        ((base, power),) = ((form, power) for form, power in powers.items() if not form.is_constant)
        # An integral power has values at a negative base too, so a bound must be able to state the base's sign exactly.
        is_plain = power % 1 or (len(base.linear) == 1 and is_integral(base.constant / base.smallest_coefficient))
        term = (
            algebra.power(base, power) if is_plain else algebra.unary("exp", algebra.unary("log", base).scaled(power))
        )
        return term.scaled(abs(size.constant) ** degree)

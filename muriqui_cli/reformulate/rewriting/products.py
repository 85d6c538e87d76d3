"""This module rewrites products with a discrete factor, which becomes literals that each switch the other factors."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import NamedTuple

from muriqui_cli.expressions import algebra
from muriqui_cli.expressions.algebra import Factor
from muriqui_cli.expressions.domains import DEFINED, definedness, strict_atoms
from muriqui_cli.expressions.expression import Sum, combine, intern, variables_of
from muriqui_cli.expressions.functions import operands
from muriqui_cli.expressions.jumps import choice, has_jumps, truth
from muriqui_cli.numerics import intervals as iv
from muriqui_cli.numerics.intervals import Interval
from muriqui_cli.reformulate.rewriting.draft import LARGEST_M, Draft, ImageOf, polarity_of
from muriqui_cli.reformulate.rewriting.integers import MOST_BITS, MOST_VALUES, Integers
from muriqui_cli.reformulate.rewriting.switching import switched_function

_FEW_VALUES = 8  # up to here a literal for each value is worth its size, and beyond it bits are used


class _Expansion(NamedTuple):
    """An _Expansion writes a discrete factor as constant + Σ weight·literal."""

    constant: float
    weights: list[float]
    literals: list[Sum]
    is_choice: bool = False  # exactly one literal is 1


class Products:
    """Products gives products their images, and adds the variables and rows that those need to the draft."""

    def __init__(self, draft: Draft, integers: Integers, image_of: ImageOf) -> None:
        self._draft = draft
        self._integers = integers
        self._image_of = image_of
        self._parts: dict[tuple[object, ...], list[Sum]] = {}

    def image(self, factors: list[Factor], polarity: int) -> Sum | None:
        """Rewrite the product in the draft, and return its image, or None if no discrete factor can be expanded."""
        if by_cases := _by_cases(factors):
            return self._image_of(by_cases, polarity)
        factors = self._flattened(factors)
        entire = algebra.product(factors)
        if not any(variables_of(base) for base, _ in factors):
            return entire
        number = min(range(len(factors)), key=lambda k: self._cost(*factors[k]))
        if self._cost(*factors[number]) == math.inf:
            return self._quotient(factors)
        own = variables_of(factors[number][0])
        if len(own) == 1 and self._integers.count(*own) <= MOST_VALUES:
            chosen = [factor for factor in factors if variables_of(factor[0]) == own]
            rest = [factor for factor in factors if variables_of(factor[0]) != own]
        else:
            base, exponent = factors[number]
            taken = 1.0 if exponent > 1 and exponent % 1 == 0 else exponent
            chosen = [(base, taken)]
            rest = [*factors[:number], *[(base, exponent - taken)] * (exponent != taken), *factors[number + 1 :]]
        expansion = self._expansion(algebra.product(chosen))
        if expansion is None:
            return None
        self._draft.counts["product(s) with an integer"] += 1
        return self._times(expansion, algebra.product(rest), polarity)

    def _flattened(self, factors: list[Factor]) -> list[Factor]:
        """Return the factors with jumps replaced by their images, and integer powers of products taken apart."""
        flat: list[Factor] = []
        for base, exponent in factors:
            base = self._without_jumps(base) if has_jumps([base]) else base
            weight, inner = algebra.factors_of(base)
            if exponent % 1 == 0 and len(inner) > 1 and all(power > 0 and power % 1 == 0 for _, power in inner):
                flat += [(Sum(weight), exponent), *((part, power * exponent) for part, power in inner)]
            else:
                flat.append((base, exponent))
        return flat

    def _without_jumps(self, base: Sum) -> Sum:
        """Return an exact image of a factor that has jumps, in terms of bounded integers if possible."""
        image = self._image_of(base, 0)
        is_discrete = self._integers.count(*variables_of(image)) < math.inf
        return image if is_discrete else self._on_its_lattice(base, image) or image

    def _on_its_lattice(self, factor: Sum, image: Sum) -> Sum | None:
        """Return the factor's image as constant + step·k for one new integral variable k.

        Return None unless the factor lies on a lattice with few enough points, and the image is affine.
        """
        step = self._integers.step(factor)
        if not (step and image.is_affine):
            return None
        steps = image.shifted(-factor.constant).scaled(1 / step)
        interval = iv.scale(1 / step, self._draft.ranges.of(factor.shifted(-factor.constant)))
        if interval[1] - interval[0] > 2**MOST_BITS:
            return None
        return self._draft.named(steps, interval, integral=True).scaled(step).shifted(factor.constant)

    def _cost(self, base: Sum, exponent: float) -> float:
        """Return about how many literals expanding base^exponent takes, or inf if it is constant or not expandable."""
        variables, count = variables_of(base), self._integers.count
        if not variables:
            return math.inf
        if exponent >= 1 and exponent % 1 == 0 and base.is_affine:
            bits = [math.log2(count(j)) for j in variables]
            if max(bits) <= MOST_BITS and (exponent == 1 or len(variables) > 1 or count(*variables) > MOST_VALUES):
                return sum(bits)
        if count(*variables) <= MOST_VALUES:
            return count(*variables) - 1
        is_polynomial = exponent == 1 and not base.atoms and max(map(count, variables)) <= MOST_VALUES
        return 2.0 * MOST_VALUES if is_polynomial else math.inf

    def _expansion(self, factor: Sum) -> _Expansion | None:
        """Write the factor in literals, one for each value or each bit, or return None if that is not possible."""
        integers, variables = self._integers, variables_of(factor)
        if factor.is_constant:
            return _Expansion(factor.constant, [], [])
        is_small = len(variables) == 1 and (
            integers.count(*variables) <= _FEW_VALUES or integers.has_choice(*variables)
        )
        if factor.is_affine and not is_small:
            return self._by_bits(factor)
        if integers.count(*variables) <= MOST_VALUES:
            found = integers.entries(factor)
            return found and _Expansion(0.0, *found, is_choice=True)
        form = self._on_its_lattice(factor, self._image_of(factor, 0))
        return self._by_bits(form) if form else None

    def _by_bits(self, form: Sum) -> _Expansion:
        """Write an affine form of bounded integers in the literals of their bits."""
        constant, weights, literals = form.constant, [], []
        for j, weight in form.linear.items():
            bits = self._integers.bits(j)
            constant += weight * self._integers.values(j)[0]
            weights += [weight * 2.0**k for k in range(len(bits))]
            literals += bits
        return _Expansion(constant, weights, literals)

    def _times(self, expansion: _Expansion, rest: Sum, polarity: int) -> Sum | None:
        """Return the image of expansion·rest, or None if `rest` cannot be switched by a literal."""
        constant, weights, literals, is_choice = expansion
        if rest.is_constant:
            return combine(zip(weights, literals)).shifted(constant).scaled(rest.constant)
        self._keep_domain(rest)
        signs = {polarity_of(weight) for weight in weights if weight}
        if is_choice and all(weights) and (image := self._image_of(rest, polarity * sum(signs))).is_affine:
            interval = self._draft.interval(rest)
            if len(literals) == 2:
                step = weights[1] - weights[0]
                switched = self._draft.switched(literals[1], image, polarity * polarity_of(step), interval)
                return combine([(weights[0], image), (step, switched)])
            if parts := self.shares(literals, image, interval):
                return combine(zip(weights, parts))
        images = [(constant, self._image_of(rest, polarity * polarity_of(constant)))] if constant else []
        for weight, literal in zip(weights, literals):
            if weight:
                if (part := self.switch(literal, rest, polarity * polarity_of(weight), {})) is None:
                    return None
                images.append((weight, part))
        return combine(images)

    def _keep_domain(self, function: Sum) -> None:
        """Add rows that keep the variables within the function's domain.

        Zero times an undefined value is undefined, and switching the function off must not hide that.
        """
        for atom in strict_atoms([function]):
            term = atom.as_sum()
            if (
                self._integers.count(*variables_of(term)) <= MOST_VALUES
                and definedness([term], self._draft.ranges.of) is not DEFINED
            ):
                self._integers.entries(term)  # which rules out the values at a pole
            for outer, argument in operands(atom):
                if outer and not argument.is_affine:
                    reach = self._draft.ranges.of(argument)
                    for sign, end, limit in zip((-1, 1), reach, outer.domain):
                        if sign * end > sign * limit:
                            self._draft.row(self._image_of(argument.shifted(-limit).scaled(sign), 1))

    def switch(self, literal: Sum, function: Sum, polarity: int, limits: Mapping[int, Interval]) -> Sum | None:
        """Return the image of literal·function, or None if no point is found at which its image is defined.

        The function must be defined wherever the literal is 0. `limits` are bounds that hold where the literal is 1.
        """
        draft = self._draft
        image = self._image_of(function, polarity)
        interval = draft.interval(function if image.is_affine else image.affine_part())
        if image.is_affine:
            is_integral = function.constant % 1 == 0 and (self._integers.step(function) or 0.5) % 1 == 0
            return draft.switched(literal, image, polarity, interval, integral=is_integral)
        curved = switched_function(draft, literal, image.nonlinear_part(), limits)
        return curved and curved + draft.switched(literal, image.affine_part(), polarity, interval)

    def shares(self, literals: list[Sum], form: Sum, interval: Interval) -> list[Sum] | None:
        """Return a variable for each literal of a choice times the form, or None if the interval is too wide.

        A row makes them add up to the form, which gives the convex hull.
        """
        if max(map(abs, interval)) > LARGEST_M:
            return None
        draft, key = self._draft, (*map(intern, literals), intern(form), interval)
        if key not in self._parts:
            parts = self._parts[key] = [self._share(literal, form, interval) for literal in literals]
            draft.row(combine((1.0, part) for part in parts) - form, 0.0, 0.0)
        return self._parts[key]

    def _share(self, literal: Sum, form: Sum, interval: Interval) -> Sum:
        """Return the variable for literal·form, and add rows that keep it within the literal times the interval."""
        draft, (low, high) = self._draft, interval
        key = "share", frozenset((intern(literal), intern(form)))
        value = choice(truth(literal), form, Sum())
        share = draft.once(key, lambda: draft.new(value, (min(low, 0.0), max(high, 0.0))))
        for sign, end in ((1.0, high), (-1.0, low)):
            if end:
                draft.row((share - literal.scaled(end)).scaled(sign))
        return share

    def _quotient(self, factors: list[Factor]) -> Sum | None:
        """Rewrite n/d as a new variable t with t·d = n, and return t.

        Return None unless n has an affine image, and some denominator d is affine in integers and never zero.
        """
        for number, (base, exponent) in enumerate(factors):
            if exponent == -1 and base.is_affine and self._cost(base, 1.0) < math.inf:
                draft, above = self._draft, algebra.product(factors[:number] + factors[number + 1 :])
                low, high = draft.exact_interval(base)
                if (low > 0 or high < 0) and (image := self._image_of(above, 0)).is_affine:
                    interval = iv.multiply(draft.interval(above), iv.power((low, high), -1))
                    quotient = draft.new(algebra.product(factors), interval)
                    if product := self._times(self._by_bits(base), quotient, 0):
                        draft.row(product - image, 0.0, 0.0)
                        return quotient
        return None


def _by_cases(factors: list[Factor]) -> Sum | None:
    """Return the product as an if-then-else with the other factors moved into its branches, which may be discrete.

    Return None unless just one factor is an if-then-else, a branch of it varies, and all parts are defined everywhere.
    """
    choices = [k for k, (base, _) in enumerate(factors) if any(atom.op == "if" for atom in base.atoms)]
    lone = factors[choices[0]][0].lone_atom() if len(choices) == 1 else None
    if lone is None or all(branch.is_constant for branch in lone[1].args[1:]):
        return None
    (base, exponent), others = factors[choices[0]], factors[: choices[0]] + factors[choices[0] + 1 :]
    if exponent != 1 or definedness([algebra.product(others)]) is not DEFINED:
        return None
    branches = (branch.scaled(lone[0]).shifted(base.constant) for branch in lone[1].args[1:])
    cases = [algebra.product([(branch, 1.0), *others]) for branch in branches]
    return choice(lone[1].args[0], *cases) if definedness(lone[1].args[1:]) is DEFINED else None

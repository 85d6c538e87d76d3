"""This module proves expressions convex over a box, by composition rules on sign and monotonicity and known patterns.

"Convex" always means convex on a convex domain: the part of the box where the expression is defined.
Questions take a sign, and ask whether sign·expression is convex. False means only that no proof was found.
"""

from __future__ import annotations

import math

from muriqui_cli.bounds.ranges import Ranges
from muriqui_cli.convexity import patterns
from muriqui_cli.convexity.squares import as_squares
from muriqui_cli.convexity.univariate import is_convex_on
from muriqui_cli.expressions import algebra
from muriqui_cli.expressions.expression import Atom, Sum, atoms_below, combine, intern, nonlinear_variables
from muriqui_cli.expressions.functions import Unary, unary_of
from muriqui_cli.expressions.least_squares import expand_quadratics
from muriqui_cli.expressions.log_sum_exp import as_log_sum_exp
from muriqui_cli.expressions.quadratic import Block, split_blocks
from muriqui_cli.numerics import intervals as iv
from muriqui_cli.runtime.record import record

EXPONENT_ROUNDING = 1e-14  # exponents such as 1/3 add up to one only this nearly
_SHALLOW = 12  # the depth of atoms up to which a proof may recurse


@record
class Split:
    """A Split is a convex function as a sum of parts that are each convex."""

    affine: Sum
    squares: dict[int, float]  # weight·x_j²
    blocks: list[Block]
    parts: list[Sum]


class Curvature:
    """A Curvature proves convexity over the box of its `ranges`, and caches the answers."""

    def __init__(self, ranges: Ranges) -> None:
        self.ranges = ranges
        self._signs: dict[tuple[Atom, bool], bool] = {}
        self._settled: set[Atom] = set()
        self._splits: dict[Sum, Split | None] = {}
        self._shapes: dict[tuple[Sum, iv.Interval], bool] = {}
        self._perspectives: dict[Atom, tuple[patterns.Perspective, Curvature] | None] = {}

    def holds(self, expression: Sum, sign: float = 1.0) -> bool:
        """Return whether sign·expression is proved convex."""
        if not expression.quadratic and all(self._atom_holds(a, sign * w) for a, w in expression.atoms.items()):
            return True
        return self.split(expression.scaled(sign)) is not None

    def split(self, expression: Sum) -> Split | None:
        """Return the expression as convex parts, multiplied out if need be, or None if it is not proved convex."""
        if expression not in self._splits:
            split = self._split(expression)
            for rewrite in (
                expand_quadratics,
                patterns.distribute,
                lambda e: expand_quadratics(patterns.distribute(e)),
            ):
                if split is None and (rewritten := rewrite(expression)) is not expression:
                    split = self._split(rewritten)
            self._splits[expression] = split
        return self._splits[expression]

    def _split(self, expression: Sum) -> Split | None:
        """Return the expression as a sum of convex parts without rewriting it, or None if that fails."""
        squares, blocks = split_blocks(expression.quadratic)
        if not all(block.is_semidefinite for block in blocks):
            return None
        doubtful = {j for j, weight in squares.items() if weight < 0}
        for atom, weight in expression.atoms.items():
            if not self._atom_holds(atom, weight):
                if (j := _only_variable(atom.as_sum())) is None:
                    return None
                doubtful.add(j)
        parts = [atom.as_sum(weight) for atom, weight in expression.atoms.items()]
        if doubtful:
            return self._split_by_variable(expression.affine_part(), squares, blocks, parts, doubtful)
        return Split(expression.affine_part(), squares, blocks, parts)

    def _split_by_variable(
        self, affine: Sum, squares: dict[int, float], blocks: list[Block], parts: list[Sum], doubtful: set[int]
    ) -> Split | None:
        """Merge the terms in each doubtful variable alone, and return the Split if all are convex.

        Terms of one variable may be convex together, as in x² + sin(x). Return None if that is not proved.
        """
        groups = {j: [Sum(quadratic={(j, j): squares[j]})] if j in squares else [] for j in sorted(doubtful)}
        kept: list[Sum] = []
        for part in parts:
            j = _only_variable(part)
            (groups[j] if j is not None and j in groups else kept).append(part)
        merged = []
        for group in groups.values():
            # A term that is convex by itself may help the others, or only blur their enclosure.
            aside = [
                part for part in group if all(self._atom_holds(*term) for term in part.atoms.items()) and part.atoms
            ]
            for left_out in ([], aside) if aside else ([],):
                if self._univariate_holds(total := combine((1.0, part) for part in group if part not in left_out)):
                    merged += [total, *left_out]
                    break
            else:
                return None
        return Split(affine, {j: w for j, w in squares.items() if j not in groups}, blocks, kept + merged)

    def _atom_holds(self, atom: Atom, sign: float) -> bool:
        """Return whether sign·atom is proved convex, from the cache if possible."""
        key = atom, sign > 0
        if key not in self._signs:
            # Deep atoms are settled from the bottom up, so that the questions below never recurse far.
            for node in atoms_below([atom], skip=self._settled) if atom.depth > _SHALLOW else ():
                self._settled.add(node)
                for either in (1.0, -1.0) if node.depth > _SHALLOW else ():
                    self._signs[node, either > 0] = self._prove(node, either)
            if key not in self._signs:
                self._signs[key] = self._prove(atom, math.copysign(1.0, sign))
        return self._signs[key]

    def _prove(self, atom: Atom, sign: float) -> bool:
        """Return whether any rule or pattern proves sign·atom convex."""
        if function := unary_of(atom):
            if self.composition_holds(function, atom.args[0], sign):
                return True
            if atom.args[0].is_affine:
                return False
        if atom.op in ("max", "min"):
            return (sign > 0) == (atom.op == "max") and all(self.holds(argument, sign) for argument in atom.args)
        if atom.op == "rel_entr":
            return sign > 0 and all(argument.is_affine for argument in atom.args)
        if sign > 0 and self._is_norm_like(atom):
            return True
        if fraction := patterns.as_linear_fraction(atom):
            return self.holds(fraction, sign)
        if (second_derivative := patterns.entropy_curvature(atom)) and self._entropy_holds(
            atom, second_derivative, sign
        ):
            return True
        if (perspective := self.perspective(atom)) and perspective[1].holds(perspective[0].inner, sign):
            return True
        if atom.powers and self._monomial_holds(atom, sign):
            return True
        return self._univariate_holds(atom.as_sum(sign))

    def perspective(self, atom: Atom) -> tuple[patterns.Perspective, Curvature] | None:
        """Return the atom as the perspective of a smaller function, and a Curvature for that one, or else None."""
        if atom not in self._perspectives:
            found = patterns.as_perspective(atom, self.ranges)
            if found and sum(term.size for term in found.inner.atoms) >= atom.size:
                found = None
            self._perspectives[atom] = (found, Curvature(found.ranges)) if found else None
        return self._perspectives[atom]

    def composition_holds(self, function: Unary, argument: Sum, sign: float) -> bool:
        """Return whether the composition rules prove sign·function(argument) convex."""
        reach = self.ranges.of(argument)
        interval = iv.clip(reach, function.domain)
        if iv.scale(sign, function.second_derivative(interval))[0] < 0:
            return False
        if argument.is_affine:
            return True
        # Where the domain cuts into the argument's range, what remains must be a convex set.
        if (interval[0] > reach[0] and not self.holds(argument, -1)) or (
            interval[1] < reach[1] and not self.holds(argument)
        ):
            return False
        low, high = iv.scale(sign, function.slope(interval))
        if (low >= 0 and self.holds(argument)) or (high <= 0 and self.holds(argument, -1)):
            return True
        return self.holds(argument) and self.holds(argument, -1)

    def _is_norm_like(self, atom: Atom) -> bool:
        """Return whether the atom is a convex power of a norm, log-sum-exp, or sum of squares over a concave base."""
        if (exponents := as_log_sum_exp(atom)) is not None:
            return all(self.holds(exponent) for exponent in exponents)
        if atom.op == "power" and atom.powers[0] > 0:
            if atom.powers[0] >= 0.5 and as_squares(atom.args[0]) is not None:
                return True
            return self._is_power_of_p_norm(atom.args[0], atom.powers[0])
        if fraction := patterns.as_quadratic_over_base(atom):
            return self.ranges.of(fraction[1])[0] >= 0 and self.holds(fraction[1], -1)
        return False

    def _is_power_of_p_norm(self, inner: Sum, outer: float) -> bool:
        """Return whether inner^outer is (c + Σ w·|h|^p)^outer with each |h|^(outer·p) convex, and so is convex.

        That takes outer·p ≥ 1 for each term.
        """
        if inner.linear or inner.constant < 0 or outer > 1:
            return False
        if inner.quadratic and (outer < 0.5 or as_squares(Sum(quadratic=inner.quadratic)) is None):
            return False
        for term, weight in inner.atoms.items():
            if weight < 0 or term.op != "power" or term.powers[0] * outer < 1 - EXPONENT_ROUNDING:
                return False
            base = term.args[0]
            if not (base.is_affine and term.powers[0] % 2 == 0) and not (
                self.ranges.of(base)[0] >= 0 and self.holds(base)
            ):
                return False
        return True

    def _entropy_holds(self, atom: Atom, second_derivative: Sum, sign: float) -> bool:
        """Return whether sign·atom is convex, for an atom (k·b + c)·log(b) with b affine.

        `second_derivative` has the sign of the atom's. It is affine in b, whose domain may end before its range does.
        """
        inner = next(term for argument in atom.args for term in argument.atoms).args[0]
        index, coefficient = next(iter(inner.linear.items()))
        slope = second_derivative.linear[index] / coefficient
        interval = iv.clip(self.ranges.of(inner), (0.0, math.inf))
        values = iv.add(iv.scale(slope, interval), iv.point(second_derivative.constant - slope * inner.constant))
        return iv.scale(sign, values)[0] >= 0

    def _monomial_holds(self, atom: Atom, sign: float) -> bool:
        """Return whether sign·atom is a convex monomial Π base^p.

        It may be a negated geometric mean, a log-convex product, or a high enough power of one convex base over concave
        ones.
        """
        monomial = patterns.as_monomial(atom.as_sum(sign), self.ranges)
        if monomial is None:
            return False
        factors, total = monomial.factors, sum(monomial.factors.values())
        if monomial.coefficient < 0:  # a geometric mean
            return total <= 1 + EXPONENT_ROUNDING and all(p >= 0 and self.holds(b, -1) for b, p in factors.items())
        if all(self.holds(logarithm(base), p) for base, p in factors.items() if p) and all(factors.values()):
            return True
        rising = [base for base, exponent in factors.items() if exponent >= 0]
        if len(rising) != 1 or total < 1 - EXPONENT_ROUNDING:
            return False
        numerator = rising[0]
        if not (self.holds(numerator) and (numerator.is_affine or self.ranges.of(numerator)[0] >= 0)):
            return False
        return all(self.holds(base, -1) for base in factors if base is not numerator)

    def _univariate_holds(self, expression: Sum) -> bool:
        """Return whether the expression is a function of one affine form, with a second derivative proved ≥ 0."""
        try:
            univariate = patterns.as_univariate(expression)
        except (ArithmeticError, ValueError):
            return False
        if univariate is None:
            return False
        key = intern(univariate.shape), self.ranges.of(univariate.argument)
        if key not in self._shapes:
            self._shapes[key] = is_convex_on(*key)
        return self._shapes[key]


def _only_variable(part: Sum) -> int | None:
    """Return the one variable of a nonlinear part, or None if it has several or is too large to search."""
    used = nonlinear_variables([part]) if all(map(patterns.is_small, part.atoms)) else set()
    return used.pop() if len(used) == 1 else None


def logarithm(base: Sum) -> Sum:
    """Return log(base), simplified to h + log(c) where the base is c·exp(h)."""
    lone = base.lone_atom()
    if lone and lone[1].op == "exp" and lone[0] > 0 and not base.constant:
        return lone[1].args[0].shifted(math.log(lone[0]))
    return algebra.unary("log", base)

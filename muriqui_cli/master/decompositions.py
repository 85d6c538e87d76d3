"""This module has the rules that write one nonlinear part of a convex function as terms T ≥ S·φ(U/S).

A rule takes weight·atom. If it applies, it appends to `pieces`, adds any columns and rows that it needs, and returns
True. Otherwise it returns False. An inner function that is not affine is lifted first: a convex one is replaced by an
affine expression above it, and a concave one by an expression below it.
"""

from __future__ import annotations

import math
from collections.abc import Callable

from muriqui_cli.convexity import patterns
from muriqui_cli.convexity.curvature import EXPONENT_ROUNDING, Curvature, logarithm
from muriqui_cli.convexity.squares import as_squares
from muriqui_cli.expressions import algebra
from muriqui_cli.expressions.expression import Atom, Sum, atoms_below, combine, intern, make_atom, variable
from muriqui_cli.expressions.functions import operands, unary_of
from muriqui_cli.expressions.least_squares import compacted
from muriqui_cli.expressions.log_sum_exp import as_log_sum_exp
from muriqui_cli.expressions.quadratic import Square
from muriqui_cli.master.columns import Columns, Pieces, shape_of
from muriqui_cli.master.terms import SQUARE, UNIT, Term
from muriqui_cli.numerics import intervals as iv
from muriqui_cli.numerics.intervals import EVERYTHING, INF, Interval

_ENTROPY = intern(algebra.product([(variable(0), 1.0), (shape_of("log", 1.0), 1.0)]))


class Decompositions:
    """Decompositions turn the nonlinear parts of a convex function into terms, by the first rule that applies."""

    def __init__(self, columns: Columns, curvature: Curvature, above: Callable[[Sum], Sum]) -> None:
        """Take in `above` the function that lifts a convex inner function to an affine expression above it."""
        self._columns, self._curvature, self._ranges, self._above = columns, curvature, curvature.ranges, above

    def add_part(self, part: Sum, pieces: Pieces) -> bool:
        """Append a convex part to `pieces` as terms and affine parts. Return False if no rule applies."""
        if (lone := part.lone_atom()) and (fraction := patterns.as_linear_fraction(lone[1])):
            part = fraction.scaled(lone[0])
            pieces.affine.append(part.affine_part())
            part = part.nonlinear_part()
            if part.is_affine:
                return True
        lone = part.lone_atom()
        if lone and lone[1].op == "rel_entr":
            pieces.terms.append(self._relative_entropy(lone[0], *lone[1].args))
            return True
        # One term could not tell where a domain ends inside a nonlinear argument. Rows between two terms can.
        if lone and self._leaves_domain(lone[1]) and self._add_composition(*lone, pieces):
            return True
        if univariate := patterns.as_univariate(part):
            shape, weight = _normalized(univariate.shape)
            pieces.terms.append(
                self._columns.term(shape, weight, univariate.argument, self._ranges.of(univariate.argument))
            )
            return True
        rules = (
            self._add_norm,
            self._add_log_sum_exp,
            self._add_composition,
            self._add_squares_over_base,
            self._add_perspective,
            self._add_monomial,
        )
        return lone is not None and any(rule(*lone, pieces) for rule in rules)

    def _below(self, function: Sum) -> Sum:
        """Lift a concave function, and return an affine expression that the cuts keep at or below it."""
        return self._above(intern(function.scaled(-1.0))).scaled(-1.0)

    def _scaled_term(self, shape: Sum, weight: float, argument: Sum, scale: Sum, interval: Interval) -> Term:
        """Return the Term weight·scale·shape(argument/scale), adding the columns and rows that it needs.

        An argument or scale that is not affine must be concave, and the term must fall as it rises.
        """
        lifted_scale = self._columns.short(self._below(scale), scale)
        if self._ranges.of(scale)[0] < 0:
            self._columns.rows.append((lifted_scale, (0.0, INF)))
        term = Term(
            shape, weight, self._columns.short(self._below(argument), argument), argument, interval, lifted_scale, scale
        )
        return self._columns.in_domain(term)

    def _relative_entropy(self, weight: float, mass: Sum, reference: Sum) -> Term:
        """Return weight·mass·log(mass/reference) as a Term, whose cuts hold at zero mass too.

        It is the perspective of -log, or for a constant reference r·log(r), which a binary may yet switch.
        """
        if reference.is_constant and reference.constant > 0:
            ratio = mass.scaled(1 / reference.constant)
            return self._columns.term(_ENTROPY, weight * reference.constant, ratio, self._ranges.of(ratio))
        masses, references = (iv.clip(self._ranges.of(part), (0.0, INF)) for part in (mass, reference))
        interval = iv.multiply(references, iv.power(masses, -1)) if masses[0] > 0 else (0.0, INF)
        return self._scaled_term(shape_of("log", -1.0), weight, reference, mass, interval)

    def _leaves_domain(self, atom: Atom) -> bool:
        """Return whether a nonlinear argument within a small atom may leave its function's domain in the box."""
        for node in atoms_below([atom]) if patterns.is_small(atom) else ():
            for function, argument in operands(node):
                if function and not argument.is_affine:
                    reach = self._ranges.of(argument)
                    if iv.clip(reach, function.domain) != reach:
                        return True
        return False

    def _add_composition(self, weight: float, atom: Atom, pieces: Pieces) -> bool:
        """Append weight·φ(h) as a term of the lifted h, if φ is monotone in the right way. Return whether it is."""
        function, inner, sign = unary_of(atom), atom.args[0], math.copysign(1.0, weight)
        if function is None or not self._curvature.composition_holds(function, inner, sign):
            return False
        reach = self._ranges.of(inner)
        low, high = iv.scale(sign, function.slope(iv.clip(reach, function.domain)))
        if low >= 0 and self._curvature.holds(inner) and reach[0] >= function.domain[0]:
            argument = self._above(inner)
        elif high <= 0 and self._curvature.holds(inner, -1) and reach[1] <= function.domain[1]:
            argument = self._below(inner)
        else:
            return False
        shape = shape_of(atom.op, sign, atom.powers)
        pieces.terms.append(
            self._columns.in_domain(Term(shape, abs(weight), self._columns.short(argument, inner), inner, reach))
        )
        return True

    def _add_norm(self, weight: float, atom: Atom, pieces: Pieces) -> bool:
        """Append a Euclidean norm, or a power of one, with ‖w‖ ≤ s as Σ w_i²/s ≤ s. Return whether the atom is one."""
        if weight < 0 or atom.op != "power" or not 0.5 <= atom.powers[0] < 1:
            return False
        squares = as_squares(compacted(atom.args[0])) or as_squares(atom.args[0])
        if not squares:
            return False
        norm = algebra.power(atom.args[0], 0.5)
        interval = self._ranges.of(norm)
        height = self._columns.new_column(interval, norm)
        forms = [form.scaled(math.sqrt(share)) for share, form in squares]
        cone = [Term(SQUARE, 1.0, self._columns.short(form), form, (-1.0, 1.0), height, norm) for form in forms]
        self._columns.rows.append((self._columns.close(Pieces([height.scaled(-1.0)], cone)), (-INF, 0.0)))
        if atom.powers[0] == 0.5:
            pieces.affine.append(height.scaled(weight))
        else:
            pieces.terms.append(Term(shape_of("power", 1.0, (2 * atom.powers[0],)), weight, height, norm, interval))
        return True

    def _add_log_sum_exp(self, weight: float, atom: Atom, pieces: Pieces) -> bool:
        """Append log Σ exp(h) as a new column t with Σ exp(h - t) ≤ 1. Return whether the atom has that form."""
        exponents = as_log_sum_exp(atom)
        if weight < 0 or exponents is None or not all(map(self._curvature.holds, exponents)):
            return False
        level, shape = self._columns.new_column(self._ranges.of_atom(atom), atom.as_sum()), shape_of("exp", 1.0)
        terms = [Term(shape, 1.0, self._above(h) - level, h - atom.as_sum(), (-INF, 0.0)) for h in exponents]
        self._columns.rows.append((self._columns.close(Pieces([], terms)), (-INF, 1.0)))
        pieces.affine.append(level.scaled(weight))
        return True

    def _add_squares_over_base(self, weight: float, atom: Atom, pieces: Pieces) -> bool:
        """Append Σ squares / base, for a concave base ≥ 0, as a term for each square. Return whether that applies."""
        fraction = patterns.as_quadratic_over_base(atom)
        if weight < 0 or fraction is None:
            return False
        squares, base = fraction
        if self._ranges.of(base)[0] < 0 or not self._curvature.holds(base, -1):
            return False
        pieces.terms += self.squares_over([(weight * share, form) for share, form in squares], base)
        return True

    def squares_over(self, squares: list[Square], base: Sum) -> list[Term]:
        """Return a term for each square over the concave base, which the terms keep from being negative."""
        inverse = iv.power(iv.clip(self._ranges.of(base), (0.0, INF)), -1)
        return [
            self._scaled_term(SQUARE, weight, form, base, iv.multiply(self._ranges.of(form), inverse))
            for weight, form in squares
        ]

    def _add_perspective(self, weight: float, atom: Atom, pieces: Pieces) -> bool:
        """Append a perspective as a scaled term for each part of its inner function. Return whether that applies."""
        found = self._curvature.perspective(atom)
        split = found[1].split(found[0].inner.scaled(weight)) if found else None
        if found is None or split is None:
            return False
        _, scale, ratio_ranges = found[0]
        squares = [(w, variable(j)) for j, w in split.squares.items()] + [s for b in split.blocks for s in b.squares()]
        shaped = [(SQUARE, share, form) for share, form in squares]
        for part in split.parts:
            if (univariate := patterns.as_univariate(part)) is None:
                return False
            shaped.append((*_normalized(univariate.shape), univariate.argument))

        def times_scale(form: Sum) -> Sum:
            """Return scale·form in the problem's variables, for a form that is affine in the ratios x/scale."""
            own = Sum(form.linear.get(patterns.ONE, 0.0), {j: c for j, c in form.linear.items() if j != patterns.ONE})
            return own + scale.scaled(form.constant)

        pieces.affine.append(times_scale(split.affine))
        for shape, share, form in shaped:
            pieces.terms.append(self._scaled_term(shape, share, times_scale(form), scale, ratio_ranges.of(form)))
        return True

    def _add_monomial(self, weight: float, atom: Atom, pieces: Pieces) -> bool:
        """Append a convex monomial, as exp(Σ p·log b) or as a negated geometric mean. Return whether that applies."""
        monomial = patterns.as_monomial(atom.as_sum(weight), self._ranges) if atom.powers else None
        if monomial is None or len(monomial.factors) < 2 or not all(monomial.factors.values()):
            return False
        coefficient, factors = monomial
        if coefficient > 0:
            exponent = combine((power, logarithm(base)) for base, power in factors.items())
            atom = make_atom("exp", [exponent.shifted(math.log(coefficient))])
            return self._add_composition(1.0, atom, pieces)
        total = sum(factors.values())
        if total > 1 + EXPONENT_ROUNDING or not all(
            p > 0 and self._curvature.holds(base, -1) for base, p in factors.items()
        ):
            return False
        if len(factors) == 2 and total == 1:
            (first, power), (second, _) = factors.items()
            interval = iv.multiply(self._ranges.of(first), iv.power(iv.clip(self._ranges.of(second), (0.0, INF)), -1))
            pieces.terms.append(
                self._scaled_term(shape_of("power", -1.0, (power,)), -coefficient, first, second, interval)
            )
            return True
        # g ≤ Π b^p, with Σ p = 1, is Σ -p·g·log(b/g) ≤ 0.
        mean = atom.as_sum(weight / coefficient)
        column, shape = (
            self._columns.new_column(iv.clip(self._ranges.of(mean), (0.0, INF)), mean),
            shape_of("log", -1.0),
        )
        shares = {**factors, UNIT: 1 - total} if total < 1 else factors
        terms = [
            Term(shape, p, self._columns.short(self._below(b), b), b, EVERYTHING, column, mean)
            for b, p in shares.items()
        ]
        self._columns.rows.append(
            (self._columns.close(Pieces([], [self._columns.in_domain(term) for term in terms])), (-INF, 0.0))
        )
        pieces.affine.append(column.scaled(coefficient))
        return True


def _normalized(shape: Sum) -> tuple[Sum, float]:
    """Return the interned shape divided by a positive weight, and that weight, so that multiples share one shape."""
    if (lone := shape.lone_atom()) and not shape.constant:
        return intern(lone[1].as_sum(math.copysign(1.0, lone[0]))), abs(lone[0])
    return intern(shape), 1.0

"""Extended formulations: a convex function as an affine expression in new columns, each above one small term.

k tangents to each of n separate terms describe what would take kⁿ tangents to their sum.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import field, replace

import numpy as np

from muriqui_cli.bounds.ranges import Ranges
from muriqui_cli.convexity import patterns
from muriqui_cli.convexity.curvature import EXPONENT_ROUNDING, Curvature, Split, logarithm
from muriqui_cli.convexity.squares import as_squares
from muriqui_cli.convexity.univariate import within_domain
from muriqui_cli.expressions import algebra
from muriqui_cli.expressions.expression import (
    Atom,
    Sum,
    atoms_below,
    combine,
    intern,
    make_atom,
    variable,
)
from muriqui_cli.expressions.functions import operands, unary_of
from muriqui_cli.expressions.least_squares import compacted
from muriqui_cli.expressions.log_sum_exp import as_log_sum_exp
from muriqui_cli.expressions.quadratic import Block, Square
from muriqui_cli.master.diagonal import separable_diagonal
from muriqui_cli.master.terms import UNIT, Term
from muriqui_cli.model.problem import Problem
from muriqui_cli.numerics import intervals as iv
from muriqui_cli.numerics.intervals import EVERYTHING, INF, Interval
from muriqui_cli.numerics.sparse import Vector
from muriqui_cli.runtime.record import record

_SHORT = 3  # an affine form with more variables gets a column, which keeps its cuts sparse
_MAX_DEPTH = 20
_HEAVIEST = 1e4  # any weight beyond this stays outside the term, so that its cuts are no steeper
_SHARING = 100.0  # terms further apart in weight or centre would lose precision in one column
_SQUARE = intern(Sum(quadratic={(0, 0): 1.0}))


def _shape(op: str, sign: float, powers: tuple[float, ...] = ()) -> Sum:
    return intern(make_atom(op, [variable(0)], powers).as_sum(math.copysign(1.0, sign)))


_SECOND_POWER = _shape("power", 1.0, (2.0,))


@record
class _Pieces:
    """A function as the sum of affine parts, terms, and whole functions."""

    affine: list[Sum] = field(default_factory=list)
    terms: list[Term] = field(default_factory=list)
    whole: list[Sum] = field(default_factory=list)


class Lifter:
    def __init__(self, problem: Problem, curvature: Curvature, split: bool, is_switched: Callable[[int], bool]) -> None:
        self._problem = problem
        self._curvature = curvature
        self._ranges = curvature.ranges
        self._split = split
        self._is_switched = is_switched
        self._depth = 0
        self._columns: dict[Sum, Sum] = {}
        self._shared: dict[tuple[object, ...], tuple[Sum, float, float]] = {}
        self._images: dict[tuple[Sum, Interval], Interval] = {}
        self._lifted: dict[Sum, Sum] = {}
        self.column_ranges: list[Interval] = []
        self.column_values: list[Sum] = []  # at a point of the problem's variables; zero for a term's top
        self.own_tops: dict[int, int] = {}  # the column of each term that has one
        self.rows: list[tuple[Sum, Interval]] = []
        self.terms: list[Term] = []
        self.whole: list[tuple[Sum, Sum]] = []  # a function, and the affine expression above it

    def constrain(self, function: Sum) -> None:
        """Requires function ≤ 0."""
        pieces = self._pieces(function)
        rest = combine((-1.0, part) for part in pieces.affine)
        if len(pieces.terms) == 1 and not pieces.whole and len(rest.linear) <= _SHORT:
            self.terms.append(replace(pieces.terms[0], top=rest))
        elif len(pieces.whole) == 1 and not pieces.terms:
            self.whole.append((pieces.whole[0], rest))
        else:
            self.rows.append((self._close(pieces), (-INF, 0.0)))

    def above(self, function: Sum) -> Sum:
        """An affine expression that the cuts keep at or above the convex function."""
        if function.is_affine:
            return function
        if function not in self._lifted:
            self._lifted[function] = self._close(self._pieces(function))
        return self._lifted[function]

    def _below(self, function: Sum) -> Sum:
        return self.above(intern(function.scaled(-1.0))).scaled(-1.0)

    def _new_column(self, span: Interval, value: Sum) -> Sum:
        self.column_values.append(value)
        self.column_ranges.append(
            (min(span[0], 1e9) if span[0] > -1e9 else -INF, max(span[1], -1e9) if span[1] < 1e9 else INF)
        )
        return variable(self._problem.width + len(self.column_ranges) - 1)

    def _short(self, form: Sum, exact: Sum | None = None) -> Sum:
        """`exact` is the form's value in the problem's own variables, where it has auxiliary columns."""
        if len(form.linear) <= _SHORT:
            return form
        direction = intern(Sum(0.0, form.linear))
        if direction not in self._columns:
            self._columns[direction] = self._new_column(EVERYTHING, (exact or form).shifted(-form.constant))
            self.rows.append((direction - self._columns[direction], (0.0, 0.0)))
        return self._columns[direction].shifted(form.constant)

    def _close(self, pieces: _Pieces) -> Sum:
        parts = [(1.0, part) for part in pieces.affine]
        parts += [(1.0, self._above_term(term)) for term in pieces.terms]
        for function in pieces.whole:
            top = self._new_column(self._ranges.of(function), function)
            self.whole.append((function, top))
            parts.append((1.0, top))
        return combine(parts)

    def _above_term(self, term: Term) -> Sum:
        """Equal terms share one column, and so do all squares of one variable: they differ by an affine function."""
        argument = term.argument
        key: tuple[object, ...] = ()
        if term.scale is UNIT and term.shape in (_SQUARE, _SECOND_POWER) and len(argument.linear) == 1:
            ((j, slope),) = argument.linear.items()
            key, weight, centre = (_SQUARE, j), term.weight * slope**2, argument.constant / slope
        elif term.scale is UNIT:
            key, weight, centre = (term.shape, argument.constant, *argument.linear.items()), term.weight, 0.0
        if key in self._shared:
            top, first_weight, first_centre = self._shared[key]
            if 1 / _SHARING < weight / first_weight < _SHARING and abs(centre - first_centre) < _SHARING:
                rest = Sum(centre + first_centre, dict.fromkeys(argument.linear, 2.0))
                return combine([(weight / first_weight, top), (weight * (centre - first_centre), rest)])
        own_weight = min(term.weight, _HEAVIEST)
        top = self._new_column(iv.scale(own_weight, self._range_of_term(term)), Sum())
        self.own_tops[len(self.terms)] = next(iter(top.linear))
        self.terms.append(replace(term, weight=own_weight, top=top))
        top = top.scaled(term.weight / own_weight)
        if key:
            self._shared.setdefault(key, (top, weight, centre))
        return top

    def _range_of_term(self, term: Term) -> Interval:
        values = self._images.get((term.shape, term.span))
        if values is None:
            values = self._images[term.shape, term.span] = Ranges(lambda _: term.span).of(term.shape)
        if term.scale is UNIT:
            return values
        return iv.multiply(values, iv.clip(self._ranges.of(term.exact_scale), (0.0, INF)))

    def _pieces(self, function: Sum) -> _Pieces:
        split = None
        if self._split and self._depth < _MAX_DEPTH:
            split = self._curvature.split(compacted(function)) or self._curvature.split(function)
        if split is None:
            return _Pieces([function.affine_part()], [], [] if function.is_affine else [function.nonlinear_part()])
        pieces = _Pieces([split.affine])
        for weight, form in self._squares(split):
            pieces.terms.append(self._term(_SQUARE, weight, form, self._ranges.of(form)))
        self._depth += 1
        for part in split.parts:
            if not self._add_part(part, pieces):
                pieces.whole.append(part)
        self._depth -= 1
        return pieces

    def _squares(self, split: Split) -> list[Square]:
        squares = [(weight, variable(j)) for j, weight in split.squares.items()]
        for block in split.blocks:
            diagonal = self._diagonal(block)
            squares += [(w, variable(j)) for j, w in zip(block.variables.tolist(), diagonal.tolist()) if w > 0]
            squares += block.squares(diagonal)
        return squares

    def _diagonal(self, block: Block) -> Vector:
        """The square of an integer or of a switched variable has cuts stronger than tangents."""
        integer = self._problem.integer
        return separable_diagonal(
            block, np.array([integer[j] or self._is_switched(j) for j in block.variables.tolist()])
        )

    def _term(self, shape: Sum, weight: float, argument: Sum, reach: Interval) -> Term:
        """weight·shape(argument), for an affine argument in the problem's variables."""
        step = 0.0
        if argument.linear and all(self._problem.integer[j] for j in argument.linear):
            step = min(map(abs, argument.linear.values()))
            step *= all((coefficient / step).is_integer() for coefficient in argument.linear.values())
        term = Term(shape, weight, self._short(argument), argument, reach, step=step, origin=argument.constant)
        return self._in_domain(term)

    def _in_domain(self, term: Term) -> Term:
        """Adds rows that keep the argument inside the function's domain."""
        if not term.shape.atoms:
            return term
        span = within_domain(term.shape, term.span)
        for end, reach, allowed in zip(span, term.span, ((0.0, INF), (-INF, 0.0))):
            if end != reach and math.isfinite(end):
                self.rows.append((term.argument - term.scale.scaled(end), allowed))
        return term if span == term.span else replace(term, span=span)

    def _scaled_term(self, shape: Sum, weight: float, argument: Sum, scale: Sum, span: Interval) -> Term:
        """weight·scale·shape(argument/scale), where the term falls as a non-affine argument or scale rises."""
        lifted_scale = self._short(self._below(scale), scale)
        if self._ranges.of(scale)[0] < 0:
            self.rows.append((lifted_scale, (0.0, INF)))
        term = Term(shape, weight, self._short(self._below(argument), argument), argument, span, lifted_scale, scale)
        return self._in_domain(term)

    def _add_part(self, part: Sum, pieces: _Pieces) -> bool:
        if (lone := part.lone_atom()) and (fraction := patterns.as_linear_fraction(lone[1])):
            part = fraction.scaled(lone[0])
            pieces.affine.append(part.affine_part())
            part = part.nonlinear_part()
            if part.is_affine:
                return True
        lone = part.lone_atom()
        # One term could not tell where a domain ends inside a nonlinear argument. Rows between two terms can.
        if lone and self._leaves_domain(lone[1]) and self._composition(*lone, pieces):
            return True
        if univariate := patterns.as_univariate(part):
            shape, weight = _normalized(univariate.shape)
            pieces.terms.append(self._term(shape, weight, univariate.argument, self._ranges.of(univariate.argument)))
            return True
        rules = (self._norm, self._log_sum_exp, self._composition, self._over_base, self._perspective, self._monomial)
        return lone is not None and any(rule(*lone, pieces) for rule in rules)

    def _leaves_domain(self, atom: Atom) -> bool:
        for node in atoms_below([atom]) if patterns.is_small(atom) else ():
            for function, argument in operands(node):
                if function and not argument.is_affine:
                    reach = self._ranges.of(argument)
                    if iv.clip(reach, function.domain) != reach:
                        return True
        return False

    def _composition(self, weight: float, atom: Atom, pieces: _Pieces) -> bool:
        function, inner, sign = unary_of(atom), atom.args[0], math.copysign(1.0, weight)
        if function is None or not self._curvature.composition_holds(function, inner, sign):
            return False
        reach = self._ranges.of(inner)
        low, high = iv.scale(sign, function.slope(iv.clip(reach, function.domain)))
        if low >= 0 and self._curvature.holds(inner) and reach[0] >= function.domain[0]:
            argument = self.above(inner)
        elif high <= 0 and self._curvature.holds(inner, -1) and reach[1] <= function.domain[1]:
            argument = self._below(inner)
        else:
            return False
        shape = _shape(atom.op, sign, atom.powers)
        pieces.terms.append(self._in_domain(Term(shape, abs(weight), self._short(argument, inner), inner, reach)))
        return True

    def _norm(self, weight: float, atom: Atom, pieces: _Pieces) -> bool:
        """‖w‖ ≤ s as Σ w_i²/s ≤ s."""
        if weight < 0 or atom.op != "power" or not 0.5 <= atom.powers[0] < 1:
            return False
        squares = as_squares(compacted(atom.args[0])) or as_squares(atom.args[0])
        if not squares:
            return False
        norm = algebra.power(atom.args[0], 0.5)
        span = self._ranges.of(norm)
        height = self._new_column(span, norm)
        forms = [form.scaled(math.sqrt(share)) for share, form in squares]
        cone = [Term(_SQUARE, 1.0, self._short(form), form, (-1.0, 1.0), height, norm) for form in forms]
        self.rows.append((self._close(_Pieces([height.scaled(-1.0)], cone)), (-INF, 0.0)))
        if atom.powers[0] == 0.5:
            pieces.affine.append(height.scaled(weight))
        else:
            pieces.terms.append(Term(_shape("power", 1.0, (2 * atom.powers[0],)), weight, height, norm, span))
        return True

    def _log_sum_exp(self, weight: float, atom: Atom, pieces: _Pieces) -> bool:
        """log Σ exp(h) ≤ t as Σ exp(h - t) ≤ 1."""
        exponents = as_log_sum_exp(atom)
        if weight < 0 or exponents is None or not all(map(self._curvature.holds, exponents)):
            return False
        level, shape = self._new_column(self._ranges.of_atom(atom), atom.as_sum()), _shape("exp", 1.0)
        terms = [Term(shape, 1.0, self.above(h) - level, h - atom.as_sum(), (-INF, 0.0)) for h in exponents]
        self.rows.append((self._close(_Pieces([], terms)), (-INF, 1.0)))
        pieces.affine.append(level.scaled(weight))
        return True

    def _over_base(self, weight: float, atom: Atom, pieces: _Pieces) -> bool:
        fraction = patterns.as_quadratic_over_base(atom)
        if weight < 0 or fraction is None:
            return False
        squares, base = fraction
        if self._ranges.of(base)[0] < 0 or not self._curvature.holds(base, -1):
            return False
        inverse = iv.power(self._ranges.of(base), -1)
        for share, form in squares:
            span = iv.multiply(self._ranges.of(form), inverse)
            pieces.terms.append(self._scaled_term(_SQUARE, weight * share, form, base, span))
        return True

    def _perspective(self, weight: float, atom: Atom, pieces: _Pieces) -> bool:
        found = self._curvature.perspective(atom)
        split = found[1].split(found[0].inner.scaled(weight)) if found else None
        if found is None or split is None:
            return False
        _, scale, ratio_ranges = found[0]
        squares = [(w, variable(j)) for j, w in split.squares.items()] + [s for b in split.blocks for s in b.squares()]
        shaped = [(_SQUARE, share, form) for share, form in squares]
        for part in split.parts:
            if (univariate := patterns.as_univariate(part)) is None:
                return False
            shaped.append((*_normalized(univariate.shape), univariate.argument))

        def times_scale(form: Sum) -> Sum:
            own = Sum(form.linear.get(patterns.ONE, 0.0), {j: c for j, c in form.linear.items() if j != patterns.ONE})
            return own + scale.scaled(form.constant)

        pieces.affine.append(times_scale(split.affine))
        for shape, share, form in shaped:
            pieces.terms.append(self._scaled_term(shape, share, times_scale(form), scale, ratio_ranges.of(form)))
        return True

    def _monomial(self, weight: float, atom: Atom, pieces: _Pieces) -> bool:
        monomial = patterns.as_monomial(atom.as_sum(weight), self._ranges) if atom.powers else None
        if monomial is None or len(monomial.factors) < 2 or not all(monomial.factors.values()):
            return False
        coefficient, factors = monomial
        if coefficient > 0:
            exponent = combine((power, logarithm(base)) for base, power in factors.items())
            atom = make_atom("exp", [exponent.shifted(math.log(coefficient))])
            return self._composition(1.0, atom, pieces)
        total = sum(factors.values())
        if total > 1 + EXPONENT_ROUNDING or not all(
            p > 0 and self._curvature.holds(base, -1) for base, p in factors.items()
        ):
            return False
        if len(factors) == 2 and total == 1:
            (first, power), (second, _) = factors.items()
            span = iv.multiply(self._ranges.of(first), iv.power(iv.clip(self._ranges.of(second), (0.0, INF)), -1))
            pieces.terms.append(self._scaled_term(_shape("power", -1.0, (power,)), -coefficient, first, second, span))
            return True
        # g ≤ Π b^p, with Σ p = 1, is Σ -p·g·log(b/g) ≤ 0.
        mean = atom.as_sum(weight / coefficient)
        column, shape = self._new_column(iv.clip(self._ranges.of(mean), (0.0, INF)), mean), _shape("log", -1.0)
        shares = {**factors, UNIT: 1 - total} if total < 1 else factors
        terms = [Term(shape, p, self._short(self._below(b), b), b, EVERYTHING, column, mean) for b, p in shares.items()]
        self.rows.append((self._close(_Pieces([], [self._in_domain(term) for term in terms])), (-INF, 0.0)))
        pieces.affine.append(column.scaled(coefficient))
        return True


def _normalized(shape: Sum) -> tuple[Sum, float]:
    """The shape divided by a weight, so that terms which differ only in weight share one."""
    if (lone := shape.lone_atom()) and not shape.constant:
        return intern(lone[1].as_sum(math.copysign(1.0, lone[0]))), abs(lone[0])
    return intern(shape), 1.0

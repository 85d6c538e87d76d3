"""This module collects the columns, rows and terms that an extended formulation adds to the problem's own."""

from __future__ import annotations

import math
from dataclasses import field, replace

from muriqui_cli.bounds.ranges import Ranges
from muriqui_cli.convexity.univariate import within_domain
from muriqui_cli.expressions.expression import Sum, combine, intern, make_atom, variable
from muriqui_cli.master.terms import SQUARE, UNIT, Term
from muriqui_cli.model.problem import Problem
from muriqui_cli.numerics import intervals as iv
from muriqui_cli.numerics.intervals import EVERYTHING, INF, Interval
from muriqui_cli.runtime.record import record

SHORT = 3  # an affine form with more variables gets a column, which keeps its cuts sparse
_HEAVIEST = 1e4  # any weight beyond this stays outside the term, so that its cuts are no steeper
_SHARING = 100.0  # terms further apart in weight or centre would lose precision in one column


def shape_of(op: str, sign: float, powers: tuple[float, ...] = ()) -> Sum:
    """Return the interned shape ±op(r) in variable 0, with the sign of `sign`."""
    return intern(make_atom(op, [variable(0)], powers).as_sum(math.copysign(1.0, sign)))


_SECOND_POWER = shape_of("power", 1.0, (2.0,))


@record
class Pieces:
    """Pieces are a function as the sum of affine parts, terms, and unsplit functions."""

    affine: list[Sum] = field(default_factory=list)
    terms: list[Term] = field(default_factory=list)
    unsplit: list[Sum] = field(default_factory=list)


class Columns:
    """Columns collect the auxiliary columns, rows and terms while a master is built."""

    def __init__(self, problem: Problem, ranges: Ranges) -> None:
        self._problem, self._ranges = problem, ranges
        self._columns: dict[Sum, Sum] = {}
        self._shared: dict[tuple[object, ...], tuple[Sum, float, float]] = {}
        self._images: dict[tuple[Sum, Interval], Interval] = {}
        self.column_ranges: list[Interval] = []
        self.column_values: list[Sum] = []  # at a point of the problem's variables; zero for a term's epigraph
        self.epigraph_columns: dict[int, int] = {}  # the column of each term that has one
        self.rows: list[tuple[Sum, Interval]] = []
        self.terms: list[Term] = []
        self.unsplit: list[tuple[Sum, Sum]] = []  # a function, and the affine expression above it

    def new_column(self, interval: Interval, value: Sum) -> Sum:
        """Add a column that equals `value` at a point of the problem, and return it as a variable.

        Its bounds are the interval, with huge ends relaxed.
        """
        self.column_values.append(value)
        self.column_ranges.append(
            (
                min(interval[0], 1e9) if interval[0] > -1e9 else -INF,
                max(interval[1], -1e9) if interval[1] < 1e9 else INF,
            )
        )
        return variable(self._problem.width + len(self.column_ranges) - 1)

    def short(self, form: Sum, exact: Sum | None = None) -> Sum:
        """Return the affine form if it has few variables, or else a column, shared or new, that a row ties to it.

        `exact` is the form's value in the problem's own variables, where it has auxiliary columns.
        """
        if len(form.linear) <= SHORT:
            return form
        direction = intern(Sum(0.0, form.linear))
        if direction not in self._columns:
            self._columns[direction] = self.new_column(EVERYTHING, (exact or form).shifted(-form.constant))
            self.rows.append((direction - self._columns[direction], (0.0, 0.0)))
        return self._columns[direction].shifted(form.constant)

    def close(self, pieces: Pieces) -> Sum:
        """Give each term and unsplit function an epigraph column, and return the affine sum above the pieces."""
        parts = [(1.0, part) for part in pieces.affine]
        parts += [(1.0, self._above_term(term)) for term in pieces.terms]
        for function in pieces.unsplit:
            epigraph = self.new_column(self._ranges.of(function), function)
            self.unsplit.append((function, epigraph))
            parts.append((1.0, epigraph))
        return combine(parts)

    def _above_term(self, term: Term) -> Sum:
        """Return an affine expression above the term, adding the term and its epigraph column if need be.

        Equal terms share one column, and so do all squares of one variable, since they differ by an affine function.
        """
        argument = term.argument
        key: tuple[object, ...] = ()
        if term.scale is UNIT and term.shape in (SQUARE, _SECOND_POWER) and len(argument.linear) == 1:
            ((j, slope),) = argument.linear.items()
            key, weight, centre = (SQUARE, j), term.weight * slope**2, argument.constant / slope
        elif term.scale is UNIT:
            key, weight, centre = (term.shape, argument.constant, *argument.linear.items()), term.weight, 0.0
        if key in self._shared:
            epigraph, first_weight, first_centre = self._shared[key]
            if 1 / _SHARING < weight / first_weight < _SHARING and abs(centre - first_centre) < _SHARING:
                rest = Sum(centre + first_centre, dict.fromkeys(argument.linear, 2.0))
                return combine([(weight / first_weight, epigraph), (weight * (centre - first_centre), rest)])
        own_weight = min(term.weight, _HEAVIEST)
        epigraph = self.new_column(iv.scale(own_weight, self._range_of_term(term)), Sum())
        self.epigraph_columns[len(self.terms)] = next(iter(epigraph.linear))
        self.terms.append(replace(term, weight=own_weight, epigraph=epigraph))
        epigraph = epigraph.scaled(term.weight / own_weight)
        if key:
            self._shared.setdefault(key, (epigraph, weight, centre))
        return epigraph

    def _range_of_term(self, term: Term) -> Interval:
        """Enclose S·shape(U/S), which is the term without its weight."""
        values = self._images.get((term.shape, term.interval))
        if values is None:
            values = self._images[term.shape, term.interval] = Ranges(lambda _: term.interval).of(term.shape)
        if term.scale is UNIT:
            return values
        return iv.multiply(values, iv.clip(self._ranges.of(term.exact_scale), (0.0, INF)))

    def term(self, shape: Sum, weight: float, argument: Sum, reach: Interval) -> Term:
        """Return the Term weight·shape(argument), for an affine argument in the problem's variables within `reach`.

        This may add a column for a long argument, and rows for the domain. The Term itself is not added yet.
        """
        step = 0.0
        if argument.linear and all(self._problem.integer[j] for j in argument.linear):
            step = min(map(abs, argument.linear.values()))
            step *= all((coefficient / step).is_integer() for coefficient in argument.linear.values())
        term = Term(shape, weight, self.short(argument), argument, reach, step=step, origin=argument.constant)
        return self.in_domain(term)

    def in_domain(self, term: Term) -> Term:
        """Add rows that keep the term's argument in its domain, and return the term with its interval cut to that."""
        if not term.shape.atoms:
            return term
        interval = within_domain(term.shape, term.interval)
        for end, reach, allowed in zip(interval, term.interval, ((0.0, INF), (-INF, 0.0))):
            if end != reach and math.isfinite(end):
                self.rows.append((term.argument - term.scale.scaled(end), allowed))
        return term if interval == term.interval else replace(term, interval=interval)

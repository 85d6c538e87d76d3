"""This module collects the variables and rows that rewriting adds, and computes the new variables at a point."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Hashable, Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np

from muriqui_cli.bounds.ranges import Ranges
from muriqui_cli.convexity.curvature import Curvature
from muriqui_cli.expressions import algebra
from muriqui_cli.expressions.expression import Sum, combine, intern, variable, variables_of
from muriqui_cli.expressions.jumps import choice, negation, truth
from muriqui_cli.expressions.rows import Rows
from muriqui_cli.model.problem import Indicator, NewRow, NewVariable, Problem
from muriqui_cli.numerics import intervals as iv
from muriqui_cli.numerics.intervals import INF, Interval
from muriqui_cli.numerics.precision import side_less
from muriqui_cli.numerics.sparse import Mask, Vector
from muriqui_cli.reformulate.callbacks import Callbacks

MOST_VARIABLES = 200_000
LARGEST_M = 1e6
LARGEST_BOUND = 1e9  # a larger bound would only upset the scale

ImageOf = Callable[[Sum, int], Sum]  # from an expression and a polarity to the image


class TooLarge(Exception):
    """TooLarge is raised when the model cannot be rewritten. Its message says why."""


class StaysNonconvex(TooLarge):
    """StaysNonconvex is raised when a rewritten function is still nonconvex, so rewriting the rest is futile."""


class Postponed(StaysNonconvex):
    """Postponed is raised when the rewriting would evaluate more points than its allowance, for now."""


def polarity_of(weight: float) -> int:
    """Return the sign of the weight: 1, -1 or 0."""
    return (weight > 0) - (weight < 0)


class Draft:
    """A Draft holds the variables, rows and indicators added so far, and the interval of every variable."""

    def __init__(self, problem: Problem, callbacks: Callbacks) -> None:
        self.problem = problem
        self._callbacks = callbacks
        self._least = callbacks.least_over(problem)
        self.intervals: list[Interval] = list(zip(*(end.tolist() for end in problem.box)))
        self.is_integral: list[bool] = (problem.integer | _implied_integers(problem)).tolist()
        self.ranges = Ranges(self.intervals.__getitem__)
        self.curvature = Curvature(self.ranges)
        self.owner = ""  # the row that is being rewritten
        self.counts: Counter[str] = Counter()  # of each kind of rewriting, for the log
        self._variables: list[NewVariable] = []
        self._values: list[Sum] = []  # the formula of each new variable, in earlier ones
        self._rows: list[NewRow] = []
        self._indicators: list[Indicator] = []
        self._evaluations = 0
        self._open_rows: list[int] = []
        self._known: dict[Hashable, Sum] = {}
        self._done: set[tuple[Hashable, int]] = set()

    def count_points(self, function: Sum, count: int) -> None:
        """Count the terms that evaluating the function at so many points takes, and raise Postponed at too many."""
        self._evaluations += count * (function.term_count + sum(atom.size for atom in function.atoms))
        if self._evaluations > self._callbacks.allowance.evaluations:
            self._callbacks.allowance.was_exceeded = True
            raise Postponed(self.owner)

    def new(self, value: Sum, interval: Interval, *, integer: bool = False, integral: bool = False) -> Sum:
        """Add and return a variable in the interval, which equals `value` wherever the images are exact.

        `integer` declares it an integer. `integral` says that other rows make it one, so it needs no branching.
        """
        self._callbacks.checkpoint()
        if len(self._variables) >= MOST_VARIABLES:
            raise TooLarge(f"it would take over {MOST_VARIABLES:,} new variables")
        interval = (
            interval[0] if abs(interval[0]) < LARGEST_BOUND else -INF,
            interval[1] if abs(interval[1]) < LARGEST_BOUND else INF,
        )
        self._variables.append(NewVariable(f"a term of {self.owner}", *interval, integer))
        self._values.append(value)
        self.intervals.append(interval)
        self.is_integral.append(integer or integral)
        return variable(len(self.intervals) - 1)

    def binary(self, value: Sum) -> Sum:
        """Add and return a binary, which equals `value` wherever the images are exact."""
        return self.new(value, (0.0, 1.0), integer=True)

    def once(self, key: Hashable, make: Callable[[], Sum]) -> Sum:
        """Return the result of `make`, which is called only the first time that the key is seen."""
        if key not in self._known:
            self._known[key] = make()
        return self._known[key]

    def directions(self, key: Hashable, polarity: int) -> Iterator[int]:
        """Yield the directions (1, -1) that the polarity needs and the key has no rows for, and mark them done."""
        for direction in (polarity,) if polarity else (1, -1):
            if (key, direction) not in self._done:
                self._done.add((key, direction))
                yield direction

    def row(self, body: Sum, lower: float = -INF, upper: float = 0.0) -> None:
        """Add the row lower ≤ body ≤ upper, which by default is body ≤ 0."""
        unit = body.smallest_coefficient
        sides = side_less(lower, body.constant, -1, unit), side_less(upper, body.constant, 1, unit)
        self._rows.append(NewRow(self.owner, body.shifted(-body.constant), *sides))

    def mark_last_row_open(self) -> None:
        """Record that the last row admits points on its boundary that the original model may reject."""
        self._open_rows.append(len(self.problem.rows) + len(self._rows) - 1)

    def interval(self, expression: Sum) -> Interval:
        """Return the expression's range by interval arithmetic, tightened by an LP where too wide for a big-M."""
        low, high = self.ranges.of(expression)
        return (
            low if low > -LARGEST_M else max(low, self._lp_lower_bound(expression)),
            high if high < LARGEST_M else min(high, -self._lp_lower_bound(expression.scaled(-1.0))),
        )

    def exact_interval(self, form: Sum) -> Interval:
        """Return the form's range by interval arithmetic, tightened at both ends by an LP where one applies."""
        low, high = self.ranges.of(form)
        return max(low, self._lp_lower_bound(form)), min(high, -self._lp_lower_bound(form.scaled(-1.0)))

    def _lp_lower_bound(self, form: Sum) -> float:
        """Return an LP lower bound on the form, or -inf unless it is affine in two or more original variables."""
        is_own = form.is_affine and len(form.linear) > 1 and max(form.linear) < self.problem.width
        return self._least(form) if is_own else -INF

    def named(self, form: Sum, interval: Interval, *, integral: bool = False) -> Sum:
        """Return a variable in the interval that a row equates to the form, adding both on first use.

        The variable keeps a range that the form's own terms do not show.
        """

        def make() -> Sum:
            """Add the variable and the row that equates it to the form."""
            name = self.new(form, interval, integral=integral)
            self.row(name - form, 0.0, 0.0)
            return name

        return self.once(("name", intern(form), interval, integral), make)

    def require(self, body: Sum, when: Sum, most: float | None = None) -> None:
        """Add rows for body ≤ 0 where the literal `when` is 1, with a big-M, or an indicator if M is too large.

        Elsewhere the body may be up to `most`, which by default is the upper end of its range.
        """
        if when.is_constant:
            if when.constant:
                self.row(body)
            return
        most = self.interval(body)[1] if most is None else most
        if most <= LARGEST_M:
            self.row(combine([(1.0, body), (-max(most, 0.0), negation(when))]))
            return
        # No M is guessed: the tree sets the excess to zero once it has fixed the switch.
        excess = self.new(choice(truth(when), Sum(), _positive_part(body)), (0.0, most))
        self.row(body - excess)
        self._indicators.append(Indicator(_index(self._switch(negation(when))), _index(excess)))

    def _switch(self, literal: Sum) -> Sum:
        """Return a binary variable that a row equates to the literal, adding both on first use."""

        def make() -> Sum:
            """Add the binary and the row that equates it to the literal."""
            switch = self.binary(literal)
            self.row(switch - literal, 0.0, 0.0)
            return switch

        return self.once(("switch", intern(literal)), make)

    def switched(
        self, literal: Sum, form: Sum, polarity: int, interval: Interval, rest: float = 0.0, *, integral: bool = False,
        when_on: Interval | None = None,
    ) -> Sum:  # fmt: skip
        """Return the image of "the affine form where the literal is 1, and `rest` elsewhere", and add its rows.

        `interval` holds the form's exact value, and `when_on`, if given, holds it where the literal is 1.
        """
        if literal.is_constant:
            return form if literal.constant else Sum(rest)
        if form.is_constant:
            return literal.scaled(form.constant - rest).shifted(rest)
        low, high = when_on or interval
        key = "switched", intern(literal), intern(form), rest, interval, when_on
        value = choice(truth(literal), form, Sum(rest))
        image = self.once(
            key, lambda: self.new(value, (min(low, rest), max(high, rest)), integral=integral and not polarity)
        )
        for direction in self.directions(key, polarity):
            self.require(
                (form - image).scaled(direction), literal, iv.scale(direction, _shifted_down(interval, rest))[1]
            )
            most = iv.scale(-direction, _shifted_down((low, high), rest))[1]
            if most > 0:
                self.require(image.shifted(-rest).scaled(-direction), negation(literal), most)
        return image

    def finished(self, functions: list[Sum], lower: Vector, upper: Vector) -> Problem:
        """Return the problem with these functions (the rows, then the objective) and sides, and all that was added."""
        problem = replace(self.problem.with_functions(functions), row_lower=lower, row_upper=upper)
        indicators, open_rows = (*problem.indicators, *self._indicators), tuple(self._open_rows)
        return replace(problem.extended(self._variables, self._rows), indicators=indicators, open_rows=open_rows)

    @cached_property
    def _levels(self) -> list[tuple[list[int], Rows]]:
        """Return the new variables in groups, with their values' formulas. Each group needs only earlier ones."""
        depths = [0] * self.problem.width
        groups: dict[int, list[int]] = {}
        for value in self._values:
            depths.append(1 + max((depths[j] for j in variables_of(value)), default=0))
            groups.setdefault(depths[-1], []).append(len(depths) - 1)
        return [
            (group, Rows([self._values[j - self.problem.width] for j in group], len(depths)))
            for _, group in sorted(groups.items())
        ]

    def advance(self, x: Vector) -> Vector:
        """Return the point extended by the values of the new variables, each clipped to its interval."""
        x = np.append(x, np.zeros(len(self._values)))
        for group, values in self._levels:
            found = np.nan_to_num(values.values(x), posinf=0.0, neginf=0.0)
            x[group] = np.clip(found, *np.array([self.intervals[j] for j in group]).T)
        return x


def _shifted_down(interval: Interval, amount: float) -> Interval:
    """Return the interval shifted down by the amount, allowing for rounding."""
    return side_less(interval[0], amount, -1), side_less(interval[1], amount, 1)


def _index(single: Sum) -> int:
    """Return the index of the form's only variable."""
    return next(iter(single.linear))


def _positive_part(body: Sum) -> Sum:
    """Return the expression max(body, 0)."""
    return algebra.extremum("max", [body, Sum()])


def _implied_integers(problem: Problem) -> Mask:
    """Return a mask of the variables that are integers, by declaration or by implication.

    A variable is implied integral if it is fixed at an integer, or a linear equality makes it an integer combination of
    integers.
    """
    integral: Mask = problem.integer | ((problem.lower == problem.upper) & (problem.lower % 1 == 0))
    for index in np.flatnonzero(problem.is_linear_row & (problem.row_lower == problem.row_upper)).tolist():
        body = problem.rows[index]
        others = [j for j in body.linear if not integral[j]]
        if len(others) == 1:
            numbers = [*body.linear.values(), float(problem.row_upper[index]) - body.constant]
            integral[others[0]] = all(math.fmod(number, body.linear[others[0]]) == 0 for number in numbers)
    return integral

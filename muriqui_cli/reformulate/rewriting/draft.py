"""The variables and rows that rewriting adds, and the value of each new variable at a point."""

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
FAR = 1e9  # a larger bound would only upset the scale

Lower = Callable[[Sum, int], Sum]  # from an expression and a wish to the image


class TooLarge(Exception):
    """Why the model cannot be rewritten."""


class StaysNonconvex(TooLarge):
    """Rewriting the other rows would be for nothing."""


def polarity_of(weight: float) -> int:
    return (weight > 0) - (weight < 0)


class Draft:
    """A literal is an affine form that is 0 or 1 wherever the integers are whole."""

    def __init__(self, problem: Problem, callbacks: Callbacks) -> None:
        self.problem = problem
        self._callbacks = callbacks
        self._least = callbacks.least_over(problem)
        self.intervals: list[Interval] = list(zip(*(end.tolist() for end in problem.box)))
        self.is_integral: list[bool] = (problem.integer | _implied_integers(problem)).tolist()
        self.ranges = Ranges(self.intervals.__getitem__)
        self.curvature = Curvature(self.ranges)
        self.owner = ""  # the row that is being rewritten
        self.counts: Counter[str] = Counter()
        self._variables: list[NewVariable] = []
        self._values: list[Sum] = []
        self._rows: list[NewRow] = []
        self._indicators: list[Indicator] = []
        self._open_rows: list[int] = []
        self._known: dict[Hashable, Sum] = {}
        self._done: set[tuple[Hashable, int]] = set()

    def new(self, value: Sum, interval: Interval, *, integer: bool = False, integral: bool = False) -> Sum:
        """A variable that has this value in an exact image. `integral` is an integer that needs no branching."""
        self._callbacks.checkpoint()
        if len(self._variables) >= MOST_VARIABLES:
            raise TooLarge(f"it would take over {MOST_VARIABLES:,} new variables")
        interval = interval[0] if abs(interval[0]) < FAR else -INF, interval[1] if abs(interval[1]) < FAR else INF
        self._variables.append(NewVariable(f"a term of {self.owner}", *interval, integer))
        self._values.append(value)
        self.intervals.append(interval)
        self.is_integral.append(integer or integral)
        return variable(len(self.intervals) - 1)

    def binary(self, value: Sum) -> Sum:
        return self.new(value, (0.0, 1.0), integer=True)

    def once(self, key: Hashable, make: Callable[[], Sum]) -> Sum:
        if key not in self._known:
            self._known[key] = make()
        return self._known[key]

    def directions(self, key: Hashable, polarity: int) -> Iterator[int]:
        """Those that the wish needs, and that no earlier call for this key has given."""
        for direction in (polarity,) if polarity else (1, -1):
            if (key, direction) not in self._done:
                self._done.add((key, direction))
                yield direction

    def row(self, body: Sum, lower: float = -INF, upper: float = 0.0) -> None:
        unit = body.smallest_coefficient
        sides = side_less(lower, body.constant, -1, unit), side_less(upper, body.constant, 1, unit)
        self._rows.append(NewRow(self.owner, body.shifted(-body.constant), *sides))

    def leave_last_row_open(self) -> None:
        self._open_rows.append(len(self.problem.rows) + len(self._rows) - 1)

    def interval(self, expression: Sum) -> Interval:
        """By intervals, and by an LP where those are too wide for a big-M."""
        low, high = self.ranges.of(expression)
        return (
            low if low > -LARGEST_M else max(low, self._by_lp(expression)),
            high if high < LARGEST_M else min(high, -self._by_lp(expression.scaled(-1.0))),
        )

    def exact_interval(self, form: Sum) -> Interval:
        low, high = self.ranges.of(form)
        return max(low, self._by_lp(form)), min(high, -self._by_lp(form.scaled(-1.0)))

    def _by_lp(self, form: Sum) -> float:
        is_own = form.is_affine and len(form.linear) > 1 and max(form.linear) < self.problem.width
        return self._least(form) if is_own else -INF

    def named(self, form: Sum, interval: Interval, *, integral: bool = False) -> Sum:
        """One variable for the form, which keeps a range that the form's own terms do not show."""

        def make() -> Sum:
            name = self.new(form, interval, integral=integral)
            self.row(name - form, 0.0, 0.0)
            return name

        return self.once(("name", intern(form), interval, integral), make)

    def require(self, body: Sum, when: Sum, most: float | None = None) -> None:
        """body ≤ 0 where the literal is 1. Elsewhere it may be up to `most`, which by default is all of its range."""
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
        def make() -> Sum:
            switch = self.binary(literal)
            self.row(switch - literal, 0.0, 0.0)
            return switch

        return self.once(("switch", intern(literal)), make)

    def switched(
        self, literal: Sum, form: Sum, polarity: int, interval: Interval, rest: float = 0.0, *, integral: bool = False,
        when_on: Interval | None = None,
    ) -> Sum:  # fmt: skip
        """The affine form where the literal is 1, and `rest` elsewhere. `interval` holds the form's exact value."""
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
            self.require((form - image).scaled(direction), literal, iv.scale(direction, _less(interval, rest))[1])
            most = iv.scale(-direction, _less((low, high), rest))[1]
            if most > 0:
                self.require(image.shifted(-rest).scaled(-direction), negation(literal), most)
        return image

    def finished(self, functions: list[Sum], lower: Vector, upper: Vector) -> Problem:
        problem = replace(self.problem.with_functions(functions), row_lower=lower, row_upper=upper)
        indicators, open_rows = (*problem.indicators, *self._indicators), tuple(self._open_rows)
        return replace(problem.extended(self._variables, self._rows), indicators=indicators, open_rows=open_rows)

    @cached_property
    def _levels(self) -> list[tuple[list[int], Rows]]:
        """The new variables in groups, each of which needs only those before it."""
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
        x = np.append(x, np.zeros(len(self._values)))
        for group, values in self._levels:
            found = np.nan_to_num(values.values(x), posinf=0.0, neginf=0.0)
            x[group] = np.clip(found, *np.array([self.intervals[j] for j in group]).T)
        return x


def _less(interval: Interval, amount: float) -> Interval:
    return side_less(interval[0], amount, -1), side_less(interval[1], amount, 1)


def _index(single: Sum) -> int:
    return next(iter(single.linear))


def _positive_part(body: Sum) -> Sum:
    return algebra.extremum("max", [body, Sum()])


def _implied_integers(problem: Problem) -> Mask:
    """Continuous variables that their bounds, or a linear equality of whole multiples of integers, make whole."""
    integral: Mask = problem.integer | ((problem.lower == problem.upper) & (problem.lower % 1 == 0))
    for index in np.flatnonzero(problem.is_linear_row & (problem.row_lower == problem.row_upper)).tolist():
        body = problem.rows[index]
        others = [j for j in body.linear if not integral[j]]
        if len(others) == 1:
            numbers = [*body.linear.values(), float(problem.row_upper[index]) - body.constant]
            integral[others[0]] = all(math.fmod(number, body.linear[others[0]]) == 0 for number in numbers)
    return integral

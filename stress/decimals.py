"""Draws models whose decimal data tie exactly at a planted point: at a side, a jump, a pole or a domain's edge."""

import math
from fractions import Fraction
from random import Random

from stress.cases import Case
from stress.draft import Draft
from stress.expression import Number, call, exp, log, maximum, minimum, sqrt, total
from stress.fractions_only import TooClose, Undefined, exactly
from stress.model import Model, Row

_COMPARISONS = "<", "<=", "<=", "==", "==", ">=", ">=", ">", "!="
_DECIMALS = 0.1, 0.1, 0.2, 0.3, 0.6, 0.7, 1.1, 2.2, 0.01, 0.07, 0.29, 1.15, 4.35, 0.003, 12.3, 1, 2
_DIVISORS = 3, 7, 10, 20, 49, 93, 1000
_MOST_DIGITS = 13


def draw_decimal_case(seed):
    draft = Draft(Random(f"decimal {seed}"))
    writer = _Writer(draft)
    for _ in range(draft.pick(0, 1, 1, 1, 2)):
        writer.use([writer.linear_row, writer.linear_row, writer.nonlinear_row, writer.logical_row, writer.logical_row])
    terms = [writer.term() for _ in range(draft.pick(1, 1, 2) if not draft.rows else draft.pick(0, 0, 1))]
    draft.costs += [writer.pull(variable) for variable in draft.pool if variable.lower < variable.upper]
    core = Model(list(draft.variables), list(draft.rows), _as_written(total(draft.costs + terms)))
    if terms and draft.chance(0.25):
        follower = draft.variable("y", -math.inf, math.inf, 0)
        draft.rows.append(Row(_as_written(follower - terms.pop()), 0.0, draft.pick(0.0, math.inf)))
        terms.append(follower)
    if draft.chance(0.2):
        terms.append((draft.variable("x", -2, 2, 0) - 0.7) ** 2)
    model = Model(draft.variables, draft.rows, _as_written(total(draft.costs + terms)))
    return Case(seed, model, True, draft.features, core, {}, is_written=True, is_decimal=True)


def _as_written(expression):
    return call("as written", expression)


def _decimal(value):
    """The number with exactly this value, or None if it is not a short decimal."""
    number = float(f"{float(value):.{_MOST_DIGITS}g}") if value % 1 else float(value)
    return number if isinstance(value, Fraction) and Fraction(repr(number)) == value else None


class _Writer:
    def __init__(self, draft):
        self._draft, self._pick = draft, draft.pick
        self._variable(draft.pick("small", "small", "small", "binary", "large", "wide"))
        for _ in range(draft.pick(0, 1, 1, 2)):
            is_wide = draft.pool[0].upper - draft.pool[0].lower > 20
            self._variable(draft.pick("binary", "fixed", "binary" if is_wide else "small"))

    def _variable(self, kind):
        draft, pick = self._draft, self._pick
        if kind == "fixed":
            value = pick(49, 3, 0, 10, 0.3, 1.15, 0.7, 1176000000)
            return draft.variable("f", value, value, value, integer=value % 1 == 0 and draft.chance(0.5), pooled=True)
        lower, width = {
            "binary": (0, 1),
            "small": (pick(0, 0, 1, -3, 40), pick(3, 4, 9, 10)),
            "wide": (pick(0, 1, -20), pick(40, 60, 1100)),
            "large": (pick(10**6, 49 * 10**6 - 5, 1175999995, 3 * 10**10, 10**12 - 2), pick(4, 10)),
        }[kind]
        planted = pick(lower, lower + width, lower + draft.random.randint(0, width))
        return draft.variable("k", lower, lower + width, planted, integer=True, pooled=True)

    def use(self, catalogue):
        feature = self._pick(*catalogue)
        self._draft.features.append(feature.__name__)
        return feature()

    def _any(self):
        return self._pick(*self._draft.pool)

    def _small(self):
        """A variable, counted from its lower bound if it is large."""
        variable = self._any()
        return variable - variable.lower if variable.lower > 1000 else variable

    def _weight(self):
        return self._pick(1, 1, -1) * self._pick(*_DECIMALS)

    def _value(self, expression):
        try:
            return exactly(expression, self._draft.planted)
        except (Undefined, TooClose):
            return None

    def pull(self, variable):
        distance = variable - self._draft.planted[variable.name]
        return self._pick(1, 3, 0.2) * self._pick(distance, -distance, abs(distance), abs(distance), distance**2)

    def _linear(self):
        variables = self._draft.random.sample(self._draft.pool, self._draft.random.randint(1, len(self._draft.pool)))
        weights = [self._weight() for _ in variables]
        if self._draft.chance(0.2):
            weights[-1] = float(f"{weights[-1]}e{self._pick(-11, -8, -5, 4, 6)}")
        return total(weight * variable for weight, variable in zip(weights, variables))

    def _sides_of_a_tie(self):
        """A form, and its value at the planted point."""
        while True:
            form = self._pick(
                self._linear,
                self._linear,
                self._linear,
                lambda: self._any() / self._pick(*_DIVISORS),
                lambda: self._any() / self._pick(*_DIVISORS) + self._weight() * self._small(),
                lambda: (self._small() / self._pick(10, 7, 3)) ** 2,
                lambda: self._weight() * self._small() * self._small(),
                lambda: self._weight() * abs(self._small() - 2) + self._weight(),
                lambda: maximum(self._weight() * self._small(), self._weight()),
                lambda: self._weight() / (abs(self._small()) + 1),
            )()
            value = self._value(form)
            if (number := _decimal(value)) is not None:
                return form, Number(number)
            if max(abs(value.numerator), value.denominator) < 10**_MOST_DIGITS:
                return form, call("over", value.numerator, value.denominator)

    def _tie(self):
        """Zero at the planted point."""
        form, value = self._sides_of_a_tie()
        return self._pick(form - value, value - form)

    def _condition(self):
        return call(self._pick(*_COMPARISONS), *self._sides_of_a_tie())

    def term(self):
        return self.use([self.edge, self.pole, self.guarded, self.guarded, self.jump, self.jump, self.product])

    def edge(self):
        tie = self._tie()
        return self._pick(1, -1, 2) * self._pick(sqrt(tie), sqrt(tie), tie**1.5, tie**0.25, sqrt(tie - self._small()))

    def pole(self):
        tie, above = self._tie(), self._pick(10, -1, self._small())
        absorbed = minimum(above / tie, 3), maximum(log(tie), -2), exp(-1 / tie**2), 1 / (1 + abs(1 / tie))
        cancelled = log(tie) - log(tie), self._small() * (1 / tie), tie / tie
        return self._pick(above / tie, -log(tie), log(tie), *absorbed, self._pick(*cancelled))

    def guarded(self):
        tie, other = self._tie(), self._pick(5, -1, 0.3)
        guard, branch = self._pick(
            ("!=", self._small() / tie), (">", log(tie)), (">", 1 / tie), (">=", sqrt(tie)), ("<=", sqrt(-tie))
        )
        return self._pick(call("if", call(guard, tie, 0), branch, other), call("if", self._condition(), other, 1.1))

    def jump(self):
        variable, whole = self._any(), self._tie() + self._pick(0, 0, 1, -2)
        return self._pick(1, -1, 4, -4) * self._pick(
            call("floor", whole),
            call("ceil", whole),
            call("trunc", whole, 0),
            call("mod", variable, self._pick(*_DIVISORS, 0.3, 0.7)),
            call("div", self._weight() * self._small(), self._pick(0.1, 0.3, 0.7)),
            call("ceil", self._small() / self._pick(2**30, 10**10, 49)),
            10 * call("round", self._pick(self._small() / 20, 0.05 * self._small(), 0.35 * self._small()), 1),
        )

    def product(self):
        return self._small() * self._tie()

    def _add_row(self, body, side):
        lower, upper = self._pick((side, side), (side, math.inf), (-math.inf, side))
        self._draft.rows.append(Row(body, lower, upper))

    def linear_row(self):
        if (side := _decimal(self._value(body := self._linear()))) is not None:
            self._add_row(body, side)

    def nonlinear_row(self):
        value = self._value(body := self.term())
        side = None if value is None else _decimal(value)
        self._add_row(_as_written(body), self._pick(1.0, 2.0) if side is None else side)

    def logical_row(self):
        tie, first = self._tie(), self._draft.pool[0]
        elsewhere = call(self._pick(">=", "<="), first, self._draft.random.randint(first.lower, first.upper))
        condition = self._pick(
            self._condition(),
            call("or", self._condition(), elsewhere),
            call("or", self._condition(), self._condition()),
            call("not", call("and", self._condition(), elsewhere)),
            call("or", call("==", tie, 0), call("<=", self._small() / tie, 2)),
            call("and", call(">=", tie, 0), call("<=", sqrt(tie), 1.5)),
            call(self._pick(*_COMPARISONS), self.jump(), self._pick(0, 1)),
        )
        self._draft.rows.append(Row(condition, lower=1.0))

"""Draws models as people write them: products with integers, pieces and logic, nested and mixed.

Their data are multiples of a quarter, so that a grid of the continuous variables meets every kind of tie.
"""

import math
from random import Random

from stress.cases import Case
from stress.draft import Draft
from stress.expression import Number, call, exp, log, maximum, minimum, sin, sqrt, total
from stress.model import Row

_COMPARISONS = "<", "<=", "<=", "==", ">=", ">=", ">", "!="


def draw_written_case(seed):
    draft = Draft(Random(f"written {seed}"))
    writer = _Writer(draft)
    for _ in range(draft.pick(0, 1, 1, 2, 2, 3)):
        draft.pick(writer.add_row, writer.add_row, writer.add_logical_row, writer.add_definition)()
    if draft.chance(0.12):
        draft.costs = [writer.objective_with_convex_levels()]
    else:
        draft.costs += [writer.cost() for _ in range(draft.pick(1, 2, 2, 3))]
        draft.costs += [writer.weight() * variable for variable in draft.pool if draft.chance(0.7)]
        if draft.chance(0.2):
            writer.add_unbounded_variable()
    stays_nonconvex = draft.chance(0.08)
    if stays_nonconvex:
        draft.costs.append(draft.pick(sin(2 * writer.affine()), writer.reals[0] * writer.reals[-1] ** 2))
    return Case(seed, draft.model(), not stays_nonconvex, ["as written"], draft.model(), {}, is_written=True)


class _Writer:
    """`whole` has only integers in it, `piecewise` is affine once they are fixed, and `convex` is then convex."""

    def __init__(self, draft):
        self._draft, self._pick = draft, draft.pick
        self.binaries = [draft.binary() for _ in range(draft.pick(1, 2, 3))]
        self.integers = [self._variable("k", draft.pick(2, 3, 4), True) for _ in range(draft.pick(1, 1, 2))]
        if draft.chance(0.2):
            self.integers = [self._variable("k", draft.pick(12, 20, 40), True)]
        self.reals = [self._variable("x", draft.pick(2, 3), False) for _ in range(draft.pick(1, 1, 2))]
        if len(self.binaries) == 3 and draft.chance(0.5):
            draft.planted |= {z.name: int(z is self.binaries[0]) for z in self.binaries}
            draft.rows.append(Row(total(self.binaries), 1.0, 1.0))

    def _variable(self, letter, width, integer):
        lower = self._pick(0, 0, 1, -1, -2)
        planted = lower + self._draft.random.randint(0, width)
        return self._draft.variable(letter, lower, lower + width, planted, integer=integer, pooled=True)

    def weight(self):
        return self._pick(1, 1, 2, 0.5, 3, 1.25) * self._pick(1, -1)

    def _number(self):
        return self._draft.random.randint(-8, 12) / self._pick(1, 4, 4)

    def _of(self, variables):
        return self._pick(*variables)

    def affine(self, pool=None):
        pool = pool or self._draft.pool
        terms = [self.weight() * v for v in self._draft.random.sample(pool, min(self._pick(1, 1, 2), len(pool)))]
        return total(terms) + self._pick(0, self._number())

    def _nested(self, depth, plain, *others):
        return plain() if depth <= 0 or self._draft.chance(0.2) else self._pick(*others)()

    def whole(self, depth):
        def inner():
            return self.whole(depth - 1)

        def one():
            return self._of(self.integers) + self._pick(0, 1, 2)

        return self._nested(
            depth,
            lambda: self._pick(self._of(self.binaries), self.affine(self.binaries + self.integers)),
            lambda: inner() * self._of(self.binaries + self.integers),
            lambda: self.affine(self.binaries) * self.affine(self.binaries),
            lambda: self._pick(one() ** 0.6, log(one()), sin(one()), one() ** 3 / 64, call("logistic", one())),
            lambda: self._pick(4 / one(), call("signpow", one() - 3, 1.5), call("mod", one(), 3)),
            lambda: call("count", *(self.condition(depth - 1) for _ in range(self._pick(2, 3)))),
            lambda: call("numberof", self._pick(0, 1, 2), *self.integers, self._of(self.binaries)),
            lambda: call("if", self.condition(depth - 1), self._number(), inner()),
            lambda: sqrt(abs(self.affine(self.binaries + self.integers))),
        )

    def piecewise(self, depth):
        def inner():
            return self.piecewise(depth - 1)

        return self._nested(
            depth,
            self.affine,
            lambda: self.whole(depth),
            lambda: self.whole(depth - 1) * inner(),
            lambda: self._of(self.binaries + self.integers) * inner(),
            lambda: inner() / (abs(self._of(self.integers)) + 1),
            lambda: abs(inner()),
            lambda: self._pick(minimum, maximum)(*(inner() for _ in range(self._pick(2, 2, 3)))),
            lambda: call("if", self.condition(depth - 1), inner(), inner()),
            lambda: call(self._pick("floor", "ceil"), inner()),
            lambda: call(self._pick("round", "trunc"), inner(), 0),
            lambda: call(self._pick("div", "mod"), inner(), self._pick(2, 3, -2, 1.5)),
            lambda: inner() + self.weight() * inner(),
        )

    def convex(self, depth):
        def inner():
            return self.convex(depth - 1)

        x, edge, u = self._of(self.reals), self._pick(0, 0.5, 1), self.affine()
        return self._nested(
            depth,
            lambda: self._pick(u**2, exp(0.25 * self.affine(self.reals)), -log(x - x.lower + 1)),
            lambda: self._pick(self._of(self.binaries), 1 - self._of(self.binaries)) * inner(),
            lambda: (self._of(self.integers) + 2) * inner(),
            lambda: call("if", self.condition(depth - 1), inner(), self._pick(self._number(), inner())),
            lambda: call("if", call(">=", x, edge + 0.25), -log(x - edge), self._number()),
            lambda: call("if", call(">=", x, 0), x**3, self.affine()),
            lambda: call("if", call("<=", abs(u), 1), u**2, 2 * abs(u) - self._pick(1, 1, 1, 0.75)),
            lambda: call("if", call(">", u, 0), u**2, self._pick(0, -u, u)),
            lambda: self.piecewise(depth - 1) ** 2 / 4,
            lambda: maximum(inner(), self.piecewise(depth - 1)),
            lambda: minimum(inner(), inner()),
            lambda: -log(self._pick(call("logistic", u / 8), 1 - 1 / (1 + exp(-u / 8)))),
        )

    def condition(self, depth):
        def inner():
            return self.condition(depth - 1)

        def several(op):
            return call(op, *(inner() for _ in range(self._pick(2, 3))))

        def comparison(nesting):
            return call(self._pick(*_COMPARISONS), self.piecewise(nesting), self._pick(self._number(), self.affine()))

        k = self._of(self.integers)
        return self._nested(
            depth,
            lambda: self._pick(comparison(0), comparison(0), call("==", self._of(self.binaries), self._pick(0, 1))),
            lambda: comparison(depth - 1),
            lambda: call(self._pick("or", "or", "and", "iff"), inner(), inner()),
            lambda: call("not", inner()),
            lambda: call("implies", inner(), inner(), self._pick(Number(1.0), inner())),
            lambda: several(self._pick("exists", "forall")),
            lambda: call(self._pick("atleast", "atmost", "exactly"), self._pick(1, 2), several("count")),
            lambda: call("alldiff", *self.integers, self._of(self.binaries), self._pick(Number(2.0), self.affine())),
            lambda: call("or", call("<=", k, 0), call(">=", log(k), 0.5)),
        )

    def cost(self):
        depth = self._pick(1, 2, 2, 3)
        return self.convex(depth) if self._draft.chance(0.4) else self.weight() * self.piecewise(depth)

    def add_row(self):
        is_convex = self._draft.chance(0.3)
        body = self.convex(2) if is_convex else self.piecewise(2)
        value = self._draft.at_planted(body)
        if math.isfinite(value):
            near = math.ceil(4 * value) / 4 + self._pick(0, 0, 1, -1)
            sides = [(-math.inf, near)] if is_convex else [(-math.inf, near), (near - 1, math.inf), (near - 1, near)]
            self._draft.rows.append(Row(body, *self._pick(*sides)))

    def add_logical_row(self):
        condition = self.condition(self._pick(1, 2, 2))
        if self._draft.chance(0.25):
            condition = call("or", condition, call("<=", self.convex(1), self._pick(1, 2, 4)))
        elif self._draft.at_planted(condition) == 0 and self._draft.chance(0.8):
            condition = call("not", condition)
        self._draft.rows.append(Row(condition, lower=1.0))

    def add_definition(self):
        """An equality that the planted point meets, if its side is a grid value."""
        body = self.piecewise(2)
        if (value := self._draft.at_planted(body)) % 0.25 == 0:
            self._draft.rows.append(Row(body, value, value))

    def add_unbounded_variable(self):
        draft = self._draft
        u, z = draft.variable("u", 0, math.inf, 0), self._of(self.binaries)
        draft.costs.append(self._pick(u, 2 * u - z * u, z * u + 0.5 * u))
        needs = call(">=", u, self.affine())
        row = Row(call("or", needs, self.condition(0)), lower=1.0)
        draft.rows.append(self._pick(row, Row(z * u + self.affine(), lower=1.0), Row(abs(u - 2), lower=1.0)))

    def objective_with_convex_levels(self):
        def positive():
            linear = self.affine()
            return linear + self._pick(0.5, 1, 2) - min(self._draft.at_corners(linear))

        return self._pick(
            self.affine() / positive(), -(positive() * positive() * positive()), log(1 + self.affine() ** 2)
        )

"""A model while it is drawn: its variables, a planted point, and the pieces that rows are made of."""

import itertools
import math

from stress.evaluation import evaluate
from stress.expression import Variable, total, variables_in
from stress.model import Model, Row


def round_up(value):
    return math.ceil(round(100 * value, 6)) / 100


class Draft:
    def __init__(self, random):
        self.random = random
        self.variables, self.rows, self.costs, self.features = [], [], [], []
        self.pool = []  # the variables with a small box, from which arguments are drawn
        self.planted = {}

    def model(self):
        return Model(list(self.variables), list(self.rows), total(self.costs))

    def use(self, catalogue):
        """Draws one of the catalogue's functions and calls it."""
        feature = self.random.choice(catalogue)
        self.features.append(feature.__name__)
        return feature(self)

    def chance(self, probability):
        return self.random.random() < probability

    def pick(self, *choices):
        return self.random.choice(choices)

    def number(self, low, high):
        return round(self.random.uniform(low, high), 2)

    def weight(self):
        return self.pick(1, 2, self.number(0.3, 3), self.number(0.3, 3))

    def signed_weight(self):
        return self.pick(-1, 1) * self.weight()

    def variable(self, letter, lower, upper, planted, *, integer=False, pooled=False):
        variable = Variable(f"{letter}{len(self.variables)}", lower, upper, integer)
        self.variables.append(variable)
        self.planted[variable.name] = planted
        if pooled:
            self.pool.append(variable)
        return variable

    def continuous(self):
        lower = self.pick(0, 0, self.random.randint(-4, 2), self.number(-4, 2))
        upper = round(lower + self.pick(self.random.randint(2, 8), self.number(2, 8)), 2)
        planted = lower if self.chance(0.2) else self.number(lower, upper)
        return self.variable("x", lower, upper, planted, pooled=True)

    def integer(self):
        lower = self.pick(0, 0, 1, -1, -3)
        upper = lower + self.random.randint(2, 7)
        return self.variable("k", lower, upper, self.random.randint(lower, upper), integer=True, pooled=True)

    def binary(self, planted=None):
        return self.variable("z", 0, 1, self.pick(0, 1) if planted is None else planted, integer=True, pooled=True)

    def far(self):
        """A bound that is absent or loose."""
        return self.pick(math.inf, math.inf, 1e4, 1e6)

    def priced(self, lower, upper, planted):
        """A new continuous variable that the objective pushes down."""
        variable = self.variable("t", lower, upper, planted)
        self.costs.append(self.weight() * variable)
        return variable

    def wide(self, count=1):
        """Distinct variables of the pool that are not binary."""
        return self.random.sample([variable for variable in self.pool if not variable.binary], count)

    def at_planted(self, expression):
        return evaluate(expression, self.planted)

    def at_corners(self, expression):
        """These include the maximum of a convex function over the box."""
        variables = variables_in(expression)
        corners = itertools.product(*((variable.lower, variable.upper) for variable in variables))
        return [evaluate(expression, {v.name: value for v, value in zip(variables, corner)}) for corner in corners]

    def linear(self, count=None):
        variables = self.random.sample(self.pool, min(count or self.pick(1, 1, 2), len(self.pool)))
        return total(self.signed_weight() * variable for variable in variables)

    def affine(self):
        """Near zero at the planted point."""
        linear = self.linear()
        return linear + round(self.number(-2, 2) - self.at_planted(linear), 2)

    def small(self):
        """Affine, and within [-3, 3] on the box."""
        affine = self.affine()
        return max(0.01, round(2.5 / max(map(abs, self.at_corners(affine))), 2)) * affine

    def positive(self, linear=None):
        linear = linear or self.linear()
        return linear + round_up(self.number(0.3, 2) - min(self.at_corners(linear)))

    def positives(self, count):
        """Each has a variable of its own where the pool allows it, so that none cancels another."""
        variables = self.random.sample(self.pool, min(count, len(self.pool)))
        return [self.positive(self.pick(1, -1, 0.5) * variables[n % len(variables)]) for n in range(count)]

    def nonnegative(self):
        """Zero on a bound. Only whole bounds serve, because a shift would round the others off that zero."""
        variable = self.random.choice(self.pool)
        options = [variable - variable.lower] * 2 if variable.lower % 1 == 0 else []
        options += [variable.upper - variable] if variable.upper % 1 == 0 else []
        return self.random.choice(options) if options else self.positive()

    def ceiling(self, expression):
        """A limit that the planted point meets, with a little room."""
        return round_up(self.at_planted(expression) + self.pick(0.05, self.number(0.1, 1), self.number(0.5, 4)))

    def limit(self, body):
        """Adds a row that holds `body` down and keeps the planted point."""
        ceiling = self.ceiling(body)
        self.rows.append(Row(body, upper=ceiling) if self.chance(0.75) else Row(-body, lower=-ceiling))

"""A model, and how far a point is from satisfying it."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from stress.evaluation import enclose, evaluate
from stress.expression import Expression, Variable


class Row(NamedTuple):
    body: Expression
    lower: float = -math.inf
    upper: float = math.inf


class Pair(NamedTuple):
    """A complementarity: the body is zero, unless the variable is at one of the bounds that belong to the pair."""

    body: Expression
    variable: Variable
    has_lower: bool  # at this bound the body may be positive
    has_upper: bool  # and at this one negative

    def violation(self, point):
        value, x = evaluate(self.body, point), point[self.variable.name]
        above_lower = x - self.variable.lower if self.has_lower else math.inf
        below_upper = self.variable.upper - x if self.has_upper else math.inf
        return max(min(value, above_lower), min(-value, below_upper))


def at_most(left, right):
    return Row(left - right, upper=0.0)


def at_least(left, right):
    return Row(left - right, lower=0.0)


def equal(left, right):
    return Row(left - right, 0.0, 0.0)


@dataclass(frozen=True)
class Model:
    variables: list
    rows: list
    objective: Expression
    maximize: bool = False
    pairs: tuple = ()

    def violation(self, point):
        """The largest violation of a bound, integrality or a row, beyond the rounding of the row's terms."""
        worst = 0.0
        for variable in self.variables:
            value = point[variable.name]
            if not math.isfinite(value):
                return math.inf
            fraction = abs(value - round(value)) if variable.integer else 0.0
            worst = max(worst, variable.lower - value, value - variable.upper, fraction)
        for row in [*self.rows, Row(self.objective)]:
            low, high = enclose(row.body, point)
            if math.isnan(low):
                return math.inf
            worst = max(worst, row.lower - high, low - row.upper)
        return max([worst, *(pair.violation(point) for pair in self.pairs)])

    def clipped(self, point):
        """The nearest point that meets the bounds and integrality exactly."""
        values = {v: min(max(point[v.name], v.lower), v.upper) for v in self.variables}
        return {v.name: round(float(value), 0) if v.integer else value for v, value in values.items()}

    def __str__(self):
        lines = [f"{'maximize' if self.maximize else 'minimize'} {self.objective}"]
        lines += [f"r{number}: {_between(*row)}" for number, row in enumerate(self.rows)]
        lines += [f"{p.body} complements {p.variable}; lower {p.has_lower}, upper {p.has_upper}" for p in self.pairs]
        lines += [f"{v} {'integer ' if v.integer else ''}in [{v.lower}, {v.upper}]" for v in self.variables]
        return "\n".join(lines)


def _between(body, lower, upper):
    if lower == upper:
        return f"{body} == {upper}"
    if upper == math.inf:
        return f"{body} >= {lower}"
    return f"{body} <= {upper}" if lower == -math.inf else f"{lower} <= {body} <= {upper}"

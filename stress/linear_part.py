"""Takes the constant and the linear terms out of an expression, as a modelling system does."""

import math
from typing import NamedTuple

from stress.expression import Expression, Number, Variable, total
from stress.model import Row


class Parts(NamedTuple):
    constant: float
    linear: dict
    nonlinear: Expression | None

    def without_constant(self):
        terms = [weight * variable for variable, weight in self.linear.items()]
        return total([self.nonlinear, *terms] if self.nonlinear else terms)


def split(expression):
    match expression:
        case Number(value):
            return Parts(value, {}, None)
        case Variable():
            return Parts(0.0, {expression: 1.0}, None)
    match expression.op, expression.args:
        case "sum", terms:
            return _added([split(term) for term in terms])
        case "-", (inner,):
            return _mapped(split(inner), lambda part: -part)
        case ("times", (Number(factor), inner)) | ("times", (inner, Number(factor))):
            return _mapped(split(inner), lambda part: factor * part)
        case "over", (inner, Number(divisor)):
            return _mapped(split(inner), lambda part: part / divisor)
    return Parts(0.0, {}, expression)


def collected_row(row):
    """With the very numbers that a .nl file holds. Collecting it again rounds nothing more."""
    parts = split(row.body)
    return Row(parts.without_constant(), row.lower - parts.constant, row.upper - parts.constant)


def collected_objective(objective):
    parts = split(objective)
    return parts.without_constant() + parts.constant


def _mapped(parts, change):
    linear = {variable: change(weight) for variable, weight in parts.linear.items()}
    return Parts(change(parts.constant), linear, parts.nonlinear and change(parts.nonlinear))


def _added(terms):
    variables = dict.fromkeys(variable for term in terms for variable in term.linear)
    weights = {variable: _sum([term.linear.get(variable, 0.0) for term in terms]) for variable in variables}
    nonlinear = [term.nonlinear for term in terms if term.nonlinear]
    return Parts(
        math.fsum(term.constant for term in terms),
        {variable: weight for variable, weight in weights.items() if weight},
        total(nonlinear) if nonlinear else None,
    )


def _sum(weights):
    """Weights that cancel must leave no residue, which would be a slope that the model does not have."""
    value = math.fsum(weights)
    return value if abs(value) > 1e-15 * max(map(abs, weights)) else 0.0

"""Writes a model as modelling tools and conic libraries would: with copies, slacks, epigraphs and cones.

Each new variable has a definition in the earlier ones, which extends a point of the plain model to the new one.
"""

import math

from stress.expression import Call, Number, Variable, maximum, rewrite, sqrt, total, variables_in
from stress.linear_part import split
from stress.model import Model, Row, at_least, at_most, equal

_FACTORS = (1, 1, -1, 2, 0.5, 3, -0.7, 1.3, 10)
_OFFSETS = (0, 0, 0, 1, -2, 0.1, -0.35, 7.3)


def respelled(model, random):
    """Return an equivalent model whose first rows stand for the plain ones, and its new variables' definitions."""
    speller = _Speller(model, random)
    rows = [speller.row(row) for row in model.rows]
    objective = speller.objective(model.objective)
    variables = [*model.variables, *speller.definitions]
    spelled = Model(variables, rows + speller.rows, objective, model.maximize, model.pairs)
    return spelled, {variable.name: value for variable, value in speller.definitions.items()}


def _terms(expression, weight=1.0):
    """Yield the summands of an expression, each with its constant factor."""
    match expression:
        case Call("sum", parts):
            for part in parts:
                yield from _terms(part, weight)
        case Call("-", (inner,)):
            yield from _terms(inner, -weight)
        case Call("times", (Number(factor), inner)) | Call("times", (inner, Number(factor))):
            yield from _terms(inner, weight * factor)
        case _:
            yield weight, expression


def _is_affine(expression):
    return split(expression).nonlinear is None


def _switches(model):
    """Return the binary of each variable that a row x ≤ M·b holds at zero."""
    switches = {}
    for row in model.rows:
        parts = split(row.body)
        if parts.nonlinear is None and len(parts.linear) == 2 and row.upper == parts.constant:
            (low, switch), (high, amount) = sorted(((w, v) for v, w in parts.linear.items()), key=lambda pair: pair[0])
            if low < 0 < high and switch.binary and amount.lower == 0:
                switches[amount] = switch
    return switches


class _Speller:
    def __init__(self, model, random):
        self._random, self._switches = random, _switches(model)
        self.definitions, self.rows, self._costs = {}, [], []
        self._copies = {variable: self._copy(variable) for variable in model.variables if self._chance(0.35)}

    def _chance(self, share):
        return self._random.random() < share

    def _new(self, value, lower=-math.inf, upper=math.inf, integer=False):
        variable = Variable(f"s{len(self.definitions)}", lower, upper, integer)
        self.definitions[variable] = value
        return variable

    def _copy(self, variable):
        """Return an expression in a new variable that a doubleton equality ties to this one."""
        factor, offset = self._random.choice(_FACTORS), self._random.choice(_OFFSETS)
        if is_integer := variable.integer and self._chance(0.5):
            factor, offset = round(factor), round(offset)
            factor = factor or 1
        ends = sorted(factor * end + offset for end in (variable.lower, variable.upper))
        copy = self._new(factor * variable + offset, *(ends if self._chance(0.5) else ()), integer=is_integer)
        self.rows.append(equal(copy, factor * variable + offset))
        return (copy - offset) / factor

    def _with_copies(self, expression):
        chosen = {variable: copy for variable, copy in self._copies.items() if self._chance(0.6)}
        return rewrite(expression, lambda node: chosen.get(node, node) if isinstance(node, Variable) else node)

    def row(self, row):
        direction = (row.upper < math.inf) - (row.lower > -math.inf)
        if _is_affine(row.body) and self._chance(0.2):
            factor = self._random.choice([1, 2, 0.3])
            lower = factor * row.lower - self._random.choice([0, 1])
            self.rows.append(Row(factor * row.body, lower, factor * row.upper))
        body = self._with_copies(self._with_epigraphs(row.body, direction) if direction else row.body)
        if direction and self._chance(0.15):
            dominated = self._new(Number(0.0), 0.0, self._random.choice([5.0, math.inf]))
            self._costs.append(self._random.choice([0, 0.4]) * dominated)
            body = body + direction * dominated
        if direction and self._chance(0.25):
            side = row.upper if direction > 0 else row.lower
            slack = self._new(maximum(direction * (side - body), 0.0), 0.0)
            return Row(body + direction * slack, side, side)
        return row._replace(body=body)

    def objective(self, objective):
        objective = total([self._with_copies(self._with_epigraphs(objective, 1)), *self._costs])
        if not variables_in(objective) or self._chance(0.6):
            return objective
        cost = self._new(objective)
        self.rows.append(self._random.choice([equal, at_least])(cost, objective))
        return cost

    def _with_epigraphs(self, expression, direction):
        return total(
            weight * (self._epigraph(term) if direction * weight > 0 and self._chance(0.8) else term)
            for weight, term in _terms(expression)
        )

    def _epigraph(self, term):
        """Return an expression in new variables that new rows keep at or above a convex term, or else the term."""
        match term:
            case Call("power", (base, Number(2.0))) if _is_affine(base):
                return self._above_square(base)
            case Call("power", (base, Number(4.0))) if _is_affine(base):
                return self._above_square(self._above_square(base, may_switch=False), may_switch=False)
            case Call("over", (Number(numerator), Variable() as base)) if numerator > 0 and base.lower > 0:
                top = self._new(term, 0.0)
                self._cone(Number(math.sqrt(numerator)), base, top)
                return top
            case Call("exp" | "abs", (inner,)) if _is_affine(inner):
                top = self._new(term, self._random.choice([0.0, -math.inf]))
                self.rows.append(self._random.choice([equal, at_least])(top, self._with_copies(term)))
                return top
        return term

    def _above_square(self, base, may_switch=True):
        parts = split(base)
        ((variable, slope), *others) = parts.linear.items() or [(None, 0.0)]
        if may_switch and not others and variable in self._switches and self._chance(0.7):
            top = self._new(variable**2, 0.0)
            self._cone(variable, self._switches[variable], top)
            return slope * slope * top + 2 * slope * parts.constant * variable + parts.constant**2
        top, way = self._new(base**2, 0.0), self._random.choice(["row", "equality", "residual", "cone", "cone"])
        if way == "cone":
            side = self._random.choice([1.0, 0.5, 2.0, 0.3])
            first = Number(side) if self._chance(0.5) else self._fixed(side)
            self._cone(self._with_copies(base), first, top / side)
        elif way == "residual":
            residual = self._new(base)
            self.rows += [equal(residual, base), at_most(residual**2, top)]
        else:
            self.rows.append((equal if way == "equality" else at_most)(self._with_copies(base) ** 2, top))
        return top

    def _fixed(self, value):
        variable = self._new(Number(value), 0.0)
        self.rows.append(Row(variable, value, value))
        return variable

    def _cone(self, leg, first, second):
        """Require leg² ≤ first·second, where the bounds keep both sides from being negative."""
        norm_squared = (2 * leg) ** 2 + (first - second) ** 2
        forms = [
            at_most(leg**2, first * second),
            at_most(sqrt(norm_squared), first + second),
            at_most(sqrt(norm_squared), first + second),
            at_most(norm_squared, (first + second) ** 2),
        ]
        self.rows.append(self._random.choice(forms))

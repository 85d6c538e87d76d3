"""Expression trees over named variables."""

import math
import operator
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from itertools import combinations
from typing import NamedTuple


class Operator(NamedTuple):
    opcode: int
    apply: Callable
    infix: str | None = None
    counted: bool = False  # a .nl file gives the number of arguments
    lazy: bool = False  # an argument that it does not need may be undefined
    logical: bool = False


TIE = 1e-9  # from docs/modelling.md


def _logical(opcode, apply, infix=None, **more):
    return Operator(opcode, lambda *args: float(apply(*args)), infix, logical=True, **more)


def _if(condition, then, otherwise):
    return condition if math.isnan(condition) else then if condition > 0.5 else otherwise


def _first(deciding, *truths):
    """The first truth value that is undefined or decides, or else the other one."""
    return next((t for t in truths if math.isnan(t) or (t > 0.5) == deciding), not deciding)


def _truncated(value):
    return math.copysign(math.floor(abs(value) + TIE), value)


OPERATORS = {
    "sum": Operator(54, lambda *terms: math.fsum(terms), " + ", counted=True),
    "times": Operator(2, operator.mul, "*"),
    "over": Operator(3, operator.truediv, "/"),
    "power": Operator(5, math.pow, "^"),
    "min": Operator(11, min, counted=True),
    "max": Operator(12, max, counted=True),
    "abs": Operator(15, abs),
    "-": Operator(16, operator.neg),
    "sqrt": Operator(39, math.sqrt),
    "sin": Operator(41, math.sin),
    "log": Operator(43, math.log),
    "exp": Operator(44, math.exp),
    "cos": Operator(46, math.cos),
    "floor": Operator(13, lambda value: math.floor(value + TIE)),
    "ceil": Operator(14, lambda value: math.ceil(value - TIE)),
    "round": Operator(57, lambda value, places: round(value, int(places)) if places else round(round(value, 9))),
    "trunc": Operator(58, lambda value, _: _truncated(value)),
    "div": Operator(55, lambda above, below: _truncated(above / below), " div "),
    "mod": Operator(4, lambda above, below: above - below * _truncated(above / below), " mod "),
    "logistic": Operator(79, lambda value: 1 / (1 + math.exp(-value))),
    "signpow": Operator(80, lambda value, power: math.copysign(abs(value) ** power, value)),
    "as written": Operator(-1, float),  # keeps the writer from collecting what is linear in its argument
    "if": Operator(35, _if, lazy=True),
    "count": Operator(59, lambda *truths: sum(truth > 0.5 for truth in truths), counted=True),
    "numberof": Operator(60, lambda value, *others: sum(abs(value - other) <= TIE for other in others), counted=True),
    "<": _logical(22, lambda left, right: left < right - TIE, " < "),
    "<=": _logical(23, lambda left, right: left <= right + TIE, " <= "),
    "==": _logical(24, lambda left, right: abs(left - right) <= TIE, " == "),
    ">=": _logical(28, lambda left, right: left >= right - TIE, " >= "),
    ">": _logical(29, lambda left, right: left > right + TIE, " > "),
    "!=": _logical(30, lambda left, right: abs(left - right) > TIE, " != "),
    "not": _logical(34, lambda truth: truth < 0.5),
    "or": _logical(20, partial(_first, True), " or ", lazy=True),
    "and": _logical(21, partial(_first, False), " and ", lazy=True),
    "exists": _logical(71, partial(_first, True), counted=True, lazy=True),
    "forall": _logical(70, partial(_first, False), counted=True, lazy=True),
    "implies": _logical(72, _if, lazy=True),
    "iff": _logical(73, lambda left, right: (left > 0.5) == (right > 0.5), " <==> "),
    "atleast": _logical(62, lambda least, count: least <= count + TIE),
    "atmost": _logical(63, lambda most, count: most >= count - TIE),
    "exactly": _logical(66, lambda number, count: abs(number - count) <= TIE),
    "alldiff": _logical(74, lambda *values: all(abs(a - b) > TIE for a, b in combinations(values, 2)), counted=True),
}


class Expression:
    def __add__(self, other):
        return total([self, other])

    def __radd__(self, other):
        return total([other, self])

    def __sub__(self, other):
        return total([self, -other])

    def __rsub__(self, other):
        return total([other, -self])

    def __mul__(self, other):
        return self if other == 1 else call("times", self, other)

    def __rmul__(self, other):
        return self if other == 1 else call("times", other, self)

    def __truediv__(self, other):
        return self if other == 1 else call("over", self, other)

    def __rtruediv__(self, other):
        return call("over", other, self)

    def __pow__(self, other):
        return call("power", self, other)

    def __neg__(self):
        return call("-", self)

    def __abs__(self):
        return call("abs", self)


@dataclass(frozen=True)
class Number(Expression):
    value: float

    def __str__(self):
        return repr(self.value).removesuffix(".0")


class BigM(Number):
    """A constant that any larger one can replace without changing the model's answer."""


@dataclass(frozen=True)
class Variable(Expression):
    name: str
    lower: float = -math.inf
    upper: float = math.inf
    integer: bool = False

    @property
    def binary(self):
        return self.integer and (self.lower, self.upper) == (0, 1)

    def __str__(self):
        return self.name


@dataclass(frozen=True)
class Call(Expression):
    op: str
    args: tuple

    def __str__(self):
        infix = OPERATORS[self.op].infix
        if infix is None:
            return f"{self.op}({', '.join(map(str, self.args))})"
        words = [f"({arg})" if self._brackets(arg) else str(arg) for arg in self.args]
        return infix.join(words).replace("+ -", "- ")

    def _brackets(self, arg):
        return self.op != "sum" and isinstance(arg, Call) and (arg.op == "-" or bool(OPERATORS[arg.op].infix))


def as_expression(value):
    return value if isinstance(value, Expression) else Number(float(value))


def call(op, *args):
    return Call(op, tuple(map(as_expression, args)))


def total(terms):
    flat = []
    for term in map(as_expression, terms):
        if isinstance(term, Call) and term.op == "sum":
            flat += term.args
        elif term != Number(0.0):
            flat.append(term)
    return Call("sum", tuple(flat)) if len(flat) > 1 else flat[0] if flat else Number(0.0)


def _function(op):
    return lambda *args: call(op, *args)


sqrt, exp, log, sin, cos, minimum, maximum = map(_function, ("sqrt", "exp", "log", "sin", "cos", "min", "max"))


def variables_in(expression):
    """Without repeats, in the order of first use."""
    if isinstance(expression, Call):
        return list(dict.fromkeys(variable for arg in expression.args for variable in variables_in(arg)))
    return [expression] if isinstance(expression, Variable) else []


def rewrite(expression, rule):
    """Applies `rule` to every node, from the leaves up."""
    if isinstance(expression, Call):
        expression = Call(expression.op, tuple(rewrite(arg, rule) for arg in expression.args))
    return rule(expression)

"""Expression trees over named variables."""

import math
import operator
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple


class Operator(NamedTuple):
    opcode: int
    apply: Callable
    infix: str | None = None
    counted: bool = False  # a .nl file gives the number of arguments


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

"""Enclosures of expressions over a box."""

from __future__ import annotations

import math
from collections.abc import Callable

from muriqui_cli.model import intervals as iv
from muriqui_cli.model.expression import Atom, Sum, atoms_below
from muriqui_cli.model.functions import unary_of
from muriqui_cli.model.intervals import Interval
from muriqui_cli.model.jumps import JUMPS, TIE
from muriqui_cli.model.precision import EPSILON, ROUNDING
from muriqui_cli.model.sparse import Vector


class Ranges:
    def __init__(self, of_variable: Callable[[int], Interval]) -> None:
        self.of_variable = of_variable
        self._known: dict[Atom, Interval] = {}

    @classmethod
    def over(cls, lower: Vector, upper: Vector) -> Ranges:
        return cls(list(zip(lower.tolist(), upper.tolist())).__getitem__)

    def of(self, expression: Sum) -> Interval:
        box = self.of_variable
        terms = [iv.scale(weight, box(j)) for j, weight in expression.linear.items()]
        for (i, j), weight in expression.quadratic.items():
            terms.append(iv.scale(weight, iv.power(box(i), 2) if i == j else iv.multiply(box(i), box(j))))
        terms += [iv.scale(weight, self.of_atom(atom)) for atom, weight in expression.atoms.items()]
        return self._add([iv.point(expression.constant), *terms])

    def _add(self, terms: list[Interval]) -> Interval:
        return iv.add(*terms)

    def _image(self, atom: Atom, arguments: list[Interval]) -> Interval:
        return _image(atom, arguments)

    def of_atom(self, atom: Atom) -> Interval:
        if atom not in self._known:
            for node in atoms_below([atom], skip=self._known):
                self._known[node] = self._image(node, [self.of(argument) for argument in node.args])
        return self._known[atom]


class OutwardRanges(Ranges):
    """Enclosures that also hold whatever rounding did, to the data and on the way."""

    def _add(self, terms: list[Interval]) -> Interval:
        error = (ROUNDING + len(terms) * EPSILON) * sum(iv.absolute(term)[1] for term in terms)
        return iv.add(*terms, (-error, error))

    def _image(self, atom: Atom, arguments: list[Interval]) -> Interval:
        share = ROUNDING * len(arguments)
        return iv.multiply(_image(atom, arguments), (1 - share, 1 + share))


def _image(atom: Atom, arguments: list[Interval]) -> Interval:
    function = unary_of(atom)
    if function:
        return function.image(iv.clip(arguments[0], function.domain))
    if atom.op == "product":
        image = iv.point(1.0)
        for argument, exponent in zip(arguments, atom.powers):
            image = iv.multiply(image, iv.power(argument, exponent))
        return image
    if atom.op in ("max", "min"):
        pick = max if atom.op == "max" else min
        return pick(low for low, _ in arguments), pick(high for _, high in arguments)
    if atom.op in JUMPS:
        return _jump_image(atom.op, arguments)
    if atom.op == "atan2":
        return -math.pi, math.pi
    base, exponent_range = arguments
    return iv.exp(iv.multiply(iv.log(base), exponent_range)) if base[0] >= 0 else iv.EVERYTHING


def _jump_image(op: str, arguments: list[Interval]) -> Interval:
    low, high = arguments[0]
    if op == "if":
        branches = [arguments[1]] * (high > 0.5) + [arguments[2]] * (low <= 0.5)
        return min(branch[0] for branch in branches), max(branch[1] for branch in branches)
    if op in ("and", "or"):
        pick = min if op == "and" else max
        return pick(argument[0] for argument in arguments), pick(argument[1] for argument in arguments)
    if op == "floor":
        return iv.increasing(lambda end: float(math.floor(end + TIE)) if abs(end) < 1e15 else end, (low, high))
    if op == "alldiff":
        return 0.0, 1.0
    low, high = (low, high) if op == "le" else iv.absolute((low, high))
    return float(high <= TIE), float(low <= TIE)

"""Takes out the variables that a conic form has only to stand for a function, which the search is faster with whole.

A logistic loss comes as three variables, two cones and a row for each sample, and leaves as one term.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import numpy as np

from muriqui_cli.bounds.ranges import Ranges
from muriqui_cli.expressions import algebra
from muriqui_cli.expressions.expression import Sum, combine, isolated, nonlinear_variables, variable
from muriqui_cli.model.problem import NewRow, Problem
from muriqui_cli.numerics.sparse import Vector

_ROUNDS = 5
_TAME = 30.0  # a larger constant exponent would become a number that dwarfs the others, or none
_ROUNDING = 1e-12  # relative: of a bound that was derived from the function's range


class Folded:
    """Of a convex problem whose nonlinear rows are all at most zero, and whose objective is a polynomial."""

    def __init__(self, original: Problem, checkpoint: Callable[[], None]) -> None:
        self._original, self._ranges = original, Ranges.over(original.lower, original.upper)
        self._functions = dict(enumerate([*original.rows, original.objective]))
        self._objective = len(original.rows)
        self._sides = list(zip([*original.row_lower.tolist(), -math.inf], [*original.row_upper.tolist(), 0.0]))
        self._levels = [self._fold_residuals()]
        while len(self._levels) <= _ROUNDS and (level := self._fold_epigraphs()):
            checkpoint()
            self._levels.append(level)
        self._kept = np.setdiff1d(np.arange(original.width), [j for level in self._levels for j in level])
        self.problem = self._narrowed() if len(self._kept) < original.width else original

    def restore(self, x: Vector) -> Vector:
        original, full = self._original, np.zeros(self._original.width)
        full[self._kept] = x
        for columns, definitions in self._definitions:
            values = definitions.feasibility.read(full).values[:-1]  # which are exact at the edge of a domain
            full[columns] = np.clip(values, original.lower[columns], original.upper[columns])
        return full

    @cached_property
    def _definitions(self) -> list[tuple[list[int], Problem]]:
        """The variables of each level, last first, with their values as the rows of a problem."""
        empty = np.zeros(0)
        bare = replace(self._original, rows=[], row_lower=empty, row_upper=empty, row_names=[], objective=Sum())
        return [
            (list(level), bare.extended([], [NewRow("", value, -math.inf, math.inf) for value in level.values()]))
            for level in reversed(self._levels)
            if level
        ]

    def _uses(self) -> dict[int, list[int]]:
        """The functions that have each continuous variable in their linear part."""
        uses = defaultdict(list)
        for index, function in self._functions.items():
            for j in function.linear:
                uses[j].append(index)
        return {j: indices for j, indices in uses.items() if not self._original.integer[j]}

    def _is_within_bounds(self, j: int, value: Sum) -> bool:
        (low, high), (first, last) = self._ranges.of(value), self._ranges.of_variable(j)
        return low >= first - _ROUNDING * abs(first) and high <= last + _ROUNDING * abs(last)

    def _fold_residuals(self) -> dict[int, Sum]:
        """Those that one equality defines, and that are otherwise only squared in the objective."""
        objective, uses = self._functions[self._objective], self._uses()
        taken = nonlinear_variables(self._original.rows).union(*(p for p in objective.quadratic if p[0] != p[1]))
        values: dict[int, Sum] = {}
        for j in [i for i, _ in objective.quadratic if i not in taken and len(uses.get(i, ())) == 1]:
            (index,) = uses[j]
            if index in self._functions and self._sides[index][0] == self._sides[index][1]:
                value = isolated(self._functions[index], self._sides[index][0], j)
                if self._is_within_bounds(j, value):
                    values[j] = value
                    del self._functions[index]
        rest = {pair: weight for pair, weight in objective.quadratic.items() if pair[0] not in values}
        squares = [(objective.quadratic[j, j], algebra.power(value, 2)) for j, value in values.items()]
        self._functions[self._objective] = combine([(1.0, Sum(objective.constant, objective.linear, rest)), *squares])
        return values

    def _fold_epigraphs(self) -> dict[int, Sum]:
        """Those that one convex row holds on one side, and one other function pushes against it."""
        functions = self._functions
        for index in functions.keys() - {self._objective}:
            self._take_logarithm(index)
        curved = nonlinear_variables(functions.values())
        values: dict[int, Sum] = {}
        parts: dict[int, list[tuple[float, Sum]]] = defaultdict(list)
        for j, indices in self._uses().items():
            if j in curved or len(indices) != 2 or not all(index in functions for index in indices):
                continue
            for row, user in (indices, indices[::-1]):
                if row != self._objective and row not in parts and self._is_pushed_against(j, row, user):
                    value = isolated(functions[row], self._sides[row][1], j)
                    if self._is_within_bounds(j, value):
                        values[j] = value
                        parts[user].append((functions[user].linear[j], value - variable(j)))
                        del functions[row]
                        break
        for user, changes in parts.items():
            functions[user] = combine([(1.0, functions[user]), *changes])
        return values

    def _take_logarithm(self, index: int) -> None:
        """Σ exp(h - t) ≤ c as log Σ exp(h) - t ≤ log c."""
        (low, high), row = self._sides[index], self._functions[index]
        sign, side = (1.0, high) if low == -math.inf else (-1.0, low)
        if (
            row.linear
            or row.quadratic
            or len(row.atoms) < 2
            or not 0 < (room := sign * (side - row.constant)) < math.inf
        ):
            return
        if not all(atom.op == "exp" and atom.args[0].is_affine and sign * w > 0 for atom, w in row.atoms.items()):
            return
        if shared := set.intersection(*(set(atom.args[0].linear.items()) for atom in row.atoms)):
            level = Sum(0.0, dict(sorted(shared)))
            exponents = [(sign * w, atom.args[0] - level) for atom, w in row.atoms.items()]
            if any(exponent.is_constant and abs(exponent.constant) > _TAME for _, exponent in exponents):
                return
            total = combine((weight, algebra.unary("exp", exponent)) for weight, exponent in exponents)
            self._functions[index] = algebra.unary("log", total) + level
            self._sides[index] = -math.inf, math.log(room)

    def _is_pushed_against(self, j: int, row: int, user: int) -> bool:
        holder, (low, high) = self._functions[row], self._sides[user]
        push = self._functions[user].linear[j] * (math.isfinite(high) - math.isfinite(low))
        return not holder.is_affine and self._sides[row][0] == -math.inf and push * holder.linear[j] < 0

    def _narrowed(self) -> Problem:
        original, kept, rows = self._original, self._kept, list(self._functions)[:-1]
        row_lower, row_upper = np.array([self._sides[index] for index in rows]).reshape(-1, 2).T.copy()
        places = {j: place for place, j in enumerate(kept.tolist())}

        def renumbered(node: Sum) -> Sum:
            quadratic = {(places[i], places[j]): weight for (i, j), weight in node.quadratic.items()}
            return Sum(node.constant, {places[j]: weight for j, weight in node.linear.items()}, quadratic)

        functions = algebra.transform(list(self._functions.values()), renumbered)
        return replace(
            original.with_functions(functions), lower=original.lower[kept], upper=original.upper[kept],
            integer=original.integer[kept], start=original.start[kept], row_lower=row_lower,
            row_upper=row_upper, variable_names=[original.variable_names[j] for j in places],
            row_names=[original.row_names[index] for index in rows],
        )  # fmt: skip

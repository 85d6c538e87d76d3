"""Applies the reformulations in order, and maps points and duals back through them."""

from __future__ import annotations

from copy import copy
from dataclasses import replace

from muriqui_cli.model.expression import Sum
from muriqui_cli.model.problem import Problem
from muriqui_cli.model.sparse import Vector
from muriqui_cli.reformulate import fixed_variables, nonsmooth, objective_equality, ordered_sets, scaling
from muriqui_cli.reformulate.step import Step

_ORDER = (fixed_variables.apply, objective_equality.apply, nonsmooth.apply, ordered_sets.apply, scaling.apply)


class Reformulated:
    def __init__(self, original: Problem, *, relax_equalities: bool = True) -> None:
        self.original = self.problem = original
        self.steps: list[Step] = []
        for apply in _ORDER:
            if (relax_equalities or apply is not objective_equality.apply) and (step := apply(self.problem)):
                self.steps.append(step)
                self.problem = step.problem

    def without_objective(self) -> Reformulated:
        other = copy(self)
        other.original, other.problem = (replace(p, objective=Sum()) for p in (self.original, self.problem))
        return other

    def restore(self, x: Vector) -> Vector:
        for step in reversed(self.steps):
            x = step.restore(x)
        return x[: self.original.width]

    def restore_duals(self, duals: Vector) -> Vector:
        for step in reversed(self.steps):
            duals = step.restore_duals(duals)
        return duals[: len(self.original.rows)]

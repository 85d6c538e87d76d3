"""Applies the reformulations in order, and maps points and duals through them."""

from __future__ import annotations

from copy import copy
from dataclasses import replace

import numpy as np

from muriqui_cli.model.expression import Sum
from muriqui_cli.model.problem import Problem
from muriqui_cli.model.sparse import Vector
from muriqui_cli.reformulate import (
    big_m,
    fixed_variables,
    nonsmooth,
    objective_equality,
    ordered_sets,
    scaling,
    settled_kinks,
    variables,
)
from muriqui_cli.reformulate.step import Step
from muriqui_cli.reformulate.units import find_frame


class Reformulated:
    def __init__(self, original: Problem, *, relax_equalities: bool = True, reference: Vector | None = None) -> None:
        """`reference` is a point of the original, near its solution, at which to take the scales."""
        self.original = self.problem = original
        self.relax_equalities = relax_equalities
        self.reference = reference
        self.steps: list[Step] = []
        self._widths: list[int] = []
        self._take(fixed_variables.apply(self.problem))
        self._take(settled_kinks.apply(self.problem))
        if relax_equalities:
            self._take(objective_equality.apply(self.problem))
        self._take(nonsmooth.apply(self.problem))
        self._take(ordered_sets.apply(self.problem))
        self.frame = find_frame(self.problem, self._reference())
        self._take(variables.apply(self.problem, self.frame, self._reference()))
        self._take(big_m.apply(self.problem))
        self._take(scaling.apply(self.problem, self._reference()))

    def _take(self, step: Step | None) -> None:
        if step:
            self.steps.append(step)
            self._widths.append(self.problem.width)
            self.problem = step.problem

    def _reference(self) -> Vector | None:
        return None if self.reference is None else self.advance(self.reference)

    @property
    def is_exact(self) -> bool:
        return all(step.is_exact for step in self.steps)

    def is_scaled_like(self, other: Reformulated) -> bool:
        ours, theirs = self.problem, other.problem
        return (
            ours.objective_unit == theirs.objective_unit
            and all(map(np.array_equal, self.frame, other.frame))
            and np.array_equal(ours.functions.coefficients.values, theirs.functions.coefficients.values)
        )

    def without_objective(self) -> Reformulated:
        other = copy(self)
        other.original, other.problem = (
            replace(problem, objective=Sum(), objective_unit=1.0) for problem in (self.original, self.problem)
        )
        return other

    def advance(self, x: Vector) -> Vector:
        for step in self.steps:
            x = step.advance(x)
        return x

    def restore(self, x: Vector) -> Vector:
        for step, width in zip(reversed(self.steps), reversed(self._widths)):
            x = step.restore(x)[:width]
        return x[: self.original.width]

    def restore_duals(self, duals: Vector) -> Vector:
        for step in reversed(self.steps):
            duals = step.restore_duals(duals)
        return duals[: len(self.original.rows)]

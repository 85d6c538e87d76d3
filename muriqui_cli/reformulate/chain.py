"""This module applies the reformulations in order, and maps points and duals through them."""

from __future__ import annotations

import math
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from muriqui_cli.convexity.analysis import Analysis
from muriqui_cli.model.boundaries import has_boundary_in_doubt
from muriqui_cli.model.problem import Problem
from muriqui_cli.model.steep_boundaries import SteepBoundaries
from muriqui_cli.numerics.sparse import Box, Vector
from muriqui_cli.reformulate import (
    big_m,
    bounds,
    definitions,
    domains,
    fixed_variables,
    implied_bounds,
    integral_arguments,
    logarithms,
    noise,
    nonsmooth,
    objective_equality,
    ordered_sets,
    scaling,
    settled_kinks,
    variables,
)
from muriqui_cli.reformulate.callbacks import Callbacks
from muriqui_cli.reformulate.presolve import rounds
from muriqui_cli.reformulate.rewriting.draft import Postponed, TooLarge
from muriqui_cli.reformulate.step import Origins, Step
from muriqui_cli.reformulate.units import find_frame


class Plan(NamedTuple):
    """A Plan says which of the optional reformulations to apply, and with what data."""

    relax_equalities: bool = True  # turn equalities that only define a cost into inequalities
    rewrite: bool = False  # for a model that is not convex as it stands
    write_out: bool = False  # only the light rewritings: definitions, guarded exponentials and switched variables
    cutoff: float = math.inf  # a known objective value, from which a rewriting may derive bounds
    callbacks: Callbacks = Callbacks()
    presolve: bool = True
    for_duals: bool = False  # every row is to keep its multiplier
    reference: Vector | None = None  # a point of the original, near its solution, at which to take the scales


class Reformulated:
    """A Reformulated holds the original problem, the steps that a plan applies to it, and the resulting problem."""

    def __init__(
        self, original: Problem, plan: Plan | None = None, *, may_give_up: bool = False,
        sibling: Reformulated | None = None,
    ) -> None:  # fmt: skip
        """Apply the steps of the plan. Raise TooLarge if the rewriting is abandoned.

        With `may_give_up`, it is also abandoned once a function is seen to stay nonconvex. A `sibling` has the same
        original and the same opening steps, which are then not computed again.
        """
        self.original = self.problem = original
        self.plan = plan = plan or Plan()
        self.steps: list[Step] = []
        self.analysed: tuple[Analysis, Box | None] | None = None  # caches the convexity analysis and its box
        self._rewritten: Reformulated | None = None
        self._failure: tuple[float, TooLarge] | None = None  # the last abandoned rewriting's cutoff and error
        self._widths: list[int] = []  # the number of variables before each step
        self._origins = Origins(np.arange(original.width), np.arange(len(original.rows)))
        if sibling:
            for step in sibling._opening:
                self._take(step)
        else:
            self._take_opening_steps()
        self._opening: list[Step] = list(self.steps)
        self.is_rewritten = (plan.rewrite or plan.write_out) and self._take(definitions.apply(self.problem))
        if plan.rewrite or plan.write_out:
            from muriqui_cli.reformulate import guarded_exponentials, switched

            self.is_rewritten |= self._take(guarded_exponentials.apply(self.problem))
            self.is_rewritten |= self._take(switched.apply(self.problem))
        if plan.relax_equalities:
            self._take(objective_equality.apply(self.problem))
        if plan.rewrite:
            from muriqui_cli.reformulate import cones
            from muriqui_cli.reformulate.rewriting import rewriter

            self.is_rewritten |= self._take(implied_bounds.apply(self.problem, plan.cutoff, plan.callbacks))
            self._take(fixed_variables.apply(self.problem))  # which those bounds may have fixed
            self.is_rewritten |= self._take(logarithms.apply(self.problem))
            for step in cones.steps(self.problem, plan.callbacks):
                self.is_rewritten |= self._take(step)
            self.is_rewritten |= self._take(rewriter.apply(self.problem, plan.callbacks, may_give_up))
        self._take(integral_arguments.apply(self.problem))
        self._take(nonsmooth.apply(self.problem))
        self._take(ordered_sets.apply(self.problem))
        self.frame = find_frame(self.problem, self._reference())
        self._take(variables.apply(self.problem, self.frame, self._reference()))
        self._take(big_m.apply(self.problem))
        self._take(scaling.apply(self.problem, self._reference(), original, self._origins.rows))

    def _take_opening_steps(self) -> None:
        """Take the steps that come before any rewriting or relaxation, and end with the presolve."""
        self._take(noise.apply(self.problem))
        if self.original.complements:
            from muriqui_cli.reformulate import complementarity

            self._take(complementarity.apply(self.problem))
        if not self.plan.for_duals:
            self._take(domains.apply(self.problem))
            self._take(bounds.apply(self.problem))
        if self._take(fixed_variables.apply(self.problem)) | self._take(settled_kinks.apply(self.problem)):
            self._take(noise.apply(self.problem))  # which these steps may have brought out of a function
        may_presolve = self.plan.presolve and not self.plan.for_duals
        if may_presolve and self._take(rounds.apply(self.problem, self.original, self.plan.callbacks.checkpoint)):
            self._take(settled_kinks.apply(self.problem))
            self._take(noise.apply(self.problem))

    def _take(self, step: Step | None) -> bool:
        """Append the step and make its problem the current one. Return False, and do nothing, for None."""
        if step:
            self.steps.append(step)
            self._widths.append(self.problem.width)
            self.problem = step.problem
            if step.origins:
                columns, rows = step.origins
                is_original = rows < len(self.original.rows)
                self._origins = Origins(columns[columns < self.original.width], np.where(is_original, rows, -1))
        return step is not None

    @cached_property
    def original_units(self) -> Vector:
        """Return the unit in which each variable of the original is measured here, or one if it was removed."""
        units, columns = np.ones(self.original.width), self._origins.columns
        units[columns] = self.frame.unit[: len(columns)]
        return units

    def _reference(self) -> Vector | None:
        """Return the plan's reference point in the variables of the current problem, or None if it has none."""
        return None if self.plan.reference is None else self.advance(self.plan.reference)

    @property
    def is_exact(self) -> bool:
        """Return whether every feasible point of the reformulated problem maps back to one of the original."""
        return all(step.is_exact for step in self.steps)

    @property
    def keeps_duals(self) -> bool:
        """Return whether the rows' multipliers can be mapped back through every step."""
        return all(step.keeps_duals for step in self.steps)

    @cached_property
    def steep_boundaries(self) -> SteepBoundaries:
        """Return the poles and roots of the reformulated problem at which a row's tolerance could be exploited."""
        return SteepBoundaries(self.problem, is_in_doubt=self._has_boundary_in_doubt)

    @cached_property
    def original_steep_boundaries(self) -> SteepBoundaries:
        """Return the poles and roots of the original problem at which a row's tolerance could be exploited."""
        return (
            SteepBoundaries(self.original, is_in_doubt=self._has_boundary_in_doubt)
            if self.steps
            else self.steep_boundaries
        )

    @cached_property
    def _has_boundary_in_doubt(self) -> bool:
        """Return whether a domain boundary of the original may be missed by digits that its normal form has lost."""
        return has_boundary_in_doubt(self.original)

    def replanned(self, **changes: Any) -> Reformulated:
        """Return a new reformulation with these fields of the plan changed. It shares the opening steps."""
        return Reformulated(self.original, self.plan._replace(**changes), sibling=self)

    def is_scaled_like(self, other: Reformulated) -> bool:
        """Return whether both have the same objective unit, variable shifts and scales, and coefficient sizes."""
        ours, theirs = self.problem, other.problem
        return (
            ours.objective_unit == theirs.objective_unit
            and all(map(np.array_equal, self.frame, other.frame))
            and np.array_equal(ours.functions.coefficients.values, theirs.functions.coefficients.values)
        )

    @cached_property
    def written_out(self) -> Reformulated:
        """Return the reformulation that also applies the light rewritings of `Plan.write_out`."""
        return self.replanned(write_out=True)

    def rewritten_below(self, cutoff: float) -> Reformulated:
        """Return the reformulation with all rewritings, which may lose points whose objective exceeds the cutoff.

        Raise TooLarge if the rewriting is abandoned. The latest result and the latest failure are cached.
        """
        if self.plan.rewrite and self.plan.cutoff == cutoff:
            return self
        if self._failure and self._failure[0] == cutoff:
            raise self._failure[1]
        if self._rewritten is None or self._rewritten.plan.cutoff != cutoff:
            try:
                plan = self.plan._replace(rewrite=True, cutoff=cutoff)
                self._rewritten = Reformulated(
                    self.original, plan, may_give_up=not self.original.has_jumps, sibling=self
                )
            except Postponed:
                raise
            except TooLarge as error:
                self._failure = cutoff, type(error)(*error.args)
                raise
        return self._rewritten

    def advance(self, x: Vector) -> Vector:
        """Map a feasible point of the original to the reformulated problem."""
        for step in self.steps:
            x = step.advance(x)
        return x

    def restore(self, x: Vector) -> Vector:
        """Map a point of the reformulated problem back to the original, without checking it."""
        for step, width in zip(reversed(self.steps), reversed(self._widths)):
            x = step.restore(x)[:width]
        return x[: self.original.width]

    def restore_duals(self, duals: Vector) -> Vector:
        """Map the rows' multipliers back to the original's rows. This is valid only if `keeps_duals` holds."""
        for step in reversed(self.steps):
            duals = step.restore_duals(duals)
        return duals[: len(self.original.rows)]

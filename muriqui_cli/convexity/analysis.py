"""This module decides whether an entire problem is convex, and finds a convex function for each nonlinear row."""

from __future__ import annotations

from collections.abc import Callable
from itertools import chain
from typing import NamedTuple

import numpy as np

from muriqui_cli.bounds.ranges import Ranges
from muriqui_cli.convexity import sets
from muriqui_cli.convexity.curvature import Curvature
from muriqui_cli.convexity.refutation import refute
from muriqui_cli.expressions.expression import Sum, nonlinear_variables
from muriqui_cli.expressions.quadratic import split_blocks
from muriqui_cli.model.problem import Problem
from muriqui_cli.numerics.sparse import Vector
from muriqui_cli.result import Convexity
from muriqui_cli.runtime.record import record


class Fault(NamedTuple):
    """A Fault is a row or an objective that is not proved convex."""

    name: str
    refuted: bool
    reason: str
    term: str = ""  # the first term that has the wrong curvature

    @property
    def description(self) -> str:
        """Return the text that tells the user what is wrong, and at which term."""
        return f"{self.reason}; {'refuted by sampling' if self.refuted else 'not proved'}, at the term {self.term}"


@record
class Analysis:
    """An Analysis is the verdict on a problem's convexity, with the convex constraints that were found."""

    verdict: Convexity
    faults: list[Fault]
    constraints: list[Sum]  # convex functions g with g(x) ≤ 0 on every feasible point
    convex_as_written: bool  # whether the rows themselves are convex functions, so that Ipopt's multipliers give bounds
    curvature: Curvature
    # These functions g need not be convex, though the set g(x) ≤ 0 is declared to be.
    declared_sets: tuple[Sum, ...] = ()
    is_objective_at_fault: bool = False

    @property
    def is_convex(self) -> bool:
        """Return whether convexity was proved, or declared by the user and not refuted."""
        return self.verdict in ("proved", "declared")


def analyze(
    problem: Problem,
    lower: Vector,
    upper: Vector,
    *,
    assume_convex: bool = False,
    prefer_separable: bool = True,
    names_faults: bool = True,
    checkpoint: Callable[[], None] = lambda: None,
) -> Analysis:
    """Analyze the problem's convexity over the box from lower to upper, which must hold every feasible point.

    Without `names_faults`, it stops at the first fault with the verdict "unknown", and tries no refutation.
    """
    curvature = Curvature(Ranges.over(lower, upper))
    constraints: list[Sum] = []
    doubts: list[tuple[str, str, Sum]] = []
    as_written = True
    if not curvature.holds(problem.objective):
        reason = "is minimized, so it must be convex" if problem.sense > 0 else "is maximized, so it must be concave"
        doubts.append((problem.objective_name, reason, problem.objective))
    for index in np.flatnonzero(~problem.is_linear_row).tolist():
        if doubts and not names_faults:
            break
        checkpoint()
        low, high = float(problem.row_lower[index]), float(problem.row_upper[index])
        for sign, limit, side, shape in ((1.0, high, "an upper", "convex"), (-1.0, low, "a lower", "concave")):
            if np.isinf(limit):
                continue
            function = problem.rows[index].shifted(-limit).scaled(sign)
            holds = curvature.holds(function)
            as_written &= holds
            form = _convex_form(function, holds, prefer_separable, curvature)
            if form:
                constraints.append(form)
            elif curvature.ranges.of(function)[1] > 0:
                reason = "is a nonlinear equality" if low == high else f"has {side} bound, so it must be {shape}"
                doubts.append((problem.row_names[index], reason, function))
    if not doubts:
        return Analysis("proved", [], constraints, as_written, curvature)
    functions = [function for _, _, function in doubts]
    is_objective_at_fault = functions[0] is problem.objective
    if not names_faults:
        return Analysis("unknown", [], constraints, False, curvature, (), is_objective_at_fault)
    findings = refute(functions, problem.objective, (lower, upper), checkpoint)
    faults: dict[str, Fault] = {}
    for (name, reason, function), is_refuted in zip(doubts, findings):
        if is_refuted or name not in faults:
            faults[name] = Fault(name, is_refuted, reason, problem.describe(_first_nonconvex_term(function, curvature)))
    listed = sorted(faults.values(), key=lambda fault: not fault.refuted)
    if listed[0].refuted or not assume_convex:
        verdict: Convexity = "refuted" if listed[0].refuted else "unknown"
        return Analysis(verdict, listed, constraints, False, curvature, (), is_objective_at_fault)
    rows = [(row, _is_epigraph(row, lower, upper)) for row in functions if row is not problem.objective]
    constraints += [row for row, is_convex in rows if is_convex]
    return Analysis(
        "declared", listed, constraints, False, curvature, tuple(row for row, is_convex in rows if not is_convex)
    )


def _first_nonconvex_term(function: Sum, curvature: Curvature) -> Sum:
    """Return the first term that is not proved convex, for a message, or else the entire nonlinear part.

    The term comes without its coefficient, whose sign would be that of the minimization.
    """
    lone, blocks = split_blocks(function.quadratic)
    terms = chain(
        (Sum(quadratic={(j, j): 1.0}) for j, weight in lone.items() if weight < 0),
        (
            Sum(quadratic={pair: 1.0})
            for block in blocks
            if not block.is_semidefinite
            for pair in block.as_sum().quadratic
            if pair[0] != pair[1]
        ),
        (atom.as_sum() for atom, weight in function.atoms.items() if not curvature.holds(atom.as_sum(weight))),
    )
    return next(terms, function.nonlinear_part())


def _is_epigraph(function: Sum, lower: Vector, upper: Vector) -> bool:
    """Return whether the function has a free variable that appears only linearly.

    Such a function is convex exactly if the set where it is at most zero is.
    """
    added = function.linear.keys() - nonlinear_variables([function])
    return any(lower[j] == -np.inf and upper[j] == np.inf for j in added)


def convex_form(function: Sum, curvature: Curvature) -> Sum | None:
    """Return a convex function that is at most zero exactly where this one is, or None if none is found."""
    return _convex_form(function, curvature.holds(function), False, curvature)


def _convex_form(function: Sum, holds: bool, prefer_separable: bool, curvature: Curvature) -> Sum | None:
    """Return a convex function with the same set function ≤ 0, or None if none is found.

    `holds` says whether the function itself is proved convex. If so, only `prefer_separable` makes it look further.
    """
    if holds and not prefer_separable:
        return function
    separable = sets.separable_forms(function, curvature.ranges)
    others = (form for base in [function, *separable] for form in sets.other_forms(base, curvature.ranges))
    candidates = chain(separable, [function] if holds else others)
    return next((form for form in candidates if curvature.holds(form)), None)

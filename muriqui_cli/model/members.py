"""This module selects some of a problem's rows and bounds, and builds the problem that they make by themselves."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from muriqui_cli.expressions import algebra
from muriqui_cli.expressions.expression import Sum, nonlinear_variables, variable
from muriqui_cli.model.problem import OrderedSet, Problem
from muriqui_cli.result import Conflict


class Members(NamedTuple):
    """Members are the rows and bounds that belong to a subsystem, such as an infeasible one."""

    rows: list[int]
    bounds: dict[int, tuple[bool, bool]]  # whether a variable's lower bound is among them, and its upper one
    is_irreducible: bool = False

    def by_name(self, problem: Problem) -> Conflict:
        """Return the members as a Conflict, with the names of their rows and variables."""
        rows = [problem.row_names[k] for k in sorted(self.rows)]
        return Conflict(
            rows=rows, bounds=[problem.variable_names[j] for j in sorted(self.bounds)], irreducible=self.is_irreducible
        )


def variables_in(problem: Problem, rows: list[int]) -> list[int]:
    """Return the variables of these rows and of their complements, and those of all ordered sets.

    Ordered sets always count, as integrality does.
    """
    bodies = [problem.rows[k] for k in rows]
    sets = (ordered_set.members for ordered_set in problem.ordered_sets)
    partners = [complement.variable for complement in problem.complements if complement.row in rows]
    return sorted(nonlinear_variables(bodies).union(*(body.linear for body in bodies), *sets, partners))


def with_bounds(problem: Problem, rows: list[int]) -> Members:
    """Return the Members made of these rows and every finite bound of their variables."""
    sides = zip(np.isfinite(problem.lower).tolist(), np.isfinite(problem.upper).tolist())
    wanted = set(variables_in(problem, rows))
    return Members(rows, {j: pair for j, pair in enumerate(sides) if j in wanted and any(pair)})


def subproblem(problem: Problem, members: Members) -> tuple[Problem, list[int]]:
    """Return the problem of the members alone, without an objective, and the original indices of its variables."""
    kept = sorted({*variables_in(problem, members.rows), *members.bounds}) or [0][: problem.width]
    place = {j: number for number, j in enumerate(kept)}
    sides = np.array([members.bounds.get(j, (False, False)) for j in kept], dtype=bool).reshape(-1, 2)
    part = Problem(
        lower=np.where(sides[:, 0], problem.lower[kept], -np.inf),
        upper=np.where(sides[:, 1], problem.upper[kept], np.inf),
        integer=problem.integer[kept],
        start=np.full(len(kept), np.nan),
        rows=algebra.substitute([problem.rows[k] for k in members.rows], lambda j: variable(place[j])),
        row_lower=problem.row_lower[members.rows],
        row_upper=problem.row_upper[members.rows],
        objective=Sum(),
        sense=1.0,
        variable_names=[problem.variable_names[j] for j in kept],
        row_names=[problem.row_names[k] for k in members.rows],
        objective_name="",
        ordered_sets=tuple(OrderedSet(kind, tuple(place[j] for j in group)) for kind, group in problem.ordered_sets),
        complements=tuple(
            complement._replace(row=members.rows.index(complement.row), variable=place[complement.variable])
            for complement in problem.complements
            if complement.row in members.rows
        ),
    )
    return part, kept

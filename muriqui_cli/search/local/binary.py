"""This module runs tabu search on a polynomial of binaries, before a rewriting hides it behind new variables."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from muriqui_cli.expressions.expression import Sum, isolated, nonlinear_variables, variable
from muriqui_cli.expressions.least_squares import expand_quadratics
from muriqui_cli.expressions.rows import Rows
from muriqui_cli.model.problem import Problem
from muriqui_cli.search.heuristics.diving import round_for_linear_rows
from muriqui_cli.search.heuristics.tabu import TabuWalk, binary_model, can_walk
from muriqui_cli.search.shared import State

_WORK, _MOST_WORK = 1e-4, 0.4  # for each pair of binaries, and in all


def search_binaries(state: State) -> None:
    """Run tabu search and offer its best point, if the objective is a polynomial of binaries and the rows suit it."""
    problem, defined = _without_epigraph(state.model.problem)
    if not can_walk(problem):
        return
    objective = expand_quadratics(problem.objective)
    is_polynomial = all(
        atom.powers and set(atom.powers) == {1.0} and all(factor.is_affine for factor in atom.args)
        for atom in objective.atoms
    )
    if is_polynomial and (box := round_for_linear_rows(state.env, problem)):
        state.reporter.enter("heuristics")
        walk = TabuWalk(state.env, binary_model(problem, objective))
        walk.start_at(box[0])
        x = walk.best_within(min(_WORK * problem.width**2, _MOST_WORK))
        for j, definition in defined.items():
            x[j] = Rows([definition], problem.width).values(x)[0]
        state.solutions.offer(x, "tabu search")


def _without_epigraph(problem: Problem) -> tuple[Problem, dict[int, Sum]]:
    """Substitute out an epigraph variable of the objective, and return the problem and {variable: definition}.

    That must be the only continuous variable, bounded by the only nonlinear row. Otherwise return the problem and {}.
    """
    curved, own = np.flatnonzero(~problem.is_linear_row).tolist(), np.flatnonzero(~problem.integer).tolist()
    if len(curved) != 1 or len(own) != 1 or not problem.objective.is_affine:
        return problem, {}
    row, (j,) = problem.rows[curved[0]], own
    weight, cost = row.linear.get(j, 0.0), problem.objective.linear.get(j, 0.0)
    side = float((problem.row_lower if weight * cost > 0 else problem.row_upper)[curved[0]])
    if not (weight * cost and np.isfinite(side)) or j in nonlinear_variables([row]):
        return problem, {}
    definition = isolated(row, side, j)
    rows = [Sum() if index == curved[0] else other for index, other in enumerate(problem.rows)]
    return replace(
        problem, objective=problem.objective + (definition - variable(j)).scaled(cost), rows=rows,
        row_lower=np.where(problem.is_linear_row, problem.row_lower, -np.inf),
        row_upper=np.where(problem.is_linear_row, problem.row_upper, np.inf),
        lower=np.where(problem.integer, problem.lower, 0.0), upper=np.where(problem.integer, problem.upper, 0.0),
    ), {j: definition}  # fmt: skip

"""This module builds the master's model from a convex problem."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from muriqui_cli.convexity.analysis import Analysis
from muriqui_cli.expressions.rows import Rows
from muriqui_cli.master.lifting import Lifter
from muriqui_cli.master.model import MasterModel
from muriqui_cli.master.perspective import Switches
from muriqui_cli.master.terms import Terms
from muriqui_cli.master.tightening import tighten
from muriqui_cli.model.linear import LinearModel, linear_rows
from muriqui_cli.model.problem import Problem
from muriqui_cli.numerics.sparse import Box, LinearRows
from muriqui_cli.options import Options


def build_master(
    problem: Problem, analysis: Analysis, box: Box, options: Options, checkpoint: Callable[[], None] = lambda: None
) -> MasterModel:
    """Lift the objective and the convex constraints into terms, with the perspectives and tightening of the options."""
    switches = Switches(problem, *box) if options.perspective and not problem.is_linear else None
    lifter = Lifter(
        problem, analysis.curvature, options.extended, switches.is_switched if switches else lambda _: False
    )
    columns = lifter.columns
    objective = lifter.above(problem.objective.scaled(1 / problem.objective_unit)).scaled(problem.objective_unit)
    for function in analysis.constraints:
        checkpoint()
        lifter.constrain(function)
    terms = []
    for term in columns.terms:
        checkpoint()
        terms.append(switches.strengthen(term) if switches else term)

    extra = np.array(columns.column_ranges).reshape(-1, 2)
    cost = np.zeros(problem.width + len(extra))
    cost[list(objective.linear)] = list(objective.linear.values())
    linear = LinearModel(
        cost,
        objective.constant,
        np.append(box[0], extra[:, 0]),
        np.append(box[1], extra[:, 1]),
        np.append(problem.integer, np.zeros(len(extra), dtype=bool)),
        LinearRows.stack([problem.linear_rows, linear_rows(columns.rows)]),
        problem.objective_unit,
    )
    unsplit = Rows([function for function, _ in columns.unsplit], problem.width)
    epigraphs = Rows([epigraph for _, epigraph in columns.unsplit], len(cost))
    epigraph_columns = np.array(
        [columns.epigraph_columns.get(number, -1) for number in range(len(terms))], dtype=np.int64
    )
    declared_sets = [Rows([function], problem.width) for function in analysis.declared_sets]
    model = MasterModel(
        linear,
        problem.width,
        Terms(terms, problem.width),
        unsplit,
        epigraphs,
        *box,
        columns.column_values,
        epigraph_columns,
        declared_sets,
    )
    for many in (terms, columns.terms):  # freed in one go, they would block the thread that checks the time limit
        while many:
            many.pop()
    return tighten(model, options.feas_tol) if options.tighten else model

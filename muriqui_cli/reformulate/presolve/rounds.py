"""This module applies the reductions in rounds, until none is left. A round takes time linear in the nonzeros."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from muriqui_cli.expressions.expression import Sum
from muriqui_cli.model.problem import Problem
from muriqui_cli.reformulate.presolve import composites
from muriqui_cli.reformulate.presolve.columns import reduce_column
from muriqui_cli.reformulate.presolve.cone_rows import ConeRows
from muriqui_cli.reformulate.presolve.epigraphs import Epigraphs
from muriqui_cli.reformulate.presolve.postsolve import Postsolve
from muriqui_cli.reformulate.presolve.rows import RowReductions
from muriqui_cli.reformulate.presolve.safeguards import Safeguards
from muriqui_cli.reformulate.presolve.screening import Screening, screen
from muriqui_cli.reformulate.presolve.workspace import Contradiction, Workspace
from muriqui_cli.reformulate.step import Origins, Step

_MOST_ROUNDS = 30


def apply(problem: Problem, original: Problem, checkpoint: Callable[[], None]) -> Step | None:
    """Presolve the problem. Return None if nothing changes, or if a contradiction or an arithmetic error arises."""
    if problem.open_rows or problem.frame or (problem.lower > problem.upper).any():
        return None  # a part of a reformulated problem, or one that is infeasible
    model = Workspace(problem, Safeguards(problem, original))
    try:
        _reduce(model, _queue_first_visits(model, screen(problem)), checkpoint)
    except (Contradiction, ArithmeticError, ValueError):
        return None
    if not model.changes:
        return None
    reduced, columns, rows = model.reduced()
    removed = f"{max(len(problem.rows) - len(rows), 0)} row(s) and {problem.width - len(columns)} variable(s) removed"
    note = ", ".join([f"presolve: {removed}", *(f"{count} {what}" for what, count in model.counts.items() if count)])
    restore = Postsolve(problem, (np.array(model.lower), np.array(model.upper)), columns, model.definitions).restore
    return Step(reduced, note, restore, advance=lambda x: x[columns], keeps_duals=False, origins=Origins(columns, rows))


def _queue_first_visits(model: Workspace, screening: Screening) -> RowReductions:
    """Queue what the screening picked, and return the row reductions, which know the other rows as possible twins."""
    rows = list(model.rows)
    for index in screening.rows:
        model.revisit(rows[index])
    model.columns_to_visit.extend(screening.columns)
    return RowReductions(model, {key: rows[index] for index, key in screening.fingerprints.items()})


def _reduce(model: Workspace, rows: RowReductions, checkpoint: Callable[[], None]) -> None:
    """Apply all reductions to the model in rounds, until one changes nothing or the limit on rounds is reached."""
    refused: set[tuple[int, Sum]] = set()
    for _ in range(_MOST_ROUNDS):
        checkpoint()
        before = model.changes
        _reduce_linear_parts(model, rows)
        model.update_nonlinear_parts()
        ConeRows(model).rewrite()
        for row in [row for row in model.rows if row.atoms]:
            composites.take_logarithm(model, row)
        composites.fold_squared_variables(model)
        Epigraphs(model, refused).fold(checkpoint)
        if model.changes == before:
            return


def _reduce_linear_parts(model: Workspace, rows: RowReductions) -> None:
    """Visit each changed row once. Short rows and columns are cheap, and are visited whenever they change."""
    _reduce_short_rows_and_columns(model, rows)
    for row in model.take_rows_to_visit():
        if row in model.rows:
            rows.reduce(row)
    _reduce_short_rows_and_columns(model, rows)


def _reduce_short_rows_and_columns(model: Workspace, rows: RowReductions) -> None:
    """Reduce the queued rows of at most two variables and the queued columns, until none is left."""
    while model.short_rows or model.columns_to_visit:
        if model.short_rows:
            row = model.short_rows.popleft()
            if row in model.rows and row.is_linear and len(row.linear) <= 2:
                rows.reduce_short(row)
        elif (column := model.columns_to_visit.popleft()) in model.columns:
            reduce_column(model, column)

"""This module decides from a problem's structure whether SQP nodes apply to it, and whether they are likely to pay."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from muriqui_cli.expressions.expression import Sum, nonlinear_variables
from muriqui_cli.model.problem import Problem
from muriqui_cli.numerics.sparse import Box, Mask
from muriqui_cli.search.relaxations.dense_objective import Epigraph, epigraph_in
from muriqui_cli.search.relaxations.sqp.columns import Columns
from muriqui_cli.search.relaxations.sqp.diagonals import diagonal_work
from muriqui_cli.search.relaxations.sqp.model import Function, as_function

_MOST_VARIABLES = 1500
_MOST_CURVES = 8  # nonlinear rows, and also norms
_MOST_ENTRIES = 400_000  # of the linear rows that are left, as a dense matrix
_LONG_TERMS = 5  # entries in products and in squares of sums, for each column of the curves
_LEAST_FILL = 0.25  # of the Hessian; with less, the LP is sparse and dense matrices waste their work


class Structure(NamedTuple):
    """A Structure is what a dense model is built from."""

    functions: list[Function]  # the objective, and then the nonlinear rows as functions that must not be positive
    columns: Columns
    box: Box
    epigraph: Epigraph | None  # a variable whose row has become the objective
    is_dense: bool  # whether the curves tie many columns together, so that tangents to their terms are slow

    @property
    def start_work(self) -> float:
        """Return about the work of building the model, choosing its diagonals and solving its root."""
        return 2 * diagonal_work(self.columns.curved_count)


def find_structure(problem: Problem, box: Box) -> Structure | None:
    """Return the structure of a problem whose nonlinear parts are a few convex quadratics and norms.

    Return None for any other problem, for a large one, and for one with an unbounded column.
    """
    rows = np.flatnonzero(~problem.is_linear_row).tolist()
    if problem.is_linear or problem.width > _MOST_VARIABLES or len(rows) > _MOST_CURVES or problem.indicators:
        return None
    nonlinear = [problem.objective, *(problem.rows[row] for row in rows)]
    if any(atom.op != "power" for body in nonlinear for atom in body.atoms):
        return None
    is_curved = np.zeros(problem.width, dtype=bool)
    is_curved[list(nonlinear_variables(nonlinear))] = True
    bodies, epigraph = _bodies(problem, rows, np.isinf(box[1] - box[0]) & ~is_curved)
    columns = Columns(problem, box, is_curved, [epigraph.variable] if epigraph else [])
    is_bounded = np.isfinite([columns.of(box[0]), columns.of(box[1])]).all()
    if not is_bounded or len(columns.rows) * len(columns.variables) > _MOST_ENTRIES:
        return None
    functions = [function for body in bodies if (function := as_function(body))]
    if len(functions) < len(bodies) or sum(len(function.norms) for function in functions) > _MOST_CURVES:
        return None
    return Structure(functions, columns, box, epigraph, _is_dense(functions, columns))


def _bodies(problem: Problem, rows: list[int], may_go: Mask) -> tuple[list[Sum], Epigraph | None]:
    """Return the objective, and a function that must not be positive for each finite side of these rows.

    A variable of `may_go` that only carries a row into the objective is substituted out, and is returned too.
    """
    objective, epigraph, bodies = problem.objective, None, []
    for row in rows:
        found = None if epigraph else epigraph_in(problem, row)
        if found and may_go[found.variable]:
            epigraph, objective = found, found.substituted_in(objective)
            continue
        for sign, side in ((1.0, problem.row_upper[row]), (-1.0, problem.row_lower[row])):
            if np.isfinite(side):
                bodies.append(problem.rows[row].shifted(-float(side)).scaled(sign))
    return [objective, *bodies], epigraph


def _is_dense(functions: list[Function], columns: Columns) -> bool:
    """Return whether the curves' terms are long, and whether they fill a good part of the Hessian in the columns."""
    squares = [square for function in functions for part in (function.squares, *function.norms) for square in part]
    lengths = np.append([len(form.linear) for _, form in squares], columns.definitions.matrix.counts - 1)
    lengths = lengths[lengths > 1]
    products = sum(j != k for function in functions for j, k in function.polynomial.quadratic)
    has_long_terms = products + lengths.sum() > _LONG_TERMS * columns.curved_count
    return bool(has_long_terms and 2 * products + lengths @ lengths > _LEAST_FILL * columns.curved_count**2)

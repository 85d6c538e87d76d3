"""This module gives the checked kernel a known solution, against which it tests every cut, conflict and pruning.

The environment variable MURIQUI_DEBUG_SOLUTION names the JSON result of an earlier solve of the same model.
"""

from __future__ import annotations

import json
import os
from pathlib import Path

import numpy as np

from muriqui_cli.errors import ModelError
from muriqui_cli.kernel.codes import PRODUCT
from muriqui_cli.kernel.functions import value_of
from muriqui_cli.master.model import MasterModel
from muriqui_cli.numerics.sparse import Vector
from muriqui_cli.runtime.events import Note
from muriqui_cli.search.compiled.form import KernelForm
from muriqui_cli.search.shared import State

_TOLERANCE = 1e-5  # relative


def load_debug_solution(state: State, master: MasterModel, form: KernelForm) -> None:
    """Set the form's `debug_point`, if a debug solution is named and the master contains it."""
    if not (path := os.environ.get("MURIQUI_DEBUG_SOLUTION")):
        return
    try:
        values = json.loads(Path(path).read_text(encoding="utf-8"))["solution"]
        x = np.array([values[name] for name in state.model.original.variable_names], dtype=float)
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise ModelError(f"MURIQUI_DEBUG_SOLUTION={path} holds no solution of this model ({error!r})") from None
    columns = master.lift(_with_nonconvex_terms(state.model.advance(x), master))
    columns = np.where(master.linear.integer, np.rint(columns), columns)
    if _is_feasible(columns, master):
        form.debug_point = np.clip(form.reduced(columns, master.linear.cost), form.lower, form.upper)
        state.env.emit(Note("the kernel checks its search against the debug solution"))
    else:  # a reduction may keep another optimal solution instead, and a restart only those below the cutoff
        state.env.emit(Note("this master does not contain the debug solution"))


def _with_nonconvex_terms(x: Vector, master: MasterModel) -> Vector:
    """Append the columns that a spatial relaxation defines by its terms and equality rows. Any other is NaN."""
    columns = np.append(x, np.full(len(master.linear.cost) - len(x), np.nan))
    rows, terms = master.linear.rows, master.nonconvex
    equalities = rows.take(np.flatnonzero(rows.lower == rows.upper))
    matrix, unknown_before = equalities.matrix, len(columns) + 1
    while (unknown := int(np.isnan(columns[: master.width]).sum())) and unknown < unknown_before:
        unknown_before = unknown
        for code, exponent, (w, u, v) in zip(terms.codes.tolist(), terms.exponents.tolist(), terms.columns.tolist()):
            if np.isnan(columns[w]) and not np.isnan(columns[u]):
                columns[w] = columns[u] * columns[v] if code == PRODUCT else value_of(code, exponent, columns[u])
        is_unknown = np.isnan(columns[matrix.columns])
        residuals = equalities.upper - matrix @ np.nan_to_num(columns)
        solved = is_unknown & (matrix.row_sums(is_unknown) == 1)[matrix.rows]
        columns[matrix.columns[solved]] = residuals[matrix.rows[solved]] / matrix.values[solved]
    return columns[: master.width]


def _is_feasible(columns: Vector, master: MasterModel) -> bool:
    """Return whether the point meets the master's linear rows and bounds, within a relative tolerance."""
    linear, rows = master.linear, master.linear.rows
    activities = rows.matrix @ columns
    sizes = 1 + rows.matrix.row_sums(np.abs(rows.matrix.values * columns[rows.matrix.columns]))
    in_rows = np.maximum(rows.lower - activities, activities - rows.upper) <= _TOLERANCE * sizes
    in_box = np.maximum(linear.lower - columns, columns - linear.upper) <= _TOLERANCE * (1 + np.abs(columns))
    return bool(in_rows.all() and in_box.all())

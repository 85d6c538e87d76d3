"""This module finds the variable bounds and the integral rows that the kernel's separators need to know."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from muriqui_cli.numerics.precision import NEGLIGIBLE, ROUNDING
from muriqui_cli.numerics.sparse import Indices, Mask, Sparse, Vector
from muriqui_cli.search.compiled.form import KernelForm

_LARGEST_INTEGER = 1e6  # coefficient of a row whose activity counts as an integer
_LARGEST_FACTOR = 1e6  # of a variable bound


class VariableBounds(NamedTuple):
    """VariableBounds are the inequalities literal ≥ constant + factor·variable, each with an integer variable."""

    literals: Indices
    variables: Indices
    factors: Vector
    constants: Vector
    rows: Indices  # that each comes from


class RowStructure(NamedTuple):
    """A RowStructure is what kernel/cuts/vertex.py reads."""

    is_integer: Mask  # for each column, and then for each row's activity before scaling
    variable_bounds: VariableBounds
    negligible: float = NEGLIGIBLE


def row_structure(form: KernelForm) -> RowStructure:
    """Return the structure of the form's rows."""
    matrix = form.own_rows.matrix
    unscaled = matrix.values / form.own_units[matrix.rows]
    is_integral = form.integer[matrix.columns] & (unscaled == np.rint(unscaled)) & (np.abs(unscaled) < _LARGEST_INTEGER)
    return RowStructure(np.append(form.integer, matrix.row_sums(~is_integral) == 0), _variable_bounds(form))


def _variable_bounds(form: KernelForm) -> VariableBounds:
    """Return the variable bounds that the rows of two entries give, each relaxed for rounding."""
    pairs = np.flatnonzero(form.own_rows.matrix.counts == 2)
    rows, give = form.own_rows.take(pairs), NEGLIGIBLE * np.maximum(form.own_units[pairs], 1.0)
    both = Sparse.stack([rows.matrix, rows.matrix.with_values(-rows.matrix.values)])
    sides = np.append(rows.upper + give, give - rows.lower)
    finite = np.flatnonzero(np.isfinite(sides))
    matrix, sides, sources = both.take(finite), sides[finite], np.tile(pairs, 2)[finite]
    own = np.arange(len(matrix.columns))
    own = own[form.integer[matrix.columns[own ^ 1]]]  # the entries whose partner is an integer
    sizes, variables = np.abs(matrix.values[own]), matrix.columns[own ^ 1]
    factors, constants = matrix.values[own ^ 1] / sizes, -sides[own // 2] / sizes
    reach = np.maximum(np.abs(form.lower), np.abs(form.upper))[variables]
    constants -= ROUNDING * (np.abs(constants) + np.abs(factors) * reach)
    literals = 2 * matrix.columns[own] + (matrix.values[own] > 0)
    found = VariableBounds(literals, variables, factors, constants, sources[own // 2])
    is_usable = np.isfinite(constants) & (np.abs(factors) < _LARGEST_FACTOR)
    return VariableBounds(*(part[is_usable] for part in found))

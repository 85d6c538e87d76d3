"""The master as the kernel takes it: presolved, and scaled by powers of two. Neither step rounds."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from muriqui_cli.master.model import MasterModel
from muriqui_cli.model.precision import EPSILON, NEGLIGIBLE, power_of_two
from muriqui_cli.model.propagation import Box, at_most
from muriqui_cli.model.safe_bounds import CANCELLED, FAR
from muriqui_cli.model.sparse import Indices, LinearRows, Mask, Sparse, Vector, sum_by
from muriqui_cli.options import Options
from muriqui_cli.search.compiled.presolve import ONE, Form, Presolve, forms_of
from muriqui_cli.search.compiled.programs import Programs, can_run, programs_of

_LONG_ROW = 30  # entries; a longer row with several continuous columns costs much to propagate, and implies little
# Columns up to which the inverse is kept whole: always, or where the model has so many entries in each.
_SMALL, _LARGEST_DENSE, _DENSE = 220, 800, 25
_LARGEST_SCALE = 16  # as a power of two


class Precision(NamedTuple):
    feasibility: float
    integrality: float
    epsilon: float = EPSILON
    cancelled: float = CANCELLED
    far: float = FAR
    negligible: float = NEGLIGIBLE


class KernelTerms(NamedTuple):
    """See kernel/tangents.py."""

    programs: Programs
    program: Indices
    starts: Indices
    columns: Indices
    parts: Vector
    constants: Vector
    weight: Vector
    span: Vector
    edges: Vector
    step: Vector
    origin: Vector
    is_flat_at_zero: Mask


class KernelForm:
    """Its objective is the master's, less a constant, in multiples of `unit`."""

    def __init__(self, master: MasterModel, options: Options, priority: Vector | None) -> None:
        linear, terms = master.linear, master.terms
        self.is_native = np.array([can_run(shape) for shape in terms.shapes], dtype=bool)[terms.shape_numbers]
        self.needs_cuts = master.has_whole_functions or not self.is_native.all()
        self.precision = Precision(min(1e-7, options.feas_tol), options.int_tol)
        own = np.flatnonzero(self.is_native)
        part_rows = (own[:, None] + terms.count * np.arange(3)).ravel()
        forms = forms_of(linear.rows.matrix, np.zeros(0))
        forms.append({j: float(linear.cost[j]) for j in np.flatnonzero(linear.cost).tolist()})
        forms += forms_of(terms.affine_parts.take(part_rows), terms.constants.ravel()[part_rows])
        presolve = Presolve(forms, (linear.rows.lower, linear.rows.upper), (linear.lower, linear.upper), linear.integer)
        presolve.run(~master.columns_in_cuts(~self.is_native))
        self.kept = np.setdiff1d(np.arange(len(linear.cost)), list(presolve.definitions), assume_unique=True)
        self.place = np.full(len(linear.cost), -1)
        self.place[self.kept] = np.arange(len(self.kept))
        self.integer = linear.integer[self.kept]
        ranks = np.zeros(len(linear.cost))
        if priority is not None:
            ranks[: len(priority)] = priority
        self._expansion, self._constants = self._matrix(presolve.expansions())
        self.priority = ranks[self.kept]

        lower, upper = np.array(presolve.box).reshape(-1, 2)[self.kept].T
        count = len(linear.rows)
        rows = LinearRows(self._matrix(forms[:count])[0], *np.array(presolve.sides).reshape(-1, 2).T)
        rows = _binding(rows, lower, upper)
        cost, (constant,) = self._matrix(forms[count : count + 1])
        parts, constants = self._matrix(forms[count + 1 :])
        starts, columns, parts_table = _side_by_side(parts, len(self.kept))
        typical = np.abs(parts_table) * _typical_factors(master)[own].repeat(np.diff(starts), axis=0)
        self.scales = _column_scales(
            Sparse.stack([rows.matrix, Sparse(starts, columns, typical.max(axis=1))]), self.integer
        )
        self.lower, self.upper = lower / self.scales, upper / self.scales
        cost = cost.with_values(cost.values * self.scales[cost.columns])
        sizes = np.abs(cost.values)
        self.unit = power_of_two(max(2 ** np.log2(sizes).mean(), sizes.max() / 1e6)) if len(sizes) else 1.0
        self._constant = linear.offset + float(constant)
        self.offset = self._constant / self.unit
        self.objective = LinearRows(cost.with_values(cost.values / self.unit), np.array([-np.inf]), np.array([np.inf]))
        self.own_rows, self.own_units = self._scaled(rows)
        self.rows, self.row_units = LinearRows.stack([self.own_rows, self.objective]), np.append(self.own_units, 1.0)
        self.inequalities = self._inequalities(options.feas_tol)
        width, entries = len(self.kept), len(self.rows.matrix.values) + len(columns)
        self.is_dense = width <= _SMALL or (width <= _LARGEST_DENSE and entries > _DENSE * width)
        self.has_dense_terms = len(columns) > max(_DENSE * width, 10_000)
        # Every row at once, several tangents of each term, and as many cuts as may be long.
        self.most_entries = width + entries + 8 * len(columns) + self.needs_cuts * width * min(width, 500)
        runs = sorted(set(terms.shape_numbers[own].tolist()))
        self.terms = KernelTerms(
            programs_of([terms.shapes[number] for number in runs]),
            np.searchsorted(runs, terms.shape_numbers[own]),
            starts,
            columns,
            parts_table * self.scales[columns, None],
            constants,
            terms.weight[own],
            np.column_stack([terms.low, terms.high])[own],
            np.column_stack([end for level in range(3) for end in terms.edges(level)])[own],
            terms.step[own],
            terms.origin[own],
            terms.flat_at_zero[own],
        )

    def _matrix(self, forms: list[Form]) -> tuple[Sparse, Vector]:
        """In the kept columns, and the constants."""
        matrix = Sparse.from_rows(forms)
        constants = matrix.row_sums(np.where(matrix.columns == ONE, matrix.values, 0.0))
        matrix = matrix.keep_entries((matrix.columns != ONE) & (matrix.values != 0))
        return Sparse(matrix.starts, self.place[matrix.columns], matrix.values), constants

    def _scaled(self, rows: LinearRows) -> tuple[LinearRows, Vector]:
        matrix = rows.matrix.with_values(rows.matrix.values * self.scales[rows.matrix.columns])
        sizes = np.abs(matrix.values)
        largest = matrix.row_maxima(sizes)
        # Beside a big-M, the other entries must stay large enough for the tolerance to mean something.
        size = np.minimum(largest, 1e3 * np.sqrt(largest * matrix.row_minima(sizes)))
        units = 2.0 ** -np.round(np.log2(np.where(largest > 0, size, 1.0)))
        return LinearRows(matrix, rows.lower, rows.upper).scaled(units), units

    def _inequalities(self, tolerance: float) -> tuple[Sparse, Vector]:
        rows, matrix = self.own_rows, self.own_rows.matrix
        give = tolerance * self.own_units
        is_weak = (matrix.counts > _LONG_ROW) & (matrix.row_sums(~self.integer[matrix.columns]) > _LONG_ROW)
        matrix, sides = at_most(LinearRows(matrix, rows.lower - give, rows.upper + give).take(np.flatnonzero(~is_weak)))
        return Sparse.stack([matrix, self.objective.matrix]), np.append(sides, np.inf)

    def cuts(self, rows: LinearRows) -> tuple[LinearRows, Vector]:
        """Cuts of the functions that the kernel cannot evaluate, whose columns presolve has kept, with their units."""
        matrix = Sparse(rows.matrix.starts, self.place[rows.matrix.columns], rows.matrix.values)
        return self._scaled(LinearRows(matrix, rows.lower, rows.upper))

    def expanded(self, point: Vector) -> Vector:
        """As a point of the master."""
        return self._expansion @ (point * self.scales) + self._constants

    def objective_at(self, point: Vector) -> float:
        return float((self.objective.matrix @ point)[0]) * self.unit + self._constant

    def cutoff_for(self, threshold: float) -> float:
        """Whatever the kernel proves to reach this, reaches the threshold."""
        return (threshold - self._constant + self._rounding(threshold)) / self.unit if threshold < np.inf else np.inf

    def bound_from(self, bound: float) -> float:
        value = bound * self.unit + self._constant
        return value - 0.4 * self._rounding(value) if np.isfinite(value) else value

    def bound_for(self, bound: float) -> float:
        return (bound - self._constant - self._rounding(bound)) / self.unit

    def guide_from(self, x: Vector | None) -> Vector:
        """NaN where x has no value."""
        guide = np.full(len(self.kept), np.nan)
        if x is not None:
            guide[self.kept < len(x)] = x[self.kept[self.kept < len(x)]]
        return guide

    def _rounding(self, value: float) -> float:
        return 8 * EPSILON * (abs(value) + abs(self._constant))

    def literals_of(self, box: Box) -> tuple[Indices, Vector]:
        """The box's bounds on the kept integers, where they are tighter than the form's own."""
        own = np.flatnonzero(self.integer & (self.kept < len(box[0])))
        literals = np.column_stack([2 * own, 2 * own + 1]).ravel()
        values = np.column_stack([box[0][self.kept[own]], -box[1][self.kept[own]]]).ravel()
        is_tighter = values > np.column_stack([self.lower[own], -self.upper[own]]).ravel()
        return literals[is_tighter], values[is_tighter]

    def box_of(self, literals: Indices, values: Vector, root: Box) -> Box:
        bounds = np.column_stack([root[0], -root[1]])
        np.maximum.at(bounds, (self.kept[literals // 2], literals % 2), values)
        return bounds[:, 0].copy(), -bounds[:, 1] + 0.0


def _binding(rows: LinearRows, lower: Vector, upper: Vector) -> LinearRows:
    """Without the sides that the bounds imply."""
    matrix = rows.matrix
    ends = matrix.values * lower[matrix.columns], matrix.values * upper[matrix.columns]
    is_equality = (rows.lower == rows.upper) & (matrix.counts > 0)
    low = np.where((matrix.row_sums(np.minimum(*ends)) >= rows.lower) & ~is_equality, -np.inf, rows.lower)
    high = np.where((matrix.row_sums(np.maximum(*ends)) <= rows.upper) & ~is_equality, np.inf, rows.upper)
    return LinearRows(matrix, low, high).take(np.flatnonzero(np.isfinite(low) | np.isfinite(high)))


def _side_by_side(parts: Sparse, width: int) -> tuple[Indices, Indices, Vector]:
    """From rows U, S, T for one term after another, each term's columns with their three coefficients."""
    keys, position = np.unique(parts.rows // 3 * width + parts.columns, return_inverse=True)
    table = np.zeros((len(keys), 3))
    table[position, parts.rows % 3] = parts.values
    return np.searchsorted(keys, np.arange(len(parts) // 3 + 1) * width), keys % max(width, 1), table


def _typical_factors(master: MasterModel) -> Vector:
    """Of U, S and T in each term's tangents."""
    terms = master.terms
    low, high = terms.edges(0)
    ratios = np.clip(np.where(high - low < 1e4, (low + high) / 2 + 0.1 * (high - low), terms.anchor + 1), low, high)
    slopes = np.clip(np.nan_to_num(np.abs(terms.evaluate(ratios)[1])), 1e-6, 1e9)
    return np.column_stack([slopes, slopes * np.abs(ratios), np.ones(terms.count)])


def _column_scales(matrix: Sparse, integer: Mask) -> Vector:
    """Geometric scaling of the continuous columns."""
    matrix = matrix.keep_entries(matrix.values != 0)
    logs, scales = np.log2(np.abs(matrix.values)), np.zeros(len(integer))
    counts = np.maximum(np.bincount(matrix.columns, minlength=len(integer)), 1)
    for _ in range(6):
        means = matrix.row_sums(logs + scales[matrix.columns]) / np.maximum(matrix.counts, 1)
        scales = np.where(integer, 0.0, sum_by(matrix.columns, means[matrix.rows] - logs, len(integer)) / counts)
    powers: Vector = 2.0 ** np.clip(np.round(scales), -_LARGEST_SCALE, _LARGEST_SCALE)
    return powers

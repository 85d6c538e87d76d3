"""This module converts the master to the kernel's form: presolved, and scaled by powers of two. Neither step rounds.

The kernel's column j is the master's column `kept[j]` divided by `scales[j]`. Its objective is the master's, less a
constant, in multiples of `unit`. Bounds travel as *literals*: literal 2j with value v says that column j ≥ v, and
literal 2j + 1 that -column j ≥ v. The kernel reads the attributes by name.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from muriqui_cli.bounds.propagation import at_most
from muriqui_cli.bounds.safe_bounds import CANCELLED, FAR
from muriqui_cli.master.model import MasterModel
from muriqui_cli.master.terms import Terms
from muriqui_cli.numerics.precision import EPSILON, NEGLIGIBLE, power_of_two
from muriqui_cli.numerics.sparse import Box, Indices, LinearRows, Mask, Sparse, Vector, offsets, sum_by
from muriqui_cli.options import Options
from muriqui_cli.search.compiled.presolve import ONE
from muriqui_cli.search.compiled.programs import Programs, can_run, programs_of
from muriqui_cli.search.compiled.reduction import Reduction
from muriqui_cli.subsolvers.lp import LP_FEASIBILITY

_LONG_ROW = 30  # entries; a longer row with several continuous columns costs much to propagate, and implies little
# Columns up to which the inverse is kept as a dense matrix: always, or where the model has so many entries in each.
_ALWAYS_DENSE_COLUMNS, _MOST_DENSE_COLUMNS, _DENSE_COLUMN_ENTRIES = 220, 800, 25
_SEEDED_COLUMNS, _SEED_ENTRIES = 1500, 2  # columns beyond which seeds pay, if the terms have so few entries for each
_MOST_SEEDS, _SEEDS = 9, 20_000  # of a term, and of all terms beyond three each
_BOUNDS_WEIGHT = 0.7  # a column is scaled by this power of its size, between no scaling and a range of one
_LARGEST_SCALE = 16  # as a power of two


class Precision(NamedTuple):
    """Precision holds the tolerances and the rounding constants that the kernel works with."""

    feasibility: float
    integrality: float
    epsilon: float = EPSILON
    cancelled: float = CANCELLED
    far: float = FAR
    negligible: float = NEGLIGIBLE


class KernelTerms(NamedTuple):
    """KernelTerms holds the convex terms T ≥ S·f(U/S) as the arrays that kernel/nonlinear_cuts.py reads."""

    programs: Programs
    program: Indices
    starts: Indices
    columns: Indices
    parts: Vector
    constants: Vector
    weight: Vector
    interval: Vector
    ratio_limits: Vector
    step: Vector
    origin: Vector
    is_flat_at_zero: Mask
    is_cone: Mask
    cost: Vector


class KernelAllocations(NamedTuple):
    """KernelAllocations holds the projected allocations as the arrays that kernel/allocations.py reads."""

    starts: Indices
    switches: Indices
    numbers: Vector
    columns: Indices
    scales: Vector
    sides: Vector
    prices: Vector


class KernelForm:
    """A KernelForm is the model that a kernel is built from. It maps points and bounds to and from the master."""

    def __init__(self, master: MasterModel, options: Options, priority: Vector | None) -> None:
        """Reduce and scale the master, and lay out its rows and terms as the kernel's arrays."""
        terms = master.terms
        self.is_native = np.array([can_run(shape) for shape in terms.shapes], dtype=bool)[terms.shape_numbers]
        self.needs_cuts = master.has_unsplit_functions or not self.is_native.all()
        self.precision = Precision(min(LP_FEASIBILITY, options.feas_tol), options.int_tol)
        reduced = self._reduced = Reduction(master, self.is_native, not self.needs_cuts)
        self.kept, self.integer, self.own_terms = reduced.kept, reduced.integer, reduced.own_terms
        ranks = np.zeros(len(reduced.place))
        if priority is not None:
            ranks[: len(priority)] = priority
        self.priority = ranks[self.kept]
        width = len(self.kept)
        starts, columns, parts = _terms_by_column(reduced.parts, width)
        typical = np.abs(parts) * _typical_factors(master)[self.own_terms].repeat(np.diff(starts), axis=0)
        tangents = Sparse(starts, columns, typical.max(axis=1))
        self.scales = _column_scales(
            Sparse.stack([reduced.rows.matrix, tangents, _typical_cuts(reduced)]), self.integer
        )
        inputs = master.nonconvex.inputs
        inputs = inputs.take(self.kept[self.kept < len(inputs)]).renumbered(reduced.place)
        self.nonconvex = master.nonconvex._replace(columns=reduced.place[master.nonconvex.columns], inputs=inputs)
        self.local = self.integer.copy()  # the columns whose bounds vary between nodes
        self.local[self.nonconvex.columns] = self.local[inputs.columns] = True
        self.is_spatial = master.is_spatial
        if self.is_spatial:
            self._scale_by_bounds()
        self.lower, self.upper = reduced.lower / self.scales, reduced.upper / self.scales
        self._set_objective(reduced.cost.with_values(reduced.cost.values * self.scales[reduced.cost.columns]))
        self.own_rows, self.own_units = self._scaled(reduced.rows)
        self.rows, self.row_units = LinearRows.stack([self.own_rows, self.objective]), np.append(self.own_units, 1.0)
        self.inequalities = self._inequalities(options.feas_tol)
        self.terms = self._kernel_terms(terms, starts, columns, parts * self.scales[columns, None])
        self.allocations = self._kernel_allocations()
        curved = len(columns) + len(self.allocations.switches) + self.nonconvex.columns.size
        entries = len(self.rows.matrix.values) + curved
        self.is_dense = width <= _ALWAYS_DENSE_COLUMNS or (
            width <= _MOST_DENSE_COLUMNS and entries > _DENSE_COLUMN_ENTRIES * width
        )
        self.may_have_products = self.is_spatial  # also set for a rewritten model
        self.debug_point: Vector | None = None  # a feasible point, which the checked build must not cut off
        self.term_pattern = self._term_pattern()
        self.curved_entries = len(columns)
        self.has_dense_terms = len(columns) > max(_DENSE_COLUMN_ENTRIES * width, 10_000)
        # Without seeds, a large LP spends many pivots on finding each term's range again and again.
        wants_seeds = width > _SEEDED_COLUMNS and 0 < len(columns) < _SEED_ENTRIES * width
        self.seeds_of_a_term = min(_SEEDS // len(self.own_terms) + 3, _MOST_SEEDS) if wants_seeds else 0
        # Of a basis: every row at once, several tangents of each term, and as many cuts as may be long.
        self.most_entries = width + entries + 30 * curved + width * min(width, 500 if self.needs_cuts else 100)
        # The room in the cut pool. Cuts from Python may be dense, and a basis may consist of them.
        self.most_cuts = 3 * width + 500 + self.seeds_of_a_term * len(self.own_terms)
        self.most_cut_entries = 40 * width + 20_000 + (4 * width * min(width, 500) if self.needs_cuts else 0)
        self.most_entries += 40 * width + 20_000

    def _scale_by_bounds(self) -> None:
        """Rescale the bounded continuous columns by their bounds, from which an estimator's slopes follow."""
        reduced = self._reduced
        sizes = np.maximum(np.abs(reduced.lower), np.abs(reduced.upper))
        sizes = np.minimum(sizes, np.maximum(reduced.upper - reduced.lower, 1e-3 * sizes))
        is_known = ~self.integer & (sizes > 0) & (sizes < np.inf)
        powers = np.round(np.log2(np.where(is_known, sizes, 1.0)) * _BOUNDS_WEIGHT)
        self.scales = np.where(is_known, 2.0 ** np.clip(powers, -_LARGEST_SCALE, _LARGEST_SCALE), self.scales)

    def _set_objective(self, cost: Sparse) -> None:
        """Choose the objective's `unit`, a power of two near its typical cost, and store the scaled objective row."""
        sizes = np.abs(cost.values)
        self.unit = power_of_two(max(2 ** np.log2(sizes).mean(), sizes.max() / 1e6)) if len(sizes) else 1.0
        self._constant = self._reduced.constant
        self.offset = self._constant / self.unit
        self.objective = LinearRows(cost.with_values(cost.values / self.unit), np.array([-np.inf]), np.array([np.inf]))

    def _kernel_terms(self, terms: Terms, starts: Indices, columns: Indices, parts: Vector) -> KernelTerms:
        """Pack the terms that the kernel evaluates, given each one's columns and their coefficients in U, S and T."""
        own = self.own_terms
        shapes = sorted(set(terms.shape_numbers[own].tolist()))
        return KernelTerms(
            programs_of([terms.shapes[number] for number in shapes]),
            np.searchsorted(shapes, terms.shape_numbers[own]),
            starts,
            columns,
            parts,
            self._reduced.part_constants,
            terms.weight[own],
            np.column_stack([terms.low, terms.high])[own],
            np.column_stack([end for level in range(3) for end in terms.ratio_limits(level)])[own]
            if len(own)
            else np.zeros(0),
            terms.step[own],
            terms.origin[own],
            terms.flat_at_zero[own],
            terms.is_cone[own],
            self._costs_of_epigraphs(Sparse(starts, columns, parts[:, 2])),
        )

    def _costs_of_epigraphs(self, epigraphs: Sparse) -> Vector:
        """Return the cost of raising each T that is a single column, and zero for any other."""
        epigraphs = epigraphs.keep_entries(epigraphs.values != 0)
        costs = self.objective.matrix.dense(len(self.kept))[0]
        return np.where(
            epigraphs.counts == 1, np.maximum(epigraphs.row_sums(costs[epigraphs.columns] / epigraphs.values), 0.0), 0.0
        )

    def _kernel_allocations(self) -> KernelAllocations:
        """Pack the allocations, whose cost columns are the last of the kernel's."""
        allocations = self._reduced.allocations
        table = np.array([member for allocation in allocations for member in allocation.members]).reshape(-1, 8)
        columns = np.arange(len(self.kept) - len(allocations), len(self.kept))
        return KernelAllocations(
            offsets([len(allocation.members) for allocation in allocations]),
            self._reduced.place[table[:, 0].astype(np.int64)],
            table[:, 1:],
            columns,
            self.scales[columns],
            np.array([allocation.sides for allocation in allocations]),
            np.array([allocation.price_range() for allocation in allocations]).reshape(-1, 2),
        )

    def _term_pattern(self) -> Sparse:
        """Return a matrix with the columns of each convex term, allocation and estimator, in the kernel's order."""
        terms, allocations = self.terms, self.allocations
        allocated = np.insert(allocations.switches, allocations.starts[:-1], allocations.columns)
        counts = [np.diff(terms.starts), np.diff(allocations.starts) + 1, np.full(2 * len(self.nonconvex.codes), 3)]
        columns = np.concatenate([terms.columns, allocated, self.nonconvex.columns.repeat(2, axis=0).ravel()])
        return Sparse(offsets(np.concatenate(counts)), columns, np.ones(len(columns))).keep_entries(columns >= 0)

    def _scaled(self, rows: LinearRows) -> tuple[LinearRows, Vector]:
        """Return the rows in the scaled columns, each multiplied by a power of two, and those multipliers."""
        matrix = rows.matrix.with_values(rows.matrix.values * self.scales[rows.matrix.columns])
        sizes = np.abs(matrix.values)
        largest = matrix.row_maxima(sizes)
        # Beside a big-M, the other entries must stay large enough for the tolerance to mean something.
        size = np.minimum(largest, 1e3 * np.sqrt(largest * matrix.row_minima(sizes)))
        units = 2.0 ** -np.round(np.log2(np.where(largest > 0, size, 1.0)))
        return LinearRows(matrix, rows.lower, rows.upper).scaled(units), units

    def _inequalities(self, tolerance: float) -> tuple[Sparse, Vector]:
        """Return the rows to propagate as A·x ≤ b, loosened by the tolerance, with the objective last.

        Rows with many continuous columns are left out.
        """
        rows, matrix = self.own_rows, self.own_rows.matrix
        give = tolerance * self.own_units
        is_weak = (matrix.counts > _LONG_ROW) & (matrix.row_sums(~self.integer[matrix.columns]) > _LONG_ROW)
        matrix, sides = at_most(LinearRows(matrix, rows.lower - give, rows.upper + give).take(np.flatnonzero(~is_weak)))
        return Sparse.stack([matrix, self.objective.matrix]), np.append(sides, np.inf)

    def cuts(self, rows: LinearRows) -> tuple[LinearRows, Vector]:
        """Return cuts of the master in the kernel's columns and scale, with each row's multiplier.

        Presolve must have kept their columns, as it does for the functions that the kernel cannot evaluate.
        """
        matrix = Sparse(rows.matrix.starts, self._reduced.place[rows.matrix.columns], rows.matrix.values)
        return self._scaled(LinearRows(matrix, rows.lower, rows.upper))

    def expanded(self, point: Vector) -> Vector:
        """Return a point of the kernel as a point of the master."""
        return self._reduced.expanded(point * self.scales)

    def reduced(self, columns: Vector, cost: Vector) -> Vector:
        """Return a point of the master, whose objective has this cost vector, in the kernel's columns."""
        totals = [cost[allocation.columns] @ columns[allocation.columns] for allocation in self._reduced.allocations]
        point: Vector = np.append(columns, totals)[self.kept] / self.scales
        return point

    def objective_at(self, point: Vector) -> float:
        """Return the master's objective value at a point of the kernel."""
        return float((self.objective.matrix @ point)[0]) * self.unit + self._constant

    def cutoff_for(self, threshold: float) -> float:
        """Convert a cutoff to the kernel's units, rounded up so that a node that reaches it also
        reaches the threshold.
        """
        return (threshold - self._constant + self._rounding(threshold)) / self.unit if threshold < np.inf else np.inf

    def bound_from(self, bound: float) -> float:
        """Convert a lower bound from the kernel's units to the master's, rounded down."""
        value = bound * self.unit + self._constant
        return value - 0.4 * self._rounding(value) if np.isfinite(value) else value

    def bound_for(self, bound: float) -> float:
        """Convert a lower bound from the master's units to the kernel's, rounded down."""
        return (bound - self._constant - self._rounding(bound)) / self.unit

    def guide_from(self, x: Vector | None) -> Vector:
        """Return x in the kernel's columns, to guide its branching, with NaN where x has no value."""
        guide = np.full(len(self.kept), np.nan)
        if x is not None:
            guide[self.kept < len(x)] = x[self.kept[self.kept < len(x)]]
        guide /= self.scales
        return guide

    def _rounding(self, value: float) -> float:
        """Return a bound on the rounding error of converting this objective value between units."""
        return 8 * EPSILON * (abs(value) + abs(self._constant))

    def literals_of(self, box: Box) -> tuple[Indices, Vector]:
        """Return the literals and values of the box's bounds on local columns, where they are tighter
        than the form's.
        """
        own = np.flatnonzero(self.local & (self.kept < len(box[0])))
        literals = np.column_stack([2 * own, 2 * own + 1]).ravel()
        values = np.column_stack([box[0][self.kept[own]], -box[1][self.kept[own]]]).ravel() / self.scales[literals // 2]
        is_tighter = values > np.column_stack([self.lower[own], -self.upper[own]]).ravel()
        return literals[is_tighter], values[is_tighter]

    def box_of(self, literals: Indices, values: Vector, root: Box) -> Box:
        """Return the root box, in the master's columns, tightened by the kernel's literals with these values."""
        bounds = np.column_stack([root[0], -root[1]])
        np.maximum.at(bounds, (self.kept[literals // 2], literals % 2), values * self.scales[literals // 2])
        return bounds[:, 0].copy(), -bounds[:, 1] + 0.0


def _typical_cuts(reduced: Reduction) -> Sparse:
    """Return a row of typical coefficients for each allocation's Benders cuts, for scaling the columns."""
    first = len(reduced.kept) - len(reduced.allocations)
    return Sparse.from_rows(
        [
            {
                first + k: 1.0,
                **{int(reduced.place[m.switch]): m.largest_cost for m in allocation.members if m.switch != ONE},
            }
            for k, allocation in enumerate(reduced.allocations)
        ]
    )


def _terms_by_column(parts: Sparse, width: int) -> tuple[Indices, Indices, Vector]:
    """Regroup the rows U, S and T of each term by column.

    Return where each term starts, its columns, and a table of each column's three coefficients.
    """
    keys, position = np.unique(parts.rows // 3 * width + parts.columns, return_inverse=True)
    table = np.zeros((len(keys), 3))
    table[position, parts.rows % 3] = parts.values
    return np.searchsorted(keys, np.arange(len(parts) // 3 + 1) * width), keys % max(width, 1), table


def _typical_factors(master: MasterModel) -> Vector:
    """Return the typical magnitudes of the factors of U, S and T in each term's tangents, one row for each term."""
    terms = master.terms
    low, high = terms.ratio_limits(0)
    ratios = np.clip(np.where(high - low < 1e4, (low + high) / 2 + 0.1 * (high - low), terms.anchor + 1), low, high)
    slopes = np.clip(np.nan_to_num(np.abs(terms.evaluate(ratios)[1])), 1e-6, 1e9)
    return np.column_stack([slopes, slopes * np.abs(ratios), np.ones(terms.count)])


def _column_scales(matrix: Sparse, integer: Mask) -> Vector:
    """Return a power of two for each continuous column by geometric scaling, and one for each integer column."""
    matrix = matrix.keep_entries(matrix.values != 0)
    logs, scales = np.log2(np.abs(matrix.values)), np.zeros(len(integer))
    counts = np.maximum(np.bincount(matrix.columns, minlength=len(integer)), 1)
    for _ in range(6):
        means = matrix.row_sums(logs + scales[matrix.columns]) / np.maximum(matrix.counts, 1)
        scales = np.where(integer, 0.0, sum_by(matrix.columns, means[matrix.rows] - logs, len(integer)) / counts)
    powers: Vector = 2.0 ** np.clip(np.round(scales), -_LARGEST_SCALE, _LARGEST_SCALE)
    return powers

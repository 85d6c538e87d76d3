"""This module has a row-wise sparse matrix, since importing scipy.sparse takes longer than an entire small solve."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cached_property
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from muriqui_cli.runtime.record import record

Vector = NDArray[np.floating[Any]]
Indices = NDArray[np.integer[Any]]
Mask = NDArray[np.bool_]
Box = tuple[Vector, Vector]  # lower and upper bounds


def offsets(counts: Sequence[int] | Indices) -> Indices:
    """Return the starts of consecutive groups of these sizes, followed by their total."""
    starts = np.zeros(len(counts) + 1, dtype=np.int64)
    np.cumsum(counts, out=starts[1:])
    return starts


def sum_by(groups: Indices, values: Vector | Mask, count: int) -> Vector:
    """Return the sum of the values in each of `count` groups, where values[k] belongs to groups[k]."""
    return np.bincount(groups, values, count).astype(float, copy=False)


@record
class Sparse:
    """A Sparse is a matrix in compressed sparse row (CSR) form. It does not store its number of columns."""

    starts: Indices
    columns: Indices
    values: Vector

    @classmethod
    def from_rows(cls, rows: Sequence[Mapping[int, float]]) -> Sparse:
        """Build the matrix from one {column: value} mapping for each row."""
        starts = offsets([len(row) for row in rows])
        columns = np.fromiter(chain.from_iterable(rows), np.int64, int(starts[-1]))
        values = np.fromiter(chain.from_iterable([row.values() for row in rows]), float, int(starts[-1]))
        return cls(starts, columns, values)

    @classmethod
    def from_triplets(cls, rows: Indices, columns: Indices, values: Vector, shape: tuple[int, int]) -> Sparse:
        """Build the matrix with values[k] at (rows[k], columns[k]). Repeated entries add up."""
        width = max(shape[1], 1)
        keys, position = np.unique(rows.astype(np.int64) * width + columns, return_inverse=True)
        starts = offsets(np.bincount(keys // width, minlength=shape[0]))
        return cls(starts, keys % width, sum_by(position, values, len(keys)))

    @classmethod
    def stack(cls, blocks: Sequence[Sparse]) -> Sparse:
        """Return the matrix that has the rows of all blocks, in order."""
        return cls(
            offsets(np.concatenate([block.counts for block in blocks])),
            np.concatenate([block.columns for block in blocks]),
            np.concatenate([block.values for block in blocks]),
        )

    def __len__(self) -> int:
        return len(self.starts) - 1

    @cached_property
    def counts(self) -> Indices:
        """Return the number of entries in each row."""
        return self.starts[1:] - self.starts[:-1]

    @cached_property
    def rows(self) -> Indices:
        """Return the row of each entry."""
        return np.arange(len(self)).repeat(self.counts)

    def row_sums(self, entries: Vector | Mask) -> Vector:
        """Return each row's sum of `entries`, which has one number for each stored entry."""
        return sum_by(self.rows, entries, len(self))

    def row_maxima(self, entries: Vector) -> Vector:
        """Return each row's largest of the non-negative `entries`, or zero for an empty row."""
        largest = np.zeros(len(self))
        np.maximum.at(largest, self.rows, entries)
        return largest

    def row_minima(self, entries: Vector) -> Vector:
        """Return each row's least of `entries`, or infinity for an empty row."""
        least = np.full(len(self), np.inf)
        np.minimum.at(least, self.rows, entries)
        return least

    def with_values(self, values: Vector) -> Sparse:
        """Return a matrix with the same sparsity pattern and these values."""
        return Sparse(self.starts, self.columns, values)

    def dense(self, width: int) -> Vector:
        matrix = np.zeros((len(self), width))
        matrix[self.rows, self.columns] = self.values
        return matrix

    def __matmul__(self, x: Vector) -> Vector:
        return self.row_sums(self.values * x[self.columns])

    def entries_of(self, rows: Indices) -> tuple[Indices, Indices]:
        """Return the row starts of the matrix made of these rows, and the positions of its entries in this one."""
        counts = self.counts[rows]
        starts = offsets(counts)
        return starts, np.arange(starts[-1]) + (self.starts[rows] - starts[:-1]).repeat(counts)

    def take(self, rows: Indices) -> Sparse:
        """Return the matrix made of these rows."""
        starts, entries = self.entries_of(rows)
        return Sparse(starts, self.columns[entries], self.values[entries])

    def renumbered(self, place: Indices) -> Sparse:
        """Return the matrix with column j at place[j], and without the columns whose place is negative."""
        kept = self.keep_entries(place[self.columns] >= 0)
        return Sparse(kept.starts, place[kept.columns], kept.values)

    def keep_entries(self, keep: Mask) -> Sparse:
        """Return the matrix with all its rows, but only the entries that `keep` marks."""
        return Sparse(offsets(np.bincount(self.rows[keep], minlength=len(self))), self.columns[keep], self.values[keep])


@record
class LinearRows:
    """LinearRows are the constraints lower ≤ matrix·x ≤ upper."""

    matrix: Sparse
    lower: Vector
    upper: Vector

    @classmethod
    def stack(cls, blocks: Sequence[LinearRows]) -> LinearRows:
        """Return the rows of all blocks, in order."""
        return cls(
            Sparse.stack([block.matrix for block in blocks]),
            np.concatenate([block.lower for block in blocks]),
            np.concatenate([block.upper for block in blocks]),
        )

    def __len__(self) -> int:
        return len(self.lower)

    def scaled(self, factors: Vector) -> LinearRows:
        """Return the rows, each multiplied by its positive factor."""
        matrix = self.matrix.with_values(self.matrix.values * factors[self.matrix.rows])
        return LinearRows(matrix, self.lower * factors, self.upper * factors)

    def take(self, rows: Indices) -> LinearRows:
        """Return the rows with these indices."""
        return LinearRows(self.matrix.take(rows), self.lower[rows], self.upper[rows])


NO_ROWS = LinearRows(Sparse.from_rows([]), np.zeros(0), np.zeros(0))

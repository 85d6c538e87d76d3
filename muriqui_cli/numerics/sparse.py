"""A row-wise sparse matrix. scipy.sparse would serve, but importing it takes longer than a whole small solve."""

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
    starts = np.zeros(len(counts) + 1, dtype=np.int64)
    np.cumsum(counts, out=starts[1:])
    return starts


def sum_by(groups: Indices, values: Vector | Mask, count: int) -> Vector:
    return np.bincount(groups, values, count).astype(float, copy=False)


@record
class Sparse:
    starts: Indices
    columns: Indices
    values: Vector

    @classmethod
    def from_rows(cls, rows: Sequence[Mapping[int, float]]) -> Sparse:
        starts = offsets([len(row) for row in rows])
        columns = np.fromiter(chain.from_iterable(rows), np.int64, int(starts[-1]))
        values = np.fromiter(chain.from_iterable([row.values() for row in rows]), float, int(starts[-1]))
        return cls(starts, columns, values)

    @classmethod
    def from_triplets(cls, rows: Indices, columns: Indices, values: Vector, shape: tuple[int, int]) -> Sparse:
        """Repeated entries add up."""
        width = max(shape[1], 1)
        keys, position = np.unique(rows.astype(np.int64) * width + columns, return_inverse=True)
        starts = offsets(np.bincount(keys // width, minlength=shape[0]))
        return cls(starts, keys % width, sum_by(position, values, len(keys)))

    @classmethod
    def stack(cls, blocks: Sequence[Sparse]) -> Sparse:
        return cls(
            offsets(np.concatenate([block.counts for block in blocks])),
            np.concatenate([block.columns for block in blocks]),
            np.concatenate([block.values for block in blocks]),
        )

    def __len__(self) -> int:
        return len(self.starts) - 1

    @cached_property
    def counts(self) -> Indices:
        return self.starts[1:] - self.starts[:-1]

    @cached_property
    def rows(self) -> Indices:
        """The row of each entry."""
        return np.arange(len(self)).repeat(self.counts)

    def row_sums(self, entries: Vector | Mask) -> Vector:
        return sum_by(self.rows, entries, len(self))

    def row_maxima(self, entries: Vector) -> Vector:
        """The largest of each row's non-negative entries."""
        largest = np.zeros(len(self))
        np.maximum.at(largest, self.rows, entries)
        return largest

    def row_minima(self, entries: Vector) -> Vector:
        """Infinite for an empty row."""
        least = np.full(len(self), np.inf)
        np.minimum.at(least, self.rows, entries)
        return least

    def with_values(self, values: Vector) -> Sparse:
        return Sparse(self.starts, self.columns, values)

    def dense(self, width: int) -> Vector:
        matrix = np.zeros((len(self), width))
        matrix[self.rows, self.columns] = self.values
        return matrix

    def __matmul__(self, x: Vector) -> Vector:
        return self.row_sums(self.values * x[self.columns])

    def entries_of(self, rows: Indices) -> tuple[Indices, Indices]:
        """The row starts and the entry positions of the matrix made of these rows."""
        counts = self.counts[rows]
        starts = offsets(counts)
        return starts, np.arange(starts[-1]) + (self.starts[rows] - starts[:-1]).repeat(counts)

    def take(self, rows: Indices) -> Sparse:
        starts, entries = self.entries_of(rows)
        return Sparse(starts, self.columns[entries], self.values[entries])

    def renumbered(self, place: Indices) -> Sparse:
        """Return the matrix with column j at place[j], and without the columns whose place is negative."""
        kept = self.keep_entries(place[self.columns] >= 0)
        return Sparse(kept.starts, place[kept.columns], kept.values)

    def keep_entries(self, keep: Mask) -> Sparse:
        return Sparse(offsets(np.bincount(self.rows[keep], minlength=len(self))), self.columns[keep], self.values[keep])


@record
class LinearRows:
    """lower ≤ matrix·x ≤ upper."""

    matrix: Sparse
    lower: Vector
    upper: Vector

    @classmethod
    def stack(cls, blocks: Sequence[LinearRows]) -> LinearRows:
        return cls(
            Sparse.stack([block.matrix for block in blocks]),
            np.concatenate([block.lower for block in blocks]),
            np.concatenate([block.upper for block in blocks]),
        )

    def __len__(self) -> int:
        return len(self.lower)

    def scaled(self, factors: Vector) -> LinearRows:
        """Each row times its positive factor."""
        matrix = self.matrix.with_values(self.matrix.values * factors[self.matrix.rows])
        return LinearRows(matrix, self.lower * factors, self.upper * factors)

    def take(self, rows: Indices) -> LinearRows:
        return LinearRows(self.matrix.take(rows), self.lower[rows], self.upper[rows])


NO_ROWS = LinearRows(Sparse.from_rows([]), np.zeros(0), np.zeros(0))

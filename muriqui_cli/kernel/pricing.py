"""Moves the vertex, and chooses the entering constraint: the one with the largest squared violation over its weight.

A constraint's weight measures the length of its `alpha`. It is either a Devex estimate, or the dual steepest-edge
weight of Forrest and Goldfarb, as pricing_choice.py decides.

The bounds and rows are grouped in chunks, each of which remembers its highest score. A pivot computes new scores only
in the chunks whose activities it changes, and the choice looks only at the chunks that hold a violation.
"""

from typing import Final

from muriqui_cli.kernel.changes import CHUNK, CHUNK_SHIFT, Changes, ChunkFlags, chunk_count
from muriqui_cli.kernel.memory import Memory
from muriqui_cli.kernel.native import Doubles, Ints, Unaliased, Words, native, sort_key
from muriqui_cli.kernel.rows import Rows
from muriqui_cli.kernel.vectors import SparseVector, fill
from muriqui_cli.kernel.work import WorkCounter

LEAST_EDGE_WEIGHT: Final = 1e-4  # rounding could otherwise make a weight negative
_COLUMN_WORK: Final = 8  # of visiting a column, beside one for each entry


@native
class Pricing:
    """Works on the basis's activities and sides, whose arrays are padded to a multiple of the chunk size."""

    _work: WorkCounter
    _rows: Rows
    _width: int
    _tolerance: float
    _activity: Doubles
    _lower: Doubles
    _upper: Doubles
    _direction: Doubles  # zero between uses
    _outdated: ChunkFlags  # the chunks whose scores must be computed again
    _has_outdated: bool
    _products: Doubles  # from `set_products`, and else zero
    _has_products: ChunkFlags
    _is_exact: bool  # whether the next `move` has them
    _highest: Words  # the `sort_key` of each chunk's highest score
    _violated: Ints  # a list of chunks, among which are all that hold a violation
    _violated_count: int
    _is_listed: Ints
    _scores: Doubles
    weights: Doubles
    changes: Changes  # of the activities and sides

    def __init__(self, memory: Memory, counter: WorkCounter, rows: Rows, width: int, tolerance: float) -> None:
        self._work, self._rows, self._width, self._tolerance = counter, rows, width, tolerance
        size = width + rows.capacity + CHUNK
        self._direction = memory.doubles(size)
        self._products, self._has_products = memory.doubles(size), ChunkFlags(memory, size)
        self._scores = memory.doubles(size)
        self.weights = memory.doubles(size)
        self._outdated, self.changes = ChunkFlags(memory, size), Changes(memory, size)
        self._highest = memory.words(chunk_count(size))
        self._violated = memory.ints(chunk_count(size) + 1)
        self._is_listed = memory.ints(chunk_count(size))

    @native
    def attach(self, activity: Doubles, lower: Doubles, upper: Doubles) -> None:
        """Keep pointers to the basis's arrays."""
        self._activity, self._lower, self._upper = activity, lower, upper

    @native
    def touch(self, member: int) -> None:
        """Record that the activity or a side of this bound or row has been changed from outside."""
        self._outdated.flags[member >> CHUNK_SHIFT] = self._has_outdated = True
        self.changes.mark(member)

    @native
    def set_tolerance(self, tolerance: float) -> None:
        """Set the violation up to which a bound or row is not chosen."""
        self._tolerance = tolerance
        for chunk in range(chunk_count(self._width + self._rows.count)):
            self._outdated.flags[chunk] = self._has_outdated = True

    @native
    def reset_from(self, first: int) -> None:
        """Set the weights of this member and all later ones to one, and record that these members have changed."""
        end = CHUNK * chunk_count(self._width + self._rows.count)
        fill(self.weights + first, 1.0, end - first)
        for chunk in range(first >> CHUNK_SHIFT, end >> CHUNK_SHIFT):
            self.touch(CHUNK * chunk)

    @native
    def _rescore(self, chunk: int) -> None:
        """Compute a chunk's scores, and list it if it holds a violation."""
        first = CHUNK * chunk
        highest = _score(
            self._scores + first,
            self._activity + first,
            self._lower + first,
            self._upper + first,
            self.weights + first,
            self._tolerance,
        )
        is_new: bool = (highest > 0) & (self._is_listed[chunk] == 0)
        self._highest[chunk], self._violated[self._violated_count] = highest, chunk
        self._is_listed[chunk] |= is_new
        self._violated_count += is_new

    @native
    def most_violated(self) -> int:
        """Return the index of the bound or row with the highest score, or -1 if all hold."""
        size = self._width + self._rows.count
        if self._has_outdated:
            self._has_outdated = False
            count = self._outdated.take(size)
            for k in range(count):
                self._rescore(self._outdated.listed[k])
            self._work.spent += 12 * count + 0.004 * size
        most: int = 0
        member: int = -1
        kept: int = 0
        for k in range(self._violated_count):
            chunk: int = self._violated[k]
            highest: int = self._highest[chunk] if CHUNK * chunk < size else 0
            member = CHUNK * chunk if highest > most else member
            most = max(most, highest)
            self._violated[kept], self._is_listed[chunk] = chunk, highest > 0
            kept += highest > 0
        self._work.spent += 25 + 1.5 * self._violated_count
        self._violated_count = kept
        while member >= 0 and sort_key(self._scores[member]) != most:
            member += 1
        return member

    @native
    def exclude(self, member: int) -> None:
        """Keep `most_violated` from returning this member until `include_all` is called."""
        self._scores[member], self._outdated.flags[member >> CHUNK_SHIFT] = 0.0, True
        most: int = 0
        for k in range(member - member % CHUNK, member - member % CHUNK + CHUNK):
            most = max(most, sort_key(self._scores[k]))
        self._highest[member >> CHUNK_SHIFT] = most

    @native
    def include_all(self) -> None:
        """Undo all calls of `exclude`."""
        self._has_outdated = True

    @native
    def _multiply(self, vector: SparseVector, target: Doubles, touched: ChunkFlags) -> None:
        """Put the product of each bound and row with a packed vector into the zeroed target, and flag the chunks."""
        flags, width = touched.flags, self._width
        starts, rows, values = self._rows.column_start, self._rows.column_row, self._rows.column_value
        work = _COLUMN_WORK * vector.count
        for k in range(vector.count):
            variable = vector.indices[k]
            target[variable], flags[variable >> CHUNK_SHIFT] = vector.values[k], True
            work += starts[variable + 1] - starts[variable]
        if work > starts[width]:  # one flat pass over all entries has no branches to mispredict
            columns, products = self._rows.column_of, target + width
            for entry in range(starts[width]):
                products[rows[entry]] += values[entry] * target[columns[entry]]
            for chunk in range(width >> CHUNK_SHIFT, chunk_count(width + self._rows.count)):
                flags[chunk] = True
            self._work.spent += 2 * vector.count + 0.7 * starts[width]
            return
        for k in range(vector.count):
            variable, rate = vector.indices[k], vector.values[k]
            for entry in range(starts[variable], starts[variable + 1]):
                member: int = width + rows[entry]
                target[member] += rate * values[entry]
                flags[member >> CHUNK_SHIFT] = True
        self._work.spent += work

    @native
    def set_products(self, tau: SparseVector) -> None:
        """Compute the product of each bound and row with this packed vector.

        The next `move` then updates steepest-edge weights, and not Devex weights.
        """
        self._multiply(tau, self._products, self._has_products)
        self._is_exact = True

    @native
    def move(self, column: SparseVector, step: float, weight: float) -> None:
        """Move the vertex by `step` along the column, and update the activities, the weights and the scores.

        `weight` is that of the entering constraint.
        """
        direction, width = self._direction, self._width
        self._multiply(column, direction, self._outdated)
        count = self._outdated.take(width + self._rows.count)
        for k in range(count):
            first: int = CHUNK * self._outdated.listed[k]
            if self._is_exact:
                _advance_exactly(
                    self._activity + first,
                    self.weights + first,
                    direction + first,
                    self._products + first,
                    step,
                    weight,
                )
            else:
                _advance(self._activity + first, self.weights + first, direction + first, step, weight)
            self._rescore(first >> CHUNK_SHIFT)
            self.changes.mark(first)
        if self._is_exact:
            self._is_exact = False
            for k in range(self._has_products.take(width + self._rows.count)):
                fill(self._products + CHUNK * self._has_products.listed[k], 0.0, CHUNK)
        self._has_outdated = False
        self._work.spent += 60 + 18 * count + 0.004 * (width + self._rows.count)


@native
def _advance(activity: Unaliased, weights: Unaliased, direction: Unaliased, step: float, weight: float) -> None:
    """Move one chunk's activities by a step, update its weights, and clear its direction."""
    for k in range(CHUNK):
        activity[k] += step * direction[k]
        weights[k] = max(weights[k], weight * direction[k] * direction[k])
        direction[k] = 0.0


@native
def _advance_exactly(
    activity: Unaliased, weights: Unaliased, direction: Unaliased, products: Unaliased, step: float, weight: float
) -> None:
    """Move one chunk's activities by a step, update its steepest-edge weights, and clear its direction."""
    for k in range(CHUNK):
        activity[k] += step * direction[k]
        weights[k] = max(weights[k] + direction[k] * (weight * direction[k] - 2 * products[k]), LEAST_EDGE_WEIGHT)
        direction[k] = 0.0


@native
def _score(
    scores: Unaliased, activity: Unaliased, lower: Unaliased, upper: Unaliased, weights: Unaliased, tolerance: float
) -> int:
    """Compute one chunk's scores, and return the `sort_key` of the highest."""
    most: int = 0
    for k in range(CHUNK):
        violation = max(lower[k] - activity[k], activity[k] - upper[k])
        score = violation * violation / weights[k]
        scores[k] = score if violation > tolerance else 0.0
        most = max(most, sort_key(scores[k]))
    return most

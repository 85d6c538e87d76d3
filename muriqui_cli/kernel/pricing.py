"""Chooses the entering constraint by Devex pricing: the largest squared violation over its reference weight.

The bounds and rows are grouped in chunks, each of which remembers its highest score. A pivot computes new scores only
in the chunks whose activities it changes.
"""

from typing import Final

from muriqui_cli.kernel.memory import Memory
from muriqui_cli.kernel.native import Doubles, Ints, Unaliased, Words, native, sort_key
from muriqui_cli.kernel.rows import Rows
from muriqui_cli.kernel.vectors import SparseVector, fill
from muriqui_cli.kernel.work import WorkCounter

CHUNK: Final = 16
_SHIFT: Final = 4


@native
class Pricing:
    """Works on the basis's activities and sides, whose arrays are padded to a multiple of the chunk size."""

    _work: WorkCounter
    _tolerance: float
    _chunks: int
    _activity: Doubles
    _lower: Doubles
    _upper: Doubles
    _direction: Doubles  # zero between uses
    _is_touched: Ints
    _highest: Words  # the `sort_key` of each chunk's highest score
    _scores: Doubles
    weights: Doubles
    are_scores_outdated: bool

    def __init__(self, memory: Memory, counter: WorkCounter, count: int, tolerance: float) -> None:
        self._work, self._tolerance, self._chunks = counter, tolerance, (count + CHUNK - 1) // CHUNK
        self._direction = memory.doubles(CHUNK * self._chunks)
        self._scores = memory.doubles(CHUNK * self._chunks)
        self.weights = memory.doubles(CHUNK * self._chunks)
        self._is_touched = memory.ints(self._chunks)
        self._highest = memory.words(self._chunks)
        self.reset()

    @native
    def attach(self, activity: Doubles, lower: Doubles, upper: Doubles) -> None:
        """Keep pointers to the basis's arrays."""
        self._activity, self._lower, self._upper = activity, lower, upper

    @native
    def reset(self) -> None:
        """Set all reference weights back to one."""
        fill(self.weights, 1.0, CHUNK * self._chunks)
        self.are_scores_outdated = True

    @native
    def _rescore(self, chunk: int) -> None:
        first = CHUNK * chunk
        self._highest[chunk] = _score(
            self._scores + first,
            self._activity + first,
            self._lower + first,
            self._upper + first,
            self.weights + first,
            self._tolerance,
        )

    @native
    def most_violated(self) -> int:
        """Return the index of the bound or row with the highest score, or -1 if all hold."""
        if self.are_scores_outdated:
            self.are_scores_outdated = False
            for chunk in range(self._chunks):
                self._rescore(chunk)
            self._work.spent += 10 * self._chunks
        most: int = 0
        for chunk in range(self._chunks):
            highest: int = self._highest[chunk]
            most = max(most, highest)
        self._work.spent += 25 + 0.5 * self._chunks
        if not most:
            return -1
        member: int = 0
        while self._highest[member] != most:
            member += 1
        member *= CHUNK
        while sort_key(self._scores[member]) != most:
            member += 1
        return member

    @native
    def exclude(self, member: int) -> None:
        """Keep `most_violated` from returning this member until the vertex next moves."""
        self._scores[member], self._is_touched[member >> _SHIFT] = 0.0, True
        most: int = 0
        for k in range(member - member % CHUNK, member - member % CHUNK + CHUNK):
            most = max(most, sort_key(self._scores[k]))
        self._highest[member >> _SHIFT] = most

    @native
    def move(self, rows: Rows, width: int, column: SparseVector, step: float, weight: float) -> None:
        """Move the vertex by `step` along the column, and update the activities, the Devex weights and the scores."""
        direction, is_touched = self._direction, self._is_touched
        entries: int = 0
        for k in range(column.count):
            variable, rate = column.indices[k], column.values[k]
            direction[variable], is_touched[variable >> _SHIFT] = rate, True
            for entry in range(rows.column_start[variable], rows.column_start[variable + 1]):
                member: int = width + rows.column_row[entry]
                direction[member] += rate * rows.column_value[entry]
                is_touched[member >> _SHIFT] = True
            entries += 4 + rows.column_start[variable + 1] - rows.column_start[variable]
        for chunk in range(self._chunks):
            if is_touched[chunk]:
                is_touched[chunk], first = False, CHUNK * chunk
                _advance(self._activity + first, self.weights + first, direction + first, step, weight)
                self._rescore(chunk)
                entries += 18
        self._work.spent += 60 + entries + 0.6 * self._chunks


@native
def _advance(activity: Unaliased, weights: Unaliased, direction: Unaliased, step: float, weight: float) -> None:
    """Move one chunk's activities by a step, update its weights, and clear its direction."""
    for k in range(CHUNK):
        activity[k] += step * direction[k]
        weights[k] = max(weights[k], weight * direction[k] * direction[k])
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

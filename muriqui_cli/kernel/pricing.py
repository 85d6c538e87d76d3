"""Which bound or row is violated most for its Devex weight. Scores are renewed in the chunks that change."""

from typing import Final

from muriqui_cli.kernel.effort import Effort
from muriqui_cli.kernel.memory import Memory
from muriqui_cli.kernel.native import Doubles, Ints, Unaliased, Words, native, order_of
from muriqui_cli.kernel.rows import Rows
from muriqui_cli.kernel.vectors import Nonzeros, fill

CHUNK: Final = 16
_SHIFT: Final = 4


@native
class Pricing:
    """It works on the basis's arrays, which are padded to whole chunks."""

    _effort: Effort
    _tolerance: float
    _chunks: int
    _activity: Doubles
    _lower: Doubles
    _upper: Doubles
    _direction: Doubles  # zero between uses
    _is_touched: Ints
    _highest: Words  # the order of each chunk's highest score
    _scores: Doubles
    weights: Doubles
    is_outdated: bool

    def __init__(self, memory: Memory, effort: Effort, count: int, tolerance: float) -> None:
        self._effort, self._tolerance, self._chunks = effort, tolerance, (count + CHUNK - 1) // CHUNK
        self._direction = memory.doubles(CHUNK * self._chunks)
        self._scores = memory.doubles(CHUNK * self._chunks)
        self.weights = memory.doubles(CHUNK * self._chunks)
        self._is_touched = memory.ints(self._chunks)
        self._highest = memory.words(self._chunks)
        self.reset()

    @native
    def watch(self, activity: Doubles, lower: Doubles, upper: Doubles) -> None:
        self._activity, self._lower, self._upper = activity, lower, upper

    @native
    def reset(self) -> None:
        fill(self.weights, 1.0, CHUNK * self._chunks)
        self.is_outdated = True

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
        """Or -1."""
        if self.is_outdated:
            self.is_outdated = False
            for chunk in range(self._chunks):
                self._rescore(chunk)
            self._effort.spent += 10 * self._chunks
        most: int = 0
        for chunk in range(self._chunks):
            highest: int = self._highest[chunk]
            most = max(most, highest)
        self._effort.spent += 25 + 0.5 * self._chunks
        if not most:
            return -1
        member: int = 0
        while self._highest[member] != most:
            member += 1
        member *= CHUNK
        while order_of(self._scores[member]) != most:
            member += 1
        return member

    @native
    def pass_over(self, member: int) -> None:
        """Until the next move."""
        self._scores[member], self._is_touched[member >> _SHIFT] = 0.0, True
        most: int = 0
        for k in range(member - member % CHUNK, member - member % CHUNK + CHUNK):
            most = max(most, order_of(self._scores[k]))
        self._highest[member >> _SHIFT] = most

    @native
    def move(self, rows: Rows, width: int, column: Nonzeros, step: float, weight: float) -> None:
        """The point along the column, with Devex's update of the weights."""
        direction, is_touched = self._direction, self._is_touched
        entries: int = 0
        for k in range(column.count):
            variable, rate = column.places[k], column.values[k]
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
        self._effort.spent += 60 + entries + 0.6 * self._chunks


@native
def _advance(activity: Unaliased, weights: Unaliased, direction: Unaliased, step: float, weight: float) -> None:
    for k in range(CHUNK):
        activity[k] += step * direction[k]
        weights[k] = max(weights[k], weight * direction[k] * direction[k])
        direction[k] = 0.0


@native
def _score(
    scores: Unaliased, activity: Unaliased, lower: Unaliased, upper: Unaliased, weights: Unaliased, tolerance: float
) -> int:
    """Returns the order of the highest score."""
    most: int = 0
    for k in range(CHUNK):
        violation = max(lower[k] - activity[k], activity[k] - upper[k])
        score = violation * violation / weights[k]
        scores[k] = score if violation > tolerance else 0.0
        most = max(most, order_of(scores[k]))
    return most

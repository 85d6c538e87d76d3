"""Separates path inequalities, such as the (l, S) inequalities of lot sizing, by sequential pairing.

Write each mixed knapsack as a * z + c * t >= b, with a and c nonnegative. Guan, Ahmed and Nemhauser show that two of
them, the second with the larger side b + d, imply the inequality with that side and the coefficients

    min(a1 + d, max(a1, a2)) for each z, and max(c1, c2) for each t.

A path starts at one row, and adds a row at a time that carries the surplus on, as the next period's balance does with
the stock. The demand to be met grows along the path, and each sum is paired with the result so far.
"""

from typing import Final

from muriqui_cli.kernel.cuts.linear_sum import LinearSum
from muriqui_cli.kernel.cuts.mixed_knapsack import MixedKnapsack
from muriqui_cli.kernel.cuts.tools import Tools
from muriqui_cli.kernel.cuts.vertex import AT_BOUND, Vertex
from muriqui_cli.kernel.native import INFINITY, fabs, native, nogil, sqrt
from muriqui_cli.kernel.rows import Rows

_MOST_ROWS: Final = 30  # on a path
_LONGEST_ROW: Final = 30
_MOST_CHOICES: Final = 30  # of a column's rows that are examined
_LEAST_DEPTH: Final = 1e-5
_ROUNDED_UP: Final = 1.000000000000001


@native
class PathSeparator:
    _tools: Tools
    _vertex: Vertex
    _rows: Rows
    _knapsack: MixedKnapsack
    # The paired inequality's coefficients: at 2 * literal for the simple bound, and after it for the variable bound.
    _paired: LinearSum
    _demand: float  # its side
    _supply: float  # the values of the z whose coefficients the last pairing raised by all of d
    _next_row: int

    def __init__(self, tools: Tools) -> None:
        self._tools, self._vertex, self._rows = tools, tools.vertex, tools.vertex.basis.rows
        self._knapsack, self._paired = tools.knapsack, LinearSum(tools.memory, 4 * tools.vertex.size)

    def separate(self) -> None:
        """Follow a path from each side of each short row of the model at which one may start."""
        with nogil:
            for _ in range(self._rows.objective):
                if self._tools.work.is_exhausted():
                    break
                row = self._next_row = (self._next_row + 1) % self._rows.objective
                if self._rows.length(row) <= _LONGEST_ROW and self._may_start_at(row):
                    self._follow_path(row, 1.0)
                    self._follow_path(row, -1.0)

    @native
    def _may_start_at(self, row: int) -> bool:
        """Return whether a row has a continuous column, and also an integer or a column with a switch."""
        has_continuous: bool = False
        has_integer: bool = False
        for k in range(self._rows.start[row], self._rows.start[row + 1]):
            column = self._rows.column[k]
            has_continuous |= not self._vertex.is_integer[column]
            has_integer |= self._vertex.is_integer[column] != 0 or self._vertex.switch_of(2 * column + 1) >= 0
        self._tools.work.spent += 5 + 5 * self._rows.length(row)
        return has_continuous and has_integer

    @native
    def _follow_path(self, row: int, sign: float) -> None:
        """Pair the sums along a path from this side of the row, and submit the deepest of the results."""
        if self._tools.slack_of(row, sign) == INFINITY:
            return
        self._tools.start_from_row(row, sign)
        self._paired.clear()
        self._demand, self._supply, deepest = 0.0, 0.0, _LEAST_DEPTH
        for length in range(_MOST_ROWS):
            if not self._load_knapsack():
                break
            if -self._knapsack.side > self._demand:
                self._pair()
                depth = self._depth()
                if depth > deepest:
                    deepest = depth
                    self._write_cut()
            # Once the integers supply a whole unit, each further step adds more to the left side than to the right.
            if self._supply >= 1 or (length > 1 and self._demand == 0) or not self._extend():
                break
        if deepest > _LEAST_DEPTH:
            self._tools.builder.submit()

    @native
    def _is_switched(self, literal: int) -> bool:
        """Return whether a literal with a positive coefficient is to be replaced by its switch's variable bound."""
        if self._vertex.switch_of(literal) < 0:
            return False
        return self._vertex.distance(literal ^ 1) > AT_BOUND or self._vertex.variable_distance[literal] <= AT_BOUND

    @native
    def _is_kept(self, literal: int) -> bool:
        """Return whether a literal with a positive coefficient is nearer to its upper bound, and so is not dropped."""
        return self._vertex.distance(literal ^ 1) < self._vertex.distance(literal)

    @native
    def _load_knapsack(self) -> bool:
        """Turn the present sum into a knapsack over simple bounds and switches. Return False if that is not finite."""
        self._knapsack.begin(self._tools.equation, 1.0)
        for k in range(self._tools.equation.count):
            variable = self._tools.equation.indices[k]
            is_column: bool = variable < self._vertex.width
            if self._tools.equation.is_zero(variable) or (is_column and self._vertex.is_integer[variable]):
                continue
            literal = self._knapsack.positive_literal(variable)
            if is_column and self._is_switched(literal):
                self._knapsack.substitute(literal, self._vertex.variable_bound[literal])
            else:
                self._knapsack.substitute(literal ^ 1 if is_column and self._is_kept(literal) else literal, -1)
        if not self._knapsack.finish():
            return False
        for k in range(self._knapsack.count):
            # A positive term is dropped if that loses little of the demand, and is complemented otherwise.
            most = self._knapsack.weight[k] * self._knapsack.range_of(k)
            if 0 < most < INFINITY and most > -self._knapsack.side:
                self._knapsack.complement(k)
        return True

    @native
    def _pair(self) -> None:
        """Pair the result so far with the knapsack, whose demand is larger."""
        step = (-self._knapsack.side - self._demand) * _ROUNDED_UP
        self._demand, self._supply = -self._knapsack.side, 0.0
        for k in range(self._knapsack.count):
            index: int = 2 * self._knapsack.literal[k]
            wanted = -self._knapsack.weight[k]
            limit = (self._paired.value[index] + step) * _ROUNDED_UP
            self._paired.raise_to(index, min(limit, wanted))
            self._supply += self._knapsack.distance[k] if wanted >= limit else 0.0
        for k in range(self._knapsack.continuous_count):
            index = 2 * self._knapsack.continuous_literal[k] + (self._knapsack.continuous_bound[k] >= 0)
            self._paired.raise_to(index, -self._knapsack.continuous_weight[k])

    @native
    def _depth(self) -> float:
        """Return roughly the distance by which the paired inequality cuts off the vertex."""
        violation, squares = self._demand, 1e-100
        for k in range(self._paired.count):
            index = self._paired.indices[k]
            weight = self._paired.value[index]
            distance = self._vertex.variable_distance[index >> 1] if index & 1 else self._vertex.distance(index >> 1)
            violation -= weight * distance
            squares += weight * weight
        self._tools.work.spent += 20 + 8 * self._paired.count
        return violation / sqrt(squares)

    @native
    def _write_cut(self) -> None:
        """Give the paired inequality to the builder, without submitting it."""
        self._tools.builder.begin(-self._demand)
        for k in range(self._paired.count):
            index = self._paired.indices[k]
            bound = self._vertex.variable_bound[index >> 1] if index & 1 else -1
            self._tools.builder.add_distance(index >> 1, bound, -self._paired.value[index])

    @native
    def _extend(self) -> bool:
        """Eliminate the continuous column that it would cost the most to drop. Return False if none can be."""
        chosen: int = -1
        most = AT_BOUND
        for k in range(self._tools.equation.count):
            column = self._tools.equation.indices[k]
            if not self._tools.has_continuous_column(column):
                continue
            value = self._tools.equation.value[column]
            literal: int = 2 * column + (value < 0)
            distance = self._vertex.distance(literal)
            is_dropped: bool = not (self._is_kept(literal) or self._is_switched(literal))
            entry = self._best_entry(column) if is_dropped and fabs(value) * distance > most else -1
            if entry >= 0:
                chosen, most = entry, fabs(value) * distance
        return self._tools.eliminate(chosen)

    @native
    def _best_entry(self, column: int) -> int:
        """Return the column's entry in a row that can eliminate it and leads onwards, or -1.

        The row with the fewest continuous columns is preferred, and among those the tightest.
        """
        chosen: int = -1
        least = INFINITY
        first: int = self._rows.column_start[column]
        for entry in range(first, min(self._rows.column_start[column + 1], first + _MOST_CHOICES)):
            row = self._rows.column_row[entry]
            if row >= self._rows.objective:
                break
            multiplier = self._tools.multiplier_for(entry)
            loss = fabs(multiplier) * self._tools.slack_of(row, multiplier)
            if self._rows.length(row) <= _LONGEST_ROW and loss < INFINITY:
                score = self._count_new_columns(row, column) + loss / (1 + loss)
                if score < least:
                    chosen, least = entry, score
            self._tools.work.spent += 20
        return chosen

    @native
    def _count_new_columns(self, row: int, column: int) -> float:
        """Return the number of the row's other continuous columns, or infinity if it or one of them is on the path."""
        count = INFINITY if self._tools.equation.has(self._vertex.width + row) else 0.0
        for k in range(self._rows.start[row], self._rows.start[row + 1]):
            other = self._rows.column[k]
            if other != column and not self._vertex.is_integer[other]:
                count += INFINITY if self._tools.equation.has(other) else 1.0
        return count

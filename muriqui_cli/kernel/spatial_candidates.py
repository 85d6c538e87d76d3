"""Finds the candidates for spatial branching: the arguments of violated nonconvex terms, with weights and branching
points.

A term's gap is the part of its violation that no estimator can remove. Each gap is priced by the term's multiplier, and
shared among the term's arguments by their relative widths. A column's weight is the sum of its shares.
"""

from typing import Final

from muriqui_cli.kernel.envelopes import Envelopes
from muriqui_cli.kernel.memory import Memory
from muriqui_cli.kernel.native import INFINITY, Doubles, Ints, fabs, floor, native

LEAST_GAP: Final = 1e-8  # a smaller gap between a term and its estimator counts as zero
_LARGEST_GAP: Final = 1e9  # stands for the gap at a pole, or in an unbounded box
_THINNEST: Final = 1e-9  # the narrowest range that is branched on, relative to its ends or to one
_FURTHEST: Final = 1e8  # no branching point lies further from zero
_UNPRICED: Final = 0.5  # the share of the open gap that is distributed by violation alone
_KEPT_WEIGHT: Final = 0.2  # the share of its weight that a column keeps after passing it to its inputs
_NARROW: Final = 1e-3  # propagation hardly shrinks a narrower range, so only a branch on the column itself does
_TOWARDS_MIDDLE: Final = 0.5  # how far a branching point moves from the LP value to the middle of the range
_LEAST_PART: Final = 0.15  # the least share of the range that a child gets


@native
class SpatialCandidates:
    _envelopes: Envelopes
    _box: Doubles
    _root: Doubles
    _is_integer: Ints
    columns: Ints
    count: int
    weight: Doubles  # for each column, its share of the priced gaps
    _branching_point: Doubles
    _point: Doubles
    total: float  # the sum of the priced gaps
    _shares: Doubles  # for each estimator, its gap relative to its term's size
    _gaps: Doubles

    def __init__(self, memory: Memory, envelopes: Envelopes, width: int) -> None:
        self._envelopes = envelopes
        self.columns = memory.ints(width)
        self.weight = memory.doubles(width)
        self._branching_point = memory.doubles(width)
        self._point = memory.doubles(width)
        self._shares = memory.doubles(2 * envelopes.count)
        self._gaps = memory.doubles(2 * envelopes.count)

    @native
    def attach(self, box: Doubles, root: Doubles, is_integer: Ints) -> None:
        """Keep pointers to the node's box, the root's box and the integrality flags."""
        self._box, self._root, self._is_integer = box, root, is_integer

    @native
    def collect_candidates(self, point: Doubles, prices: Doubles, open_gap: float) -> None:
        """List the candidates at an LP solution. `open_gap` is the distance from the node's bound to the cutoff.

        `prices` estimates each estimator's multiplier. A badly violated term may have none, so a part of the open gap
        is distributed by violation alone.
        """
        self._clear()
        all_shares = 0.0
        for estimator in range(2 * self._envelopes.count):
            self._envelopes.separate(estimator, point, LEAST_GAP)
            gap = self._gaps[estimator] = min(self._envelopes.gap, _LARGEST_GAP)
            if gap > LEAST_GAP:
                value_column = self._envelopes.column[3 * (estimator >> 1)]
                self._shares[estimator] = gap / (gap + self._typical_size(value_column, point[value_column]))
                all_shares += self._shares[estimator]
                self.total += gap * prices[estimator]
        at_stake = max(self.total, open_gap if open_gap < INFINITY else 0.0, 1e-12)
        unpriced = _UNPRICED * at_stake / max(all_shares, 1e-100)
        for estimator in range(2 * self._envelopes.count):
            if self._gaps[estimator] > LEAST_GAP:
                x, y = (
                    self._envelopes.column[3 * (estimator >> 1) + 1],
                    self._envelopes.column[3 * (estimator >> 1) + 2],
                )
                of_x, of_y = self._relative_width(x, point[x]), self._relative_width(y, point[y])
                worth = self._gaps[estimator] * max(prices[estimator], 1e-12) + unpriced * self._shares[estimator]
                self._add(x, point[x], worth * of_x / max(of_x + of_y, 1e-100))
                self._add(y, point[y], worth * of_y / max(of_x + of_y, 1e-100))
        if self.count:
            self._pass_weights_to_inputs(point)
            self._add_integers(point, _UNPRICED * at_stake / (1 + all_shares))

    @native
    def _pass_weights_to_inputs(self, point: Doubles) -> None:
        """Share the weight of each column that stands for an expression among the columns that it is made of.

        A branch on a variable of the model narrows all the terms that depend on it, such as a point's distances to all
        other points. The column keeps a part of its weight, so that it still wins where it sums many variables.
        An unbounded or very narrow column keeps all of it.
        """
        for column in range(self._envelopes.lifted_width - 1, -1, -1):  # its inputs come before each column
            if self.weight[column] == 0 or not _NARROW < self._width(column) < INFINITY:
                continue
            first: int = self._envelopes.inputs_start[column]
            last: int = self._envelopes.inputs_start[column + 1]
            total = 0.0
            for entry in range(first, last):
                total += self._influence(entry, point)
            if total > 0:
                for entry in range(first, last):
                    j = self._envelopes.inputs[entry]
                    self._add(j, point[j], self.weight[column] * self._influence(entry, point) / total)
                self.weight[column] *= _KEPT_WEIGHT

    @native
    def _influence(self, entry: int, point: Doubles) -> float:
        """Return how much an input widens its column: its part of a sum's range, or in a term its relative width."""
        column, coefficient = self._envelopes.inputs[entry], self._envelopes.input_coefficients[entry]
        share = self._relative_width(column, point[column])
        if share == 0 or coefficient == 0:
            return share
        return coefficient * min(self._width(column), _FURTHEST)

    @native
    def _width(self, column: int) -> float:
        """Return the length of the column's range at the node."""
        return -self._box[2 * column + 1] - self._box[2 * column]

    @native
    def _add_integers(self, point: Doubles, weight: float) -> None:
        """Add as candidates the integer arguments that have a positive value and are not yet listed.

        While such an integer is free, the next solution may give it another value and make a continuous branch useless.
        """
        for k in range(3 * self._envelopes.count):
            column = self._envelopes.column[k]
            if k % 3 and self._is_integer[column] and self.weight[column] == 0 and point[column] > 0.5:
                self._add(column, point[column], weight * self._relative_width(column, point[column]))

    @native
    def _typical_size(self, column: int, value: float) -> float:
        """Return the size against which a gap in this column is measured."""
        return min(-self._root[2 * column + 1] - self._root[2 * column], 10 * (1 + fabs(value)))

    @native
    def collect_widest(self) -> None:
        """List all arguments, weighted by their relative width. This serves a node whose relaxation has no solution."""
        self._clear()
        for k in range(3 * self._envelopes.count):
            column = self._envelopes.column[k]
            middle = (self._box[2 * column] - self._box[2 * column + 1]) / 2
            if k % 3 and self.weight[column] == 0:
                middle = middle if fabs(middle) < INFINITY else 0.0
                self._add(column, middle, self._relative_width(column, middle))

    @native
    def _clear(self) -> None:
        for k in range(self.count):
            self.weight[self.columns[k]] = 0.0
        self.count, self.total = 0, 0.0

    @native
    def _add(self, column: int, value: float, weight: float) -> None:
        """Add to a column's weight, and list it with a branching point if it is new."""
        if weight > 0:
            if self.weight[column] == 0:
                self.columns[self.count] = column
                self.count += 1
                self._point[column], self._branching_point[column] = value, self._branching_point_for(column, value)
            self.weight[column] += weight

    @native
    def _relative_width(self, column: int, value: float) -> float:
        """Return the column's range as a share of its range at the root, or zero if it cannot be branched on."""
        low, high = self._box[2 * column], -self._box[2 * column + 1]
        if high - low == INFINITY:
            return 1.0 if fabs(self._branching_point_for(column, value)) < _FURTHEST else 0.0
        if not high - low > _THINNEST * max(1.0, fabs(low), fabs(high)):
            return 0.0
        root_width = -self._root[2 * column + 1] - self._root[2 * column]
        return (high - low) / (root_width if root_width < INFINITY else max(high - low, 1.0, fabs(low), fabs(high)))

    @native
    def _branching_point_for(self, column: int, value: float) -> float:
        """Return a branching point between the LP value and the middle of the range.

        An unbounded range is divided at zero, and then ever further out.
        """
        low, high = self._box[2 * column], -self._box[2 * column + 1]
        if high - low < INFINITY:
            point = value + _TOWARDS_MIDDLE * ((low + high) / 2 - value)
            return min(max(point, low + _LEAST_PART * (high - low)), high - _LEAST_PART * (high - low))
        if low < 0 < high:
            return 0.0
        near, sign = min(fabs(low), fabs(high)), 1.0 if low >= 0 else -1.0
        return sign * min(max(2 * sign * value, 4 * near + 1), 100 * near + 100)

    @native
    def goes_up(self, column: int) -> bool:
        """Return whether the up child comes first: it is unbounded, or else it holds the LP value.

        An unbounded child goes first to learn soon whether it can be pruned.
        """
        if self._box[2 * column] == -INFINITY or self._box[2 * column + 1] == -INFINITY:
            return self._box[2 * column + 1] == -INFINITY
        return self._point[column] > self._branching_point[column]

    @native
    def child_bound_of(self, literal: int) -> float:
        """Return the lower bound that the literal gets in its child. For an odd literal, -x, that is minus x's upper
        bound.
        """
        point = self._branching_point[literal >> 1]
        if self._is_integer[literal >> 1]:
            return -floor(point) if literal & 1 else floor(point) + 1
        return -point if literal & 1 else point

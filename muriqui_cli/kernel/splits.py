"""The columns whose split would cut a point off the nonconvex terms, each with a weight and a place."""

from typing import Final

from muriqui_cli.kernel.envelopes import Envelopes
from muriqui_cli.kernel.memory import Memory
from muriqui_cli.kernel.native import INFINITY, Doubles, Ints, fabs, floor, native

LEAST_GAP: Final = 1e-8  # between a term and its plane
_LARGEST_GAP: Final = 1e9  # stands for that at a pole, or in an open box
_THINNEST: Final = 1e-9  # span that is split, as a share of its ends or of one
_FURTHEST: Final = 1e8  # no split lies beyond
_UNPRICED: Final = 0.5
_TOWARDS_MIDDLE: Final = 0.5
_LEAST_PART: Final = 0.15


@native
class Splits:
    _envelopes: Envelopes
    _box: Doubles
    _root: Doubles
    _is_integer: Ints
    candidates: Ints
    count: int
    weight: Doubles  # for each column, its share of the gaps at their prices
    _place: Doubles
    _point: Doubles
    total: float  # of the gaps at their prices
    _shares: Doubles  # for each plane, its gap as a share of its term's size
    _gaps: Doubles

    def __init__(self, memory: Memory, envelopes: Envelopes, width: int) -> None:
        self._envelopes = envelopes
        self.candidates = memory.ints(width)
        self.weight = memory.doubles(width)
        self._place = memory.doubles(width)
        self._point = memory.doubles(width)
        self._shares = memory.doubles(2 * envelopes.count)
        self._gaps = memory.doubles(2 * envelopes.count)

    @native
    def watch(self, box: Doubles, root: Doubles, is_integer: Ints) -> None:
        self._box, self._root, self._is_integer = box, root, is_integer

    @native
    def gather(self, point: Doubles, prices: Doubles, open_gap: float) -> None:
        """A plane's price is what a unit of its gap may be worth. `open_gap` lies between the bound and the cutoff.

        A term that is far off may have no multiplier, so a part of the open gap is shared out by violation alone.
        """
        self._clear()
        all_shares = 0.0
        for plane in range(2 * self._envelopes.count):
            self._envelopes.separate(plane, point, LEAST_GAP)
            gap = self._gaps[plane] = min(self._envelopes.gap, _LARGEST_GAP)
            if gap > LEAST_GAP:
                top = self._envelopes.column[3 * (plane >> 1)]
                self._shares[plane] = gap / (gap + self._size_of(top, point[top]))
                all_shares += self._shares[plane]
                self.total += gap * prices[plane]
        at_stake = max(self.total, open_gap if open_gap < INFINITY else 0.0, 1e-12)
        unpriced = _UNPRICED * at_stake / max(all_shares, 1e-100)
        for plane in range(2 * self._envelopes.count):
            if self._gaps[plane] > LEAST_GAP:
                x, y = self._envelopes.column[3 * (plane >> 1) + 1], self._envelopes.column[3 * (plane >> 1) + 2]
                of_x, of_y = self._breadth(x, point[x]), self._breadth(y, point[y])
                worth = self._gaps[plane] * max(prices[plane], 1e-12) + unpriced * self._shares[plane]
                self._add(x, point[x], worth * of_x / max(of_x + of_y, 1e-100))
                self._add(y, point[y], worth * of_y / max(of_x + of_y, 1e-100))
        if self.count:
            self._add_integers(point, _UNPRICED * at_stake / (1 + all_shares))

    @native
    def _add_integers(self, point: Doubles, weight: float) -> None:
        """While one under a term is free, the next point may take another value, and every split serve for nothing."""
        for k in range(3 * self._envelopes.count):
            column = self._envelopes.column[k]
            if k % 3 and self._is_integer[column] and self.weight[column] == 0 and point[column] > 0.5:
                self._add(column, point[column], weight * self._breadth(column, point[column]))

    @native
    def _size_of(self, column: int, value: float) -> float:
        return min(-self._root[2 * column + 1] - self._root[2 * column], 10 * (1 + fabs(value)))

    @native
    def gather_widest(self) -> None:
        """For a box whose relaxation has no solution to go by."""
        self._clear()
        for k in range(3 * self._envelopes.count):
            column = self._envelopes.column[k]
            middle = (self._box[2 * column] - self._box[2 * column + 1]) / 2
            if k % 3 and self.weight[column] == 0:
                middle = middle if fabs(middle) < INFINITY else 0.0
                self._add(column, middle, self._breadth(column, middle))

    @native
    def _clear(self) -> None:
        for k in range(self.count):
            self.weight[self.candidates[k]] = 0.0
        self.count, self.total = 0, 0.0

    @native
    def _add(self, column: int, value: float, weight: float) -> None:
        if weight > 0:
            if self.weight[column] == 0:
                self.candidates[self.count] = column
                self.count += 1
                self._point[column], self._place[column] = value, self._place_for(column, value)
            self.weight[column] += weight

    @native
    def _breadth(self, column: int, value: float) -> float:
        """Of its span, as a share of the root's. Zero if it cannot be split."""
        low, high = self._box[2 * column], -self._box[2 * column + 1]
        if high - low == INFINITY:
            return 1.0 if fabs(self._place_for(column, value)) < _FURTHEST else 0.0
        if not high - low > _THINNEST * max(1.0, fabs(low), fabs(high)):
            return 0.0
        whole = -self._root[2 * column + 1] - self._root[2 * column]
        return (high - low) / (whole if whole < INFINITY else max(high - low, 1.0, fabs(low), fabs(high)))

    @native
    def _place_for(self, column: int, value: float) -> float:
        """Between the point and the middle. An open span is cut at zero, and then ever further out."""
        low, high = self._box[2 * column], -self._box[2 * column + 1]
        if high - low < INFINITY:
            place = value + _TOWARDS_MIDDLE * ((low + high) / 2 - value)
            return min(max(place, low + _LEAST_PART * (high - low)), high - _LEAST_PART * (high - low))
        if low < 0 < high:
            return 0.0
        near, sign = min(fabs(low), fabs(high)), 1.0 if low >= 0 else -1.0
        return sign * min(max(2 * sign * value, 4 * near + 1), 100 * near + 100)

    @native
    def goes_up(self, column: int) -> bool:
        """Towards an open end, to learn soon whether that can be closed, and else towards the point."""
        if self._box[2 * column] == -INFINITY or self._box[2 * column + 1] == -INFINITY:
            return self._box[2 * column + 1] == -INFINITY
        return self._point[column] > self._place[column]

    @native
    def value_of(self, literal: int) -> float:
        """The bound that a child gets."""
        place = self._place[literal >> 1]
        if self._is_integer[literal >> 1]:
            return -floor(place) if literal & 1 else floor(place) + 1
        return -place if literal & 1 else place

"""Estimates the multiplier of each nonlinear term, which says what a unit of its violation is worth to the bound."""

from typing import Final

from muriqui_cli.kernel.basis import Basis
from muriqui_cli.kernel.changes import CHUNK
from muriqui_cli.kernel.memory import Memory
from muriqui_cli.kernel.native import Doubles, Ints, Unaliased, native
from muriqui_cli.kernel.vectors import fill
from muriqui_cli.kernel.work import WorkCounter

_MEMORY: Final = 0.3  # how fast a term's average price follows its multiplier
_FADING: Final = 0.05  # how fast it fades with each cut that enters, unless a multiplier follows


@native
class TermPrices:
    """Holds each term's price: the larger of its present multiplier and an average of earlier ones.

    The average fades only when a cut is tried. A term that is idle deep in the tree may still matter near the root.
    """

    _work: WorkCounter
    _basis: Basis
    _time: int
    _term_in: Ints  # for each slot, one more than the term whose multiplier counts it, or 0
    _part_in: Doubles  # and what it counts for
    _active_cuts: Ints  # for each term
    _multipliers: Doubles
    _averages: Doubles
    prices: Doubles

    def __init__(self, memory: Memory, counter: WorkCounter, basis: Basis, unit: float) -> None:
        """Set up the prices of a model whose objective has been divided by `unit`."""
        self._work, self._basis = counter, basis
        self._term_in = memory.ints(basis.width)
        self._part_in = memory.doubles(basis.width)
        self._active_cuts = memory.ints(basis.cuts.count)
        self._multipliers = memory.doubles(basis.cuts.count)
        self._averages = memory.doubles_of([max(1.0, 1 / unit)] * basis.cuts.count)
        self.prices = memory.doubles(basis.cuts.count)

    @native
    def set_to_one(self) -> None:
        """Give all terms the same price until the next `update`."""
        fill(self.prices, 1.0, self._basis.cuts.count)

    @native
    def count_cut(self, term: int) -> None:
        """Lower the average price of a term whose cut enters. If the cut gets a multiplier, `update` restores it."""
        self._averages[term] *= 1 - _FADING

    @native
    def update(self) -> None:
        """Compute the prices from the basis's multipliers, and move the averages towards those."""
        width, count = self._basis.width, self._basis.cuts.count
        chunks = self._basis.slot_changes.list_since(self._time, width)
        self._time = self._basis.slot_changes.tick()
        for k in range(chunks):
            first: int = CHUNK * self._basis.slot_changes.listed[k]
            for slot in range(first, min(first + CHUNK, width)):
                if self._term_in[slot] or self._basis.member[slot] < 0:
                    self._count_again(slot)
        _average(self.prices, self._averages, self._multipliers, self._basis.cuts.cost, count)
        self._work.spent += 25 * chunks + 0.6 * count

    @native
    def _count_again(self, slot: int) -> None:
        """Replace what the slot has added to a term's multiplier by what it adds now."""
        term: int = self._term_in[slot] - 1
        if term >= 0:
            self._active_cuts[term] -= 1
            self._multipliers[term] = self._multipliers[term] - self._part_in[slot] if self._active_cuts[term] else 0.0
        term = -1 - self._basis.member[slot]
        self._term_in[slot] = max(term + 1, 0)
        if term >= 0:
            self._part_in[slot] = self._basis.dual[slot] * self._basis.unit[slot]
            self._active_cuts[term] += 1
            self._multipliers[term] += self._part_in[slot]


@native
def _average(prices: Unaliased, averages: Unaliased, multipliers: Unaliased, costs: Unaliased, count: int) -> None:
    """Move the averages towards the multipliers, and set each price to the largest of both and the term's cost."""
    for term in range(count):
        averages[term] += (multipliers[term] - averages[term]) * (_MEMORY if multipliers[term] > 1e-9 else 0.0)
        prices[term] = max(multipliers[term], averages[term], costs[term], 1e-12)

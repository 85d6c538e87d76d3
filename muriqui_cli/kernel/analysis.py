"""Conflict analysis: from what closed a node, back along the trail to a few bounds on integers that suffice."""

from typing import Final

from muriqui_cli.kernel.conflicts import Conflicts
from muriqui_cli.kernel.domain import DECIDED, IMPLIED, Domain
from muriqui_cli.kernel.effort import Effort
from muriqui_cli.kernel.envelopes import Envelopes
from muriqui_cli.kernel.inequalities import Inequalities
from muriqui_cli.kernel.memory import Memory
from muriqui_cli.kernel.native import INFINITY, Doubles, Ints, fabs, native
from muriqui_cli.kernel.propagation import SUM_ROUNDING, Propagator

_LARGEST_BUMP: Final = 1e100
_BUMP_GROWTH: Final = 1.005
_LONGEST: Final = 20  # members of a conflict that is kept
_LONGEST_SHARE: Final = 0.2  # of the integers, beyond that


@native
class Analysis:
    _effort: Effort
    _domain: Domain
    _rows: Inequalities
    _conflicts: Conflicts
    _envelopes: Envelopes
    _is_local: bool  # whether a step holds only in a box that the conflict could not describe
    _is_marked: Ints  # for each place on the trail
    _marked_at: Ints  # how many, for each level
    _marked: int
    _is_member: Ints  # for each literal
    _literals: Ints
    _values: Doubles
    _places: Ints
    _gains: Doubles
    blame: Doubles  # for each literal, how often it was involved of late
    total_blame: float
    _bump: float

    def __init__(self, memory: Memory, effort: Effort, propagator: Propagator) -> None:
        self._effort = effort
        self._domain, self._rows, self._conflicts = propagator.domain, propagator.rows, propagator.conflicts
        self._envelopes, width = propagator.envelopes, self._domain.width
        self._is_marked = memory.ints(self._domain.room + self._domain.deepest + 2)
        self._marked_at = memory.ints(self._domain.deepest + 2)
        self._is_member = memory.ints(2 * width)
        self._literals = memory.ints(2 * width)
        self._values = memory.doubles(2 * width)
        self._places = memory.ints(width)
        self._gains = memory.doubles(width)
        self.blame = memory.doubles(2 * width)
        self._bump = 1.0

    @native
    def learn_from_row(self, row: int) -> None:
        """If it cannot hold in the domain, which a certificate's margin for other boxes may prevent."""
        excess, size = -self._rows.side[row], fabs(self._rows.side[row])
        for k in range(self._rows.start[row], self._rows.start[row + 1]):
            least = self._rows.weight[k] * self._domain.bounds[self._rows.literal[k]]
            excess += least
            size += fabs(least)
        self._effort.spent += 5 * self._domain.integer_count
        if excess > SUM_ROUNDING * (self._rows.start[row + 1] - self._rows.start[row] + 2) * size:
            self.learn(row)

    @native
    def learn(self, culprit: int) -> None:
        """Replaces bounds by their reasons, until all are on integers and only one is of the last level."""
        if culprit == DECIDED or self._domain.depth == 0:
            return
        self._is_local = False
        self._mark_reasons(self._domain, culprit, self._domain.length, -1)
        count: int = 0
        place = self._domain.length
        while self._marked:
            place -= 1
            if not self._is_marked[place]:
                continue
            literal, reason, level = self._domain.literal[place], self._domain.reason[place], self._domain.level[place]
            self._is_marked[place] = False
            self._marked -= 1
            self._marked_at[level] -= 1
            if not self._domain.is_integer[literal >> 1]:
                self._mark_reasons(self._domain, reason, place, literal ^ 1)
            elif not self._is_member[literal]:
                self._accuse(literal)
                if count == 0 and self._marked_at[level] and reason != DECIDED:
                    self._mark_reasons(self._domain, reason, place, literal ^ 1)
                else:
                    self._literals[count], self._values[count] = literal, self._domain.value[place]
                    self._is_member[literal] = True
                    count += 1
        self._effort.spent += 50 + 0.7 * (self._domain.length - place) + 10 * count
        for k in range(count):
            self._is_member[self._literals[k]] = False
        if 0 < count <= _LONGEST + _LONGEST_SHARE * self._domain.integer_count and not self._is_local:
            self._conflicts.add(self._literals, self._values, count)
        self._age_blame()

    @native
    def _accuse(self, literal: int) -> None:
        self.blame[literal] += self._bump
        self.total_blame += self._bump

    @native
    def _age_blame(self) -> None:
        self._bump *= _BUMP_GROWTH
        if self._bump > _LARGEST_BUMP:
            for literal in range(2 * self._domain.width):
                self.blame[literal] /= self._bump
            self.total_blame /= self._bump
            self._bump = 1.0

    @native
    def _mark(self, place: int) -> None:
        if place >= 0 and not self._is_marked[place]:
            self._is_marked[place] = True
            self._marked += 1
            self._marked_at[self._domain.level[place]] += 1

    @native
    def _mark_reasons(self, domain: Domain, reason: int, end: int, capped: int) -> None:
        """For the cap that the reason put on a literal at place `end`, or with -1 for its failure."""
        if reason >= IMPLIED:
            for k in range(6):
                literal = 2 * self._envelopes.column[3 * (reason - IMPLIED) + (k >> 1)] + (k & 1)
                self._mark(domain.place_before(literal, end))
            return
        # A spatial branch is no bound on an integer, and a certificate may rest on the planes of its node's box.
        self._is_local |= reason == DECIDED or (reason >= self._rows.permanent and self._envelopes.count > 0)
        if reason == DECIDED:
            return
        if reason >= 0:
            self._mark_in_row(domain, reason, end, capped)
            return
        conflict: int = -2 - reason
        self._conflicts.count_use(conflict)
        for member in range(self._conflicts.start[conflict], self._conflicts.start[conflict + 1]):
            if self._conflicts.literal[member] != capped:
                self._mark(domain.place_reaching(self._conflicts.literal[member], self._conflicts.value[member]))
        self._effort.spent += 6 * (self._conflicts.start[conflict + 1] - self._conflicts.start[conflict])

    @native
    def _mark_in_row(self, domain: Domain, row: int, end: int, capped: int) -> None:
        """Bounds go back to the root's, the least helpful first, for as long as the row's excess covers that."""
        excess, size = -self._rows.side[row], fabs(self._rows.side[row])
        count: int = 0
        for k in range(self._rows.start[row], self._rows.start[row + 1]):
            literal, weight = self._rows.literal[k], self._rows.weight[k]
            place: int = -1
            if literal == capped:
                bound = domain.is_integer[literal >> 1] - domain.value[end]
            else:
                place = domain.place_before(literal, end)
                bound = domain.bound_at(literal, place)
            excess += weight * bound
            size += weight * fabs(bound)
            if place >= 0 and not self._is_marked[place]:
                self._places[count], self._gains[count] = place, weight * (bound - domain.root[literal])
                count += 1
        length = self._rows.start[row + 1] - self._rows.start[row]
        excess -= 2 * SUM_ROUNDING * (length + 2) * size
        self._effort.spent += 20 + 5 * length
        while count:
            cheapest: int = -1
            least = INFINITY
            left: int = 0
            for k in range(count):
                place, gain = self._places[k], self._gains[k]
                if not gain < excess:
                    self._mark(place)
                    continue
                self._places[left], self._gains[left] = place, gain
                if gain < least:
                    cheapest, least = left, gain
                left += 1
            self._effort.spent += 3 * count
            count = left
            if count:
                excess -= self._gains[cheapest] * (1 + 4 * SUM_ROUNDING)
                count -= 1
                self._places[cheapest], self._gains[cheapest] = self._places[count], self._gains[count]

"""Derives a conflict from the reason why a node was pruned.

A conflict is a set of bounds on integer variables that no point below the cutoff satisfies together. The analysis
starts from the bounds that made a row, a conflict or a dual proof infeasible. It walks the trail backwards and replaces
each bound by the bounds that implied it, until only integer bounds are left and only one of them belongs to the last
decision level (the first unique implication point).
"""

from typing import Final

from muriqui_cli.kernel.conflict_pool import ConflictPool
from muriqui_cli.kernel.domain import DECISION, FIRST_TERM_REASON, Domain
from muriqui_cli.kernel.envelopes import Envelopes
from muriqui_cli.kernel.memory import Memory
from muriqui_cli.kernel.native import INFINITY, Doubles, Ints, fabs, native
from muriqui_cli.kernel.propagation import SUM_ROUNDING, Propagator
from muriqui_cli.kernel.propagation_rows import PropagationRows
from muriqui_cli.kernel.work import WorkCounter

_LARGEST_BUMP: Final = 1e100
_BUMP_GROWTH: Final = 1.005
_MAX_LENGTH: Final = 20  # a conflict with more members is not stored
_MAX_LENGTH_SHARE: Final = 0.2  # that limit grows by this share of the number of integers


@native
class ConflictAnalysis:
    """Learns conflicts, and keeps the activity scores (as in VSIDS) that branching uses."""

    _work: WorkCounter
    _domain: Domain
    _rows: PropagationRows
    _conflicts: ConflictPool
    _envelopes: Envelopes
    _is_local: bool  # whether a step used a fact that holds only in this node's continuous bounds
    _is_marked: Ints  # for each trail position, whether its bound still has to be explained
    _marked_at: Ints  # the number of marked positions at each level
    _marked: int
    _is_member: Ints  # for each literal, whether it is in the conflict being built
    _literals: Ints
    _values: Doubles
    _positions: Ints
    _gains: Doubles
    conflict_activity: Doubles  # for each literal, a decaying count of the conflicts that involved it
    total_activity: float
    _bump: float

    def __init__(self, memory: Memory, counter: WorkCounter, propagator: Propagator) -> None:
        self._work = counter
        self._domain, self._rows, self._conflicts = propagator.domain, propagator.rows, propagator.conflicts
        self._envelopes, width = propagator.envelopes, self._domain.width
        self._is_marked = memory.ints(self._domain.trail_limit + self._domain.max_depth + 2)
        self._marked_at = memory.ints(self._domain.max_depth + 2)
        self._is_member = memory.ints(2 * width)
        self._literals = memory.ints(2 * width)
        self._values = memory.doubles(2 * width)
        self._positions = memory.ints(width)
        self._gains = memory.doubles(width)
        self.conflict_activity = memory.doubles(2 * width)
        self._bump = 1.0

    @native
    def learn_from_row(self, row: int) -> None:
        """Learn a conflict from a dual proof, if the proof is violated by the current bounds.

        It may not be, because its side has been relaxed to make it valid at other nodes.
        """
        excess, size = -self._rows.side[row], fabs(self._rows.side[row])
        for k in range(self._rows.start[row], self._rows.start[row + 1]):
            least = self._rows.weight[k] * self._domain.bounds[self._rows.literal[k]]
            excess += least
            size += fabs(least)
        self._work.spent += 5 * self._domain.integer_count
        if excess > SUM_ROUNDING * (self._rows.start[row + 1] - self._rows.start[row] + 2) * size:
            self.learn(row)

    @native
    def learn(self, failure_reason: int) -> None:
        """Store a conflict that explains why the given row, term or conflict cannot hold at this node."""
        if failure_reason == DECISION or self._domain.depth == 0:
            return
        self._is_local = False
        self._mark_reasons(self._domain, failure_reason, self._domain.length, -1)
        count: int = 0
        position = self._domain.length
        while self._marked:
            position -= 1
            assert position >= 0, "a marked bound is not on the trail"
            if not self._is_marked[position]:
                continue
            literal, reason, level = (
                self._domain.literal[position],
                self._domain.reason[position],
                self._domain.level[position],
            )
            self._is_marked[position] = False
            self._marked -= 1
            self._marked_at[level] -= 1
            if not self._domain.is_integer[literal >> 1]:
                self._mark_reasons(self._domain, reason, position, literal ^ 1)
            elif not self._is_member[literal]:
                self._bump_activity(literal)
                if count == 0 and self._marked_at[level] and reason != DECISION:
                    self._mark_reasons(self._domain, reason, position, literal ^ 1)
                else:
                    self._literals[count], self._values[count] = literal, self._domain.value[position]
                    assert self._domain.bounds[literal] >= self._domain.value[position]
                    self._is_member[literal] = True
                    count += 1
        self._work.spent += 50 + 0.7 * (self._domain.length - position) + 10 * count
        for k in range(count):
            self._is_member[self._literals[k]] = False
        if 0 < count <= _MAX_LENGTH + _MAX_LENGTH_SHARE * self._domain.integer_count and not self._is_local:
            assert self._domain.debug.survives_conflict(self._literals, self._values, count), (
                "a conflict cuts off the debug solution"
            )
            self._conflicts.add(self._literals, self._values, count)
        self._decay_activities()

    @native
    def _bump_activity(self, literal: int) -> None:
        self.conflict_activity[literal] += self._bump
        self.total_activity += self._bump

    @native
    def _decay_activities(self) -> None:
        """Make later conflicts count for more than earlier ones, and rescale before an overflow."""
        self._bump *= _BUMP_GROWTH
        if self._bump > _LARGEST_BUMP:
            for literal in range(2 * self._domain.width):
                self.conflict_activity[literal] /= self._bump
            self.total_activity /= self._bump
            self._bump = 1.0

    @native
    def _mark(self, position: int) -> None:
        """Mark a trail position as still to be explained. A negative one is a root bound, and needs no explanation."""
        if position >= 0 and not self._is_marked[position]:
            self._is_marked[position] = True
            self._marked += 1
            self._marked_at[self._domain.level[position]] += 1

    @native
    def _mark_reasons(self, domain: Domain, reason: int, end: int, tightened: int) -> None:
        """Mark the bounds from which `reason` derived the bound change at trail position `end`.

        That change gave the literal `tightened` an upper bound. If `tightened` is -1, the reason was infeasible
        instead.
        """
        if reason >= FIRST_TERM_REASON:
            for k in range(6):
                literal = 2 * self._envelopes.column[3 * (reason - FIRST_TERM_REASON) + (k >> 1)] + (k & 1)
                self._mark(domain.position_before(literal, end))
            return
        # A spatial branch is no bound on an integer, and a dual proof may rest on estimators for its node's box.
        self._is_local |= reason == DECISION or (reason >= self._rows.model_row_count and self._envelopes.count > 0)
        if reason == DECISION:
            return
        if reason >= 0:
            self._mark_in_row(domain, reason, end, tightened)
            return
        conflict: int = -2 - reason
        self._conflicts.count_use(conflict)
        for member in range(self._conflicts.start[conflict], self._conflicts.start[conflict + 1]):
            if self._conflicts.literal[member] != tightened:
                self._mark(domain.position_reaching(self._conflicts.literal[member], self._conflicts.value[member]))
        self._work.spent += 6 * (self._conflicts.start[conflict + 1] - self._conflicts.start[conflict])

    @native
    def _mark_in_row(self, domain: Domain, row: int, end: int, tightened: int) -> None:
        """Mark a small set of bounds from which the row still derives the same bound change or infeasibility.

        Bounds are relaxed to their root values, the one that contributes least first, for as long as the row stays
        violated.
        """
        excess, size = -self._rows.side[row], fabs(self._rows.side[row])
        count: int = 0
        for k in range(self._rows.start[row], self._rows.start[row + 1]):
            literal, weight = self._rows.literal[k], self._rows.weight[k]
            position: int = -1
            if literal == tightened:
                bound = domain.is_integer[literal >> 1] - domain.value[end]
            else:
                position = domain.position_before(literal, end)
                bound = domain.bound_at(literal, position)
            excess += weight * bound
            size += weight * fabs(bound)
            if position >= 0 and not self._is_marked[position]:
                self._positions[count], self._gains[count] = position, weight * (bound - domain.root[literal])
                count += 1
        length = self._rows.start[row + 1] - self._rows.start[row]
        excess -= 2 * SUM_ROUNDING * (length + 2) * size
        self._work.spent += 20 + 5 * length
        while count:
            cheapest: int = -1
            least = INFINITY
            left: int = 0
            for k in range(count):
                position, gain = self._positions[k], self._gains[k]
                if not gain < excess:
                    self._mark(position)
                    continue
                self._positions[left], self._gains[left] = position, gain
                if gain < least:
                    cheapest, least = left, gain
                left += 1
            self._work.spent += 3 * count
            count = left
            if count:
                excess -= self._gains[cheapest] * (1 + 4 * SUM_ROUNDING)
                count -= 1
                self._positions[cheapest], self._gains[cheapest] = self._positions[count], self._gains[count]

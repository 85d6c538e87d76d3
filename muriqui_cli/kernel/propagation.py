"""Bound propagation through the inequalities, the learnt conflicts and the nonconvex terms."""

from typing import Final

from muriqui_cli.kernel.conflicts import Conflicts
from muriqui_cli.kernel.domain import DECIDED, IMPLIED, Domain
from muriqui_cli.kernel.effort import Effort
from muriqui_cli.kernel.envelopes import Envelopes
from muriqui_cli.kernel.inequalities import Inequalities
from muriqui_cli.kernel.memory import Memory
from muriqui_cli.kernel.native import INFINITY, Ints, fabs, floor, native

SUM_ROUNDING: Final = 2.3e-16  # for each term of a sum, as a share of all their sizes
_STEP_ROUNDING: Final = 1e-6  # a count of steps this near a whole number may be that number
_HUGE: Final = 1e9  # a derived bound beyond this is mostly rounding error
_TERM_ROOM: Final = 1e-7  # what a nonconvex term gives way by, relatively
_LEAST_GAIN: Final = 1e-4  # in a continuous bound
_LEAST_SHRINKAGE: Final = 0.1  # of a wide or continuous range


@native
class Propagator:
    """After a failure, `culprit` is the row or conflict that cannot hold, numbered like a reason."""

    _effort: Effort
    domain: Domain
    rows: Inequalities
    envelopes: Envelopes
    conflicts: Conflicts
    culprit: int
    _done: int  # how much of the trail has been passed on
    _queue: Ints  # of the model's rows, and after their numbers the nonconvex terms
    _capacity: int
    _is_queued: Ints
    _head: int
    _waiting: int

    def __init__(
        self, memory: Memory, effort: Effort, domain: Domain, rows: Inequalities, envelopes: Envelopes
    ) -> None:
        self._effort, self.domain, self.rows, self.envelopes = effort, domain, rows, envelopes
        self._capacity = rows.permanent + envelopes.count
        self.conflicts = Conflicts(memory, effort, domain.width)
        self._queue = memory.ints(self._capacity)
        self._is_queued = memory.ints(self._capacity)
        self.forget()

    @native
    def forget(self) -> None:
        """At level 0, all that was derived."""
        self.domain.reset()
        self.conflicts.clear()
        self._done, self.rows.side[self.rows.permanent - 1] = 0, INFINITY
        for row in range(self._capacity):
            self.enqueue(row)

    @native
    def enqueue(self, row: int) -> None:
        if not self._is_queued[row]:
            place = self._head + self._waiting
            self._queue[place - self._capacity if place >= self._capacity else place] = row
            self._is_queued[row] = True
            self._waiting += 1

    @native
    def _dequeue(self) -> int:
        row: int = self._queue[self._head]
        self._head = self._head + 1 if self._head + 1 < self._capacity else 0
        self._is_queued[row] = False
        self._waiting -= 1
        return row

    @native
    def backtrack(self, depth: int) -> None:
        self._effort.spent += 20 + 3 * self.domain.length
        self.domain.backtrack(depth)
        self._effort.spent -= 3 * self.domain.length
        self.rows.backtrack(depth)
        self._done = min(self._done, self.domain.length)

    @native
    def decide(self, literal: int, value: float) -> bool:
        """Opens a level with this bound, and propagates it."""
        self.domain.open_level()
        if value > -self.domain.bounds[literal ^ 1]:
            self.culprit = DECIDED
            return False
        if value > self.domain.bounds[literal]:
            self.domain.tighten(literal, value, DECIDED)
        return self.run()

    @native
    def resume(self) -> bool:
        """After a backtrack, with what has been learnt since."""
        conflict = self.conflicts.propagate_fresh(self.domain)
        self.culprit = -2 - conflict
        return conflict < 0 and self.run()

    @native
    def run(self) -> bool:
        """False if the box holds nothing below the cutoff."""
        is_feasible: bool = True
        visits = 4 * self._capacity + 100
        while is_feasible:
            if self._done < self.domain.length:
                is_feasible = self._pass_on(self.domain.literal[self._done])
                self._done += 1
            elif self._waiting and visits:
                visits -= 1
                row = self._dequeue()
                is_feasible = (
                    self.through(row) if row < self.rows.permanent else self._through_term(row - self.rows.permanent)
                )
            else:
                break
        while self._waiting:
            self._dequeue()
        if self.domain.depth == 0:
            self.domain.length = self._done = 0
        return is_feasible

    @native
    def _pass_on(self, literal: int) -> bool:
        for k in range(self.rows.uses_start[literal], self.rows.uses_start[literal + 1]):
            self.enqueue(self.rows.uses[k])
        self._effort.spent += 15 + 3 * (self.rows.uses_start[literal + 1] - self.rows.uses_start[literal])
        for k in range(self.envelopes.uses_start[literal >> 1], self.envelopes.uses_start[(literal >> 1) + 1]):
            self.enqueue(self.rows.permanent + self.envelopes.uses[k])
        if not self.domain.is_integer[literal >> 1]:
            return True
        conflict = self.conflicts.propagate(self.domain, literal)
        self.culprit = -2 - conflict
        return conflict < 0

    @native
    def through(self, row: int) -> bool:
        bounds, literals, weights = self.domain.bounds, self.rows.literal, self.rows.weight
        first: int = self.rows.start[row]
        last: int = self.rows.start[row + 1]
        slack, size, widest = self.rows.side[row], fabs(self.rows.side[row]), 0.0
        if slack == INFINITY:
            return True
        self._effort.spent += 10 + 1.5 * (last - first)
        for k in range(first, last):
            least = weights[k] * bounds[literals[k]]
            slack -= least
            size += fabs(least)
            widest = max(widest, -weights[k] * bounds[literals[k] ^ 1] - least)
        if size == INFINITY:
            self._through_open(row)
            return True
        slack += SUM_ROUNDING * (last - first + 2) * size
        if slack < 0:
            self.culprit = row
            return False
        if slack < widest:
            self._effort.spent += 10 + 3 * (last - first)
            for k in range(first, last):
                literal = literals[k]
                if slack < -weights[k] * (bounds[literal ^ 1] + bounds[literal]):
                    self._cap(literal, bounds[literal] + slack / weights[k], row)
        return True

    @native
    def _through_term(self, term: int) -> bool:
        self.envelopes.narrow(term)
        for k in range(6):
            literal = 2 * self.envelopes.column[3 * term + (k >> 1)] + 1 - (k & 1)
            most = self.envelopes.ends[k] / self.envelopes.scale[3 * term + (k >> 1)] * (1.0 if k & 1 else -1.0)
            least = self.domain.bounds[literal]
            if most < least - _TERM_ROOM * (1 + fabs(least)):
                self.culprit = IMPLIED + term
                return False
            if most < -self.domain.bounds[literal ^ 1]:
                self._cap(literal, max(most, least), IMPLIED + term)
        return True

    @native
    def _through_open(self, row: int) -> None:
        """Where one literal alone has no lower bound, it can be given an upper one."""
        slack, size = self.rows.side[row], fabs(self.rows.side[row])
        unbounded: int = -1
        for k in range(self.rows.start[row], self.rows.start[row + 1]):
            least = self.rows.weight[k] * self.domain.bounds[self.rows.literal[k]]
            if least > -INFINITY:
                slack -= least
                size += fabs(least)
            elif unbounded >= 0:
                return
            else:
                unbounded = k
        if unbounded >= 0:
            slack += SUM_ROUNDING * (self.rows.start[row + 1] - self.rows.start[row] + 2) * size
            self._cap(self.rows.literal[unbounded], slack / self.rows.weight[unbounded], row)

    @native
    def _cap(self, literal: int, most: float, row: int) -> None:
        """Takes a new upper bound on the literal, if it is worth passing on."""
        lower, upper = self.domain.bounds[literal], -self.domain.bounds[literal ^ 1]
        if not fabs(most) < _HUGE:
            return
        if self.domain.is_integer[literal >> 1]:
            most = floor(most + _STEP_ROUNDING)
            is_worthwhile: bool = most < upper and (upper - lower < 1000 or self._is_leap(lower, most, upper))
        else:
            most += SUM_ROUNDING * fabs(most)
            is_worthwhile = upper - most > _LEAST_GAIN and self._is_leap(lower, most, upper)
        if is_worthwhile:
            self.domain.tighten(literal ^ 1, -most, row)

    @native
    def _is_leap(self, lower: float, most: float, upper: float) -> bool:
        return upper - most > _LEAST_SHRINKAGE * (most - lower if lower > -INFINITY else fabs(most))

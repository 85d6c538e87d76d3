"""Propagates bounds through the linear rows, the learnt conflicts and the nonconvex terms, to a fixed point.

A row sum(weight * literal) <= side has a slack at its minimum activity, and no literal can rise above its lower bound
by more than slack / weight. The slack is rounded up, so no feasible point is lost. A continuous bound is taken only if
it is much tighter than the old one, which ends the slow convergence of cycles.
"""

from typing import Final

from muriqui_cli.kernel.conflict_pool import ConflictPool
from muriqui_cli.kernel.domain import DECISION, FIRST_TERM_REASON, Domain
from muriqui_cli.kernel.envelopes import Envelopes
from muriqui_cli.kernel.memory import Memory
from muriqui_cli.kernel.native import INFINITY, Ints, fabs, floor, native
from muriqui_cli.kernel.propagation_rows import PropagationRows
from muriqui_cli.kernel.work import WorkCounter
from muriqui_cli.numerics.tolerances import INTEGER_BOUND_SLACK

SUM_ROUNDING: Final = 2.3e-16  # the rounding error for each term of a sum, as a share of the terms' total size
_HUGE: Final = 1e9  # a derived bound beyond this is mostly rounding error
_TERM_TOLERANCE: Final = 1e-7  # the relative violation that a nonconvex term tolerates
_LEAST_GAIN: Final = 1e-4  # the least improvement of a continuous bound
_LEAST_SHRINKAGE: Final = 0.1  # the least relative shrinkage of a continuous or wide range


@native
class Propagator:
    """Runs the propagation queue. After a failure, `failure_reason` is the row, term or conflict that cannot hold."""

    _work: WorkCounter
    domain: Domain
    rows: PropagationRows
    envelopes: Envelopes
    conflicts: ConflictPool
    failure_reason: int
    _done: int  # the length of the trail that has been processed
    _queue: Ints  # a ring of rows; the nonconvex terms are numbered after the model's rows
    _capacity: int
    _is_queued: Ints
    _head: int
    _waiting: int

    def __init__(
        self, memory: Memory, counter: WorkCounter, domain: Domain, rows: PropagationRows, envelopes: Envelopes
    ) -> None:
        self._work, self.domain, self.rows, self.envelopes = counter, domain, rows, envelopes
        self._capacity = rows.model_row_count + envelopes.count
        self.conflicts = ConflictPool(memory, counter, domain.width)
        self._queue = memory.ints(self._capacity)
        self._is_queued = memory.ints(self._capacity)
        self.reset()

    @native
    def reset(self) -> None:
        """Discard all derived bounds, all conflicts and the cutoff. The domain must be at level 0."""
        self.domain.reset()
        self.conflicts.clear()
        self._done, self.rows.side[self.rows.model_row_count - 1] = 0, INFINITY
        for row in range(self._capacity):
            self.enqueue(row)

    @native
    def enqueue(self, row: int) -> None:
        if not self._is_queued[row]:
            position = self._head + self._waiting
            self._queue[position - self._capacity if position >= self._capacity else position] = row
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
        """Undo the bound changes and the dual proofs of the levels beyond `depth`."""
        self._work.spent += 20 + 3 * self.domain.length
        self.domain.backtrack(depth)
        self._work.spent -= 3 * self.domain.length
        self.rows.backtrack(depth)
        self._done = min(self._done, self.domain.length)

    @native
    def decide(self, literal: int, value: float) -> bool:
        """Open a level with the bound `literal >= value`, and propagate it. Return False if that is infeasible."""
        self.domain.open_level()
        if value > -self.domain.bounds[literal ^ 1]:
            self.failure_reason = DECISION
            return False
        if value > self.domain.bounds[literal]:
            self.domain.tighten(literal, value, DECISION)
        return self.run()

    @native
    def resume(self) -> bool:
        """Propagate what has been learnt since the current level was last visited.

        Return False if that is infeasible.
        """
        conflict = self.conflicts.propagate_recent(self.domain)
        self.failure_reason = -2 - conflict
        return conflict < 0 and self.run()

    @native
    def run(self) -> bool:
        """Propagate all pending bound changes. Return False if no point of the box is below the cutoff."""
        is_feasible: bool = True
        visits = 4 * self._capacity + 100
        while is_feasible:
            if self._done < self.domain.length:
                is_feasible = self._process_bound_change(self.domain.literal[self._done])
                self._done += 1
            elif self._waiting and visits:
                visits -= 1
                row = self._dequeue()
                is_feasible = (
                    self.propagate_row(row)
                    if row < self.rows.model_row_count
                    else self._propagate_term(row - self.rows.model_row_count)
                )
            else:
                break
        while self._waiting:
            self._dequeue()
        if self.domain.depth == 0:
            self.domain.length = self._done = 0
        return is_feasible

    @native
    def _process_bound_change(self, literal: int) -> bool:
        """Queue the rows and terms of a literal whose bound has risen, and propagate its conflicts.

        Return False on a violation.
        """
        for k in range(self.rows.uses_start[literal], self.rows.uses_start[literal + 1]):
            self.enqueue(self.rows.uses[k])
        self._work.spent += 15 + 3 * (self.rows.uses_start[literal + 1] - self.rows.uses_start[literal])
        for k in range(self.envelopes.uses_start[literal >> 1], self.envelopes.uses_start[(literal >> 1) + 1]):
            self.enqueue(self.rows.model_row_count + self.envelopes.uses[k])
        if not self.domain.is_integer[literal >> 1]:
            return True
        conflict = self.conflicts.propagate(self.domain, literal)
        self.failure_reason = -2 - conflict
        return conflict < 0

    @native
    def propagate_row(self, row: int) -> bool:
        """Tighten the bounds of a row's variables. Return False if the row cannot hold.

        It is then the `failure_reason`.
        """
        bounds, literals, weights = self.domain.bounds, self.rows.literal, self.rows.weight
        first: int = self.rows.start[row]
        last: int = self.rows.start[row + 1]
        slack, size, widest = self.rows.side[row], fabs(self.rows.side[row]), 0.0
        if slack == INFINITY:
            return True
        self._work.spent += 10 + 1.5 * (last - first)
        for k in range(first, last):
            least = weights[k] * bounds[literals[k]]
            slack -= least
            size += fabs(least)
            widest = max(widest, -weights[k] * bounds[literals[k] ^ 1] - least)
        if size == INFINITY:
            self._propagate_unbounded_row(row)
            return True
        slack += SUM_ROUNDING * (last - first + 2) * size
        if slack < 0:
            self.failure_reason = row
            return False
        if slack < widest:
            self._work.spent += 10 + 3 * (last - first)
            for k in range(first, last):
                literal = literals[k]
                if slack < -weights[k] * (bounds[literal ^ 1] + bounds[literal]):
                    self.tighten_upper(literal, bounds[literal] + slack / weights[k], row)
        return True

    @native
    def _propagate_term(self, term: int) -> bool:
        """Tighten the bounds of a nonconvex term's columns. Return False if the term cannot hold.

        It is then the `failure_reason`.
        """
        self.envelopes.tighten_bounds(term)
        for k in range(6):
            literal = 2 * self.envelopes.column[3 * term + (k >> 1)] + 1 - (k & 1)
            most = self.envelopes.term_bounds[k] / self.envelopes.scale[3 * term + (k >> 1)] * (1.0 if k & 1 else -1.0)
            least = self.domain.bounds[literal]
            if most < least - _TERM_TOLERANCE * (1 + fabs(least)):
                self.failure_reason = FIRST_TERM_REASON + term
                return False
            if most < -self.domain.bounds[literal ^ 1]:
                self.tighten_upper(literal, max(most, least), FIRST_TERM_REASON + term)
        return True

    @native
    def _propagate_unbounded_row(self, row: int) -> None:
        """Propagate a row with infinite minimum activity.

        If only one literal has no lower bound, it gets an upper one.
        """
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
            self.tighten_upper(self.rows.literal[unbounded], slack / self.rows.weight[unbounded], row)

    @native
    def tighten_upper(self, literal: int, most: float, row: int) -> None:
        """Give a literal the upper bound `most`, with this row as the reason, if that gains enough."""
        lower, upper = self.domain.bounds[literal], -self.domain.bounds[literal ^ 1]
        if not fabs(most) < _HUGE:
            return
        if self.domain.is_integer[literal >> 1]:
            most = floor(most + INTEGER_BOUND_SLACK)
            is_worthwhile: bool = most < upper and (upper - lower < 1000 or self._is_large_step(lower, most, upper))
        else:
            most += SUM_ROUNDING * fabs(most)
            is_worthwhile = upper - most > _LEAST_GAIN and self._is_large_step(lower, most, upper)
        if is_worthwhile:
            self.domain.tighten(literal ^ 1, -most, row)

    @native
    def _is_large_step(self, lower: float, most: float, upper: float) -> bool:
        """Return whether lowering an upper bound to `most` removes a good share of the range."""
        return upper - most > _LEAST_SHRINKAGE * (most - lower if lower > -INFINITY else fabs(most))

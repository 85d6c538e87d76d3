"""Stores the learnt conflicts and propagates them with two watched members each, as a SAT solver does its clauses.

A conflict is a set of bounds `literal >= value` on integer variables, its members, which no point below the cutoff
satisfies together. When all members but one hold, that one must be false. The first two members are watched: while
neither holds, the conflict implies nothing. Watch 2c + i belongs to member i of conflict c.
"""

from typing import Final

from muriqui_cli.kernel.domain import Domain
from muriqui_cli.kernel.memory import Memory
from muriqui_cli.kernel.native import Doubles, Ints, native
from muriqui_cli.kernel.work import WorkCounter

_MOST_CONFLICTS: Final = 30_000
_MOST_MEMBERS: Final = 1_000_000
_MOST_RECENT: Final = 64
_FIRST_CAPACITY: Final = 2000.0
_GROWTH: Final = 1.05


@native
class ConflictPool:
    _work: WorkCounter
    _width: int
    count: int
    start: Ints
    literal: Ints
    value: Doubles
    _uses: Doubles  # how often each conflict has served as a reason, halved at each `reduce`
    _first_watch: Ints  # with `_next_watch`, a linked list of the watches on each literal
    _next_watch: Ints
    _recent: Ints  # new conflicts, which may imply a bound that a backtrack has undone
    _recent_count: int
    _capacity: float

    def __init__(self, memory: Memory, counter: WorkCounter, width: int) -> None:
        self._work, self._width = counter, width
        self.start = memory.ints(_MOST_CONFLICTS + 1)
        self.literal = memory.ints(_MOST_MEMBERS)
        self.value = memory.doubles(_MOST_MEMBERS)
        self._uses = memory.doubles(_MOST_CONFLICTS)
        self._first_watch = memory.ints(2 * width)
        self._next_watch = memory.ints(2 * _MOST_CONFLICTS)
        self._recent = memory.ints(_MOST_RECENT)
        self._capacity = _FIRST_CAPACITY

    @native
    def clear(self) -> None:
        self.count = 0
        self._watch_all()

    @native
    def needs_reduction(self) -> bool:
        """Return whether the pool has grown so large that `reduce` should be called."""
        return self.count >= self._capacity or self.start[self.count] > _MOST_MEMBERS // 2

    @native
    def add(self, literals: Ints, values: Doubles, count: int) -> None:
        """Store a conflict, unless the pool is full. The members that came to hold last must be listed first."""
        conflict = self.count
        first: int = self.start[conflict]
        if conflict >= _MOST_CONFLICTS or first + count > _MOST_MEMBERS:
            return
        for k in range(count):
            self.literal[first + k], self.value[first + k] = literals[k], values[k]
        self.start[conflict + 1], self._uses[conflict] = first + count, 1.0
        self.count += 1
        self._watch(conflict)

    @native
    def count_use(self, conflict: int) -> None:
        self._uses[conflict] += 1

    @native
    def _watch(self, conflict: int) -> None:
        """Watch the first two members of a conflict, and list it among the recent ones."""
        first: int = self.start[conflict]
        if self.start[conflict + 1] - first > 1:
            self._link(2 * conflict, self.literal[first])
            self._link(2 * conflict + 1, self.literal[first + 1])
        self._recent[min(self._recent_count, _MOST_RECENT - 1)] = conflict
        self._recent_count = min(self._recent_count + 1, _MOST_RECENT)

    @native
    def _link(self, attach: int, literal: int) -> None:
        """Put a watch at the head of a literal's list."""
        self._next_watch[attach], self._first_watch[literal] = self._first_watch[literal], attach

    @native
    def _watch_all(self) -> None:
        """Rebuild the watch lists of all conflicts."""
        for literal in range(2 * self._width):
            self._first_watch[literal] = -1
        for conflict in range(self.count):
            self._watch(conflict)
        self._recent_count = 0

    @native
    def _negate_member(self, domain: Domain, conflict: int, member: int) -> bool:
        """Enforce the negation of a conflict's last open member. Return False if that member holds already."""
        literal, value = self.literal[member], self.value[member]
        if domain.bounds[literal] >= value:
            return False
        if domain.bounds[literal ^ 1] < 1 - value:
            domain.tighten(literal ^ 1, 1 - value, -2 - conflict)
        return True

    @native
    def propagate(self, domain: Domain, literal: int) -> int:
        """Propagate the conflicts that watch a literal whose bound has risen. Return a violated conflict, or -1."""
        bounds, literals, values = domain.bounds, self.literal, self.value
        link = self._first_watch + literal
        steps: int = 0
        while link[0] >= 0:
            attach = link[0]
            conflict = attach >> 1
            first: int = self.start[conflict]
            own, other = first + (attach & 1), first + 1 - (attach & 1)
            steps += 6
            if bounds[literal] < values[own] or -bounds[literals[other] ^ 1] < values[other]:
                link = self._next_watch + attach
                continue
            member, end = first + 2, self.start[conflict + 1]
            while member < end and bounds[literals[member]] >= values[member]:
                member += 1
            steps += 15 + member - first
            if member < end:
                literals[own], literals[member] = literals[member], literals[own]
                values[own], values[member] = values[member], values[own]
                link[0] = self._next_watch[attach]
                self._link(attach, literals[own])
            elif self._negate_member(domain, conflict, other):
                link = self._next_watch + attach
            else:
                self._work.spent += steps
                return conflict
        self._work.spent += steps
        return -1

    @native
    def propagate_recent(self, domain: Domain) -> int:
        """Propagate the recent conflicts after a backtrack. Return a violated conflict, or -1."""
        kept: int = 0
        violated: int = -1
        for k in range(self._recent_count):
            conflict = self._recent[k]
            open_member: int = self.start[conflict]
            open_count: int = 0
            for member in range(self.start[conflict], self.start[conflict + 1]):
                if domain.bounds[self.literal[member]] < self.value[member]:
                    open_member, open_count = member, open_count + 1
            self._work.spent += 10 + self.start[conflict + 1] - self.start[conflict]
            if open_count <= 1:
                self._recent[kept] = conflict
                kept += domain.depth > 0
                if violated < 0 and not self._negate_member(domain, conflict, open_member):
                    violated = conflict
        self._recent_count = kept
        return violated

    @native
    def reduce(self, domain: Domain) -> bool:
        """Drop the less useful half of the conflicts, and simplify the others by the root bounds.

        The domain must be at level 0. Return False if the root bounds violate a conflict.
        """
        threshold = self._median_score()
        kept: int = 0
        end: int = 0
        is_feasible: bool = True
        for conflict in range(self.count):
            first = end
            is_needed: bool = self._score(conflict) > threshold or self.start[conflict + 1] - self.start[conflict] <= 2
            last: int = self.start[conflict + 1]
            for member in range(self.start[conflict], last):
                literal, value = self.literal[member], self.value[member]
                is_needed &= -domain.bounds[literal ^ 1] >= value
                self.literal[end], self.value[end] = literal, value
                end += domain.bounds[literal] < value
            if is_needed and end - first <= 1:
                is_feasible &= end > first and self._negate_member(domain, conflict, first)
            if is_needed and end - first > 1:
                self.start[kept], self._uses[kept] = first, 0.5 * self._uses[conflict]
                kept += 1
            else:
                end = first
        self._work.spent += 3 * self.start[self.count] + 60 * self.count
        self.count, self.start[kept] = kept, end
        self._capacity = min(max(self._capacity * _GROWTH, 1.3 * kept), 0.9 * _MOST_CONFLICTS)
        self._watch_all()
        return is_feasible

    @native
    def _score(self, conflict: int) -> float:
        """Return how useful a conflict is: its uses for each member, with a bonus for newer ones."""
        return (
            self._uses[conflict]
            * (1 + conflict / (1.0 + self.count))
            / (self.start[conflict + 1] - self.start[conflict])
        )

    @native
    def _median_score(self) -> float:
        """Return an estimate of the conflicts' median score, found by bisection."""
        low, high = 0.0, 1.0
        for _ in range(12):
            middle = (low + high) / 2
            above: int = 0
            for conflict in range(self.count):
                above += self._score(conflict) > middle
            low, high = (middle if 2 * above > self.count else low), (high if 2 * above > self.count else middle)
        return high

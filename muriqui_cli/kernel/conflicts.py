"""Learnt conflicts: sets of bounds on integers that no point below the cutoff meets all at once."""

from typing import Final

from muriqui_cli.kernel.domain import Domain
from muriqui_cli.kernel.effort import Effort
from muriqui_cli.kernel.memory import Memory
from muriqui_cli.kernel.native import Doubles, Ints, native

_MOST_CONFLICTS: Final = 30_000
_MOST_MEMBERS: Final = 1_000_000
_MOST_FRESH: Final = 64
_FIRST_CAPACITY: Final = 2000.0
_GROWTH: Final = 1.05


@native
class Conflicts:
    """The first two members of each are watched: while neither holds, it can imply nothing.

    Watch 2c + i belongs to member i of conflict c.
    """

    _effort: Effort
    _width: int
    count: int
    start: Ints
    literal: Ints
    value: Doubles
    _uses: Doubles
    _first_watch: Ints
    _next_watch: Ints
    _fresh: Ints  # those that may imply a bound which a backtrack has taken away
    _fresh_count: int
    _capacity: float

    def __init__(self, memory: Memory, effort: Effort, width: int) -> None:
        self._effort, self._width = effort, width
        self.start = memory.ints(_MOST_CONFLICTS + 1)
        self.literal = memory.ints(_MOST_MEMBERS)
        self.value = memory.doubles(_MOST_MEMBERS)
        self._uses = memory.doubles(_MOST_CONFLICTS)
        self._first_watch = memory.ints(2 * width)
        self._next_watch = memory.ints(2 * _MOST_CONFLICTS)
        self._fresh = memory.ints(_MOST_FRESH)
        self._capacity = _FIRST_CAPACITY

    @native
    def clear(self) -> None:
        self.count = 0
        self._watch_all()

    @native
    def is_crowded(self) -> bool:
        return self.count >= self._capacity or self.start[self.count] > _MOST_MEMBERS // 2

    @native
    def add(self, literals: Ints, values: Doubles, count: int) -> None:
        """The members that came to hold last go first."""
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
        first: int = self.start[conflict]
        if self.start[conflict + 1] - first > 1:
            self._link(2 * conflict, self.literal[first])
            self._link(2 * conflict + 1, self.literal[first + 1])
        self._fresh[min(self._fresh_count, _MOST_FRESH - 1)] = conflict
        self._fresh_count = min(self._fresh_count + 1, _MOST_FRESH)

    @native
    def _link(self, watch: int, literal: int) -> None:
        self._next_watch[watch], self._first_watch[literal] = self._first_watch[literal], watch

    @native
    def _watch_all(self) -> None:
        for literal in range(2 * self._width):
            self._first_watch[literal] = -1
        for conflict in range(self.count):
            self._watch(conflict)
        self._fresh_count = 0

    @native
    def _exclude(self, domain: Domain, conflict: int, member: int) -> bool:
        """All other members hold. False if this one does too."""
        literal, value = self.literal[member], self.value[member]
        if domain.bounds[literal] >= value:
            return False
        if domain.bounds[literal ^ 1] < 1 - value:
            domain.tighten(literal ^ 1, 1 - value, -2 - conflict)
        return True

    @native
    def propagate(self, domain: Domain, literal: int) -> int:
        """After the literal's bound rose. Returns a conflict that holds entirely, or -1."""
        bounds, literals, values = domain.bounds, self.literal, self.value
        link = self._first_watch + literal
        steps: int = 0
        while link[0] >= 0:
            watch = link[0]
            conflict = watch >> 1
            first: int = self.start[conflict]
            own, other = first + (watch & 1), first + 1 - (watch & 1)
            steps += 6
            if bounds[literal] < values[own] or -bounds[literals[other] ^ 1] < values[other]:
                link = self._next_watch + watch
                continue
            member, end = first + 2, self.start[conflict + 1]
            while member < end and bounds[literals[member]] >= values[member]:
                member += 1
            steps += 15 + member - first
            if member < end:
                literals[own], literals[member] = literals[member], literals[own]
                values[own], values[member] = values[member], values[own]
                link[0] = self._next_watch[watch]
                self._link(watch, literals[own])
            elif self._exclude(domain, conflict, other):
                link = self._next_watch + watch
            else:
                self._effort.spent += steps
                return conflict
        self._effort.spent += steps
        return -1

    @native
    def propagate_fresh(self, domain: Domain) -> int:
        """After a backtrack. Returns a conflict that holds entirely, or -1."""
        kept: int = 0
        violated: int = -1
        for k in range(self._fresh_count):
            conflict = self._fresh[k]
            open_member: int = self.start[conflict]
            open_count: int = 0
            for member in range(self.start[conflict], self.start[conflict + 1]):
                if domain.bounds[self.literal[member]] < self.value[member]:
                    open_member, open_count = member, open_count + 1
            self._effort.spent += 10 + self.start[conflict + 1] - self.start[conflict]
            if open_count <= 1:
                self._fresh[kept] = conflict
                kept += domain.depth > 0
                if violated < 0 and not self._exclude(domain, conflict, open_member):
                    violated = conflict
        self._fresh_count = kept
        return violated

    @native
    def thin_out(self, domain: Domain) -> bool:
        """At level 0, drops about half: those least used for their length. False if one holds entirely."""
        bar = self._median_worth()
        kept: int = 0
        end: int = 0
        is_feasible: bool = True
        for conflict in range(self.count):
            first = end
            is_needed: bool = self._worth(conflict) > bar or self.start[conflict + 1] - self.start[conflict] <= 2
            last: int = self.start[conflict + 1]
            for member in range(self.start[conflict], last):
                literal, value = self.literal[member], self.value[member]
                is_needed &= -domain.bounds[literal ^ 1] >= value
                self.literal[end], self.value[end] = literal, value
                end += domain.bounds[literal] < value
            if is_needed and end - first <= 1:
                is_feasible &= end > first and self._exclude(domain, conflict, first)
            if is_needed and end - first > 1:
                self.start[kept], self._uses[kept] = first, 0.5 * self._uses[conflict]
                kept += 1
            else:
                end = first
        self._effort.spent += 3 * self.start[self.count] + 60 * self.count
        self.count, self.start[kept] = kept, end
        self._capacity = min(max(self._capacity * _GROWTH, 1.3 * kept), 0.9 * _MOST_CONFLICTS)
        self._watch_all()
        return is_feasible

    @native
    def _worth(self, conflict: int) -> float:
        return (
            self._uses[conflict]
            * (1 + conflict / (1.0 + self.count))
            / (self.start[conflict + 1] - self.start[conflict])
        )

    @native
    def _median_worth(self) -> float:
        low, high = 0.0, 1.0
        for _ in range(12):
            middle = (low + high) / 2
            above: int = 0
            for conflict in range(self.count):
                above += self._worth(conflict) > middle
            low, high = (middle if 2 * above > self.count else low), (high if 2 * above > self.count else middle)
        return high

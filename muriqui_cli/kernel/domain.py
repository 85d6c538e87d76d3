"""Holds the bounds of the current node, with the trail of bound changes that led to them.

Literal 2v stands for variable v, and literal 2v + 1 for its negation. Every bound is thus a lower bound on a literal:
bounds[2v] is the lower bound of v, and bounds[2v + 1] is its negated upper bound.

Level 0 holds for the whole tree, and each branching decision opens a new level. The trail lists the changes in order,
each with its reason. A reason is DECISION, a row's index, -2 - c for conflict c, or FIRST_TERM_REASON + t for nonconvex
term t. The changes of one literal are linked through `latest` and `previous`.
"""

from typing import Any, Final

import numpy as np

from muriqui_cli.kernel.changes import CHUNK, Changes
from muriqui_cli.kernel.debug_solution import DebugSolution
from muriqui_cli.kernel.memory import Memory
from muriqui_cli.kernel.native import INFINITY, Doubles, Ints, floor, native

DECISION: Final = -1
FIRST_TERM_REASON: Final = 1073741824


@native
class Domain:
    width: int
    is_integer: Ints
    integers: Ints
    integer_count: int
    is_local: Ints  # whether the LP gets the node's bounds: for integers, and columns of nonconvex terms
    locals: Ints
    local_count: int
    first_local: Ints  # for each chunk of variables, where it begins in `locals`
    _given: Doubles
    bounds: Doubles
    root: Doubles  # the bounds of level 0
    lp_bounds: Doubles  # the node's bounds for the local variables, and the root's for the others
    lp_changes: Changes  # of `lp_bounds`, by variable
    latest: Ints  # each literal's last position on the trail, or -1
    depth: int
    max_depth: int
    level_start: Ints
    # The trail:
    length: int
    trail_limit: int  # beyond this length, only decisions are recorded
    literal: Ints
    value: Doubles
    previous: Ints
    reason: Ints
    level: Ints
    debug: DebugSolution

    def __init__(self, memory: Memory, lower: Any, upper: Any, integer: Any, local: Any) -> None:
        self.width = len(lower)
        self.is_integer = memory.ints_of(integer)
        self.integers = memory.ints_of(np.flatnonzero(integer))
        self.is_local = memory.ints_of(local)
        self.locals = memory.ints_of(np.flatnonzero(local))
        self.local_count = int(np.count_nonzero(local))
        self.first_local = memory.ints_of(
            np.searchsorted(np.flatnonzero(local), np.arange(0, self.width + CHUNK, CHUNK))
        )
        self.integer_count = int(np.count_nonzero(integer))
        bounds = np.column_stack([lower, -upper])
        self._given = memory.doubles_of(bounds)
        self.bounds = memory.doubles_of(bounds)
        self.root = memory.doubles_of(bounds)
        self.lp_bounds = memory.doubles_of(bounds)
        self.lp_changes = Changes(memory, self.width)
        self.latest = memory.ints_of(np.full(2 * self.width, -1))
        self.max_depth = 4 * self.width + 2000
        self.level_start = memory.ints(self.max_depth + 2)
        self.trail_limit = 50 * self.width + 20000
        capacity = self.trail_limit + self.max_depth + 2
        self.literal = memory.ints(capacity)
        self.value = memory.doubles(capacity)
        self.previous = memory.ints(capacity)
        self.reason = memory.ints(capacity)
        self.level = memory.ints(capacity)
        self.debug = DebugSolution(memory, self.width)

    @native
    def reset(self) -> None:
        """Return to the model's own bounds. The domain must be at level 0."""
        self.length = 0
        for literal in range(2 * self.width):
            self.bounds[literal] = self.root[literal] = self.lp_bounds[literal] = self._given[literal]
        self.lp_changes.mark_all(self.width)

    @native
    def open_level(self) -> None:
        self.depth += 1
        assert self.depth < self.max_depth + 2
        self.level_start[self.depth] = self.length

    @native
    def tighten(self, literal: int, value: float, reason: int) -> None:
        """Raise a literal's bound to a value above the present bound, and not beyond the opposite one."""
        assert self.bounds[literal] < value <= -self.bounds[literal ^ 1]
        assert value == floor(value) or not self.is_integer[literal >> 1]
        assert self._spares_debug_solution(literal, value, reason), "a bound change cuts off the debug solution"
        position = self.length
        if position >= self.trail_limit and reason != DECISION:
            return
        self.length += 1
        self.literal[position], self.value[position], self.reason[position] = literal, value, reason
        self.previous[position], self.level[position] = self.latest[literal], self.depth
        self.bounds[literal] = value
        if self.depth == 0:
            self.root[literal] = self.lp_bounds[literal] = value
            self.lp_changes.mark(literal >> 1)
            return
        self.latest[literal] = position
        if self.is_local[literal >> 1]:
            self.lp_bounds[literal] = value
            self.lp_changes.mark(literal >> 1)

    @native
    def _spares_debug_solution(self, literal: int, value: float, reason: int) -> bool:
        """Return whether a bound change is a branching decision, or keeps the debug solution where it has to."""
        is_branching: bool = reason == DECISION and self.depth > 0
        if is_branching or self.debug.nearly_reaches(literal, value) or not self.debug.is_below(INFINITY):
            return True
        for k in range(self.length if self.depth else 0):
            if self.reason[k] == DECISION and self.level[k] and not self.debug.reaches(self.literal[k], self.value[k]):
                return True
        return False

    @native
    def backtrack(self, depth: int) -> None:
        """Undo all bound changes of the levels beyond `depth`."""
        while self.depth > depth:
            while self.length > self.level_start[self.depth]:
                self.length -= 1
                literal = self.literal[self.length]
                self.latest[literal] = self.previous[self.length]
                self.bounds[literal] = self.bound_at(literal, self.latest[literal])
                if self.is_local[literal >> 1]:
                    self.lp_bounds[literal] = self.bounds[literal]
                    self.lp_changes.mark(literal >> 1)
            self.depth -= 1

    @native
    def bound_at(self, literal: int, position: int) -> float:
        """Return the literal's bound as set at a trail position, or its root bound for position -1."""
        return self.value[position] if position >= 0 else self.root[literal]

    @native
    def position_before(self, literal: int, end: int) -> int:
        """Return the trail position of the literal's last change before position `end`, or -1."""
        position = self.latest[literal]
        while position >= end:
            position = self.previous[position]
        return position

    @native
    def position_reaching(self, literal: int, value: float) -> int:
        """Return the trail position at which the literal's bound first reached the value, or -1 for the root."""
        position = self.latest[literal]
        while position >= 0 and self.bound_at(literal, self.previous[position]) >= value:
            position = self.previous[position]
        return position

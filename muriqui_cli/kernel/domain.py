"""The bounds at the node in hand, with the trail of changes that led there.

Literal 2v stands for variable v and 2v + 1 for its negation, so every bound is a lower bound on a literal.
"""

from typing import Any, Final

import numpy as np

from muriqui_cli.kernel.memory import Memory
from muriqui_cli.kernel.native import Doubles, Ints, native

DECIDED: Final = -1  # a reason; one from zero up is a row, and -2 - c is conflict c
IMPLIED: Final = 1073741824  # and IMPLIED + t is nonconvex term t


@native
class Domain:
    """Level 0 holds for the whole tree, and each decision opens a level."""

    width: int
    is_integer: Ints
    integers: Ints
    integer_count: int
    is_local: Ints  # whether the LP gets its bounds at each node: an integer's, or those of a nonconvex term's columns
    locals: Ints
    local_count: int
    _given: Doubles
    bounds: Doubles
    root: Doubles  # those of level 0
    outer: Doubles  # the node's for the local variables, and the root's for the others
    latest: Ints  # each literal's last place on the trail, or -1
    depth: int
    deepest: int
    level_start: Ints
    # The trail:
    length: int
    room: int  # beyond this length only decisions are taken
    literal: Ints
    value: Doubles
    previous: Ints
    reason: Ints
    level: Ints

    def __init__(self, memory: Memory, lower: Any, upper: Any, integer: Any, local: Any) -> None:
        self.width = len(lower)
        self.is_integer = memory.ints_of(integer)
        self.integers = memory.ints_of(np.flatnonzero(integer))
        self.is_local = memory.ints_of(local)
        self.locals = memory.ints_of(np.flatnonzero(local))
        self.local_count = int(np.count_nonzero(local))
        self.integer_count = int(np.count_nonzero(integer))
        bounds = np.column_stack([lower, -upper])
        self._given = memory.doubles_of(bounds)
        self.bounds = memory.doubles_of(bounds)
        self.root = memory.doubles_of(bounds)
        self.outer = memory.doubles_of(bounds)
        self.latest = memory.ints_of(np.full(2 * self.width, -1))
        self.deepest = 4 * self.width + 2000
        self.level_start = memory.ints(self.deepest + 2)
        self.room = 50 * self.width + 20000
        capacity = self.room + self.deepest + 2
        self.literal = memory.ints(capacity)
        self.value = memory.doubles(capacity)
        self.previous = memory.ints(capacity)
        self.reason = memory.ints(capacity)
        self.level = memory.ints(capacity)

    @native
    def reset(self) -> None:
        """At level 0."""
        self.length = 0
        for literal in range(2 * self.width):
            self.bounds[literal] = self.root[literal] = self.outer[literal] = self._given[literal]

    @native
    def open_level(self) -> None:
        self.depth += 1
        self.level_start[self.depth] = self.length

    @native
    def tighten(self, literal: int, value: float, reason: int) -> None:
        """To a value above the present bound, and not beyond the opposite one."""
        place = self.length
        if place >= self.room and reason != DECIDED:
            return
        self.length += 1
        self.literal[place], self.value[place], self.reason[place] = literal, value, reason
        self.previous[place], self.level[place] = self.latest[literal], self.depth
        self.bounds[literal] = value
        if self.depth == 0:
            self.root[literal] = self.outer[literal] = value
            return
        self.latest[literal] = place
        if self.is_local[literal >> 1]:
            self.outer[literal] = value

    @native
    def backtrack(self, depth: int) -> None:
        while self.depth > depth:
            while self.length > self.level_start[self.depth]:
                self.length -= 1
                literal = self.literal[self.length]
                self.latest[literal] = self.previous[self.length]
                self.bounds[literal] = self.bound_at(literal, self.latest[literal])
                if self.is_local[literal >> 1]:
                    self.outer[literal] = self.bounds[literal]
            self.depth -= 1

    @native
    def bound_at(self, literal: int, place: int) -> float:
        return self.value[place] if place >= 0 else self.root[literal]

    @native
    def place_before(self, literal: int, end: int) -> int:
        place = self.latest[literal]
        while place >= end:
            place = self.previous[place]
        return place

    @native
    def place_reaching(self, literal: int, value: float) -> int:
        """Where the literal's bound first got to the value; -1 if it is there at the root."""
        place = self.latest[literal]
        while place >= 0 and self.bound_at(literal, self.previous[place]) >= value:
            place = self.previous[place]
        return place

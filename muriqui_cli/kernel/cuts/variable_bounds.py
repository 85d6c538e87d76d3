"""Stores variable bounds: inequalities `literal >= constant + factor * y` with an integer variable y.

They come from the model's rows of two entries, and from probing. Those from probing hold only below the cutoff.
"""

from typing import Any

from muriqui_cli.kernel.memory import Memory
from muriqui_cli.kernel.native import Doubles, Ints, native


@native
class VariableBounds:
    count: int
    first_probed: int  # the bounds before this one are rows of the LP
    _capacity: int
    literal: Ints
    variable: Ints
    factor: Doubles
    constant: Doubles
    row: Ints  # of each bound before `first_probed`

    def __init__(self, memory: Memory, given: Any, room: int) -> None:
        """Start with the given bounds, and with room for this many more."""
        self.count = self.first_probed = len(given.literals)
        self._capacity = self.count + room
        self.literal = memory.padded_ints(given.literals, self._capacity)
        self.variable = memory.padded_ints(given.variables, self._capacity)
        self.factor = memory.padded_doubles(given.factors, self._capacity)
        self.constant = memory.padded_doubles(given.constants, self._capacity)
        self.row = memory.ints_of(given.rows)

    @native
    def add(self, literal: int, variable: int, factor: float, constant: float) -> None:
        """Store a variable bound, unless there is no room."""
        if self.count < self._capacity:
            self.literal[self.count], self.variable[self.count] = literal, variable
            self.factor[self.count], self.constant[self.count] = factor, constant
            self.count += 1

    @native
    def value_at(self, number: int, x: Doubles) -> float:
        """Return the lower bound that this variable bound gives its literal at the point x."""
        return self.constant[number] + self.factor[number] * x[self.variable[number]]

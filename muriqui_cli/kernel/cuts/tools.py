"""Gathers what the separators share, and states their interface.

A separator is a class that is built from `Tools`, and has one method for Python to call:

    def separate(self) -> None

That looks for cuts of `tools.vertex` until `tools.work` is exhausted, and writes each through `tools.builder`. A cut
must hold at every integral point below the cutoff. The separators are listed in separation.py.
"""

from typing import Any

from muriqui_cli.kernel.basis import Basis
from muriqui_cli.kernel.cut_pool import CutPool
from muriqui_cli.kernel.cuts.cut_builder import CutBuilder
from muriqui_cli.kernel.cuts.linear_sum import LinearSum
from muriqui_cli.kernel.cuts.mixed_knapsack import MixedKnapsack
from muriqui_cli.kernel.cuts.rounding import Rounding
from muriqui_cli.kernel.cuts.vertex import Vertex
from muriqui_cli.kernel.domain import Domain
from muriqui_cli.kernel.memory import Memory
from muriqui_cli.kernel.native import native
from muriqui_cli.kernel.work import WorkCounter


@native
class Tools:
    memory: Memory
    work: WorkCounter
    vertex: Vertex
    equation: LinearSum  # a sum of constraints' equations, in the extended variables
    knapsack: MixedKnapsack
    rounding: Rounding
    builder: CutBuilder

    def __init__(self, counter: WorkCounter, basis: Basis, domain: Domain, pool: CutPool, structure: Any) -> None:
        memory = self.memory = Memory()
        self.work, self.vertex = counter, Vertex(memory, counter, basis, domain, structure)
        self.equation = LinearSum(memory, self.vertex.size)
        self.knapsack = MixedKnapsack(memory, counter, self.vertex)
        self.builder = CutBuilder(memory, counter, self.vertex, pool)
        self.rounding = Rounding(memory, counter, self.vertex, self.knapsack, self.builder)

    @native
    def start_from_row(self, row: int, sign: float) -> None:
        """Make `equation` that of this row times the sign, in the row's scaled units."""
        self.equation.clear()
        self.add_row(row, sign)

    @native
    def add_row(self, row: int, multiplier: float) -> None:
        """Add a multiple of a row's equation, in the row's scaled units, to `equation`."""
        self.vertex.add_equation(self.vertex.width + row, multiplier * self.vertex.basis.rows.unit[row], self.equation)

    @native
    def has_continuous_column(self, variable: int) -> bool:
        """Return whether this extended variable is a continuous column that has a coefficient in `equation`."""
        return variable < self.vertex.width and not (
            self.vertex.is_integer[variable] or self.equation.is_zero(variable)
        )

    @native
    def multiplier_for(self, entry: int) -> float:
        """Return the multiple of a row that cancels a column in `equation`, given their entry by column."""
        return (
            -self.equation.value[self.vertex.basis.rows.column_of[entry]] / self.vertex.basis.rows.column_value[entry]
        )

    @native
    def eliminate(self, entry: int) -> bool:
        """Add the row of this entry so that its column cancels in `equation`. For -1, return False instead."""
        if entry >= 0:
            self.add_row(self.vertex.basis.rows.column_row[entry], self.multiplier_for(entry))
        return entry >= 0

    @native
    def slack_of(self, row: int, sign: float) -> float:
        """Return a row's scaled distance from its upper side for a positive sign, and else from its lower side."""
        return self.vertex.distance(2 * (self.vertex.width + row) + (sign > 0)) * self.vertex.basis.rows.unit[row]

    @native
    def round_equation(self, sign: float, first_divisor: float) -> bool:
        """Submit the best MIR cut of `equation` times this sign. Return whether one was stored."""
        self.knapsack.begin(self.equation, sign)
        return self.knapsack.finish() and self.rounding.submit_best_cut(first_divisor)

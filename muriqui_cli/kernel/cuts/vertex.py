"""Describes the vertex that is to be cut off, with one more variable for the activity of each constraint.

The columns come first among these extended variables. One for each row follows, and then one for each slot that holds
a nonlinear cut. A constraint thus becomes an equation, and its sides become bounds. All bounds are the root's, so a cut
that is derived from them holds at every node. As in domain.py, literal 2v is variable v, and 2v + 1 is its negation.
"""

from typing import Any, Final

from muriqui_cli.kernel.basis import Basis
from muriqui_cli.kernel.cuts.linear_sum import LinearSum
from muriqui_cli.kernel.cuts.variable_bounds import VariableBounds
from muriqui_cli.kernel.domain import Domain
from muriqui_cli.kernel.memory import Memory
from muriqui_cli.kernel.native import INFINITY, Doubles, Ints, ceil, fabs, floor, native, sqrt
from muriqui_cli.kernel.work import WorkCounter
from muriqui_cli.numerics.tolerances import INTEGER_BOUND_SLACK

AT_BOUND: Final = 1e-6  # a variable this near to a bound, or to an integer, counts as being there
_UNBOUNDED_REACH: Final = 1e6  # how far beyond its value an unbounded column is taken to reach
_SIDE_ROUNDING: Final = 1e-15
_SWITCH_TOLERANCE: Final = 1e-5  # relative to a variable bound's factor


@native
class Vertex:
    _work: WorkCounter
    basis: Basis
    domain: Domain
    variable_bounds: VariableBounds
    _negligible: float  # each row is relaxed by this, as its data may have been rounded
    width: int
    first_slot: int  # the extended variable of slot 0
    size: int
    # For each extended variable:
    value: Doubles
    reach: Doubles  # the largest magnitude for which rounding errors are paid
    norm: Doubles  # of its constraint's coefficients
    is_integer: Ints
    bounds: Doubles  # the lower bound of each literal
    # For each literal of a column:
    variable_bound: Ints  # the one that is tightest at the vertex, or -1
    variable_distance: Doubles  # from that bound

    def __init__(self, memory: Memory, counter: WorkCounter, basis: Basis, domain: Domain, structure: Any) -> None:
        self._work, self.basis, self.domain, self._negligible = counter, basis, domain, structure.negligible
        width = self.width = basis.width
        self.variable_bounds = VariableBounds(memory, structure.variable_bounds, 20 * width + 10_000)
        self.first_slot = width + basis.rows.capacity
        size = self.size = self.first_slot + width
        self.value, self.reach, self.norm = memory.doubles(size), memory.doubles(size), memory.doubles(size)
        self.is_integer = memory.padded_ints(structure.is_integer, size)
        self.bounds = memory.doubles(2 * size)
        self.variable_bound = memory.ints(2 * width)
        self.variable_distance = memory.doubles(2 * width)

    @native
    def update(self) -> None:
        """Take the basis's present vertex and the domain's root bounds."""
        for column in range(self.width):
            low, negated_high = self.domain.root[2 * column], self.domain.root[2 * column + 1]
            value = self.value[column] = self.basis.activity[column]
            self.bounds[2 * column], self.bounds[2 * column + 1], self.norm[column] = low, negated_high, 1.0
            far = _UNBOUNDED_REACH + fabs(value)
            self.reach[column] = max(
                fabs(low) if low > -INFINITY else far, fabs(negated_high) if negated_high > -INFINITY else far
            )
        for row in range(self.basis.rows.count):
            if self.basis.rows.is_in_lp[row]:
                self._update_row(row)
        for slot in range(self.width):
            if self.basis.member[slot] < 0:
                self._update_nonlinear_cut(slot)
        self._choose_variable_bounds()
        self._work.spent += 10 * self.basis.member_count() + 3 * self.basis.rows.column_start[self.width]

    @native
    def _update_row(self, row: int) -> None:
        """Describe a row's variable, which is its activity before scaling."""
        variable, unit = self.width + row, self.basis.rows.unit[row]
        reach = squares = 0.0
        for k in range(self.basis.rows.start[row], self.basis.rows.start[row + 1]):
            reach += fabs(self.basis.rows.value[k]) * self.reach[self.basis.rows.column[k]]
            squares += self.basis.rows.value[k] * self.basis.rows.value[k]
        self.value[variable] = self.basis.activity[variable] / unit
        self.reach[variable], self.norm[variable] = reach / unit, sqrt(squares) / unit
        for way in range(2):
            side = (-self.basis.rows.upper[row] if way else self.basis.rows.lower[row]) / unit
            side -= self._negligible * max(1.0, 1 / unit) + _SIDE_ROUNDING * fabs(side)
            self.bounds[2 * variable + way] = ceil(side - INTEGER_BOUND_SLACK) if self.is_integer[variable] else side

    @native
    def _update_nonlinear_cut(self, slot: int) -> None:
        """Describe the variable of the nonlinear cut in this slot, whose side is relaxed for its rounding errors."""
        variable = self.first_slot + slot
        self.basis.write_cut(slot)
        reach = activity = 0.0
        for k in range(self.basis.scratch.count):
            reach += self.basis.scratch.size[k] * self.reach[self.basis.scratch.column[k]]
            activity += self.basis.scratch.value[k] * self.value[self.basis.scratch.column[k]]
        error = self._negligible + _SIDE_ROUNDING * (reach + self.basis.scratch.side_size)
        self.value[variable], self.reach[variable], self.norm[variable] = activity, reach, 1.0
        self.bounds[2 * variable], self.bounds[2 * variable + 1] = self.basis.scratch.side - error, -INFINITY

    @native
    def _choose_variable_bounds(self) -> None:
        """Find each literal's tightest variable bound at the vertex, among those whose integer is not fixed."""
        for literal in range(2 * self.width):
            self.variable_bound[literal], self.variable_distance[literal] = -1, INFINITY
        for number in range(self.variable_bounds.count):
            literal = self.variable_bounds.literal[number]
            distance = max(self.value_of(literal) - self.variable_bounds.value_at(number, self.value), 0.0)
            is_tighter: bool = distance < self.variable_distance[literal] - AT_BOUND
            if is_tighter and self.range_of(self.variable_bounds.variable[number]) > 0:
                self.variable_bound[literal], self.variable_distance[literal] = number, distance
        self._work.spent += 5 * self.variable_bounds.count

    @native
    def value_of(self, literal: int) -> float:
        return -self.value[literal >> 1] if literal & 1 else self.value[literal >> 1]

    @native
    def range_of(self, variable: int) -> float:
        """Return the difference between a variable's bounds."""
        return -self.bounds[2 * variable + 1] - self.bounds[2 * variable]

    @native
    def distance(self, literal: int) -> float:
        """Return how far a literal lies above its simple lower bound."""
        return max(self.value_of(literal) - self.bounds[literal], 0.0)

    @native
    def least_distance(self, literal: int) -> float:
        """Return how far a literal lies above the tighter of its simple bound and its variable bound."""
        return min(self.distance(literal), self.variable_distance[literal] if literal < 2 * self.width else INFINITY)

    @native
    def is_fractional(self, variable: int) -> bool:
        """Return whether this is an integer variable whose value is not integral."""
        value = self.value[variable]
        return self.is_integer[variable] != 0 and fabs(value - floor(value + 0.5)) > AT_BOUND

    @native
    def is_binary(self, variable: int) -> bool:
        """Return whether this is an integer variable with the bounds 0 and 1."""
        return self.is_integer[variable] != 0 and self.bounds[2 * variable] == 0 and self.bounds[2 * variable + 1] == -1

    @native
    def switch_of(self, literal: int) -> int:
        """Return the binary that must be one for a column's literal to leave its upper bound, or -1.

        Only the literal's tightest variable bound is examined.
        """
        number = self.variable_bound[literal] if literal < 2 * self.width else -1
        if number < 0 or not self.is_binary(self.variable_bounds.variable[number]):
            return -1
        excess = fabs(self.variable_bounds.constant[number] + self.bounds[literal ^ 1])
        is_switch: bool = excess < -_SWITCH_TOLERANCE * self.variable_bounds.factor[number]
        return self.variable_bounds.variable[number] if is_switch else -1

    @native
    def add_definition(self, variable: int, factor: float, target: LinearSum) -> None:
        """Add to `target` a multiple of an extended variable, written in the columns."""
        if variable < self.width:
            target.add(variable, factor)
        elif variable < self.first_slot:
            row = variable - self.width
            first: int = self.basis.rows.start[row]
            count, factor = self.basis.rows.length(row), factor / self.basis.rows.unit[row]
            target.add_all(self.basis.rows.column + first, self.basis.rows.value + first, count, factor)
            self._work.spent += 10 + 3 * count
        else:
            self.basis.write_cut(variable - self.first_slot)
            target.add_all(self.basis.scratch.column, self.basis.scratch.value, self.basis.scratch.count, factor)
            self._work.spent += 20 + 6 * self.basis.scratch.count

    @native
    def add_equation(self, variable: int, factor: float, target: LinearSum) -> None:
        """Add to `target` a multiple of the equation `definition - variable = 0` of a constraint's variable."""
        self.add_definition(variable, factor, target)
        target.add(variable, -factor)

    @native
    def involves_fractional(self, row: int) -> bool:
        """Return whether a row has a fractional integer, or a column whose variable bound has one."""
        for k in range(self.basis.rows.start[row], self.basis.rows.start[row + 1]):
            column = self.basis.rows.column[k]
            if self.is_fractional(column):
                return True
            for literal in range(2 * column, 2 * column + (0 if self.is_integer[column] else 2)):
                number = self.variable_bound[literal]
                if number >= 0 and self.is_fractional(self.variable_bounds.variable[number]):
                    return True
        self._work.spent += 5 + 5 * self.basis.rows.length(row)
        return False

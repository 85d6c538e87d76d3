"""The n active constraints, with the point where they meet and their multipliers.

Constraints are numbered: the variables' bounds, and then the rows. A tangent of term t is -1 - t, and exists only
while it is active. A change of bounds keeps the multipliers, so any node starts from the basis at hand.
"""

from __future__ import annotations

from typing import Any, Final

import numpy as np

from muriqui_cli.kernel.effort import Effort
from muriqui_cli.kernel.inverse import Inverse
from muriqui_cli.kernel.memory import Memory, array_of_doubles, array_of_ints, copy_doubles
from muriqui_cli.kernel.native import INFINITY, Doubles, Ints, fabs, native
from muriqui_cli.kernel.pricing import CHUNK, Pricing
from muriqui_cli.kernel.rows import Constraint, Rows
from muriqui_cli.kernel.tangents import Tangents
from muriqui_cli.kernel.vectors import add_multiple, fill

_DUAL_TOLERANCE: Final = 1e-9
_SHIFTED: Final = 100.0  # times that: a multiplier that asks for an infinite side is set to zero up to this size
_PERTURBATION: Final = 200.0  # times that
_FURTHEST: Final = 1e9  # that an artificial side is pushed


@native
class Basis:
    _effort: Effort
    _memory: Memory  # of what depends on the rows
    rows: Rows
    tangents: Tangents
    inverse: Inverse
    pricing: Pricing
    written: Constraint
    _tolerance: float
    dual_tolerance: float
    _direction: Doubles  # of the shifts that the point has yet to follow
    width: int
    count: int  # of bounds and rows
    goal: int  # the member that is minimized: the objective, or a variable whose bound is sought
    goal_sign: float
    age: int  # exchanges since the inverse was computed
    # For each bound and row:
    activity: Doubles
    lower: Doubles
    upper: Doubles
    slot_of: Ints
    # For each slot:
    member: Ints
    level: Doubles  # the side at which the member is held
    sign: Doubles  # the way it may move from there: 1, -1, or 0 if its sides are equal
    dual: Doubles
    slope: Doubles  # of a tangent
    intercept: Doubles
    unit: Doubles
    is_artificial: Ints  # held at a level of our own, as the side that its multiplier asks for is infinite
    artificial_count: int
    _is_moved: bool
    is_perturbed: bool  # whether the multipliers may belong to other costs
    _seed: int

    def __init__(self, memory: Memory, effort: Effort, tangents: Tangents, rows: Rows, model: Any) -> None:
        lower, upper = model.lower, model.upper
        width = self.width = len(lower)
        self._effort, self.tangents = effort, tangents
        self.inverse = Inverse(memory, effort, width, model.is_dense, model.most_entries)
        self.written = Constraint(memory, width)
        self.member = memory.ints_of(np.arange(width))
        self.level = memory.doubles(width)
        self.sign = memory.doubles(width)
        self.dual = memory.doubles(width + 16)
        self.slope = memory.doubles(width)
        self.intercept = memory.doubles(width)
        self.unit = memory.doubles(width)
        self.is_artificial = memory.ints(width)
        self._direction = memory.doubles(width)
        self._tolerance, self.dual_tolerance = model.precision.feasibility, _DUAL_TOLERANCE
        self._take_rows(rows, lower, upper)

    def _take_rows(self, rows: Rows, lower: Any, upper: Any) -> None:
        memory = self._memory = Memory()
        self.rows = rows
        count = self.count = self.width + rows.count
        self.goal, self.goal_sign = count - 1, 1.0
        padding = np.zeros(CHUNK)
        self.lower = memory.doubles_of(np.concatenate([lower, array_of_doubles(rows.lower, rows.count), padding]))
        self.upper = memory.doubles_of(np.concatenate([upper, array_of_doubles(rows.upper, rows.count), padding]))
        self.activity = memory.doubles(count + CHUNK)
        self.pricing = Pricing(memory, self._effort, count, self._tolerance)
        self.pricing.watch(self.activity, self.lower, self.upper)
        self.slot_of = memory.ints(count)
        self.find_slots()

    def members(self) -> Any:
        return array_of_ints(self.member, self.width)

    def active_tangents(self) -> Any:
        """Their terms, slopes and intercepts."""
        members = self.members()
        slots = np.flatnonzero(members < 0)
        slopes, intercepts = array_of_doubles(self.slope, self.width), array_of_doubles(self.intercept, self.width)
        return -1 - members[slots], slopes[slots], intercepts[slots]

    def replace_rows(self, rows: Rows, places: Any) -> None:
        """`places` has the new number of each present row. The active ones must all have one."""
        members, width = self.members(), self.width
        members[members >= width] = width + places[members[members >= width] - width]
        for slot in range(width):
            self.member[slot] = members[slot]
        x = array_of_doubles(self.activity, width)
        self._take_rows(rows, array_of_doubles(self.lower, width), array_of_doubles(self.upper, width))
        copy_doubles(self._direction, x)
        self._is_moved = True
        self.follow()

    @native
    def objective(self) -> float:
        return self.goal_sign * self.activity[self.goal]

    @native
    def express(self, member: int) -> None:
        """A tangent must be in `written`."""
        if member >= self.width:
            first: int = self.rows.start[member - self.width]
            count: int = self.rows.start[member - self.width + 1] - first
            self.inverse.express(self.rows.column + first, self.rows.value + first, count, self.slot_of)
            return
        if member >= 0:
            self.written.count, self.written.column[0], self.written.value[0] = 1, member, 1.0
        self.inverse.express(self.written.column, self.written.value, self.written.count, self.slot_of)

    @native
    def write_tangent(self, slot: int) -> None:
        self.tangents.write(-1 - self.member[slot], self.slope[slot], self.intercept[slot], self.written)

    @native
    def write(self, slot: int) -> None:
        """Of a bound or row, only the entries."""
        member = self.member[slot]
        if member < 0:
            self.write_tangent(slot)
        elif member < self.width:
            self.written.count, self.written.column[0], self.written.value[0] = 1, member, 1.0
        else:
            first: int = self.rows.start[member - self.width]
            self.written.count = self.rows.start[member - self.width + 1] - first
            for k in range(self.written.count):
                self.written.column[k], self.written.value[k] = self.rows.column[first + k], self.rows.value[first + k]

    @native
    def exchange(self, slot: int, member: int) -> None:
        """For the constraint that was last expressed."""
        self.inverse.exchange(slot)
        if self.member[slot] >= 0:
            self.slot_of[self.member[slot]] = -1
        if member >= 0:
            self.slot_of[member] = slot
        self.member[slot], self.unit[slot] = member, self.written.unit
        self._mark_artificial(slot, False)
        self.age += 1

    @native
    def _mark_artificial(self, slot: int, is_artificial: bool) -> None:
        self.artificial_count += is_artificial - self.is_artificial[slot]
        self.is_artificial[slot] = is_artificial

    @native
    def set_bounds(self, variable: int, lower: float, upper: float) -> None:
        """The point is out of date until `follow`."""
        self.lower[variable], self.upper[variable], self.pricing.is_outdated = lower, upper, True
        if self.slot_of[variable] >= 0:
            self.seat(self.slot_of[variable])

    @native
    def seat(self, slot: int) -> None:
        """Holds the member at the side that its multiplier asks for, or else at the nearer one."""
        member, dual, level = self.member[slot], self.dual[slot], self.level[slot]
        if member >= 0:
            lower, upper = self.lower[member], self.upper[member]
        else:
            self.write_tangent(slot)
            lower, upper = self.written.side, INFINITY
        is_lower: bool = dual > 0
        if fabs(dual) <= self.dual_tolerance * (1.0 if upper - lower < INFINITY else _SHIFTED):
            is_lower = level - lower <= upper - level
            if lower != upper and (dual > 0) != is_lower:
                self.dual[slot] = 0.0
        side = lower if is_lower else upper
        self.sign[slot] = 0.0 if lower == upper else 1.0 if is_lower else -1.0
        self._mark_artificial(slot, fabs(side) == INFINITY)
        self.shift(slot, min(max(level, lower), upper) if self.is_artificial[slot] else side)

    @native
    def aim_at(self, variable: int, sign: float) -> None:
        """Minimizes sign·variable from now on. With its bound active, that one multiplier is feasible."""
        self.goal, self.goal_sign = variable, sign
        if self.slot_of[variable] < 0:
            self.express(variable)
            slot: int = self.inverse.alpha.places[0]
            for k in range(self.inverse.alpha.count):
                other: int = self.inverse.alpha.places[k]
                slot = other if fabs(self.inverse.alpha.values[other]) > fabs(self.inverse.alpha.values[slot]) else slot
            self.exchange(slot, variable)
            self.level[slot] = self.activity[variable]
            self._effort.pivots += 1
        fill(self.dual, 0.0, self.width)
        self.perturb()
        self.dual[self.slot_of[variable]] = sign
        self.seat(self.slot_of[variable])

    @native
    def limit_objective(self, most: float) -> None:
        self.upper[self.count - 1] = self.rows.upper[self.rows.count - 1] = most
        self.pricing.is_outdated = True

    @native
    def perturb(self) -> None:
        """Moves the multipliers off zero, as a small change of the costs would. That ends a stall."""
        self.is_perturbed = True
        for slot in range(self.width):
            if fabs(self.dual[slot]) < _PERTURBATION * self.dual_tolerance and not self.is_artificial[slot]:
                self._seed = (self._seed * 1103515245 + 12345) & 0x7FFFFFFF
                share = 1 + self._seed / 2147483648.0
                self.dual[slot] += self.sign[slot] * share * _PERTURBATION * self.dual_tolerance
        self._effort.spent += 2 * self.width

    @native
    def leans_on_artificial_side(self) -> bool:
        for slot in range(self.width if self.artificial_count else 0):
            if self.is_artificial[slot] and fabs(self.dual[slot]) > self.dual_tolerance:
                return True
        return False

    @native
    def widen(self, slot: int) -> bool:
        """Pushes an artificial side outwards, unless it is far out already."""
        level = self.level[slot]
        if fabs(level) > _FURTHEST:
            return False
        self.shift(slot, level - 10 * self.sign[slot] * (1 + fabs(level)))
        return True

    @native
    def shift(self, slot: int, level: float) -> None:
        change = level - self.level[slot]
        if change != 0:
            self.level[slot], self._is_moved = level, True
            self.inverse.read_column(slot)
            for k in range(self.inverse.column.count):
                self._direction[self.inverse.column.places[k]] += change * self.inverse.column.values[k]

    @native
    def follow(self) -> None:
        """Moves the point and the rows' activities after shifts."""
        if not self._is_moved:
            return
        self._is_moved, self.pricing.is_outdated = False, True
        entries: int = 0
        for variable in range(self.width):
            change = self._direction[variable]
            if change != 0:
                self._direction[variable] = 0.0
                self.activity[variable] += change
                entries += 4 + self.rows.add_column(self.activity + self.width, variable, change)
        self._effort.spent += 0.5 * self.width + entries

    @native
    def find_slots(self) -> None:
        for member in range(self.count):
            self.slot_of[member] = -1
        for slot in range(self.width):
            if self.member[slot] >= 0:
                self.slot_of[self.member[slot]] = slot

    @native
    def recompute(self) -> None:
        """The multipliers and the point, from the inverse."""
        width = self.width
        self.express(self.goal)
        fill(self.dual, 0.0, width)
        add_multiple(self.dual, self.goal_sign, self.inverse.alpha.values, width)
        fill(self.activity, 0.0, self.count)
        fill(self._direction, 0.0, width)
        self.pricing.reset()
        for slot in range(width):
            level, self.level[slot] = self.level[slot], 0.0
            self.shift(slot, level)
            self.seat(slot)
        self.follow()

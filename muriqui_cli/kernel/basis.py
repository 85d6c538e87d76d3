"""Holds the basis of the simplex method on active constraints, with its vertex and its multipliers.

With n columns, a basis is a choice of n linearly independent constraints, each held at one of its sides. They occupy
the slots 0 to n - 1. If B is the matrix of their coefficients and `level` their sides, the vertex solves B x = level,
and the multipliers solve B' dual = cost.

The constraint in a slot is its member. Members 0 to n - 1 are the variables' bounds, and the rows follow. A cut of
nonlinear term t is member -1 - t. It is stored only as its two parameters, and only while it is active.

The invariant is dual feasibility: dual[slot] * sign[slot] >= 0, up to the tolerance. A change of bounds leaves the
multipliers alone, so any node can start from any basis. Where a multiplier asks for an infinite side, the member is
held at a finite artificial side instead.
"""

from __future__ import annotations

from typing import Any, Final

import numpy as np

from muriqui_cli.kernel.inverse import Inverse
from muriqui_cli.kernel.memory import Memory, array_of_doubles, array_of_ints, copy_doubles
from muriqui_cli.kernel.native import INFINITY, Doubles, Ints, fabs, native
from muriqui_cli.kernel.nonlinear_cuts import NonlinearCuts
from muriqui_cli.kernel.pricing import CHUNK, Pricing
from muriqui_cli.kernel.rows import Constraint, Rows
from muriqui_cli.kernel.vectors import add_multiple, fill
from muriqui_cli.kernel.work import WorkCounter

_DUAL_TOLERANCE: Final = 1e-9
_FREE_DUAL_FACTOR: Final = 100.0  # up to this many tolerances, a multiplier that asks for an infinite side is zeroed
_PERTURBATION: Final = 200.0  # the size of a perturbation, in dual tolerances
_LARGEST_ARTIFICIAL_SIDE: Final = 1e9


@native
class Basis:
    _work: WorkCounter
    _memory: Memory  # owns the arrays whose size depends on the number of rows
    rows: Rows
    cuts: NonlinearCuts
    inverse: Inverse
    pricing: Pricing
    scratch: Constraint  # the constraint that was written last
    _tolerance: float
    dual_tolerance: float
    _direction: Doubles  # the change of x that `update_point` has yet to apply
    width: int
    count: int  # the number of bounds and rows
    objective_member: int  # the member that is minimized: the objective row, or a variable during OBBT
    objective_sign: float
    age: int  # exchanges since the inverse was computed
    # For each bound and row:
    activity: Doubles
    lower: Doubles
    upper: Doubles
    slot_of: Ints
    # For each slot:
    member: Ints
    level: Doubles  # the side at which the member is held
    sign: Doubles  # 1 at a lower side, -1 at an upper side, and 0 for an equality
    dual: Doubles
    slope: Doubles  # with `intercept`, the parameters of a cut; see nonlinear_cuts.py
    intercept: Doubles
    unit: Doubles  # the factor by which a cut was scaled
    is_artificial: Ints  # whether the member is held at an artificial side
    artificial_count: int
    _is_moved: bool
    is_perturbed: bool  # whether the multipliers belong to slightly different costs
    _seed: int

    def __init__(self, memory: Memory, counter: WorkCounter, cuts: NonlinearCuts, rows: Rows, model: Any) -> None:
        lower, upper = model.lower, model.upper
        width = self.width = len(lower)
        self._work, self.cuts = counter, cuts
        self.inverse = Inverse(memory, counter, width, model.is_dense, model.most_entries)
        self.scratch = Constraint(memory, width)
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
        self._load_rows(rows, lower, upper)

    def _load_rows(self, rows: Rows, lower: Any, upper: Any) -> None:
        """Allocate and fill the arrays that have an entry for each bound and row."""
        memory = self._memory = Memory()
        self.rows = rows
        count = self.count = self.width + rows.count
        self.objective_member, self.objective_sign = count - 1, 1.0
        padding = np.zeros(CHUNK)
        self.lower = memory.doubles_of(np.concatenate([lower, array_of_doubles(rows.lower, rows.count), padding]))
        self.upper = memory.doubles_of(np.concatenate([upper, array_of_doubles(rows.upper, rows.count), padding]))
        self.activity = memory.doubles(count + CHUNK)
        self.pricing = Pricing(memory, self._work, count, self._tolerance)
        self.pricing.attach(self.activity, self.lower, self.upper)
        self.slot_of = memory.ints(count)
        self.find_slots()

    def members(self) -> Any:
        """Return the member of each slot, as a NumPy array."""
        return array_of_ints(self.member, self.width)

    def active_cuts(self) -> Any:
        """Return the terms, slopes and intercepts of the active nonlinear cuts, as NumPy arrays."""
        members = self.members()
        slots = np.flatnonzero(members < 0)
        slopes, intercepts = array_of_doubles(self.slope, self.width), array_of_doubles(self.intercept, self.width)
        return -1 - members[slots], slopes[slots], intercepts[slots]

    def replace_rows(self, rows: Rows, indices: Any) -> None:
        """Replace the rows, and keep the vertex. `indices` has the new index of each present row.

        Every active row must be among the new ones.
        """
        members, width = self.members(), self.width
        members[members >= width] = width + indices[members[members >= width] - width]
        for slot in range(width):
            self.member[slot] = members[slot]
        x = array_of_doubles(self.activity, width)
        self._load_rows(rows, array_of_doubles(self.lower, width), array_of_doubles(self.upper, width))
        copy_doubles(self._direction, x)
        self._is_moved = True
        self.update_point()

    @native
    def objective(self) -> float:
        """Return the value at the vertex of what is being minimized."""
        return self.objective_sign * self.activity[self.objective_member]

    @native
    def btran(self, member: int) -> None:
        """Solve B' alpha = a for the member's coefficients a. The result is `inverse.alpha`.

        A negative member stands for the constraint in `scratch`.
        """
        if member >= self.width:
            first: int = self.rows.start[member - self.width]
            count: int = self.rows.start[member - self.width + 1] - first
            self.inverse.btran(self.rows.column + first, self.rows.value + first, count, self.slot_of)
            return
        if member >= 0:
            self.scratch.count, self.scratch.column[0], self.scratch.value[0] = 1, member, 1.0
        self.inverse.btran(self.scratch.column, self.scratch.value, self.scratch.count, self.slot_of)

    @native
    def write_cut(self, slot: int) -> None:
        """Write the nonlinear cut in this slot into `scratch`."""
        self.cuts.write(-1 - self.member[slot], self.slope[slot], self.intercept[slot], self.scratch)

    @native
    def write(self, slot: int) -> None:
        """Write the member of this slot into `scratch`. For a bound or a row, only the coefficients are written."""
        member = self.member[slot]
        if member < 0:
            self.write_cut(slot)
        elif member < self.width:
            self.scratch.count, self.scratch.column[0], self.scratch.value[0] = 1, member, 1.0
        else:
            first: int = self.rows.start[member - self.width]
            self.scratch.count = self.rows.start[member - self.width + 1] - first
            for k in range(self.scratch.count):
                self.scratch.column[k], self.scratch.value[k] = self.rows.column[first + k], self.rows.value[first + k]

    @native
    def exchange(self, slot: int, member: int) -> None:
        """Put the member into the slot, and update the inverse. The last `btran` must have been for this member.

        This counts towards the inverse's `age`.
        """
        assert self.inverse.alpha.values[slot] != 0 and (member < 0 or self.slot_of[member] in (-1, slot))
        self.inverse.exchange(slot)
        if self.member[slot] >= 0:
            self.slot_of[self.member[slot]] = -1
        if member >= 0:
            self.slot_of[member] = slot
        self.member[slot], self.unit[slot] = member, self.scratch.unit
        self._mark_artificial(slot, False)
        self.age += 1

    @native
    def _mark_artificial(self, slot: int, is_artificial: bool) -> None:
        self.artificial_count += is_artificial - self.is_artificial[slot]
        self.is_artificial[slot] = is_artificial

    @native
    def set_bounds(self, variable: int, lower: float, upper: float) -> None:
        """Change a variable's bounds. The vertex is out of date until `update_point` is called."""
        self.lower[variable], self.upper[variable], self.pricing.are_scores_outdated = lower, upper, True
        if self.slot_of[variable] >= 0:
            self.assign_side(self.slot_of[variable])

    @native
    def assign_side(self, slot: int) -> None:
        """Hold the slot's member at the side that its multiplier asks for, or at the nearer side if that is zero."""
        member, dual, level = self.member[slot], self.dual[slot], self.level[slot]
        if member >= 0:
            lower, upper = self.lower[member], self.upper[member]
        else:
            self.write_cut(slot)
            lower, upper = self.scratch.side, INFINITY
        is_lower: bool = dual > 0
        if fabs(dual) <= self.dual_tolerance * (1.0 if upper - lower < INFINITY else _FREE_DUAL_FACTOR):
            is_lower = level - lower <= upper - level
            if lower != upper and (dual > 0) != is_lower:
                self.dual[slot] = 0.0
        side = lower if is_lower else upper
        self.sign[slot] = 0.0 if lower == upper else 1.0 if is_lower else -1.0
        self._mark_artificial(slot, fabs(side) == INFINITY)
        self.shift_level(slot, min(max(level, lower), upper) if self.is_artificial[slot] else side)

    @native
    def minimize_variable(self, variable: int, sign: float) -> None:
        """Make sign * variable the objective, and restore dual feasibility by making the variable's bound active."""
        self.objective_member, self.objective_sign = variable, sign
        if self.slot_of[variable] < 0:
            self.btran(variable)
            slot: int = self.inverse.alpha.indices[0]
            for k in range(self.inverse.alpha.count):
                other: int = self.inverse.alpha.indices[k]
                slot = other if fabs(self.inverse.alpha.values[other]) > fabs(self.inverse.alpha.values[slot]) else slot
            self.exchange(slot, variable)
            self.level[slot] = self.activity[variable]
            self._work.pivots += 1
        fill(self.dual, 0.0, self.width)
        self.perturb()
        self.dual[self.slot_of[variable]] = sign
        self.assign_side(self.slot_of[variable])

    @native
    def limit_objective(self, most: float) -> None:
        """Give the objective row an upper side, as OBBT needs. An infinite one removes it."""
        self.upper[self.count - 1] = self.rows.upper[self.rows.count - 1] = most
        self.pricing.are_scores_outdated = True

    @native
    def perturb(self) -> None:
        """Move the multipliers away from zero, as a small change of the costs would. That ends degenerate stalling."""
        self.is_perturbed = True
        for slot in range(self.width):
            if fabs(self.dual[slot]) < _PERTURBATION * self.dual_tolerance and not self.is_artificial[slot]:
                self._seed = (self._seed * 1103515245 + 12345) & 0x7FFFFFFF
                share = 1 + self._seed / 2147483648.0
                self.dual[slot] += self.sign[slot] * share * _PERTURBATION * self.dual_tolerance
        self._work.spent += 2 * self.width

    @native
    def has_binding_artificial_side(self) -> bool:
        """Return whether an artificial side has a multiplier, so that the vertex is not optimal for the true LP."""
        for slot in range(self.width if self.artificial_count else 0):
            if self.is_artificial[slot] and fabs(self.dual[slot]) > self.dual_tolerance:
                return True
        return False

    @native
    def push_artificial_side(self, slot: int) -> bool:
        """Move the slot's artificial side outwards. Return False, and do nothing, if it is very far out already."""
        level = self.level[slot]
        if fabs(level) > _LARGEST_ARTIFICIAL_SIDE:
            return False
        self.shift_level(slot, level - 10 * self.sign[slot] * (1 + fabs(level)))
        return True

    @native
    def shift_level(self, slot: int, level: float) -> None:
        """Hold the slot's member at a new level. The vertex is out of date until `update_point` is called."""
        change = level - self.level[slot]
        if change != 0:
            self.level[slot], self._is_moved = level, True
            self.inverse.ftran(slot)
            for k in range(self.inverse.column.count):
                self._direction[self.inverse.column.indices[k]] += change * self.inverse.column.values[k]

    @native
    def update_point(self) -> None:
        """Apply the pending level shifts to the vertex and to the rows' activities."""
        if not self._is_moved:
            return
        self._is_moved, self.pricing.are_scores_outdated = False, True
        entries: int = 0
        for variable in range(self.width):
            change = self._direction[variable]
            if change != 0:
                self._direction[variable] = 0.0
                self.activity[variable] += change
                entries += 4 + self.rows.add_column(self.activity + self.width, variable, change)
        self._work.spent += 0.5 * self.width + entries

    @native
    def find_slots(self) -> None:
        """Rebuild `slot_of` from `member`."""
        for member in range(self.count):
            self.slot_of[member] = -1
        for slot in range(self.width):
            if self.member[slot] >= 0:
                self.slot_of[self.member[slot]] = slot

    @native
    def has_consistent_slots(self) -> bool:
        """Return whether `slot_of` is the inverse of `member`, and `artificial_count` is right."""
        unmatched: int = 0
        artificial: int = 0
        for slot in range(self.width):
            unmatched += self.member[slot] >= 0
            artificial += self.is_artificial[slot]
        for member in range(self.count):
            if self.slot_of[member] >= 0:
                unmatched -= 1 if self.member[self.slot_of[member]] == member else self.count
        return unmatched == 0 and artificial == self.artificial_count

    @native
    def recompute(self) -> None:
        """Compute the multipliers and the vertex afresh from the inverse."""
        width = self.width
        self.btran(self.objective_member)
        fill(self.dual, 0.0, width)
        add_multiple(self.dual, self.objective_sign, self.inverse.alpha.values, width)
        fill(self.activity, 0.0, self.count)
        fill(self._direction, 0.0, width)
        self.pricing.reset()
        for slot in range(width):
            level, self.level[slot] = self.level[slot], 0.0
            self.shift_level(slot, level)
            self.assign_side(slot)
        self.update_point()

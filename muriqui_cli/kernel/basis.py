"""Holds the basis of the simplex method on active constraints, with its vertex and its multipliers.

With n columns, a basis is a choice of n linearly independent constraints, each held at one of its sides. They occupy
the slots 0 to n - 1. If B is the matrix of their coefficients and `level` their sides, the vertex solves B x = level,
and the multipliers solve B' dual = cost.

The constraint in a slot is its member. Members 0 to n - 1 are the variables' bounds, and the rows follow. A cut of
nonlinear term t is member -1 - t. It is stored only as its two parameters, and only while it is active.

The invariant is dual feasibility: dual[slot] * sign[slot] >= 0, up to the tolerance. A change of bounds leaves the
multipliers alone, so any node can start from any basis. Where a multiplier asks for an infinite side, the member is
held at a finite artificial side instead.

Whoever writes to a slot marks it in `slot_changes`, and whoever writes an activity or a side tells `pricing`.
"""

from __future__ import annotations

from typing import Any, Final

import numpy as np

from muriqui_cli.kernel.changes import CHUNK, Changes
from muriqui_cli.kernel.inverse import Inverse
from muriqui_cli.kernel.memory import Memory, array_of_doubles, array_of_ints
from muriqui_cli.kernel.native import INFINITY, Doubles, Ints, fabs, native
from muriqui_cli.kernel.nonlinear_cuts import NonlinearCuts
from muriqui_cli.kernel.pricing import Pricing
from muriqui_cli.kernel.rows import Constraint, Rows
from muriqui_cli.kernel.vectors import SparseVector, add_multiple, fill
from muriqui_cli.kernel.work import WorkCounter

_DUAL_TOLERANCE: Final = 1e-9
_FREE_DUAL_FACTOR: Final = 100.0  # up to this many tolerances, a multiplier that asks for an infinite side is zeroed
_PERTURBATION: Final = 200.0  # the size of a perturbation, in dual tolerances
_LARGEST_ARTIFICIAL_SIDE: Final = 1e9


@native
class Basis:
    _work: WorkCounter
    rows: Rows
    cuts: NonlinearCuts
    inverse: Inverse
    pricing: Pricing
    scratch: Constraint  # the constraint that was written last
    dual_tolerance: float
    _shifts: SparseVector  # the changes of the levels that `update_point` has yet to apply
    slot_changes: Changes
    width: int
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
    is_perturbed: bool  # whether the multipliers belong to slightly different costs
    _seed: int

    def __init__(self, memory: Memory, counter: WorkCounter, cuts: NonlinearCuts, rows: Rows, model: Any) -> None:
        width = self.width = len(model.lower)
        self._work, self.cuts, self.rows = counter, cuts, rows
        self.inverse = Inverse(memory, counter, width, model.is_dense, model.most_entries)
        self.scratch = Constraint(memory, width)
        self.member = memory.padded_ints(np.arange(width), width + CHUNK)
        self.level = memory.doubles(width + CHUNK)
        self.sign = memory.doubles(width + CHUNK)
        self.dual = memory.doubles(width + CHUNK)
        self.slope = memory.doubles(width + CHUNK)
        self.intercept = memory.doubles(width + CHUNK)
        self.unit = memory.doubles(width + CHUNK)
        self.is_artificial = memory.ints(width + CHUNK)
        self._shifts, self.slot_changes = SparseVector(memory, width), Changes(memory, width)
        self.dual_tolerance = _DUAL_TOLERANCE
        self.objective_member, self.objective_sign = width + rows.objective, 1.0
        size = width + rows.capacity + CHUNK
        self.lower = memory.padded_doubles(np.append(model.lower, model.rows.lower), size)
        self.upper = memory.padded_doubles(np.append(model.upper, model.rows.upper), size)
        self.activity = memory.doubles(size)
        self.pricing = Pricing(memory, counter, rows, width, model.precision.feasibility)
        self.pricing.attach(self.activity, self.lower, self.upper)
        self.slot_of = memory.ints(size)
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

    @native
    def member_count(self) -> int:
        """Return the number of bounds and rows."""
        return self.width + self.rows.count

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
        assert not self._shifts.count, "a level shift is pending"
        self.inverse.exchange(slot)
        if self.member[slot] >= 0:
            self.slot_of[self.member[slot]] = -1
        if member >= 0:
            self.slot_of[member] = slot
        if member >= self.width:
            self.rows.age[member - self.width] = 0
        self.member[slot], self.unit[slot] = member, self.scratch.unit
        self._mark_artificial(slot, False)
        self.age += 1

    @native
    def _mark_artificial(self, slot: int, is_artificial: bool) -> None:
        """Record whether the slot's side is artificial, and that the slot has changed."""
        self.artificial_count += is_artificial - self.is_artificial[slot]
        self.is_artificial[slot] = is_artificial
        self.slot_changes.mark(slot)

    @native
    def set_bounds(self, variable: int, lower: float, upper: float) -> None:
        """Change a variable's bounds. The vertex is out of date until `update_point` is called."""
        self.lower[variable], self.upper[variable] = lower, upper
        self.pricing.touch(variable)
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
        self.slot_changes.mark_all(self.width)
        self.perturb()
        self.dual[self.slot_of[variable]] = sign
        self.assign_side(self.slot_of[variable])

    @native
    def limit_objective(self, most: float) -> None:
        """Give the objective row an upper side, as OBBT needs. An infinite one removes it."""
        self.upper[self.width + self.rows.objective] = self.rows.upper[self.rows.objective] = most
        self.pricing.touch(self.width + self.rows.objective)

    @native
    def perturb(self) -> None:
        """Move the multipliers away from zero, as a small change of the costs would. That ends degenerate stalling."""
        self.is_perturbed = True
        for slot in range(self.width):
            if fabs(self.dual[slot]) < _PERTURBATION * self.dual_tolerance and not self.is_artificial[slot]:
                self._seed = (self._seed * 1103515245 + 12345) & 0x7FFFFFFF
                share = 1 + self._seed / 2147483648.0
                self.dual[slot] += self.sign[slot] * share * _PERTURBATION * self.dual_tolerance
                self.slot_changes.mark(slot)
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
            self.level[slot] = level
            self._shifts.set_listed(slot, self._shifts.values[slot] + change)
            self.slot_changes.mark(slot)

    @native
    def update_point(self) -> None:
        """Apply the pending level shifts to the vertex and to the rows' activities."""
        if self._shifts.count:
            self.inverse.ftran(self._shifts)
            self.pricing.move(self.inverse.column, 1.0, 0.0)

    @native
    def find_slots(self) -> None:
        """Rebuild `slot_of` from `member`."""
        for member in range(self.member_count()):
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
        for member in range(self.member_count()):
            if self.slot_of[member] >= 0:
                unmatched -= 1 if self.member[self.slot_of[member]] == member else self.member_count()
        return unmatched == 0 and artificial == self.artificial_count

    @native
    def recompute(self) -> None:
        """Compute the multipliers and the vertex afresh from the inverse."""
        width = self.width
        self.btran(self.objective_member)
        fill(self.dual, 0.0, width)
        add_multiple(self.dual, self.objective_sign, self.inverse.alpha.values, width)
        fill(self.activity, 0.0, self.member_count())
        self._shifts.clear(width)
        self.pricing.reset_from(0)
        for slot in range(width):
            level, self.level[slot] = self.level[slot], 0.0
            self.shift_level(slot, level)
            self.assign_side(slot)
        self.update_point()
        self._work.spent += 15 * width

"""Safe bounds and rays: bounds/safe_bounds.py, for the multipliers of the active constraints.

They are computed from the rows themselves, so an inexact inverse can weaken them, but never falsify them.
"""

from typing import Any, Final

from muriqui_cli.kernel.basis import Basis
from muriqui_cli.kernel.effort import Effort
from muriqui_cli.kernel.memory import Memory
from muriqui_cli.kernel.native import INFINITY, Doubles, fabs, native
from muriqui_cli.kernel.vectors import add_multiple, fill

_MAGNIFIED: Final = 1e9  # or the solve would take the slopes for noise
_STRAY: Final = 1e-11  # a multiplier this far below the largest is noise


@native
class Certificate:
    """The objective is at least `value`, plus |slope| for each unit that a variable lies from its better bound.

    For a ray, read the rows' violation beyond what they give way, in place of the objective.
    """

    _effort: Effort
    _width: int
    _epsilon: float
    _cancelled: float
    _far: float
    _negligible: float
    _feasibility: float  # a linear row gives way to a ray by what an LP tolerates, as its side may have been rounded
    _multipliers: Doubles
    _total: float
    _total_size: float
    is_ray: bool
    value: float
    slopes: Doubles
    sizes: Doubles  # of the terms in each slope
    rounding: float  # the error of a slope, as a share of its size

    def __init__(self, memory: Memory, effort: Effort, width: int, precision: Any) -> None:
        self._effort, self._width = effort, width
        self._epsilon, self._cancelled = precision.epsilon, precision.cancelled
        self._far, self._negligible = precision.far, precision.negligible
        self._feasibility = precision.feasibility
        self._multipliers = memory.doubles(width)
        self.slopes = memory.doubles(width)
        self.sizes = memory.doubles(width)

    @native
    def of_duals(self, basis: Basis, box: Doubles) -> float:
        """The box holds each variable's lower bound and negated upper bound."""
        self.is_ray = False
        fill(self._multipliers, 0.0, self._width)
        if basis.is_perturbed:
            basis.express(basis.goal)
            add_multiple(self._multipliers, basis.goal_sign, basis.inverse.alpha.values, self._width)
        else:
            add_multiple(self._multipliers, 1.0, basis.dual, self._width)
        return self._checked(basis, box, basis.goal, -basis.goal_sign)

    @native
    def of_ray(self, basis: Basis, box: Doubles, entering: int, way: float) -> bool:
        """Whether the entering constraint, less the active ones that express it, cannot hold in the box."""
        self.is_ray = True
        fill(self._multipliers, 0.0, self._width)
        add_multiple(self._multipliers, -way, basis.inverse.alpha.values, self._width)
        return self._checked(basis, box, entering, way) > 0

    @native
    def _checked(self, basis: Basis, box: Doubles, first: int, weight: float) -> float:
        self._combine(basis, first, weight)
        self._minimize(box)
        if self.value == -INFINITY:
            self._refine(basis)
            self._combine(basis, first, weight)
            self._minimize(box)
        return self.value

    @native
    def _refine(self, basis: Basis) -> None:
        """A step of iterative refinement, for slopes that should be zero and point to an infinite bound."""
        basis.written.count = 0
        for variable in range(self._width):
            basis.written.column[basis.written.count] = variable
            basis.written.value[basis.written.count] = _MAGNIFIED * self.slopes[variable]
            basis.written.count += basis.slot_of[variable] < 0 and self.slopes[variable] != 0
        basis.express(-1)
        add_multiple(self._multipliers, 1 / _MAGNIFIED, basis.inverse.alpha.values, self._width)
        most = 0.0
        for slot in range(self._width):
            most = max(most, fabs(self._multipliers[slot]))
        for slot in range(self._width):
            if fabs(self._multipliers[slot]) < _STRAY * most:
                self._multipliers[slot] = 0.0

    @native
    def _combine(self, basis: Basis, first: int, weight: float) -> None:
        """Sets the slopes and the total, from the first constraint and the active ones."""
        fill(self.slopes, 0.0, self._width)
        fill(self.sizes, 0.0, self._width)
        self._total = self._total_size = 0.0
        if first >= self._width:
            self._add_row(basis, first - self._width, weight, self.is_ray)
        elif first >= 0 and not self.is_ray:
            self.slopes[first], self.sizes[first] = -weight, 1.0
        elif first < 0:
            basis.tangents.write(-1 - first, basis.tangents.slope, basis.tangents.intercept, basis.written)
            self._add_tangent(basis, weight)
        count: int = 0
        for slot in range(self._width):
            multiplier, member = self._multipliers[slot], basis.member[slot]
            if multiplier == 0 or 0 <= member < self._width:
                continue
            count += 1
            if member >= 0 and fabs(basis.lower[member] if multiplier > 0 else basis.upper[member]) < INFINITY:
                self._add_row(basis, member - self._width, multiplier, True)
            elif member < 0 and multiplier > 0:
                basis.write_tangent(slot)
                self._add_tangent(basis, multiplier)
        self.rounding = self._epsilon * (4 + 0.5 * count)

    @native
    def _add_row(self, basis: Basis, row: int, multiplier: float, has_side: bool) -> None:
        for k in range(basis.rows.start[row], basis.rows.start[row + 1]):
            pull = multiplier * basis.rows.value[k]
            self.slopes[basis.rows.column[k]] -= pull
            self.sizes[basis.rows.column[k]] += fabs(pull)
        self._effort.spent += 10 + 1.5 * (basis.rows.start[row + 1] - basis.rows.start[row])
        if has_side:
            side = basis.rows.lower[row] if multiplier > 0 else basis.rows.upper[row]
            self._add_side(multiplier, side, fabs(side), basis.rows.unit[row])
            self._total -= self._feasibility * fabs(multiplier) * basis.rows.unit[row] if self.is_ray else 0.0

    @native
    def _add_tangent(self, basis: Basis, multiplier: float) -> None:
        for k in range(basis.written.count):
            self.slopes[basis.written.column[k]] -= multiplier * basis.written.value[k]
            self.sizes[basis.written.column[k]] += multiplier * basis.written.size[k]
        self._effort.spent += 20 + 4 * basis.written.count
        self._add_side(multiplier, basis.written.side, basis.written.side_size, basis.written.unit)

    @native
    def _add_side(self, multiplier: float, side: float, size: float, unit: float) -> None:
        self._total += multiplier * side
        self._total_size += fabs(multiplier) * size
        if self.is_ray:
            self._total -= self._negligible * fabs(multiplier) * max(unit, 1.0)

    @native
    def _minimize(self, box: Doubles) -> None:
        total, size, partial_sums = self._total, self._total_size, 0.0
        for variable in range(self._width):
            slope = self.slopes[variable]
            end = box[2 * variable + 1 if slope < 0 else 2 * variable]
            if fabs(end) > self._far:
                share = self._cancelled if end == -INFINITY else self.rounding
                if fabs(slope) <= share * self.sizes[variable]:
                    continue
            total += fabs(slope) * end
            size += self.sizes[variable] * fabs(end)
            partial_sums += fabs(total)
        total -= self.rounding * size + 0.5 * self._epsilon * partial_sums
        self.value = total if fabs(total) < INFINITY else -INFINITY
        self._effort.spent += 3 * self._width

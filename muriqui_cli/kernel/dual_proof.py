"""Computes safe bounds and Farkas proofs from the multipliers of the active constraints.

This is the method of Neumaier and Shcherbina, as in bounds/safe_bounds.py. For any multipliers y of valid constraints
a_i x >= b_i, the objective is at least sum(y_i * b_i) plus the minimum over the box of r x, where r = cost - sum(y_i *
a_i) are the reduced costs. The sums are formed from the constraints themselves and rounded down, so an inexact inverse
can weaken the result but cannot make it wrong. With a zero cost, a positive result proves infeasibility.

A box is an array with each variable's lower bound and negated upper bound.
"""

from typing import Any, Final

from muriqui_cli.kernel.basis import Basis
from muriqui_cli.kernel.memory import Memory
from muriqui_cli.kernel.native import INFINITY, Doubles, fabs, native
from muriqui_cli.kernel.vectors import add_multiple, fill
from muriqui_cli.kernel.work import WorkCounter

_RESIDUAL_SCALE: Final = 1e9  # the residual is scaled up by this, or the solve would drop it as noise
_NEGLIGIBLE_MULTIPLIER: Final = 1e-11  # relative to the largest one


@native
class DualProof:
    """Holds the latest proof: the objective is at least `value`, plus |reduced cost| for each unit that a variable lies
    from its better bound.

    In a Farkas proof, the rows' violation beyond their tolerance takes the place of the objective.
    """

    _work: WorkCounter
    _width: int
    _epsilon: float
    _cancelled: float
    _far: float
    _negligible: float
    _feasibility: float  # a Farkas proof relaxes each linear row by this, as its side may have been rounded
    _multipliers: Doubles
    _total: float
    _total_size: float
    is_farkas: bool
    value: float
    reduced_costs: Doubles
    sizes: Doubles  # the sum of the absolute terms in each reduced cost
    rounding: float  # the error of a reduced cost, as a share of its size

    def __init__(self, memory: Memory, counter: WorkCounter, width: int, precision: Any) -> None:
        self._work, self._width = counter, width
        self._epsilon, self._cancelled = precision.epsilon, precision.cancelled
        self._far, self._negligible = precision.far, precision.negligible
        self._feasibility = precision.feasibility
        self._multipliers = memory.doubles(width)
        self.reduced_costs = memory.doubles(width)
        self.sizes = memory.doubles(width)

    @native
    def compute_bound(self, basis: Basis, box: Doubles) -> float:
        """Return a safe lower bound on the objective over the box, from the basis's multipliers.

        The aggregated inequality is kept for conflict analysis.
        """
        self.is_farkas = False
        fill(self._multipliers, 0.0, self._width)
        if basis.is_perturbed:
            basis.btran(basis.objective_member)
            add_multiple(self._multipliers, basis.objective_sign, basis.inverse.alpha.values, self._width)
        else:
            add_multiple(self._multipliers, 1.0, basis.dual, self._width)
        return self._evaluate(basis, box, basis.objective_member, -basis.objective_sign)

    @native
    def prove_infeasible(self, basis: Basis, box: Doubles, entering: int, direction: float) -> bool:
        """Return whether the entering constraint and the active ones cannot all hold in the box.

        The last `btran` must have been for the entering constraint, and `direction` is 1 if its lower side is violated.
        The aggregated inequality is kept as a Farkas proof.
        """
        self.is_farkas = True
        fill(self._multipliers, 0.0, self._width)
        add_multiple(self._multipliers, -direction, basis.inverse.alpha.values, self._width)
        return self._evaluate(basis, box, entering, direction) > 0

    @native
    def _evaluate(self, basis: Basis, box: Doubles, first: int, weight: float) -> float:
        """Return the proof's value for `_multipliers` and for the member `first` with this weight."""
        self._aggregate(basis, first, weight)
        self._minimize_over(box)
        if self.value == -INFINITY:
            self._refine(basis)
            self._aggregate(basis, first, weight)
            self._minimize_over(box)
        return self.value

    @native
    def _refine(self, basis: Basis) -> None:
        """Improve the multipliers by one step of iterative refinement.

        That removes reduced costs which should be zero, and which spoil the bound by pointing to an infinite one.
        """
        basis.scratch.count = 0
        for variable in range(self._width):
            basis.scratch.column[basis.scratch.count] = variable
            basis.scratch.value[basis.scratch.count] = _RESIDUAL_SCALE * self.reduced_costs[variable]
            basis.scratch.count += basis.slot_of[variable] < 0 and self.reduced_costs[variable] != 0
        basis.btran(-1)
        add_multiple(self._multipliers, 1 / _RESIDUAL_SCALE, basis.inverse.alpha.values, self._width)
        most = 0.0
        for slot in range(self._width):
            most = max(most, fabs(self._multipliers[slot]))
        for slot in range(self._width):
            if fabs(self._multipliers[slot]) < _NEGLIGIBLE_MULTIPLIER * most:
                self._multipliers[slot] = 0.0

    @native
    def _aggregate(self, basis: Basis, first: int, weight: float) -> None:
        """Sum the member `first` and the active constraints, each times its multiplier, into one inequality."""
        fill(self.reduced_costs, 0.0, self._width)
        fill(self.sizes, 0.0, self._width)
        self._total = self._total_size = 0.0
        if first >= self._width:
            self._add_row(basis, first - self._width, weight, self.is_farkas)
        elif first >= 0 and not self.is_farkas:
            self.reduced_costs[first], self.sizes[first] = -weight, 1.0
        elif first < 0:
            basis.cuts.write(-1 - first, basis.cuts.slope, basis.cuts.intercept, basis.scratch)
            self._add_cut(basis, weight)
        count: int = 0
        for slot in range(self._width):
            multiplier, member = self._multipliers[slot], basis.member[slot]
            if multiplier == 0 or 0 <= member < self._width:
                continue
            count += 1
            if member >= 0 and fabs(basis.lower[member] if multiplier > 0 else basis.upper[member]) < INFINITY:
                self._add_row(basis, member - self._width, multiplier, True)
            elif member < 0 and multiplier > 0:
                basis.write_cut(slot)
                self._add_cut(basis, multiplier)
        self.rounding = self._epsilon * (4 + 0.5 * count)

    @native
    def _add_row(self, basis: Basis, row: int, multiplier: float, has_side: bool) -> None:
        """Add a multiple of a row to the aggregation. The objective row has no side."""
        reduced_costs, sizes, columns, values = self.reduced_costs, self.sizes, basis.rows.column, basis.rows.value
        for k in range(basis.rows.start[row], basis.rows.start[row + 1]):
            term = multiplier * values[k]
            reduced_costs[columns[k]] -= term
            sizes[columns[k]] += fabs(term)
        self._work.spent += 15 + 1.5 * basis.rows.length(row)
        if has_side:
            side = basis.rows.lower[row] if multiplier > 0 else basis.rows.upper[row]
            self._add_side(multiplier, side, fabs(side), basis.rows.unit[row])
            self._total -= self._feasibility * fabs(multiplier) * basis.rows.unit[row] if self.is_farkas else 0.0

    @native
    def _add_cut(self, basis: Basis, multiplier: float) -> None:
        """Add a multiple of the cut in `basis.scratch` to the aggregation."""
        for k in range(basis.scratch.count):
            self.reduced_costs[basis.scratch.column[k]] -= multiplier * basis.scratch.value[k]
            self.sizes[basis.scratch.column[k]] += multiplier * basis.scratch.size[k]
        self._work.spent += 20 + 4 * basis.scratch.count
        self._add_side(multiplier, basis.scratch.side, basis.scratch.side_size, basis.scratch.unit)

    @native
    def _add_side(self, multiplier: float, side: float, size: float, unit: float) -> None:
        """Add a multiple of a constraint's side to the aggregation, and count its size for the rounding error."""
        self._total += multiplier * side
        self._total_size += fabs(multiplier) * size
        if self.is_farkas:
            self._total -= self._negligible * fabs(multiplier) * max(unit, 1.0)

    @native
    def _minimize_over(self, box: Doubles) -> None:
        """Set `value` to the aggregated side plus the minimum of the reduced costs over the box, rounded down."""
        total, size, partial_sums = self._total, self._total_size, 0.0
        for variable in range(self._width):
            reduced_cost = self.reduced_costs[variable]
            end = box[2 * variable + 1 if reduced_cost < 0 else 2 * variable]
            if fabs(end) > self._far:
                share = self._cancelled if end == -INFINITY else self.rounding
                if fabs(reduced_cost) <= share * self.sizes[variable]:
                    continue
            total += fabs(reduced_cost) * end
            size += self.sizes[variable] * fabs(end)
            partial_sums += fabs(total)
        total -= self.rounding * size + 0.5 * self._epsilon * partial_sums
        self.value = total if fabs(total) < INFINITY else -INFINITY
        self._work.spent += 3 * self._width

"""Separates generalized Benders cuts for allocations, in closed form.

An allocation is one row `side_low <= sum(a_i * y_i) <= side_high` over amounts y_i. Each amount is a member: it lies in
an interval if its binary switch z_i is one, is zero otherwise, and has a convex quadratic cost. The amounts are
projected out (see search/compiled/projection.py), and one column holds their total cost. Lagrangian duality gives, for
every price p of the row, the valid cut

    cost >= p * side + sum(z_i * min over y_i of (cost_i(y_i) - p * a_i * y_i)).

The most violated cut is the one whose price makes the minimizers satisfy the row.
"""

from typing import Any, Final

from muriqui_cli.kernel.memory import Memory
from muriqui_cli.kernel.native import Doubles, Ints, fabs, native
from muriqui_cli.kernel.rows import Constraint
from muriqui_cli.kernel.work import WorkCounter
from muriqui_cli.numerics.tolerances import CUT_NOISE

_NUMBERS: Final = 7  # per member: curvature, centre, linear cost, fixed cost, coefficient, lower, upper
_MOST_STEPS: Final = 40
_COST_ROUNDING: Final = 3e-15  # relative rounding error of a member's cost and of its data


@native
class Allocations:
    """Holds all allocations of the model, and computes their cuts. A cut is identified by its price."""

    _work: WorkCounter
    count: int
    _start: Ints
    _switch: Ints  # a column, or -1 for a member that is always on
    _numbers: Doubles
    _column: Ints  # the column that holds each allocation's cost
    _scale: Doubles
    _sides: Doubles
    _prices: Doubles  # for each allocation, the least and the highest price that can be optimal
    _previous_price: Doubles
    price: float  # the price of the cut that `separate` found last
    _amount: float  # the result of `_minimize_member`
    _amount_slope: float  # the derivative of that amount by the price

    def __init__(self, memory: Memory, counter: WorkCounter, given: Any) -> None:
        self._work, self.count = counter, len(given.columns)
        self._start = memory.ints_of(given.starts)
        self._switch = memory.ints_of(given.switches)
        self._numbers = memory.doubles_of(given.numbers)
        self._column = memory.ints_of(given.columns)
        self._scale = memory.doubles_of(given.scales)
        self._sides = memory.doubles_of(given.sides)
        self._prices = memory.doubles_of(given.prices)
        self._previous_price = memory.doubles_of(given.prices[:, 0])

    @native
    def _minimize_member(self, numbers: Doubles, price: float) -> None:
        """Set `_amount` to the amount that minimizes a member's cost less its earnings at this price."""
        marginal_gain = price * numbers[4] - numbers[2]
        self._amount, self._amount_slope = numbers[6] if marginal_gain > 0 else numbers[5], 0.0
        if numbers[0] > 0:
            wanted = numbers[1] + marginal_gain / (2 * numbers[0])
            self._amount = min(max(wanted, numbers[5]), numbers[6])
            self._amount_slope = numbers[4] / (2 * numbers[0]) if wanted == self._amount else 0.0

    @native
    def _reduced_cost(self, member: int, price: float) -> float:
        """Return the least cost less earnings of a member that is switched on, rounded down."""
        numbers = self._numbers + _NUMBERS * member
        self._minimize_member(numbers, price)
        amount, far = self._amount, fabs(self._amount) + fabs(numbers[1])
        earned = price * numbers[4] * amount
        cost = numbers[0] * (amount - numbers[1]) * (amount - numbers[1]) + numbers[2] * amount + numbers[3] - earned
        size = numbers[0] * far * far + fabs(numbers[2] * amount) + fabs(numbers[3]) + fabs(earned)
        return cost - _COST_ROUNDING * size

    @native
    def _side(self, allocation: int, price: float) -> float:
        """Return the side of the allocation's row that a price of this sign belongs to."""
        return 0.0 if price == 0 else self._sides[2 * allocation if price > 0 else 2 * allocation + 1]

    @native
    def _find_price(self, allocation: int, x: Doubles) -> float:
        """Return the price at which the members, weighted by their switches in x, satisfy the row.

        It is found by Newton's method, safeguarded by bisection. The search starts from the allocation's previous
        price, and stores the new one.
        """
        low, high = self._prices[2 * allocation], self._prices[2 * allocation + 1]
        price = self._previous_price[allocation]
        for _ in range(_MOST_STEPS):
            supply = supply_slope = size = 0.0
            for member in range(self._start[allocation], self._start[allocation + 1]):
                share = x[self._switch[member]] if self._switch[member] >= 0 else 1.0
                if share > 0:
                    self._minimize_member(self._numbers + _NUMBERS * member, price)
                    share *= self._numbers[_NUMBERS * member + 4]
                    supply += share * self._amount
                    size += fabs(share * self._amount)
                    supply_slope += share * self._amount_slope
            self._work.spent += 10 + 2.5 * (self._start[allocation + 1] - self._start[allocation])
            wanted = min(max(supply, self._sides[2 * allocation]), self._sides[2 * allocation + 1])
            shortfall = (self._side(allocation, price) if price != 0 else wanted) - supply
            if fabs(shortfall) <= CUT_NOISE * size or high - low <= 1e-12 * fabs(price):
                break
            low, high = (price if shortfall > 0 else low), (high if shortfall > 0 else price)
            price = price + shortfall / supply_slope if supply_slope > 0 else high
            if not low < price < high:
                price = 0.0 if low < 0 < high else (low + high) / 2
        self._previous_price[allocation] = price
        return price

    @native
    def separate(self, allocation: int, x: Doubles, tolerance: float) -> float:
        """Return the violation at x of the allocation's best cut, or zero if it is within the tolerance.

        Store that cut's `price`.
        """
        price = self.price = self._find_price(allocation, x)
        cost = price * self._side(allocation, price)
        for member in range(self._start[allocation], self._start[allocation + 1]):
            share = x[self._switch[member]] if self._switch[member] >= 0 else 1.0
            if share != 0:
                cost += share * self._reduced_cost(member, price)
        self._work.spent += 4 * (self._start[allocation + 1] - self._start[allocation])
        violation = cost - self._scale[allocation] * x[self._column[allocation]]
        return 0.0 if violation <= tolerance + CUT_NOISE * fabs(cost) else violation

    @native
    def write(self, allocation: int, price: float, target: Constraint) -> None:
        """Write the allocation's cut for this price into `target`."""
        target.count, target.column[0] = 1, self._column[allocation]
        target.value[0] = target.size[0] = self._scale[allocation]
        target.side = price * self._side(allocation, price)
        target.side_size = fabs(target.side)
        for member in range(self._start[allocation], self._start[allocation + 1]):
            cost = self._reduced_cost(member, price)
            if self._switch[member] < 0:
                target.side += cost
                target.side_size += fabs(cost) + fabs(target.side)
            elif cost != 0:
                target.column[target.count] = self._switch[member]
                target.value[target.count], target.size[target.count] = -cost, fabs(cost)
                target.count += 1
        self._work.spent += 6 * (self._start[allocation + 1] - self._start[allocation])

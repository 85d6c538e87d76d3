"""Generalized Benders cuts of allocations, in closed form. search/compiled/projection.py says what those are."""

from typing import Any, Final

from muriqui_cli.kernel.effort import Effort
from muriqui_cli.kernel.memory import Memory
from muriqui_cli.kernel.native import Doubles, Ints, fabs, native
from muriqui_cli.kernel.rows import Constraint

_NUMBERS: Final = 7  # of a member: curvature, centre, rate, fixed cost, coefficient, low, high
_MOST_STEPS: Final = 40
_NOISE: Final = 1e-10  # of a cost or a supply: a smaller miss is none
_COST_ROUNDING: Final = 3e-15  # of the terms in a member's cost, and in its data


@native
class Allocations:
    """At any price λ of its row, cost ≥ λ·side + Σ switch·min(member's cost - λ·coefficient·amount)."""

    _effort: Effort
    count: int
    _start: Ints
    _switch: Ints  # a column, or -1 for a member that is always on
    _numbers: Doubles
    _column: Ints  # of the cost
    _scale: Doubles
    _sides: Doubles
    _prices: Doubles  # the least and the highest that can be best
    _last_price: Doubles
    price: float
    _amount: float  # of the last member, and how fast it follows the price
    _response: float

    def __init__(self, memory: Memory, effort: Effort, given: Any) -> None:
        self._effort, self.count = effort, len(given.columns)
        self._start = memory.ints_of(given.starts)
        self._switch = memory.ints_of(given.switches)
        self._numbers = memory.doubles_of(given.numbers)
        self._column = memory.ints_of(given.columns)
        self._scale = memory.doubles_of(given.scales)
        self._sides = memory.doubles_of(given.sides)
        self._prices = memory.doubles_of(given.prices)
        self._last_price = memory.doubles_of(given.prices[:, 0])

    @native
    def _choose_amount(self, numbers: Doubles, price: float) -> None:
        pull = price * numbers[4] - numbers[2]
        self._amount, self._response = numbers[6] if pull > 0 else numbers[5], 0.0
        if numbers[0] > 0:
            wanted = numbers[1] + pull / (2 * numbers[0])
            self._amount = min(max(wanted, numbers[5]), numbers[6])
            self._response = numbers[4] / (2 * numbers[0]) if wanted == self._amount else 0.0

    @native
    def _net_cost(self, member: int, price: float) -> float:
        """The least, when it is switched on, rounded down."""
        numbers = self._numbers + _NUMBERS * member
        self._choose_amount(numbers, price)
        amount, far = self._amount, fabs(self._amount) + fabs(numbers[1])
        earned = price * numbers[4] * amount
        cost = numbers[0] * (amount - numbers[1]) * (amount - numbers[1]) + numbers[2] * amount + numbers[3] - earned
        size = numbers[0] * far * far + fabs(numbers[2] * amount) + fabs(numbers[3]) + fabs(earned)
        return cost - _COST_ROUNDING * size

    @native
    def _side(self, allocation: int, price: float) -> float:
        return 0.0 if price == 0 else self._sides[2 * allocation if price > 0 else 2 * allocation + 1]

    @native
    def _find_price(self, allocation: int, x: Doubles) -> float:
        """At which the members supply what the row asks, by Newton's method within a shrinking bracket."""
        low, high = self._prices[2 * allocation], self._prices[2 * allocation + 1]
        price = self._last_price[allocation]
        for _ in range(_MOST_STEPS):
            supply = response = size = 0.0
            for member in range(self._start[allocation], self._start[allocation + 1]):
                share = x[self._switch[member]] if self._switch[member] >= 0 else 1.0
                if share > 0:
                    self._choose_amount(self._numbers + _NUMBERS * member, price)
                    share *= self._numbers[_NUMBERS * member + 4]
                    supply += share * self._amount
                    size += fabs(share * self._amount)
                    response += share * self._response
            self._effort.spent += 10 + 2.5 * (self._start[allocation + 1] - self._start[allocation])
            wanted = min(max(supply, self._sides[2 * allocation]), self._sides[2 * allocation + 1])
            lack = (self._side(allocation, price) if price != 0 else wanted) - supply
            if fabs(lack) <= _NOISE * size or high - low <= 1e-12 * fabs(price):
                break
            low, high = (price if lack > 0 else low), (high if lack > 0 else price)
            price = price + lack / response if response > 0 else high
            if not low < price < high:
                price = 0.0 if low < 0 < high else (low + high) / 2
        self._last_price[allocation] = price
        return price

    @native
    def separate(self, allocation: int, x: Doubles, tolerance: float) -> float:
        price = self.price = self._find_price(allocation, x)
        cost = price * self._side(allocation, price)
        for member in range(self._start[allocation], self._start[allocation + 1]):
            share = x[self._switch[member]] if self._switch[member] >= 0 else 1.0
            if share != 0:
                cost += share * self._net_cost(member, price)
        self._effort.spent += 4 * (self._start[allocation + 1] - self._start[allocation])
        violation = cost - self._scale[allocation] * x[self._column[allocation]]
        return 0.0 if violation <= tolerance + _NOISE * fabs(cost) else violation

    @native
    def write(self, allocation: int, price: float, target: Constraint) -> None:
        target.count, target.column[0] = 1, self._column[allocation]
        target.value[0] = target.size[0] = self._scale[allocation]
        target.side = price * self._side(allocation, price)
        target.side_size = fabs(target.side)
        for member in range(self._start[allocation], self._start[allocation + 1]):
            cost = self._net_cost(member, price)
            if self._switch[member] < 0:
                target.side += cost
                target.side_size += fabs(cost) + fabs(target.side)
            elif cost != 0:
                target.column[target.count] = self._switch[member]
                target.value[target.count], target.size[target.count] = -cost, fabs(cost)
                target.count += 1
        self._effort.spent += 6 * (self._start[allocation + 1] - self._start[allocation])

"""This module replaces a tower of square roots by the one power or geometric mean that it stands for.

A variable that is the left side of one mean, and otherwise only a factor in other means, is a storey of a tower. The
means above want it large, so it can take the value of its own mean. Left as it is, each storey would take the root of
the tolerance below it, so that a tower for x^0.1 could reach 0.15 at x = 0.
"""

from __future__ import annotations

import math
from collections import defaultdict

from muriqui_cli.bounds.ranges import Ranges
from muriqui_cli.expressions import algebra
from muriqui_cli.expressions.expression import Sum
from muriqui_cli.numerics.tolerances import DERIVED_BOUND_ROUNDING
from muriqui_cli.reformulate.presolve.means import Mean, shares_of


class Towers:
    """Towers merges, as it is built, each storey into the means that use it. `means` holds those that remain."""

    def __init__(self, means: dict[int, Mean], taken: set[int], ranges: Ranges) -> None:
        """Merge the storeys. The variables in `taken` must stay: they are integers, or appear outside the means."""
        self.means = {number: _without_itself(mean) for number, mean in means.items()}
        self.storeys: dict[int, Mean] = {}  # the variables that are gone, each of which only later ones define
        self._grown: set[int] = set()
        self._users: dict[int | None, set[int]] = defaultdict(set)
        sums = [form for mean in self.means.values() for form in mean.shares if _multiple_of(form) is None]
        taken = taken.union(*(form.linear for form in sums))
        holders: dict[int, list[int]] = defaultdict(list)
        for number, mean in self.means.items():
            self._note_uses(number)
            for column in mean.z.linear:
                holders[column].append(number)
        for column, (number, *more) in holders.items():
            if not more and column not in taken and self._can_reach_its_mean(column, self.means[number], ranges):
                self._merge(column, number)

    @property
    def grown(self) -> list[int]:
        """Return the numbers of the remaining means into which others were merged."""
        return sorted(self._grown & self.means.keys())

    def definitions(self) -> list[tuple[int, Sum]]:
        """Return each storey's variable with its value. A factor may be a hair below zero, and then counts as zero."""
        return [
            (column, _clamped_value(mean).scaled(1 / mean.z.linear[column])) for column, mean in self.storeys.items()
        ]

    def _note_uses(self, number: int) -> None:
        """Record the mean as a user of each variable of which one of its factors is a multiple."""
        for form in self.means[number].shares:
            self._users[_multiple_of(form)].add(number)

    def _can_reach_its_mean(self, column: int, mean: Mean, ranges: Ranges) -> bool:
        """Return whether the variable is the left side of the mean, and its bounds let it take the mean's value."""
        if _multiple_of(mean.z) != column or column in map(_multiple_of, mean.shares):
            return False
        if any(form.is_constant and form.constant <= 0 for form in mean.shares):
            return False
        lower, upper = (end * mean.z.linear[column] for end in ranges.of_variable(column))
        low, high = ranges.of(mean.value) if lower > 0 or upper < math.inf else (0.0, math.inf)
        return lower <= max(low, 0.0) * (1 + DERIVED_BOUND_ROUNDING) and high <= upper * (1 + DERIVED_BOUND_ROUNDING)

    def _merge(self, column: int, number: int) -> None:
        """Substitute mean `number` for its variable in the means that use it, and make it a storey, if any does."""
        if not (users := sorted((self._users[column] & self.means.keys()) - {number})):
            return
        storey = self.storeys[column] = self.means.pop(number)
        for user in users:
            mean, shares, scale = self.means[user], [], 1.0
            for form, share in mean.shares.items():
                if _multiple_of(form) == column:
                    scale *= (form.linear[column] / storey.z.linear[column]) ** float(share)
                    shares += [(inner, share * own) for inner, own in storey.shares.items()]
                else:
                    shares.append((form, share))
            self.means[user] = _without_itself(Mean(mean.z.scaled(1 / scale), shares_of(shares), mean.is_one_sided))
            self._grown.add(user)
            self._note_uses(user)


def _multiple_of(form: Sum) -> int | None:
    """Return the variable of which the form is a positive multiple, if there is one."""
    is_multiple = len(form.linear) == 1 and not form.constant and min(form.linear.values()) > 0
    return min(form.linear) if is_multiple else None


def _without_itself(mean: Mean) -> Mean:
    """Return z ≤ (c·z)^s·m^(1 - s) as 0 ≤ z/c^(s/(1 - s)) ≤ m, and any other mean unchanged."""
    column = _multiple_of(mean.z)
    own = {form: share for form, share in mean.shares.items() if column is not None and _multiple_of(form) == column}
    rest = 1 - sum(own.values())
    if column is None or not 0 < rest < 1:
        return mean
    scale = math.prod((form.linear[column] / mean.z.linear[column]) ** float(s / rest) for form, s in own.items())
    return Mean(mean.z.scaled(1 / scale), {f: s / rest for f, s in mean.shares.items() if f not in own}, True)


def _clamped_value(mean: Mean) -> Sum:
    """Return the mean's product, with each negative factor counted as zero."""
    factors = ((algebra.extremum("max", [form, Sum()]), float(share)) for form, share in mean.shares.items())
    return algebra.product(factors)

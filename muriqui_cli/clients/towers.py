"""Takes a tower of square roots as the one power or geometric mean that it stands for.

Each storey would take the root of the tolerance below it, so that a tower for x^0.1 could reach 0.15 at x = 0.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable
from fractions import Fraction

from muriqui_cli.bounds.ranges import Ranges
from muriqui_cli.clients.cones import Cone, Mean, lone_variable, shares_of
from muriqui_cli.expressions.expression import Sum, intern, variable
from muriqui_cli.numerics.sparse import Vector

_ROUNDING = 1e-12  # relative: of a bound that was derived from the mean's range


class Towers:
    def __init__(self, cones: list[Cone], taken: set[int], ranges: Ranges) -> None:
        """The variables in `taken` are integers, or stand outside the cones."""
        self._means = {k: _without_itself(cone) for k, cone in enumerate(cones) if isinstance(cone, Mean)}
        others = {k: cone for k, cone in enumerate(cones) if k not in self._means}
        sides = [form for mean in self._means.values() for form in mean.shares if lone_variable(form) is None]
        forms = [*sides, *(form for cone in others.values() for form in cone.limited)]
        taken = taken.union(*(form.linear for form in forms))
        self._users: dict[Sum, set[int]] = defaultdict(set)
        holders: dict[int, list[int]] = defaultdict(list)
        for k, mean in self._means.items():
            self._note_uses(k)
            for j in mean.z.linear:
                holders[j].append(k)
        self.storeys: dict[int, Mean] = {}  # the variables that are gone, each of which only later ones define
        for j, (k, *more) in holders.items():
            if not more and j not in taken and lone_variable(self._means[k].z) == j and self._is_free(j, k, ranges):
                self._merge(j, k)
        self.cones = [cone for _, cone in sorted({**others, **self._means}.items())]

    def _note_uses(self, k: int) -> None:
        for form in self._means[k].shares:
            self._users[form].add(k)

    def _is_free(self, j: int, k: int, ranges: Ranges) -> bool:
        """Whether the variable's bounds let it take the value of its mean."""
        mean, (lower, upper) = self._means[k], ranges.of_variable(j)
        if intern(mean.z) in mean.shares or any(form.is_constant and form.constant <= 0 for form in mean.shares):
            return False
        low, high = ranges.of(mean.value) if lower > 0 or upper < math.inf else (0.0, math.inf)
        return lower <= max(low, 0.0) * (1 + _ROUNDING) and high <= upper * (1 + _ROUNDING)

    def _merge(self, j: int, k: int) -> None:
        form = intern(variable(j))
        if not (users := sorted((self._users[form] & self._means.keys()) - {k})):
            return
        storey = self.storeys[j] = self._means.pop(k)
        for user in users:
            mean = self._means[user]
            rest = dict(mean.shares)
            weight = rest.pop(form)
            below = ((inner, weight * share) for inner, share in storey.shares.items())
            self._means[user] = _without_itself(mean._replace(shares=shares_of([*rest.items(), *below])))
            self._note_uses(user)

    def restore(self, x: Vector) -> Vector:
        x = x.copy()
        for j, storey in reversed(self.storeys.items()):
            x[j] = _mean_at(storey.shares.items(), x)
        return x


def _without_itself(mean: Mean) -> Mean:
    """z ≤ z^s·m^(1 - s) is 0 ≤ z ≤ m."""
    own = intern(mean.z)
    if not 0 < (share := mean.shares.get(own, 0)) < 1:
        return mean
    return Mean(mean.z, {form: s / (1 - share) for form, s in mean.shares.items() if form is not own}, True)


def _mean_at(shares: Iterable[tuple[Sum, Fraction]], x: Vector) -> float:
    values = ((form.constant + sum(w * x[j] for j, w in form.linear.items()), share) for form, share in shares)
    return float(math.prod(max(value, 0.0) ** float(share) for value, share in values))

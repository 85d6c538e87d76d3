"""This module counts the locks of a conic model: the rows, cones and costs that keep a variable from moving one way."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable

from muriqui_cli.expressions.expression import Sum


def both_ways(forms: Iterable[Sum]) -> list[Sum]:
    """Return each form and its negative."""
    return [form.scaled(sign) for form in forms for sign in (1.0, -1.0)]


def negated(forms: Iterable[Sum]) -> list[Sum]:
    return [form.scaled(-1.0) for form in forms]


class Locks:
    """Locks count, for each variable and direction, what resists a move, with the objective and without it."""

    def __init__(self, limited: Iterable[Sum], objective: Sum, is_integer: list[bool]) -> None:
        """Count the locks. `limited` has the forms that the rows and the cones keep from rising."""
        self._of_rows = Counter((j, weight > 0) for form in limited for j, weight in form.linear.items())
        self._all = self._of_rows + Counter((j, weight > 0) for j, weight in objective.linear.items())
        self._all.update((j, rises) for pair in objective.quadratic for j in pair for rises in (False, True))
        self._is_integer = is_integer

    def is_hypograph(self, form: Sum) -> bool:
        """Return whether a cone's form has one variable, a continuous one, and only that cone keeps it from rising."""
        if len(form.linear) != 1:
            return False
        ((j, weight),) = form.linear.items()
        return self._all[j, weight > 0] == 1 and not self._is_integer[j]

    def is_epigraph(self, form: Sum) -> bool:
        """Return whether a cone's form has one variable, a continuous one, and only that cone keeps it from falling."""
        return self.is_hypograph(form.scaled(-1.0))

    def may_rise(self, form: Sum) -> bool:
        """Return whether no row or cone keeps any of the form's terms from rising. The objective may."""
        return not any(self._of_rows[j, weight > 0] for j, weight in form.linear.items())

"""Comparisons and logic as rows that literals switch on."""

from __future__ import annotations

import math
from itertools import combinations

from muriqui_cli.model import jumps
from muriqui_cli.model.edges import is_defined
from muriqui_cli.model.expression import Atom, Sum, combine, variables_of
from muriqui_cli.model.jumps import TIE, TRUE, as_truth, negation
from muriqui_cli.reformulate.rewriting.draft import Draft, Lower
from muriqui_cli.reformulate.rewriting.integers import Integers

MARGIN = 1e-5  # by which a strict comparison of continuous values holds: ten times the default feas_tol
_LEAST_MARGIN = 10 * TIE
_FINE_STEP = 1e-3  # a row's tolerance must not span the step of its lattice
_FEW_VALUES = 16
_MOST_VALUES = 128  # of an argument of alldiff


class Conditions:
    def __init__(self, draft: Draft, integers: Integers, lower: Lower) -> None:
        self._draft = draft
        self._integers = integers
        self._lower = lower

    def literal(self, truth: Sum, wish: int) -> Sum:
        """With a wish of -1 it is 1 only if the truth value is, and with 1 it is 0 only if that is."""
        found = as_truth(truth)
        if found is None:
            return truth if truth.is_constant else self.literal(jumps.truth(truth), wish)
        atom, is_positive = found
        if not is_positive:
            return negation(self.literal(atom.as_sum(), -wish))
        if (known := self._free_literal(atom)) is not None:
            return known
        draft = self._draft
        literal = draft.once(atom, lambda: draft.binary(truth))
        for direction in draft.directions(atom, wish):
            self._require(atom, direction < 0, literal if direction < 0 else negation(literal))
        return literal

    def _free_literal(self, atom: Atom) -> Sum | None:
        """One that takes no rows of its own."""
        truth, integers = atom.as_sum(), self._integers
        low, high = self._draft.ranges.of_atom(atom)
        if low == high and is_defined(truth, self._draft.ranges):
            return Sum(low)
        variables = variables_of(truth)
        if len(variables) != 1:
            return None
        return integers.table(truth, math.inf if integers.has_choice(*variables) else _FEW_VALUES)

    def require(self, truth: Sum, when: Sum = TRUE) -> None:
        if found := as_truth(truth):
            self._require(*found, when)
        else:
            self._draft.row(when - self.literal(truth, -1))

    def _require(self, atom: Atom, holds: bool, when: Sum) -> None:
        draft, first = self._draft, atom.args[0]
        draft.counts["condition(s)"] += atom.op not in ("and", "or")
        if atom.op in ("and", "or"):
            parts = [part if holds else negation(part) for part in atom.args]
            if holds == (atom.op == "or"):
                self._require_any(parts, when)
            for part in parts if holds == (atom.op == "and") else ():
                self.require(part, when)
        elif atom.op == "alldiff":
            self._require_different(list(atom.args), holds, when)
        elif holds:
            for side in (first,) if atom.op == "le" else (first, first.scaled(-1.0)):
                self.require_at_most_zero(side, when)
        elif atom.op == "le":
            self.require_below_zero(first.scaled(-1.0), when)
        elif not self._keep_values_apart(_two_sides(first), when):
            self._require_any([negation(jumps.at_most_zero(side)) for side in (first, first.scaled(-1.0))], when)

    def require_at_most_zero(self, difference: Sum, when: Sum) -> None:
        if 0 < (step := self._integers.step(difference)) < _FINE_STEP:
            difference = difference.scaled(1 / step)
        most = None if when.is_constant else self._draft.span(difference)[1]
        self._draft.require(self._lower(difference, 1), when, most)

    def require_below_zero(self, difference: Sum, when: Sum) -> None:
        self.require_at_most_zero(difference.shifted(self._margin(difference)), when)

    def _margin(self, difference: Sum) -> float:
        """How far below zero the next value lies, if the values form a lattice."""
        if step := self._integers.step(difference):
            return math.fsum([step * (math.floor((difference.constant + TIE) / step) + 1), -difference.constant])
        low, high = self._draft.ranges.of(difference)
        return max(MARGIN * min(high - low, 1.0), _LEAST_MARGIN)

    def _require_any(self, parts: list[Sum], when: Sum) -> None:
        """Of two alternatives, the second needs no literal of its own."""
        if len(parts) == 2 and when.is_constant and when.constant:
            found = as_truth(parts[1])
            first, second = parts[::-1] if found and self._free_literal(found[0]) else parts
            self.require(second, negation(self.literal(first, -1)))
        else:
            self._draft.row(when - combine((1.0, self.literal(part, -1)) for part in parts))

    def _require_different(self, values: list[Sum], holds: bool, when: Sum) -> None:
        if holds and self._keep_values_apart(values, when):
            return
        pairs = (jumps.is_zero(first - second) for first, second in combinations(values, 2))
        if not holds:
            self._require_any(list(pairs), when)
        for pair in pairs if holds else ():
            self.require(negation(pair), when)

    def _keep_values_apart(self, values: list[Sum], when: Sum) -> bool:
        """With a row for each value, which is far stronger than big-Ms. False unless each has one small integer."""
        sizes = [self._integers.count(*value.linear) for value in values]
        most = _MOST_VALUES if len(values) > 2 else _FEW_VALUES
        if not values or any(not v.is_affine or len(v.linear) > 1 for v in values) or max(sizes) > most:
            return False
        entries = [([v.constant], [TRUE]) if v.is_constant else self._integers.entries(v) for v in values]
        if not all(entries):
            return False
        takers: list[list[Sum]] = []
        last = -math.inf
        for number, literal in sorted((pair for found in entries if found for pair in zip(*found)), key=lambda p: p[0]):
            takers += [[]] if number - last > TIE else []
            takers[-1].append(literal)
            last = number
        for group in takers:
            if len(group) > 1:
                self._draft.require(combine((1.0, literal) for literal in group).shifted(-1.0), when, len(group) - 1)
        return True


def _two_sides(difference: Sum) -> list[Sum]:
    """a and b where the difference is a - b, with at most one variable in each. Empty if it is not of that form."""
    if not difference.is_affine or len(difference.linear) != 2:
        return []
    (i, first), (j, second) = difference.linear.items()
    return [Sum(difference.constant, {i: first}), Sum(0.0, {j: -second})]

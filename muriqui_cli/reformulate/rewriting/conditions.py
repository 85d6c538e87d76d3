"""This module rewrites comparisons and logic as rows that literals switch on."""

from __future__ import annotations

import math
from itertools import combinations

import numpy as np

from muriqui_cli.exact import arithmetic
from muriqui_cli.exact.lattice import in_steps
from muriqui_cli.expressions import jumps
from muriqui_cli.expressions.domains import DEFINED, definedness
from muriqui_cli.expressions.expression import Atom, Sum, combine, variables_of
from muriqui_cli.expressions.jumps import TIE, TRUE, as_truth, negation
from muriqui_cli.numerics.precision import LARGEST_EXACT_INTEGER, agree, power_of_two
from muriqui_cli.reformulate.rewriting.draft import Draft, ImageOf
from muriqui_cli.reformulate.rewriting.integers import Integers

MARGIN = 1e-5  # by which a strict comparison of continuous values holds: ten times the default feas_tol
_LEAST_MARGIN = 10 * TIE
_FINE_STEP = 1e-3  # a row's tolerance must not span the step of its lattice
_MOST_GROWTH = 1e8  # of a row, so that its step is one
_MOST_ENUMERATED = 20_000  # values of integers, to find the one nearest to zero
_FEW_VALUES = 16
_MOST_VALUES = 128  # of an argument of alldiff


class Conditions:
    """Conditions adds the rows that enforce truth values. Each applies only where a literal `when` is 1."""

    def __init__(self, draft: Draft, integers: Integers, image_of: ImageOf) -> None:
        self._draft = draft
        self._integers = integers
        self._image_of = image_of

    def literal(self, truth: Sum, polarity: int) -> Sum:
        """Return a literal for the truth value, and add the rows that link the two.

        With polarity -1 the literal is 1 only if the truth value is. With 1 it is 0 only if that is. With 0 both hold.
        """
        found = as_truth(truth)
        if found is None:
            return truth if truth.is_constant else self.literal(jumps.truth(truth), polarity)
        atom, is_positive = found
        if not is_positive:
            return negation(self.literal(atom.as_sum(), -polarity))
        if (known := self._unlinked_literal(atom)) is not None:
            return known
        draft = self._draft
        literal = draft.once(atom, lambda: draft.binary(truth))
        for direction in draft.directions(atom, polarity):
            self._require(atom, direction < 0, literal if direction < 0 else negation(literal))
        return literal

    def _unlinked_literal(self, atom: Atom) -> Sum | None:
        """Return a literal for the atom that needs no linking rows, or None if there is none.

        That is a constant if the bounds decide the atom, or a table over its only variable, which may add a choice.
        """
        truth, integers = atom.as_sum(), self._integers
        low, high = self._draft.ranges.of_atom(atom)
        if low == high and definedness([truth], self._draft.ranges.of) is DEFINED:
            return Sum(low)
        variables = variables_of(truth)
        if len(variables) != 1:
            return None
        return integers.table(truth, math.inf if integers.has_choice(*variables) else _FEW_VALUES)

    def require(self, truth: Sum, when: Sum = TRUE) -> None:
        """Add rows that make the truth value hold where `when` is 1."""
        if found := as_truth(truth):
            self._require(*found, when)
        else:
            self._draft.row(when - self.literal(truth, -1))

    def _require(self, atom: Atom, holds: bool, when: Sum) -> None:
        """Add rows that make the logical atom true (or false, unless `holds`) where `when` is 1."""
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
        elif not self._try_require_distinct(_two_sides(first), when):
            self._require_any([negation(jumps.at_most_zero(side)) for side in (first, first.scaled(-1.0))], when)

    def require_at_most_zero(self, difference: Sum, when: Sum) -> None:
        """Add rows for difference ≤ 0 where `when` is 1."""
        self._require_row(self._on_its_lattice(difference, is_strict=False) or difference, when)

    def require_below_zero(self, difference: Sum, when: Sum) -> None:
        """Add rows for difference < 0 where `when` is 1: by one lattice step, or else by a margin."""
        on_lattice = self._on_its_lattice(difference, is_strict=True)
        self._require_row(on_lattice or difference.shifted(self._margin(difference)), when)

    def _require_row(self, body: Sum, when: Sum) -> None:
        """Rewrite the body, and require its image to be at most zero where `when` is 1."""
        most = None if when.is_constant else self._draft.interval(body)[1]
        self._draft.require(self._image_of(body, 1), when, most)

    def _on_its_lattice(self, difference: Sum, *, is_strict: bool) -> Sum | None:
        """Return a body that is at most zero just where difference ≤ 0, or < 0 if `is_strict`.

        Floating point holds its numbers exactly, and it is zero at the last value that meets the comparison. Return
        None if the difference is not known to lie on a lattice, or its constant is too many steps from zero.
        """
        if not (step := self._integers.exact_step(difference)):
            return None
        constant = arithmetic.computed(difference.constant)
        if abs(last := round(-constant.number / step)) > LARGEST_EXACT_INTEGER:
            return None
        side = arithmetic.sign(arithmetic.add(constant, arithmetic.Value(last * step)))
        last -= not isinstance(side, arithmetic.NoValue) and (side > 0 or (side == 0 and is_strict))
        unit = power_of_two(float(step) if step > _FINE_STEP else min(1.0, step * _MOST_GROWTH))
        return in_steps(difference.shifted(-difference.constant), step).shifted(-float(last)).scaled(unit)

    def is_discrete(self, expression: Sum) -> bool:
        """Return whether the expression lies on a lattice, or has only integral and fixed variables.

        Fixed variables count because, like integers, they have no tolerance.
        """
        is_integral, intervals = self._draft.is_integral, self._draft.intervals
        are_exact = all(is_integral[j] or intervals[j][0] == intervals[j][1] for j in variables_of(expression))
        return are_exact or bool(self._integers.step(expression))

    def _margin(self, difference: Sum) -> float:
        """Return the margin m with which difference + m ≤ 0 stands for difference < 0.

        For a discrete difference it cuts off no negative value, and is zero if the values cannot be enumerated.
        """
        low, high = self._draft.ranges.of(difference)
        margin, variables = max(MARGIN * min(high - low, 1.0), _LEAST_MARGIN), variables_of(difference)
        if not (variables and self.is_discrete(difference)):
            return margin
        if self._integers.count(*variables) > _MOST_ENUMERATED:
            return 0.0
        values = self._integers.all_values(difference)
        return 0.0 if np.isinf(values).any() else min(margin, float(-values[values < 0].max(initial=-np.inf)) / 2)

    def _require_any(self, parts: list[Sum], when: Sum) -> None:
        """Add rows that make at least one of the truth values hold where `when` is 1.

        Of two alternatives that are always required, the second needs no literal of its own.
        """
        if len(parts) == 2 and when.is_constant and when.constant:
            found = as_truth(parts[1])
            first, second = parts[::-1] if found and self._unlinked_literal(found[0]) else parts
            self.require(second, negation(self.literal(first, -1)))
        else:
            self._draft.row(when - combine((1.0, self.literal(part, -1)) for part in parts))

    def _require_different(self, values: list[Sum], holds: bool, when: Sum) -> None:
        """Add rows that apply where `when` is 1: all values differ if `holds`, and else some two are equal."""
        if holds and self._try_require_distinct(values, when):
            return
        pairs = (jumps.is_zero(first - second) for first, second in combinations(values, 2))
        if not holds:
            self._require_any(list(pairs), when)
        for pair in pairs if holds else ():
            self.require(negation(pair), when)

    def _try_require_distinct(self, values: list[Sum], when: Sum) -> bool:
        """Try to require that the expressions all differ where `when` is 1, and return whether it was done.

        One row for each possible value lets at most one expression take it, which is far stronger than big-Ms. That
        needs each expression to be affine in at most one integer, with few values.
        """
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
            takers += [] if agree(last, number) else [[]]
            takers[-1].append(literal)
            last = number
        for group in takers:
            if len(group) > 1:
                self._draft.require(combine((1.0, literal) for literal in group).shifted(-1.0), when, len(group) - 1)
        return True


def _two_sides(difference: Sum) -> list[Sum]:
    """Return affine [a, b] with difference = a - b and one variable in each, or [] if it is not of that form."""
    if not difference.is_affine or len(difference.linear) != 2:
        return []
    (i, first), (j, second) = difference.linear.items()
    return [Sum(difference.constant, {i: first}), Sum(0.0, {j: -second})]

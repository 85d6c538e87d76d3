"""This module rewrites terms that depend only on the binaries of one choice, or on one binary in each factor."""

from __future__ import annotations

import math

import numpy as np

from muriqui_cli.exact.tables import values_at
from muriqui_cli.expressions import algebra
from muriqui_cli.expressions.domains import DEFINED, definedness
from muriqui_cli.expressions.expression import Atom, Sum, combine, isolated, variable, variables_of
from muriqui_cli.expressions.jumps import has_jumps
from muriqui_cli.numerics.precision import LARGE_MAGNITUDE, plus, tidy
from muriqui_cli.reformulate.rewriting.draft import Draft

_LARGEST_ENTRY = 1e9
_FEWEST_FACTORS = 3  # a shorter product is as well linearized
_WIDEST_EXPONENT = 200.0


class Choices:
    """Choices finds the model's rows that set exactly one of several binaries to 1, and rewrites terms with them."""

    def __init__(self, draft: Draft) -> None:
        """Find the choice rows, and the variables that an equality defines by one choice's binaries."""
        self._draft, problem = draft, draft.problem
        self.of: dict[int, tuple[int, ...]] = {}  # for each binary, the members of its choice
        self._definitions: dict[int, Sum] = {}  # of a variable, in the binaries of one choice
        equalities = [
            problem.rows[index].shifted(-float(problem.row_upper[index]))
            for index in np.flatnonzero(problem.is_linear_row & (problem.row_lower == problem.row_upper)).tolist()
        ]
        for body in equalities:
            if len(body.linear) > 1 and all(
                problem.is_binary[j] and w == -body.constant for j, w in body.linear.items()
            ):
                for j in body.linear:
                    self.of.setdefault(j, tuple(body.linear))
        for body in equalities:
            others = [j for j in body.linear if j not in self.of]
            if len(others) == 1 and len({self.of[j] for j in body.linear if j in self.of}) == 1:
                self._definitions[others[0]] = isolated(body, 0.0, others[0])

    def table(self, term: Sum) -> Sum | None:
        """Rewrite the term as an affine form in one choice's binaries, and count that in the draft.

        Return None unless that choice determines all the term's variables that are not fixed, and also if the term has
        jumps, may be undefined or takes a huge value.
        """
        draft = self._draft
        forms = {j: self._form_of(j) for j in sorted(variables_of(term))}
        groups = {self.of.get(k) for form in forms.values() for k in form.linear}
        if (
            len(groups) != 1
            or (members := groups.pop()) is None
            or has_jumps([term])
            or definedness([term], draft.ranges.of) is not DEFINED
        ):
            return None
        columns = {
            j: np.array([plus(form.constant, form.linear.get(k, 0.0)) for k in members]) for j, form in forms.items()
        }
        values = values_at(term, columns, are_exact=True)
        if not (np.abs(values) < _LARGEST_ENTRY).all():
            return None
        draft.counts["function(s) of a choice as a table"] += 1
        return combine(zip(values.tolist(), map(variable, members)))

    def _form_of(self, j: int) -> Sum:
        """Return variable j's value if it is fixed, else its definition by a choice if any, else the variable."""
        low, high = map(tidy, self._draft.intervals[j])
        return Sum(low) if low == high else self._definitions.get(j) or variable(j)

    def exponential(self, atom: Atom) -> Sum | None:
        """Return a product of positive factors, each set by one binary, as the exponential of a linear sum.

        Return None if the product is of another form, has too few factors, or is badly scaled.
        """
        draft, logarithms = self._draft, []
        for base, exponent in zip(atom.args, atom.powers):
            j = next(iter(base.linear), 0)
            if not (base.is_affine and len(base.linear) == 1 and draft.is_integral[j] and draft.intervals[j] == (0, 1)):
                return None
            off, on = base.constant, plus(base.constant, base.linear[j])
            if not (off > 0 and 1 / LARGE_MAGNITUDE < on / off < LARGE_MAGNITUDE):
                return None
            logarithms.append((exponent, Sum(math.log(off), {j: math.log1p(base.linear[j] / off)})))
        exponent_sum = combine(logarithms)
        if len(logarithms) < _FEWEST_FACTORS or max(map(abs, draft.ranges.of(exponent_sum))) > _WIDEST_EXPONENT:
            return None
        draft.counts["product(s) of binary factors as an exponential"] += 1
        return algebra.unary("exp", exponent_sum)

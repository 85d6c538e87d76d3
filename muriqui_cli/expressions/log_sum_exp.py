"""This module recognizes log Σ exp, and rewrites it for evaluation without overflow."""

from __future__ import annotations

import math
from collections.abc import Sequence

from muriqui_cli.expressions import algebra
from muriqui_cli.expressions.expression import Atom, Sum, atoms_below, combine, make_atom


def as_log_sum_exp(atom: Atom) -> list[Sum] | None:
    """Return the exponents h_k if the atom is log Σ exp(h_k), or else None."""
    inner = atom.args[0]
    if atom.op != "log" or inner.linear or inner.quadratic or inner.constant < 0:
        return None
    if not all(term.op == "exp" and weight > 0 for term, weight in inner.atoms.items()):
        return None
    exponents = [term.args[0].shifted(math.log(weight)) for term, weight in inner.atoms.items()]
    return exponents + ([Sum(math.log(inner.constant))] if inner.constant else [])


def without_overflow(expressions: Sequence[Sum]) -> Sequence[Sum]:
    """Return the expressions with each log Σ exp(h) written as m + log Σ exp(h - m), where m = max h.

    The kinks of the maximum cancel, so the result serves for values and derivatives, but for no proof.
    """
    atoms = atoms_below(atom for expression in expressions for atom in expression.atoms)
    if not any(atom.op == "log" and as_log_sum_exp(atom) for atom in atoms):
        return expressions

    def operation(atom: Atom, arguments: list[Sum]) -> Sum:
        """Return the atom on the new arguments, with its largest exponent taken out if it is a log Σ exp."""
        image = make_atom(atom.op, arguments, atom.powers, atom.tie_rule)
        if (exponents := as_log_sum_exp(image)) is None:
            return image.as_sum()
        if len(exponents) == 1:  # as an atom, so that the linear part and the constant stay the expression's own
            return make_atom("identity", exponents).as_sum()
        largest = algebra.extremum("max", exponents)
        return largest + algebra.unary("log", combine((1.0, algebra.unary("exp", h - largest)) for h in exponents))

    return algebra.transform(expressions, operation=operation)

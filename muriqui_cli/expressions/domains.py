"""This module tells whether expressions are defined over a box, with DEFINED, UNDEFINED or UNKNOWN.

A function is defined except beyond its boundaries, which come from the registry in functions.py. The clearance of a
boundary is the signed distance of the argument from it, positive inside the domain. An enclosure of the clearance
over a box decides the question, or leaves it unknown.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from enum import Enum, auto
from typing import NamedTuple

from muriqui_cli.expressions.expression import Atom, Sum, atoms_below
from muriqui_cli.expressions.functions import UNARY
from muriqui_cli.numerics import intervals as iv
from muriqui_cli.numerics.intervals import EVERYTHING, INF, Interval
from muriqui_cli.numerics.tolerances import BOUNDARY_ROUNDING

RangeOf = Callable[[Sum], Interval]  # encloses an expression over the box in question


class Definedness(Enum):
    DEFINED = auto()  # at every point of the box
    UNDEFINED = auto()  # at every point of the box
    UNKNOWN = auto()


DEFINED, UNDEFINED, UNKNOWN = Definedness


class Boundary(NamedTuple):
    """A Boundary is a value at which an argument leaves its function's domain."""

    argument: Sum
    at: float
    inside: int  # 1 if the domain lies above `at`, -1 if below, and 0 if on both sides
    is_pole: bool  # whether the function has no value at `at` itself

    def clearance(self, range_of: RangeOf) -> Interval:
        """Enclose the argument's distance from the boundary, which is negative outside the domain."""
        low, high = range_of(self.argument)
        offset = low - self.at, high - self.at
        return iv.scale(self.inside, offset) if self.inside else iv.absolute(offset)


def boundaries_of(atom: Atom) -> list[Boundary]:
    """Return the boundaries of the atom's own operation, without those of the atoms in its arguments."""
    if atom.powers:
        factors = zip(atom.args, atom.powers)
        return [Boundary(base, 0.0, int(p % 1 > 0), p < 0) for base, p in factors if p < 0 or p % 1]
    if atom.op == "rel_entr":
        return [Boundary(atom.args[0], 0.0, 1, False), Boundary(atom.args[1], 0.0, 1, True)]
    if atom.op == "pow":
        return [Boundary(atom.args[0], 0.0, 1, True)]
    if (function := UNARY.get(atom.op)) is None:
        return []
    ends = zip(function.domain, (1, -1))
    return [Boundary(atom.args[0], at, inside, at in function.poles) for at, inside in ends if abs(at) < INF]


def _has_exact_range(boundary: Boundary) -> bool:
    """Return whether rounding cannot have moved the argument's range onto the boundary, as an underflow can."""
    return boundary.at == 0 and not boundary.argument.atoms


def definedness_at(
    atom: Atom, boundary: Boundary, range_of: RangeOf, is_exact: Callable[[Boundary], bool] = _has_exact_range
) -> Definedness:
    """Tell whether one boundary leaves the atom defined over the box.

    An argument that is on a pole, or outside by no more than rounding, counts only if `is_exact` confirms it.
    """
    least, most = boundary.clearance(range_of)
    if least > 0 or (least == 0 and not boundary.is_pole):
        return DEFINED
    if atom.op == "pow":  # a base of zero or less still has a power for some exponents
        return UNKNOWN
    # x·log(x/y) is zero at x = y = 0.
    has_no_value = boundary.is_pole and not (atom.op == "rel_entr" and range_of(atom.args[0])[0] <= 0)
    if most < -BOUNDARY_ROUNDING or ((most < 0 or (most == 0 and has_no_value)) and is_exact(boundary)):
        return UNDEFINED
    return UNKNOWN


def definedness(
    expressions: Sequence[Sum],
    range_of: RangeOf = lambda _: EVERYTHING,
    is_exact: Callable[[Boundary], bool] = _has_exact_range,
) -> Definedness:
    """Tell whether all the expressions are defined over a box, which by default is the entire space."""
    answer, always_evaluated = DEFINED, None
    for atom in atoms_below(atom for expression in expressions for atom in expression.atoms):
        for boundary in boundaries_of(atom):
            found = definedness_at(atom, boundary, range_of, is_exact)
            if found is UNDEFINED:
                always_evaluated = always_evaluated or set(strict_atoms(expressions))
                if atom in always_evaluated:
                    return UNDEFINED
            answer = answer if found is DEFINED else UNKNOWN
    return answer


def strict_atoms(expressions: Sequence[Sum]) -> list[Atom]:
    """Return the atoms that are evaluated at every point, and not only in a branch of an `if`."""
    found = {atom: None for expression in expressions for atom in expression.atoms}
    pending = list(found)
    while pending:
        atom = pending.pop()
        for argument in atom.args[:1] if atom.op == "if" else atom.args:
            new = [child for child in argument.atoms if child not in found]
            found.update(dict.fromkeys(new))
            pending += new
    return list(found)

"""This module decides which variables the presolve must leave alone, and how far it may magnify a rounding error.

A *protected* variable is never removed: an ordered set or an indicator names it, a jump depends on it, or its bounds
are so far from zero that the sides of its rows were rounded at that size.

A *sensitive* variable stands under a function that may be undefined within the bounds. Its last bit can decide
whether a point is feasible, and so can whether a bound or a row holds it at the domain's boundary (see
docs/proofs.md). It is replaced only by an exact copy, and gets only bounds that are integral and do not fix it.
"""

from __future__ import annotations

import math
from collections.abc import Iterable

import numpy as np

from muriqui_cli.bounds.ranges import Ranges
from muriqui_cli.convexity.rotated import legs_of_norm
from muriqui_cli.expressions.domains import boundaries_of
from muriqui_cli.expressions.expression import Atom, Sum, atoms_below, nonlinear_variables
from muriqui_cli.expressions.jumps import JUMPS
from muriqui_cli.model.problem import Problem
from muriqui_cli.numerics.intervals import Interval
from muriqui_cli.numerics.precision import LARGE_MAGNITUDE, NEGLIGIBLE, is_integral
from muriqui_cli.numerics.sparse import Mask

MAGNIFICATION = 1e3  # the largest ratio by which a reduction multiplies or divides an error
_CLEARANCE = 1e-4  # an argument that stays this far from a domain's boundary is safe from rounding
_AMBIGUOUS_DISTANCE = 1e-2  # a bound that misses an integer by less may let it pass within a row's tolerance


class Safeguards:
    """Safeguards hold the protected and the sensitive variables, and judge the reductions that touch them."""

    def __init__(self, problem: Problem, original: Problem) -> None:
        """Classify the variables by the original's functions, which include those since folded or cancelled."""
        guards = (atom for written in (original.written or {}).values() for atom in written.guards)
        atoms = atoms_below([*original.atoms, *guards])
        self.protected = _variables_under(atom for atom in atoms if atom.op in JUMPS)
        self.protected.update(np.flatnonzero(_is_far_from_zero(problem)).tolist())
        self.sensitive = set(self.protected)
        self.protected.update(*problem.indicators, *(ordered_set.members for ordered_set in problem.ordered_sets))
        self.note_boundaries(atoms, Ranges.over(problem.lower, problem.upper))

    def note_boundaries(self, atoms: list[Atom], ranges: Ranges) -> None:
        """Mark as sensitive the variables of each atom that may reach a domain's boundary, at any depth.

        In `atoms`, arguments must come before the atoms that use them.
        """
        unsafe: set[Atom] = set()
        for atom in atoms:
            if _may_reach_a_boundary(atom, ranges) or any(not unsafe.isdisjoint(part.atoms) for part in atom.args):
                unsafe.add(atom)
        self.sensitive |= _variables_under(unsafe)

    def concern(self, column: int) -> bool:
        """Return whether the variable is protected or sensitive."""
        return column in self.protected or column in self.sensitive

    def allow_bounds(self, column: int, old: Interval, new: Interval) -> bool:
        """Return whether the bounds may change. A sensitive variable's new ones must be integral, and not fix it."""
        if column not in self.sensitive or new == old:
            return True
        return new[0] < new[1] and all(end == before or is_integral(end) for end, before in zip(new, old))

    def allow_copy(self, column: int, other: int, factor: float, constant: float) -> bool:
        """Return whether the column may be replaced by constant + factor·other."""
        if column not in self.sensitive:
            return column not in self.protected
        # Two sensitive variables could cancel in an argument, or make two functions cancel along with their domains.
        is_exact = not constant and abs(math.frexp(factor)[0]) == 0.5
        return is_exact and column not in self.protected and other not in self.sensitive


def integral_bounds(low: float, high: float) -> Interval | None:
    """Return computed bounds of an integer, rounded inward. Return None where the tolerance of a row could decide."""
    ends = []
    for end in (-low, high):
        if abs(end) < math.inf:
            rounded = float(math.floor(end + NEGLIGIBLE))
            if rounded + 1 - end < _AMBIGUOUS_DISTANCE or (abs(end) > LARGE_MAGNITUDE and end != rounded):
                return None
            end = rounded
        ends.append(end)
    return 0.0 - ends[0], ends[1]


def _variables_under(atoms: Iterable[Atom]) -> set[int]:
    """Return the variables that appear in the atoms, at any depth."""
    return nonlinear_variables([Sum(atoms=dict.fromkeys(atoms, 1.0))])


def _is_far_from_zero(problem: Problem) -> Mask:
    """Return which unfixed variables have bounds that keep them at a large distance from zero."""
    distance = np.maximum(problem.lower, -problem.upper)
    is_far: Mask = (distance > LARGE_MAGNITUDE) & (problem.lower < problem.upper)
    return is_far


def _may_reach_a_boundary(atom: Atom, ranges: Ranges) -> bool:
    """Return whether an argument of the atom may come near a pole or the boundary of its domain."""
    if atom.op in ("tan", "atan2"):
        return True
    for boundary in boundaries_of(atom):
        if atom.powers == (0.5,) and legs_of_norm(atom) is not None:
            return False
        low, high = ranges.of(boundary.argument)
        clearance = _CLEARANCE * max(1.0, abs(boundary.argument.constant))
        if not (
            (boundary.inside >= 0 and low > boundary.at + clearance)
            or (boundary.inside <= 0 and high < boundary.at - clearance)
        ):
            return True
    return False

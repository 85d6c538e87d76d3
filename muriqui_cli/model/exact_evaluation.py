"""This module finds the functions that floating point may get wrong at a point, and evaluates them exactly.

That happens at a jump, a pole or a domain's boundary, and where large integers cancel in an argument. A function
with such a boundary in an affine argument is a suspect only near it. The others are suspects at every point.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cache
from typing import TYPE_CHECKING, Protocol

import numpy as np

from muriqui_cli.bounds.ranges import Ranges
from muriqui_cli.expressions.domains import Boundary, boundaries_of
from muriqui_cli.expressions.expression import Atom, Sum, atoms_below, variables_of
from muriqui_cli.expressions.jumps import JUMPS
from muriqui_cli.numerics.precision import LARGE_MAGNITUDE
from muriqui_cli.numerics.sparse import Box, Mask, Sparse, Vector
from muriqui_cli.numerics.tolerances import BOUNDARY_ROUNDING

if TYPE_CHECKING:
    from muriqui_cli.exact.arithmetic import Outcome

_NEAR_POLE = 1e-3  # replaces BOUNDARY_ROUNDING where discrete terms cancel beside a pole, which magnifies their error
_SMALL = 50  # terms below an atom; a look at each of a long chain would take quadratic time


class Written(Protocol):
    """A Written is a function as its file wrote it, before any simplification."""

    guards: list[Atom]  # its jumps and the terms with a boundary, also those that have cancelled

    @property
    def smallest_number(self) -> float:
        """Return the smallest absolute value of its nonzero constants, or infinity if it has none."""

    def numbers(self) -> Iterable[float]:
        """Return all the constants that the file wrote in it."""

    def at(self, of_variable: Callable[[int], Outcome]) -> Outcome:
        """Evaluate it in exact arithmetic, given the value of each variable."""


class ExactEvaluator:
    """An ExactEvaluator tells which functions need exact arithmetic at a point, and evaluates those."""

    def __init__(self, functions: Sequence[Sum], written: Mapping[Sum, Written], box: Box, is_discrete: Mask) -> None:
        """Find the functions that always need exact arithmetic, and the boundaries near which others do."""
        self._functions, self._written, self.is_discrete = functions, written, is_discrete
        self._roots = {
            index: roots
            for index, function in enumerate(functions)
            if (roots := [*function.atoms, *(written[function].guards if function in written else ())])
        }
        self._atoms = atoms_below(atom for roots in self._roots.values() for atom in roots)
        kept = set(atoms_below(atom for function in functions for atom in function.atoms))
        ranges = Ranges(lambda j: (float(box[0][j]), float(box[1][j])))
        boundaries = [(atom, boundary) for atom in self._atoms for boundary in boundaries_of(atom)]
        magnifying = {boundary for _, boundary in boundaries if self._magnifies(boundary)}
        boundaries = [
            (a, b) for a, b in boundaries if b in magnifying or self._needs_exact_evaluation(b, ranges, a in kept)
        ]
        curved = {atom for atom, boundary in boundaries if not boundary.argument.is_affine}
        coarse = self._with_far_integers(box, ranges)
        self._always_suspect = self._functions_containing(
            curved.union(coarse, (atom for atom in self._atoms if atom.op in JUMPS))
        )
        boundaries = [(atom, boundary) for atom, boundary in boundaries if atom not in curved]
        self._boundary_atoms = [atom for atom, _ in boundaries]
        self._forms = Sparse.from_rows([boundary.argument.linear for _, boundary in boundaries])
        self._offsets = np.array([boundary.argument.constant - boundary.at for _, boundary in boundaries])
        self._insides = np.array([boundary.inside for _, boundary in boundaries])
        self._nearness = np.array(
            [_NEAR_POLE if boundary in magnifying else BOUNDARY_ROUNDING for _, boundary in boundaries]
        )

    def _magnifies(self, boundary: Boundary) -> bool:
        """Return whether this is a pole beside which discrete terms can cancel, so that it magnifies their error."""
        form = boundary.argument
        if not (boundary.is_pole and form.is_affine and all(self.is_discrete[j] for j in form.linear)):
            return False
        return form.term_count > 1 or form.constant != boundary.at

    def _with_far_integers(self, box: Box, ranges: Ranges) -> list[Atom]:
        """Return the atoms with an argument in which an integer that is far from zero makes a large term.

        An argument such as 0.1·n - 1e11 has few correct digits. Fixed variables count as integers.
        """
        distances = np.where(self.is_discrete, np.maximum(box[0], -box[1]), 0.0)
        least = {j: float(distances[j]) for j in np.flatnonzero(distances > 1).tolist()}

        def is_far(argument: Sum) -> bool:
            """Return whether the argument has a term that its integers make large throughout the box."""
            monomials = [*(((j,), weight) for j, weight in argument.linear.items()), *argument.quadratic.items()]
            sizes = [
                max(1.0, abs(weight)) * math.prod(least.get(j, 1.0) for j in factors)
                for factors, weight in monomials
                if not least.keys().isdisjoint(factors)
            ]
            terms = (atom.as_sum(weight) for atom, weight in argument.atoms.items() if atom.size < _SMALL)
            intervals = (ranges.of(term) for term in terms if not least.keys().isdisjoint(variables_of(term)))
            return max(sizes, default=0.0) > LARGE_MAGNITUDE or any(
                max(low, -high) > LARGE_MAGNITUDE for low, high in intervals
            )

        return [atom for atom in self._atoms if any(map(is_far, atom.args))] if least else []

    def _needs_exact_evaluation(self, boundary: Boundary, ranges: Ranges, is_kept: bool) -> bool:
        """Return whether the box reaches the boundary, and floating point may be wrong there without a NaN.

        `is_kept` says whether the boundary's atom is still in the normal form.
        """
        distance = boundary.clearance(ranges.of)[0]
        if distance > BOUNDARY_ROUNDING or boundary.is_pole:
            return distance <= BOUNDARY_ROUNDING
        # Past a closed boundary floats give a NaN, unless the term has cancelled. At an integer they may give noise.
        may_tie = boundary.argument.term_count > 1 or boundary.argument.constant != boundary.at
        is_discrete = bool(self.is_discrete[list(variables_of(boundary.argument))].all())
        return (distance < 0 and not is_kept) or (may_tie and is_discrete)

    def _functions_containing(self, atoms: set[Atom]) -> set[int]:
        """Return the indices of the functions with any of the atoms, and add the atoms above them to the set."""
        if not atoms:
            return set()
        for atom in self._atoms:
            if any(child in atoms for argument in atom.args for child in argument.atoms):
                atoms.add(atom)
        return {index for index, roots in self._roots.items() if not atoms.isdisjoint(roots)}

    def suspects(self, x: Vector, values: Vector) -> list[int]:
        """Return the indices of the functions whose floating-point `values` at x may be wrong."""
        found = self._always_suspect.union(np.flatnonzero(~np.isfinite(values)).tolist())
        if self._boundary_atoms:
            terms = self._forms.values * x[self._forms.columns]
            offsets = self._forms.row_sums(terms) + self._offsets
            distances = np.where(self._insides, self._insides * offsets, np.abs(offsets))
            near = np.flatnonzero(distances <= self._nearness * self._forms.row_sums(np.abs(terms)))
            found |= self._functions_containing({self._boundary_atoms[k] for k in near.tolist()})
        return sorted(found)

    def exactly_at(self, x: Vector) -> Callable[[int], Outcome]:
        """Return a map from a function's index to its exact outcome at x, where NaN stands for any value."""
        from muriqui_cli.exact import arithmetic
        from muriqui_cli.exact.pointwise import Point

        @cache
        def of_variable(j: int) -> Outcome:
            """Return x[j] as an exact Value, or UNKNOWN if it is not finite."""
            if not np.isfinite(x[j]):
                return arithmetic.NoValue.UNKNOWN
            return arithmetic.of_variable(arithmetic.literal(float(x[j])), not self.is_discrete[j])

        def value(index: int) -> Outcome:
            """Evaluate one function exactly, in the file's own form if that was kept."""
            function = self._functions[index]
            return self._written[function].at(of_variable) if function in self._written else point.of(function)

        point = Point(of_variable)
        return value

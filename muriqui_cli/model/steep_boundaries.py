"""This module handles poles and roots whose argument the rows hold at the boundary of its domain.

For example, x ≤ z does so for log(x) or x^0.1 at z = 0. Within the rows' tolerance, the first would be finite and the
second would reach 0.25. So the box is propagated, and an argument that it holds there is taken to be exactly there.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from muriqui_cli.bounds.propagation import Propagator
from muriqui_cli.bounds.ranges import Ranges
from muriqui_cli.expressions.domains import UNDEFINED, Boundary, boundaries_of, definedness_at
from muriqui_cli.expressions.expression import Atom, Sum, atoms_below, combine
from muriqui_cli.expressions.jumps import JUMPS
from muriqui_cli.model.boundaries import forced_box
from muriqui_cli.model.problem import Problem
from muriqui_cli.numerics.sparse import Box, Sparse, Vector
from muriqui_cli.numerics.tolerances import DEFAULT_FEASIBILITY

# A distance, relative to an argument's coefficients or a row's side, that the rows' tolerance cannot account for.
_NEAR_BOUNDARY = 1e-4
_LONGEST_CHAIN = 1000  # rounds of propagation through the linear rows
_MOST_NESTED = 8  # rounds in which one root at zero may force another


class SteepBoundaries:
    """SteepBoundaries keep the rows' tolerance from being exploited at a problem's poles and roots."""

    def __init__(self, problem: Problem, *, is_in_doubt: bool) -> None:
        """Collect the steep boundaries within the bounds, or none if the original's boundaries are in doubt."""
        self._problem = problem
        ranges = Ranges(lambda j: (float(problem.lower[j]), float(problem.upper[j])))
        boundaries = [] if is_in_doubt else _steep_boundaries([*problem.rows, problem.objective], ranges)
        self._boundaries = [(a, b) for a, b in boundaries if b.argument.is_affine and _is_within_reach(b, ranges)]
        self._boundaries += _through_parallel_rows(problem, self._boundaries)
        self._poles_of_roots = [(a, b) for a, b in boundaries if b.is_pole and _has_only_roots(b.argument)]
        self._forms = Sparse.from_rows([boundary.argument.linear for _, boundary in self._boundaries])
        self._offsets = np.array([boundary.argument.constant - boundary.at for _, boundary in self._boundaries])
        self._insides = np.array([boundary.inside for _, boundary in self._boundaries])
        self._nearness = _NEAR_BOUNDARY * np.maximum(self._forms.row_sums(np.abs(self._forms.values)), 1.0)

    @cached_property
    def _propagator(self) -> Propagator:
        return Propagator(self._problem.linear_rows, self._problem.integer, DEFAULT_FEASIBILITY)

    @cached_property
    def _rows_of(self) -> dict[Atom, list[int]]:
        """Return for each atom the indices of the rows that have it as a term."""
        rows: dict[Atom, list[int]] = {}
        for index in np.flatnonzero(~self._problem.is_linear_row).tolist():
            for atom in self._problem.rows[index].atoms:
                rows.setdefault(atom, []).append(index)
        return rows

    def tightened(self, box: Box) -> Box | None:
        """Return the box, tightened by the linear rows and by what follows from the roots that it holds at zero.

        Return None if that leaves no point, as at a pole.
        """
        for _ in range(_MOST_NESTED if self._boundaries else 0):
            box = self._propagator.tighten(*box, _LONGEST_CHAIN) or box
            if not (held := self._held_by(box)):
                break
            ranges = Ranges.over(*box)
            if any(boundary.is_pole for _, boundary in held) or any(
                _is_on_pole(*pole, ranges) for pole in self._poles_of_roots
            ):
                return None
            rows = {index for atom, _ in held for index in self._rows_of.get(atom, ())}
            if any(self._is_out_of_reach(index, ranges) for index in rows):
                return None
            if (forced := forced_box(self._problem, box, sorted(rows))) is None:
                break
            box = forced
        return box

    def _is_out_of_reach(self, index: int, ranges: Ranges) -> bool:
        """Return whether the row's range clearly misses its sides.

        This catches 1 ≤ √(x·t) at x = 0, which has no tangent to prove it.
        """
        problem, row = self._problem, self._problem.rows[index]
        (low, high), lower, upper = ranges.of(row), float(problem.row_lower[index]), float(problem.row_upper[index])
        misses = (upper, low - upper), (lower, lower - high)
        return any(miss > _NEAR_BOUNDARY * (abs(side) + abs(row.constant) or 1.0) for side, miss in misses)

    def onto_boundaries(self, x: Vector) -> Vector | None:
        """Return x moved onto the boundaries at which its integers hold it, or x itself if it need not move.

        Return None if those integers allow no point.
        """
        if not self._boundaries:
            return x
        distances, problem = np.abs(self._forms @ x + self._offsets), self._problem
        if not ((distances > 0) & (distances <= self._nearness)).any():
            return x
        lower, upper = (np.where(problem.integer, x, end) for end in (problem.lower, problem.upper))
        zeroed = [member for switch, member in problem.indicators if x[switch] < 0.5]
        lower[zeroed] = upper[zeroed] = 0.0
        if (box := self.tightened((lower, upper))) is None:
            return None
        if not (columns := [j for _, boundary in self._held_by(box) for j in boundary.argument.linear]):
            return x
        is_held = box[0] == box[1]
        is_held[columns] = True
        moved = np.where(is_held, np.clip(x, *box), x)
        return x if np.array_equal(moved, x) else moved

    def _held_by(self, box: Box) -> list[tuple[Atom, Boundary]]:
        """Return the boundaries, with their atoms, that all of the box lies at or beyond."""
        forms, ranges = self._forms, Ranges.over(*box)
        ends = forms.values * box[0][forms.columns], forms.values * box[1][forms.columns]
        least, most = (forms.row_sums(pick(*ends)) + self._offsets for pick in (np.minimum, np.maximum))
        reach = np.where(self._insides, np.where(self._insides > 0, most, -least), np.maximum(most, -least))
        candidates = (self._boundaries[k] for k in np.flatnonzero(reach <= self._nearness).tolist())
        return [
            (atom, boundary)
            for atom, boundary in candidates
            if (_is_on_pole(atom, boundary, ranges) if boundary.is_pole else boundary.clearance(ranges.of)[1] <= 0)
        ]


def _through_parallel_rows(problem: Problem, boundaries: list[tuple[Atom, Boundary]]) -> list[tuple[Atom, Boundary]]:
    """Return the poles restated in discrete variables alone, through rows parallel to their arguments.

    With x - y ≤ z, the pole of log(x - y) is one of z too. No bound on x or y would show that.
    """

    def support(form: Sum) -> frozenset[int]:
        """Return the continuous, unfixed variables in the form's linear part."""
        return frozenset(j for j in form.linear if not problem.is_discrete[j])

    poles: dict[frozenset[int], list[tuple[Atom, Boundary]]] = {}
    for atom, boundary in boundaries:
        if boundary.is_pole and boundary.inside and len(key := support(boundary.argument)) > 1:
            poles.setdefault(key, []).append((atom, boundary))
    found = []
    for index in np.flatnonzero(problem.is_linear_row).tolist() if poles else ():
        row = problem.rows[index]
        for atom, boundary in poles.get(key := support(row), ()):
            ratio = boundary.argument.linear[min(key)] / row.linear[min(key)]
            side = float((problem.row_upper if ratio * boundary.inside > 0 else problem.row_lower)[index])
            if abs(side) < np.inf:
                limit = combine([(1.0, boundary.argument), (-ratio, row), (ratio, Sum(side))])
                found += [(atom, boundary._replace(argument=limit))] * (not support(limit))
    return found


def _may_vanish(atom: Atom, ranges: Ranges) -> bool:
    """Return whether a factor of the atom that is not a divisor can be zero, or nearly so."""
    intervals = (ranges.of(base) for base, power in zip(atom.args, atom.powers) if power > 0)
    return any(low <= _NEAR_BOUNDARY and high >= -_NEAR_BOUNDARY for low, high in intervals)


def _is_steep(atom: Atom, boundary: Boundary, ranges: Ranges) -> bool:
    """Return whether the atom is infinite at the boundary, or rises from it as a root does.

    x·log(x) has a limit at zero, and so may a quotient. Those do not count, and are approached within the tolerance.
    """
    if not atom.powers:
        return boundary.is_pole or atom.op != "rel_entr"
    if boundary.is_pole:
        return not _may_vanish(atom, ranges)
    return min(atom.powers) > 0 and atom.powers[atom.args.index(boundary.argument)] < 1


def _is_within_reach(boundary: Boundary, ranges: Ranges) -> bool:
    """Return whether the range of the boundary's argument contains the boundary."""
    low, high = ranges.of(boundary.argument)
    return low <= boundary.at <= high


def _has_only_roots(argument: Sum) -> bool:
    """Return whether the argument has no constant, and has atoms that are all products of positive powers.

    The range of any other function may have drifted onto a pole, or underflowed.
    """
    atoms = atoms_below(argument.atoms)
    return bool(atoms) and not argument.constant and all(min(atom.powers, default=0) > 0 for atom in atoms)


def _is_on_pole(atom: Atom, pole: Boundary, ranges: Ranges) -> bool:
    """Return whether the pole leaves the atom undefined. The ranges of the arguments that are kept here are exact."""
    return definedness_at(atom, pole, ranges.of, lambda _: True) is UNDEFINED


def _steep_boundaries(functions: Sequence[Sum], ranges: Ranges) -> list[tuple[Atom, Boundary]]:
    """Return the steep boundaries, with their atoms, of the atoms that are always evaluated.

    Poles under a product are left out, since its other factors could vanish.
    """
    pending = list({(atom, False): None for function in functions for atom in function.atoms})
    seen, boundaries = set(pending), []
    while pending:
        atom, is_damped = pending.pop()
        if atom.op in (*JUMPS, "pow"):
            continue
        boundaries += [
            (atom, b) for b in boundaries_of(atom) if _is_steep(atom, b, ranges) and not (is_damped and b.is_pole)
        ]
        is_damped |= atom.op == "product" and max(atom.powers) > 0
        children = ((child, is_damped) for argument in atom.args for child in argument.atoms)
        new = {child: None for child in children if child not in seen}
        seen.update(new)
        pending += new
    return boundaries

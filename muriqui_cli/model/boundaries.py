"""This module finds what interval arithmetic can tell about a box that meets the boundary of a domain or of a row."""

from __future__ import annotations

import math
from collections.abc import Iterable
from functools import cache

import numpy as np

from muriqui_cli.bounds.ranges import Ranges
from muriqui_cli.expressions.domains import Boundary, Definedness, boundaries_of, definedness
from muriqui_cli.expressions.expression import Atom, Sum, atoms_below, sums_below, variables_of
from muriqui_cli.expressions.jumps import JUMPS
from muriqui_cli.model.exact_evaluation import Written
from muriqui_cli.model.problem import Problem
from muriqui_cli.numerics import intervals as iv
from muriqui_cli.numerics.precision import ROUNDING, tidy
from muriqui_cli.numerics.sparse import Box

_LOST_SHARE = 5e-15  # a term below this share of a constant is taken for that constant's drift
_LEFTOVER_SHARE = 1e-9
_SMALL_ROW = 1e3  # the rounding of a larger row could hide room for a variable to move
_LEAST_WEIGHT = 1e-4  # and so could that of any row, for a variable with less weight


def definedness_over(problem: Problem, box: Box) -> Definedness:
    """Tell whether the problem's functions are defined over the box, whose bounds may come from the rows.

    Such a bound holds only within the rows' tolerance, so x·log(x) is not undefined where rows hold a continuous x at
    zero. A pole counts where integers or fixed variables reach it, and exact arithmetic confirms that.
    """
    is_fixed = (problem.integer & (box[0] == box[1])) | (problem.lower == problem.upper)

    @cache
    def is_refuted_exactly() -> bool:
        """Return whether the fixed variables alone leave a function undefined in exact arithmetic."""
        return problem.refutes(np.clip(0.0, *box), is_fixed, math.inf)

    def is_exact(boundary: Boundary) -> bool:
        """Return whether the boundary's variables are all fixed, and exact arithmetic refutes the box."""
        return all(is_fixed[j] for j in variables_of(boundary.argument)) and is_refuted_exactly()

    return definedness([*problem.rows, problem.objective], Ranges.over(*box).of, is_exact)


def poles_in_doubt(problem: Problem) -> list[str]:
    """Return the names of the functions in which the last digits decide whether an integer point is a pole.

    Such a function has the pole if 0.30000000000000004 means 0.3, and not otherwise, or the file avoids the pole by a
    term that is too small to keep.
    """
    names = [*problem.row_names, problem.objective_name]
    ranges = Ranges(lambda j: (float(problem.lower[j]), float(problem.upper[j])))

    def is_in_doubt(boundary: Boundary, written: Written) -> bool:
        """Return whether this is a pole that integers may reach, depending on drift or on a lost term."""
        argument = boundary.argument.shifted(-boundary.at)
        if not (boundary.is_pole and problem.is_discrete[list(variables_of(argument))].all()):
            return False
        if _cannot_cancel(argument, ranges, written) and not _loses_a_term(boundary, written):
            return False
        low, high = ranges.of(argument)
        numbers = (number for node in sums_below(argument) for number in (node.constant, *node.coefficients))
        has_drift = _has_drift(numbers) and _has_drift(written.numbers())
        return low <= 0 <= high and (has_drift or _loses_a_term(boundary, written))

    return [
        name
        for name, function in zip(names, [*problem.rows, problem.objective])
        if (written := (problem.written or {}).get(function))
        and any(is_in_doubt(boundary, written) for boundary in _boundaries_as_written(written))
    ]


def _cannot_cancel(argument: Sum, ranges: Ranges, written: Written) -> bool:
    """Return whether this is a linear form whose terms have one sign, so that no digit decides where it is zero.

    A coefficient that is tiny beside the written numbers may itself be what cancellation has left.
    """
    if argument.constant or not argument.is_affine:
        return False
    if argument.smallest_coefficient < _LEFTOVER_SHARE * max(map(abs, written.numbers()), default=0.0):
        return False
    terms = [iv.scale(weight, ranges.of_variable(j)) for j, weight in argument.linear.items()]
    return all(low >= 0 for low, _ in terms) or all(high <= 0 for _, high in terms)


def has_boundary_in_doubt(problem: Problem) -> bool:
    """Return whether a boundary of any kind may be missed by digits that the normal form has lost."""
    return any(
        _has_drift([boundary.argument.constant]) or _loses_a_term(boundary, written)
        for written in (problem.written or {}).values()
        for boundary in _boundaries_as_written(written)
        if boundary.argument.is_affine and boundary.argument.constant
    )


def _boundaries_as_written(written: Written) -> list[Boundary]:
    """Return the boundaries in the file's form of a function, with those of terms that have cancelled."""
    return [boundary for atom in atoms_below(written.guards) for boundary in boundaries_of(atom)]


def _has_drift(numbers: Iterable[float]) -> bool:
    """Return whether any number differs in its last digits from the one that it seems to stand for."""
    return any(tidy(number) != number for number in numbers)


def _loses_a_term(boundary: Boundary, written: Written) -> bool:
    """Return whether a written number is lost beside the argument's constant, as in log(1 - x + 1e-15)."""
    return written.smallest_number < _LOST_SHARE * abs(boundary.argument.constant)


def cancelled_domains(problem: Problem) -> list[Atom]:
    """Return the file's atoms that confine a variable although they have cancelled, as in 0·√x."""
    functions, written = [*problem.rows, problem.objective], problem.written or {}
    guards = [atoms_below(written[function].guards) for function in functions if function in written]
    strict = [atom for atoms in guards if not any(atom.op in JUMPS for atom in atoms) for atom in atoms]
    kept = {boundary for atom in problem.atoms for boundary in boundaries_of(atom)} if strict else ()
    return [
        atom for atom in strict if any(boundary.inside and boundary not in kept for boundary in boundaries_of(atom))
    ]


def forced_box(problem: Problem, box: Box, rows: Iterable[int]) -> Box | None:
    """Return the box with the variables fixed that forcing rows fix, or None if nothing changes.

    A forcing row holds only where each of its terms is least, as x² + y² ≤ 0 does. Such a row has no multiplier, and a
    point that violates it by ε can gain √ε.
    """
    ranges = Ranges.over(*box)
    lower, upper = box[0].copy(), box[1].copy()
    for index in rows:
        for sign, limit in ((1.0, problem.row_upper[index]), (-1.0, problem.row_lower[index])):
            if max(abs(limit), abs(problem.rows[index].constant)) > _SMALL_ROW:
                continue
            function = problem.rows[index].scaled(sign)
            if abs(ranges.of(function)[0] - sign * limit) <= ROUNDING * abs(limit):
                for j, value in _minimizers(function, ranges):
                    lower[j] = upper[j] = min(max(value, box[0][j]), box[1][j])
    return (lower, upper) if (lower != box[0]).any() or (upper != box[1]).any() else None


def _minimizers(function: Sum, ranges: Ranges) -> Iterable[tuple[int, float]]:
    """Yield (variable, value) for each linear term or square of one free variable, where that term is least.

    The value is infinite for a linear term, and is to be clipped to the box. Terms of very small weight are left out.
    """
    yield from ((j, -weight * iv.INF) for j, weight in function.linear.items() if abs(weight) > _LEAST_WEIGHT)
    yield from ((i, 0.0) for (i, j), weight in function.quadratic.items() if i == j and weight > _LEAST_WEIGHT)
    for atom, weight in function.atoms.items():
        base = atom.args[0]
        if weight > 0 and atom.op == "power" and atom.powers == (2.0,) and base.is_affine:
            free = [j for j in base.linear if ranges.of_variable(j)[0] < ranges.of_variable(j)[1]]
            if len(free) == 1:
                slope = base.linear[free[0]]
                if weight * slope**2 > _LEAST_WEIGHT:
                    yield free[0], -ranges.of(base - Sum(0.0, {free[0]: slope}))[0] / slope

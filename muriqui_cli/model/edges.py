"""What interval arithmetic can tell about a box where a solver meets the edge of a domain or of a row."""

from __future__ import annotations

import math
from collections.abc import Iterable

import numpy as np

from muriqui_cli.bounds.ranges import Ranges
from muriqui_cli.expressions.expression import Atom, Sum, atoms_below, sums_below, variables_of
from muriqui_cli.expressions.functions import Edge, Unary, edges_of, operands
from muriqui_cli.expressions.jumps import JUMPS, strict_atoms
from muriqui_cli.model.problem import Problem
from muriqui_cli.model.watch import Written
from muriqui_cli.numerics import intervals as iv
from muriqui_cli.numerics.precision import ROUNDING, tidy
from muriqui_cli.numerics.sparse import Box

_EDGE = 1e-9  # an argument this near its domain may be outside by rounding alone
_LOST = 5e-15  # of a constant: a term that is added to it counts as its drift
_SMALL_ROW = 1e3  # the rounding of a larger row could hide room for a variable to move
_TELLING_WEIGHT = 1e-4  # and so could that of any row, for a variable with less weight


def is_outside_domain(problem: Problem, box: Box) -> bool:
    """Whether some function is undefined on all of the box, and at every point within the rows' tolerance of it.

    x·log(x) is not where rows hold a continuous x at zero. It is where x is an integer.
    """
    ranges = Ranges.over(*box)
    exact = (problem.integer & (box[0] == box[1])) | (problem.lower == problem.upper)
    for atom in problem.atoms:
        is_massive = atom.op == "rel_entr" and ranges.of(atom.args[0])[0] > _EDGE
        for function, argument in operands(atom):
            if function is None:
                continue
            low, high = ranges.of(argument)
            if high < function.domain[0] - _EDGE or low > function.domain[1] + _EDGE:
                return True
            at_pole = function.domain[0] <= low == high <= function.domain[1] and not _has_value(function, low)
            at_pole |= is_massive and high <= 0
            if at_pole and all(exact[j] for j in variables_of(argument)):
                return problem.refutes(np.clip(0.0, *box), exact, math.inf)
    return False


def poles_in_doubt(problem: Problem) -> list[str]:
    """The functions with a pole at an integer if 0.30000000000000004 means 0.3, and none if it does not.

    Or with one that a term too small to keep was meant to avoid.
    """
    names = [*problem.row_names, problem.objective_name]
    ranges = Ranges(lambda j: (float(problem.lower[j]), float(problem.upper[j])))

    def is_in_doubt(edge: Edge, written: Written) -> bool:
        argument = edge.argument.shifted(-edge.at)
        if not (edge.is_pole and problem.is_discrete[list(variables_of(argument))].all()):
            return False
        low, high = ranges.of(argument)
        numbers = (number for node in sums_below(argument) for number in (node.constant, *node.coefficients))
        has_drift = _has_drift(numbers) and _has_drift(written.numbers())
        return low <= 0 <= high and (has_drift or _loses_a_term(edge, written))

    return [
        name
        for name, function in zip(names, [*problem.rows, problem.objective])
        if (written := (problem.written or {}).get(function))
        and any(is_in_doubt(edge, written) for edge in _edges_as_written(written))
    ]


def has_edge_in_doubt(problem: Problem) -> bool:
    """Whether an edge of any kind may be missed by digits that the normal form has lost."""
    return any(
        _has_drift([edge.argument.constant]) or _loses_a_term(edge, written)
        for written in (problem.written or {}).values()
        for edge in _edges_as_written(written)
        if edge.argument.is_affine and edge.argument.constant
    )


def _edges_as_written(written: Written) -> list[Edge]:
    return [edge for atom in atoms_below(written.guards) for edge in edges_of(atom)]


def _has_drift(numbers: Iterable[float]) -> bool:
    return any(tidy(number) != number for number in numbers)


def _loses_a_term(edge: Edge, written: Written) -> bool:
    """As log(1 - x + 1e-15) does."""
    return written.smallest_number < _LOST * abs(edge.argument.constant)


def is_nowhere_defined(expression: Sum, ranges: Ranges) -> bool:
    """The range of an argument with atoms may have drifted onto a pole, or underflowed. Any other is exact at zero."""
    for atom in strict_atoms([expression]):
        for function, argument in operands(atom):
            if function is None:
                continue
            (low, high), (first, last) = ranges.of(argument), function.domain
            slack = _EDGE if argument.atoms or first not in (0, -iv.INF) else 0.0
            if high < first - slack or low > last + slack:
                return True
            if not argument.atoms and high == 0 and 0 in (low, first) and not _has_value(function, 0.0):
                return True
    return False


def cancelled_domains(problem: Problem) -> list[Atom]:
    """The file's terms that confine a variable although they have cancelled, as in 0·√x."""
    functions, written = [*problem.rows, problem.objective], problem.written or {}
    guards = [atoms_below(written[function].guards) for function in functions if function in written]
    strict = [atom for atoms in guards if not any(atom.op in JUMPS for atom in atoms) for atom in atoms]
    kept = (
        {edge for atom in atoms_below(a for f in functions for a in f.atoms) for edge in edges_of(atom)}
        if strict
        else ()
    )
    return [atom for atom in strict if any(edge.inside and edge not in kept for edge in edges_of(atom))]


def is_defined(expression: Sum, ranges: Ranges) -> bool:
    """Whether it is defined on all of the box."""
    for atom in atoms_below(expression.atoms):
        if atom.op == "pow" and ranges.of(atom.args[0])[0] <= 0:
            return False
        if atom.op == "rel_entr" and ranges.of(atom.args[1])[0] <= 0:
            return False
        for number, (function, argument) in enumerate(operands(atom)):
            low, high = reach = ranges.of(argument)
            if atom.powers and atom.powers[number] < 0 and low <= 0 <= high:
                return False
            if function and function.domain != iv.EVERYTHING:
                ends = (end for end in reach if abs(end) < iv.INF)
                if iv.clip(reach, function.domain) != reach or not all(_has_value(function, end) for end in ends):
                    return False
    return True


def _has_value(function: Unary, value: float) -> bool:
    try:
        function.value(value)
    except OverflowError:
        return True
    except ValueError:
        return False
    return True


def forced_box(problem: Problem, box: Box, rows: Iterable[int]) -> Box | None:
    """The box with variables fixed by rows that hold only where each of their terms is least, as x² + y² ≤ 0 does.

    Such a row has no multiplier, and a point that violates it by ε can gain √ε. None if nothing is fixed.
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
    yield from ((j, -weight * iv.INF) for j, weight in function.linear.items() if abs(weight) > _TELLING_WEIGHT)
    yield from ((i, 0.0) for (i, j), weight in function.quadratic.items() if i == j and weight > _TELLING_WEIGHT)
    for atom, weight in function.atoms.items():
        base = atom.args[0]
        if weight > 0 and atom.op == "power" and atom.powers == (2.0,) and base.is_affine:
            free = [j for j in base.linear if ranges.of_variable(j)[0] < ranges.of_variable(j)[1]]
            if len(free) == 1:
                slope = base.linear[free[0]]
                if weight * slope**2 > _TELLING_WEIGHT:
                    yield free[0], -ranges.of(base - Sum(0.0, {free[0]: slope}))[0] / slope

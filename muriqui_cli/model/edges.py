"""What interval arithmetic can tell about a box where a solver meets the edge of a domain or of a row."""

from __future__ import annotations

from collections.abc import Iterable

from muriqui_cli.model import intervals as iv
from muriqui_cli.model.expression import Sum, atoms_below, variables_of
from muriqui_cli.model.functions import Unary, operands
from muriqui_cli.model.jumps import strict_atoms
from muriqui_cli.model.precision import ROUNDING
from muriqui_cli.model.problem import Problem
from muriqui_cli.model.propagation import Box
from muriqui_cli.model.ranges import Ranges

_EDGE = 1e-9  # an argument this near its domain may be outside by rounding alone
_SMALL_ROW = 1e3  # the rounding of a larger row could hide room for a variable to move
_TELLING_WEIGHT = 1e-4  # and so could that of any row, for a variable with less weight


def is_outside_domain(problem: Problem, box: Box) -> bool:
    """Whether some function is undefined on all of the box, and at every point within the rows' tolerance of it.

    x·log(x) is not where rows hold a continuous x at zero. It is where x is an integer.
    """
    ranges = Ranges.over(*box)
    exact = (problem.integer & (box[0] == box[1])) | (problem.lower == problem.upper)
    for atom in atoms_below(atom for function in [*problem.rows, problem.objective] for atom in function.atoms):
        for function, argument in operands(atom):
            if function is None:
                continue
            low, high = ranges.of(argument)
            if high < function.domain[0] - _EDGE or low > function.domain[1] + _EDGE:
                return True
            at_pole = function.domain[0] <= low == high <= function.domain[1] and not _has_value(function, low)
            if at_pole and all(exact[j] for j in variables_of(argument)):
                return True
    return False


def is_nowhere_defined(expression: Sum, ranges: Ranges) -> bool:
    for atom in strict_atoms([expression]):
        for function, argument in operands(atom):
            low, high = ranges.of(argument)
            if function and (high < function.domain[0] or low > function.domain[1]):
                return True
            if function and low == iv.clip((low, high), function.domain)[1] and not _has_value(function, low):
                return True
            if function and high == function.domain[0] and not _has_value(function, high):
                return True
    return False


def is_defined(expression: Sum, ranges: Ranges) -> bool:
    """Whether it is defined on all of the box."""
    for atom in atoms_below(expression.atoms):
        if atom.op == "pow" and ranges.of(atom.args[0])[0] <= 0:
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

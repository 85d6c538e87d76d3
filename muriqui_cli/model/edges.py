"""What interval arithmetic can tell about a box where a solver meets the edge of a domain or of a row."""

from __future__ import annotations

from collections.abc import Iterable

from muriqui_cli.model import intervals as iv
from muriqui_cli.model.expression import Sum, atoms_below
from muriqui_cli.model.functions import operands
from muriqui_cli.model.problem import Problem
from muriqui_cli.model.propagation import Box
from muriqui_cli.model.ranges import Ranges


def is_outside_domain(problem: Problem, box: Box) -> bool:
    """Whether the box misses even the closure of some function's domain. x·log(x) at zero does not."""
    ranges = Ranges.over(*box)
    for atom in atoms_below(atom for function in [*problem.rows, problem.objective] for atom in function.atoms):
        for function, argument in operands(atom):
            low, high = ranges.of(argument)
            if function and (high < function.domain[0] - 1e-9 or low > function.domain[1] + 1e-9):
                return True
    return False


def forced_box(problem: Problem, box: Box, rows: Iterable[int]) -> Box | None:
    """The box with variables fixed by rows that hold only where each of their terms is least, as x² + y² ≤ 0 does.

    Such a row has no multiplier, and a point that violates it by ε can gain √ε. None if nothing is fixed.
    """
    ranges = Ranges.over(*box)
    lower, upper = box[0].copy(), box[1].copy()
    for index in rows:
        for sign, limit in ((1.0, problem.row_upper[index]), (-1.0, problem.row_lower[index])):
            if abs(limit) == iv.INF:
                continue
            function = problem.rows[index].scaled(sign)
            if abs(ranges.of(function)[0] - sign * limit) <= 1e-15 * abs(limit):
                for j, value in _minimizers(function, ranges):
                    lower[j] = upper[j] = min(max(value, box[0][j]), box[1][j])
    return (lower, upper) if (lower != box[0]).any() or (upper != box[1]).any() else None


def _minimizers(function: Sum, ranges: Ranges) -> Iterable[tuple[int, float]]:
    yield from ((j, -weight * iv.INF) for j, weight in function.linear.items())
    yield from ((i, 0.0) for (i, j), weight in function.quadratic.items() if i == j and weight > 0)
    for atom, weight in function.atoms.items():
        base = atom.args[0]
        if weight > 0 and atom.op == "power" and atom.powers == (2.0,) and base.is_affine:
            free = [j for j in base.linear if ranges.of_variable(j)[0] < ranges.of_variable(j)[1]]
            if len(free) == 1:
                slope = base.linear[free[0]]
                yield free[0], -ranges.of(base - Sum(0.0, {free[0]: slope}))[0] / slope

"""This module removes abs, max and min where the box decides the branch. No tangent is then taken at their kinks."""

from __future__ import annotations

from muriqui_cli.bounds.ranges import Ranges
from muriqui_cli.expressions import algebra
from muriqui_cli.expressions.domains import DEFINED, definedness
from muriqui_cli.expressions.expression import Atom, Sum
from muriqui_cli.expressions.functions import KINKS
from muriqui_cli.model.problem import Problem
from muriqui_cli.reformulate.step import Step


def apply(problem: Problem) -> Step | None:
    """Replace each abs, max or min by the branch that holds on the entire box. Return None if there is none."""
    functions = [*problem.rows, problem.objective]
    kinks = [atom for atom in problem.atoms if atom.op in KINKS]
    if not kinks:
        return None
    ranges = Ranges.over(*problem.box)
    branches = {atom: branch for atom in kinks if (branch := _branch(atom, ranges))}
    if not branches:
        return None

    def operation(atom: Atom, arguments: list[Sum]) -> Sum:
        """Return the atom's settled branch if it has one, or else the atom over its new arguments."""
        if atom not in branches:
            return algebra.rebuild(atom, arguments)
        position, sign = branches[atom]
        return arguments[position].scaled(sign)

    try:
        settled = algebra.transform(functions, operation=operation)
    except (ArithmeticError, ValueError):
        return None
    return Step(problem.with_functions(settled), f"{len(branches)} abs, min or max term(s) settled by the bounds")


def _branch(atom: Atom, ranges: Ranges) -> tuple[int, float] | None:
    """Return the index and sign of the argument that the atom equals on the entire box, or None if there is none."""
    if atom.op == "abs":
        low, high = ranges.of(atom.args[0])
        return (0, 1.0) if low >= 0 else (0, -1.0) if high <= 0 else None
    sign = 1.0 if atom.op == "max" else -1.0
    signed = [argument.scaled(sign) for argument in atom.args]
    best = max(range(len(signed)), key=lambda k: ranges.of(signed[k]))
    # Dropping a branch that is not defined everywhere would widen the domain.
    others = signed[:best] + signed[best + 1 :]
    return (
        (best, 1.0)
        if all(ranges.of(signed[best] - other)[0] >= 0 and definedness([other]) is DEFINED for other in others)
        else None
    )

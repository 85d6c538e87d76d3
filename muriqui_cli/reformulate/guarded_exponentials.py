"""This module writes m + log Σ exp(h - m) as log Σ exp(h), where m is a maximum that only guards against overflow.

CasADi's logsumexp has this form, in which no rule sees that it is convex. The guard goes only where the function then
is convex the way that the model needs, because only there is a log-sum-exp evaluated with a guard of our own.
"""

from __future__ import annotations

from muriqui_cli.bounds.ranges import Ranges
from muriqui_cli.convexity.curvature import Curvature
from muriqui_cli.expressions import algebra
from muriqui_cli.expressions.expression import Atom, Sum, combine
from muriqui_cli.expressions.log_sum_exp import as_log_sum_exp
from muriqui_cli.model.problem import Problem
from muriqui_cli.reformulate.step import Step

_LARGEST_EXPONENT = 200.0  # of a constant, whose exponential becomes a number at once


def apply(problem: Problem) -> Step | None:
    """Remove the guards from each function that then has the curvature it needs. Return None if there is none."""
    if not any(atom.op == "log" and _guard_of(atom) for atom in problem.atoms):
        return None
    functions = [*problem.rows, problem.objective]
    curvature = Curvature(Ranges.over(*problem.box))
    count = 0
    for index, (image, polarity) in enumerate(
        zip(algebra.transform(functions, operation=_unguarded), problem.polarities)
    ):
        if polarity and image.atoms != functions[index].atoms and curvature.holds(image, polarity):
            functions[index], count = image, count + 1
    note = f"{count} function(s) with a log-sum-exp that was guarded against overflow"
    return Step(problem.with_functions(functions), note, is_rewriting=True) if count else None


def _guard_of(logarithm: Atom) -> Sum | None:
    """Return the -m that all exponents share, or None if the atom is no guarded log-sum-exp."""
    if logarithm.args[0].constant or not (exponents := as_log_sum_exp(logarithm)):
        return None
    for atom, weight in exponents[0].atoms.items():
        if atom.op == "max" and weight < 0 and all(exponent.atoms.get(atom) == weight for exponent in exponents):
            guard = atom.as_sum(weight)
            bare = (exponent - guard for exponent in exponents)
            return None if any(h.is_constant and abs(h.constant) > _LARGEST_EXPONENT for h in bare) else guard
    return None


def _unguarded(atom: Atom, arguments: list[Sum]) -> Sum:
    """Return the atom over its new arguments, with the guard moved outside if it is a guarded log-sum-exp."""
    image = algebra.rebuild(atom, arguments)
    if atom.op != "log" or not image.atoms or (guard := _guard_of(next(iter(image.atoms)))) is None:
        return image
    terms = ((weight, algebra.unary("exp", term.args[0] - guard)) for term, weight in arguments[0].atoms.items())
    return guard + algebra.unary("log", combine(terms))

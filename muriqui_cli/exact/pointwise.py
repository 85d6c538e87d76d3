"""This module evaluates expressions in normal form at one point, in exact arithmetic."""

from __future__ import annotations

from collections.abc import Callable
from functools import reduce

from muriqui_cli.exact import arithmetic
from muriqui_cli.exact.arithmetic import NoValue, Outcome, Value, computed, multiply
from muriqui_cli.expressions.expression import Atom, Sum, atoms_below

_NEAR_A_TIE = 0.499  # the distance from the nearest integer at which the tie rule takes over


class Point:
    """A Point evaluates expressions at given values of the variables, and caches the values of their atoms."""

    def __init__(self, of_variable: Callable[[int], Outcome]) -> None:
        self._of_variable = of_variable
        self._known: dict[Atom, Outcome] = {}

    def of(self, expression: Sum) -> Outcome:
        """Return the expression's exact Value at this point, or the reason why it has none."""
        for atom in atoms_below(expression.atoms, skip=self._known):
            self._known[atom] = _operation(atom, [self._sum(argument) for argument in atom.args])
        return self._sum(expression)

    def _sum(self, node: Sum) -> Outcome:
        """Return the outcome of a Sum whose atoms are evaluated already."""
        at = self._of_variable
        terms = [(weight, at(j)) for j, weight in node.linear.items()]
        terms += [(weight, multiply(at(i), at(j))) for (i, j), weight in node.quadratic.items()]
        terms += [(weight, self._known[atom]) for atom, weight in node.atoms.items()]
        weighted = (value if weight == 1 else multiply(computed(weight), value) for weight, value in terms)
        return arithmetic.add(computed(node.constant), *weighted)


def _operation(atom: Atom, arguments: list[Outcome]) -> Outcome:
    """Apply the atom's operation to the outcomes of its arguments."""
    op, first = atom.op, arguments[0]
    if atom.powers:
        factors = (base if p == 1 else arithmetic.power(base, computed(p)) for base, p in zip(arguments, atom.powers))
        return reduce(multiply, factors)
    if op in ("max", "min", "or", "and"):
        return arithmetic.extremum("max" if op in ("max", "or") else "min", *arguments)
    if op in ("le", "eq"):
        return arithmetic.has_sign(first, 0, -1 if op == "le" else 0)
    if op == "round":
        return _nearest(atom, *arguments)
    return _OPERATIONS[op](*arguments) if op in _OPERATIONS else arithmetic.apply(op, first)


@arithmetic.strict
def _nearest(atom: Atom, value: Value, *variables: Value) -> Outcome:
    """Return the integer nearest to the value. Near a tie, the atom's tie rule decides, or else it is UNKNOWN."""
    nearest = round(value.number)
    if value.distance_from(nearest) + value.error < _NEAR_A_TIE:
        return arithmetic.of_integer(nearest)
    found = atom.tie_rule([float(variable.number) for variable in variables]) if atom.tie_rule else None
    return NoValue.UNKNOWN if found is None else arithmetic.of_integer(found)


_OPERATIONS: dict[str, Callable[..., Outcome]] = {
    "if": arithmetic.choice,
    "floor": arithmetic.floor,
    "alldiff": arithmetic.all_different,
    "pow": arithmetic.power,
    "rel_entr": arithmetic.relative_entropy,
    "atan2": arithmetic.arc_tangent,
}

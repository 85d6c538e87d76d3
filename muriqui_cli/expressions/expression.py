"""This module defines the normal form: a Sum of linear, quadratic and nonlinear terms, whose Atoms take Sums.

Nodes are never changed once built. Atoms and their arguments are interned, so equal ones are the same object.
Nothing here recurses, because expressions can be arbitrarily deep.
"""

from __future__ import annotations

import math
from collections.abc import Container, Iterable, Iterator, Sequence
from typing import Any, Protocol
from weakref import WeakValueDictionary

from muriqui_cli.numerics.precision import LARGE_MAGNITUDE, LARGEST_EXACT_INTEGER, Product, meant, plus, total, weighted

Quadratic = dict[tuple[int, int], float]

PROPORTIONAL = 1e-15  # relative: ratios that differ by no more than their own rounding


class TieRule(Protocol):
    """A TieRule decides which way a "round" atom goes near a tie, from the values of its variables."""

    @property
    def places(self) -> int:
        """Return the number of decimal places that the rounding keeps."""

    def __call__(self, values: Sequence[float]) -> int | None:
        """Return the rounded value in units of its last place, or None if the argument has no value."""


class Sum:
    """A Sum is constant + Σ linear[j]·x_j + Σ quadratic[i, j]·x_i·x_j + Σ atoms[a]·a.

    Its pairs have i ≤ j, and none of its coefficients is zero.
    """

    __slots__ = ("__weakref__", "atoms", "constant", "interned", "linear", "quadratic")

    def __init__(
        self,
        constant: float = 0.0,
        linear: dict[int, float] | None = None,
        quadratic: Quadratic | None = None,
        atoms: dict[Atom, float] | None = None,
    ) -> None:
        self.constant = constant
        self.linear = linear or {}
        self.quadratic = quadratic or {}
        self.atoms = atoms or {}
        self.interned = False

    @property
    def is_affine(self) -> bool:
        return not (self.quadratic or self.atoms)

    @property
    def is_constant(self) -> bool:
        return not (self.linear or self.quadratic or self.atoms)

    @property
    def term_count(self) -> int:
        """Return the number of terms, not counting the constant."""
        return len(self.linear) + len(self.quadratic) + len(self.atoms)

    @property
    def coefficients(self) -> list[float]:
        """Return the coefficients of the linear terms, the quadratic terms and the atoms, in that order."""
        return [*self.linear.values(), *self.quadratic.values(), *self.atoms.values()]

    @property
    def smallest_coefficient(self) -> float:
        """Return the smallest absolute value of a coefficient, or 1 for a constant Sum."""
        return min(map(abs, self.coefficients), default=1.0)

    def affine_part(self) -> Sum:
        return Sum(self.constant, self.linear)

    def nonlinear_part(self) -> Sum:
        return Sum(0.0, None, self.quadratic, self.atoms)

    def shifted(self, amount: float) -> Sum:
        """Return a new Sum with `amount` added to the constant."""
        return Sum(plus(self.constant, amount), self.linear, self.quadratic, self.atoms)

    def scaled(self, factor: float) -> Sum:
        return self if factor == 1 else combine([(factor, self)])

    def lone_atom(self) -> tuple[float, Atom] | None:
        """Return (c, a) if this Sum is c·a + constant for one atom a, or else None."""
        if len(self.atoms) != 1 or self.linear or self.quadratic:
            return None
        ((atom, coefficient),) = self.atoms.items()
        return coefficient, atom

    def __add__(self, other: Sum) -> Sum:
        return combine([(1.0, self), (1.0, other)])

    def __sub__(self, other: Sum) -> Sum:
        return combine([(1.0, self), (-1.0, other)])


class Atom:
    """An Atom is one nonlinear operation on Sums.

    `op` is a name in functions.UNARY, or one of: "power" (args[0]^powers[0]), "product" (Π args[k]^powers[k]),
    "pow" (args[0]^args[1]), "atan2", "max", "min", "rel_entr" (see algebra.py), and those in jumps.py.
    `size` counts the terms below it as if none were shared, and `depth` the levels of atoms down from it, itself
    included. Only "round" has a `tie_rule`.
    """

    __slots__ = ("__weakref__", "args", "depth", "op", "powers", "size", "tie_rule")

    def __init__(self, op: str, args: tuple[Sum, ...], powers: tuple[float, ...], tie_rule: TieRule | None) -> None:
        self.op = op
        self.tie_rule = tie_rule
        self.args = args
        self.powers = powers
        depth, size = 0, 1
        for argument in args:
            size += argument.term_count
            for child in argument.atoms:
                depth = max(depth, child.depth)
                size += child.size
        self.depth: int = depth + 1
        self.size: int = min(size, 1 << 40)

    def as_sum(self, coefficient: float = 1.0) -> Sum:
        return Sum(atoms={self: coefficient} if coefficient else None)


# Keys hold ids, not nodes: freeing a deep graph would otherwise recurse through the tables' callbacks.
_sums: WeakValueDictionary[Any, Sum] = WeakValueDictionary()
_atoms: WeakValueDictionary[Any, Atom] = WeakValueDictionary()


def intern(expression: Sum) -> Sum:
    """Return the one shared Sum that equals this one, and register it if there is none yet."""
    if expression.interned:
        return expression
    linear = tuple(sorted(expression.linear.items()))
    quadratic = tuple(sorted(expression.quadratic.items()))
    # Huge constants that are equal as floats may stand for different integers.
    is_huge = LARGEST_EXACT_INTEGER < abs(expression.constant) < math.inf
    constant = meant(expression.constant)[0] if is_huge else expression.constant
    key = (constant, linear, quadratic, tuple([(id(a), c) for a, c in expression.atoms.items()]))
    known = _sums.get(key)
    if known is None:
        known = _sums[key] = Sum(expression.constant, dict(linear), dict(quadratic), expression.atoms)
        known.interned = True
    return known


def make_atom(op: str, args: Iterable[Sum], powers: tuple[float, ...] = (), tie_rule: TieRule | None = None) -> Atom:
    """Return the one shared Atom with this operation and these arguments, without any simplification."""
    arguments = tuple([intern(argument) for argument in args])
    key = (op, powers, tie_rule, *map(id, arguments))
    known = _atoms.get(key)
    if known is None:
        known = _atoms[key] = Atom(op, arguments, powers, tie_rule)
    return known


def variable(index: int) -> Sum:
    """Return x_index as a Sum."""
    return Sum(0.0, {index: 1.0})


def without_zeros(terms: dict[Any, float]) -> dict[Any, float]:
    """Return the terms whose coefficients are not zero, as the same dict if that is all of them."""
    return {key: value for key, value in terms.items() if value} if 0.0 in terms.values() else terms


def _add_terms(terms: dict[Any, float], weight: float, others: dict[Any, float]) -> None:
    """Add weight·others to `terms` in place, keeping the digits of large or cancelling coefficients."""
    for key, coefficient in others.items():
        value = weight * coefficient
        if abs(value) > LARGE_MAGNITUDE:
            value = weighted(weight, coefficient)
        terms[key] = plus(terms[key], value) if key in terms else value


def combine(parts: Iterable[tuple[float, Sum]]) -> Sum:
    """Return Σ weight·expression over the (weight, expression) pairs."""
    constants = []
    linear: dict[int, float] = {}
    quadratic: Quadratic = {}
    atoms: dict[Atom, float] = {}
    for weight, part in parts:
        if part.constant:
            constants.append((weight, part.constant))
        if part.linear:
            _add_terms(linear, weight, part.linear)
        if part.quadratic:
            _add_terms(quadratic, weight, part.quadratic)
        if part.atoms:
            _add_terms(atoms, weight, part.atoms)
    constant = total(constants) if constants else 0.0
    return Sum(constant, without_zeros(linear), without_zeros(quadratic), without_zeros(atoms))


def isolated(body: Sum, side: float, j: int) -> Sum:
    """Solve body = side for variable j, which must appear only in the linear part, and return the solution."""
    return (body - Sum(side, {j: body.linear[j]})).scaled(-1 / body.linear[j])


def products_at(expression: Sum, x: Any) -> list[Product]:
    """Return the constant, linear and quadratic terms at the point x, each as a tuple of its factors."""
    products: list[Product] = [(expression.constant,)]
    products += [(weight, float(x[j])) for j, weight in expression.linear.items() if x[j]]
    quadratic = expression.quadratic.items()
    return products + [(weight, float(x[i]), float(x[j])) for (i, j), weight in quadratic if x[i] and x[j]]


def exact_polynomial_value(expression: Sum, x: Any) -> float:
    """Return the expression without its atoms at x, summed exactly in binary and rounded only once.

    Each float counts as the very number that it is, and not as the decimal that it stands for.
    """
    from fractions import Fraction

    return float(sum(math.prod(map(Fraction, factors)) for factors in products_at(expression, x)))


def atoms_below(roots: Iterable[Atom], skip: Container[Atom] = ()) -> list[Atom]:
    """Return the roots and every atom under them, each once, arguments first. Atoms in `skip` are not entered."""
    found = {atom: None for atom in roots if atom not in skip}
    pending = list(found)
    while pending:
        for argument in pending.pop().args:
            for child in argument.atoms:
                if child not in found and child not in skip:
                    found[child] = None
                    pending.append(child)
    return sorted(found, key=lambda atom: atom.depth)


def sums_below(expression: Sum) -> Iterator[Sum]:
    """Yield the expression, and then the arguments of all its atoms at any depth."""
    yield expression
    for atom in atoms_below(expression.atoms):
        yield from atom.args


def nonlinear_variables(expressions: Iterable[Sum]) -> set[int]:
    """Return the variables that appear in a quadratic term or under an atom."""
    found: set[int] = set()
    roots: list[Atom] = []
    for expression in expressions:
        found.update(*expression.quadratic)
        roots.extend(expression.atoms)
    for atom in atoms_below(roots):
        for argument in atom.args:
            found.update(argument.linear, *argument.quadratic)
    return found


def variables_of(expression: Sum) -> set[int]:
    """Return all variables that appear in the expression, at any depth."""
    return nonlinear_variables([expression]).union(expression.linear)


def proportion(first: Sum, second: Sum) -> float | None:
    """Return k such that first's linear part is k times second's, or None if there is no such k or no such part."""
    if not second.linear or first.linear.keys() != second.linear.keys():
        return None
    ratios = [value / second.linear[index] for index, value in first.linear.items()]
    return ratios[0] if max(ratios) - min(ratios) <= PROPORTIONAL * abs(ratios[0]) else None

"""This module recognizes softplus, the logistic function and the logarithmic mean within an atom.

Factored one operation at a time, the first two pass through an exponential that overflows, and the third through a
pole that is not really there. Each match names the Sums whose images it needs, and the atoms between get no columns.
"""

from __future__ import annotations

import math
from typing import NamedTuple

from muriqui_cli.bounds.ranges import Ranges
from muriqui_cli.expressions.expression import Atom, Sum

_TAIL, _MODERATE_DENOMINATOR = -2.0, 1e6
MOST_DECADES = 6  # of a weight that is taken out of a power
_SAME_FORM = 1e-14  # relative: how nearly a numerator must be a multiple of the difference


class Softplus(NamedTuple):
    """A Softplus stands for offset + log(1 + exp(argument))."""

    offset: Sum
    argument: Sum


class Logistic(NamedTuple):
    """A Logistic stands for weight/(1 + exp(-argument))."""

    weight: float
    argument: Sum


class LogMean(NamedTuple):
    """A LogMean stands for weight·(first - second)/(log(first) - log(second)), of two positive Sums."""

    weight: float
    first: Sum
    second: Sum


Factor = tuple[Sum | Logistic | LogMean, float]  # a base and its exponent


def _exponents_of(total: Sum) -> list[Sum] | None:
    """Return a and b if the Sum is exp(a) + exp(b), where weights and a constant count as exponentials, or None."""
    terms = [(weight, atom.args[0] if atom.op == "exp" else None) for atom, weight in total.atoms.items()]
    terms = [(total.constant, Sum())] * bool(total.constant) + terms
    exponents = [exponent.shifted(math.log(weight)) for weight, exponent in terms if weight > 0 and exponent]
    return exponents if len(exponents) == len(terms) == 2 and not (total.linear or total.quadratic) else None


def as_softplus(atom: Atom) -> Softplus | None:
    """Return the atom as a softplus if it is the logarithm of two exponentials, and otherwise None."""
    exponents = _exponents_of(atom.args[0]) if atom.op == "log" else None
    return Softplus(exponents[0], exponents[1] - exponents[0]) if exponents else None


def factors_of(atom: Atom, ranges: Ranges) -> list[Factor]:
    """Return the factors of a product of powers, with those merged that form a logistic function or a log mean."""
    if nested := _as_one_power(atom, ranges):
        return nested
    plain: list[tuple[Sum, float]] = list(zip(atom.args, atom.powers))
    merged: list[Factor] = []
    for base, exponent in list(plain):
        partners = [other for other, power in plain if power == -exponent]
        if (base, exponent) in plain and (
            found := _useful_logistic(base, exponent, partners, ranges) or _log_mean(base, exponent, partners, ranges)
        ):
            plain = [(other, p) for other, p in plain if (other, p) not in ((base, exponent), (found[1], -exponent))]
            merged.append((found[0], -exponent))
    return [*plain, *merged]


def _as_one_power(atom: Atom, ranges: Ranges) -> list[Factor] | None:
    """Return the factors c^q and b^(p·q) if the atom is (c·b^p)^q with a positive c and b, and otherwise None.

    A cost such as (duty/b)^0.6 is then one convex term, instead of a concave function of a convex one.
    """
    lone = atom.args[0].lone_atom() if atom.op == "power" and not atom.args[0].constant else None
    if lone is None or lone[0] <= 0 or lone[1].op != "power":
        return None
    (weight, inner), outer = lone, atom.powers[0]
    if ranges.of(inner.args[0])[0] <= 0 or abs(outer * math.log10(weight)) >= MOST_DECADES:
        return None
    return [(Sum(math.pow(weight, outer)), 1.0), (inner.args[0], inner.powers[0] * outer)]


def _useful_logistic(
    base: Sum, exponent: float, partners: list[Sum], ranges: Ranges
) -> tuple[Logistic, Sum | None] | None:
    """Match a logistic function, unless it stays so near zero that the moderate denominator is the better column."""
    found = _logistic(base, exponent, partners)
    is_tiny = found and ranges.of(found[0].argument)[1] < _TAIL and ranges.of(base)[1] < _MODERATE_DENOMINATOR
    return None if is_tiny else found


def _logistic(base: Sum, exponent: float, partners: list[Sum]) -> tuple[Logistic, Sum | None] | None:
    """Match c + w·exp(z) as a denominator, and return the logistic function with the numerator exp(z) that it takes."""
    if exponent >= 0 or not (exponents := _exponents_of(base)):
        return None
    for partner in partners:
        lone = None if partner.constant else partner.lone_atom()
        if lone and lone[1] in base.atoms:
            own = list(base.atoms).index(lone[1]) + bool(base.constant)
            return Logistic(lone[0] / base.atoms[lone[1]], exponents[own] - exponents[1 - own]), partner
    return (Logistic(1 / base.constant, exponents[0] - exponents[1]), None) if base.constant else None


def _log_mean(base: Sum, exponent: float, partners: list[Sum], ranges: Ranges) -> tuple[LogMean, Sum] | None:
    """Match a multiple of log(a) - log(b), and return its log mean with the partner that is a multiple of a - b."""
    if exponent % 1 or not (found := _as_log_ratio(base)):
        return None
    weight, first, second = found
    difference = first - second
    if difference.is_constant or min(ranges.of(first)[0], ranges.of(second)[0]) <= 0:
        return None
    for partner in partners:
        if multiple := _multiple_of(partner, difference):
            return LogMean(multiple / weight, first, second), partner
    return None


def _as_log_ratio(total: Sum) -> tuple[float, Sum, Sum] | None:
    """Return w, a and b if the Sum is w·(log(a) - log(b)) or w·log(a/b), where b may be a constant, or None."""
    if total.linear or total.quadratic or not total.atoms or any(atom.op != "log" for atom in total.atoms):
        return None
    (first, weight), *others = ((atom.args[0], weight) for atom, weight in total.atoms.items())
    if others:
        is_ratio = len(others) == 1 and others[0][1] == -weight and not total.constant
        return (weight, first, others[0][0]) if is_ratio else None
    lone = None if first.constant or total.constant else first.lone_atom()
    if lone and lone[0] > 0 and sorted(lone[1].powers) == [-1, 1]:
        above, below = lone[1].args[:: int(lone[1].powers[0])]
        return weight, above.scaled(lone[0]), below
    if lone and lone[0] > 0 and lone[1].powers == (-1,):
        return weight, Sum(lone[0]), lone[1].args[0]
    return (weight, first, Sum(math.exp(-total.constant / weight))) if abs(total.constant / weight) < 100 else None


def _multiple_of(total: Sum, form: Sum) -> float | None:
    """Return k if the Sum is k times the form, up to rounding, and otherwise None."""
    terms = [{None: part.constant, **part.linear, **part.quadratic, **part.atoms} for part in (total, form)]
    if terms[0].keys() != terms[1].keys():
        return None
    largest = max(terms[1], key=lambda key: abs(terms[1][key]))
    multiple = terms[0][largest] / terms[1][largest]
    is_same = all(abs(value - multiple * terms[1][key]) <= _SAME_FORM * abs(value) for key, value in terms[0].items())
    return multiple if is_same else None


def inputs_of(factor: Sum | Logistic | LogMean | Softplus) -> list[Sum]:
    """Return the Sums whose images are needed for that of this factor or match."""
    return [factor] if isinstance(factor, Sum) else [part for part in factor if isinstance(part, Sum)]

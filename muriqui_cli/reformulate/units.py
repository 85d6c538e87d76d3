"""This module estimates each variable's typical value (its centre) and scale (its unit), from its bounds and sums.

The *sums* are the rows, the objective and the arguments of atoms. Each sum votes for the unit that would make the
variable's term as large as the geometric mean of its other terms. A variable keeps the unit one unless all of its
votes lie far to one side, so neither a loose bound nor a lone big-M changes it.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from muriqui_cli.bounds.ranges import Ranges
from muriqui_cli.expressions.expression import Atom, Sum
from muriqui_cli.model.problem import INFINITE, Problem
from muriqui_cli.numerics import intervals as iv
from muriqui_cli.numerics.sparse import Mask, Sparse, Vector, sum_by
from muriqui_cli.runtime.record import record

SMALL, LARGE = 1e-2, 1e3  # sizes between these suit the subsolvers' absolute tolerances
TINIEST = 1e-30  # a smaller coefficient, as from a table of exp(-n), sets no scale: the factor would overflow
_SHIFT_DISTANCE = 100.0  # units from zero, at which a variable is shifted
_LARGEST_SPREAD = 0.02  # the largest relative spread of the values at which a variable makes its sums vanish
_PASSES = 3
_HOMOGENEOUS = ("log", "power", "product", "abs", "rel_entr")


class Frame(NamedTuple):
    """A Frame is the change of variables x = centre + unit·x'. Each unit is a power of two."""

    centre: Vector
    unit: Vector


def find_frame(problem: Problem, reference: Vector | None) -> Frame:
    """Return the shift and scale that bring each variable near zero, with moves of about one.

    `reference` is a point near the solution, where one is known.
    """
    lower, upper = problem.box
    sums = _Sums(problem)
    movable = problem.lower < problem.upper
    movable[[member for _, member in problem.indicators]] = False  # it must stay zero when it is off
    centre = np.where(problem.is_binary, 0.0, sums.centres())
    scalable = ~problem.integer & (problem.lower < problem.upper)
    unit = np.where(scalable, sums.units(np.where(movable, centre, 0.0), scalable), 1.0)
    # A bound is the better centre: what it keeps non-negative then stays so to the last bit.
    for end in (upper, lower, problem.upper, problem.lower):
        centre = np.where(np.abs(end - centre) <= _SHIFT_DISTANCE * unit, end, centre)
    centre = np.where(movable & (np.abs(centre) > _SHIFT_DISTANCE * unit), centre, 0.0)
    centre = np.where(movable & problem.integer & (problem.upper - problem.lower == 1), problem.lower, centre)
    if reference is not None:
        distance = np.abs(reference - centre)
        is_far = (distance > LARGE * unit) & (distance < INFINITE)
        unit = np.where(is_far & scalable, distance, unit)
        centre = np.where(is_far & problem.integer & movable, reference, centre)
    return Frame(np.where(problem.integer, np.rint(centre), centre), 2.0 ** np.round(np.log2(unit)))


@record
class _Terms:
    """A _Terms lists the terms |coefficient|·|x|^degree of the sums. A term of no single variable has degree zero."""

    sums: list[int]  # the number of each term's sum
    variables: list[int]
    logs: list[float]  # log |coefficient|
    degrees: list[float]

    def add(self, number: int, variable: int, log_size: float, degree: float) -> None:
        """Append a term of the sum with this number. `log_size` is the logarithm of its |coefficient|."""
        self.sums.append(number)
        self.variables.append(variable)
        self.logs.append(log_size)
        self.degrees.append(degree)


class _Sums:
    """A _Sums numbers the rows (less the side nearest to zero), the objective and all atoms' arguments, in turn."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        functions = problem.functions
        self._atoms = problem.atoms
        arguments = [argument for atom in self._atoms for argument in atom.args]
        self._linear = Sparse.stack([functions.linear, Sparse.from_rows([argument.linear for argument in arguments])])
        nearest = np.where(np.abs(problem.row_lower) < np.abs(problem.row_upper), problem.row_lower, problem.row_upper)
        sides = np.append(np.where(np.isfinite(nearest), nearest, 0.0), 0.0)
        self._constants = np.append(functions.constants - sides, [argument.constant for argument in arguments])
        self._objective = len(problem.rows)
        self._all = [*problem.rows, problem.objective, *arguments]
        # A binary's coefficient may be a big-M, and so may the side of its row.
        self._is_switch = problem.is_binary[self._linear.columns] & (self._linear.rows < self._objective)
        self._has_switch = self._linear.row_sums(self._is_switch) > 0

    def centres(self) -> Vector:
        """Return each variable's centre: a large value at which its sums agree to vanish, or else zero.

        Either is clipped to the variable's bounds.
        """
        lower, upper = self._problem.box
        linear, width = self._linear, len(lower)
        centre: Vector = np.clip(0.0, lower, upper)
        unplaced = ~(upper - lower < LARGE)
        for _ in range(_PASSES):
            own = unplaced[linear.columns]
            telling = own & ((linear.row_sums(own) == 1) & ~self._has_switch)[linear.rows]
            telling &= linear.rows != self._objective
            columns = linear.columns[telling]
            roots = centre[columns] - (linear @ centre + self._constants)[linear.rows[telling]] / linear.values[telling]
            least, most = np.full(width, np.inf), np.full(width, -np.inf)
            np.minimum.at(least, columns, roots)
            np.maximum.at(most, columns, roots)
            placed = np.isfinite(least) & (most - least <= _LARGEST_SPREAD * np.abs(most)) & (np.abs(most) < INFINITE)
            centre = np.where(placed & (np.abs(most) > LARGE), np.clip(most, lower, upper), centre)
            unplaced &= ~np.isfinite(least)
        return centre

    def units(self, centre: Vector, scalable: Mask) -> Vector:
        """Return each variable's unit, as voted by its sums about the centre. Use only the `scalable` entries."""
        terms = self._terms(centre)
        sums, variables = np.array(terms.sums, dtype=np.int64), np.array(terms.variables, dtype=np.int64)
        logs, degrees = np.array(terms.logs), np.array(terms.degrees)
        lower, upper = self._problem.box
        width = upper - lower
        # An integer with a wide range is rarely as small as one.
        fixed_unit = np.where(self._problem.integer, np.sqrt(np.clip(width, 1.0, 10 * LARGE)), 1.0)
        unit, is_known = fixed_unit, ~scalable
        for _ in range(_PASSES):
            counted = (degrees == 0) | is_known[variables]
            sizes = np.where(counted, logs + degrees * np.log(unit)[variables], 0.0)
            others = sum_by(sums, counted, len(self._all))[sums] - counted
            voting = (degrees > 0) & (others > 0)
            typical = (sum_by(sums, sizes, len(self._all))[sums] - sizes)[voting] / others[voting]
            votes = np.exp((typical - logs[voting]) / degrees[voting])
            least, most = np.full(len(unit), np.inf), np.zeros(len(unit))
            np.minimum.at(least, variables[voting], votes)
            np.maximum.at(most, variables[voting], votes)
            has_votes = most > 0
            large = np.minimum(least, width)
            small = np.maximum(most, np.where(np.isfinite(width), width / LARGE, 0.0))
            unit = np.where(has_votes & (large > LARGE), large, np.where(has_votes & (small < SMALL), small, 1.0))
            unit = np.where(scalable, np.clip(unit, 1 / INFINITE, INFINITE), fixed_unit)
            is_known |= has_votes
        own_width = self._problem.upper - self._problem.lower
        return np.where(scalable & ~is_known & (own_width < SMALL), own_width, unit)

    def _terms(self, centre: Vector) -> _Terms:
        """Return the terms of all sums, with each linear part's value at the centre as its constant."""
        linear, functions = self._linear, self._problem.functions
        constants = np.abs(linear @ centre + self._constants)
        # What is left of a constant after an offset cancels it is rounding.
        telling = (constants > 1e-12 * np.abs(self._constants)) & ~self._has_switch
        telling[self._objective] = False
        own, squares = ~self._is_switch, functions.first == functions.second
        parts = [
            (linear.rows[own], linear.columns[own], linear.values[own], 1.0),
            (functions.pair_rows[squares], functions.first[squares], functions.pair_weights[squares], 2.0),
            (np.flatnonzero(telling), np.zeros(telling.sum(), dtype=np.int64), constants[telling], 0.0),
        ]
        terms = _Terms(
            np.concatenate([part[0] for part in parts]).tolist(),
            np.concatenate([part[1] for part in parts]).tolist(),
            np.log(np.abs(np.concatenate([part[2] for part in parts]))).tolist(),
            np.concatenate([np.full(len(part[0]), part[3]) for part in parts]).tolist(),
        )
        ranges = Ranges.over(*self._problem.box)
        for number, node in enumerate(self._all):
            for atom, weight in node.atoms.items():
                _add_atom(terms, number, atom, math.log(abs(weight)), ranges)
        number = self._objective + 1
        for atom in self._atoms:
            for argument in atom.args:
                if _is_of_unit_size(atom, argument):
                    terms.add(number, 0, 0.0, 0.0)
                for (i, j), weight in argument.quadratic.items():
                    if i == j:
                        terms.add(number, j, math.log(abs(weight)), 2.0)
                number += 1
        return terms


def _is_positive_power(atom: Atom) -> bool:
    """Return whether the atom is a positive power of an affine form."""
    return atom.op == "power" and atom.powers[0] > 0 and atom.args[0].is_affine


def _is_of_unit_size(atom: Atom, argument: Sum) -> bool:
    """Return whether the argument is meant to be about one, as exp's is, and one that the modeller has scaled."""
    if atom.op in _HOMOGENEOUS:
        return any(abs(weight) != 1 for weight in argument.linear.values())
    return atom.op not in ("max", "min", "identity")


def _add_atom(terms: _Terms, number: int, atom: Atom, log_weight: float, ranges: Ranges) -> None:
    """Add an atom's terms to sum `number`: one for each variable of a positive power, or else one of degree zero."""
    if _is_positive_power(atom):
        degree = atom.powers[0]
        for j, weight in atom.args[0].linear.items():
            terms.add(number, j, log_weight + degree * math.log(abs(weight)), degree)
    else:
        size = iv.clip(iv.point(1.0), iv.absolute(ranges.of_atom(atom)))[0] if atom.op == "exp" else 1.0
        terms.add(number, 0, log_weight + math.log(min(max(size, 1 / INFINITE), INFINITE)), 0.0)

"""This module shifts and scales variables, and the arguments of atoms, to lie near zero and move by about one."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from muriqui_cli.bounds.ranges import Ranges
from muriqui_cli.expressions import algebra
from muriqui_cli.expressions.expression import Atom, Sum, products_at, without_zeros
from muriqui_cli.model.problem import Problem
from muriqui_cli.numerics import intervals as iv
from muriqui_cli.numerics.precision import (
    EPSILON,
    LARGEST_EXACT_INTEGER,
    ROUNDING,
    exact_sum,
    meant,
    power_of_two,
    side_less,
)
from muriqui_cli.numerics.sparse import Vector, sum_by
from muriqui_cli.numerics.tolerances import HARMLESS_ERROR
from muriqui_cli.reformulate.step import Step
from muriqui_cli.reformulate.units import LARGE, SMALL, Frame


def apply(problem: Problem, frame: Frame, reference: Vector | None) -> Step | None:
    """Substitute x = centre + unit·x', and rescale the atoms' arguments.

    Return None if all is in scale already, or if the arithmetic fails.
    """
    centre, unit = frame
    change = _VariableChange(problem, frame, reference)
    functions = [*problem.rows, problem.objective]
    if not (change.moved or any(change.is_out_of_scale(atom) for atom in problem.atoms)):
        return None
    try:
        images = algebra.transform(functions, change.polynomial, change.operation)
    except (ArithmeticError, ValueError):
        return None
    shifted = replace(
        problem.with_functions(images),
        lower=_sides_less(problem.lower, centre, -1, unit) / unit,
        upper=_sides_less(problem.upper, centre, 1, unit) / unit,
        start=(problem.start - centre) / unit,
        frame=frame,
    )
    note = f"{int((centre != 0).sum())} variable(s) shifted, {int((unit != 1).sum())} scaled"
    return Step(
        _with_room_for_rounding(shifted, problem, centre),
        note,
        lambda x: np.clip(centre + unit * x[: problem.width], problem.lower, problem.upper),
        advance=lambda x: (x - centre) / unit,
    )


def _sides_less(sides: Vector, amounts: Vector, outward: int, units: Vector) -> Vector:
    """Return sides - amounts, with any error that matters at the size of `units` added in the direction `outward`."""
    moved = sides.copy()
    for k in np.flatnonzero(amounts).tolist():
        moved[k] = side_less(float(sides[k]), float(amounts[k]), outward, float(units[k]))
    return moved


def _with_room_for_rounding(shifted: Problem, problem: Problem, centre: Vector) -> Problem:
    """Return the shifted problem with each row's constant moved into its sides, and these widened.

    The file's sides are rounded at the size of the offsets, and a row that just holds must not become a conflict.
    """
    functions, linear = problem.functions, problem.functions.linear
    offsets = linear.values * centre[linear.columns]
    sides = np.nan_to_num([problem.row_lower, problem.row_upper], posinf=0.0, neginf=0.0)
    is_exact = np.append((sides % 1 == 0).all(axis=0), True) & (problem.functions.constants % 1 == 0)
    is_integral = problem.integer[linear.columns] & (offsets % 1 == 0) & is_exact[linear.rows]
    is_integral &= np.abs(offsets) < LARGEST_EXACT_INTEGER
    room = 2 * EPSILON * linear.row_sums(np.where(is_integral, 0.0, np.abs(offsets)))[:-1]
    products = np.abs(functions.pair_weights * centre[functions.first] * centre[functions.second])
    is_integral = (functions.pair_weights % 1 == 0) & (products % 1 == 0) & (products < LARGEST_EXACT_INTEGER)
    room += 2 * EPSILON * sum_by(functions.pair_rows, np.where(is_integral, 0.0, products), len(functions))[:-1]
    constants, no_unit = shifted.functions.constants[:-1], np.full(len(room), np.inf)
    lower, upper = (
        np.where(room > 0, sides - constants + outward * room, _sides_less(sides, constants, outward, no_unit))
        for sides, outward in ((shifted.row_lower, -1), (shifted.row_upper, 1))
    )
    return replace(shifted, rows=[row.shifted(-row.constant) for row in shifted.rows], row_lower=lower, row_upper=upper)


class _VariableChange:
    """A _Mover rewrites polynomials and atoms in the shifted and scaled variables of a frame."""

    def __init__(self, problem: Problem, frame: Frame, reference: Vector | None) -> None:
        centre, unit = frame
        self._centre, self._unit, self._integer = centre.tolist(), unit.tolist(), problem.integer
        self.moved = set(np.flatnonzero((centre != 0) | (unit != 1)).tolist())
        self._old_ranges = Ranges.over(*problem.box)
        self._ranges = Ranges.over(*((end - centre) / unit for end in problem.box))
        self._at_reference = None if reference is None else Ranges.over(reference, reference)

    def polynomial(self, node: Sum) -> Sum:
        """Return the polynomial in the new variables."""
        moved, centre, unit = self.moved, self._centre, self._unit
        if moved.isdisjoint(node.linear) and all(moved.isdisjoint(pair) for pair in node.quadratic):
            return node
        slopes = {j: Sum(weight) for j, weight in node.linear.items()}
        for (i, j), weight in node.quadratic.items():
            for own, other in ((i, j), (j, i)):
                if centre[other]:
                    slope = slopes.setdefault(own, Sum()).linear
                    slope[other] = slope.get(other, 0.0) + weight
        return Sum(
            _value_at(node, centre),
            without_zeros({j: _value_at(slope, centre) * unit[j] for j, slope in slopes.items()}),
            {(i, j): weight * unit[i] * unit[j] for (i, j), weight in node.quadratic.items()},
        )

    def is_out_of_scale(self, atom: Atom) -> bool:
        """Return whether the atom has a large exponent, or an argument that is large at the reference point."""
        return bool(self._exponent_offset(atom)) or any(self._size_at_reference(atom, old) for old in atom.args)

    def operation(self, atom: Atom, arguments: list[Sum]) -> Sum:
        """Return the atom with the size of its arguments taken out as a factor, or for a logarithm as a constant."""
        arguments = [self._without_rounding(old, new) for old, new in zip(atom.args, arguments)]
        if offset := self._exponent_offset(atom):
            return algebra.unary("exp", arguments[0].shifted(-offset)).scaled(math.exp(offset))
        sizes = [
            self._size_at_reference(atom, old) or self._size(atom, old, new) for old, new in zip(atom.args, arguments)
        ]
        image = algebra.rebuild(atom, [argument.scaled(1 / size) for argument, size in zip(arguments, sizes)])
        if atom.op == "log":
            return image.shifted(math.log(sizes[0]))
        return image.scaled(math.prod(size**power for size, power in zip(sizes, atom.powers or (1.0,))))

    def _without_rounding(self, old: Sum, new: Sum) -> Sum:
        """Return the new argument, shifted to make a constant or range end that is mere rounding exactly zero.

        (x - c)/s with x ≥ c is read as x/s - c/s, whose least value is then zero only to within rounding.
        """
        if not old.is_affine or self.moved.isdisjoint(old.linear):
            return new
        if self._integer[list(old.linear)].all() and all(meant(c)[1] for c in (old.constant, *old.coefficients)):
            return new  # its shift was exact
        rounding = ROUNDING * (abs(old.constant) + sum(abs(a * self._centre[j]) for j, a in old.linear.items()))
        rounding = min(rounding, HARMLESS_ERROR * new.smallest_coefficient)
        for end in (new.constant, *self._ranges.of(new)):
            if abs(end) <= rounding:
                return new.shifted(-end)
        return new

    def _exponent_offset(self, atom: Atom) -> float:
        """Return the integer to take out of an exponential's large argument, or zero if none is needed."""
        if atom.op != "exp":
            return 0.0
        typical = iv.clip(iv.point(0.0), (self._at_reference or self._old_ranges).of(atom.args[0]))[0]
        return float(round(typical)) if math.log(LARGE) < typical < 200 else 0.0

    def _size_at_reference(self, atom: Atom, old: Sum) -> float | None:
        """Return the power of two to divide out of an argument that is large at the reference point, or None."""
        if self._at_reference is None or not _is_homogeneous(atom):
            return None
        size = abs(self._at_reference.of(old)[0])
        return power_of_two(size) if LARGE < size < math.inf else None

    def _size(self, atom: Atom, old: Sum, new: Sum) -> float:
        """Return the power of two to divide out of an argument that the new variables put out of scale, or else one.

        Rescaling the atoms below it can have the same effect on the argument.
        """
        if not _is_homogeneous(atom) or new.is_constant:
            return 1.0
        size = _largest_coefficient(new)
        return power_of_two(size) if size != _largest_coefficient(old) and not SMALL <= size <= LARGE else 1.0


def _is_homogeneous(atom: Atom) -> bool:
    """Return whether a positive factor can be taken out of the atom's arguments."""
    return atom.op in ("log", "abs", "power", "product")


def _largest_coefficient(node: Sum) -> float:
    """Return the largest magnitude among the sum's coefficients."""
    return max(map(abs, node.coefficients))


def _value_at(polynomial: Sum, centre: list[float]) -> float:
    """Return the polynomial's value at the centre, summed exactly."""
    products = products_at(polynomial, centre)
    return exact_sum(products)[0] if len(products) > 1 else polynomial.constant

"""This module writes a problem with a few convex quadratics and norms as dense matrices over its SQP columns.

Row 0 is the objective, the nonlinear rows follow as upper limits, and the linear rows come last. Each row is a linear
form of the columns v, plus any *curves*: vᵀ·M·v or √(vᵀ·M·v), over the columns before the switches.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from muriqui_cli.convexity.squares import as_squares
from muriqui_cli.expressions.expression import Sum
from muriqui_cli.expressions.quadratic import Square, split_blocks
from muriqui_cli.model.problem import Problem
from muriqui_cli.numerics.precision import ROUNDING
from muriqui_cli.numerics.sparse import Box, Sparse, Vector
from muriqui_cli.search.relaxations.sqp.columns import Columns


class Function(NamedTuple):
    """A Function is a convex function, split into a polynomial, squares of affine forms, and norms."""

    polynomial: Sum
    squares: list[Square]
    norms: list[list[Square]]  # the squares under each root


class Curve(NamedTuple):
    """A Curve is the term vᵀ·matrix·v of a row, or its square root.

    Rounding changes uᵀ·matrix·v by at most (noise·|u|)·(noise·|v|).
    """

    row: int
    matrix: Vector
    is_norm: bool
    noise: Vector
    most_noise: float  # the largest noise·|v| in the box


def as_function(body: Sum) -> Function | None:
    """Return the body split into its convex parts, or None if a part is of another kind or is not convex."""
    squares, norms = [], []
    for atom, weight in body.atoms.items():
        if atom.op != "power" or weight < 0:
            return None
        if atom.powers == (2.0,) and atom.args[0].is_affine:
            squares.append((weight, atom.args[0]))
        elif atom.powers == (0.5,) and (inner := as_squares(atom.args[0])):
            norms.append([(weight * weight * share, form) for share, form in inner])
        else:
            return None
    lone, blocks = split_blocks(body.quadratic)
    if any(weight < 0 for weight in lone.values()) or not all(block.is_semidefinite for block in blocks):
        return None
    return Function(Sum(body.constant, body.linear, body.quadratic), squares, norms)


class DenseModel:
    """A DenseModel holds the rows, their sides and their curves, and the rounding error of each linear form."""

    def __init__(self, problem: Problem, functions: list[Function], columns: Columns, box: Box) -> None:
        """Build the model from the objective, followed by the functions that must not be positive."""
        self.columns, self.function_count = columns, len(functions)
        self.box = columns.of(box[0]), columns.of(box[1])
        self.is_integer = np.append(problem.integer, False)[columns.variables]
        self.is_binary = (self.is_integer & (self.box[0] == 0) & (self.box[1] == 1))[: columns.one]  # no switches
        self.expansion = expansion = columns.expansion()
        self._reach = np.maximum(np.abs(self.box[0]), np.abs(self.box[1]))
        self._rounding = ROUNDING * len(expansion)
        self.unsplit_curves: list[Curve] = []
        for row, function in enumerate(functions):
            if function.squares or function.polynomial.quadratic:
                self._add_curve(row, function.squares, function.polynomial, is_norm=False)
            for squares in function.norms:
                self._add_curve(row, squares, Sum(), is_norm=True)
        limited = self._limited_definitions(problem)
        forms = np.vstack([
            self._forms([function.polynomial for function in functions]),
            columns.rows.matrix.dense(len(expansion)),
            np.eye(len(expansion))[limited],
        ])  # fmt: skip
        self.matrix: Vector = forms @ expansion
        self.lower = np.concatenate([np.full(len(functions), -np.inf), columns.rows.lower, problem.lower[limited]])
        self.upper = np.concatenate([np.zeros(len(functions)), columns.rows.upper, problem.upper[limited]])
        sides = np.nan_to_num(np.abs([self.lower, self.upper]), posinf=0.0).max(axis=0)
        self._unsplit_errors = self._rounding * (np.abs(forms) @ (np.abs(expansion) @ self._reach) + sides)
        self._unsplit_forms = self.matrix[: len(functions)].copy()
        self.split_off(np.zeros((len(functions), columns.one)))

    def split_off(self, diagonals: Vector) -> None:
        """Take a diagonal out of each function's quadratic, which must stay convex, in place of any earlier one.

        A binary's square joins the linear form. The weights of the amounts' squares are kept in `diagonals`.
        """
        self.curves = [
            curve if curve.is_norm else curve._replace(matrix=curve.matrix - np.diag([*diagonals[curve.row], 0.0]))
            for curve in self.unsplit_curves
        ]
        self.diagonals = diagonals[:, : self.columns.pair_count].copy()
        self.matrix[: self.function_count] = self._unsplit_forms
        self.matrix[: self.function_count, : self.columns.one] += diagonals * self.is_binary
        least_squares = self.is_binary.astype(float)  # of a column that is not zero; the linear terms bound any more
        least_squares[: self.columns.pair_count] = np.clip(0.0, self.columns.least, self.columns.most) ** 2
        self.errors: Vector = self._unsplit_errors.copy()
        self.errors[: self.function_count] += self._rounding * (diagonals @ least_squares)

    def _forms(self, forms: list[Sum]) -> Vector:
        """Return a row for the affine part of each form, over the problem's variables and then the constant one."""
        matrix = Sparse.from_rows([form.linear for form in forms]).dense(len(self.expansion))
        matrix[:, -1] = [form.constant for form in forms]
        return matrix

    def _add_curve(self, row: int, squares: list[Square], polynomial: Sum, *, is_norm: bool) -> None:
        """Add the curve whose quadratic form is the squares plus the polynomial's quadratic part."""
        expansion = self.expansion[:, : self.columns.one + 1]
        forms, weights = self._forms([form for _, form in squares]), np.array([weight for weight, _ in squares])
        factor = forms @ expansion
        matrix, diagonal = (factor.T * weights) @ factor, weights @ forms**2
        if polynomial.quadratic:
            half = np.zeros((len(expansion), len(expansion)))
            half[tuple(np.array(list(polynomial.quadratic)).T)] = list(polynomial.quadratic.values())
            matrix += expansion.T @ half @ expansion
            diagonal += half.diagonal()
        # The terms of an entry of a semidefinite form add up to at most the roots of its two diagonal entries.
        noise = np.sqrt(3 * self._rounding * diagonal) @ np.abs(expansion)
        most_noise = float(noise @ self._reach[: len(noise)])
        self.unsplit_curves.append(Curve(row, (matrix + matrix.T) / 2, is_norm, noise, most_noise))

    def _limited_definitions(self, problem: Problem) -> list[int]:
        """Return the defined variables whose own bounds do not follow from the columns' bounds."""
        defined = self.columns.defined
        ends = self.expansion[defined] * self.box[0], self.expansion[defined] * self.box[1]
        least, most = np.minimum(*ends).sum(axis=1), np.maximum(*ends).sum(axis=1)
        slack = 1e-6 * (most - least)
        limited: list[int] = defined[
            (problem.lower[defined] > least + slack) | (problem.upper[defined] < most - slack)
        ].tolist()
        return limited

"""This module compiles a list of expressions for evaluation, with exact sparse derivatives.

Linear and quadratic parts stay matrices, whose derivatives are written down directly, and so do long sums under
atoms. Only the atoms go through CasADi's automatic differentiation, which would take minutes on a large dense
quadratic.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cached_property
from itertools import chain
from typing import Any

import casadi as ca
import numpy as np

from muriqui_cli.expressions.expression import Atom, Sum, atoms_below
from muriqui_cli.expressions.graph import Buffered, atom_graph, casadi_matrix, to_casadi
from muriqui_cli.expressions.log_sum_exp import without_overflow
from muriqui_cli.numerics.sparse import Indices, Sparse, Vector, offsets, sum_by

_LONG_FORM = 10  # variables; differentiating through a longer sum costs its square


class Rows:
    """Rows evaluate the vector function f(x) = constants + linear·x + quadratic terms + atom_weights·atoms(x).

    Quadratic term k is pair_weights[k]·x[first[k]]·x[second[k]], in row pair_rows[k].
    """

    def __init__(self, expressions: Sequence[Sum], width: int) -> None:
        self.width = width
        expressions = without_overflow(expressions)
        self.constants = np.array([row.constant for row in expressions], dtype=float)
        self.linear = Sparse.from_rows([row.linear for row in expressions])
        quadratics = [row.quadratic for row in expressions]
        pairs = np.fromiter(chain.from_iterable(chain.from_iterable(quadratics)), np.int64)
        self.pair_rows = np.arange(len(expressions)).repeat([len(row) for row in quadratics])
        self.first, self.second = pairs[0::2], pairs[1::2]
        self.pair_weights = np.fromiter(chain.from_iterable([row.values() for row in quadratics]), float)
        numbers: dict[Atom, int] = {}
        self.atom_weights = Sparse.from_rows(
            [{numbers.setdefault(atom, len(numbers)): c for atom, c in row.atoms.items()} for row in expressions]
        )
        self._atoms = list(numbers)

    def __len__(self) -> int:
        return len(self.constants)

    def _terms(self, x: Vector) -> list[tuple[Indices, Vector]]:
        """Return the rows and values of the terms at x: the linear ones, then any quadratic ones, then any atoms."""
        terms: list[tuple[Indices, Vector]] = [(self.linear.rows, self.linear.values * x[self.linear.columns])]
        if len(self.first):
            terms.append((self.pair_rows, self.pair_weights * x[self.first] * x[self.second]))
        if self._atoms:
            weights = self.atom_weights
            terms.append((weights.rows, weights.values * self._atom_values(x)[0][weights.columns]))
        return terms

    @cached_property
    def coefficients(self) -> Sparse:
        """Return the absolute values of all coefficients, by row.

        An entry's column is its variable if the term is linear, and -1 otherwise.
        """
        rows = np.concatenate([self.linear.rows, self.pair_rows, self.atom_weights.rows])
        sizes = np.abs(np.concatenate([self.linear.values, self.pair_weights, self.atom_weights.values]))
        columns = np.append(self.linear.columns, np.full(len(rows) - len(self.linear.columns), -1))
        order = np.argsort(rows, kind="stable")
        return Sparse(offsets(np.bincount(rows, minlength=len(self))), columns[order], sizes[order])

    def values(self, x: Vector) -> Vector:
        """Return f(x), which is not finite for a row outside its domain."""
        total: Vector = self.constants
        for rows, terms in self._terms(x):
            total = total + sum_by(rows, terms, len(self))
        return total

    def nonlinear_parts(self, x: Vector) -> Vector:
        """Return each row's sum of quadratic terms and atoms at x."""
        return sum((sum_by(rows, terms, len(self)) for rows, terms in self._terms(x)[1:]), np.zeros(len(self)))

    def atom_sums(self, x: Vector) -> Vector:
        """Return each row's weighted sum of atoms at x."""
        return self.atom_weights @ self._atom_values(x)[0] if self._atoms else np.zeros(len(self))

    def magnitudes(self, x: Vector) -> Vector:
        """Return each row's sum of absolute terms at x, which is the scale of its rounding error."""
        total: Vector = np.abs(self.constants)
        for rows, terms in self._terms(x):
            total = total + sum_by(rows, np.abs(terms), len(self))
        return total

    def jacobian(self, x: Vector) -> Sparse:
        function, starts, columns = self._row_wise_jacobian
        return Sparse(starts, columns, function(x)[0])

    def value_graph(self, x: Any) -> Any:
        """Return the CasADi graph of f at the MX symbol x."""
        total = ca.mtimes(to_casadi(self.linear, self.width), x) + ca.DM(self.constants.tolist())
        if len(self.first):
            keys, position = np.unique(self.pair_rows * self.width + self.first, return_inverse=True)
            partners = casadi_matrix(position, self.second, self.pair_weights, (len(keys), self.width))
            gather = casadi_matrix(keys // self.width, np.arange(len(keys)), np.ones(len(keys)), (len(self), len(keys)))
            total += ca.mtimes(gather, x[(keys % self.width).tolist(), 0] * ca.mtimes(partners, x))
        if self._atoms:
            total += ca.mtimes(to_casadi(self.atom_weights, len(self._atoms)), self._atom_function(x))
        return ca.densify(total)

    def jacobian_graph(self, x: Any, clean: Callable[[Any], Any] = lambda matrix: matrix) -> Any:
        """Return the CasADi graph of the Jacobian at the MX symbol x.

        `clean` is applied to the atoms' derivatives, which alone can be infinite.
        """
        shape = (len(self), self.width)
        total = ca.MX(to_casadi(self.linear, self.width))
        if len(self.first):
            total += _linear_matrix(
                np.tile(self.pair_rows, 2),
                np.concatenate([self.first, self.second]),
                np.concatenate([self.second, self.first]),
                np.tile(self.pair_weights, 2),
                shape,
                x,
            )
        if self._atoms:
            total += self._atom_jacobian(x, clean)
        return total

    def hessian_graph(self, x: Any, multipliers: Any, clean: Callable[[Any], Any] = lambda matrix: matrix) -> Any:
        """Return the CasADi graph of the upper triangle of Σ multipliers[i]·∇²f_i."""
        total = ca.MX(self.width, self.width)
        if len(self.first):
            weights = self.pair_weights * (1 + (self.first == self.second))
            shape = (self.width, self.width)
            total += _linear_matrix(self.first, self.second, self.pair_rows, weights, shape, multipliers)
        if self._atoms:
            weights_of_atoms = ca.mtimes(to_casadi(self.atom_weights, len(self._atoms)).T, multipliers)
            total += self._atom_hessian(x, weights_of_atoms, clean)
        return total

    @cached_property
    def _long_forms(self) -> dict[Sum, int]:
        """Return the arguments whose long linear parts become inputs of the atoms' graph, with their indices.

        These inputs follow x.
        """
        long = {a: None for atom in atoms_below(self._atoms) for a in atom.args if len(a.linear) >= _LONG_FORM}
        return {argument: self.width + number for number, argument in enumerate(long)}

    @cached_property
    def _inputs(self) -> Any:
        """Return the matrix that takes x to the inputs of the atoms' graph."""
        forms = Sparse.from_rows([argument.linear for argument in self._long_forms])
        return ca.vertcat(ca.DM.eye(self.width), to_casadi(forms, self.width))

    @cached_property
    def _symbolic(self) -> tuple[Any, Any]:
        """Return the SX symbol of the graph's inputs, and the SX vector of the atoms' values."""
        inputs = ca.SX.sym("x", self.width + len(self._long_forms))
        return inputs, atom_graph(self._atoms, inputs, self._long_forms)

    @cached_property
    def _atom_function(self) -> Any:
        """Return the CasADi function from x to the atoms' values."""
        inputs, atoms = self._symbolic
        function = ca.Function("atoms", [inputs], [atoms])
        if not self._long_forms:
            return function
        x = ca.MX.sym("x", self.width)
        return ca.Function("atoms", [x], [function(ca.mtimes(self._inputs, x))])

    @cached_property
    def _atom_values(self) -> Buffered:
        """Return a fast NumPy callable from x to the atoms' values."""
        return Buffered(self._atom_function)

    @cached_property
    def _jacobian_function(self) -> Any:
        """Return the CasADi function from the graph's inputs to the atoms' Jacobian in those inputs."""
        inputs, atoms = self._symbolic
        return ca.Function("atom_jacobian", [inputs], [ca.jacobian(atoms, inputs)])

    @cached_property
    def _hessian_function(self) -> Any:
        """Return the CasADi function from the graph's inputs and weights to the Hessian of Σ weight·atom.

        Without long forms, it gives only the upper triangle.
        """
        inputs, atoms = self._symbolic
        weights = ca.SX.sym("weights", len(self._atoms))
        hessian = ca.hessian(ca.dot(weights, atoms), inputs)[0]
        return ca.Function("atom_hessian", [inputs, weights], [hessian if self._long_forms else ca.triu(hessian)])

    def _atom_jacobian(self, x: Any, clean: Callable[[Any], Any]) -> Any:
        """Return the graph of the atoms' contribution to the Jacobian of f."""
        weights = to_casadi(self.atom_weights, len(self._atoms))
        if not self._long_forms:
            return ca.mtimes(weights, clean(self._jacobian_function(x)))
        return ca.mtimes(ca.mtimes(weights, clean(self._jacobian_function(ca.mtimes(self._inputs, x)))), self._inputs)

    def _atom_hessian(self, x: Any, weights: Any, clean: Callable[[Any], Any]) -> Any:
        """Return the graph of the upper triangle of the Hessian of Σ weight·atom in x."""
        if not self._long_forms:
            return clean(self._hessian_function(x, weights))
        inputs = self._inputs
        return ca.triu(
            ca.mtimes(inputs.T, ca.mtimes(clean(self._hessian_function(ca.mtimes(inputs, x), weights)), inputs))
        )

    @cached_property
    def _row_wise_jacobian(self) -> tuple[Buffered, Indices, Indices]:
        """Return a callable for the Jacobian's nonzeros in row order, their row starts and their columns."""
        x = ca.MX.sym("x", self.width)
        transposed = self.jacobian_graph(x).T
        pattern = transposed.sparsity()
        function = Buffered(ca.Function("jacobian", [x], [transposed]))
        return function, np.array(pattern.colind(), dtype=np.int64), np.array(pattern.row(), dtype=np.int64)


def _linear_matrix(
    rows: Indices, columns: Indices, sources: Indices, weights: Vector, shape: tuple[int, int], vector: Any
) -> Any:
    """Return the MX matrix that has weights[k]·vector[sources[k]] added at (rows[k], columns[k]) for every k."""
    keys, position = np.unique(columns * shape[0] + rows, return_inverse=True)
    starts = offsets(np.bincount(keys // shape[0], minlength=shape[1]))
    pattern = ca.Sparsity(shape[0], shape[1], starts.tolist(), (keys % shape[0]).tolist())
    entries = ca.mtimes(casadi_matrix(position, sources, weights, (len(keys), vector.numel())), vector)
    return ca.MX(pattern, ca.densify(entries))

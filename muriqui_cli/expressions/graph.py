"""This module turns atoms into a CasADi graph, and makes calls into CasADi functions cheap."""

from __future__ import annotations

from collections.abc import Sequence
from functools import reduce
from itertools import combinations, groupby
from typing import Any

import casadi as ca
import numpy as np

from muriqui_cli.expressions.expression import Atom, Sum, atoms_below
from muriqui_cli.expressions.functions import UNARY
from muriqui_cli.expressions.jumps import JUMPS, TIE
from muriqui_cli.numerics.sparse import Indices, Sparse, Vector

_CASADI_NAMES = {"max": "fmax", "min": "fmin", "pow": "power"}


def casadi_name(op: str) -> str:
    """Return the name of CasADi's function for an atom's operation."""
    return (UNARY[op].casadi_name or op) if op in UNARY else _CASADI_NAMES.get(op, op)


def casadi_matrix(rows: Indices, columns: Indices, values: Vector, shape: tuple[int, int]) -> Any:
    """Return a sparse CasADi DM with values[k] at (rows[k], columns[k]). Repeated entries add up."""
    by_column = Sparse.from_triplets(columns, rows, values, (shape[1], shape[0]))
    pattern = ca.Sparsity(shape[0], shape[1], by_column.starts.tolist(), by_column.columns.tolist())
    return ca.DM(pattern, by_column.values.tolist()) if len(values) else ca.DM(pattern)


def to_casadi(matrix: Sparse, width: int) -> Any:
    return casadi_matrix(matrix.rows, matrix.columns, matrix.values, (len(matrix), width))


def apply_operation(op: str, powers: Sequence[float], arguments: Sequence[Any]) -> Any:
    """Apply an atom's operation element by element to CasADi vectors, with NaN outside its domain.

    This is plain floating point, so the result is not to be trusted at a tie or a pole.
    """
    if op in ("power", "product"):
        above = [base if p == 1 else _power(base, p) for base, p in zip(arguments, powers) if p != -1]
        below = [base for base, p in zip(arguments, powers) if p == -1]
        return reduce(ca.rdivide, below, reduce(ca.times, above) if above else 1.0)
    if op == "identity":
        return arguments[0]
    if op in JUMPS:
        return _jump(op, arguments) + _nan_unless(_are_defined(arguments[:1] if op == "if" else arguments))
    if op == "rel_entr":
        return _relative_entropy(*arguments)
    function = getattr(ca, casadi_name(op))
    if op in ("max", "min"):
        # fmax and fmin pass over a NaN.
        return reduce(function, arguments) + _nan_unless(_are_defined(arguments))
    return function(*arguments)


def _are_defined(arguments: Sequence[Any]) -> Any:
    """Return a CasADi expression that is 1 where no argument is NaN, and 0 elsewhere."""
    return reduce(ca.times, [argument <= np.inf for argument in arguments])


def _jump(op: str, arguments: Sequence[Any]) -> Any:
    """Return the CasADi expression of an operation in JUMPS, without regard to undefined arguments."""
    first = arguments[0]
    if op == "if":
        return ca.if_else(first > 0.5, arguments[1], arguments[2])
    if op in ("and", "or"):
        return reduce(ca.fmin if op == "and" else ca.fmax, arguments)
    if op == "alldiff":
        return reduce(ca.times, [ca.fabs(a - b) > TIE for a, b in combinations(arguments, 2)], first <= np.inf)
    if op in ("floor", "round"):
        return ca.floor(first + (TIE if op == "floor" else 0.5))
    return (first if op == "le" else ca.fabs(first)) <= TIE


def _relative_entropy(mass: Any, reference: Any) -> Any:
    """Return the CasADi expression of mass·log(mass/reference), which is zero at zero mass.

    A square root that vanishes there gives it its true, infinite slope, since it has no tangent at zero mass.
    """
    is_zero = mass == 0
    value = mass * ca.log((mass + is_zero) / (reference + is_zero)) - is_zero * ca.sqrt(mass)
    return value + _nan_unless(reference >= 0)


def _power(base: Any, exponent: float) -> Any:
    """Return the CasADi expression of base^exponent, in a form whose domain CasADi cannot simplify away."""
    # CasADi would simplify a bare sqrt(x)² to x and lose the domain, and sqrt(x²) to |x| with a slope at its kink.
    return ca.sqrt(base + _nan_unless(base >= 0)) if exponent == 0.5 else ca.power(base, exponent)


def _nan_unless(condition: Any) -> Any:
    """Return a CasADi expression that is zero where the condition holds, and NaN elsewhere."""
    return ca.sqrt(condition - 1)


def atom_graph(atoms: Sequence[Atom], x: Any, stand_ins: dict[Sum, int]) -> Any:
    """Return the SX vector of the atoms' values at the symbol x.

    An argument in `stand_ins` has that entry of x in place of its linear part. Like atoms of one depth are built
    together, since each call into CasADi is slow.
    """
    built: dict[Any, Any] = {}

    def polynomials(sums: list[Sum]) -> Any:
        """Return the SX vector of these Sums, whose atoms must be built already."""
        leaves: dict[Any, int] = {}
        rows = []
        for node in sums:
            linear = {stand_ins[node]: 1.0} if node in stand_ins else node.linear
            parts: tuple[dict[Any, float], ...] = (linear, node.quadratic, node.atoms)
            rows.append({leaves.setdefault(key, len(leaves)): c for part in parts for key, c in part.items()})
        for key in leaves:
            if key not in built:
                built[key] = built[key[0]] * built[key[1]]
        constants = ca.DM([node.constant for node in sums])
        if not leaves:
            return ca.SX(constants)
        inputs = ca.vcat([built[key] for key in leaves])
        if len(sums) == 1:
            return ca.dot(ca.DM(list(rows[0].values())), inputs) + constants
        return ca.mtimes(to_casadi(Sparse.from_rows(rows), len(leaves)), inputs) + constants

    built.update(enumerate(ca.vertsplit(x)))
    for _, level in groupby(atoms_below(atoms), key=lambda atom: atom.depth):
        kinds: dict[tuple[str, tuple[float, ...], int], list[Atom]] = {}
        for atom in level:
            kinds.setdefault((atom.op, atom.powers, len(atom.args)), []).append(atom)
        for (op, powers, arity), members in kinds.items():
            stacked = polynomials([atom.args[k] for k in range(arity) for atom in members])
            arguments = ca.vertsplit(stacked, len(members)) if arity > 1 else [stacked]
            built.update(zip(members, ca.vertsplit(ca.densify(apply_operation(op, powers, arguments)))))
    return ca.vcat([built[atom] for atom in atoms]) if atoms else ca.SX(0, 1)


class Buffered:
    """A Buffered calls a CasADi function on NumPy arrays in microseconds, through preallocated buffers."""

    def __init__(self, function: Any) -> None:
        self._function = function
        self._buffer, self._evaluate = function.buffer()
        self._inputs = [np.zeros(function.nnz_in(k)) for k in range(function.n_in())]
        self._outputs = [np.zeros(function.nnz_out(k)) for k in range(function.n_out())]
        for k, array in enumerate(self._inputs):
            self._buffer.set_arg(k, array.data)
        for k, array in enumerate(self._outputs):
            self._buffer.set_res(k, array.data)

    def __call__(self, *inputs: Vector) -> list[Vector]:
        """Evaluate the function, and return a copy of each output's nonzeros."""
        for target, source in zip(self._inputs, inputs):
            target[:] = source
        self._evaluate()
        return [output.copy() for output in self._outputs]

    def stats(self) -> dict[str, Any]:
        """Return CasADi's statistics of the last call."""
        return dict(self._buffer.stats())

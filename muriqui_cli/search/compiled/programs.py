"""This module compiles the shapes of the master's terms, each a function of one variable, for the kernel's tape."""

from __future__ import annotations

from functools import reduce
from typing import NamedTuple

import numpy as np

from muriqui_cli.expressions.expression import Atom, Sum, atoms_below
from muriqui_cli.expressions.functions import UNARY
from muriqui_cli.expressions.jumps import JUMPS
from muriqui_cli.expressions.log_sum_exp import as_log_sum_exp
from muriqui_cli.kernel import codes, functions
from muriqui_cli.numerics.sparse import Indices, Vector, offsets

_LARGEST_SHAPE = 200  # terms, with a shared subexpression counted each time, as a program repeats it
_POWERS = {2.0: codes.SQUARE, -1.0: codes.RECIPROCAL, 0.5: codes.ROOT}
Operation = tuple[int, int, int, float, float]  # code, a, b, c, d


class Programs(NamedTuple):
    """Programs holds straight-line programs end to end: their starts, and each operation's (code, a, b) and (c, d)."""

    starts: Indices
    operations: Indices
    numbers: Vector


def can_run(shape: Sum) -> bool:
    """Return whether the kernel can evaluate this function of one variable: it has no jump, and is not very long."""
    is_short = sum(atom.size for atom in shape.atoms) <= _LARGEST_SHAPE
    return is_short and not any(atom.op in JUMPS for atom in atoms_below(shape.atoms))


def programs_of(shapes: list[Sum]) -> Programs:
    """Compile each shape to a program, and pack the programs into arrays."""
    programs = [_Writer(shape).operations for shape in shapes]
    table = np.array([operation for program in programs for operation in program]).reshape(-1, 5)
    return Programs(offsets([len(program) for program in programs]), table[:, :3].astype(np.int64), table[:, 3:])


class _Writer:
    """A _Writer compiles one shape into `operations`. Result 0 is the variable, and result k that of the k-th
    operation.

    Each method returns the number of its result, which is the last one so far unless it is the variable itself.
    """

    def __init__(self, shape: Sum) -> None:
        self.operations: list[Operation] = []
        self._sum(shape)

    def _emit(self, code: int, a: int, b: int = 0, c: float = 0.0, d: float = 0.0) -> int:
        """Append an operation on the results a and b with the constants c and d, and return its result's number."""
        self.operations.append((code, a, b, c, d))
        return len(self.operations)

    def _sum(self, node: Sum) -> int:
        """Append the operations that evaluate a sum in the program's one variable, and return its result's number."""
        parts = [(weight, 0) for weight in node.linear.values()]
        parts += [(weight, self._emit(codes.SQUARE, 0)) for weight in node.quadratic.values()]
        parts += [(weight, self._atom(atom)) for atom, weight in node.atoms.items()]
        weight, total = parts[0] if parts else (0.0, 0)
        if (weight, node.constant) != (1.0, 0.0):
            total = self._emit(codes.AFFINE, total, 0, weight, node.constant)
        for weight, result in parts[1:]:
            total = self._emit(codes.SUM, total, result, weight)
        return total

    def _atom(self, atom: Atom) -> int:
        """Append the operations that evaluate an atom, and return its result's number."""
        if exponents := as_log_sum_exp(atom):
            return self._fold(codes.LOG_SUM_EXP, [self._sum(exponent) for exponent in exponents])
        if atom.powers:
            factors = [self._power(self._sum(base), p) for base, p in zip(atom.args, atom.powers)]
            return self._fold(codes.PRODUCT, factors)
        if atom.op == "min":
            negated = self._fold(codes.MAXIMUM, [self._sum(argument.scaled(-1.0)) for argument in atom.args])
            return self._emit(codes.AFFINE, negated, c=-1.0)
        arguments = [self._sum(argument) for argument in atom.args]
        if atom.op == "max":
            return self._fold(codes.MAXIMUM, arguments)
        if atom.op == "pow":
            base, exponent = arguments
            return self._emit(functions.EXP, self._emit(codes.PRODUCT, exponent, self._emit(functions.LOG, base)))
        if atom.op == "rel_entr":
            mass, reference = arguments
            ratio = self._emit(codes.PRODUCT, mass, self._power(reference, -1.0))
            return self._emit(codes.PRODUCT, mass, self._emit(functions.LOG, ratio))
        code = UNARY[atom.op].kernel_code
        return arguments[0] if code is None else self._emit(code, arguments[0])

    def _power(self, base: int, exponent: float) -> int:
        """Raise the result `base` to a constant exponent, and return the number of the power."""
        return base if exponent == 1 else self._emit(_POWERS.get(exponent, functions.POWER), base, 0, exponent)

    def _fold(self, code: int, results: list[int]) -> int:
        """Combine the results from left to right by a binary operation, and return the last result's number."""
        return reduce(lambda a, b: self._emit(code, a, b), results)

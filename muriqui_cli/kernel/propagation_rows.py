"""Holds the rows that bounds are propagated through, each as sum(weight * literal) <= side with positive weights.

The model's rows come first, with their sides relaxed by the feasibility tolerance. The last of them keeps the objective
below the cutoff. After them comes a stack of dual proofs, each of which is dropped when the search backtracks past the
level that added it.
"""

from typing import Any, Final

import numpy as np

from muriqui_cli.kernel.domain import Domain
from muriqui_cli.kernel.dual_proof import DualProof
from muriqui_cli.kernel.memory import Memory
from muriqui_cli.kernel.native import INFINITY, Doubles, Ints, fabs, native

_STACK_ENTRIES: Final = 400_000
_STACK_ROWS: Final = 10_000


@native
class PropagationRows:
    model_row_count: int
    count: int
    start: Ints
    literal: Ints
    weight: Doubles
    side: Doubles
    _level: Ints
    _most_entries: int
    uses_start: Ints  # with `uses`, the model's rows in which each literal appears
    uses: Ints

    def __init__(self, memory: Memory, matrix: Any, sides: Any, width: int) -> None:
        self.model_row_count = self.count = len(matrix)
        literals = 2 * matrix.columns + (matrix.values < 0)
        spare = np.zeros(_STACK_ROWS + 2)
        self.start = memory.ints_of(np.append(matrix.starts, spare))
        self.side = memory.doubles_of(np.append(sides, spare))
        self._level = memory.ints(self.count + len(spare))
        self._most_entries = len(literals) + _STACK_ENTRIES
        self.literal = memory.ints(self._most_entries + 2 * width)
        self.weight = memory.doubles(self._most_entries + 2 * width)
        given_literals, given_weights = memory.ints_of(literals), memory.doubles_of(np.abs(matrix.values))
        for k in range(len(literals)):
            self.literal[k], self.weight[k] = given_literals[k], given_weights[k]
        order = np.argsort(literals, kind="stable")
        self.uses_start = memory.ints_of(np.searchsorted(literals[order], np.arange(2 * width + 1)))
        self.uses = memory.ints_of(matrix.rows[order])

    @native
    def push(self, proof: DualProof, domain: Domain, cutoff: float) -> int:
        """Add a dual proof as a row over the local variables. Return its index, or -1 if the stack is full.

        The row is valid at every node. With nonconvex terms, it is valid only within the current box.
        """
        row = self.count
        end: int = self.start[row]
        if end > self._most_entries or row - self.model_row_count >= _STACK_ROWS:
            return -1
        side = (0.0 if proof.is_farkas else cutoff) - proof.value
        size = fabs(side)
        for k in range(domain.local_count):
            variable = domain.locals[k]
            weight = fabs(proof.reduced_costs[variable])
            literal: int = 2 * variable + (proof.reduced_costs[variable] < 0)
            low, high = domain.root[literal], -domain.root[literal ^ 1]
            if low == high:
                continue
            bound = domain.bounds[literal]
            reach = max(fabs(low) if low > -INFINITY else 0.0, fabs(high) if high < INFINITY else 0.0)
            size += proof.sizes[variable] * (max(reach, fabs(bound)) if bound > -INFINITY else reach)
            if weight > proof.rounding * proof.sizes[variable] and bound > -INFINITY:
                self.literal[end], self.weight[end] = literal, weight
                side += weight * bound
                end += 1
        self.side[row] = side + 4 * (proof.rounding + 1e-16 * (end - self.start[row])) * size
        self.start[row + 1], self._level[row] = end, domain.depth
        self.count += 1
        return row

    @native
    def pop(self) -> None:
        """Remove the dual proof that was added last."""
        self.count -= 1

    @native
    def backtrack(self, depth: int) -> None:
        """Remove the dual proofs of the levels beyond `depth`."""
        while self.count > self.model_row_count and self._level[self.count - 1] > depth:
            self.count -= 1

"""What bounds are propagated through: Σ weight·literal ≤ side, with positive weights.

The model's rows come first. After them is a stack of certificates, which lose their use with their node.
"""

from typing import Any, Final

import numpy as np

from muriqui_cli.kernel.certificate import Certificate
from muriqui_cli.kernel.domain import Domain
from muriqui_cli.kernel.memory import Memory
from muriqui_cli.kernel.native import INFINITY, Doubles, Ints, fabs, native

_STACK_ENTRIES: Final = 400_000
_STACK_ROWS: Final = 10_000


@native
class Inequalities:
    """The last of the model's rows keeps the objective below the cutoff. Each side has given way by the tolerance."""

    permanent: int
    count: int
    start: Ints
    literal: Ints
    weight: Doubles
    side: Doubles
    _level: Ints
    _most_entries: int
    uses_start: Ints  # the model's rows that each literal stands in
    uses: Ints

    def __init__(self, memory: Memory, matrix: Any, sides: Any, width: int) -> None:
        self.permanent = self.count = len(matrix)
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
    def push(self, certificate: Certificate, domain: Domain, cutoff: float) -> int:
        """The certificate as an inequality on the local variables. -1 if the stack is full.

        It holds in any box, or with nonconvex terms in any part of the present one.
        """
        row = self.count
        end: int = self.start[row]
        if end > self._most_entries or row - self.permanent >= _STACK_ROWS:
            return -1
        side = (0.0 if certificate.is_ray else cutoff) - certificate.value
        size = fabs(side)
        for k in range(domain.local_count):
            variable = domain.locals[k]
            weight = fabs(certificate.slopes[variable])
            literal: int = 2 * variable + (certificate.slopes[variable] < 0)
            low, high = domain.root[literal], -domain.root[literal ^ 1]
            if low == high:
                continue
            bound = domain.bounds[literal]
            reach = max(fabs(low) if low > -INFINITY else 0.0, fabs(high) if high < INFINITY else 0.0)
            size += certificate.sizes[variable] * (max(reach, fabs(bound)) if bound > -INFINITY else reach)
            if weight > certificate.rounding * certificate.sizes[variable] and bound > -INFINITY:
                self.literal[end], self.weight[end] = literal, weight
                side += weight * bound
                end += 1
        self.side[row] = side + 4 * (certificate.rounding + 1e-16 * (end - self.start[row])) * size
        self.start[row + 1], self._level[row] = end, domain.depth
        self.count += 1
        return row

    @native
    def pop(self) -> None:
        self.count -= 1

    @native
    def backtrack(self, depth: int) -> None:
        while self.count > self.permanent and self._level[self.count - 1] > depth:
            self.count -= 1

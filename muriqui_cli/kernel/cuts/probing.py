"""Probes binaries at the root: sets each to zero and to one, and propagates.

If one value is infeasible, the binary is fixed to the other. A bound that both values imply holds at the root. Where
they imply different bounds, those make a variable bound, from which the separators derive cuts.
"""

from typing import Final

from muriqui_cli.kernel.cuts.variable_bounds import VariableBounds
from muriqui_cli.kernel.cuts.vertex import Vertex
from muriqui_cli.kernel.domain import DECISION, Domain
from muriqui_cli.kernel.memory import Memory
from muriqui_cli.kernel.native import INFINITY, Doubles, Ints, fabs, native
from muriqui_cli.kernel.propagation import Propagator
from muriqui_cli.kernel.work import WorkCounter

_LEAST_DIFFERENCE: Final = 1e-3  # between the two bounds of a variable bound
_LARGEST_DIFFERENCE: Final = 1e6
_ROUNDING: Final = 1e-15


@native
class Probing:
    _work: WorkCounter
    _vertex: Vertex
    _bounds: VariableBounds
    _propagator: Propagator
    _domain: Domain
    _is_probed: Ints
    _implied: Doubles  # for each listed literal, its bounds where the binary is zero and where it is one
    _is_listed: Ints
    _literals: Ints  # whose bounds the present binary changes
    _count: int

    def __init__(self, memory: Memory, counter: WorkCounter, vertex: Vertex, propagator: Propagator) -> None:
        self._work, self._vertex, self._bounds = counter, vertex, vertex.variable_bounds
        self._propagator, self._domain = propagator, propagator.domain
        self._is_probed = memory.ints(vertex.width)
        self._implied = memory.doubles(4 * vertex.width)
        self._is_listed, self._literals = memory.ints(2 * vertex.width), memory.ints(2 * vertex.width)

    @native
    def run(self) -> bool:
        """Probe the fractional binaries that have not been probed, until the work is exhausted.

        Return False if no point is below the cutoff. The domain must be at level 0.
        """
        for k in range(self._domain.integer_count):
            variable = self._domain.integers[k]
            is_binary: bool = self._domain.root[2 * variable] == 0 and self._domain.root[2 * variable + 1] == -1
            if is_binary and self._vertex.is_fractional(variable) and not self._is_probed[variable]:
                if self._work.is_exhausted():
                    break
                self._is_probed[variable] = True
                if not self._probe(variable):
                    return False
        return True

    @native
    def _probe(self, variable: int) -> bool:
        """Probe one binary, and apply what follows to the root. Return False if no point is below the cutoff."""
        self._count = 0
        can_be_zero: bool = self._try_value(variable, 0)
        can_be_one: bool = can_be_zero and self._try_value(variable, 1)
        for k in range(self._count):
            self._is_listed[self._literals[k]] = False
            if can_be_one and self._literals[k] >> 1 != variable:
                self._record(self._literals[k], variable)
        if not can_be_one:
            self._domain.tighten(2 * variable + can_be_zero, 0.0 if can_be_zero else 1.0, DECISION)
        return self._propagator.run()

    @native
    def _try_value(self, variable: int, value: int) -> bool:
        """Propagate this value of the binary, note the implied bounds, and undo it. Return whether it is feasible."""
        is_feasible: bool = self._propagator.decide(2 * variable + 1 - value, value)
        for position in range(self._domain.length if is_feasible else 0):
            literal = self._domain.literal[position]
            if not self._is_listed[literal]:
                self._literals[self._count], self._is_listed[literal] = literal, True
                self._implied[2 * literal] = self._implied[2 * literal + 1] = self._domain.root[literal]
                self._count += 1
            self._implied[2 * literal + value] = self._domain.bounds[literal]
        self._work.spent += 50 + 10 * self._domain.length
        self._propagator.backtrack(0)
        return is_feasible

    @native
    def _record(self, literal: int, variable: int) -> None:
        """Give the literal the weaker of its two implied bounds at the root, and store their variable bound."""
        at_zero, at_one = self._implied[2 * literal], self._implied[2 * literal + 1]
        if min(at_zero, at_one) == -INFINITY:
            return
        if min(at_zero, at_one) > self._domain.root[literal]:
            self._propagator.tighten_upper(literal ^ 1, -min(at_zero, at_one), DECISION)
        if _LEAST_DIFFERENCE < fabs(at_one - at_zero) < _LARGEST_DIFFERENCE:
            self._bounds.add(literal, variable, at_one - at_zero, at_zero - _ROUNDING * fabs(at_one - at_zero))

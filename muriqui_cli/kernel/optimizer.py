"""Bounds by optimization: the arguments of the nonconvex terms are minimized and maximized below the cutoff."""

from typing import Final

from muriqui_cli.kernel.domain import DECIDED, Domain
from muriqui_cli.kernel.effort import Effort
from muriqui_cli.kernel.memory import Memory
from muriqui_cli.kernel.native import INFINITY, Doubles, ceil, fabs, native
from muriqui_cli.kernel.propagation import Propagator
from muriqui_cli.kernel.relaxation import CLOSED, SOLVED, UNFINISHED, Relaxation
from muriqui_cli.kernel.vectors import largest

_REACHED: Final = 0.02  # of a span: a solution this near a bound shows that it cannot move much
_ROOM: Final = 1e-7  # a bound gives way by this, so that the box keeps the points that only just meet the rows
_WHOLE: Final = 1e-6
_HUGE: Final = 1e9
_SNAPSHOT: Final = -2  # in place of a node


@native
class Optimizer:
    _effort: Effort
    _domain: Domain
    _relaxation: Relaxation
    _propagator: Propagator
    _urgency: Doubles  # for each literal, and zero once it is done

    def __init__(self, memory: Memory, effort: Effort, relaxation: Relaxation, propagator: Propagator) -> None:
        self._effort, self._relaxation, self._propagator = effort, relaxation, propagator
        self._domain = propagator.domain
        self._urgency = memory.doubles(2 * self._domain.width)

    @native
    def list_arguments(self) -> None:
        """The open ones first, and then those in the most terms."""
        for literal in range(2 * self._domain.width):
            self._urgency[literal] = 0.0
        for k in range(3 * self._relaxation.basis.tangents.envelopes.count):
            for side in range(2 if k % 3 else 0):
                self.add(2 * self._relaxation.basis.tangents.envelopes.column[k] + side, 1.0)

    @native
    def add(self, literal: int, urgency: float) -> None:
        width = -self._domain.bounds[literal] - self._domain.bounds[literal ^ 1]
        if width > (1.0 if self._domain.is_integer[literal >> 1] else 10 * _ROOM):
            self._urgency[literal] += urgency + (_HUGE if self._domain.bounds[literal] == -INFINITY else 0.0)

    @native
    def has_literals(self) -> bool:
        return largest(self._urgency, 2 * self._domain.width) >= 0

    @native
    def run(self) -> bool:
        """From a solved relaxation, until the work is used up. False if the box holds nothing below the cutoff."""
        self._relaxation.snapshots.save(self._domain.depth, _SNAPSHOT)
        is_open: bool = True
        while is_open and not self._effort.is_used_up():
            literal = largest(self._urgency, 2 * self._domain.width)
            if literal < 0:
                break
            self._urgency[literal] = 0.0
            is_open = self._optimize(literal)
        self._relaxation.aim_at_objective(self._domain.depth, _SNAPSHOT)
        return is_open

    @native
    def _optimize(self, literal: int) -> bool:
        self._relaxation.aim_at(literal)
        limit, self._effort.limit = self._effort.limit, INFINITY
        status = self._relaxation.solve(100 + self._domain.width, True)
        self._effort.limit = limit
        if status == CLOSED:
            return False
        if status == UNFINISHED:
            self._relaxation.certificate.of_duals(self._relaxation.basis, self._domain.outer)
        elif status != SOLVED:
            return True
        least = self._relaxation.certificate.value
        least -= _ROOM * (1 + fabs(least))
        if self._domain.is_integer[literal >> 1]:
            least = ceil(least - _WHOLE)
        if status == SOLVED:
            self._pass_over_reached()
        low, high = self._domain.bounds[literal], -self._domain.bounds[literal ^ 1]
        is_gain: bool = low == -INFINITY or least - low > _REACHED * min(high - low, 1e3 * (1 + fabs(low)))
        if not (is_gain and fabs(least) < _HUGE):
            return True
        self._domain.tighten(literal, min(least, high), DECIDED)
        return self._propagator.run()

    @native
    def _pass_over_reached(self) -> None:
        for k in range(self._domain.local_count):
            variable = self._domain.locals[k]
            value = self._relaxation.basis.activity[variable]
            low, high = self._domain.bounds[2 * variable], -self._domain.bounds[2 * variable + 1]
            near = _REACHED * (high - low) if high - low < INFINITY else _ROOM
            self._urgency[2 * variable] *= value - low > near
            self._urgency[2 * variable + 1] *= high - value > near
        self._effort.spent += 5 * self._domain.local_count + 2 * self._domain.width

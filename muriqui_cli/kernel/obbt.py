"""Tightens the root's bounds by optimization (OBBT).

Each argument of a nonconvex term is minimized and maximized over the relaxation, with the objective held below the
cutoff. A bound that an LP solution on the way comes close to cannot move much, and is skipped.
"""

from typing import Final

from muriqui_cli.kernel.domain import DECISION, Domain
from muriqui_cli.kernel.memory import Memory
from muriqui_cli.kernel.native import INFINITY, Doubles, ceil, fabs, native
from muriqui_cli.kernel.propagation import Propagator
from muriqui_cli.kernel.relaxation import CLOSED, SOLVED, UNFINISHED, Relaxation
from muriqui_cli.kernel.vectors import index_of_largest
from muriqui_cli.kernel.work import WorkCounter
from muriqui_cli.numerics.tolerances import INTEGER_BOUND_SLACK

_REACHED: Final = 0.02  # the share of a variable's range within which a solution counts as close to a bound
_SAFETY_MARGIN: Final = 1e-7  # a new bound is relaxed by this, to keep the points that only just satisfy the rows
_HUGE: Final = 1e9
_SAVED_BASIS: Final = -2  # stands in for a node's index when the basis is saved


@native
class Obbt:
    _work: WorkCounter
    _domain: Domain
    _relaxation: Relaxation
    _propagator: Propagator
    _priority: Doubles  # for each literal that is still to be minimized; zero for the others

    def __init__(self, memory: Memory, counter: WorkCounter, relaxation: Relaxation, propagator: Propagator) -> None:
        self._work, self._relaxation, self._propagator = counter, relaxation, propagator
        self._domain = propagator.domain
        self._priority = memory.doubles(2 * self._domain.width)

    @native
    def collect_candidates(self) -> None:
        """Begin a round with the arguments of all terms: unbounded ones first, and then those in the most terms."""
        for literal in range(2 * self._domain.width):
            self._priority[literal] = 0.0
        for k in range(3 * self._relaxation.basis.cuts.envelopes.count):
            for side in range(2 if k % 3 else 0):
                self._add_candidate(2 * self._relaxation.basis.cuts.envelopes.column[k] + side, 1.0)

    @native
    def _add_candidate(self, literal: int, priority: float) -> None:
        """Raise a literal's priority, unless its range is too narrow to gain from OBBT."""
        width = -self._domain.bounds[literal] - self._domain.bounds[literal ^ 1]
        if width > (1.0 if self._domain.is_integer[literal >> 1] else 10 * _SAFETY_MARGIN):
            self._priority[literal] += priority + (_HUGE if self._domain.bounds[literal] == -INFINITY else 0.0)

    @native
    def has_candidates(self) -> bool:
        return index_of_largest(self._priority, 2 * self._domain.width) >= 0

    @native
    def run(self) -> bool:
        """Tighten candidates until the work is used up. Return False if no point of the box is below the cutoff.

        The relaxation must have been solved, and its basis is restored afterwards.
        """
        self._relaxation.saved_bases.save(self._domain.depth, _SAVED_BASIS)
        is_open: bool = True
        while is_open and not self._work.is_exhausted():
            literal = index_of_largest(self._priority, 2 * self._domain.width)
            if literal < 0:
                break
            self._priority[literal] = 0.0
            is_open = self._optimize(literal)
        self._relaxation.restore_objective(self._domain.depth, _SAVED_BASIS)
        return is_open

    @native
    def _optimize(self, literal: int) -> bool:
        """Minimize one literal, and propagate its new bound.

        Return False if no point of the box is below the cutoff.
        """
        self._relaxation.minimize_variable(literal)
        limit, self._work.limit = self._work.limit, INFINITY
        status = self._relaxation.solve(100 + self._domain.width, True)
        self._work.limit = limit
        if status == CLOSED:
            return False
        if status == UNFINISHED:
            self._relaxation.proof.compute_bound(self._relaxation.basis, self._domain.lp_bounds)
        elif status != SOLVED:
            return True
        least = self._relaxation.proof.value
        least -= _SAFETY_MARGIN * (1 + fabs(least))
        if self._domain.is_integer[literal >> 1]:
            least = ceil(least - INTEGER_BOUND_SLACK)
        if status == SOLVED:
            self._filter_by_solution()
        low, high = self._domain.bounds[literal], -self._domain.bounds[literal ^ 1]
        is_gain: bool = low == -INFINITY or least - low > _REACHED * min(high - low, 1e3 * (1 + fabs(low)))
        if not (is_gain and fabs(least) < _HUGE):
            return True
        self._domain.tighten(literal, min(least, high), DECISION)
        return self._propagator.run()

    @native
    def _filter_by_solution(self) -> None:
        """Drop the candidates whose bound the current LP solution nearly attains."""
        for k in range(self._domain.local_count):
            variable = self._domain.locals[k]
            value = self._relaxation.basis.activity[variable]
            low, high = self._domain.bounds[2 * variable], -self._domain.bounds[2 * variable + 1]
            near = _REACHED * (high - low) if high - low < INFINITY else _SAFETY_MARGIN
            self._priority[2 * variable] *= value - low > near
            self._priority[2 * variable + 1] *= high - value > near
        self._work.spent += 5 * self._domain.local_count + 2 * self._domain.width

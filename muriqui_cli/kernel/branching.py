"""Reliability branching: by pseudocosts and blame for conflicts, with strong branching until they are trusted."""

from typing import Any, Final

from muriqui_cli.kernel.analysis import Analysis
from muriqui_cli.kernel.effort import Effort
from muriqui_cli.kernel.memory import Memory
from muriqui_cli.kernel.native import INFINITY, Doubles, Ints, floor, native
from muriqui_cli.kernel.propagation import Propagator
from muriqui_cli.kernel.pseudocosts import Pseudocosts
from muriqui_cli.kernel.relaxation import CLOSED, SOLVED, Relaxation
from muriqui_cli.kernel.vectors import largest

_RELIABLE: Final = 2  # observations each way
_LOOKAHEAD: Final = 8  # probes in a row that find nothing better
_PROBE_PIVOTS: Final = 100
_FIRST_CREDIT: Final = 5e7  # work for probes
_PROBING_SHARE: Final = 0.5  # of all work, beyond that
_LEAST_GAIN: Final = 1e-3  # of the mean, so that a child without any does not hide its sibling's
_LEAST_BLAME: Final = 0.1  # likewise
_BLAME_WEIGHT: Final = 0.1
_LEAST_DISTANCE: Final = 0.1


@native
class Brancher:
    """After a choice, `bounds` has what is proved of its children, up and then down, and `is_probed` if they were."""

    _effort: Effort
    _relaxation: Relaxation
    _propagator: Propagator
    _analysis: Analysis
    pseudocosts: Pseudocosts
    _priority: Doubles
    _candidates: Ints
    _count: int
    _node: int
    _scores: Doubles
    _untried: Doubles
    _gains: Doubles
    _proved: Doubles
    point: Doubles  # the node's solution
    guide: Doubles  # NaN where there is none
    bounds: Doubles
    is_probed: bool
    child_bound: float  # what is proved of the child that was last tried
    _probing_work: float

    def __init__(
        self,
        memory: Memory,
        effort: Effort,
        relaxation: Relaxation,
        propagator: Propagator,
        analysis: Analysis,
        priority: Any,
    ) -> None:
        self._effort, self._relaxation, self._propagator, self._analysis = effort, relaxation, propagator, analysis
        width = relaxation.basis.width
        self.pseudocosts = Pseudocosts(memory, width, _LEAST_DISTANCE)
        self._priority = memory.doubles_of(priority)
        self._candidates = memory.ints(width)
        self._scores = memory.doubles(width)
        self._untried = memory.doubles(width)
        self._gains = memory.doubles(2)
        self._proved = memory.doubles(2)
        self.point = memory.doubles(width)
        self.guide = memory.doubles_of(priority * float("nan"))
        self.bounds = memory.doubles(2)

    @native
    def gather(self) -> bool:
        """Lists the fractional variables of the highest priority. False if propagation has cut one off."""
        bounds, highest = self._propagator.domain.bounds, -INFINITY
        self._count = 0
        for k in range(self._relaxation.fractional_count):
            variable = self._relaxation.fractional[k]
            value = self.point[variable] = self._relaxation.basis.activity[variable]
            if not bounds[2 * variable] < value < -bounds[2 * variable + 1]:
                return False
            if self._priority[variable] > highest:
                highest, self._count = self._priority[variable], 0
            if self._priority[variable] == highest:
                self._candidates[self._count] = variable
                self._count += 1
        self.bounds[0] = self.bounds[1] = -INFINITY
        self.is_probed = False
        self._effort.spent += 25 * self._count
        return True

    @native
    def has_candidate_left(self) -> bool:
        """Drops those that have been decided since the relaxation was solved."""
        bounds, count = self._propagator.domain.bounds, self._count
        self._count = 0
        for k in range(count):
            variable = self._candidates[self._count] = self._candidates[k]
            self._count += bounds[2 * variable] < self.point[variable] < -bounds[2 * variable + 1]
        self._effort.spent += 8 * count
        return self._count > 0

    @native
    def nearest_to_guide(self) -> int:
        for k in range(self._count):
            variable = self._candidates[k]
            value = self.point[variable]
            self._scores[k] = 2 - (floor(value) + 1 - value if self.goes_up(variable) else value - floor(value))
        return self._candidates[max(largest(self._scores, self._count), 0)]

    @native
    def goes_up(self, variable: int) -> bool:
        value, guide = self.point[variable], self.guide[variable]
        return guide > value if guide == guide else value - floor(value) > 0.5

    @native
    def choose(self, node: int, bound: float, may_probe: bool) -> int:
        self._node = node
        is_trusted: bool = True
        for k in range(self._count):
            variable = self._candidates[k]
            below = self.point[variable] - floor(self.point[variable])
            up, down = self.pseudocosts.gain(2 * variable, 1 - below), self.pseudocosts.gain(2 * variable + 1, below)
            self._scores[k] = self._score(variable, up, down)
            self._untried[k] = self._scores[k] if self.pseudocosts.trust(variable) < _RELIABLE else 0.0
            is_trusted &= self._untried[k] == 0
        if (
            is_trusted
            or not may_probe
            or self._count == 1
            or self._probing_work > _PROBING_SHARE * self._effort.spent + _FIRST_CREDIT
        ):
            return self._candidates[max(largest(self._scores, self._count), 0)]
        before = self._effort.spent
        chosen = self._choose_by_probing(bound)
        self._probing_work += self._effort.spent - before
        return chosen

    @native
    def _score(self, variable: int, up: float, down: float) -> float:
        gain = _balance(up, down, self.pseudocosts.mean_rate, _LEAST_GAIN)
        mean = self._analysis.total_blame / (2 * self._propagator.domain.integer_count)
        blame = _balance(self._analysis.blame[2 * variable], self._analysis.blame[2 * variable + 1], mean, _LEAST_BLAME)
        return gain + _BLAME_WEIGHT * blame

    @native
    def _choose_by_probing(self, bound: float) -> int:
        chosen: int = self._candidates[max(largest(self._scores, self._count), 0)]
        best = 0.0
        for k in range(self._count):
            if self._untried[k] == 0 and self._scores[k] > best:
                chosen, best = self._candidates[k], self._scores[k]
        fruitless: int = 0
        while fruitless < _LOOKAHEAD and not self._effort.is_used_up():
            k = largest(self._untried, self._count)
            if k < 0:
                break
            self._untried[k] = 0.0
            variable = self._candidates[k]
            is_open: bool = self._probe(variable, 0, bound) and self._probe(variable, 1, bound)
            score = self._score(variable, self._gains[0], self._gains[1]) if is_open else INFINITY
            fruitless += 1
            if score > best:
                chosen, best, fruitless = variable, score, 0
                self.bounds[0], self.bounds[1], self.is_probed = self._proved[0], self._proved[1], True
            if not is_open:
                break
        return chosen

    @native
    def _probe(self, variable: int, side: int, bound: float) -> bool:
        """Whether the child stays open."""
        value = -self.point[variable] if side else self.point[variable]
        self._proved[1] = -INFINITY
        self._gains[side] = self.try_child(self._node, 2 * variable + side, floor(value) + 1, bound)
        self._proved[side] = self.child_bound
        self.pseudocosts.observe(2 * variable + side, floor(value) + 1 - value, self._gains[side])
        return self.child_bound < INFINITY

    @native
    def try_child(self, node: int, literal: int, value: float, bound: float) -> float:
        """Returns its gain over the bound."""
        depth, cutoff = self._propagator.domain.depth, self._relaxation.cutoff
        status: int = CLOSED
        if self._propagator.decide(literal, value):
            self._relaxation.snapshots.restore(depth, node)
            self._relaxation.begin()
            status = self._relaxation.solve(_PROBE_PIVOTS, True)
            if status == CLOSED:
                learn_from_certificate(self._relaxation, self._propagator, self._analysis)
        else:
            self._analysis.learn(self._propagator.culprit)
        self._propagator.backtrack(depth)
        if status == CLOSED:
            self.child_bound = INFINITY
            return max(cutoff - bound, 0.0)
        self.child_bound = self._relaxation.certificate.value if status == SOLVED else -INFINITY
        return max(min(self._relaxation.basis.objective(), cutoff) - bound, 0.0)


@native
def learn_from_certificate(relaxation: Relaxation, propagator: Propagator, analysis: Analysis) -> None:
    row = propagator.rows.push(relaxation.certificate, propagator.domain, relaxation.cutoff)
    if row >= 0:
        analysis.learn_from_row(row)
        propagator.rows.pop()


@native
def _balance(up: float, down: float, mean: float, least: float) -> float:
    """The product of two children's merits against the mean, mapped to below one."""
    product = (up / (mean + 1e-12) + least) * (down / (mean + 1e-12) + least)
    return product / (1 + product)

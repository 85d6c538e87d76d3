"""Spatial branching: which argument of a violated nonconvex term to split, and where."""

from typing import Final

from muriqui_cli.kernel.branching import Brancher
from muriqui_cli.kernel.domain import Domain
from muriqui_cli.kernel.effort import Effort
from muriqui_cli.kernel.memory import Memory
from muriqui_cli.kernel.native import INFINITY, Doubles, native
from muriqui_cli.kernel.pseudocosts import Pseudocosts
from muriqui_cli.kernel.relaxation import Relaxation
from muriqui_cli.kernel.splits import Splits
from muriqui_cli.kernel.vectors import largest

_RELIABLE: Final = 2  # observations each way
_LOOKAHEAD: Final = 4  # probes in a row that find nothing better
_FIRST_CREDIT: Final = 5e7  # work for probes
_PROBING_SHARE: Final = 0.3  # of all work, beyond that
_MOST_RATE: Final = 10.0  # a larger gain for a weight is luck
_LEAST_GAIN: Final = 0.05  # of the usual gain for a weight, so that the weights decide where nothing gains


@native
class Splitter:
    """After a choice, `bounds` has what is proved of its children, up and then down, and `is_probed` if they were."""

    _effort: Effort
    _domain: Domain
    _relaxation: Relaxation
    _brancher: Brancher
    splits: Splits
    pseudocosts: Pseudocosts  # for each unit of a candidate's weight
    _scores: Doubles
    _untried: Doubles
    _gains: Doubles
    _proved: Doubles
    bounds: Doubles
    is_probed: bool
    _probing_work: float

    def __init__(
        self, memory: Memory, effort: Effort, domain: Domain, relaxation: Relaxation, brancher: Brancher
    ) -> None:
        self._effort, self._domain, self._relaxation, self._brancher = effort, domain, relaxation, brancher
        self.splits = Splits(memory, relaxation.basis.tangents.envelopes, domain.width)
        self.splits.watch(domain.outer, domain.root, domain.is_integer)
        self.pseudocosts = Pseudocosts(memory, domain.width, 0.0)
        self._scores = memory.doubles(domain.width)
        self._untried = memory.doubles(domain.width)
        self._gains = memory.doubles(2)
        self._proved = memory.doubles(2)
        self.bounds = memory.doubles(2)

    @native
    def gather(self) -> bool:
        """At the relaxation's solution. False if nothing is left to split."""
        first = self._relaxation.basis.tangents.first_plane
        open_gap = self._relaxation.cutoff - self._relaxation.basis.objective()
        self.splits.gather(self._relaxation.basis.activity, self._relaxation.prices + first, open_gap)
        return self.splits.count > 0

    @native
    def choose(self, node: int, bound: float, may_probe: bool) -> int:
        count = self.splits.count
        self.bounds[0] = self.bounds[1] = -INFINITY
        self.is_probed = False
        may_probe &= count > 1 and self._probing_work < _PROBING_SHARE * self._effort.spent + _FIRST_CREDIT
        chosen: int = -1
        best = 0.0
        for k in range(count):
            variable = self.splits.candidates[k]
            weight = self.splits.weight[variable]
            up, down = self.pseudocosts.gain(2 * variable, weight), self.pseudocosts.gain(2 * variable + 1, weight)
            self._scores[k] = self._score(variable, up, down)
            self._untried[k] = self._scores[k] if may_probe and self.pseudocosts.trust(variable) < _RELIABLE else 0.0
            if self._untried[k] == 0 and self._scores[k] > best:
                chosen, best = variable, self._scores[k]
        self._effort.spent += 25 * count
        before = self._effort.spent
        fruitless: int = 0
        while fruitless < _LOOKAHEAD and best < INFINITY and not self._effort.is_used_up():
            k = largest(self._untried, count)
            if k < 0:
                break
            self._untried[k], variable = 0.0, self.splits.candidates[k]
            is_open: bool = self._probe(node, variable, 0, bound) and self._probe(node, variable, 1, bound)
            score = self._score(variable, self._gains[0], self._gains[1]) if is_open else INFINITY
            fruitless += 1
            if score > best:
                chosen, best, fruitless = variable, score, 0
                self.bounds[0], self.bounds[1], self.is_probed = self._proved[0], self._proved[1], True
        self._probing_work += self._effort.spent - before
        return chosen if chosen >= 0 else self.splits.candidates[max(largest(self._scores, count), 0)]

    @native
    def choose_widest(self) -> int:
        """Or -1."""
        self.splits.gather_widest()
        self.bounds[0] = self.bounds[1] = -INFINITY
        for k in range(self.splits.count):
            self._scores[k] = self.splits.weight[self.splits.candidates[k]]
        return self.splits.candidates[largest(self._scores, self.splits.count)] if self.splits.count else -1

    @native
    def observe(self, literal: int, weight: float, gain: float) -> None:
        self.pseudocosts.observe(literal, weight, min(gain, _MOST_RATE * weight) if gain == gain else INFINITY)

    @native
    def _score(self, variable: int, up: float, down: float) -> float:
        least = _LEAST_GAIN * (self.pseudocosts.mean_rate + 1e-3) * self.splits.weight[variable] + 1e-100
        return (up + least) * (down + least)

    @native
    def _probe(self, node: int, variable: int, side: int, bound: float) -> bool:
        """Whether the child stays open."""
        literal = 2 * variable + side
        self._proved[1] = -INFINITY
        self._gains[side] = self._brancher.try_child(node, literal, self.splits.value_of(literal), bound)
        self._proved[side] = self._brancher.child_bound
        self.observe(literal, self.splits.weight[variable], self._gains[side])
        return self._proved[side] < INFINITY

    @native
    def is_cut_off(self) -> bool:
        """Whether propagation has moved a bound past the point."""
        for k in range(self.splits.count):
            j = self.splits.candidates[k]
            value = self._relaxation.basis.activity[j]
            low, high = self._domain.bounds[2 * j], -self._domain.bounds[2 * j + 1]
            if low > self._relaxation.basis.lower[j] and value < low:
                return True
            if high < self._relaxation.basis.upper[j] and value > high:
                return True
        return False

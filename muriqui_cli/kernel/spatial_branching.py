"""Chooses the variable for a spatial branch by reliability branching.

It works like branching.py, but a pseudocost is the gain for each unit of a candidate's weight, and not of a distance.
"""

from typing import Final

from muriqui_cli.kernel.branching import Brancher
from muriqui_cli.kernel.domain import Domain
from muriqui_cli.kernel.memory import Memory
from muriqui_cli.kernel.native import INFINITY, Doubles, native
from muriqui_cli.kernel.pseudocosts import Pseudocosts
from muriqui_cli.kernel.relaxation import Relaxation
from muriqui_cli.kernel.spatial_candidates import SpatialCandidates
from muriqui_cli.kernel.vectors import index_of_largest
from muriqui_cli.kernel.work import WorkCounter

_RELIABLE: Final = 2  # observations in each direction, from which a pseudocost is trusted
_LOOKAHEAD: Final = 4  # strong branching stops after this many candidates in a row that are no better
_FIRST_CREDIT: Final = 5e7  # work that strong branching may always use
_STRONG_BRANCHING_SHARE: Final = 0.3  # the share of all work that it may use beyond that
_MOST_RATE: Final = 10.0  # a larger gain for each unit of weight is put down to chance
_LEAST_GAIN: Final = 0.05  # a share of the usual gain that is always added, so that weights decide where nothing gains


@native
class SpatialBrancher:
    """Selects an argument of a violated nonconvex term. Index 0 stands for the up child, and 1 for the down child."""

    _work: WorkCounter
    _domain: Domain
    _relaxation: Relaxation
    _brancher: Brancher
    candidates: SpatialCandidates
    pseudocosts: Pseudocosts
    _scores: Doubles
    _unreliable_scores: Doubles
    _gains: Doubles
    _proved: Doubles
    bounds: Doubles  # after a choice, a proved bound for each child
    were_children_solved: bool  # whether those bounds come from strong branching
    _strong_branching_work: float

    def __init__(
        self, memory: Memory, counter: WorkCounter, domain: Domain, relaxation: Relaxation, brancher: Brancher
    ) -> None:
        self._work, self._domain, self._relaxation, self._brancher = counter, domain, relaxation, brancher
        self.candidates = SpatialCandidates(memory, relaxation.basis.cuts.envelopes, domain.width)
        self.candidates.attach(domain.lp_bounds, domain.root, domain.is_integer)
        self.pseudocosts = Pseudocosts(memory, domain.width, 0.0)
        self._scores = memory.doubles(domain.width)
        self._unreliable_scores = memory.doubles(domain.width)
        self._gains = memory.doubles(2)
        self._proved = memory.doubles(2)
        self.bounds = memory.doubles(2)

    @native
    def collect_candidates(self) -> bool:
        """List the candidates at the relaxation's solution. Return False if there are none."""
        first = self._relaxation.basis.cuts.first_estimator
        open_gap = self._relaxation.cutoff - self._relaxation.basis.objective()
        self.candidates.collect_candidates(
            self._relaxation.basis.activity, self._relaxation.term_prices.prices + first, open_gap
        )
        return self.candidates.count > 0

    @native
    def choose(self, node: int, bound: float, may_strong_branch: bool) -> int:
        """Return the variable to branch on at this node, whose LP bound is `bound`.

        Set `were_children_solved` if strong branching solved its children.
        """
        count = self.candidates.count
        self.bounds[0] = self.bounds[1] = -INFINITY
        self.were_children_solved = False
        may_strong_branch &= (
            count > 1 and self._strong_branching_work < _STRONG_BRANCHING_SHARE * self._work.spent + _FIRST_CREDIT
        )
        chosen: int = -1
        best = 0.0
        for k in range(count):
            variable = self.candidates.columns[k]
            weight = self.candidates.weight[variable]
            up, down = self.pseudocosts.gain(2 * variable, weight), self.pseudocosts.gain(2 * variable + 1, weight)
            self._scores[k] = self._score(variable, up, down)
            self._unreliable_scores[k] = (
                self._scores[k]
                if may_strong_branch and self.pseudocosts.observation_count(variable) < _RELIABLE
                else 0.0
            )
            if self._unreliable_scores[k] == 0 and self._scores[k] > best:
                chosen, best = variable, self._scores[k]
        self._work.spent += 25 * count
        before = self._work.spent
        fruitless: int = 0
        while fruitless < _LOOKAHEAD and best < INFINITY and not self._work.is_exhausted():
            k = index_of_largest(self._unreliable_scores, count)
            if k < 0:
                break
            self._unreliable_scores[k], variable = 0.0, self.candidates.columns[k]
            is_open: bool = self._strong_branch(node, variable, 0, bound) and self._strong_branch(
                node, variable, 1, bound
            )
            score = self._score(variable, self._gains[0], self._gains[1]) if is_open else INFINITY
            fruitless += 1
            if score > best:
                chosen, best, fruitless = variable, score, 0
                self.bounds[0], self.bounds[1], self.were_children_solved = self._proved[0], self._proved[1], True
        self._strong_branching_work += self._work.spent - before
        return chosen if chosen >= 0 else self.candidates.columns[max(index_of_largest(self._scores, count), 0)]

    @native
    def choose_widest(self) -> int:
        """Return the argument with the largest relative width, or -1 if none can be branched on."""
        self.candidates.collect_widest()
        self.bounds[0] = self.bounds[1] = -INFINITY
        for k in range(self.candidates.count):
            self._scores[k] = self.candidates.weight[self.candidates.columns[k]]
        return (
            self.candidates.columns[index_of_largest(self._scores, self.candidates.count)]
            if self.candidates.count
            else -1
        )

    @native
    def observe(self, literal: int, weight: float, gain: float) -> None:
        """Record the objective gain of a spatial branch on a candidate with this weight.

        A very large gain is capped, and a NaN counts as infinite.
        """
        self.pseudocosts.observe(literal, weight, min(gain, _MOST_RATE * weight) if gain == gain else INFINITY)

    @native
    def _score(self, variable: int, up: float, down: float) -> float:
        """Return the product score of a candidate from the gains of its two children."""
        least = _LEAST_GAIN * (self.pseudocosts.mean_rate + 1e-3) * self.candidates.weight[variable] + 1e-100
        return (up + least) * (down + least)

    @native
    def _strong_branch(self, node: int, variable: int, side: int, bound: float) -> bool:
        """Solve one child of a candidate and record its gain. Return False if the child can be pruned."""
        literal = 2 * variable + side
        self._proved[1] = -INFINITY
        self._gains[side] = self._brancher.evaluate_child(node, literal, self.candidates.child_bound_of(literal), bound)
        self._proved[side] = self._brancher.child_bound
        self.observe(literal, self.candidates.weight[variable], self._gains[side])
        return self._proved[side] < INFINITY

    @native
    def is_cut_off(self) -> bool:
        """Return whether propagation has moved a candidate's bound past its LP value."""
        for k in range(self.candidates.count):
            j = self.candidates.columns[k]
            value = self._relaxation.basis.activity[j]
            low, high = self._domain.bounds[2 * j], -self._domain.bounds[2 * j + 1]
            if low > self._relaxation.basis.lower[j] and value < low:
                return True
            if high < self._relaxation.basis.upper[j] and value > high:
                return True
        return False

"""Chooses the integer variable to branch on, by reliability branching.

A candidate's score combines the product of its two estimated gains with its conflict activity. Candidates whose
pseudocosts rest on too few observations are evaluated by strong branching, within a share of the total work.
"""

from typing import Any, Final

from muriqui_cli.kernel.conflict_analysis import ConflictAnalysis
from muriqui_cli.kernel.memory import Memory
from muriqui_cli.kernel.native import INFINITY, Doubles, Ints, floor, native
from muriqui_cli.kernel.propagation import Propagator
from muriqui_cli.kernel.pseudocosts import Pseudocosts
from muriqui_cli.kernel.relaxation import CLOSED, SOLVED, Relaxation
from muriqui_cli.kernel.vectors import index_of_largest
from muriqui_cli.kernel.work import WorkCounter

_RELIABLE: Final = 2  # observations in each direction, from which a pseudocost is trusted
_LOOKAHEAD: Final = 8  # strong branching stops after this many candidates in a row that are no better
_STRONG_BRANCHING_PIVOTS: Final = 100
_FIRST_CREDIT: Final = 5e7  # work that strong branching may always use
_STRONG_BRANCHING_SHARE: Final = 0.5  # the share of all work that it may use beyond that
_LEAST_GAIN: Final = 1e-3  # added to a relative gain, so that a child without gain does not hide its sibling's
_LEAST_ACTIVITY: Final = 0.1  # the same for a relative conflict activity
_ACTIVITY_WEIGHT: Final = 0.1
_LEAST_DISTANCE: Final = 0.1


@native
class Brancher:
    """Selects a branching variable among the fractional ones.

    Index 0 stands for the up child, and 1 for the down child.
    """

    _work: WorkCounter
    _relaxation: Relaxation
    _propagator: Propagator
    _analysis: ConflictAnalysis
    pseudocosts: Pseudocosts
    _priority: Doubles
    _candidates: Ints
    _count: int
    _node: int
    score_weights: Doubles  # for each variable; all are one unless the search is varied by a seed
    _scores: Doubles
    _unreliable_scores: Doubles
    _gains: Doubles
    _proved: Doubles
    point: Doubles  # the node's LP solution, for the fractional variables
    guide: Doubles  # the point that dives round towards; NaN where there is none
    bounds: Doubles  # after `choose`, a proved bound for each child
    were_children_solved: bool  # whether those bounds come from strong branching
    child_bound: float  # the proved bound from the last `evaluate_child`
    _strong_branching_work: float

    def __init__(
        self,
        memory: Memory,
        counter: WorkCounter,
        relaxation: Relaxation,
        propagator: Propagator,
        analysis: ConflictAnalysis,
        priority: Any,
    ) -> None:
        self._work, self._relaxation, self._propagator, self._analysis = counter, relaxation, propagator, analysis
        width = relaxation.basis.width
        self.pseudocosts = Pseudocosts(memory, width, _LEAST_DISTANCE)
        self._priority = memory.doubles_of(priority)
        self._candidates = memory.ints(width)
        self.score_weights = memory.doubles_of([1.0] * width)
        self._scores = memory.doubles(width)
        self._unreliable_scores = memory.doubles(width)
        self._gains = memory.doubles(2)
        self._proved = memory.doubles(2)
        self.point = memory.doubles(width)
        self.guide = memory.doubles_of(priority * float("nan"))
        self.bounds = memory.doubles(2)

    @native
    def collect_candidates(self) -> bool:
        """List the fractional variables of the highest priority.

        Return False if propagation has since cut off the LP solution, which must then be computed again.
        """
        bounds, highest = self._propagator.domain.bounds, -INFINITY
        self._count = 0
        for k in range(self._relaxation.fractional.count):
            variable = self._relaxation.fractional.variables[k]
            value = self.point[variable] = self._relaxation.basis.activity[variable]
            if not bounds[2 * variable] < value < -bounds[2 * variable + 1]:
                return False
            if self._priority[variable] > highest:
                highest, self._count = self._priority[variable], 0
            if self._priority[variable] == highest:
                self._candidates[self._count] = variable
                self._count += 1
        self.bounds[0] = self.bounds[1] = -INFINITY
        self.were_children_solved = False
        self._work.spent += 25 * self._count
        return True

    @native
    def drop_decided_candidates(self) -> bool:
        """Drop the candidates whose LP value the current bounds exclude. Return whether any is left."""
        bounds, count = self._propagator.domain.bounds, self._count
        self._count = 0
        for k in range(count):
            variable = self._candidates[self._count] = self._candidates[k]
            self._count += bounds[2 * variable] < self.point[variable] < -bounds[2 * variable + 1]
        self._work.spent += 8 * count
        return self._count > 0

    @native
    def nearest_to_guide(self) -> int:
        """Return the candidate that has the shortest way to round in the guide's direction."""
        for k in range(self._count):
            variable = self._candidates[k]
            value = self.point[variable]
            self._scores[k] = 2 - (floor(value) + 1 - value if self.goes_up(variable) else value - floor(value))
        return self._candidates[max(index_of_largest(self._scores, self._count), 0)]

    @native
    def goes_up(self, variable: int) -> bool:
        """Return whether the up child comes first: it is towards the guide, or without one the nearer."""
        value, guide = self.point[variable], self.guide[variable]
        return guide > value if guide == guide else value - floor(value) > 0.5

    @native
    def choose(self, node: int, bound: float, may_strong_branch: bool) -> int:
        """Return the variable to branch on at this node, whose LP bound is `bound`."""
        self._node = node
        are_all_reliable: bool = True
        for k in range(self._count):
            variable = self._candidates[k]
            below = self.point[variable] - floor(self.point[variable])
            up, down = self.pseudocosts.gain(2 * variable, 1 - below), self.pseudocosts.gain(2 * variable + 1, below)
            self._scores[k] = self._score(variable, up, down)
            self._unreliable_scores[k] = (
                self._scores[k] if self.pseudocosts.observation_count(variable) < _RELIABLE else 0.0
            )
            are_all_reliable &= self._unreliable_scores[k] == 0
        if (
            are_all_reliable
            or not may_strong_branch
            or self._count == 1
            or self._strong_branching_work > _STRONG_BRANCHING_SHARE * self._work.spent + _FIRST_CREDIT
        ):
            return self._candidates[max(index_of_largest(self._scores, self._count), 0)]
        before = self._work.spent
        chosen = self._choose_by_strong_branching(bound)
        self._strong_branching_work += self._work.spent - before
        return chosen

    @native
    def _score(self, variable: int, up: float, down: float) -> float:
        """Return a candidate's score from the objective gains of its two children and from its conflict activity."""
        gain = _product_score(up, down, self.pseudocosts.mean_rate, _LEAST_GAIN)
        mean = self._analysis.total_activity / (2 * self._propagator.domain.integer_count)
        conflict_activity = _product_score(
            self._analysis.conflict_activity[2 * variable],
            self._analysis.conflict_activity[2 * variable + 1],
            mean,
            _LEAST_ACTIVITY,
        )
        return (gain + _ACTIVITY_WEIGHT * conflict_activity) * self.score_weights[variable]

    @native
    def _choose_by_strong_branching(self, bound: float) -> int:
        """Return the best candidate, after strong branching on the unreliable ones in the order of their scores.

        Set `were_children_solved` if its children were solved.
        """
        chosen: int = self._candidates[max(index_of_largest(self._scores, self._count), 0)]
        best = 0.0
        for k in range(self._count):
            if self._unreliable_scores[k] == 0 and self._scores[k] > best:
                chosen, best = self._candidates[k], self._scores[k]
        fruitless: int = 0
        while fruitless < _LOOKAHEAD and not self._work.is_exhausted():
            k = index_of_largest(self._unreliable_scores, self._count)
            if k < 0:
                break
            self._unreliable_scores[k] = 0.0
            variable = self._candidates[k]
            is_open: bool = self._strong_branch(variable, 0, bound) and self._strong_branch(variable, 1, bound)
            score = self._score(variable, self._gains[0], self._gains[1]) if is_open else INFINITY
            fruitless += 1
            if score > best:
                chosen, best, fruitless = variable, score, 0
                self.bounds[0], self.bounds[1], self.were_children_solved = self._proved[0], self._proved[1], True
            if not is_open:
                break
        return chosen

    @native
    def _strong_branch(self, variable: int, side: int, bound: float) -> bool:
        """Solve one child of a candidate and record its gain. Return False if the child can be pruned."""
        value = -self.point[variable] if side else self.point[variable]
        self._proved[1] = -INFINITY
        self._gains[side] = self.evaluate_child(self._node, 2 * variable + side, floor(value) + 1, bound)
        self._proved[side] = self.child_bound
        self.pseudocosts.observe(2 * variable + side, floor(value) + 1 - value, self._gains[side])
        return self.child_bound < INFINITY

    @native
    def evaluate_child(self, node: int, literal: int, value: float, bound: float) -> float:
        """Solve the node's child `literal >= value` with few pivots, and return its objective gain over `bound`.

        The domain is restored afterwards. `child_bound` gets the proved bound, which is infinite if the child is
        pruned.
        """
        depth, cutoff = self._propagator.domain.depth, self._relaxation.cutoff
        status: int = CLOSED
        if self._propagator.decide(literal, value):
            self._relaxation.saved_bases.restore(depth, node)
            self._relaxation.begin()
            status = self._relaxation.solve(_STRONG_BRANCHING_PIVOTS, True)
            if status == CLOSED:
                learn_from_proof(self._relaxation, self._propagator, self._analysis)
        else:
            self._analysis.learn(self._propagator.failure_reason)
        self._propagator.backtrack(depth)
        if status == CLOSED:
            self.child_bound = INFINITY
            return max(cutoff - bound, 0.0)
        self.child_bound = self._relaxation.proof.value if status == SOLVED else -INFINITY
        return max(min(self._relaxation.basis.objective(), cutoff) - bound, 0.0)


@native
def learn_from_proof(relaxation: Relaxation, propagator: Propagator, analysis: ConflictAnalysis) -> None:
    """Learn a conflict from the dual proof with which the relaxation has just pruned a node."""
    row = propagator.rows.push(relaxation.proof, propagator.domain, relaxation.cutoff)
    if row >= 0:
        analysis.learn_from_row(row)
        propagator.rows.pop()


@native
def _product_score(up: float, down: float, mean: float, least: float) -> float:
    """Return the product of two children's values relative to the mean, mapped into [0, 1)."""
    product = (up / (mean + 1e-12) + least) * (down / (mean + 1e-12) + least)
    return product / (1 + product)

"""Takes one node after another: propagates it, solves its relaxation, and closes or splits it."""

from typing import Any, Final

from muriqui_cli.kernel.analysis import Analysis
from muriqui_cli.kernel.basis import Basis
from muriqui_cli.kernel.branching import Brancher, learn_from_certificate
from muriqui_cli.kernel.codes import DIVING, EXHAUSTED, INTEGRAL, PAUSED, PROVING, RELAXED, UNSETTLED
from muriqui_cli.kernel.diving import Dive
from muriqui_cli.kernel.domain import Domain
from muriqui_cli.kernel.effort import Effort
from muriqui_cli.kernel.memory import Memory
from muriqui_cli.kernel.native import INFINITY, Doubles, fabs, floor, memcpy, native, whole
from muriqui_cli.kernel.nodes import Nodes
from muriqui_cli.kernel.optimizer import Optimizer
from muriqui_cli.kernel.path import Path
from muriqui_cli.kernel.propagation import Propagator
from muriqui_cli.kernel.relaxation import CLOSED, SOLVED, UNFINISHED, Relaxation
from muriqui_cli.kernel.splitting import Splitter

_GOING: Final = -1
_BLIND_SPLITS: Final = 50  # of nodes whose relaxation has failed, and this share of all
_BLIND_SHARE: Final = 0.1


@native
class NodeLoop:
    _effort: Effort
    domain: Domain
    basis: Basis
    relaxation: Relaxation
    propagator: Propagator
    _analysis: Analysis
    brancher: Brancher
    splitter: Splitter
    optimizer: Optimizer
    nodes: Nodes
    _path: Path
    _style: int
    node: int  # in hand, or -1
    node_count: int
    _node_limit: int
    _dive: Dive
    batch: float
    _solved_leaves: int
    _blind_splits: int
    _roundings: int  # that a dive takes before its next relaxation
    _is_cutoff_new: bool
    latest: Doubles  # the solution of the last node that was split
    has_latest: bool
    is_optimistic: bool
    relative_gap: float
    absolute_gap: float
    best: Doubles
    best_value: float

    def __init__(
        self, memory: Memory, effort: Effort, relaxation: Relaxation, propagator: Propagator, priority: Any, room: int
    ) -> None:
        """With room for this many open nodes."""
        self._effort, self.relaxation, self.propagator = effort, relaxation, propagator
        self.domain, self.basis = propagator.domain, relaxation.basis
        self._analysis = Analysis(memory, effort, propagator)
        self.brancher = Brancher(memory, effort, relaxation, propagator, self._analysis, priority)
        self.splitter = Splitter(memory, effort, self.domain, relaxation, self.brancher)
        self.optimizer = Optimizer(memory, effort, relaxation, propagator)
        self.nodes = Nodes(memory, room + 4 * self.domain.deepest)
        self._dive = Dive(effort, self.nodes, self.domain.integer_count, self.basis.tangents.envelopes.count > 0)
        self._path = Path(memory, self.nodes, propagator, self._analysis)
        self.best, self.best_value = memory.doubles(self.basis.width), INFINITY
        self.latest = memory.doubles(self.basis.width)
        self.node = -1

    @native
    def start(self, style: int, cutoff: float) -> None:
        self._path.leave()
        if cutoff > self.relaxation.cutoff:
            self.relaxation.cutoff, self._path.is_empty = INFINITY, False
            self.propagator.forget()
        self.lower_cutoff(cutoff)
        self.nodes.clear()
        self._style, self.node, self._roundings, self._solved_leaves = style, -1, 0, 0

    @native
    def run(self, work: float, nodes: int, only_relaxes: bool) -> int:
        self._effort.limit, self._node_limit = self._effort.spent + work, self.node_count + nodes
        status: int = _GOING
        while status == _GOING:
            status = self._take_next() if self.node < 0 else self._relax() if only_relaxes else self._solve_node()
        return status

    @native
    def optimize_root(self, work: float) -> bool:
        """Tightens level 0, which the open nodes inherit. Returns whether it has more to do."""
        self._effort.limit = INFINITY
        if self.node >= 0:
            self.nodes.push(self.node)
            self.node = -1
        self._path.leave()
        self.propagator.enqueue(self.propagator.rows.permanent - 1)
        is_open: bool = not self._path.is_empty and self.propagator.run()
        self._effort.limit = self._effort.spent + work
        if is_open:
            self.relaxation.begin()
            is_open = self.relaxation.solve(200 * self.basis.width + 10000, False) != CLOSED and self.optimizer.run()
        self._path.is_empty = not is_open
        return is_open and self.optimizer.has_literals()

    @native
    def lower_cutoff(self, cutoff: float) -> None:
        if cutoff < self.relaxation.cutoff:
            self.relaxation.cutoff, self._is_cutoff_new = cutoff, True
            self.propagator.rows.side[self.propagator.rows.permanent - 1] = cutoff

    @native
    def _take_next(self) -> int:
        self._drop_dominated()
        if not (self.nodes.stack_size or self.nodes.heap_size):
            return EXHAUSTED
        if self.node_count >= self._node_limit or self._effort.is_used_up():
            return PAUSED
        if not self._dive.goes_on(self._style == PROVING, self.relaxation.cutoff):
            self._dive.begin_at_best()
        if self._is_cutoff_new:
            self._is_cutoff_new = False
            self._path.leave()
            self.propagator.enqueue(self.propagator.rows.permanent - 1)
        node = self.nodes.pop()
        self._dive.length += 1
        self.node_count += 1
        self._effort.spent += 100
        if self._path.go_to(node):
            self.node = node
            if self.nodes.parent[node] >= 0:
                self.relaxation.snapshots.restore(self.domain.depth - 1, self.nodes.parent[node])
            self.relaxation.begin()
        else:
            self._observe(node, self.relaxation.cutoff)
            self.nodes.close(node)
            self._roundings = 0
        return _GOING

    @native
    def _drop_dominated(self) -> None:
        cutoff = -INFINITY if self._path.is_empty else self.relaxation.cutoff
        while self.nodes.stack_size and self.nodes.bound[self.nodes.stack[self.nodes.stack_size - 1]] >= cutoff:
            self.nodes.close(self.nodes.pop())
        while self.nodes.heap_size and self.nodes.least_shelved() >= cutoff:
            self.nodes.close(self.nodes.pop_best())

    @native
    def _observe(self, node: int, objective: float) -> None:
        distance, self.nodes.distance[node] = self.nodes.distance[node], 0.0
        if distance != 0 and self.nodes.bound[self.nodes.parent[node]] < INFINITY:
            gain = objective - self.nodes.bound[self.nodes.parent[node]]
            if distance > 0:
                self.brancher.pseudocosts.observe(self.nodes.literal[node], distance, gain)
            else:
                self.splitter.observe(self.nodes.literal[node], -distance, gain)

    @native
    def _solve_node(self) -> int:
        if self._roundings > 0 and self.brancher.has_candidate_left():
            self._roundings -= 1
            return self._branch(self.brancher.nearest_to_guide())
        status = self._relax()
        if status == UNSETTLED and self._blind_splits < _BLIND_SPLITS + _BLIND_SHARE * self.node_count:
            return self._split_blindly()
        if status != RELAXED:
            return status
        node, bound = self.node, self.relaxation.certificate.value
        if not self.relaxation.fractional_count:
            return self._split(bound) if self.splitter.gather() else self._settle_whole()
        if not self._fix_by_reduced_cost():
            self._path.fail()
            return self._close()
        if not self.brancher.gather():
            self.relaxation.begin()
            return _GOING
        self.relaxation.snapshots.save(self.domain.depth, node)
        memcpy(self.latest, self.basis.activity, 8 * self.basis.width)
        self.has_latest = True
        if self._style == DIVING:
            self._roundings = whole(self.batch * self.relaxation.fractional_count / (1 + self._solved_leaves))
            return self._branch(self.brancher.nearest_to_guide())
        return self._branch(self.brancher.choose(node, bound, self._style == PROVING))

    @native
    def _relax(self) -> int:
        node = self.node
        status = self.relaxation.solve(200 * self.basis.width + 10000, False)
        if status == UNFINISHED and self._effort.is_used_up():
            return PAUSED
        if status == CLOSED:
            self._observe(node, self.relaxation.cutoff)
            learn_from_certificate(self.relaxation, self.propagator, self._analysis)
            return self._close()
        if status != SOLVED:
            return UNSETTLED
        bound = self.relaxation.certificate.value
        self._observe(node, bound)
        self.nodes.bound[node] = max(self.nodes.bound[node], bound)
        return RELAXED

    @native
    def _close(self) -> int:
        self._solved_leaves += 1
        self.nodes.close(self.node)
        self.node = -1
        return _GOING

    @native
    def _settle_whole(self) -> int:
        objective = self.basis.objective()
        cutoff = objective - max(self.relative_gap * fabs(objective + self.relaxation.offset), self.absolute_gap)
        if not (self.is_optimistic and self.relaxation.is_converged) or self.relaxation.certificate.value < cutoff:
            return INTEGRAL
        self.best_value = objective
        memcpy(self.best, self.basis.activity, 8 * self.basis.width)
        memcpy(self.brancher.guide, self.best, 8 * self.basis.width)
        self.lower_cutoff(cutoff)
        return self._close()

    @native
    def _split(self, bound: float) -> int:
        """At a whole point that violates a nonconvex term. The most promising one is kept, as a start for Ipopt."""
        node, estimate = self.node, self.basis.objective() + self.splitter.splits.total
        if estimate < self.best_value:
            self.best_value = estimate
            memcpy(self.best, self.basis.activity, 8 * self.basis.width)
        if not self._fix_by_reduced_cost():
            self._path.fail()
            return self._close()
        if not self.splitter.gather() or self.splitter.is_cut_off():
            self.relaxation.begin()
            return _GOING
        if self._is_full():
            return UNSETTLED
        self.relaxation.snapshots.save(self.domain.depth, node)
        memcpy(self.latest, self.basis.activity, 8 * self.basis.width)
        self.has_latest = True
        variable = self.splitter.choose(node, bound, self._style == PROVING)
        return self._split_at(variable, 0.0 if self.splitter.is_probed else self.splitter.splits.weight[variable])

    @native
    def _split_blindly(self) -> int:
        """A smaller box has flatter planes, on which the simplex seldom fails again."""
        variable = self.splitter.choose_widest()
        if variable < 0 or self._is_full():
            return UNSETTLED
        self._blind_splits += 1
        self.relaxation.inversion.forget()
        return self._split_at(variable, 0.0)

    @native
    def _split_at(self, variable: int, weight: float) -> int:
        goes_up: bool = self.splitter.splits.goes_up(variable)
        for k in range(2):
            literal: int = 2 * variable + (goes_up != k)
            self._add_child(literal, self.splitter.splits.value_of(literal), self.splitter.bounds, -weight)
        return self._leave_branched()

    @native
    def _fix_by_reduced_cost(self) -> bool:
        if self.relaxation.cutoff - self.relaxation.certificate.value == INFINITY:
            return True
        length = self.domain.length
        row = self.propagator.rows.push(self.relaxation.certificate, self.domain, self.relaxation.cutoff)
        self._effort.spent += 4 * self.domain.local_count
        if row < 0:
            return True
        if not self.propagator.through(row):
            return False
        if self.domain.length == length or self.domain.depth == 0:  # it is the reason of nothing on the trail
            self.propagator.rows.pop()
        return self.propagator.run()

    @native
    def _is_full(self) -> bool:
        return self.domain.depth >= self.domain.deepest - 1 or self.nodes.count + 2 > self.nodes.capacity

    @native
    def _branch(self, variable: int) -> int:
        if self._is_full():
            return UNSETTLED
        goes_up: bool = self.brancher.goes_up(variable)
        for k in range(2):
            side: int = goes_up != k
            value = -self.brancher.point[variable] if side else self.brancher.point[variable]
            distance = 0.0 if self.brancher.is_probed or self._style == DIVING else floor(value) + 1 - value
            self._add_child(2 * variable + side, floor(value) + 1, self.brancher.bounds, distance)
        return self._leave_branched()

    @native
    def _add_child(self, literal: int, value: float, bounds: Doubles, distance: float) -> None:
        """`bounds` has what is proved of it and of its sibling."""
        node, cutoff = self.node, self.relaxation.cutoff
        bound = max(self.nodes.bound[node], bounds[literal & 1])
        if bound < cutoff:
            share = self.nodes.share[node] / (2 if max(bounds[0], bounds[1]) < cutoff else 1)
            child = self.nodes.make(node, literal, value, bound, share)
            self.nodes.distance[child] = distance
            self.nodes.push(child)

    @native
    def _leave_branched(self) -> int:
        self.nodes.release(self.node)
        self.node = -1
        return _GOING

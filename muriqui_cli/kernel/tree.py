"""Branch-and-bound that runs without the GIL for a given amount of work. It is the kernel's face to Python."""

from __future__ import annotations

from typing import Any, Final

from muriqui_cli.kernel.analysis import Analysis
from muriqui_cli.kernel.basis import Basis
from muriqui_cli.kernel.branching import Brancher, learn_from_certificate
from muriqui_cli.kernel.certificate import Certificate
from muriqui_cli.kernel.codes import DIVING, EXHAUSTED, INTEGRAL, PAUSED, PROVING, RELAXED, UNSETTLED
from muriqui_cli.kernel.domain import Domain
from muriqui_cli.kernel.effort import Effort
from muriqui_cli.kernel.inequalities import Inequalities
from muriqui_cli.kernel.memory import Memory, array_of_doubles, copy_doubles
from muriqui_cli.kernel.native import INFINITY, Doubles, fabs, floor, memcpy, native, nogil, whole
from muriqui_cli.kernel.nodes import Nodes
from muriqui_cli.kernel.path import Path
from muriqui_cli.kernel.propagation import Propagator
from muriqui_cli.kernel.relaxation import CLOSED, SOLVED, UNFINISHED, Relaxation
from muriqui_cli.kernel.rows import Rows
from muriqui_cli.kernel.simplex import Simplex
from muriqui_cli.kernel.snapshots import Snapshots
from muriqui_cli.kernel.tableau import active_rows, tableau_rows
from muriqui_cli.kernel.tangents import Tangents

_GOING: Final = -1
_SHORTEST_DIVE: Final = 300.0  # nodes
_SHORTEST_DIVE_WORK: Final = 1e7
_DIVE_DEPTH: Final = 0.5  # a dive goes on while its bound is within this share of the gap
_BLIND_DIVE: Final = 100.0
_PRECISION: Final = 0.01  # of a fractional point's bound, as a share of the objective


@native
class Tree:
    _memory: Memory
    _effort: Effort
    _domain: Domain
    _basis: Basis
    _relaxation: Relaxation
    _propagator: Propagator
    _analysis: Analysis
    _brancher: Brancher
    _nodes: Nodes
    _path: Path
    _style: int
    _node: int  # in hand, or -1
    _node_count: int
    _node_limit: int
    _dive_length: int
    _dive_start: float
    _batch: float
    _solved_leaves: int
    _roundings: int  # that a dive takes before its next relaxation
    _is_cutoff_new: bool
    _latest: Doubles
    _has_latest: bool
    _relative_gap: float
    _absolute_gap: float
    _is_optimistic: bool
    _best: Doubles
    _best_value: float

    def __init__(self, model: Any, node_capacity: int) -> None:
        memory = self._memory = Memory()
        effort = self._effort = Effort()
        width = len(model.lower)
        self._domain = Domain(memory, model.lower, model.upper, model.integer)
        rows, tangents = (
            Rows(model.rows, model.row_units, width),
            Tangents(memory, effort, model.terms, model.allocations),
        )
        self._basis = Basis(memory, effort, tangents, rows, model)
        simplex = Simplex(memory, effort, self._basis, model.precision.feasibility)
        certificate = Certificate(memory, effort, width, model.precision)
        self._relaxation = Relaxation(memory, effort, self._domain, simplex, certificate, model.unit)
        self._relaxation.integrality = model.precision.integrality
        self._propagator = Propagator(
            memory, effort, self._domain, Inequalities(memory, model.inequalities[0], model.inequalities[1], width)
        )
        self._analysis = Analysis(memory, effort, self._propagator)
        self._brancher = Brancher(memory, effort, self._relaxation, self._propagator, self._analysis, model.priority)
        self._nodes = Nodes(memory, node_capacity + 4 * self._domain.deepest)
        self._path = Path(memory, self._nodes, self._propagator, self._analysis)
        self._best, self._best_value = memory.doubles(width), INFINITY
        self._latest = memory.doubles(width)
        self._node, self._relaxation.offset, self._relaxation.precision = -1, model.offset, _PRECISION

    def be_optimistic(self, relative_gap: float, absolute_gap: float) -> None:
        """A whole solution then lowers the cutoff at once, to this far below it."""
        self._is_optimistic, self._relative_gap, self._absolute_gap = True, relative_gap, absolute_gap

    def start(self, style: int, cutoff: float) -> None:
        """Drops all nodes. What was learnt stays, unless it was under a lower cutoff."""
        self._path.leave()
        if cutoff > self._relaxation.cutoff:
            self._relaxation.cutoff, self._path.is_empty = INFINITY, False
            self._propagator.forget()
        self._lower_cutoff(cutoff)
        self._nodes.clear()
        self._style, self._node, self._roundings, self._solved_leaves = style, -1, 0, 0

    def add_node(self, literals: Any, values: Any, bound: float, share: float) -> None:
        node = self._nodes.make(-1, 0, 0.0, bound, share)
        for literal, value in zip(literals.tolist(), values.tolist()):
            parent = node
            node = self._nodes.make(parent, literal, value, bound, share)
            self._nodes.release(parent)
        self._nodes.shelve(node)

    def set_guide(self, point: Any, batch: float) -> None:
        """A dive rounds this share of the fractional variables at once, and fewer after each failure."""
        copy_doubles(self._brancher.guide, point)
        self._batch = batch

    def lower_cutoff(self, cutoff: float) -> None:
        self._lower_cutoff(cutoff)

    @property
    def cutoff(self) -> float:
        return self._relaxation.cutoff

    @property
    def bound(self) -> float:
        """Of all the nodes that it was given, and has not handed out."""
        in_hand = self._nodes.bound[self._node] if self._node >= 0 else INFINITY
        return min(self._nodes.least_bound(), in_hand, self._relaxation.cutoff)

    @property
    def work(self) -> float:
        return self._effort.spent

    @property
    def node_count(self) -> int:
        return self._node_count

    @property
    def closed_count(self) -> int:
        return self._nodes.closed_count

    @property
    def closed_share(self) -> float:
        return self._nodes.closed_share

    @property
    def pivots(self) -> int:
        return self._effort.pivots

    def point(self) -> Any:
        return array_of_doubles(self._basis.activity, self._basis.width)

    def take_best(self) -> Any:
        """The best whole solution since the last call, or None."""
        value, self._best_value = self._best_value, INFINITY
        return array_of_doubles(self._best, self._basis.width) if value < INFINITY else None

    def latest_point(self) -> Any:
        """Of the last node that was branched on, or None."""
        return array_of_doubles(self._latest, self._basis.width) if self._has_latest else None

    def members(self) -> Any:
        return self._basis.members()

    def tangents(self) -> Any:
        return self._basis.active_tangents()

    def tableau(self, variables: Any) -> Any:
        return tableau_rows(self._basis, variables)

    def active_rows(self) -> Any:
        return active_rows(self._basis)

    def replace_rows(self, rows: Any, units: Any, places: Any) -> None:
        self._basis.replace_rows(Rows(rows, units, self._basis.width), places)
        self._relaxation.snapshots = Snapshots(self._effort, self._basis)

    def adopt_basis(self, other: Tree) -> None:
        self._basis.adopt(other._basis)

    def adopt_pseudocosts(self, other: Tree) -> None:
        self._brancher.pseudocosts.adopt(other._brancher.pseudocosts.table())

    @property
    def has_node_in_hand(self) -> bool:
        return self._node >= 0

    def solve_again(self) -> None:
        self._relaxation.begin()

    def take_node(self) -> Any:
        """Hands out the node in hand."""
        node, self._node = self._node, -1
        taken = self._nodes.describe(node)
        self._nodes.release(node)
        return taken

    def best_node(self) -> Any:
        """The open node with the least bound outside the present dive, or None."""
        return self._nodes.describe(self._nodes.best()) if self._nodes.heap_size else None

    def raise_best_node(self, bound: float) -> None:
        node = self._nodes.pop_best()
        self._nodes.bound[node] = max(self._nodes.bound[node], bound)
        self._nodes.shelve(node)

    def spare_nodes(self, most: int) -> Any:
        """Hands out up to half of the open nodes, spread over the best ones."""
        return self._nodes.give_away(most)

    def take_conflicts(self) -> Any:
        """The short ones since the last call."""
        return self._propagator.conflicts.take_news()

    def add_conflicts(self, lengths: Any, literals: Any, values: Any) -> None:
        self._propagator.conflicts.add_news(lengths, literals, values)

    def relax(self, work: float, precision: float) -> int:
        """Solves the relaxation of the next node, and leaves it in hand."""
        self._effort.limit, self._node_limit = self._effort.spent + work, self._node_count + 1
        status: int = _GOING
        usual, self._relaxation.precision = self._relaxation.precision, precision
        with nogil:
            while status == _GOING:
                status = self._relax() if self._node >= 0 else self._take_next()
        self._relaxation.precision = usual
        return status

    def run(self, work: float, nodes: int) -> int:
        self._effort.limit, self._node_limit = self._effort.spent + work, self._node_count + nodes
        status: int = _GOING
        with nogil:
            while status == _GOING:
                status = self._solve_node() if self._node >= 0 else self._take_next()
        return status

    @native
    def _lower_cutoff(self, cutoff: float) -> None:
        if cutoff < self._relaxation.cutoff:
            self._relaxation.cutoff, self._is_cutoff_new = cutoff, True
            self._propagator.rows.side[self._propagator.rows.permanent - 1] = cutoff

    @native
    def _take_next(self) -> int:
        self._drop_dominated()
        if not (self._nodes.stack_size or self._nodes.heap_size):
            return EXHAUSTED
        if self._node_count >= self._node_limit or self._effort.is_used_up():
            return PAUSED
        if not self._dives_on():
            self._nodes.end_dive()
            self._nodes.push(self._nodes.pop_best())
            self._dive_length, self._dive_start = 0, self._effort.spent
        if self._is_cutoff_new:
            self._is_cutoff_new = False
            self._path.leave()
            self._propagator.enqueue(self._propagator.rows.permanent - 1)
        node = self._nodes.pop()
        self._dive_length += 1
        self._node_count += 1
        self._effort.spent += 100
        if self._path.go_to(node):
            self._node = node
            if self._nodes.parent[node] >= 0:
                self._relaxation.snapshots.restore(self._domain.depth - 1, self._nodes.parent[node])
            self._relaxation.begin()
        else:
            self._observe(node, self._relaxation.cutoff)
            self._nodes.close(node)
            self._roundings = 0
        return _GOING

    @native
    def _drop_dominated(self) -> None:
        cutoff = -INFINITY if self._path.is_empty else self._relaxation.cutoff
        while self._nodes.stack_size and self._nodes.bound[self._nodes.stack[self._nodes.stack_size - 1]] >= cutoff:
            self._nodes.close(self._nodes.pop())
        while self._nodes.heap_size and self._nodes.least_shelved() >= cutoff:
            self._nodes.close(self._nodes.pop_best())

    @native
    def _dives_on(self) -> bool:
        if not self._nodes.stack_size:
            return False
        if self._style != PROVING or self._nodes.count > self._nodes.capacity // 2:
            return True
        if self._dive_length < _SHORTEST_DIVE and self._effort.spent < self._dive_start + _SHORTEST_DIVE_WORK:
            return True
        if self._relaxation.cutoff == INFINITY:
            return self._dive_length < _BLIND_DIVE + self._domain.integer_count
        least = min(self._nodes.least_shelved(), self._nodes.bound[self._nodes.stack[0]])
        bound = self._nodes.bound[self._nodes.stack[self._nodes.stack_size - 1]]
        return bound <= least + _DIVE_DEPTH * (self._relaxation.cutoff - least)

    @native
    def _observe(self, node: int, objective: float) -> None:
        if self._nodes.distance[node] > 0:
            before = self._nodes.bound[self._nodes.parent[node]]
            if before < INFINITY:
                self._brancher.pseudocosts.observe(
                    self._nodes.literal[node], self._nodes.distance[node], objective - before
                )
            self._nodes.distance[node] = 0.0

    @native
    def _solve_node(self) -> int:
        if self._roundings > 0 and self._brancher.has_candidate_left():
            self._roundings -= 1
            return self._branch(self._brancher.nearest_to_guide())
        status = self._relax()
        if status != RELAXED:
            return status
        node, bound = self._node, self._relaxation.certificate.value
        if not self._relaxation.fractional_count:
            return self._settle_whole()
        if not self._fix_by_reduced_cost():
            self._path.fail()
            return self._close()
        if not self._brancher.gather():
            self._relaxation.begin()
            return _GOING
        self._relaxation.snapshots.save(self._domain.depth, node)
        memcpy(self._latest, self._basis.activity, 8 * self._basis.width)
        self._has_latest = True
        if self._style == DIVING:
            self._roundings = whole(self._batch * self._relaxation.fractional_count / (1 + self._solved_leaves))
            return self._branch(self._brancher.nearest_to_guide())
        return self._branch(self._brancher.choose(node, bound, self._style == PROVING))

    @native
    def _relax(self) -> int:
        node = self._node
        status = self._relaxation.solve(200 * self._basis.width + 10000, False)
        if status == UNFINISHED and self._effort.is_used_up():
            return PAUSED
        if status == CLOSED:
            self._observe(node, self._relaxation.cutoff)
            learn_from_certificate(self._relaxation, self._propagator, self._analysis)
            return self._close()
        if status != SOLVED:
            return UNSETTLED
        bound = self._relaxation.certificate.value
        self._observe(node, bound)
        self._nodes.bound[node] = max(self._nodes.bound[node], bound)
        return RELAXED

    @native
    def _close(self) -> int:
        self._solved_leaves += 1
        self._nodes.close(self._node)
        self._node = -1
        return _GOING

    @native
    def _settle_whole(self) -> int:
        objective = self._basis.objective()
        cutoff = objective - max(self._relative_gap * fabs(objective + self._relaxation.offset), self._absolute_gap)
        if not (self._is_optimistic and self._relaxation.is_converged) or self._relaxation.certificate.value < cutoff:
            return INTEGRAL
        self._best_value = objective
        memcpy(self._best, self._basis.activity, 8 * self._basis.width)
        memcpy(self._brancher.guide, self._best, 8 * self._basis.width)
        self._lower_cutoff(cutoff)
        return self._close()

    @native
    def _fix_by_reduced_cost(self) -> bool:
        if self._relaxation.cutoff == INFINITY:
            return True
        length = self._domain.length
        row = self._propagator.rows.push(self._relaxation.certificate, self._domain, self._relaxation.cutoff)
        self._effort.spent += 4 * self._domain.integer_count
        if row < 0:
            return True
        if not self._propagator.through(row):
            return False
        if self._domain.length == length or self._domain.depth == 0:  # it is the reason of nothing on the trail
            self._propagator.rows.pop()
        return self._propagator.run()

    @native
    def _branch(self, variable: int) -> int:
        if self._domain.depth >= self._domain.deepest - 1 or self._nodes.count + 2 > self._nodes.capacity:
            return UNSETTLED
        node, cutoff = self._node, self._relaxation.cutoff
        goes_up: bool = self._brancher.goes_up(variable)
        share = self._nodes.share[node]
        if max(self._brancher.bounds[0], self._brancher.bounds[1]) < cutoff:
            share /= 2
        for k in range(2):
            side: int = goes_up != k
            value = -self._brancher.point[variable] if side else self._brancher.point[variable]
            bound = max(self._nodes.bound[node], self._brancher.bounds[side])
            if bound < cutoff:
                child = self._nodes.make(node, 2 * variable + side, floor(value) + 1, bound, share)
                self._nodes.distance[child] = (
                    0.0 if self._brancher.is_probed or self._style == DIVING else floor(value) + 1 - value
                )
                self._nodes.push(child)
        self._nodes.release(node)
        self._node = -1
        return _GOING

"""The kernel's face to Python: branch-and-bound that runs without the GIL for a given amount of work."""

from __future__ import annotations

from typing import Any, Final

from muriqui_cli.kernel.basis import Basis
from muriqui_cli.kernel.certificate import Certificate
from muriqui_cli.kernel.domain import Domain
from muriqui_cli.kernel.effort import Effort
from muriqui_cli.kernel.envelopes import Envelopes
from muriqui_cli.kernel.inequalities import Inequalities
from muriqui_cli.kernel.memory import Memory, array_of_doubles, copy_doubles
from muriqui_cli.kernel.native import INFINITY, native, nogil
from muriqui_cli.kernel.node_loop import NodeLoop
from muriqui_cli.kernel.nodes import Nodes
from muriqui_cli.kernel.propagation import Propagator
from muriqui_cli.kernel.relaxation import Relaxation
from muriqui_cli.kernel.rows import Rows
from muriqui_cli.kernel.simplex import Simplex
from muriqui_cli.kernel.snapshots import Snapshots
from muriqui_cli.kernel.tableau import active_rows, tableau_rows
from muriqui_cli.kernel.tangents import Tangents

_PRECISION: Final = 0.01  # of a fractional point's bound, as a share of the objective


@native
class Tree:
    _memory: Memory
    _effort: Effort
    _basis: Basis
    _relaxation: Relaxation
    _nodes: Nodes
    _loop: NodeLoop

    def __init__(self, model: Any, node_capacity: int) -> None:
        memory = self._memory = Memory()
        effort = self._effort = Effort()
        width = len(model.lower)
        domain = Domain(memory, model.lower, model.upper, model.integer, model.local)
        envelopes = Envelopes(memory, effort, model.nonconvex, model.scales)
        envelopes.watch(domain.outer)
        tangents = Tangents(memory, effort, model.terms, model.allocations, envelopes)
        self._basis = Basis(memory, effort, tangents, Rows(model.rows, model.row_units, width), model)
        simplex = Simplex(memory, effort, self._basis, model.precision.feasibility)
        certificate = Certificate(memory, effort, width, model.precision)
        self._relaxation = Relaxation(memory, effort, domain, simplex, certificate, model.unit)
        self._relaxation.integrality = model.precision.integrality
        self._relaxation.offset, self._relaxation.precision = model.offset, _PRECISION
        inequalities = Inequalities(memory, model.inequalities[0], model.inequalities[1], width)
        propagator = Propagator(memory, effort, domain, inequalities, envelopes)
        self._loop = NodeLoop(memory, effort, self._relaxation, propagator, model.priority, node_capacity)
        self._nodes = self._loop.nodes

    def be_optimistic(self, relative_gap: float, absolute_gap: float) -> None:
        """A whole solution then lowers the cutoff at once, to this far below it."""
        self._loop.is_optimistic, self._loop.relative_gap, self._loop.absolute_gap = True, relative_gap, absolute_gap

    def start(self, style: int, cutoff: float) -> None:
        """Drops all nodes. What was learnt stays, unless it was under a lower cutoff."""
        self._loop.start(style, cutoff)

    def add_node(self, literals: Any, values: Any, bound: float, share: float) -> None:
        node = self._nodes.make(-1, 0, 0.0, bound, share)
        for literal, value in zip(literals.tolist(), values.tolist()):
            parent = node
            node = self._nodes.make(parent, literal, value, bound, share)
            self._nodes.release(parent)
        self._nodes.shelve(node)

    def set_guide(self, point: Any, batch: float) -> None:
        """A dive rounds this share of the fractional variables at once, and fewer after each failure."""
        copy_doubles(self._loop.brancher.guide, point)
        self._loop.batch = batch

    def lower_cutoff(self, cutoff: float) -> None:
        self._loop.lower_cutoff(cutoff)

    @property
    def cutoff(self) -> float:
        return self._relaxation.cutoff

    @property
    def bound(self) -> float:
        """Of all the nodes that it was given, and has not handed out."""
        in_hand = self._nodes.bound[self._loop.node] if self._loop.node >= 0 else INFINITY
        return min(self._nodes.least_bound(), in_hand, self._relaxation.cutoff)

    @property
    def work(self) -> float:
        return self._effort.spent

    @property
    def node_count(self) -> int:
        return self._loop.node_count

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
        value, self._loop.best_value = self._loop.best_value, INFINITY
        return array_of_doubles(self._loop.best, self._basis.width) if value < INFINITY else None

    def latest_point(self) -> Any:
        """Of the last node that was branched on, or None."""
        return array_of_doubles(self._loop.latest, self._basis.width) if self._loop.has_latest else None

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
        self._relaxation.snapshots = Snapshots(self._effort, self._relaxation.inversion)

    def adopt_basis(self, other: Tree) -> None:
        self._relaxation.inversion.adopt(other._basis)

    def adopt_pseudocosts(self, other: Tree) -> None:
        self._loop.brancher.pseudocosts.adopt(other._loop.brancher.pseudocosts.table())
        self._loop.splitter.pseudocosts.adopt(other._loop.splitter.pseudocosts.table())

    @property
    def has_node_in_hand(self) -> bool:
        return self._loop.node >= 0

    def solve_again(self) -> None:
        self._relaxation.begin()

    def take_node(self) -> Any:
        """Hands out the node in hand."""
        node, self._loop.node = self._loop.node, -1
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

    def relax(self, work: float, precision: float) -> int:
        """Solves the relaxation of the next node, and leaves it in hand."""
        self._relaxation.precision = precision
        with nogil:
            status = self._loop.run(work, 1, True)
        self._relaxation.precision = _PRECISION
        return status

    def optimize_root(self, work: float, is_new_round: bool) -> bool:
        """Bounds by optimization. Returns whether the round has more to do."""
        with nogil:
            if is_new_round:
                self._loop.optimizer.list_arguments()
            has_more = self._loop.optimize_root(work)
        return has_more

    def root_bounds(self) -> Any:
        """Of the literals."""
        return array_of_doubles(self._loop.domain.root, 2 * self._basis.width)

    def run(self, work: float, nodes: int) -> int:
        with nogil:
            status = self._loop.run(work, nodes, False)
        return status

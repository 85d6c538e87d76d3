"""The proof on the kernel. What that cannot settle goes to a tree with the other relaxations."""

from __future__ import annotations

import math
from collections.abc import Callable

from muriqui_cli.kernel.codes import EXHAUSTED, PAUSED, PROVING, RELAXED
from muriqui_cli.numerics.sparse import Box, Vector
from muriqui_cli.runtime.events import Note
from muriqui_cli.search.compiled.fallback import FallbackNodes
from muriqui_cli.search.compiled.form import KernelForm
from muriqui_cli.search.compiled.kernel import Kernel, KernelMaker, Subtree
from muriqui_cli.search.compiled.strengthening import worthwhile_cuts
from muriqui_cli.search.compiled.workers import Workers
from muriqui_cli.search.relaxations.interface import NodeSolution
from muriqui_cli.search.shared import Environment, Incumbent, NodeCount
from muriqui_cli.search.tree.interface import SolvedNode
from muriqui_cli.search.tree.nodes import Node
from muriqui_cli.search.tree.tree import Tree

_TURN = 0.01
_TURN_BETWEEN_CUTS = 0.001
_PATIENCE = 0.5, 6.0  # the least and most work of a spatial tree for each unit of its slices
_CUTS_WORK = 0.04  # that a tree has taken beyond its root, before integer cuts are tried


class CompiledTree:
    def __init__(
        self,
        env: Environment,
        incumbent: Incumbent,
        count: NodeCount,
        make_kernel: KernelMaker,
        form: KernelForm,
        box: Box,
        other_tree: Callable[[Box], Tree],
    ) -> None:
        self._env, self._incumbent, self._count = env, incumbent, count
        self._make_kernel = make_kernel
        self._box = box
        self._fallback = FallbackNodes(incumbent, other_tree)
        self.cores = env.options.cores  # that it may use
        self._workers: Workers | None = None
        self._known = -math.inf  # the bound before a fresh start
        self._has_nodes, self._judging_due, self._patience = True, 0.0, _PATIENCE[0]
        self._cuts_due = math.inf if form.needs_cuts or form.has_dense_terms else _CUTS_WORK
        self.kernel = make_kernel(True, form)
        self.kernel.start(PROVING, None, self._incumbent.cutoff)

    @property
    def bound(self) -> float:
        own = self.kernel.form.bound_from((self._workers or self.kernel.native).bound)
        return max(self._known, min(own, self._fallback.bound))

    @property
    def closed_bound(self) -> float:
        return self._fallback.closed_bound

    @property
    def latest(self) -> tuple[Box, Vector] | None:
        point = self.kernel.native.latest_point()
        return None if point is None else (self._box, self.kernel.form.expanded(point))

    @property
    def closed_share(self) -> float:
        return min(self.kernel.native.closed_share + (self._workers.closed_share if self._workers else 0.0), 1.0)

    def has_nodes(self) -> bool:
        return self._has_nodes or self._fallback.has_nodes()

    def solve_root(self, work: float) -> Vector | None:
        """Return the solution of the root's relaxation, or None if it fails or takes more work. No node is counted."""
        kernel = self.kernel
        limit, status = self._env.meter.work + work, PAUSED
        while status == PAUSED and self._env.meter.work < limit:
            status = kernel.relax(_TURN)
        point = kernel.form.expanded(kernel.native.point()) if status == RELAXED else None
        self._start_again()
        self._cuts_due += 2 * kernel.work
        return point

    def step(self) -> None:
        if self._fallback.has_nodes():
            with self._env.clock.doing("leftover nodes"):
                self._fallback.step()
            return
        self._lend(False)
        turn = _TURN if self.kernel.form.is_spatial else max(_TURN, 3 * self.kernel.judging_work)
        self._run(_TURN_BETWEEN_CUTS if self.kernel.form.needs_cuts else turn)
        self._lend(True)
        if self.kernel.was_misled:
            self._start_again(self._make_kernel(False, self.kernel.form))
        elif self._has_nodes and (self._workers or self.kernel).work > self._cuts_due:
            self._try_cuts()

    def solve_next(self) -> SolvedNode | None:
        """Runs for a turn, and shows the open node with the least bound."""
        self.step()
        self._lend(False)
        if (best := self.kernel.native.best_node()) is None:
            self._lend(True)
            return None
        bound, box = self._described(Subtree(*best))
        return SolvedNode(Node(bound), box, NodeSolution(bound), False)

    def branch(self, solved: SolvedNode) -> None:
        """The kernel has kept the node that was shown, and only needs to hear of a better bound."""
        if solved.node.bound > solved.relaxed.bound:
            self.kernel.native.raise_best_node(self.kernel.form.bound_for(solved.node.bound))
        self._lend(True)

    def close(self, bound: float) -> None:
        """The node that was shown."""
        self.kernel.native.raise_best_node(math.inf)
        self._fallback.close(bound)
        self._lend(True)

    def _lend(self, is_lent: bool) -> None:
        if self._workers:
            self._workers.lend(is_lent)

    def _described(self, subtree: Subtree) -> tuple[float, Box]:
        form = self.kernel.form
        return form.bound_from(subtree.bound), form.box_of(subtree.literals, subtree.values, self._box)

    def _run(self, work: float) -> None:
        kernel, native = self.kernel, self.kernel.native
        allowed, before = self._count.left, native.node_count
        kernel.take_incumbent()
        status = kernel.run(work, allowed)
        self._count.count += native.node_count - before
        if not kernel.form.is_spatial or status == EXHAUSTED or kernel.work >= self._judging_due:
            self._judge_best()
        self._has_nodes = status != EXHAUSTED
        if status == PAUSED:
            if kernel.form.needs_cuts and (point := native.latest_point()) is not None:
                kernel.separate(point)
            if not allowed and not native.has_current_node:
                self._count.is_refused = True
        elif status != EXHAUSTED and not kernel.goes_on_after(status, "tree"):
            self._fallback.add(*self._described(Subtree(*native.take_node())))
        if self._workers or (self._has_nodes and self._is_workers_due()):
            self._meet_workers()

    def _judge_best(self) -> None:
        """A spatial tree's point is only a start for Ipopt, which gets less work for as long as nothing comes of it."""
        kernel, cutoff = self.kernel, self._incumbent.cutoff
        kernel.judge_best("tree")
        self._patience = _PATIENCE[0] if self._incumbent.cutoff < cutoff else min(1.2 * self._patience, _PATIENCE[1])
        self._judging_due = kernel.work + self._patience * kernel.judging_work

    def _is_workers_due(self) -> bool:
        """Other threads cannot wait for Python at every whole solution, nor stop at an exact count of nodes."""
        return self.cores > 1 and self._env.options.node_limit is None and self.kernel.is_optimistic

    def _meet_workers(self) -> None:
        kernel = self.kernel
        if self._workers is None:
            helpers = [self._make_kernel(True, kernel.form).native for _ in range(self.cores - 1)]
            self._workers = Workers(kernel.native, helpers, lambda: kernel.form.cutoff_for(self._incumbent.cutoff))
            self._env.thread_enders.append(self._workers.dismiss)
        with self._env.clock.doing("kernel"):
            news = self._workers.meet(not self._has_nodes)
        self._count.count += news.nodes
        self._has_nodes = news.has_nodes
        for subtree in news.unsettled:
            self._fallback.add(*self._described(subtree))
        if news.points:
            kernel.judge(min(news.points, key=kernel.form.objective_at), "tree")

    def _try_cuts(self) -> None:
        old, self._cuts_due = self.kernel, math.inf
        scratch = self._make_kernel(False, old.form)
        scratch.native.adopt_basis(old.native)
        if len(cuts := worthwhile_cuts(self._env, self._incumbent.cutoff, scratch, self.bound, old.work)):
            self._env.emit(Note(f"{len(cuts)} integer cut(s) close much of the gap; the tree starts again"))
            self._start_again(self._make_kernel(old.is_optimistic, old.form.with_rows(cuts)))

    def _start_again(self, kernel: Kernel | None = None) -> None:
        self._known, self._has_nodes = self.bound, True
        if self._workers:
            self._workers.dismiss()
            self._workers = None
        self._fallback.clear()
        self._judging_due = 0.0
        self.kernel = kernel or self.kernel
        self.kernel.start(PROVING, None, self._incumbent.cutoff)

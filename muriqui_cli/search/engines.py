"""This module builds the trees and the OA calls of a convex search from its root."""

from __future__ import annotations

from functools import cached_property

from muriqui_cli.master.seeds import spread_ratios
from muriqui_cli.master.terms import Lines
from muriqui_cli.numerics.sparse import Box, Indices, Vector
from muriqui_cli.runtime.events import Note, listed
from muriqui_cli.search.compiled.heuristics import HeuristicKernel
from muriqui_cli.search.compiled.parts import CompiledParts, compiled_parts, form_work, may_compile
from muriqui_cli.search.compiled.tree import CompiledTree
from muriqui_cli.search.heuristics.diving import Diver
from muriqui_cli.search.heuristics.interface import Hint
from muriqui_cli.search.oa.algorithm import OuterApproximation
from muriqui_cli.search.oa.master import Role
from muriqui_cli.search.relaxations.dense_objective import DenseObjective, Epigraph, dense_objective
from muriqui_cli.search.relaxations.fixed_nlps import FixedNlps
from muriqui_cli.search.relaxations.interface import Relaxation
from muriqui_cli.search.relaxations.linearizations import Linearizations
from muriqui_cli.search.relaxations.nlp import NlpRelaxation
from muriqui_cli.search.relaxations.qp import QpRelaxation
from muriqui_cli.search.relaxations.recession import Divergence
from muriqui_cli.search.relaxations.root import Root, has_slow_lp
from muriqui_cli.search.relaxations.sqp.relaxation import SqpRelaxation
from muriqui_cli.search.relaxations.sqp.structure import Structure, find_structure
from muriqui_cli.search.shared import NodeCount, State
from muriqui_cli.search.tree.branching import Brancher
from muriqui_cli.search.tree.interface import SearchTree
from muriqui_cli.search.tree.propagation import NodePropagator
from muriqui_cli.search.tree.tree import Tree
from muriqui_cli.subsolvers.highs import loosened_tolerance

_ROOT_TRIAL_FACTOR = 10.0  # the kernel's trial on the root gets this many times the work of its set-up, in addition
_LEAST_CURVED_SHARE = 0.2  # with fewer of its variables curved, a QP is an LP solved with dense matrices
_DIVE_ROUNDS = 6  # of propagation, at each step of a dive
_QP_START_WORK = 2e-9  # for each operation of a dense factorization
_QP_FIRST_ENTRIES = 3000  # in the terms; tangents to so many take longer to converge than an active set


class Engines:
    """Engines is the factory of one convex search: it builds the trees, node relaxations and OA calls on demand.

    A *kind* of node is "compiled", for the kernel's tree, or "lp", "qp" or "nlp", for the Python tree's relaxation.
    """

    def __init__(self, state: State, root: Root, fixed_nlps: FixedNlps) -> None:
        """Make the fixed-integer NLPs add linearization points to the root, and limit their work if there are
        integers.
        """
        self._state, self._env, self._incumbent = state, state.env, state.incumbent
        self.root, self.fixed_nlps, self._solver = root, fixed_nlps, fixed_nlps.solver
        self._branchers: dict[int, Brancher] = {}  # trees over one relaxation share its pseudocosts
        self.master = root.linearizations.model
        fixed_nlps.on_point = root.linearizations.add_point
        fixed_nlps.is_budgeted = bool(self.master.linear.integer.any())
        self._solver.ipopt.is_budgeted = fixed_nlps.is_budgeted
        self._hint_count = 0
        self.is_kernel_quick = False  # whether the kernel solved the root within its trial, or was spared the trial

    def solve_root(self) -> Divergence | None:
        """Solve the root relaxation on the kernel if it does so within its trial, and else on HiGHS's LP.

        Return a Divergence if the relaxation seems to have no minimum, and else None.
        """
        if self.kinds[0] == "compiled" and self.compiled:
            self.is_kernel_quick = self.compiled.form.needs_cuts  # such a kernel cannot solve the root by itself
            if not self.is_kernel_quick and self._solve_root_on(self.compiled.tree):
                self.is_kernel_quick = True
                return None
        rounds = self._env.options.algorithm in ("hybrid", "lpnlp") and not self._env.options.fixed_schedule
        if self._state.termination.is_due:
            return None
        # Where HiGHS's LP is too slow for the nodes, it should not take the root over from the kernel either.
        kinds = ["qp"] if self.python_kinds == ["qp"] and has_slow_lp(self.master) else self.kinds
        return self.root.solve(kinds, self._round_early if rounds else None)

    def _solve_root_on(self, tree: CompiledTree) -> bool:
        """Give the kernel a limited trial at the root and take its bound. Return whether it solved the root."""
        terms, count = self.master.terms, tree.kernel.form.seeds_of_a_term
        if count:
            seeds = spread_ratios(self.master, terms.anchor, count)
            tree.kernel.add_lines(Lines.join([terms.lines_at(ratios) for ratios in seeds]))
        work = self._env.meter.call_budget + _ROOT_TRIAL_FACTOR * form_work(self.master)
        columns = tree.solve_root(work)
        self._state.bound.raise_to(tree.bound)
        if columns is not None:
            self.root.adopt(columns, tree.kernel.active_lines(), tree.kernel.work)
        return columns is not None

    def _round_early(self, x: Vector) -> None:
        """Round a rough solution of a slow root, if there is no incumbent yet."""
        if not self._incumbent.best and self.master.linear.integer.any():
            self.rounding.run(Hint(self.root.box, x, lambda: self.root.lp), self._env.meter.call_budget / 4)

    @cached_property
    def rounding(self) -> Diver:
        """Return the fix-and-propagate heuristic, which solves no relaxations."""
        return Diver(self._env, self._incumbent, self.fixed_nlps, self._propagate_in_dive, None)

    @cached_property
    def diver(self) -> Diver:
        """Return the diving heuristic, which solves the hint's relaxation after each batch of roundings."""

        def resolve(hint: Hint, box: Box, _: Vector) -> Vector | None:
            """Return the relaxation's solution over the box, or None if it has none below the cutoff."""
            relaxed = hint.relaxation().solve(box, None)
            return relaxed.x if relaxed.bound < self._incumbent.cutoff else None

        return Diver(self._env, self._incumbent, self.fixed_nlps, self._propagate_in_dive, resolve)

    def _propagate_in_dive(self, box: Box) -> Box | None:
        """Return the box tightened by the rows and indicators, or None if it holds no better point."""
        tight = self.propagator.tighten(box, _DIVE_ROUNDS)
        return tight and self._solver.with_indicators(*tight)

    @cached_property
    def heuristic_kernel(self) -> HeuristicKernel | None:
        """Return the kernel that the heuristics share, or None if the kernel is absent or slow on this model.

        It counts as slow wherever SQP nodes pay.
        """
        return self.compiled.heuristic_kernel if self.is_kernel_quick and self.compiled and not self.dense_sqp else None

    def hint_from(self, tree: SearchTree | None) -> Hint:
        """Choose the start for the next heuristic: the tree's latest node or the root. Calls may alternate them."""
        root = self.root
        self._hint_count += 1  # a node deep in a dive has drifted far from the root, which is often the better guide
        if self.heuristic_kernel:
            latest = tree.latest if tree and self._hint_count % 2 == 0 else None
            point = self.compiled.tree.cut_rounds.point if self.compiled else None
            return Hint(*(latest or (root.box, root.point if point is None else point)), lambda: root.lp)
        relaxation = tree.relaxation if isinstance(tree, Tree) else self.relaxation(self.python_kinds[0])
        if tree and tree.latest:
            return Hint(*tree.latest, lambda: relaxation)
        exact = relaxation.solve(root.box, None).x if isinstance(relaxation, QpRelaxation | SqpRelaxation) else None
        return Hint(root.box, root.point if exact is None else exact, lambda: relaxation)

    @cached_property
    def kinds(self) -> list[str]:
        """Return the kinds of node that are worth a try, including "compiled", the most promising first."""
        kinds, options = self.python_kinds, self._env.options
        if options.algorithm == "oa" or options.fixed_schedule or not {"lp", "qp"} & set(kinds):
            return kinds
        if options.node_relaxation == "qp" or not self._may_compile:
            return kinds
        terms = self.master.terms
        if kinds[0] == "nlp" or (kinds[0] == "qp" and len(terms.pattern.values) > _QP_FIRST_ENTRIES):
            return [kinds[0], "compiled", *kinds[1:]]
        return ["compiled", *kinds]

    @cached_property
    def compiled(self) -> CompiledParts | None:
        """Return the parts that run on the kernel, or None if the kernel does not suit this master."""

        def other_tree(count: NodeCount, box: Box) -> Tree:
            """Build the Python tree with LP nodes for a box that the kernel could not settle."""
            return self.tree_on(box, self.root.lp, count)

        if not self._may_compile:
            return None
        return compiled_parts(self._state, self.root.linearizations, self.fixed_nlps, other_tree)

    @cached_property
    def _may_compile(self) -> bool:
        """Return whether the kernel may suit the master, judged before its presolve."""
        return may_compile(self._state, self.master)

    def release(self) -> None:
        """Drop every attribute after the search. The object cannot be used afterwards.

        The cached parts refer back to it through callbacks, so their arrays would otherwise stay in memory until a full
        garbage collection.
        """
        if parts := vars(self).get("compiled"):
            parts.release()
        vars(self).clear()

    @cached_property
    def python_kinds(self) -> list[str]:
        """Return the relaxations that suit the Python tree under the options, the most promising first."""
        options = self._env.options
        if options.algorithm != "hybrid":
            return ["nlp" if options.algorithm == "bb" else "lp"]
        if options.node_relaxation != "auto":
            return [options.node_relaxation]
        if options.fixed_schedule:
            return ["nlp"]
        if self.dense_sqp:
            return ["qp"] if has_slow_lp(self.master) else ["qp", "lp"]
        if self._dense and (objective := self._dense[0]).curved_share > _LEAST_CURVED_SHARE:
            if objective.is_dense and has_slow_lp(self.master):
                return ["qp"]
            return ["qp", "lp"] if objective.is_dense else ["lp", "qp"] if objective.is_quadratic else ["lp"]
        # Tangents converge slowly on a function of many variables that did not split.
        unsplit = self.master.unsplit
        return ["nlp", "lp"] if len(unsplit) and unsplit.jacobian(self.root.point).counts.max() > 8 else ["lp"]

    @cached_property
    def _dense(self) -> tuple[DenseObjective, Epigraph | None] | None:
        """Return the objective in dense form with its epigraph variable, or None if QP nodes do not apply."""
        return dense_objective(self._solver.problem) if self._solver.certifies else None

    @cached_property
    def _sqp(self) -> Structure | None:
        """Return the structure for SQP nodes, or None if they do not apply or one QP for all nodes is better.

        That QP suits linear rows, unless there are switches, whose perspectives it lacks.
        """
        found = find_structure(self._solver.problem, self.root.box) if self._solver.certifies else None
        return found if found and (found.columns.pair_count or not self._dense) else None

    @property
    def dense_sqp(self) -> Structure | None:
        """Return the structure for SQP nodes if they are likely to pay, and else None."""
        return self._sqp if self._sqp and self._sqp.is_dense else None

    @property
    def qp_start_work(self) -> float:
        """Return about the work of setting up QP nodes, solving their root, and strong branching there."""
        if self.dense_sqp:
            return self.dense_sqp.start_work
        problem = self._solver.problem
        return _QP_START_WORK * problem.width**2 * (problem.width + len(problem.rows))

    @cached_property
    def propagator(self) -> NodePropagator:
        """Return the bound propagator that the Python trees and the dives share."""
        return NodePropagator(self._env, self._incumbent, self.master)

    @cached_property
    def _nlp_relaxation(self) -> NlpRelaxation:
        """Return the node relaxation that Ipopt solves."""
        return NlpRelaxation(self._env, self._incumbent, self._solver, self.root.point, lambda: self.root.lp)

    @cached_property
    def _qp_relaxation(self) -> QpRelaxation | SqpRelaxation | None:
        """Return the node relaxation that the QP solver solves, or None if neither form of it applies."""
        root, problem = self.root, self._solver.problem
        if self._sqp and (self.dense_sqp or not self._dense):
            return SqpRelaxation(self._env, self._incumbent, problem, self._sqp, root.point, lambda: root.lp)
        dense = self._dense
        return dense and QpRelaxation(self._env, self._incumbent, problem, dense, root.box, root.point, lambda: root.lp)

    def relaxation(self, kind: str) -> Relaxation:
        """Return the node relaxation of kind "lp", "qp" or "nlp". The NLP stands in for a QP that does not apply.

        Each call returns the same object for a kind, because the trees over one relaxation share its pseudocosts.
        """
        assert kind in ("lp", "qp", "nlp"), kind
        if kind == "lp":
            return self.root.lp
        if kind == "qp" and self._qp_relaxation:
            return self._qp_relaxation
        return self._nlp_relaxation

    def tree(self, kind: str) -> SearchTree:
        """Return a tree with this kind of node. Where the kernel turns out not to suit, LP nodes take its place."""
        if kind == "compiled":
            return self.compiled.tree if self.compiled else self.tree("lp")
        return self.tree_on(self.root.box, self.relaxation(kind), self._state.nodes)

    def checking_tree(self) -> SearchTree:
        """Return a new tree with LP nodes and its own node count, which owes nothing to a MILP's verdict."""
        count = NodeCount()
        return self.compiled.new_tree(count) if self.compiled else self.tree_on(self.root.box, self.root.lp, count)

    def tree_on(self, box: Box, relaxation: Relaxation, count: NodeCount) -> Tree:
        """Build a Python tree over the box that solves this relaxation and counts its nodes in `count`."""
        second_opinion = None if relaxation is self._nlp_relaxation else self._nlp_relaxation
        brancher = self._branchers.setdefault(id(relaxation), Brancher(self._solver.problem, self._env.meter))
        parts = second_opinion, self.propagator, brancher
        return Tree(self._env, self._incumbent, count, self.fixed_nlps, box, relaxation, *parts)

    def oa(self, cuts: Linearizations, box: Box, role: Role) -> OuterApproximation:
        """Build an OA call over the box, which starts from these cuts and adds to them."""
        state = self._state
        return OuterApproximation(
            state.env, state.incumbent, state.bound, state.termination, self.fixed_nlps, cuts, box, role
        )

    def oa_on_problem(self) -> OuterApproximation:
        """Build the OA call on the entire problem, which shares the root's cuts and raises the proved bound."""
        role = Role(
            "OA", None, True, self.master.lift, prepare=self._prepare_master, on_bound=self._take_milp_bound,
            on_scale_faults=self._note_scale_faults,
        )  # fmt: skip
        return self.oa(self.root.linearizations, self.root.box, role)

    def oa_on_node(self, box: Box, x: Vector | None) -> OuterApproximation:
        """Build an OA call on a node. Its Tˢ starts from the node's solution x and a copy of the root's cuts."""
        cuts, bound = self.root.copy_of_cuts(), self._state.bound
        if x is not None:
            cuts.add_point(x)
        return self.oa(
            cuts, box, Role("OA on a node", prepare=self._prepare_master, on_bound=lambda _: bound.rest_on_milp())
        )

    def _prepare_master(self) -> bool:
        """Make the root's deferred cuts, and return whether a well-conditioned master's bound may be trusted."""
        self.root.complete()
        return self.root.is_confirmed and not loosened_tolerance(self._env.options)

    def _take_milp_bound(self, bound: float) -> None:
        """Raise the proved bound to that of a master MILP, and report progress."""
        self._state.bound.rest_on_milp(bound)
        self._state.reporter.report_if_due()

    def _note_scale_faults(self, columns: Indices) -> None:
        """Record and log the columns at which the master is badly scaled, the first time only."""
        doubts, names = self._state.doubts, self._solver.problem.variable_names
        if not doubts.badly_scaled:
            doubts.badly_scaled = [names[j] for j in columns.tolist() if j < len(names)] or ["the master's own columns"]
            self._env.emit(
                Note(f"the master is badly scaled at {listed(doubts.badly_scaled)}, so the tree gives the proof")
            )

"""Algorithm 2 of the paper, and the algorithms that it is made of."""

from __future__ import annotations

from muriqui_cli.search.catalogue import portfolio_for
from muriqui_cli.search.engines import Engines
from muriqui_cli.search.oa.algorithm import Budget, OuterApproximation
from muriqui_cli.search.schedule import AdaptiveSchedule, FixedSchedule, Schedule
from muriqui_cli.search.shared import State
from muriqui_cli.search.tree.interface import SearchTree, SolvedNode

_FEW_INTEGERS = 16
_CONFIRMATION_WORK = 0.3
_INFEASIBLE_WORK = 1.0


def hybrid(state: State, engines: Engines, schedule: Schedule | None = None) -> None:
    """The incumbent (zᵁ) and the linearization points (Tᴾ) are shared, so the tree and OA feed each other."""
    options, termination = state.env.options, state.termination
    schedule = schedule or (FixedSchedule if options.fixed_schedule else AdaptiveSchedule)(state, engines)

    _oa_on_problem(state, schedule.oa, schedule.at_root())
    while not termination.is_due and (tree := schedule.tree()) and not termination.is_cut_short:
        state.reporter.enter("tree")
        if solved := tree.solve_next():
            if not termination.is_cut_short and (budget := schedule.on_node()):
                _oa_on_node(state, engines, solved, budget, schedule)
            if solved.node.bound >= state.incumbent.cutoff:
                tree.close(solved.node.bound)
            else:
                tree.branch(solved)
        _take_bound(state, tree)
        if not termination.is_due and (budget := schedule.on_problem()):
            _oa_on_problem(state, schedule.oa, budget)
    if not (termination.is_due or options.fixed_schedule):  # the tree gave up on some node
        _oa_on_problem(state, schedule.oa, Budget())


def _take_bound(state: State, tree: SearchTree) -> None:
    state.bound.raise_to(tree.bound)
    state.reporter.report_if_due()


def _oa_on_problem(state: State, oa: OuterApproximation, budget: Budget) -> None:
    """Its bound holds for every open node, and goes to the search as a whole."""
    state.reporter.enter("OA")
    state.oa_calls.on_problem += 1
    oa.run(budget)


def _oa_on_node(state: State, engines: Engines, solved: SolvedNode, budget: Budget, schedule: Schedule) -> None:
    """Its bound holds for this node and its children only."""
    state.reporter.enter("OA on a node")
    state.oa_calls.on_subproblems += 1
    before = state.incumbent.count
    call = engines.oa_on_node(solved.box, solved.relaxed.x)
    call.run(budget)
    call.release()
    solved.node.bound = max(solved.node.bound, call.bound)
    schedule.node_call_ended(call, state.incumbent.count > before)


def branch_and_bound(state: State, engines: Engines, kind: str) -> None:
    state.reporter.enter("tree")
    tree, heuristics = engines.tree(kind), portfolio_for(state, engines, kind)
    while not state.termination.is_due and tree.has_nodes():
        tree.step()
        _take_bound(state, tree)
        heuristics.consider(tree)
    _take_bound(state, tree)


def confirm(state: State, engines: Engines) -> None:
    """A MILP's verdict has no certificate, so where that is cheap the tree goes over it again with checked bounds.

    A solution that refutes the verdict makes the bound void.
    """
    meter, has_solution = state.env.meter, state.incumbent.best is not None
    if has_solution and engines.master.linear.integer.sum() > _FEW_INTEGERS:
        return
    limit = meter.work + (_CONFIRMATION_WORK if has_solution else max(meter.work, _INFEASIBLE_WORK))
    state.reporter.enter("confirming")
    tree = engines.checking_tree()
    while tree.has_nodes() and meter.work < limit and not state.termination.is_cut_short:
        tree.step()


def outer_approximation(state: State, engines: Engines) -> None:
    """Where the master is badly scaled, or cannot get further, the tree finishes the proof."""
    _oa_on_problem(state, engines.oa_on_problem(), Budget())
    if not state.termination.is_due:
        branch_and_bound(state, engines, "lp")

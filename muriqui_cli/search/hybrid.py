"""Algorithm 2 of the paper, and the algorithms that it is made of."""

from __future__ import annotations

from muriqui_cli.search.engines import Engines
from muriqui_cli.search.outer_approximation import Budget, OuterApproximation
from muriqui_cli.search.schedule import AdaptiveSchedule, FixedSchedule, Schedule, dives_for
from muriqui_cli.search.state import Search
from muriqui_cli.search.tree.tree import Unsettled

_FEW_INTEGERS = 16
_CONFIRMATION_WORK = 0.3
_INFEASIBLE_WORK = 1.0


def hybrid(search: Search, engines: Engines) -> None:
    """The incumbent (zᵁ) and the linearization points (Tᴾ) are shared, so the tree and OA feed each other."""
    options = search.options
    whole = engines.outer_approximation(
        free_running=options.cores > 1
        and not options.fixed_schedule
        and not search.model.problem.is_linear
        and engines.relaxations[0] != "compiled"
    )
    schedule: Schedule = (FixedSchedule if options.fixed_schedule else AdaptiveSchedule)(search, engines, whole)

    _oa_on_problem(search, whole, schedule.at_root())
    while not search.is_closed and (tree := schedule.tree()):
        search.enter("tree")
        if unsettled := tree.solve_next():
            if budget := schedule.on_node():
                _oa_on_node(search, engines, unsettled, budget, schedule)
            if unsettled.node.bound >= search.threshold:
                tree.close(unsettled.node.bound)
            else:
                tree.branch(unsettled)
        search.raise_bound(tree.bound)
        if not search.is_closed and (budget := schedule.on_problem()):
            _oa_on_problem(search, whole, budget)
    if not (search.is_closed or options.fixed_schedule):  # the tree gave up on some node
        _oa_on_problem(search, whole, Budget())


def _oa_on_problem(search: Search, whole: OuterApproximation, budget: Budget) -> None:
    """Its bound holds for every open node, and goes to the search as a whole."""
    search.enter("OA")
    search.oa_root_calls += 1
    whole.run(budget)


def _oa_on_node(search: Search, engines: Engines, unsettled: Unsettled, budget: Budget, schedule: Schedule) -> None:
    """Its bound holds for this node and its children only."""
    search.enter("OA on a node")
    search.oa_subproblem_calls += 1
    before = search.solutions
    call = engines.outer_approximation_on(unsettled.box, unsettled.relaxed.x)
    call.run(budget)
    call.release()
    unsettled.node.bound = max(unsettled.node.bound, call.bound)
    schedule.node_call_ended(call, search.solutions > before)


def branch_and_bound(search: Search, engines: Engines, kind: str) -> None:
    search.enter("tree")
    tree, heuristics = engines.tree(kind), dives_for(search, engines, kind)
    while not search.is_closed and tree.has_nodes():
        tree.step()
        search.raise_bound(tree.bound)
        heuristics.consider(tree)
    search.raise_bound(tree.bound)


def confirm(search: Search, engines: Engines) -> None:
    """A MILP's verdict has no certificate, so where that is cheap the tree goes over it again with checked bounds.

    A solution that refutes the verdict restarts the search.
    """
    if search.incumbent and engines.master.linear.integer.sum() > _FEW_INTEGERS:
        return
    limit = search.meter.work + (_CONFIRMATION_WORK if search.incumbent else max(search.meter.work, _INFEASIBLE_WORK))
    search.enter("confirming")
    tree = engines.checking_tree()
    tree.is_counted = False
    while tree.has_nodes() and search.meter.work < limit:
        tree.step()


def outer_approximation(search: Search, engines: Engines) -> None:
    """Where the master is badly scaled, or cannot get further, the tree finishes the proof."""
    _oa_on_problem(search, engines.outer_approximation(), Budget())
    if not search.is_closed:
        branch_and_bound(search, engines, "lp")

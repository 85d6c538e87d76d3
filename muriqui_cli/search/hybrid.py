"""This module runs the paper's Algorithm 2, on its fixed schedule or under the allocator, and its parts alone."""

from __future__ import annotations

from muriqui_cli.search.allocation.allocator import Allocator, Engine
from muriqui_cli.search.allocation.heuristics import HeuristicAccounts
from muriqui_cli.search.catalogue import Catalogue
from muriqui_cli.search.engines import Engines
from muriqui_cli.search.fixed_schedule import FixedSchedule
from muriqui_cli.search.oa.master import Budget
from muriqui_cli.search.shared import State
from muriqui_cli.search.tasks import OaTask, TreeTask, finish_node, oa_on_node, oa_on_problem, take_bound

_FEW_INTEGERS = 16  # with more, a MILP's proof of optimality is not confirmed
_CONFIRMATION_WORK = 0.3  # the most for confirming optimality
_INFEASIBLE_WORK = 1.0  # the least that confirming infeasibility is allowed
_SIDE_BY_SIDE = 2500  # columns, from which a second core does more for OA's masters than for the compiled tree
_DIVING_ODDS_SCALE = 0.3  # multiplies the heuristics' odds where a tree runs on its own


def hybrid_on_schedule(state: State, engines: Engines, schedule: FixedSchedule) -> None:
    """Run the tree, with OA calls on nodes and on the problem whenever the schedule says, until the search ends.

    The incumbent (zᵁ) and the linearization points (Tᴾ) are shared, so the tree and OA feed each other.
    """
    termination = state.termination
    oa_on_problem(state, schedule.oa, schedule.at_root())
    while not termination.is_due and (tree := schedule.tree()) and not termination.is_cut_short:
        state.reporter.enter("tree")
        if solved := tree.solve_next():
            if not termination.is_cut_short and (budget := schedule.on_node()):
                schedule.node_call_ended(oa_on_node(state, engines, solved, budget))
            finish_node(state, tree, solved)
        take_bound(state, tree)
        if not termination.is_due and (budget := schedule.on_problem()):
            oa_on_problem(state, schedule.oa, budget)


def hybrid(state: State, engines: Engines) -> Allocator:
    """Return the allocator over the trees, OA and all the heuristics, which share the incumbent and the cuts."""
    kinds = [kind for kind in engines.kinds if not (kind == "lp" and engines.is_kernel_quick)]
    heuristics = HeuristicAccounts(state, Catalogue(state, engines))
    if state.env.options.cores > 1 and len(engines.master.linear.cost) > _SIDE_BY_SIDE:
        oa = engines.oa_on_problem()
        oa.is_in_background = True
        return Allocator(state, [TreeTask(state, engines, kind, oa) for kind in kinds], heuristics)
    tasks: list[Engine] = [TreeTask(state, engines, kind) for kind in kinds]
    # Where the root was left to HiGHS's LP, its MILP solver is the natural next step.
    tasks.insert(int(engines.is_kernel_quick or kinds[0] in ("qp", "nlp")), OaTask(state, engines))
    return Allocator(state, tasks, heuristics)


def branch_and_bound(state: State, engines: Engines, kind: str) -> Allocator:
    """Return the allocator over one tree and its dives. NLP nodes get no dives, which would cost too much."""
    dives = HeuristicAccounts(state, Catalogue(state, engines, dives_only=True), _DIVING_ODDS_SCALE)
    return Allocator(state, [TreeTask(state, engines, kind)], None if kind == "nlp" else dives)


def outer_approximation(state: State, engines: Engines) -> Allocator:
    """Run OA to its end, and return the allocator of a tree that finishes the proof if OA could not.

    That is needed where the master is badly scaled or has stalled.
    """
    oa_on_problem(state, engines.oa_on_problem(), Budget())
    return branch_and_bound(state, engines, "lp")


def confirm(state: State, engines: Engines) -> None:
    """Search again with a tree and checked bounds, where that is cheap, since a MILP's verdict has no certificate.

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

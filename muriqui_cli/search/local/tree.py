"""This module runs NLP branch-and-bound as a heuristic from one start after another, with no cuts and no proof."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from muriqui_cli.numerics.sparse import Box, Vector
from muriqui_cli.runtime.record import record
from muriqui_cli.search.heuristics.interface import Hint
from muriqui_cli.search.local.descent import Descent, guessed_ipopt_work, is_mostly_linear
from muriqui_cli.search.local.fixed_nlps import LocalFixedNlps
from muriqui_cli.search.local.simple_rounding import simply_rounded
from muriqui_cli.search.relaxations.continuous import ContinuousSolver
from muriqui_cli.search.relaxations.fixed_nlps import FixedNlps
from muriqui_cli.search.relaxations.interface import NodeSolution
from muriqui_cli.search.relaxations.recession import DIVERGED, Divergence, recession_directions
from muriqui_cli.search.shared import Environment, NodeCount, Solutions, State
from muriqui_cli.search.tree.tree import Tree
from muriqui_cli.subsolvers.ipopt import NlpSolution

_STARTS = 6
_STARTS_WITHOUT_POINT = 20
_RESTART_WORK = 3.0  # no new start once this much is spent and there is a point
_STEP_WORK, _REPAIR_WORK = 5e-4, 0.01  # beside the solves, which may be next to none
_FEWEST_NODES = 5  # in a neighbourhood
_FEW_VALUES = 1e3
_WIDE_INTERVAL = 1e4  # such an interval says nothing of where a variable lies
_NODES_PER_INTEGER = 100  # for each integer, in a tree where one has more values than that


@record
class LocalRelaxation:
    """A LocalRelaxation treats a local optimum as if it were a bound. That steers the tree, and is never reported."""

    _env: Environment
    _solutions: Solutions
    _solver: ContinuousSolver
    descent: Descent
    start: Vector
    _random: np.random.Generator
    _on_feasible: Callable[[Vector], None]
    styles: tuple[str, ...] = ("local",)
    divergence: Divergence | None = None
    latest: Vector | None = None  # the last solution
    probes = 0
    reliability = 0

    def solve(self, box: Box, warm: NlpSolution | None) -> NodeSolution:
        """Solve a node locally from its warm start, or else from the current starting point."""
        has_multipliers = warm is not None and warm.multipliers.any()  # which the successive LPs do not give
        return self.solve_from(box, warm.x if warm else self.start, self.styles, warm=warm if has_multipliers else None)

    def solve_from(
        self,
        box: Box,
        start: Vector,
        styles: tuple[str, ...] = ("local",),
        *,
        insists: bool = False,
        warm: NlpSolution | None = None,
    ) -> NodeSolution:
        """Try each style of local solve until one converges, and return its solution, or an infinite bound if none
        does.

        After a failure, offer its point for repair and go on from a random start. Record a divergence if one is seen.
        """
        if (presolved := self._solver.presolve(*box)) is None:
            return NodeSolution(math.inf)
        for style in styles:
            solve = partial(self.descent.solve, warm=warm, insists=insists) if style == "local" else self._solver.solve
            outcome = solve(presolved, start, style)
            solution = outcome.solution
            if solution is None or outcome.bound == math.inf:
                break
            is_open = np.isinf(np.where(solution.x > 0, presolved[1], presolved[0]))
            if (is_open & (np.abs(solution.x) > DIVERGED)).any() or outcome.is_unbounded:
                directions = recession_directions(self._env, self._solver.problem, [], solution.x)
                self.divergence = Divergence(directions, solution.x)
                break
            if solution.converged:
                self.latest = solution.x
                self._on_feasible(solution.x)
                return NodeSolution(solution.objective, solution.x, solution)
            self._env.meter.work += _REPAIR_WORK
            self._solutions.offer(solution.x, "tree")
            start = random_point(presolved, self._random)
        return NodeSolution(math.inf)

    def probe(self, boxes: list[Box], parent: NodeSolution) -> list[tuple[float, bool]]:
        """Return the parent's bound for each box, as this relaxation does no strong branching."""
        return [(parent.bound, False) for _ in boxes]

    def learn(self, point: Vector) -> bool:
        """Return False, as this relaxation takes no cuts."""
        return False


def random_point(box: Box, random: np.random.Generator) -> Vector:
    """Return a uniformly random point of the box. A very wide interval is first cut to a random range near zero."""
    anchor, reach = np.clip(0.0, *box), 10.0 ** random.integers(0, 4)
    wide = ~(box[1] - box[0] < _WIDE_INTERVAL)
    low = np.where(wide, np.maximum(box[0], anchor - reach), box[0])
    high = np.where(wide, np.minimum(box[1], anchor + reach), box[1])
    return random.uniform(low, high + 0.0, len(low))  # it refuses the range from 0.0 to -0.0


def _centre(box: Box) -> Vector:
    """Return the box's midpoint, with the value nearest to 1 in a very wide interval.

    It is an alternative to a file's start at zero, where no product has a slope.
    """
    return np.where(box[1] - box[0] < _WIDE_INTERVAL, (box[0] + box[1]) / 2, np.clip(1.0, *box))


class _Rounder:
    """A _Rounder tries simple rounding on each feasible point of the relaxation."""

    def __init__(self, state: State, fixed_nlps: FixedNlps) -> None:
        self._env, self._incumbent, self._fixed_nlps = state.env, state.incumbent, fixed_nlps
        self._integers = np.flatnonzero(fixed_nlps.solver.problem.integer)

    def __call__(self, x: Vector) -> None:
        """Round a fractional x, and solve the fixed-integer NLP if the rounding is feasible and below the cutoff."""
        if len(fractional := self._env.fractional(x, self._integers)):
            found = simply_rounded(self._fixed_nlps.solver.problem, x, fractional, self._env.options.feas_tol)
            if found and found[1] < self._incumbent.cutoff:
                self._fixed_nlps.visit(found[0], "rounding")


class LocalSearch:
    """A LocalSearch runs local trees, either to its end or in turns as a heuristic. It never changes the bound."""

    def __init__(self, state: State, solver: ContinuousSolver, box: Box, start: Vector) -> None:
        self._state, self.solver, self.box = state, solver, box
        self.new_fixed_nlps = partial(FixedNlps, state.env, state.incumbent, state.solutions, solver, box)
        self.fixed_nlps = LocalFixedNlps(state.env, state.incumbent, state.solutions, solver, box)
        self._random = state.env.new_random()
        self.relaxation = LocalRelaxation(
            state.env,
            state.solutions,
            solver,
            Descent(state.env, solver, state.incumbent),
            start,
            self._random,
            _Rounder(state, self.fixed_nlps),
        )
        self.point = start  # the continuous relaxation's, once solved
        self.step_work, self.has_tried_root, self.is_root_solved = 0.01, False, False
        self._tree: Tree | None = None
        self._has_tried_centre = False
        self._starts, self._work, self._nodes_left = 0, 0.0, math.inf

    @property
    def divergence(self) -> Divergence | None:
        """Return the evidence that a local solve ran off to infinity, or None if none has."""
        return self.relaxation.divergence

    @property
    def has_ended(self) -> bool:
        """Return whether no tree is open and enough starts have been tried. Fewer suffice once there is an
        incumbent.
        """
        if self._tree or not self._starts:
            return False
        is_enough = self._starts >= _STARTS or self._work > _RESTART_WORK
        return self._starts >= _STARTS_WITHOUT_POINT or (is_enough and self._state.incumbent.best is not None)

    def solve_root(self) -> None:
        """Solve the continuous relaxation locally, and offer its solution if integral. If that fails, change the start.

        A success sets `point`, and the estimate `step_work`.
        """
        meter = self._state.env.meter
        before, relaxed = meter.work, self.relaxation.solve_from(self.box, self.relaxation.start, insists=True)
        self.step_work = max(meter.work - before, 1e-3)
        self.has_tried_root, self.is_root_solved = True, relaxed.x is not None
        if relaxed.x is None:
            self._change_start()
        else:
            self._take_root(relaxed.x)

    def improve_root(self, start: Vector) -> None:
        """Solve the continuous relaxation from another start, and take its solution as `point` if that is better."""
        relaxed = self.relaxation.solve_from(self.box, start)
        if relaxed.x is not None and relaxed.bound < self.solver.problem.functions.values(self.point)[-1]:
            self._take_root(relaxed.x)

    def _take_root(self, x: Vector) -> None:
        """Make x the continuous relaxation's solution and the next start, and offer it if it is integral."""
        self.point = self.relaxation.start = x
        if not len(self._state.env.fractional(x, np.flatnonzero(self.solver.problem.integer))):
            self._state.solutions.offer(x, "root")

    def _change_start(self) -> None:
        """Set the start of the next solves: the box's centre the first time, and a random point after that."""
        self.relaxation.start = random_point(self.box, self._random) if self._has_tried_centre else _centre(self.box)
        self._has_tried_centre = True

    def try_integers_of(self, point: Vector) -> None:
        """Solve the point's fixed-integer NLP twice: from the point, and from the current start."""
        for start in (point, np.where(self.solver.problem.integer, point, self.relaxation.start)):
            self.new_fixed_nlps().solve(start, "relaxation")

    def run_to_end(self) -> Divergence | None:
        """Search with Ipopt from start after start until the search ends or is stopped. Return the divergence, if
        any.
        """
        self._state.reporter.enter("tree")
        self.solver.ipopt.most_work, self.relaxation.styles = math.inf, ("cold", "careful")
        while not (self.has_ended or self.divergence or self._state.termination.is_due):
            self._step(self._state.nodes)
            self._state.reporter.report_if_due()
        return self.divergence

    @property
    def entry_cost(self) -> float:
        """Return about the work of one local solve on a mostly linear model, where other heuristics are far cheaper."""
        problem = self.solver.problem
        if not is_mostly_linear(problem):
            return 0.0
        return self.step_work if self.has_tried_root else guessed_ipopt_work(problem)

    def prior_weight(self) -> float:
        """Return the heuristic's prior weight, which is lower once enough starts have been tried."""
        return 0.2 if self.has_ended else 1.0

    def run(self, hint: Hint, work: float) -> None:
        """Process nodes for about this much work, starting new trees as needed. The hint is not used."""
        meter = self._state.env.meter
        limit = meter.work + work
        while meter.work < limit and not (self.divergence or self._state.termination.is_due):
            self._step(NodeCount(), "local tree")

    def _step(self, count: NodeCount, name: str = "tree") -> None:
        """Process one node, starting a tree if none is open. Once that tree ends, drop it and change the start."""
        meter = self._state.env.meter
        meter.work += _STEP_WORK
        self._state.env.clock.checkpoint()
        if self._tree is None:
            widths = (self.box[1] - self.box[0])[self.solver.problem.integer]
            self._nodes_left = _NODES_PER_INTEGER * len(widths) if (widths > _FEW_VALUES).any() else math.inf
            self._tree, self._starts = self.tree_on(self.box), self._starts + 1
        before, self._tree.count, self._tree.found_by = meter.work, count, name
        if self._tree.has_nodes():
            self._tree.step()
        self._work, self._nodes_left = self._work + meter.work - before, self._nodes_left - 1
        if self._nodes_left <= 0 or not self._tree.has_nodes():
            self._tree = None
            self._change_start()

    def tree_on(self, box: Box) -> Tree:
        """Return a new tree over the box, with local solves as its relaxation."""
        fixed_nlps = self.fixed_nlps if self.relaxation.styles == ("local",) else self.new_fixed_nlps()
        return Tree(self._state.env, self._state.incumbent, NodeCount(), fixed_nlps, box, self.relaxation)

    def solve_part(self, box: Box, work: float, name: str, hint: Hint) -> bool:
        """Search a neighbourhood from the incumbent for about this much work, and return whether it was exhausted."""
        meter, best = self._state.env.meter, self._state.incumbent.best
        tree, limit = self.tree_on(box), meter.work + work + _FEWEST_NODES * self.step_work
        start, tree.found_by = self.relaxation.start, name
        self.relaxation.start = best.point if best else start
        while tree.has_nodes() and meter.work < limit and not (self.divergence or self._state.termination.is_due):
            tree.step()
        self.relaxation.start = start
        return not tree.has_nodes()

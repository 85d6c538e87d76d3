"""This module builds the shared objects of one solve."""

from __future__ import annotations

from muriqui_cli.numerics.tolerances import OBJECTIVE_LIMIT_SLACK
from muriqui_cli.reformulate.chain import Reformulated
from muriqui_cli.search.shared.bound import ProvedBound
from muriqui_cli.search.shared.counts import Doubts, NodeCount, OaCalls
from muriqui_cli.search.shared.environment import Environment
from muriqui_cli.search.shared.incumbent import Incumbent
from muriqui_cli.search.shared.reporter import Reporter
from muriqui_cli.search.shared.restarts import Rescalings
from muriqui_cli.search.shared.solutions import Solutions
from muriqui_cli.search.shared.termination import Termination


class State:
    """A State holds all shared objects of one solve. Only code that builds or drives engines is given it."""

    def __init__(
        self, model: Reformulated, env: Environment, below: float | None = None, outer: Termination | None = None
    ) -> None:
        """Build the shared objects for this model.

        `below` is an objective limit without slack, used if the option `cutoff` is not set. `outer` is the termination
        test of the solve that this one serves.
        """
        self.env, sense = env, model.original.sense
        env.objective_unit = model.problem.objective_unit
        if (cutoff := env.options.cutoff) is not None:
            below = sense * cutoff + OBJECTIVE_LIMIT_SLACK * env.size_of(cutoff)
        self.incumbent = incumbent = Incumbent(env) if below is None else Incumbent(env, below)
        self.bound = bound = ProvedBound(env, incumbent)
        self.nodes, self.oa_calls, self.doubts = NodeCount(env.options.node_limit), OaCalls(), Doubts()
        self.reporter = Reporter(env, incumbent, bound, self.nodes, model.original)
        self.solutions = Solutions(model, env, incumbent, bound, self.reporter, self.doubts)
        self.termination = Termination(env.meter, incumbent, bound, self.nodes, self.solutions, outer)
        self.rescalings = Rescalings()

    @property
    def model(self) -> Reformulated:
        """Return the reformulation that is being searched."""
        return self.solutions.model

    def switch_to(self, model: Reformulated) -> None:
        """Change to another reformulation of the same original, carry the incumbent over, and clear any proposal."""
        self.solutions.model, self.solutions.proposal, self.bound.is_void = model, None, False
        self.env.objective_unit = model.problem.objective_unit
        if best := self.incumbent.best:
            best.point = model.advance(best.original_point)

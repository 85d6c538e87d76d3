"""Moves the domain from one node to another, through their last common ancestor."""

from muriqui_cli.kernel.analysis import Analysis
from muriqui_cli.kernel.memory import Memory
from muriqui_cli.kernel.native import INFINITY, Ints, native
from muriqui_cli.kernel.nodes import Nodes
from muriqui_cli.kernel.propagation import Propagator


@native
class Path:
    """The domain's level d belongs to the path's node of depth d."""

    _nodes: Nodes
    _propagator: Propagator
    _analysis: Analysis
    _node_at: Ints
    _valid: int  # how many levels are known to be in place
    _held: int  # keeps the path's nodes from being used again
    is_empty: bool  # level 0 holds nothing below the cutoff

    def __init__(self, memory: Memory, nodes: Nodes, propagator: Propagator, analysis: Analysis) -> None:
        self._nodes, self._propagator, self._analysis = nodes, propagator, analysis
        self._node_at = memory.ints(propagator.domain.deepest + 2)
        self._held = -1

    @native
    def leave(self) -> None:
        """Back to level 0."""
        self._propagator.backtrack(0)
        self._nodes.release(self._held)
        self._held, self._valid = -1, 0

    @native
    def go_to(self, node: int) -> bool:
        """False if propagation closes the node or one above it."""
        if self._propagator.conflicts.is_crowded():
            self.leave()
            self.is_empty |= not self._propagator.conflicts.thin_out(self._propagator.domain)
        depth: int = self._nodes.depth[node]
        shared, above = depth, node
        while shared >= 0 and (shared >= self._valid or self._node_at[shared] != above):
            if self._nodes.bound[above] == INFINITY or self.is_empty:
                return False
            above, shared = self._nodes.parent[above], shared - 1
        above = node
        for level in range(depth, shared, -1):
            self._node_at[level], above = above, self._nodes.parent[above]
        self._nodes.hold(node)
        self._nodes.release(self._held)
        self._held, shared = node, max(shared, 0)
        self._propagator.backtrack(shared)
        self._valid = shared + 1
        if not self._propagator.resume():
            return self.fail()
        for level in range(shared + 1, depth + 1):
            above = self._node_at[level]
            self._valid = level + 1
            if not self._propagator.decide(self._nodes.literal[above], self._nodes.value[above]):
                return self.fail()
        return True

    @native
    def fail(self) -> bool:
        """Learns from the propagator's failure, and marks the node of that level."""
        depth = self._propagator.domain.depth
        self._analysis.learn(self._propagator.culprit)
        self._nodes.bound[self._node_at[depth]] = INFINITY
        self._valid = depth
        self.is_empty |= depth == 0
        return False

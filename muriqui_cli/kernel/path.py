"""Moves the domain from one node to another, by way of their deepest common ancestor."""

from muriqui_cli.kernel.conflict_analysis import ConflictAnalysis
from muriqui_cli.kernel.memory import Memory
from muriqui_cli.kernel.native import INFINITY, Ints, native
from muriqui_cli.kernel.nodes import Nodes
from muriqui_cli.kernel.propagation import Propagator


@native
class Path:
    """Tracks the path from the root to the current node. Level d of the domain belongs to the node of depth d."""

    _nodes: Nodes
    _propagator: Propagator
    _analysis: ConflictAnalysis
    _node_at: Ints
    _valid: int  # the number of levels that are known to match the path
    _held: int  # a reference to the last node, which keeps the path's nodes from being reused
    is_root_infeasible: bool  # whether level 0 holds no point below the cutoff

    def __init__(self, memory: Memory, nodes: Nodes, propagator: Propagator, analysis: ConflictAnalysis) -> None:
        self._nodes, self._propagator, self._analysis = nodes, propagator, analysis
        self._node_at = memory.ints(propagator.domain.max_depth + 2)
        self._held = -1

    @native
    def return_to_root(self) -> None:
        """Backtrack the domain to level 0, and forget the path."""
        self._propagator.backtrack(0)
        self._nodes.release(self._held)
        self._held, self._valid = -1, 0

    @native
    def switch_to(self, node: int) -> bool:
        """Set the domain to the node's bounds and propagate. Return False if that prunes the node or an ancestor."""
        if self._propagator.conflicts.needs_reduction():
            self.return_to_root()
            self.is_root_infeasible |= not self._propagator.conflicts.reduce(self._propagator.domain)
        depth: int = self._nodes.depth[node]
        shared, above = depth, node
        while shared >= 0 and (shared >= self._valid or self._node_at[shared] != above):
            if self._nodes.bound[above] == INFINITY or self.is_root_infeasible:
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
            return self.record_failure()
        for level in range(shared + 1, depth + 1):
            above = self._node_at[level]
            self._valid = level + 1
            if not self._propagator.decide(self._nodes.literal[above], self._nodes.value[above]):
                return self.record_failure()
        assert self._propagator.domain.depth == depth
        return True

    @native
    def record_failure(self) -> bool:
        """Learn a conflict from the failed propagation, and mark the node of the current level as pruned.

        Return False.
        """
        depth = self._propagator.domain.depth
        self._analysis.learn(self._propagator.failure_reason)
        self._nodes.bound[self._node_at[depth]] = INFINITY
        self._valid = depth
        self.is_root_infeasible |= depth == 0
        return False

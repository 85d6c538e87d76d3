"""What the result reports beside the solution and the bound."""

from __future__ import annotations

import sys
from dataclasses import field

from muriqui_cli.runtime.record import record


@record
class NodeCount:
    """A tree whose nodes do not count towards the result has one of its own."""

    limit: int | None = None
    count: int = 0
    is_refused: bool = False  # a tree has asked for a node beyond the limit

    @property
    def left(self) -> int:
        return sys.maxsize // 2 if self.limit is None else max(self.limit - self.count, 0)

    def admit(self) -> bool:
        """Counts one more, if the limit allows it."""
        self.is_refused = not self.left
        self.count += not self.is_refused
        return not self.is_refused


@record
class OaCalls:
    on_problem: int = 0
    on_subproblems: int = 0


@record
class Doubts:
    """Names for the message, if the search ends without a proof."""

    badly_scaled: list[str] = field(default_factory=list)  # the variables that kept a master from being trusted
    undecided: dict[str, None] = field(default_factory=dict)  # the functions that left a slice open by their last bit
    spatial: str | None = None  # why spatial branching has not closed the gap
    is_only_proof_left: bool = False  # which was not asked for, so that a time limit ends the run as it would by itself

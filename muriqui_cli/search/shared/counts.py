"""This module holds the counts and the doubts that the result reports beside the solution and the bound."""

from __future__ import annotations

import sys
from dataclasses import field

from muriqui_cli.runtime.record import record


@record
class NodeCount:
    """A NodeCount counts nodes against a limit. A tree whose nodes do not count towards the result has its own."""

    limit: int | None = None
    count: int = 0
    is_refused: bool = False  # a tree has asked for a node beyond the limit

    @property
    def left(self) -> int:
        """Return how many more nodes the limit allows, or a huge number if there is no limit."""
        return sys.maxsize // 2 if self.limit is None else max(self.limit - self.count, 0)

    def admit(self) -> bool:
        """Count one more node and return True, or note the refusal and return False if the limit is reached."""
        self.is_refused = not self.left
        self.count += not self.is_refused
        return not self.is_refused


@record
class OaCalls:
    """OaCalls counts the OA calls in which a master ran."""

    on_problem: int = 0
    on_subproblems: int = 0


@record
class Doubts:
    """Doubts hold the reasons and names for the message, in case the search ends without a proof."""

    badly_scaled: list[str] = field(default_factory=list)  # the variables that kept a master from being trusted
    undecided: dict[str, None] = field(default_factory=dict)  # functions whose last bit left a fixed-integer NLP open
    spatial: str | None = None  # why spatial branching has not closed the gap
    is_only_proof_left: bool = False  # no proof was asked for, so a time limit ends the run as it would end by itself
    is_local_only: bool = False  # the search is that of spatial=local

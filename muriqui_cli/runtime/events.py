"""What a running solve tells its listeners."""

from __future__ import annotations

from collections.abc import Callable

from muriqui_cli.result import Convexity, Progress
from muriqui_cli.runtime.record import record


def listed(names: list[str]) -> str:
    """The first few, for a message."""
    return ", ".join(names[:3]) + (f" and {len(names) - 3} more" if len(names) > 3 else "")


@record
class ModelRead:
    sense: str
    statistics: dict[str, int]
    ranges: dict[str, tuple[float, float]]  # the least and largest nonzero size of each kind of number


@record
class ConvexityKnown:
    verdict: Convexity
    faults: dict[str, str]  # a row's name, and what is wrong with it


@record
class Note:
    text: str
    is_warning: bool = False
    is_rewriting: bool = False


@record
class PhaseChanged:
    time: float
    phase: str


Event = ModelRead | ConvexityKnown | Note | PhaseChanged | Progress
Listener = Callable[[Event], None]

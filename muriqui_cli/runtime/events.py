"""This module defines the events that a running solve sends to its listeners."""

from __future__ import annotations

from collections.abc import Callable

from muriqui_cli.result import Convexity, Progress
from muriqui_cli.runtime.record import record


def listed(names: list[str]) -> str:
    """Join the first three names for a message, and add a count of the rest."""
    return ", ".join(names[:3]) + (f" and {len(names) - 3} more" if len(names) > 3 else "")


@record
class ModelRead:
    """This event describes the model once it has been read."""

    sense: str
    statistics: dict[str, int]
    ranges: dict[str, tuple[float, float]]  # the least and largest nonzero size of each kind of number


@record
class ConvexityKnown:
    """This event gives the verdict of the convexity analysis."""

    verdict: Convexity
    faults: dict[str, str]  # a row's name, and what is wrong with it


@record
class Note:
    """A Note is a line for the log: a remark, a warning, or the description of a rewriting."""

    text: str
    is_warning: bool = False
    is_rewriting: bool = False


@record
class PhaseChanged:
    """This event says that the solve entered `phase`, `time` seconds after its start."""

    time: float
    phase: str


Event = ModelRead | ConvexityKnown | Note | PhaseChanged | Progress
Listener = Callable[[Event], None]

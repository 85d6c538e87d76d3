"""What a running solve tells its listeners."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from muriqui_cli.result import Convexity, Progress


@dataclass(frozen=True)
class ModelRead:
    sense: str
    statistics: dict[str, int]


@dataclass(frozen=True)
class ConvexityKnown:
    verdict: Convexity
    faults: dict[str, str]  # a row's name, and what is wrong with it


@dataclass(frozen=True)
class Note:
    text: str
    is_warning: bool = False


@dataclass(frozen=True)
class PhaseChanged:
    time: float
    phase: str


Event = ModelRead | ConvexityKnown | Note | PhaseChanged | Progress
Listener = Callable[[Event], None]

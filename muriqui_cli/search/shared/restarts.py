"""This module lists the reasons to search again on another reformulation. What was found and proved still holds there.

These functions only propose a restart. The loop in strategy/loop.py alone carries one out.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from muriqui_cli.numerics.sparse import Vector
from muriqui_cli.reformulate.chain import Reformulated
from muriqui_cli.reformulate.rewriting.draft import TooLarge

_MOST_RESCALINGS = 2


class Restart(NamedTuple):
    """A Restart proposes a reformulation to search next, with the reason for the log."""

    model: Reformulated
    reason: str


def without_milp_bounds(model: Reformulated) -> Restart:
    """Propose searching the same model again, after a solution has contradicted a MILP's bound."""
    return Restart(model, "HiGHS gave a wrong bound on a master; solving again with the tree's bounds alone")


def with_convex_rewriting(rewritten: Reformulated) -> Restart:
    """Propose searching this rewritten model, which the bounds from an incumbent have made possible."""
    return Restart(rewritten, "the point gives bounds within which the model can be rewritten")


def with_equalities(model: Reformulated) -> Restart | None:
    """Propose a model that keeps its defining equalities, or return None if none of them was relaxed.

    A bound may hold a variable off an equality that was relaxed.
    """
    reason = "a bound holds a variable off its defining equality; solving again with the equality"
    return None if model.is_exact else Restart(model.replanned(relax_equalities=False), reason)


def with_big_ms(model: Reformulated, cutoff: float) -> Restart | None:
    """Propose a model with big-Ms from the bounds that the cutoff implies, or return None if no indicator would go."""
    if not (model.plan.rewrite and model.problem.indicators):
        return None
    try:
        other = model.rewritten_below(cutoff)
    except TooLarge:  # with bounds, an integer may be expanded that had an indicator before
        return None
    has_fewer = len(other.problem.indicators) < len(model.problem.indicators)
    return Restart(other, "the point gives bounds for big-Ms; solving again with those") if has_fewer else None


class Rescalings:
    """Rescalings proposes restarts with other scales for the variables, a limited number of times in a solve."""

    def __init__(self) -> None:
        self._count = 0

    def at(self, model: Reformulated, x: Vector) -> Restart | None:
        """Propose the model rescaled to suit x, and count that.

        Return None if the scales would stay alike, x is not finite, or the rescalings are used up.
        """
        reference = model.restore(np.clip(x[: model.problem.width], model.problem.lower, model.problem.upper))
        if self._count == _MOST_RESCALINGS or not np.isfinite(reference).all():
            return None
        if (other := model.replanned(reference=reference)).is_scaled_like(model):
            return None
        self._count += 1
        return Restart(other, "the solution lies at another scale; solving again with that one")

"""The reasons to search again on another reformulation. What was found and proved still holds there.

These only propose one. The loop in strategy/loop.py alone restarts.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from muriqui_cli.numerics.sparse import Vector
from muriqui_cli.reformulate.chain import Reformulated
from muriqui_cli.reformulate.rewriting.draft import TooLarge

_MOST_RESCALINGS = 2


class Restart(NamedTuple):
    model: Reformulated
    reason: str


def without_milp_bounds(model: Reformulated) -> Restart:
    return Restart(model, "HiGHS gave a wrong bound on a master; solving again with the tree's bounds alone")


def with_convex_rewriting(rewritten: Reformulated) -> Restart:
    return Restart(rewritten, "the point gives bounds within which the model can be rewritten")


def with_equalities(model: Reformulated) -> Restart | None:
    """If one was relaxed that a bound may hold a variable off."""
    reason = "a bound holds a variable off its defining equality; solving again with the equality"
    return None if model.is_exact else Restart(model.replanned(relax_equalities=False), reason)


def with_big_ms(model: Reformulated, cutoff: float) -> Restart | None:
    """If the cutoff bounds variables that have an indicator for want of a big-M."""
    if not (model.plan.rewrite and model.problem.indicators):
        return None
    try:
        other = model.rewritten_below(cutoff)
    except TooLarge:  # with bounds, an integer may be expanded that had an indicator before
        return None
    has_fewer = len(other.problem.indicators) < len(model.problem.indicators)
    return Restart(other, "the point gives bounds for big-Ms; solving again with those") if has_fewer else None


class Rescalings:
    def __init__(self) -> None:
        self._count = 0

    def at(self, model: Reformulated, x: Vector) -> Restart | None:
        """If the scales that suit this point differ from the present ones."""
        reference = model.restore(np.clip(x[: model.problem.width], model.problem.lower, model.problem.upper))
        if self._count == _MOST_RESCALINGS or not np.isfinite(reference).all():
            return None
        if (other := model.replanned(reference=reference)).is_scaled_like(model):
            return None
        self._count += 1
        return Restart(other, "the solution lies at another scale; solving again with that one")

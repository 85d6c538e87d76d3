"""Convex pieces that run far out, where no solver is a reliable reference.

Each adds a variable that restricts no other, and returns its best value by name, or None if there is no minimum.
"""

import math

from stress.expression import log, sqrt
from stress.model import at_least


def ray(draft):
    far = draft.variable("w", draft.pick(0, -math.inf), math.inf, 0, integer=draft.chance(0.3))
    draft.rows.append(at_least(far, draft.pick(draft.affine(), draft.affine() ** 2)))
    draft.costs.append(-draft.weight() * far)


def ray_with_a_fading_slope(draft):
    far = draft.variable("w", 1, math.inf, 1)
    draft.costs.append(-draft.pick(log, sqrt)(far))


def tiny_slope_to_infinity(draft):
    sign = draft.pick(1, -1)
    far = draft.variable("w", *sorted([0, sign * math.inf]), 0)
    draft.costs.append(-sign * _tiny_slope(draft) * far)


def tiny_slope_to_a_far_bound(draft):
    slope = _tiny_slope(draft)
    far = draft.variable("w", 0, round(draft.number(1, 9) / slope), 0)
    draft.costs.append(-slope * far)
    return {far.name: far.upper}


def tiny_slope_to_a_far_minimum(draft):
    slope, depth = _tiny_slope(draft), draft.number(1, 3)
    far = draft.variable("w", 0, math.inf, 0)
    draft.costs.append((slope * far) ** 2 - 2 * depth * slope * far)
    return {far.name: depth / slope}


def _tiny_slope(draft):
    return draft.pick(1e-5, 1e-7, 1e-8, 1e-9)


TAILS = [
    ray,
    ray,
    ray_with_a_fading_slope,
    tiny_slope_to_infinity,
    tiny_slope_to_a_far_bound,
    tiny_slope_to_a_far_minimum,
]

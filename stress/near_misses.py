"""Pieces that resemble a convexity rule and break it, priced so that applying the rule tends to change the answer."""

import math

from stress.expression import maximum, sin, sqrt
from stress.functions import squares
from stress.model import at_least, at_most, equal


def both_nappes(draft):
    inside = squares(draft)
    reach = math.ceil(math.sqrt(draft.ceiling(inside)))
    height = draft.priced(-reach, reach + draft.pick(0, 3, 10), -reach)
    draft.rows.append(at_most(inside, height**2))


def nappe_touching_the_box(draft):
    root = draft.random.randint(2, 5)
    x = draft.priced(0, 2 * root, 0)
    draft.rows.append(at_least(draft.weight() * x * (x - root), 0))


def hyperboloid_touching_the_box(draft):
    waist = draft.pick(1, 2, 3)
    height, x = draft.priced(-waist, 10, -waist), draft.variable("x", -2, 2, 0)
    draft.rows.append(at_most(x**2 + waist**2, height**2))


def rotated_cone_of_either_sign(draft):
    inside = squares(draft)
    reach = math.ceil(math.sqrt(draft.ceiling(inside)))
    draft.rows.append(at_most(inside, draft.priced(-reach, 10, -reach) * draft.priced(-reach, 10, -reach)))


def cone_with_a_constant(draft):
    square = _pulled_square(draft)
    draft.rows.append(at_most(square, draft.priced(0, 10, 10) ** 2 + draft.pick(0.01, 1, 1, 4)))


def rotated_cone_with_a_constant(draft):
    square = _pulled_square(draft)
    draft.rows.append(at_most(square, draft.priced(0, 10, 10) * draft.priced(0, 10, 10) + draft.pick(0.01, 1, 1, 4)))


def slightly_indefinite(draft):
    x, y = (draft.variable("x", -draft.number(3, 6), draft.number(3, 6), 0) for _ in range(2))
    excess = draft.pick(1e-2, 1e-3, 1e-4)
    draft.costs.append(draft.pick(1, 10, 100) * (x * x + (2 + excess) * x * y + y * y))


def exponents_just_above_one(draft):
    """Along the diagonal the cost is concave, and least at an end."""
    size, power = draft.random.randint(5, 20), draft.pick(0.501, 0.51, 0.55)
    x, y = (draft.variable("x", 0.5, size, 1) for _ in range(2))
    price = round(5 * size ** (2 * power - 1) * draft.number(0.98, 1.02), 3)
    draft.costs.append(price * (x + y) - 10 * x**power * y**power)


def power_just_below_two_over_linear(draft):
    above, below = draft.positives(2)
    draft.costs.append(above ** draft.pick(1.9, 1.99) / below)


def blocked_definition(draft):
    (x,) = draft.wide()
    function = (x - draft.number(x.lower, x.upper)) ** 2
    floor = round(max(0.1, draft.number(0.3, 0.9) * draft.at_planted(function)), 2)
    draft.rows.append(equal(draft.priced(floor, draft.far(), draft.at_planted(function)), function))


def definition_capped_above(draft):
    """The relaxed model is unbounded in x, and the model as written is not."""
    x = draft.variable("k", 0, math.inf, 0, integer=True)
    defined = draft.variable("t", 0, draft.number(1.5, 4), 0)
    draft.rows.append(equal(defined, sqrt(x)))
    draft.costs.append(-defined - draft.weight() * x)


def definition_pushed_the_wrong_way(draft):
    function = draft.small() ** 2
    draft.rows.append(equal(draft.priced(-draft.far(), draft.far(), -draft.at_planted(function)), -function))


def concave_kink_inside_the_box(draft):
    (x,) = draft.wide()
    inner = x - draft.pick(x.lower + 0.01, draft.number(x.lower + 0.5, x.upper - 0.5))
    draft.costs.append(-draft.weight() * draft.pick(abs(inner), maximum(inner, 0)))


def cube_across_zero(draft):
    (x,) = draft.wide()
    draft.costs.append((x - (x.lower + draft.pick(0.1, 1, 2))) ** 3)


def under_a_hyperbola(draft):
    a, b = draft.positives(2)
    draft.limit(a * b)


def second_derivative_of_both_signs(draft):
    x = draft.variable("x", -6, 6, 0)
    draft.costs.append(x**2 + draft.pick(2.05, 2.5, 4) * sin(x) - draft.number(2.9, 3.4) * x)


def root_of_a_quadratic(draft):
    x = draft.variable("x", 1.1, 6, 2)
    draft.costs.append(sqrt(x * x - 1) - draft.number(1, 1.25) * x)


def _pulled_square(draft):
    x = draft.variable("x", -5, 5, 0)
    draft.costs.append(draft.signed_weight() * x)
    return (x - draft.pick(0, draft.number(-2, 2))) ** 2


NEAR_MISSES = [
    both_nappes,
    nappe_touching_the_box,
    hyperboloid_touching_the_box,
    rotated_cone_of_either_sign,
    cone_with_a_constant,
    rotated_cone_with_a_constant,
    slightly_indefinite,
    exponents_just_above_one,
    power_just_below_two_over_linear,
    blocked_definition,
    definition_capped_above,
    definition_pushed_the_wrong_way,
    concave_kink_inside_the_box,
    cube_across_zero,
    under_a_hyperbola,
    second_derivative_of_both_signs,
    root_of_a_quadratic,
]

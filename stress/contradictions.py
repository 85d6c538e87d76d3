"""Convex rows that leave no feasible point."""

from stress.expression import exp
from stress.model import Row, at_least, at_most


def ball_beside_a_half_space(draft):
    a, b = (x - draft.number(x.lower, x.upper) for x in draft.wide(2))
    draft.rows += [at_most(a**2 + b**2, 2), at_least(a + b, 2 + draft.pick(0.05, 0.5))]


def curve_above_its_tangent(draft):
    inner = draft.small()
    draft.rows.append(at_most(exp(inner), inner + draft.number(0.5, 0.95)))


def ball_between_integers(draft):
    k = _any_integer(draft)
    draft.rows.append(at_most((k - (k.lower + 0.5)) ** 2 + draft.affine() ** 2, draft.number(0.05, 0.2)))


def strip_between_integers(draft):
    k = _any_integer(draft)
    draft.rows.append(Row(k - draft.binary(), k.lower + 0.2, k.lower + 0.8))


def _any_integer(draft):
    return draft.random.choice([variable for variable in draft.pool if variable.integer])


CONTRADICTIONS = [ball_beside_a_half_space, curve_above_its_tangent, ball_between_integers, strip_between_integers]

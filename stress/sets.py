"""Rows whose function is not convex but whose set is, as listed in docs/convexity.md."""

import math

from stress.draft import round_up
from stress.expression import log, sqrt
from stress.functions import squares
from stress.model import Row, at_least, at_most


def cone(draft):
    inside = squares(draft) + draft.pick(0, 0, 1)
    height = draft.priced(0, draft.far(), math.sqrt(draft.ceiling(inside)))
    draft.rows.append(at_most(inside, draft.pick(height**2, height * height)))


def cone_with_an_affine_height(draft):
    inside, height = squares(draft), draft.positive()
    draft.rows.append(at_most(inside, round_up(draft.ceiling(inside) / draft.at_planted(height**2)) * height**2))


def rotated_cone(draft):
    inside = squares(draft)
    y, z = draft.priced(0, draft.far(), draft.ceiling(inside)), draft.priced(0, draft.pick(1, 5, math.inf), 1)
    draft.rows.append(at_most(inside, y * z))


def volume(draft):
    a, b, c = draft.positives(3)
    product = draft.pick(a * b, a * b * c)
    draft.rows.append(at_least(product, round_up(draft.number(0.5, 0.85) * draft.at_planted(product))))


def monotone_function_of_convex(draft):
    inner = draft.affine() ** 2 + draft.positive()
    outer = draft.pick(log, sqrt)(inner)
    draft.rows.append(Row(outer, upper=round_up(draft.at_planted(outer) + draft.number(0.05, 0.6))))


def ratio(draft):
    above = draft.pick(draft.linear(2), draft.affine() ** 2 + draft.linear())
    draft.limit(above / draft.positive())


SETS_OF_THE_POOL = [cone_with_an_affine_height, volume, monotone_function_of_convex, ratio]
SETS = [*SETS_OF_THE_POOL, cone, rotated_cone]

"""The convex building blocks of a model. Each keeps the planted point feasible."""

import math

from stress.draft import round_up
from stress.expression import BigM, exp, total
from stress.functions import convex_function
from stress.model import Row, at_least, at_most, equal


def convex_cost(draft):
    draft.costs.append(draft.weight() * convex_function(draft))


def convex_row(draft):
    body = convex_function(draft)
    if draft.chance(0.3):
        body += draft.weight() * convex_function(draft)
    draft.limit(body + draft.linear() if draft.chance(0.6) else body)


def linear_row(draft):
    draft.limit(draft.linear(draft.pick(2, 3)))


def range_row(draft):
    body = draft.linear(3)
    draft.rows.append(Row(body, -draft.ceiling(-body), draft.ceiling(body)))


def linear_equality(draft):
    draft.rows.append(_through_planted(draft, draft.linear(3)))


def redundant_equalities(draft):
    first, second = draft.linear(2), draft.linear(3)
    bodies = draft.pick([second, 3 * second], [first, second, first + second])
    draft.rows += [_through_planted(draft, body) for body in bodies]


def switch(draft):
    """A binary holds a variable on one of its bounds."""
    (x,) = draft.wide()
    distance = x - x.lower if draft.chance(0.8) else x.upper - x
    _hold_unless(draft, distance, 0, _indicator(draft, planted=int(draft.at_planted(distance) > 0)))
    if draft.chance(0.5):
        draft.costs.append(draft.number(0.1, 1) * distance**2 - draft.number(1, 5) * distance)


def semicontinuous(draft):
    on, size = _indicator(draft, planted=0), draft.number(3, 9)
    amount = draft.variable("x", 0, size, 0)
    draft.rows += [at_most(amount, BigM(size) * on), at_least(amount, draft.number(0.5, 2) * on)]
    draft.costs.append(draft.number(0.2, 1) * amount**2 - draft.number(1, 5) * amount)
    draft.limit(amount + draft.linear())


def big_m_row(draft):
    _alternative(draft, _indicator(draft, planted=draft.pick(0, 1)))


def disjunction(draft):
    if draft.chance(0.5):
        choice = draft.binary(planted=1)
        picks = [choice, 1 - choice]
    else:
        picks = [draft.binary(planted) for planted in draft.random.sample([1, 0, 0], 3)]
        draft.rows.append(equal(total(picks), 1))
    for pick in picks:
        for _ in range(draft.pick(1, 1, 2)):
            _alternative(draft, 1 - pick)


def epigraph(draft):
    function = convex_function(draft)
    draft.rows.append(at_most(function, draft.priced(-draft.far(), draft.far(), draft.at_planted(function))))


def defining_equality(draft):
    function = convex_function(draft, on_whole_box=True)
    sign = draft.pick(1, 1, -1)
    defined = draft.variable("t", -draft.far(), draft.far(), sign * draft.at_planted(function))
    draft.rows.append(equal(defined, sign * function))
    draft.costs.append(sign * draft.weight() * defined)


def chain_of_definitions(draft):
    _chain(draft, lambda first, highest: draft.weight() * first)


def chain_through_an_exponential(draft):
    _chain(draft, lambda first, highest: exp(float(f"{2 / max(1, highest):.1g}") * first))


def free_variable(draft):
    """Only the objective's curvature holds it."""
    free = draft.variable("y", -draft.far(), draft.far(), draft.number(-3, 3))
    draft.costs.append(draft.weight() * (free - draft.affine()) ** 2 + draft.signed_weight() * free)
    draft.limit(draft.signed_weight() * free + draft.linear())


def _chain(draft, rising_function):
    inner = convex_function(draft, on_whole_box=True)
    first = draft.variable("t", -math.inf, math.inf, draft.at_planted(inner))
    outer = rising_function(first, max(draft.at_corners(inner))) + draft.pick(draft.linear(), draft.affine() ** 2)
    draft.rows += [equal(first, inner), equal(draft.priced(-math.inf, math.inf, draft.at_planted(outer)), outer)]


def _through_planted(draft, body):
    level = round(draft.at_planted(body), 6)
    return Row(body, level, level)


def _indicator(draft, planted):
    """A binary or its complement, with this value at the planted point."""
    binaries = [variable for variable in draft.pool if variable.binary]
    binary = draft.random.choice(binaries) if binaries and draft.chance(0.5) else draft.binary()
    return binary if draft.at_planted(binary) == planted else 1 - binary


def _alternative(draft, off):
    body = convex_function(draft, on_whole_box=True) if draft.chance(0.4) else draft.linear(2)
    shortfall = draft.number(0, 4) if draft.at_planted(off) else 0
    _hold_unless(draft, body, round(draft.ceiling(body) - shortfall, 2), off)


def _hold_unless(draft, body, limit, off):
    """The M covers the whole box, so that a twin may enlarge it."""
    needed = max(1, round_up(max(draft.at_corners(body)) - limit))
    big_m = BigM(float(draft.pick(needed, math.ceil(needed), math.ceil(needed) + 10)))
    draft.rows.append(at_most(body, limit + big_m * off))


STRUCTURES_OF_THE_POOL = [convex_cost, convex_row, convex_row, linear_row, range_row, switch, big_m_row]
STRUCTURES = [
    *STRUCTURES_OF_THE_POOL,
    *[switch, big_m_row, disjunction, disjunction],
    linear_equality,
    redundant_equalities,
    semicontinuous,
    epigraph,
    defining_equality,
    chain_of_definitions,
    chain_through_an_exponential,
    free_variable,
]

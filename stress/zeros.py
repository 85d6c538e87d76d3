"""Draws models whose rows hinge on a zero: of a trigonometric function at integers, or of a complementarity pair.

The reference is the best point of a grid, on which each such zero is met to within rounding.
"""

import math
from dataclasses import replace
from random import Random

from stress.cases import Case
from stress.draft import Draft
from stress.expression import call, cos, exp, sin, total
from stress.model import Pair, Row


def draw_zeros_case(seed):
    draft = Draft(Random(f"zeros {seed}"))
    integers = [_variable(draft, "k", draft.pick(3, 4, 8), True) for _ in range(draft.pick(1, 2))]
    reals = [_variable(draft, "x", draft.pick(2, 3), False) for _ in range(draft.pick(1, 2))]
    has_pairs = draft.chance(0.4)
    pairs = [_pair(draft, variable) for variable in draft.pool if has_pairs and draft.chance(0.6)]
    for _ in range(draft.pick(0, 1) if pairs else draft.pick(1, 1, 2)):
        body = draft.pick(1, 3, -1, 0.01, 50) * _vanishing(draft, integers, reals)
        draft.rows.append(Row(body, *draft.pick((0.0, 0.0), (0.0, math.inf), (-math.inf, 0.0))))
    draft.costs += [_pull(draft, variable) for variable in draft.pool]
    model = replace(draft.model(), pairs=tuple(pairs))
    return Case(seed, model, True, ["pairs" if pairs else "trigonometric zeros"], model, {}, is_written=True)


def _variable(draft, letter, width, integer):
    lower = draft.pick(0, 0, 1, -2, 40 * integer)
    return draft.variable(letter, lower, lower + width, lower, integer=integer, pooled=True)


def _pull(draft, variable):
    target = draft.pick(variable.lower, variable.upper, variable.lower + 1.25)
    return draft.pick(1, 0.5, 3) * draft.pick(variable, -variable, (variable - target) ** 2)


def _pair(draft, variable):
    """Return a pair that takes one bound of the variable or both. A bound that it leaves is a plain one."""
    others = draft.random.sample(draft.pool, draft.pick(1, 2))
    body = total(draft.pick(1, -1, 2, 0.5) * (other - other.lower) for other in others) + draft.pick(0, -1, 1, -2.5)
    return Pair(body, variable, *draft.pick((True, False), (False, True), (True, False), (True, True)))


def _vanishing(draft, integers, reals):
    """Return a function that is zero, but for rounding, at all values of the integers or at a regular part of them."""
    first, last = integers[0], integers[-1]
    turns = draft.pick(first, first + last, 2 * first - last, first * last)
    angle = draft.pick(1, 1, 2, 0.5, 1 / 3) * math.pi * turns
    wave = draft.pick(sin(angle), sin(angle), cos(angle + math.pi / 2), cos(2 * angle) - 1)
    return draft.pick(
        wave,
        wave,
        wave + sin(math.pi * last),
        draft.pick(*reals, *integers) * wave,
        draft.pick(abs(wave), wave**2, exp(wave) - 1),
        sin(0.4 * first) - 2 * sin(0.2 * first) * cos(0.2 * first),
        math.sin(draft.pick(1, 2, 5) * math.pi) * call("as written", draft.pick(*reals, *integers)),
    )

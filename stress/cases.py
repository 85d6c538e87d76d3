"""Draws a whole model from a seed."""

from dataclasses import dataclass
from random import Random

from stress.contradictions import CONTRADICTIONS
from stress.draft import Draft
from stress.model import Model
from stress.near_misses import NEAR_MISSES
from stress.sets import SETS, SETS_OF_THE_POOL
from stress.structures import STRUCTURES, STRUCTURES_OF_THE_POOL, convex_cost
from stress.tails import TAILS

_KINDS = {"ordinary": 72, "near miss": 16, "contradiction": 7, "tail": 5}
_MOST_CONTINUOUS, _MOST_INTEGERS = 6, 5


@dataclass(frozen=True)
class Case:
    seed: int
    model: Model  # the plain form, which minimizes
    convex: bool
    features: list
    core: Model  # the model without its tail
    tail_optimum: dict | None  # empty without a tail, and None if the tail has no minimum
    is_written: bool = False  # in forms that are convex only once they are rewritten
    is_decimal: bool = False  # it is judged in exact fractions, and its core has only integers and fixed variables
    is_spatial: bool = False  # it is not convex, and spatial branching is to prove it
    optimum: dict | None = None  # of a large model, which is known from its blocks


def draw_case(seed):
    random = Random(f"model {seed}")
    (kind,) = random.choices(list(_KINDS), list(_KINDS.values()))
    while True:
        case = _draw(seed, Draft(random), kind)
        integers = sum(variable.integer for variable in case.model.variables)
        if integers <= _MOST_INTEGERS and len(case.model.variables) - integers <= _MOST_CONTINUOUS:
            return case


def _draw(seed, draft, kind):
    all_integer = draft.chance(0.08)
    for _ in range(draft.pick(2, 2, 3, 4) if not all_integer else 2):
        draft.integer() if all_integer else draft.continuous()
    for _ in range(draft.pick(1, 1, 2)):
        draft.pick(draft.integer, draft.binary)()

    for _ in range(draft.pick(0, 1, 1, 2)):
        convex_cost(draft)
    for _ in range(draft.pick(1, 2, 3, 3, 4)):
        draft.use(STRUCTURES_OF_THE_POOL if all_integer else STRUCTURES)
    if draft.chance(0.3):
        draft.use(SETS_OF_THE_POOL if all_integer else SETS)
    if kind == "near miss":
        draft.use(NEAR_MISSES)
    if kind == "contradiction":
        draft.use(CONTRADICTIONS)
    draft.costs += [draft.signed_weight() * variable for variable in draft.pool if draft.chance(0.85)]

    core = draft.model()
    tail_optimum = draft.use(TAILS) if kind == "tail" else {}
    return Case(seed, draft.model(), kind != "near miss", draft.features, core, tail_optimum)

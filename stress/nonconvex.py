"""Small nonconvex models with continuous variables: products, ratios, odd powers, sines and equalities."""

from random import Random

from stress.cases import Case
from stress.draft import Draft, round_up
from stress.evaluation import evaluate
from stress.expression import cos, exp, log, maximum, minimum, sin, sqrt, total
from stress.model import Row


def _variable(draft):
    return draft.pick(*draft.pool)


def _form(draft):
    if draft.chance(0.6):
        return _variable(draft)
    return total([draft.signed_weight() * _variable(draft) for _ in range(draft.pick(1, 2))]) + draft.number(-2, 2)


def _positive(draft, may_vanish=False):
    variable = _variable(draft)
    distance = variable - variable.lower if draft.chance(0.7) else variable.upper - variable
    return distance + (0 if may_vanish and draft.chance(0.5) else draft.pick(1, 0.01, draft.number(0.1, 2)))


def product(draft):
    return _form(draft) * _form(draft)


def triple_product(draft):
    return _variable(draft) * _form(draft) * _variable(draft)


def ratio(draft):
    return draft.pick(_form, product)(draft) / _positive(draft)


def reciprocal(draft):
    return _positive(draft) ** draft.pick(-1, -2, -0.5)


def odd_power(draft):
    return (0.5 * _form(draft)) ** draft.pick(3, 3, 5)


def even_power(draft):
    return (0.5 * _form(draft)) ** draft.pick(2, 2, 4)


def root(draft):
    return _positive(draft, may_vanish=True) ** draft.pick(0.5, 0.6, 1.5)


def signomial(draft):
    return _positive(draft, may_vanish=True) ** draft.pick(0.3, 1.2) * _positive(draft) ** draft.pick(-0.7, 0.6)


def wave(draft):
    return draft.pick(sin, cos)(draft.pick(1, 1, 2, 3.5) * draft.pick(_form, _form, product)(draft))


def growth(draft):
    return _form(draft) * exp(draft.pick(0.3, -0.4) * _variable(draft))


def entropy(draft):
    amount = _positive(draft)
    return draft.pick(amount, _form(draft)) * log(amount)


def kink(draft):
    return draft.pick(lambda a, b: abs(a - b), maximum, minimum)(_form(draft), draft.pick(_form, product)(draft))


def distance(draft):
    return sqrt(_form(draft) ** 2 + _form(draft) ** 2 + draft.pick(0.01, 1))


def nested(draft):
    return draft.pick(wave, root, odd_power)(draft) * draft.pick(_form, wave, reciprocal)(draft)


_TERMS = [
    *[product, ratio, odd_power, wave] * 2,
    triple_product, reciprocal, even_power, root, signomial, growth, entropy, kink, distance, nested,
]  # fmt: skip


def _function(draft):
    terms = [draft.signed_weight() * draft.use(_TERMS) for _ in range(draft.pick(1, 1, 2, 3))]
    return total(terms + [draft.signed_weight() * variable for variable in draft.pool if draft.chance(0.4)])


def _add_row(draft):
    body = _function(draft) if draft.chance(0.8) else total([draft.signed_weight() * v for v in draft.pool])
    value, kind = evaluate(body, draft.planted), draft.pick("upper", "upper", "range", "equality", "definition")
    if kind == "upper":
        draft.rows.append(Row(body, upper=round_up(value + draft.pick(0.01, 0.5, 2, -1))))
    elif kind == "range":
        draft.rows.append(Row(body, -round_up(0.1 - value), round_up(value + 0.1)))
    elif kind == "equality":
        draft.rows.append(Row(body, round(value, 2), round(value, 2)))
    else:
        reach = draft.pick(2, 6)
        defined = draft.variable("t", round(value) - reach, round(value) + reach, value, pooled=abs(value) < 5)
        draft.rows.append(Row(body - defined, 0.0, 0.0))
        draft.costs.append(draft.signed_weight() * defined)


def draw_nonconvex_case(seed):
    draft = Draft(Random(f"nonconvex {seed}"))
    for _ in range(draft.pick(1, 2, 2, 3, 3, 4)):
        draft.continuous()
    for _ in range(draft.pick(0, 0, 1, 2)):
        draft.pick(draft.integer, draft.binary)()
    for _ in range(draft.pick(0, 1, 1, 2, 3)):
        _add_row(draft)
    draft.costs.append(_function(draft))
    model = draft.model()
    return Case(seed, model, False, draft.features, model, {}, is_spatial=True)

"""Other ways to write a model that have the same answer."""

import math
from dataclasses import dataclass, field, replace
from random import Random

from stress.evaluation import evaluate
from stress.expression import BigM, Number, Variable, rewrite
from stress.linear_part import collected_objective, collected_row
from stress.model import Model, Row
from stress.spellings import respelled

TWINS_PER_MODEL = 8  # the first is the plain form
_RESPELLED, _RESPELLED_AND_SCALED = 6, 7  # the numbers of those twins


@dataclass
class Changes:
    """A twin's variable is shift + scale * the plain one."""

    scales: dict = field(default_factory=dict)
    shifts: dict = field(default_factory=dict)
    row_scales: dict = field(default_factory=dict)
    objective_scale: float = 1.0  # negative for min as max
    big_m: float = 0.0
    bounds_as_rows: list = field(default_factory=list)
    definitions: dict = field(default_factory=dict)  # of the variables that another spelling adds, in plain units

    def forward(self, name, value):
        return self.shifts.get(name, 0) + self.scales.get(name, 1) * value

    def backward(self, name, value):
        return (value - self.shifts.get(name, 0)) / self.scales.get(name, 1)

    def __str__(self):
        plain = vars(Changes())
        shown = vars(self) | {"definitions": {name: str(value) for name, value in self.definitions.items()}}
        changed = [f"{name} {value}" for name, value in shown.items() if value != plain[name]]
        return "; ".join(changed) or "the plain form"


@dataclass(frozen=True)
class Twin:
    number: int
    model: Model
    changes: Changes

    def from_plain(self, point):
        point = dict(point)
        for name, value in self.changes.definitions.items():
            point[name] = evaluate(value, point)
        return {name: self.changes.forward(name, value) for name, value in point.items()}

    def to_plain(self, point):
        return {name: self.changes.backward(name, value) for name, value in point.items()}


def draw_twin(case, number):
    random, changes = Random(f"twin {case.seed} {number}"), Changes()
    if number in (_RESPELLED, _RESPELLED_AND_SCALED):
        model, changes.definitions = respelled(case.model, random)
        for change in random.sample(_CHANGES_OF_SPELLINGS, 2 if number == _RESPELLED_AND_SCALED else 0):
            change(changes, model, random)
        return Twin(number, changed_model(model, changes), changes)
    # A draw can leave the model as it was, as when it enlarges big-Ms and there are none.
    plain = twin = changed_model(case.model, changes)
    while number and twin == plain:
        for change in random.sample(_CHANGES, random.choice([1, 2, 2, 3, 3, 4])):
            change(changes, case.model, random)
        twin = changed_model(case.model, changes)
    return Twin(number, twin, changes)


def changed_model(model, changes):
    variables, bound_rows = {}, []
    for plain in model.variables:
        lower, upper = (changes.forward(plain.name, bound) for bound in (plain.lower, plain.upper))
        if plain.name in changes.bounds_as_rows:
            free = variables[plain] = replace(plain, lower=-math.inf, upper=math.inf)
            bound_rows += [Row(free, lower=lower)] if lower > -math.inf else []
            bound_rows += [Row(free, upper=upper)] if upper < math.inf else []
        else:
            variables[plain] = replace(plain, lower=lower, upper=upper)

    def substitute(node):
        if isinstance(node, Variable):
            return changes.backward(node.name, variables[node])
        return Number(max(node.value, changes.big_m)) if isinstance(node, BigM) else node

    rows = []
    for number, row in enumerate(model.rows):
        scale = changes.row_scales.get(number, 1)
        rows.append(collected_row(Row(scale * rewrite(row.body, substitute), scale * row.lower, scale * row.upper)))
    objective = collected_objective(changes.objective_scale * rewrite(model.objective, substitute))
    # A model with pairs has only its plain twin, so they need no change.
    return Model(list(variables.values()), rows + bound_rows, objective, changes.objective_scale < 0, model.pairs)


def _some(items, random):
    share = random.choice([0.3, 0.6, 1])
    return [item for item in items if random.random() < share]


def _magnitude(random, least, most):
    """Between two powers of ten, and often a power of ten itself."""
    if random.random() < 0.7:
        return float(f"1e{random.choice([power for power in range(least, most + 1) if power])}")
    return float(f"{10 ** random.uniform(least, most):.2g}")


def _untouched(changes, model):
    """A small scale on top of a large shift would leave a variable too few digits."""
    return [variable for variable in model.variables if variable.name not in changes.scales | changes.shifts]


def _scale_variables(changes, model, random):
    for variable in _some(_untouched(changes, model), random):
        if not variable.integer:
            changes.scales[variable.name] = _magnitude(random, -6, 7)


def _shift_variables(changes, model, random):
    for variable in _some(_untouched(changes, model), random):
        if not variable.binary:
            changes.shifts[variable.name] = random.choice([1, 1, -1]) * round(_magnitude(random, 2, 7))
        elif random.random() < 0.2:
            # A large shift times a large M would round the rest of the row away.
            changes.shifts[variable.name] = random.choice([-1, 1])


def _scale_rows(changes, model, random):
    for number in _some(range(len(model.rows)), random):
        changes.row_scales[number] = _magnitude(random, -4, 6)


def _scale_objective(changes, model, random):
    changes.objective_scale = math.copysign(_magnitude(random, -6, 6), changes.objective_scale)


def _enlarge_big_ms(changes, model, random):
    changes.big_m = random.choice([1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e8])


def _write_bounds_as_rows(changes, model, random):
    changes.bounds_as_rows = [variable.name for variable in _some(model.variables, random)]


def _maximize(changes, model, random):
    changes.objective_scale = -abs(changes.objective_scale)


_CHANGES = [
    *[_scale_variables, _shift_variables, _enlarge_big_ms] * 2,
    _scale_rows,
    _scale_objective,
    _write_bounds_as_rows,
    _maximize,
]
# A shift would round away the ties by which a norm is known as a rotated cone.
_CHANGES_OF_SPELLINGS = [change for change in dict.fromkeys(_CHANGES) if change is not _shift_variables]

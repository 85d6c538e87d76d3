"""Models of hundreds of columns, made of independent blocks whose optima come from enumeration."""

import itertools
import math
from random import Random

from stress.cases import Case
from stress.draft import Draft
from stress.evaluation import evaluate
from stress.expression import BigM, total
from stress.model import Row, at_least, at_most, equal

_LEAST_VARIABLES = 250  # the kernel keeps a dense inverse up to 220 columns


def draw_large_case(seed):
    """Each block plants its optimum, so the planted point is the reference."""
    draft = Draft(Random(f"large {seed}"))
    kinds = draft.random.sample(BLOCKS, draft.pick(1, 2, 3))
    while len(draft.variables) < _LEAST_VARIABLES:
        draft.use(kinds)
    model = draft.model()
    return Case(seed, model, True, sorted(set(draft.features)), model, {}, optimum=draft.planted)


def _plant(draft, variables, values):
    draft.planted |= {variable.name: value for variable, value in zip(variables, values, strict=True)}


def lot_sizing(draft):
    """Production without a capacity, and a convex cost on the number of set-ups."""
    periods, holding, weight = draft.pick(6, 8, 9), draft.number(0.2, 1), draft.number(0.02, 0.1)
    demands, charges = ([draft.number(*span) for _ in range(periods)] for span in ((1, 6), (3, 9)))
    on = [draft.variable("z", 0, 1, 0, integer=True) for _ in demands]
    made = [draft.variable("x", 0, math.ceil(sum(demands[t:])) + 1, 0) for t in range(periods)]
    stock = [draft.variable("y", 0, math.inf, 0) for _ in demands]
    for t, demand in enumerate(demands):
        draft.rows.append(equal((stock[t - 1] + made[t] if t else made[t]) - stock[t], demand))
        draft.rows.append(at_most(made[t], BigM(float(made[t].upper)) * on[t]))
        draft.costs += [charges[t] * on[t], holding * stock[t]]
    draft.costs.append(weight * total(on) ** 2)

    def plan(setups):
        """Each demand is made at the last set-up before it."""
        left = [0.0] * periods
        for t in reversed(range(periods - 1)):
            left[t] = 0.0 if setups[t + 1] else left[t + 1] + demands[t + 1]
        cost = sum(c * z for c, z in zip(charges, setups)) + holding * sum(left) + weight * sum(setups) ** 2
        return cost, [*setups, *(z * (d + s) for z, d, s in zip(setups, demands, left)), *left]

    plans = (plan((1, *later)) for later in itertools.product((0, 1), repeat=periods - 1))
    _plant(draft, on + made + stock, min(plans)[1])


def fixed_charge_flow(draft):
    """Arcs with capacities into one sink, and a convex penalty on the demand that is not met."""
    arcs = [(draft.number(2, 5), draft.number(1, 4), draft.number(0.1, 1)) for _ in range(draft.pick(3, 4))]
    demand, weight, penalty = draft.number(3, 8), draft.number(0.01, 0.05), draft.number(2, 4)
    on = [draft.variable("z", 0, 1, 0, integer=True) for _ in arcs]
    flows, short = [draft.variable("x", 0, size, 0) for size, _, _ in arcs], draft.variable("t", 0, draft.far(), 0)
    for (size, charge, price), z, flow in zip(arcs, on, flows):
        draft.rows.append(at_most(flow, BigM(size) * z))
        draft.costs += [charge * z, price * flow]
    draft.rows.append(at_least(total([*flows, short]), demand))
    draft.costs += [penalty * short, weight * short**2]

    def plan(opened):
        """Every price is below the penalty, so the open arcs fill up, the cheapest first."""
        left, cost, sent = demand, 0.0, [0.0] * len(arcs)
        for k in sorted(itertools.compress(range(len(arcs)), opened), key=lambda k: arcs[k][2]):
            sent[k] = min(arcs[k][0], left)
            left, cost = left - sent[k], cost + arcs[k][1] + arcs[k][2] * sent[k]
        return cost + penalty * left + weight * left**2, [*opened, *sent, left]

    _plant(draft, [*on, *flows, short], min(map(plan, itertools.product((0, 1), repeat=len(arcs))))[1])


def conflict_graph(draft):
    """Binaries that exclude each other in pairs."""
    on = [draft.variable("z", 0, 1, 0, integer=True) for _ in range(draft.pick(5, 6))]
    rows = [Row(a + b, upper=1.0) for a, b in itertools.combinations(on, 2) if draft.chance(0.6)]
    gains = total(-draft.number(1, 3) * z for z in on)
    _add_enumerated(draft, on, rows, gains + draft.number(0.02, 0.1) * total(draft.random.sample(on, 3)) ** 2)


def knapsack(draft):
    """General integers, with a capacity that some of their values fill exactly."""
    counts = [draft.variable("k", low, low + 3, 0, integer=True) for low in draft.random.choices((0, 0, -1), k=3)]
    load = total(draft.number(1, 4) * count for count in counts)
    capacity = round(evaluate(load, {count.name: draft.pick(0, 1, 2) for count in counts}), 2)
    gains = total(-draft.number(1, 4) * count for count in counts)
    curve = draft.number(0.02, 0.2) * (counts[0] - draft.number(0, 2)) ** 2
    _add_enumerated(draft, counts, [Row(load, upper=capacity)], gains + curve)


def _add_enumerated(draft, variables, rows, cost):
    """The rows have only upper sides and data in hundredths, so rounding their values decides the ties exactly."""
    grid = itertools.product(*(range(variable.lower, variable.upper + 1) for variable in variables))
    points = ({variable.name: value for variable, value in zip(variables, values)} for values in grid)
    feasible = (point for point in points if all(round(evaluate(row.body, point), 2) <= row.upper for row in rows))
    draft.planted |= min(feasible, key=lambda point: evaluate(cost, point))
    draft.rows += rows
    draft.costs.append(cost)


BLOCKS = [lot_sizing, fixed_charge_flow, conflict_graph, knapsack]

"""The bundled instances, as Pyomo models. All data is made up, or drawn from a seeded generator."""

import itertools
import math
import random

import pyomo.environ as pyo
from pyomo.gdp import Disjunction


def _model():
    model = pyo.ConcreteModel()
    model.rows = pyo.ConstraintList()
    return model


def process_synthesis(stages, units, seed):
    """Stages in series. Each picks among units whose yield falls off with the feed. Maximizes profit."""
    draw, m = random.Random(seed), _model()
    options = list(itertools.product(range(stages), range(units)))
    m.feed = pyo.Var(options, bounds=(0, 12))
    m.product = pyo.Var(options, bounds=(0, 12))
    m.build = pyo.Var(options, domain=pyo.Binary)
    for key in options:
        m.rows.add(m.product[key] <= draw.uniform(1.5, 3) * pyo.log(1 + m.feed[key]))
        m.rows.add(m.feed[key] <= 12 * m.build[key])
    for stage in range(1, stages):
        m.rows.add(sum(m.feed[stage, :]) == sum(m.product[stage - 1, :]))
    costs = sum(draw.uniform(2, 7) * m.build[key] + draw.uniform(0.1, 0.5) * m.feed[key] for key in options)
    m.profit = pyo.Objective(expr=7 * sum(m.product[stages - 1, :]) - sum(m.feed[0, :]) - costs, sense=pyo.maximize)
    return m


def facility_location(sites, customers, seed):
    """Serving a share of a customer costs its square times the distance."""
    draw, m = random.Random(seed), _model()
    places, homes = ([(draw.random(), draw.random()) for _ in range(count)] for count in (sites, customers))
    m.open = pyo.Var(range(sites), domain=pyo.Binary)
    m.share = pyo.Var(range(sites), range(customers), bounds=(0, 1))
    for j in range(customers):
        m.rows.add(sum(m.share[:, j]) == 1)
    for i, j in m.share:
        m.rows.add(m.share[i, j] <= m.open[i])
    transport = sum(40 * math.dist(places[i], homes[j]) * m.share[i, j] ** 2 for i, j in m.share)
    m.cost = pyo.Objective(expr=sum(draw.uniform(10, 40) * y for y in m.open.values()) + transport)
    return m


def congested_servers(servers, clients, seed):
    """Assigns clients to servers, each with the waiting cost of an M/M/1 queue."""
    draw, m = random.Random(seed), _model()
    demand = [draw.uniform(0.5, 1.5) for _ in range(clients)]
    m.assign = pyo.Var(range(servers), range(clients), domain=pyo.Binary)
    m.usage = pyo.Var(range(servers), bounds=(0, 0.95))
    for j in range(clients):
        m.rows.add(sum(m.assign[:, j]) == 1)
    for i in range(servers):
        m.rows.add(1.5 * sum(demand) / servers * m.usage[i] == sum(d * m.assign[i, j] for j, d in enumerate(demand)))
    waiting = sum(3 * usage / (1 - usage) for usage in m.usage.values())
    m.cost = pyo.Objective(expr=waiting + sum(draw.uniform(1, 6) * x for x in m.assign.values()))
    return m


def _risk(draw, holdings):
    """The variance under a model of two factors and each asset's own noise."""
    factors = [sum(draw.uniform(-0.1, 0.3) * x for x in holdings) for _ in range(2)]
    return sum(factor**2 for factor in factors) + sum(draw.uniform(0.01, 0.05) * x**2 for x in holdings)


def portfolio(assets, most, seed, cone=False):
    """At most `most` assets, each with a least stake. Minimizes variance, or maximizes return less deviation."""
    draw, m = random.Random(seed), _model()
    m.weight = pyo.Var(range(assets), bounds=(0, 1))
    m.held = pyo.Var(range(assets), domain=pyo.Binary)
    for i in range(assets):
        m.rows.add(m.weight[i] <= 0.6 * m.held[i])
        m.rows.add(m.weight[i] >= 0.1 * m.held[i])
    m.rows.add(sum(m.weight.values()) == 1)
    m.rows.add(sum(m.held.values()) <= most)
    gain = sum(draw.uniform(0.02, 0.14) * x for x in m.weight.values())
    variance = _risk(draw, list(m.weight.values()))
    if cone:
        m.value = pyo.Objective(expr=100 * (gain - 0.4 * pyo.sqrt(variance)), sense=pyo.maximize)
    else:
        m.rows.add(gain >= 0.085)
        m.variance = pyo.Objective(expr=1000 * variance)
    return m


def round_lots(assets, seed):
    """Whole lots within a budget. The objective is a variable that an equality defines, as GAMS writes it."""
    draw, m = random.Random(seed), _model()
    m.lots = pyo.Var(range(assets), domain=pyo.Integers, bounds=(0, 30))
    m.risk = pyo.Var()
    m.rows.add((95, sum(draw.uniform(1, 5) * x for x in m.lots.values()), 100))
    m.rows.add(m.risk == _risk(draw, list(m.lots.values())))
    m.objective = pyo.Objective(expr=m.risk)
    return m


def floor_layout(areas):
    """Rooms of given areas that do not overlap, inside the smallest perimeter."""
    m, rooms, side = _model(), range(len(areas)), 20
    m.corner = pyo.Var(rooms, list("xy"), bounds=(0, side))
    m.size = pyo.Var(rooms, list("xy"), bounds=(2, 10))
    m.extent = pyo.Var(list("xy"), bounds=(0, side))
    m.before = pyo.Var(list(itertools.permutations(rooms, 2)), list("xy"), domain=pyo.Binary)
    for i in rooms:
        m.rows.add(areas[i] / m.size[i, "x"] <= m.size[i, "y"])
    for i, axis in m.size:
        m.rows.add(m.corner[i, axis] + m.size[i, axis] <= m.extent[axis])
    for i, j, axis in m.before:
        m.rows.add(m.corner[i, axis] + m.size[i, axis] <= m.corner[j, axis] + 30 * (1 - m.before[i, j, axis]))
    for i, j in itertools.combinations(rooms, 2):
        m.rows.add(sum(m.before[i, j, :]) + sum(m.before[j, i, :]) == 1)
    m.perimeter = pyo.Objective(expr=2 * sum(m.extent.values()))
    return m


def circle_choice(transformation, stops=3):
    """A short tour with each stop in one of three discs: a disjunctive model, under big-M or hull."""
    draw, m = random.Random(5), _model()
    m.at = pyo.Var(range(stops), range(2), bounds=(0, 10))
    discs = [[(draw.uniform(1, 9), draw.uniform(1, 9)) for _ in range(3)] for _ in range(stops)]
    m.choice = Disjunction(
        range(stops), rule=lambda m, k: [[(m.at[k, 0] - a) ** 2 + (m.at[k, 1] - b) ** 2 <= 0.5] for a, b in discs[k]]
    )
    legs = sum((m.at[k, d] - m.at[(k + 1) % stops, d]) ** 2 for k, d in m.at)
    m.length = pyo.Objective(expr=legs + 0.1 * sum(m.at.values()))
    pyo.TransformationFactory(transformation).apply_to(m)
    return m


def batch_design(products, stages, seed):
    """Sizes and parallel units of a multiproduct batch plant, in logarithms."""
    draw, m = random.Random(seed), _model()
    m.volume = pyo.Var(range(stages), bounds=(math.log(250), math.log(3000)))
    m.batch = pyo.Var(range(products), bounds=(0, 8))
    m.cycle = pyo.Var(range(products), bounds=(-1, 4))
    m.parallel = pyo.Var(range(stages), range(1, 4), domain=pyo.Binary)
    units = [sum(math.log(k) * m.parallel[j, k] for k in range(1, 4)) for j in range(stages)]
    for j in range(stages):
        m.rows.add(sum(m.parallel[j, :]) == 1)
        for i in range(products):
            m.rows.add(m.volume[j] >= math.log(draw.uniform(1.5, 5)) + m.batch[i])
            m.rows.add(units[j] + m.cycle[i] >= math.log(draw.uniform(3, 18)))
    m.rows.add(sum(draw.uniform(1e5, 2e5) * pyo.exp(m.cycle[i] - m.batch[i]) for i in range(products)) <= 6000)
    m.cost = pyo.Objective(expr=sum(300 * pyo.exp(units[j] + 0.6 * m.volume[j]) for j in range(stages)))
    return m


def production_mix(inputs, seed):
    """The cheapest inputs, half of them in whole units, that reach a Cobb-Douglas output."""
    draw, m = random.Random(seed), _model()
    m.amount = pyo.Var(range(inputs), bounds=(1, 20), domain=lambda m, i: pyo.Integers if i % 2 else pyo.Reals)
    m.rows.add(math.prod(x ** draw.uniform(0.4 / inputs, 1 / inputs) for x in m.amount.values()) >= 3.3)
    m.cost = pyo.Objective(expr=sum(draw.uniform(1, 4) * x for x in m.amount.values()))
    return m


def sparse_fit(features, most, seed):
    """Least squares with at most `most` nonzero coefficients, and a penalty on their absolute values."""
    draw, m = random.Random(seed), _model()
    m.beta = pyo.Var(range(features), bounds=(-4, 4))
    m.used = pyo.Var(range(features), domain=pyo.Binary)
    for i in range(features):
        m.rows.add(m.beta[i] <= 4 * m.used[i])
        m.rows.add(m.beta[i] >= -4 * m.used[i])
    m.rows.add(sum(m.used.values()) <= most)
    errors = [sum(draw.gauss(0, 1) * b for b in m.beta.values()) - draw.gauss(0, 3) for _ in range(2 * features)]
    m.loss = pyo.Objective(expr=sum(e**2 for e in errors) + 0.5 * sum(abs(b) for b in m.beta.values()))
    return m


def unit_commitment(units, demands, seed):
    draw, m = random.Random(seed), _model()
    keys = list(itertools.product(range(units), range(len(demands))))
    m.power = pyo.Var(keys, bounds=(0, 100))
    m.running = pyo.Var(keys, domain=pyo.Binary)
    for unit, hour in keys:
        m.rows.add(m.power[unit, hour] <= 100 * m.running[unit, hour])
        m.rows.add(m.power[unit, hour] >= 25 * m.running[unit, hour])
        if hour:
            m.rows.add((-45, m.power[unit, hour] - m.power[unit, hour - 1], 45))
    for hour, demand in enumerate(demands):
        m.rows.add(sum(m.power[:, hour]) == demand)
    price = [(draw.uniform(80, 200), draw.uniform(8, 14), draw.uniform(0.02, 0.08)) for _ in range(units)]
    m.cost = pyo.Objective(
        expr=sum(
            price[u][0] * m.running[u, h] + (price[u][1] + price[u][2] * m.power[u, h]) * m.power[u, h] for u, h in keys
        )
    )
    return m


def empty_ball(dimension):
    """Infeasible: the ball around the cube's centre just misses every corner."""
    m = _model()
    m.x = pyo.Var(range(dimension), domain=pyo.Integers, bounds=(-2, 3))
    m.rows.add(sum((x - 0.5) ** 2 for x in m.x.values()) <= dimension / 4 - 0.05)
    m.total = pyo.Objective(expr=sum(m.x.values()))
    return m


def knapsack(items, seed):
    """A plain MILP."""
    draw, m = random.Random(seed), _model()
    m.take = pyo.Var(range(items), domain=pyo.Binary)
    for _ in range(2):
        m.rows.add(sum(draw.randint(5, 30) * x for x in m.take.values()) <= 7 * items)
    m.value = pyo.Objective(expr=sum(draw.randint(10, 50) * x for x in m.take.values()), sense=pyo.maximize)
    return m


def loaded_die(mean):
    """A plain NLP: the distribution of greatest entropy with a given mean."""
    m = _model()
    m.p = pyo.Var(range(1, 7), bounds=(1e-6, 1))
    m.rows.add(sum(m.p.values()) == 1)
    m.rows.add(sum(face * p for face, p in m.p.items()) == mean)
    m.entropy = pyo.Objective(expr=-sum(p * pyo.log(p) for p in m.p.values()), sense=pyo.maximize)
    return m


def switched_lines(lines, seed):
    """As people write it: a line's output and its convex cost count only while it is open."""
    draw, m = random.Random(seed), _model()
    m.open = pyo.Var(range(lines), domain=pyo.Binary)
    m.speed = pyo.Var(range(lines), bounds=(1, 8))
    m.rows.add(sum(m.open[k] * m.speed[k] for k in m.open) >= 2.5 * lines)
    costs = (m.open[k] * (draw.randint(8, 20) + pyo.exp(draw.uniform(0.3, 0.6) * m.speed[k])) for k in m.open)
    m.cost = pyo.Objective(expr=sum(costs))
    return m


def bulk_orders(suppliers, seed):
    """As people write it: whole crates with a price that grows ever more slowly."""
    draw, m = random.Random(seed), _model()
    m.crates = pyo.Var(range(suppliers), domain=pyo.Integers, bounds=(0, 15))
    for _ in range(2):
        m.rows.add(sum(draw.randint(2, 9) * n for n in m.crates.values()) >= 30 * suppliers)
    m.cost = pyo.Objective(expr=sum(draw.randint(6, 14) * n ** draw.choice([0.6, 0.7, 0.8]) for n in m.crates.values()))
    return m


def office_plan(teams, seed):
    """As people write it: teams go to rooms along a corridor, and pay for the walks between them."""
    draw, m = random.Random(seed), _model()
    places = range(teams)
    m.sits = pyo.Var(places, places, domain=pyo.Binary)
    for k in places:
        m.rows.add(sum(m.sits[k, :]) == 1)
        m.rows.add(sum(m.sits[:, k]) == 1)
    visits = {pair: draw.randint(1, 9) for pair in itertools.combinations(places, 2)}
    rooms = list(itertools.permutations(places, 2))
    walks = (n * abs(r - s) * m.sits[a, r] * m.sits[b, s] for (a, b), n in visits.items() for r, s in rooms)
    m.walking = pyo.Objective(expr=sum(walks))
    return m


INSTANCES = {
    "synthesis_small": lambda: process_synthesis(2, 3, 1),
    "synthesis_large": lambda: process_synthesis(4, 3, 2),
    "facility_small": lambda: facility_location(4, 6, 1),
    "facility_large": lambda: facility_location(7, 12, 2),
    "servers": lambda: congested_servers(3, 6, 1),
    "portfolio_cardinality": lambda: portfolio(10, 3, 1),
    "portfolio_cone": lambda: portfolio(8, 3, 2, cone=True),
    "portfolio_lots": lambda: round_lots(6, 3),
    "layout_two": lambda: floor_layout([24, 35]),
    "layout_three": lambda: floor_layout([24, 35, 15]),
    "circles_bigm": lambda: circle_choice("gdp.bigm"),
    "circles_hull": lambda: circle_choice("gdp.hull"),
    "batch_small": lambda: batch_design(2, 3, 1),
    "batch_large": lambda: batch_design(4, 6, 2),
    "production_mix": lambda: production_mix(8, 1),
    "sparse_fit": lambda: sparse_fit(7, 3, 1),
    "unit_commitment": lambda: unit_commitment(4, [120, 210, 160], 1),
    "empty_ball": lambda: empty_ball(4),
    "knapsack": lambda: knapsack(14, 1),
    "loaded_die": lambda: loaded_die(4.5),
    "switched_lines": lambda: switched_lines(6, 1),
    "bulk_orders": lambda: bulk_orders(5, 1),
    "office_plan": lambda: office_plan(5, 1),
}

"""Random models with switches and disjunctions, which exercise the perspective, hull and tightening code."""

import random

import pyomo.environ as pyo
import pyscipopt
import pytest
from helpers import near

from muriqui_cli import solve


def random_model(seed):
    draw, m, size = random.Random(seed), pyo.ConcreteModel(), 5
    m.x = pyo.Var(range(size), bounds=lambda *_: (draw.choice([0, 0, -2, 1]), draw.choice([4, 6, 9])))
    m.on = pyo.Var(range(size), domain=pyo.Binary)
    m.pick = pyo.Var(range(2), range(3), domain=pyo.Binary)
    m.count = pyo.Var(domain=pyo.Integers, bounds=(-2, 6))
    m.rows = pyo.ConstraintList()
    x = list(m.x.values())
    for v, on in zip(x, m.on.values()):
        switch = draw.choice([on, on, 1 - on])
        m.rows.add(v - v.lb <= (v.ub - v.lb) * switch if draw.random() < 0.8 else v.ub - v <= 20 * switch)
    for choice in range(2):
        m.rows.add(sum(m.pick[choice, :]) == 1)
        a, b = draw.sample(x, 2)
        for pick in m.pick[choice, :]:
            body = a - draw.uniform(0.3, 2) * b - draw.uniform(-1, 2)
            m.rows.add(body <= 40 * (1 - pick))
            m.rows.add(draw.choice([body >= -40 * (1 - pick), b <= draw.uniform(1, 5) + 10 * (1 - pick)]))

    def term(v):
        c = draw.uniform(0.3, 2)
        shapes = [(v - c) ** 2, pyo.exp(0.3 * v), -pyo.log(v + 3), 4 / (v + 3), -pyo.sqrt(v + 2.5), (v - m.count) ** 2]
        return c * draw.choice([*shapes, v * v, -(v + 2) / (v + 4)])

    for on in list(m.on.values())[:3]:
        a, b = draw.sample(x, 2)
        m.rows.add(term(a) + draw.choice([-1, 1]) * b <= draw.uniform(0, 8) + draw.choice([0, 5, 30]) * (1 - on))
    mixed = sum(draw.uniform(-1, 1) * v for v in x[:3]) + 0.5 * m.count
    linear = sum(draw.uniform(-4, 1) * v for v in x) + sum(draw.uniform(-1, 4) * z for z in [*m.on[:], *m.pick[:, :]])
    m.cost = pyo.Objective(expr=sum(map(term, x)) + mixed * mixed + 0.2 * m.count**2 + linear + 100)
    return m


@pytest.mark.parametrize("seed", range(10))
def test_random_switched_models(write, seed):
    path = write(random_model(seed))
    scip = pyscipopt.Model()
    scip.hideOutput()
    scip.readProblem(str(path))
    scip.setParam("limits/gap", 1e-6)
    scip.optimize()
    expected = ("optimal", near(scip.getObjVal())) if scip.getNSols() else ("infeasible", None)
    for algorithm in ("hybrid", "oa", "lpnlp"):
        result = solve(path, algorithm=algorithm)
        assert (result.status, result.objective) == expected

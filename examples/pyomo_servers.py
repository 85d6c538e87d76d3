"""How many servers each of three queues gets, so that their waits add up to the least."""

import pyomo.environ as pyo

import muriqui_cli.pyomo_plugin  # noqa: F401

load, price = {"web": 3.2, "mail": 1.4, "search": 5.7}, {"web": 2, "mail": 1, "search": 3}

model = pyo.ConcreteModel()
model.servers = pyo.Var(list(load), domain=pyo.Integers, bounds=lambda _, q: (int(load[q]) + 1, 20), initialize=6)
model.budget = pyo.Constraint(expr=sum(price[q] * model.servers[q] for q in load) <= 40)
model.wait = pyo.Objective(expr=sum(load[q] / (model.servers[q] - load[q]) for q in load))

results = pyo.SolverFactory("muriqui").solve(model, timelimit=60, warmstart=True)
print(results.solver.termination_condition, {q: round(model.servers[q].value) for q in load})
print(f"the least wait lies between {results.problem.lower_bound:.3f} and {results.problem.upper_bound:.3f}")

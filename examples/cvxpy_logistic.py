"""Best-subset logistic regression: the three features of twelve that best explain the labels."""

import cvxpy as cp
import numpy as np

import muriqui_cli

random = np.random.default_rng(0)
features = random.normal(size=(100, 12))
labels = np.sign(features[:, [1, 4, 9]] @ [2.0, -1.5, 1.0] + random.logistic(size=100))

weights, is_used = cp.Variable(12), cp.Variable(12, boolean=True)
loss = cp.sum(cp.logistic(-cp.multiply(labels, features @ weights)))
problem = cp.Problem(cp.Minimize(loss), [cp.abs(weights) <= 5 * is_used, cp.sum(is_used) <= 3])
problem.solve(solver=muriqui_cli.cvxpy_solver(), time_limit=60)

print(f"{problem.status}: loss {problem.value:.3f} with the features {np.flatnonzero(is_used.value).tolist()}")

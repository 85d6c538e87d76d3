"""Integer model-predictive control: two carts joined by a spring follow a target, each pushed in whole steps."""

import casadi as ca
import numpy as np

import muriqui_cli

HORIZON, STEP = 10, 0.4


def advance(state, push):
    """The state is two positions and two speeds."""
    position, speed = state[:2], state[2:]
    spring = 0.8 * (position[1] - position[0])
    force = 0.5 * push + ca.vertcat(spring, -spring) - 0.1 * speed
    return ca.vertcat(position + STEP * speed + STEP**2 / 2 * force, speed + STEP * force)


def control_problem():
    """The parameters are the present state and the target."""
    pushes, state, target = ca.SX.sym("push", 2, HORIZON), ca.SX.sym("state", 4), ca.SX.sym("target")
    cost, speeds, future = 0, [], state
    for k in range(HORIZON):
        future = advance(future, pushes[:, k])
        cost += ca.sumsqr(future[:2] - target) + 0.1 * ca.sumsqr(future[2:]) + 0.05 * ca.sumsqr(pushes[:, k])
        speeds.append(future[2:])
    return {"x": ca.vec(pushes), "p": ca.vertcat(state, target), "f": cost, "g": ca.vertcat(*speeds)}


def control_loop(solver, steps):
    """Yields the arguments and the solution of each step."""
    state, plan, gusts = ca.DM([0, 0.5, 0, 0]), ca.DM.zeros(2 * HORIZON), np.random.default_rng(0)
    for step in range(steps):
        parameters = ca.vertcat(state, 2 * np.cos(step / 8))
        arguments = {"x0": plan, "p": parameters, "lbx": -2, "ubx": 2, "lbg": -1, "ubg": 1}
        solution = solver(**arguments)
        assert solver.stats()["success"]
        yield arguments, solution
        state = advance(state, solution["x"][:2]) + gusts.normal(0, 0.02, 4)
        plan = ca.vertcat(solution["x"][2:], 0, 0)


if __name__ == "__main__":
    solver = muriqui_cli.nlpsol("control", control_problem(), {"discrete": [True] * 2 * HORIZON})
    for step, (_, solution) in enumerate(control_loop(solver, 10)):
        print(f"step {step}: push {solution['x'][:2]}, cost {float(solution['f']):.4f}")

"""Nonlinear model-predictive control with Opti: an on/off pump fills two tanks, whose lower level follows a target."""

import casadi as ca
import numpy as np

import muriqui_cli

HORIZON, STEP = 16, 1.0


def tanks():
    """Return the integrator over one step. The state is the two levels, and the parameter is the pump's switch."""
    levels, pump = ca.MX.sym("levels", 2), ca.MX.sym("pump")
    outflow = 0.4 * ca.sqrt(levels + 0.01)
    rates = ca.vertcat(0.9 * pump - outflow[0], outflow[0] - outflow[1])
    options = {"number_of_finite_elements": 1, "simplify": True}
    return ca.integrator("tanks", "rk", {"x": levels, "p": pump, "ode": rates}, 0, STEP, options)


class Controller:
    """The model is written once. Each step only sets the measured levels, the target and the initial values."""

    def __init__(self):
        opti = self.opti = ca.Opti()
        self.levels, self.pump = opti.variable(2, HORIZON + 1), opti.variable(1, HORIZON)
        self.measured, self.target = opti.parameter(2), opti.parameter()
        opti.set_domain(self.pump, "integer")
        opti.subject_to(opti.bounded(0, self.pump, 1))
        opti.subject_to(opti.bounded(0.05, ca.vec(self.levels[:, 1:]), 4))
        opti.subject_to(self.levels[:, 0] == self.measured)
        advance = tanks()
        for k in range(HORIZON):
            opti.subject_to(self.levels[:, k + 1] == advance(x0=self.levels[:, k], p=self.pump[k])["xf"])
        opti.minimize(ca.sumsqr(self.levels[1, 1:] - self.target) + 0.02 * ca.sum2(self.pump))
        opti.set_initial(self.levels, 1)


def control_loop(controller, steps, solve):
    """Yields the measured levels and the solution of each step."""
    opti, plant, noise = controller.opti, tanks(), np.random.default_rng(0)
    levels = np.array([0.5, 0.4])
    for step in range(steps):
        opti.set_value(controller.measured, levels)
        opti.set_value(controller.target, 1.5 + 0.7 * np.sin(step / 6))
        solution = solve(opti)
        assert solution.stats()["success"]
        yield levels, solution
        pump, planned = solution.value(controller.pump), solution.value(controller.levels)
        levels = plant(x0=levels, p=pump[0])["xf"].full().ravel() + noise.normal(0, 0.01, 2)
        opti.set_initial(controller.pump, np.append(pump[1:], pump[-1]))
        opti.set_initial(controller.levels, np.column_stack([planned[:, 1:], planned[:, -1]]))


def solve_locally(opti):
    return muriqui_cli.solve_opti(opti, spatial="local")


if __name__ == "__main__":
    controller = Controller()
    for step, (levels, solution) in enumerate(control_loop(controller, 10, solve_locally)):
        pump, cost = solution.value(controller.pump[0]), solution.value(controller.opti.f)
        print(f"step {step}: levels {levels.round(2)}, pump {pump:.0f}, cost {cost:.4f}")

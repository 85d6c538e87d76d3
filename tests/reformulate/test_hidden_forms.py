"""Convex forms behind products, choices and ratios. With spatial=0, only the rewriting can prove them."""

import itertools
import math

import pyomo.environ as pyo
import pytest
from helpers import pyomo_model

from muriqui_cli import solve

EFFECTS, COSTS = (0.3, 0.45, 0.2, 0.6, 0.35), (2.2, 3.3, 1.1, 6.6, 2.5)
SIZES, PRICES = (0.1, 0.15, 0.2, 0.3), (1.0, 1.7, 2.6, 4.4)
SUBSETS = list(itertools.product((0, 1), repeat=5))


def dot(weights, values):
    return sum(weight * value for weight, value in zip(weights, values))


def survivors(*z):
    return 40 * math.prod(1 - effect * chosen for effect, chosen in zip(EFFECTS, z)) + dot(COSTS, z)


def pipe(flow, *z):
    return 2e-4 * flow**1.85 / dot(SIZES, z) ** 4.87 + dot(PRICES, z)


def ratio(low, high):
    def rows(r, *z):
        return [r * (1.5 + dot(COSTS, z)) == dot(EFFECTS, z), sum(z) >= 2]

    values = [dot(EFFECTS, z) / (1.5 + dot(COSTS, z)) for z in SUBSETS if sum(z) >= 2]
    model = pyomo_model([(low, high)] + [(0, 1)] * 5, lambda r, *z: -r, rows, range(1, 6))
    return model, -max(value for value in values if low <= value <= high)


def queue(count):
    """A link of capacity 10, whose flows carry 6 less what is spared."""

    def rows(delay, spare, *flows):
        return [delay * (10 - sum(flows)) >= 10 * sum(flows), sum(flows) + spare == 6]

    model = pyomo_model([(0, None), (0, 6)] + [(0, 9)] * count, lambda delay, spare, *_: delay + 4 * spare, rows, [1])
    return model, min(10 * (6 - spare) / (4 + spare) + 4 * spare for spare in range(7))


def two_of_five(low):
    """With weights of at least `low`, and a variance for each that is squared with its binary."""

    def variance(*v):
        return sum((cost * weight * z) ** 2 for cost, weight, z in zip(COSTS, v[:5], v[5:]))

    def rows(*v):
        return [dot(v[:5], v[5:]) == 1, sum(v[5:]) == 2]

    share = max(low, 1.1**2 / (1.1**2 + 2.2**2))
    model = pyomo_model([(low, 1)] * 5 + [(0, 1)] * 5, variance, rows, range(5, 10))
    return model, (2.2 * share) ** 2 + (1.1 - 1.1 * share) ** 2


CASES = {
    "weights times binaries": two_of_five(-1),
    "weights whose least value binds only when chosen": two_of_five(0.3),
    "a product of binary factors": (
        pyomo_model([(0, 1)] * 5, survivors, integers=range(5)),
        min(itertools.starmap(survivors, SUBSETS)),
    ),
    "a function of a choice and of a flow that a row fixes": (
        pyomo_model([(0, 9)] + [(0, 1)] * 4, pipe, lambda flow, *z: [sum(z) == 1, 2 * flow == 5], range(1, 5)),
        min(pipe(2.5, *(int(k == chosen) for k in range(4))) for chosen in range(4)),
    ),
    "a ratio that a row defines": ratio(0, 9),
    "a ratio whose bound cuts off the best": ratio(0, 0.09),
    "a queue of one flow": queue(1),
    "a queue of many flows": queue(30),
}


@pytest.mark.parametrize("name", CASES)
def test_the_form_is_proved_without_spatial_branching(write, name):
    model, optimum = CASES[name]
    result = solve(write(model), spatial=0)
    assert (result.status, result.objective) == ("optimal", pytest.approx(optimum, rel=2e-4))
    assert result.bound <= optimum + 1e-6


def test_a_hyperbola_with_two_branches_is_no_cone(write):
    """Beyond the capacity, a negative delay meets the row."""
    model = pyomo_model(
        [(-50, 50), (0, 9), (0, 9)],
        lambda delay, a, b: delay + pyo.exp(a / 9),
        lambda delay, a, b: [delay * (10 - a - b) >= 10 * (a + b)],
    )
    result = solve(write(model))
    assert (result.status, result.objective) == ("optimal", pytest.approx(-50 + math.exp(3.5 / 9), rel=2e-4))

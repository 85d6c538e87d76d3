"""Seeded integer models for CVXPY. They have only second-order cones, as SCIP takes no others from it."""

import cvxpy as cp
import numpy as np


def portfolio(random, assets=60, factors=8):
    """At most eight holdings under a limit on risk."""
    loadings, own = random.normal(0, 0.06, (factors, assets)), random.uniform(0.05, 0.25, assets)
    share, is_held = cp.Variable(assets, nonneg=True), cp.Variable(assets, boolean=True)
    risk = cp.norm(cp.hstack([loadings @ share, cp.multiply(own, share)]))
    rows = [cp.sum(share) == 1, share <= 0.3 * is_held, share >= 0.02 * is_held, cp.sum(is_held) <= 8, risk <= 0.08]
    return cp.Problem(cp.Maximize(random.uniform(0.02, 0.12, assets) @ share), rows)


def best_subset(random, samples=80, features=30):
    """Least squares with six correlated features."""
    data = random.normal(size=(samples, features)) + 0.7 * random.normal(size=(samples, 1))
    observed = data[:, :8] @ random.normal(size=8) + 1.5 * random.normal(size=samples)
    weights, is_used = cp.Variable(features), cp.Variable(features, boolean=True)
    cost = cp.sum_squares(data @ weights - observed) + 0.5 * cp.sum_squares(weights)
    return cp.Problem(cp.Minimize(cost), [cp.abs(weights) <= 4 * is_used, cp.sum(is_used) <= 6])


def depots(random, customers=11, count=3):
    """Places depots in the plane, for the least distance from each customer to one of them."""
    places = random.uniform(0, 1, (customers, 2))
    depot, distance = cp.Variable((count, 2), bounds=[0, 1]), cp.Variable(customers, nonneg=True)
    serves = cp.Variable((customers, count), boolean=True)
    rows = [cp.sum(serves, axis=1) == 1, depot[:-1, 0] <= depot[1:, 0]]
    for k in range(count):
        rows.append(cp.norm(places - depot[k : k + 1], axis=1) <= distance + 1.5 * (1 - serves[:, k]))
    return cp.Problem(cp.Minimize(cp.sum(distance)), rows)


def robust_knapsack(random, items=50, limits=4):
    """Weights that are uncertain within ellipsoids."""
    weights, is_taken = random.uniform(10, 50, (limits, items)), cp.Variable(items, boolean=True)
    spreads = weights * random.uniform(0.1, 0.6, weights.shape)
    rows = [w @ is_taken + 2 * cp.norm(cp.multiply(s, is_taken)) <= 0.35 * w.sum() for w, s in zip(weights, spreads)]
    return cp.Problem(cp.Maximize((weights.mean(axis=0) + random.uniform(0, 15, items)) @ is_taken), rows)


def closest_vector(random, size=20):
    """The point of a lattice that is nearest to a target."""
    basis, whole = random.normal(size=(size + 4, size)), cp.Variable(size, integer=True)
    distance = cp.norm(basis @ whole - basis @ random.uniform(-3, 3, size))
    return cp.Problem(cp.Minimize(distance), [whole >= -6, whole <= 6])


def congested_sites(random, customers=25, sites=8):
    """Facility location where a site's cost grows with the power 1.5 of its load."""
    distances = np.linalg.norm(random.uniform(size=(customers, 1, 2)) - random.uniform(size=(sites, 2)), axis=2)
    serves, is_open = cp.Variable((customers, sites), boolean=True), cp.Variable((1, sites), boolean=True)
    load = random.uniform(0.5, 1.5, customers) @ serves
    cost = cp.sum(cp.multiply(distances, serves)) + 1.2 * cp.sum(is_open) + 0.2 * cp.sum(cp.power(load, 1.5))
    return cp.Problem(cp.Minimize(cost), [cp.sum(serves, axis=1) == 1, serves <= is_open])


MODELS = portfolio, best_subset, depots, robust_knapsack, closest_vector, congested_sites

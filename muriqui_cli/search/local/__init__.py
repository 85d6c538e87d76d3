"""This package searches for feasible points of a model that is not known to be convex. It proves no bound."""

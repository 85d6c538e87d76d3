"""This package runs spatial branch-and-bound on a model that is not known to be convex."""

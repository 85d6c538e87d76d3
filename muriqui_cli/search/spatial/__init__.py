"""Spatial branch-and-bound, for a model that is not known to be convex."""

"""The search for points of a model that is not known to be convex. It proves nothing."""

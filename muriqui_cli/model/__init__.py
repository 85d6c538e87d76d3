"""The problem, and the check of a point against it."""

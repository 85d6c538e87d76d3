"""Sparse matrices, interval arithmetic, and the rule on rounding."""

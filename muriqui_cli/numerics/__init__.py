"""This package holds sparse matrices, interval arithmetic, the shared tolerances and the rule on rounding."""

"""Enclosures of expressions, propagation through rows, and bounds from multipliers."""

"""This package solves nodes with a few dense quadratics and norms by sequential quadratic programming (SQP)."""

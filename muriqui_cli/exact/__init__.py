"""This package evaluates expressions at a point in exact fractions, for where the last bit matters."""

"""This package holds the problem, and checks points against it."""

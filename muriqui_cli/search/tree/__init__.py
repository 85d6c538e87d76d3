"""This package is the branch-and-bound tree that runs in Python."""

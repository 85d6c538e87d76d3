"""This package is the Python side of the compiled tree: the model that it gets, and the searches that run on it."""

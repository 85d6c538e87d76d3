"""The Python side of the compiled tree: the model that it gets, and the parts of the search that run on it."""

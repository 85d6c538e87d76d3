"""A stress test: random small models, and rescaled twins of each that must get the same answer."""

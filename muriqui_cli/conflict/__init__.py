"""This package explains why a model is infeasible, by finding a set of rows and bounds that cannot all hold."""

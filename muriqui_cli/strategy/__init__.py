"""This package decides how to solve a model: as given, rewritten, by level sets, or for a feasible point and a
bound.
"""

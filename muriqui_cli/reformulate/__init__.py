"""Reformulations. Each keeps the variables and rows it was given in their places, and may append more."""

"""This package brings a model to one canonical form, however it was written. docs/presolve.md lists the reductions.

`rounds.py` applies them to a `Workspace` until none is left. Each keeps the optimal value and at least one optimal
solution, and records how a removed variable follows from those that remain.
"""

"""Shares the work of a search among its engines and heuristics, by what each has achieved on the model at hand."""

"""This package holds heuristics that look for better points. `search/allocation` shares out the work among them."""

"""This package shares a search's work among its engines and heuristics, by what each has achieved on this model."""

"""This package holds the heuristics that run an engine on a part of the model."""

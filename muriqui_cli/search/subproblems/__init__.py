"""The heuristics that run an engine on a part of the model."""

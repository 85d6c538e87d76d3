"""This package proves convexity from structure, and refutes it by sampling."""

"""Proofs of convexity from structure, and refutation by sampling."""

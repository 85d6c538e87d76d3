"""Outer approximation, the tree and their hybrid. Emits events and prints nothing."""

"""This package holds outer approximation, the tree and their hybrid. It emits events and prints nothing."""

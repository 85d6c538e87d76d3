"""This package runs one solve from its file to its result, and enforces its limits."""

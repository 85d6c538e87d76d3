"""The problem as data: expressions, sparse matrices, intervals and derivatives."""

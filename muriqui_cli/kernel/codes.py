"""Defines the codes and constants that the kernel and Python exchange. Those of the functions are in functions.py."""

from typing import Final

# Why a run returned.
PAUSED: Final = 0  # its work or its nodes are used up
EXHAUSTED: Final = 1  # no node is left
INTEGRAL: Final = 2  # the current node has an integral solution, which Python must check
UNSETTLED: Final = 3  # the kernel can neither prune the current node nor branch on it
RELAXED: Final = 4  # the relaxation that was asked for is solved

NODE_PRECISION: Final = 0.01  # the relative precision of a fractional solution's bound

# How a tree branches.
PROVING: Final = 0  # by pseudocosts, with strong branching
SEARCHING: Final = 1  # by pseudocosts, depth first
DIVING: Final = 2  # towards the guide, on the variable nearest to it

# The operations of a term's tape, on earlier results a and b, with numbers c and d. The code of a function in
# functions.py is an operation too, which applies that function to a, with the exponent c.
AFFINE: Final = 0  # c·a + d
SUM: Final = 1  # a + c·b
PRODUCT: Final = 2  # a·b; this is also the code of the nonconvex term w = x·y
SQUARE: Final = 3
RECIPROCAL: Final = 4
ROOT: Final = 5
LOG_SUM_EXP: Final = 6  # log(exp(a) + exp(b))
MAXIMUM: Final = 7

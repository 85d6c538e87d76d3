"""This package rewrites products, piecewise functions and logic exactly. They nest, so together they are one step.

Each rewriting gives an expression an *image*: a replacement in old and new variables. With a `polarity` of 1 the model
wants the expression small: the new rows keep the image at or above it, and allow the two to be equal. With -1 it is
the reverse, and with 0 the image equals the expression.

A *literal* is an affine form that is 0 or 1 wherever the integers are integral. A *choice* is a set of literals of
which exactly one is 1. A *table* is the sum of a choice's literals, each times a function's value in that case.
"""

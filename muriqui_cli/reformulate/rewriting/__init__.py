"""Exact rewritings of products, pieces and logic. They nest in one another, so together they are one step.

Each gives an expression an image in old and new variables. With a `polarity` of 1 the model wants the expression small:
the new rows keep the image at or above it, and allow the two to be equal. With -1 it is the reverse, and with 0 the
image equals the expression.
"""

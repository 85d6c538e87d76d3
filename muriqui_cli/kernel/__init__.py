"""The kernel is a branch-and-bound tree that is compiled to C. docs/kernel.md derives its simplex method.

kernel_build.py joins these files into one extension module, whose entry point is `tree.Tree`. The rest of the package
imports only the codes, the functions of one variable, and the envelopes, which also run uncompiled.
"""

"""Defines in Python what native.pxd defines in C, so that the Python tree can run the envelopes uncompiled.

The mathematical functions behave as C's do: outside their domain or a float's range they return a NaN or an infinity,
and never raise.
"""

import ctypes
import math
from functools import partial

import numpy as np

IS_CHECKED = False
INFINITY = math.inf
Doubles = Unaliased = ctypes.POINTER(ctypes.c_double)
Ints = ctypes.POINTER(ctypes.c_int)
Words = ctypes.POINTER(ctypes.c_ulonglong)
doubles_at, ints_at, words_at = (partial(ctypes.cast, typ=pointer) for pointer in (Doubles, Ints, Words))
memcpy = ctypes.memmove


def native(definition):
    """Return the function or class unchanged, except that a class's numbers start at zero, as in C."""
    for name, kind in definition.__annotations__.items() if isinstance(definition, type) else ():
        if kind in (int, float, bool):
            setattr(definition, name, kind())
    return definition


native_with_gil = native


def register_block(address, size):
    """Return True, since only the checked build keeps a table of the arrays."""
    return True


def __getattr__(name):
    """Return the function of C's math library that has this name."""
    quick = getattr(math, "gamma" if name == "tgamma" else name, None)
    if name.startswith("_") or not callable(quick):
        raise AttributeError(name)
    numpy_name = "float_power" if name == "pow" else name.replace("a", "arc", name.startswith("a"))

    def function(*arguments):
        try:
            return float(quick(*arguments))
        except (ArithmeticError, ValueError):
            with np.errstate(all="ignore"):
                return float(getattr(np, numpy_name)(*arguments)) if hasattr(np, numpy_name) else math.nan

    return function

"""What native.pxd defines, in Python, so that the Python tree can run the kernel's nonconvex terms uncompiled.

The functions follow C: outside a domain or a float's range they return a NaN or an infinity, and never raise.
"""

import ctypes
import math
from functools import partial
from math import atan, fabs, tanh

import numpy as np

__all__ = ["atan", "fabs", "tanh"]

INFINITY = math.inf
Doubles = Unaliased = ctypes.POINTER(ctypes.c_double)
Ints = ctypes.POINTER(ctypes.c_int)
Words = ctypes.POINTER(ctypes.c_ulonglong)
doubles_at, ints_at, words_at = (partial(ctypes.cast, typ=pointer) for pointer in (Doubles, Ints, Words))
memcpy = ctypes.memmove


def native(definition):
    """The numbers of a C class start at zero."""
    for name, kind in definition.__annotations__.items() if isinstance(definition, type) else ():
        if kind in (int, float, bool):
            setattr(definition, name, kind())
    return definition


native_with_gil = native


def _as_in_c(quick, tolerant):
    def function(*arguments):
        try:
            return float(quick(*arguments))
        except (ArithmeticError, ValueError):
            with np.errstate(all="ignore"):
                return float(tolerant(*arguments))

    return function


acos, ceil, cos, exp = map(_as_in_c, (math.acos, math.ceil, math.cos, math.exp), (np.arccos, np.ceil, np.cos, np.exp))
floor, log, pow = map(_as_in_c, (math.floor, math.log, math.pow), (np.floor, np.log, np.float_power))
sin, sqrt = map(_as_in_c, (math.sin, math.sqrt), (np.sin, np.sqrt))

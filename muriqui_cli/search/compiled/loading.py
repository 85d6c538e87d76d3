"""This module finds the build of the kernel that suits this processor."""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

if TYPE_CHECKING:
    from muriqui_cli.kernel.tree import Tree as NativeTree

# The processor's features that each build needs, by numpy's names, the fastest build first.
_BUILDS = {"avx2": ("AVX2",), "plain": (), "checked": ()}


class Build(NamedTuple):
    """A Build is one compiled variant of the kernel, with its tree class."""

    name: str
    tree: type[NativeTree]


def _has(feature: str) -> bool:
    """Return whether the processor has this feature, by NumPy's name for it."""
    # NumPy 1.26 has a stub named _core too, which unpickling an array of NumPy 2 loads.
    package = "numpy.core" if np.__version__.startswith("1.") else "numpy._core"
    features = getattr(importlib.import_module(f"{package}._multiarray_umath"), "__cpu_features__", {})
    return bool(features.get(feature))


def load_build(choice: str) -> Build | None:
    """Import the fastest build that the option `kernel` and the processor allow, or return None if there is none.

    There is none if the option is off, or if the package was installed without a C compiler.
    """
    for name, features in _BUILDS.items():
        if choice in ("auto", name) and all(map(_has, features)):
            try:
                return Build(name, importlib.import_module(f"muriqui_cli.kernel._{name}").Tree)
            except ImportError:
                continue
    return None


def why_missing(choice: str) -> str:
    """Return the reason, for the log, why `load_build` found no build for this choice."""
    if not all(map(_has, _BUILDS.get(choice, ()))):
        return f"this processor cannot run kernel={choice}"
    if choice == "checked":
        return "the checked kernel is compiled only by an install with MURIQUI_CHECKED_KERNEL=1"
    return "the kernel was not compiled when this was installed"

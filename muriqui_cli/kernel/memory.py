"""Allocates the kernel's arrays. The kernel copies all its input, so Python cannot change or free it during a run."""

import mmap
from typing import Any, Final

import numpy as np

from muriqui_cli.kernel.native import (
    IS_CHECKED,
    Doubles,
    Ints,
    Words,
    doubles_at,
    ints_at,
    memcpy,
    native,
    native_with_gil,
    register_block,
    words_at,
)

_CACHE_LINE: Final = 64
_PAGE: Final = 4096
_LARGE: Final = 200_000  # bytes


@native
class Memory:
    """Owns zeroed blocks, which live as long as this object. A page takes no memory until it is written."""

    _blocks: object

    def __init__(self) -> None:
        self._blocks = ()

    def _address(self, size: int) -> Any:
        """Allocate a zeroed block of this many bytes, and return its address, which is aligned to a cache line."""
        alignment = _PAGE if IS_CHECKED else _CACHE_LINE
        padded = size + 2 * alignment
        # The allocator would clear all of a large block that an earlier tree has freed.
        space = mmap.mmap(-1, padded, access=mmap.ACCESS_COPY) if padded > _LARGE else bytearray(padded)
        block = np.frombuffer(space, dtype=np.uint8)
        self._blocks = block, self._blocks
        address = (block.ctypes.data // alignment + 1) * alignment
        assert register_block(address, size)
        return address

    @native_with_gil
    def doubles(self, count: int) -> Doubles:
        return doubles_at(self._address(8 * count))

    @native_with_gil
    def ints(self, count: int) -> Ints:
        return ints_at(self._address(4 * count))

    @native_with_gil
    def words(self, count: int) -> Words:
        return words_at(self._address(8 * count))

    @native_with_gil
    def doubles_of(self, values: Any) -> Doubles:
        """Return a new array with a copy of the given floats."""
        return self.padded_doubles(values, np.size(values))

    @native_with_gil
    def ints_of(self, values: Any) -> Ints:
        """Return a new array with a copy of the given integers."""
        return self.padded_ints(values, np.size(values))

    @native_with_gil
    def padded_doubles(self, values: Any, count: int) -> Doubles:
        """Return a new array of this many floats, which starts with a copy of the given ones."""
        target = self.doubles(count)
        copy_doubles(target, values)
        return target

    @native_with_gil
    def padded_ints(self, values: Any, count: int) -> Ints:
        """Return a new array of this many integers, which starts with a copy of the given ones."""
        array = np.ascontiguousarray(values, dtype=np.int32)
        target = self.ints(count)
        memcpy(target, ints_at(array.ctypes.data), array.nbytes)
        return target


@native_with_gil
def copy_doubles(target: Doubles, values: Any) -> None:
    array = np.ascontiguousarray(values, dtype=np.float64)
    memcpy(target, doubles_at(array.ctypes.data), array.nbytes)


@native_with_gil
def array_of_doubles(source: Doubles, count: int) -> Any:
    """Return a NumPy copy of a C array of floats."""
    array = np.empty(count)
    memcpy(doubles_at(array.ctypes.data), source, 8 * count)
    return array


@native_with_gil
def array_of_ints(source: Ints, count: int) -> Any:
    """Return a NumPy copy of a C array of integers."""
    array = np.empty(count, dtype=np.int32)
    memcpy(ints_at(array.ctypes.data), source, 4 * count)
    return array.astype(np.int64)

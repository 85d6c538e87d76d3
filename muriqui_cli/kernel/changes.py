"""Records which parts of an array have changed, so that work after a pivot or a branch is limited to those parts.

The array is divided into chunks. A clock advances whenever a reader asks for the time, and each chunk holds the time
of its last change. Any number of readers can thus each list the chunks that have changed since they last looked.
"""

from typing import Final

from muriqui_cli.kernel.memory import Memory
from muriqui_cli.kernel.native import Ints, Words, native

CHUNK: Final = 16  # entries in a chunk, and chunks in a group
CHUNK_SHIFT: Final = 4


@native
def chunk_count(size: int) -> int:
    """Return the number of chunks that hold this many entries."""
    return (size + CHUNK - 1) >> CHUNK_SHIFT


@native
class Changes:
    """Holds the time of each chunk's last change. Everything counts as changed since time 0."""

    _now: int
    _chunk_times: Words
    _group_times: Words  # the latest time in each group of chunks, by which unchanged groups are skipped
    listed: Ints  # the result of `list_since`

    def __init__(self, memory: Memory, size: int) -> None:
        self._chunk_times = memory.words(chunk_count(size))
        self._group_times = memory.words(chunk_count(chunk_count(size)))
        self.listed = memory.ints(chunk_count(size) + 1)

    @native
    def mark(self, index: int) -> None:
        """Record that this entry has changed."""
        self._chunk_times[index >> CHUNK_SHIFT] = self._group_times[index >> 2 * CHUNK_SHIFT] = self._now

    @native
    def mark_all(self, size: int) -> None:
        """Record that the first `size` entries have changed."""
        for chunk in range(chunk_count(size)):
            self.mark(CHUNK * chunk)

    @native
    def tick(self) -> int:
        """Advance the clock, and return a time that only later changes will reach."""
        self._now += 1
        return self._now

    @native
    def list_since(self, time: int, size: int) -> int:
        """List the chunks of the first `size` entries that have changed since this time, and return their number."""
        count: int = 0
        chunks = chunk_count(size)
        for group in range(chunk_count(chunks)):
            latest: int = self._group_times[group]
            for chunk in range(CHUNK * group, min(CHUNK * group + CHUNK, chunks) if latest >= time else 0):
                changed_at: int = self._chunk_times[chunk]
                self.listed[count] = chunk
                count += changed_at >= time
        return count


@native
class ChunkFlags:
    """Holds a flag for each chunk of an array, for a single reader. Setting one costs less than `Changes.mark`."""

    flags: Ints  # entry i belongs to flags[i >> CHUNK_SHIFT]
    listed: Ints  # the result of `take`

    def __init__(self, memory: Memory, size: int) -> None:
        self.flags = memory.ints(chunk_count(size) + CHUNK)
        self.listed = memory.ints(chunk_count(size) + CHUNK + 1)

    @native
    def take(self, size: int) -> int:
        """List the flagged chunks of the first `size` entries, clear their flags, and return their number."""
        count: int = 0
        chunks = chunk_count(size)
        for group in range(chunk_count(chunks)):
            flags = self.flags + CHUNK * group
            any_flag = flags[0]
            for k in range(CHUNK):
                any_flag |= flags[k]
            for k in range(min(CHUNK, chunks - CHUNK * group) if any_flag else 0):
                self.listed[count] = CHUNK * group + k
                count += flags[k]
                flags[k] = 0
        return count

"""This module reads the body of a .nl file, text or binary, as a stream of records."""

from __future__ import annotations

import re
import struct
from abc import ABC, abstractmethod
from typing import Any

from muriqui_cli.ampl.header import HEADER_LINES, LARGEST_NUMBER, Header
from muriqui_cli.ampl.source import decode_text
from muriqui_cli.errors import ModelError

_TRUNCATED = "the file ends too early; it is truncated"
_MAX_CACHED_LINES = 200_000  # distinct expression lines
_FIELD_NAMES = {"i": "a whole number", "d": "a number", "b": "a number", "s": "a name"}


class Tokens(ABC):
    """A Tokens object reads records in order, and raises ModelError at a malformed one.

    A record is an optional key character, followed by fields. A `kinds` string has a letter for each field: i for an
    integer, d for a finite number, b for a bound (which may be infinite), and s for a name.
    """

    @abstractmethod
    def location(self) -> str:
        """Return the line or byte position of the current record, for an error message."""

    @abstractmethod
    def at_end(self) -> bool:
        """Tell whether all records have been read."""

    @abstractmethod
    def key(self) -> str:
        """Start the next record, and return its key character. `fields` reads the rest of it."""

    @abstractmethod
    def fields(self, kinds: str) -> list[Any]:
        """Read and return the fields of the record that `key` started."""

    @abstractmethod
    def record(self, kinds: str) -> list[Any]:
        """Read the next record, which has no key, and return its fields."""

    @abstractmethod
    def node(self) -> tuple[str, Any]:
        """Read an expression record: ("o", opcode), ("v", index), ("n", value), or another key with None."""

    def quick_entries(self, count: int, limit: int) -> dict[int, float] | None:
        """Read the next `count` pairs of index and value in one step, with distinct indices below `limit`.

        If anything is irregular, or the format has no such shortcut, read nothing and return None.
        """
        return None

    def error(self, message: str) -> ModelError:
        """Return a ModelError, for the caller to raise, with the current location before the message."""
        return ModelError(f"{self.location()}: {message}")

    def _checked(self, kind: str, value: float) -> float:
        """Return the value, or raise ModelError if it is NaN, or counts as infinite in a field of kind d."""
        if value != value:
            raise self.error("NaN where a number is needed")
        if kind == "d" and abs(value) >= LARGEST_NUMBER:
            raise self.error(f"{value:g} counts as infinite, which only a bound may be")
        return value


class TextTokens(Tokens):
    """A TextTokens object reads the text format, which has one record to a line."""

    def __init__(self, data: bytes, header: Header) -> None:
        body = data[header.size :].replace(b"\r\r\n", b"\n").removesuffix(b"\x1a")
        body = re.sub(rb"#[^\r\n]*", b"", body) if b"#" in body else body
        self._has_underscore = bool(re.search(rb"_(?<=\d_)\d", body))  # Python would read 1_0 as ten
        self._lines = body.splitlines()
        while self._lines and not self._lines[-1].strip():
            self._lines.pop()
        self._position = 0
        self._rest = b""
        self._nodes: dict[bytes, tuple[str, Any]] = {}

    def location(self) -> str:
        return f"line {HEADER_LINES + self._position}"

    def at_end(self) -> bool:
        return self._position >= len(self._lines)

    def _next_line(self) -> bytes:
        """Consume and return the next nonblank line, or raise ModelError at the end of the file."""
        while self._position < len(self._lines):
            self._position += 1
            if line := self._lines[self._position - 1].strip():
                return line
        raise self.error(_TRUNCATED)

    def quick_entries(self, count: int, limit: int) -> dict[int, float] | None:
        lines = self._lines[self._position : self._position + count]
        try:
            entries = {int(index): float(value) for index, value in map(bytes.split, lines)}
        except ValueError:
            return None
        if not entries or len(entries) != count or self._has_underscore:
            return None
        if min(entries) < 0 or max(entries) >= limit or not sum(map(abs, entries.values())) < LARGEST_NUMBER:
            return None
        self._position += count
        return entries

    def key(self) -> str:
        line = self._next_line()
        self._rest = line[1:]
        return chr(line[0])

    def fields(self, kinds: str) -> list[Any]:
        words = self._rest.split()
        if (
            len(words) == len(kinds)
            and kinds in ("i", "ii")
            and words[0].isdigit()
            and words[-1].isdigit()
            and len(self._rest) < 40
        ):
            return list(map(int, words))
        if len(words) != len(kinds):
            if len(words) < len(kinds) and self.at_end():
                raise self.error(_TRUNCATED)
            found = decode_text(self._lines[self._position - 1][:60].strip())
            raise self.error(f"expected {len(kinds)} field(s), found {found!r}; a count above it may be wrong")
        return [self._convert(kind, word) for kind, word in zip(kinds, words)]

    def _convert(self, kind: str, word: bytes) -> Any:
        """Parse a word as a field of this kind, or raise ModelError."""
        if kind == "s":
            return decode_text(word)
        try:
            if b"_" in word:
                raise ValueError
            if kind == "i":
                return int(word)
            return self._checked(kind, float(word))
        except ValueError:
            raise self.error(f"expected {_FIELD_NAMES[kind]}, found {decode_text(word[:40])!r}") from None

    def record(self, kinds: str) -> list[Any]:
        self._rest = self._next_line()
        return self.fields(kinds)

    def node(self) -> tuple[str, Any]:
        position = self._position
        if position < len(self._lines) and (known := self._nodes.get(self._lines[position])):
            self._position = position + 1
            return known
        key = self.key()
        if key not in "nslov":
            return key, None
        known = (key, self.fields("i")[0]) if key in "ov" else ("n", self._convert("d", self._rest))
        if len(self._nodes) < _MAX_CACHED_LINES:
            self._nodes[self._lines[self._position - 1]] = known
        return known


class BinaryTokens(Tokens):
    """A BinaryTokens object reads the binary formats, in the byte order and integer sizes of the header."""

    def __init__(self, data: bytes, header: Header) -> None:
        self._data = data
        self._position = self._start = header.size
        self._end = len(data.rstrip(b"\r\n"))
        codes = {"i": "q" if header.format == "h" else "i", "l": "i", "d": "d", "b": "d", "h": "h"}
        codes["o"] = "i" if header.format == "b" else "h"
        order = ">" if header.big_endian else "<"
        self._layouts = {kind: struct.Struct(order + code) for kind, code in codes.items()}

    def location(self) -> str:
        return f"byte {self._start}"

    def at_end(self) -> bool:
        return self._position >= self._end

    def _take(self, size: int) -> bytes:
        """Consume and return the next `size` bytes, or raise ModelError if too few are left."""
        if not 0 <= size <= len(self._data) - self._position:
            raise self.error(_TRUNCATED)
        self._position += size
        return self._data[self._position - size : self._position]

    def _read_field(self, kind: str) -> Any:
        """Read one field. Besides the usual kinds, o is an opcode, h a 16-bit and l a 32-bit integer."""
        if kind == "s":
            return decode_text(self._take(self._read_field("l")))
        layout = self._layouts[kind]
        (value,) = layout.unpack(self._take(layout.size))
        return self._checked(kind, value) if kind in "db" else value

    def key(self) -> str:
        self._start = self._position
        return chr(self._take(1)[0])

    def fields(self, kinds: str) -> list[Any]:
        return [self._read_field(kind) for kind in kinds]

    def record(self, kinds: str) -> list[Any]:
        self._start = self._position
        return self.fields(kinds)

    def node(self) -> tuple[str, Any]:
        key = self.key()
        if key in "nsl":
            return "n", float(self._read_field({"n": "d", "s": "h", "l": "l"}[key]))
        return key, self._read_field("o" if key == "o" else "i") if key in "ov" else None

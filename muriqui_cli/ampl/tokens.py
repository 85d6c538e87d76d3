"""The body of a .nl file as a stream of records, from text or binary."""

from __future__ import annotations

import re
import struct
from abc import ABC, abstractmethod
from typing import Any

from muriqui_cli.ampl.header import HEADER_LINES, LARGEST_NUMBER, Header
from muriqui_cli.ampl.source import decode_text
from muriqui_cli.errors import ModelError

_TRUNCATED = "the file ends too early; it is truncated"
_MOST_REMEMBERED = 200_000  # distinct expression lines
_FIELD_NAMES = {"i": "a whole number", "d": "a number", "b": "a number", "s": "a name"}


class Tokens(ABC):
    """A record is an optional key character, then fields.

    Field kinds: i integer, d finite number, b bound (may be infinite), s name.
    """

    @abstractmethod
    def location(self) -> str: ...

    @abstractmethod
    def at_end(self) -> bool: ...

    @abstractmethod
    def key(self) -> str:
        """Starts a record that has a key. `fields` reads the rest of it."""

    @abstractmethod
    def fields(self, kinds: str) -> list[Any]: ...

    @abstractmethod
    def record(self, kinds: str) -> list[Any]:
        """A whole record without a key."""

    @abstractmethod
    def node(self) -> tuple[str, Any]:
        """An expression record: ("o", opcode), ("v", index), ("n", value), or another key with None."""

    def quick_entries(self, count: int, limit: int) -> dict[int, float] | None:
        """The next `count` pairs of index and value, if all is well with them. Otherwise reads nothing."""
        return None

    def error(self, message: str) -> ModelError:
        return ModelError(f"{self.location()}: {message}")

    def _checked(self, kind: str, value: float) -> float:
        if value != value:
            raise self.error("NaN where a number is needed")
        if kind == "d" and abs(value) >= LARGEST_NUMBER:
            raise self.error(f"{value:g} counts as infinite, which only a bound may be")
        return value


class TextTokens(Tokens):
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

    def _line(self) -> bytes:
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
        line = self._line()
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
        self._rest = self._line()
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
        if len(self._nodes) < _MOST_REMEMBERED:
            self._nodes[self._lines[self._position - 1]] = known
        return known


class BinaryTokens(Tokens):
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
        if not 0 <= size <= len(self._data) - self._position:
            raise self.error(_TRUNCATED)
        self._position += size
        return self._data[self._position - size : self._position]

    def _field(self, kind: str) -> Any:
        if kind == "s":
            return decode_text(self._take(self._field("l")))
        layout = self._layouts[kind]
        (value,) = layout.unpack(self._take(layout.size))
        return self._checked(kind, value) if kind in "db" else value

    def key(self) -> str:
        self._start = self._position
        return chr(self._take(1)[0])

    def fields(self, kinds: str) -> list[Any]:
        return [self._field(kind) for kind in kinds]

    def record(self, kinds: str) -> list[Any]:
        self._start = self._position
        return self.fields(kinds)

    def node(self) -> tuple[str, Any]:
        key = self.key()
        if key in "nsl":
            return "n", float(self._field({"n": "d", "s": "h", "l": "l"}[key]))
        return key, self._field("o" if key == "o" else "i") if key in "ov" else None

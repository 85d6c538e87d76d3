"""This module gets a model's bytes from a path: it finds the file, decompresses it and undoes text encodings."""

from __future__ import annotations

import codecs
import gzip
import re
import zlib
from pathlib import Path

from muriqui_cli.errors import ModelError

MAX_BYTES = 1 << 30
_EXTENSION = re.compile(r"\.nl(\.gz)?$", re.IGNORECASE)
_BYTE_ORDER_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]


def has_model_extension(path: Path) -> bool:
    """Tell whether the name ends in .nl or .nl.gz, in any letter case."""
    return bool(_EXTENSION.search(path.name))


def stub_of(path: Path) -> Path:
    """Return the path without .nl or .nl.gz."""
    return path.parent / _EXTENSION.sub("", path.name)


def beside(path: Path, extension: str) -> Path:
    """Return the model's path with `extension` in place of .nl or .nl.gz."""
    return Path(f"{stub_of(path)}{extension}")


def find_model(stub: Path) -> Path:
    """Return the existing file that the stub names, with or without .nl or .nl.gz, or raise ModelError."""
    extended = [Path(f"{stub}{extension}") for extension in (".nl", ".NL", ".nl.gz", ".NL.GZ")]
    try:
        for candidate in [stub, *extended] if has_model_extension(stub) else [*extended, stub]:
            if candidate.exists() and not candidate.is_dir():
                return candidate
        is_folder = stub.is_dir()
    except (OSError, ValueError) as error:
        raise ModelError(f"cannot open {stub}: {error}") from None
    if is_folder:
        raise ModelError(f"{stub} is a folder; muriqui-batch solves folders")
    raise ModelError(f"cannot open {stub if has_model_extension(stub) else extended[0]}: no such file")


def read_bytes(path: Path) -> bytes:
    """Return the file's content, decompressed, with UTF-16 and UTF-32 turned into UTF-8 and no byte-order mark."""
    try:
        with path.open("rb") as file:
            if file.peek(2)[:2] == b"\x1f\x8b":
                _check_size(_decompressed_size(path), "decompresses to")
                data = gzip.GzipFile(fileobj=file).read()
            else:
                _check_size(path.stat().st_size, "is")
                data = file.read() if path.is_file() else file.read(MAX_BYTES + 1)
                _check_size(len(data), "is")
    except (EOFError, zlib.error, gzip.BadGzipFile) as error:
        raise ModelError(f"the gzip data is damaged or truncated ({error})") from None
    except OSError as error:
        raise ModelError(f"cannot read the file: {error.strerror}") from None
    return _as_utf8(data)


def _check_size(size: int, verb: str) -> None:
    """Raise ModelError if the size in bytes exceeds the limit. `verb` follows "the file" in the message."""
    if size > MAX_BYTES:
        raise ModelError(f"the file {verb} more than the limit of {MAX_BYTES >> 20} MiB")


def _decompressed_size(path: Path) -> int:
    """Return a gzip file's decompressed size, counted without keeping the data and only just past the limit."""
    with path.open("rb") as file:
        file.seek(max(path.stat().st_size - 4, 0))
        declared = int.from_bytes(file.read(4), "little")
    # Deflate packs at most about 1032 to 1. A larger claim is the tail of a truncated file.
    if MAX_BYTES < declared <= 1040 * path.stat().st_size:
        return declared
    size = 0
    with gzip.open(path) as stream:
        while size <= MAX_BYTES and (chunk := stream.read(1 << 20)):
            size += len(chunk)
    return size


def _as_utf8(data: bytes) -> bytes:
    """Convert UTF-16 or UTF-32 data to UTF-8, and remove any byte-order mark. Other data passes unchanged."""
    encoding = next((name for mark, name in _BYTE_ORDER_MARKS if data.startswith(mark)), None)
    if encoding is None and len(data) >= 4:
        if data[1] == data[3] == 0 and data[0] and data[2]:
            encoding = "utf-16-le"
        elif data[0] == data[2] == 0 and data[1] and data[3]:
            encoding = "utf-16-be"
    if encoding:
        try:
            data = data.decode(encoding).encode()
        except UnicodeError as error:
            raise ModelError(f"the file starts as {encoding.upper()} text, but is not: {error}") from None
    return data.removeprefix(codecs.BOM_UTF8)


def decode_text(data: bytes) -> str:
    """Decode the bytes as UTF-8 if they are valid, and otherwise in a Western code page."""
    for encoding in ("utf-8", "cp1252"):
        try:
            return data.decode(encoding)
        except UnicodeDecodeError:
            continue
    return data.decode("latin-1")


def read_lines(path: Path) -> list[str]:
    """Return the trimmed lines of a small text file, in any encoding that this module recognizes."""
    return [line.strip() for line in re.split(r"\r\n|\r|\n", decode_text(read_bytes(path)))]

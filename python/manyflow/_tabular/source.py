"""A file's bytes and text, and errors that say where in it they arose."""

from __future__ import annotations

import gzip
import io
import os
import zlib
from functools import cached_property
from typing import IO

from .._support.errors import warn
from .._support.limits import MAX_FILE_SIZE
from .choices import Choices
from .encoding import decode

_GZIP = b"\x1f\x8b"
_CHUNK = 2**24
# How much text is searched for the marks of a format, and for a table's header.
_HEAD = 2**18
_LONGEST_QUOTE = 60

CUT_SHORT = "the file may be truncated"


class FormatError(ValueError):
    """A file cannot be read. The message starts with its name."""


class Source:
    """The content of one file, unpacked."""

    #: What messages call a line.
    unit = "line"
    #: Whether it has a header, if that is known.
    has_header: bool | None = None
    #: Whether its columns are meant to go by position.
    positional = False

    def __init__(self, name: str, content: bytes, choices: Choices | None = None) -> None:
        self.name = name
        #: What the user calls it: the name of its sheet, or of its file.
        self.title = os.path.basename(name).partition(".")[0] if content else ""
        self.choices = choices or Choices()
        self.content = content
        #: Known once the text has been read.
        self.encoding = "utf-8"
        if content.startswith(_GZIP):
            try:
                self.content = _read_all(gzip.GzipFile(fileobj=io.BytesIO(content)), name)
            except (EOFError, OSError, zlib.error) as error:
                raise self.error(f"the gzip data is damaged or truncated ({error})") from None

    @classmethod
    def open(cls, path: str | os.PathLike[str], choices: Choices | None = None) -> Source:
        name = os.fsdecode(path)
        with open(name, "rb") as file:
            return cls(name, _read_all(file, name, os.fstat(file.fileno()).st_size), choices)

    @classmethod
    def of_text(cls, name: str, text: str, choices: Choices | None = None) -> Source:
        source = cls(name, b"", choices)
        source.text = text
        return source

    @cached_property
    def text(self) -> str:
        """The decoded content, with every line ending turned into a line feed."""
        try:
            text, self.encoding, guessed = decode(self.content)
        except ValueError as error:
            raise self.error(str(error)) from None
        if guessed:
            self.warn(f"it was read as {self.encoding}; if names look wrong, save it as UTF-8")
        if "\r" in text:
            text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
        if text.startswith("```"):  # It was copied from Markdown with its code fence.
            text = "\n" + text.partition("\n")[2].rstrip().removesuffix("```")
        return text.rstrip("\x1a")  # The end-of-file mark of DOS.

    @cached_property
    def head(self) -> str:
        """The first lines of the text."""
        if len(self.text) <= _HEAD:
            return self.text
        return self.text[: self.text.rfind("\n", 0, _HEAD) + 1 or _HEAD]

    def line_at(self, offset: int) -> int:
        return self.text.count("\n", 0, offset) + 1

    @cached_property
    def last_line(self) -> int:
        return self.line_at(len(self.text.rstrip()))

    def error(self, message: str, place: int | str | None = None) -> FormatError:
        """An error at a line number, at a place in words, or about the whole file."""
        if place is None:
            return FormatError(f"{self.name}: {message}")
        where = place if isinstance(place, str) else f"{self.unit} {place}"
        return FormatError(f"{self.name}, {where}: {message}")

    def warn(self, message: str) -> None:
        warn(f"{self.name}: {message}")

    def check_limit(self, count: int, limit: int, what: str, place: int | None = None) -> None:
        if count > limit:
            raise self.error(f"{count:,} {what} are more than the limit of {limit:,}", place)

    def check_declared(self, found: int, declared: int, what: str, line: int) -> None:
        """Raises unless the file has as many of `what` as it declares at `line`."""
        if found != declared:
            cause = CUT_SHORT if found < declared else "correct the count"
            raise self.error(
                f"{declared:,} {what} are declared, but {found:,} follow; {cause}", line
            )


class LineCounter:
    """The line of each of a rising series of offsets into a text, in one pass."""

    def __init__(self, text: str) -> None:
        self._text, self._offset, self._line = text, 0, 1

    def at(self, offset: int) -> int:
        self._line += self._text.count("\n", self._offset, offset)
        self._offset = offset
        return self._line


def quoted(text: str) -> str:
    """Text from a file, made safe and short enough for a one-line message."""
    shown = repr(text[:_LONGEST_QUOTE])[1:-1]
    return f'"{shown}{"..." if len(text) > _LONGEST_QUOTE else ""}"'


def listed(names: list[str], most: int = 12) -> str:
    return ", ".join(map(quoted, names[:most])) + (", ..." if len(names) > most else "")


def too_large(name: str) -> FormatError:
    return FormatError(f"{name}: its unpacked size is over the limit of {MAX_FILE_SIZE >> 20} MiB")


def _read_all(file: IO[bytes] | gzip.GzipFile, name: str, expected: int = 0) -> bytes:
    """The size that is `expected` only saves a copy: a pipe has none, and a file can grow."""
    chunks, size = [], 0
    while chunk := file.read(max(_CHUNK, min(expected, MAX_FILE_SIZE) - size)):
        chunks.append(chunk)
        size += len(chunk)
        if size > MAX_FILE_SIZE:
            raise too_large(name)
    return b"".join(chunks)

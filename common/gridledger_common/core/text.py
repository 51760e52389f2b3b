"""Files as they arrive, and their text."""

import io
import math
import os
import re
import sys
from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import dataclass
from pathlib import Path
from typing import IO

import charset_normalizer

from gridledger_common.core.caching import cached_property
from gridledger_common.core.errors import Place, Refused

MOST_FILE_BYTES = 128 * 2**20
MOST_LINES = 3_000_000
MOST_CELLS = 25_000_000
PIECE_BYTES = 2**20
_ENCODINGS = ["utf_8", "utf_16", "utf_32", "cp1251"]
_UNMARKED_UTF16 = ["utf_16_le", "utf_16_be"]


@dataclass(frozen=True)
class InputFile:
    name: str
    content: bytes

    def __post_init__(self) -> None:
        self.require_at_most(MOST_FILE_BYTES)

    def require_at_most(self, most_bytes: int, what: str = "the file") -> None:
        if self.size_bytes > most_bytes:
            raise Refused(f"{what} is larger than the limit of {most_bytes // 2**20} MB", self.place())

    @classmethod
    def open(cls, path: Path) -> "InputFile":
        """Read a file from disk. `-` is standard input."""
        if str(path) == "-":
            return cls("standard input", sys.stdin.buffer.read(MOST_FILE_BYTES + 1))
        try:
            with path.open("rb") as stream:
                # A read sets aside as much memory as it asks for. A pipe states no size, so more may follow.
                stated = min(os.fstat(stream.fileno()).st_size, MOST_FILE_BYTES)
                content = stream.read(stated + 1)
                if len(content) > stated:
                    content += stream.read(MOST_FILE_BYTES - stated)
                return cls(str(path), content)
        except OSError as error:
            raise Refused(f"cannot be read: {error.strerror}", Place(str(path))) from None

    def loaded(self) -> "InputFile":
        """With its content. A file of a tree or an archive may be left unread until its turn."""
        return self

    @property
    def size_bytes(self) -> int:
        return len(self.content)

    def stream(self) -> AbstractContextManager[IO[bytes]]:
        return io.BytesIO(self.content)

    def borrowed(self) -> "InputFile":
        """The same file. What it has to read from disk goes when it does."""
        return self

    def place(self, line: int | None = None, field: str = "") -> Place:
        return Place(self.name, line, field=field)

    def text(self) -> str:
        """The text with `\\n` line ends, from UTF-8, UTF-16 or Windows-1251."""
        self._require_few_lines()
        try:
            text = self.content.decode(self.encoding)
        except UnicodeDecodeError as error:
            line = self.content.count(b"\n", 0, error.start) + 1
            raise Refused("the file is not text in UTF-8, UTF-16 or Windows-1251", self.place(line)) from None
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
        # DOS editors end a file with Ctrl-Z, and some writers pad it with NULs.
        text = text.rstrip("\x1a\x00").replace("\ufeff", "")
        if "\x00" in text:
            line = text.count("\n", 0, text.index("\x00")) + 1
            raise Refused("the file holds binary data, not text", self.place(line))
        # Text pasted from a page can bring its code fence along.
        return re.sub(r"\A(\s*+)```\w*+$|^```\s*+\Z", r"\1", text, flags=re.M) if "```" in text else text

    def _require_few_lines(self) -> None:
        if len(self.content) > MOST_LINES:
            line_feeds = self.content.count(b"\n")
            # Some writers end a line with two carriage returns and a line feed.
            returns = self.content.count(b"\r")
            if (line_feeds if returns <= 2 * line_feeds else returns) > MOST_LINES:
                raise Refused(f"the file has more than the limit of {MOST_LINES:,} lines", self.place())

    def head(self) -> str:
        """The start of the text, to tell what kind of file this is. It never fails."""
        text = self.content[: 2**16].decode(self.encoding, "replace")
        return re.sub(r"\r\n?", "\n", text).replace("\ufeff", "")

    @cached_property
    def encoding(self) -> str:
        unpadded, allowed = self.content.rstrip(b"\x00"), _ENCODINGS
        # Almost any bytes would pass for unmarked UTF-16, but the real thing has a NUL beside each digit.
        if b"\x00" in unpadded:
            allowed = _ENCODINGS + _UNMARKED_UTF16
            unpadded = self.content[: len(unpadded) + -len(unpadded) % 4]  # With its last character whole.
        # A table of numbers looks like noise to the library, so no reading is dropped as too noisy.
        matches = charset_normalizer.from_bytes(
            unpadded, cp_isolation=allowed, threshold=math.inf, preemptive_behaviour=False
        )
        fitting = [match.encoding for match in matches] or ["utf_8"]
        # In a short table, the library can rank Windows-1251 above valid UTF-8.
        return "utf_8" if fitting[0] == "cp1251" and "utf_8" in fitting else fitting[0]


class FileOnDisk(InputFile):
    """It comes into memory only if its `content` is asked for. A reader that streams never does that."""

    _size_bytes: int
    _open: Callable[[], AbstractContextManager[IO[bytes]]]

    def __init__(
        self, name: str, size_bytes: int, open: Callable[[], AbstractContextManager[IO[bytes]]]
    ) -> None:
        vars(self).update(name=name, _size_bytes=size_bytes, _open=open)

    @cached_property
    def content(self) -> bytes:
        self.require_at_most(MOST_FILE_BYTES)
        with self.stream() as stream:
            return stream.read()

    @property
    def size_bytes(self) -> int:
        return self._size_bytes

    def stream(self) -> AbstractContextManager[IO[bytes]]:
        return self._open()

    def borrowed(self) -> InputFile:
        return FileOnDisk(self.name, self._size_bytes, self._open)

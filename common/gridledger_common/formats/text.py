"""Files as they arrive, and their text."""

import codecs
import re
import sys
from dataclasses import dataclass
from pathlib import Path

from gridledger_common.caching import cached_property
from gridledger_common.errors import Place, Refused

MOST_FILE_BYTES = 128 * 2**20
MOST_LINES = 3_000_000
MOST_CELLS = 25_000_000
PIECE_BYTES = 2**20
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


@dataclass(frozen=True)
class InputFile:
    name: str
    content: bytes

    def __post_init__(self) -> None:
        self.require_at_most(MOST_FILE_BYTES)

    def require_at_most(self, most_bytes: int, what: str = "the file") -> None:
        if len(self.content) > most_bytes:
            raise Refused(f"{what} is larger than the limit of {most_bytes // 2**20} MB", self.place())

    @classmethod
    def open(cls, path: Path) -> "InputFile":
        """Read a file from disk. `-` is standard input."""
        if str(path) == "-":
            return cls("standard input", sys.stdin.buffer.read(MOST_FILE_BYTES + 1))
        try:
            with path.open("rb") as stream:
                return cls(str(path), stream.read(MOST_FILE_BYTES + 1))
        except OSError as error:
            raise Refused(f"cannot be read: {error.strerror}", Place(str(path))) from None

    def loaded(self) -> "InputFile":
        """With its content. A file of a tree or an archive may be left unread until its turn."""
        return self

    def place(self, line: int | None = None, field: str = "") -> Place:
        return Place(self.name, line, field=field)

    def text(self) -> str:
        """The text with `\\n` line ends, from UTF-8, UTF-16 or Windows-1251."""
        self._require_few_lines()
        encoding = self._encoding
        try:
            text = self.content.decode(encoding)
        except UnicodeDecodeError as error:
            line = self.content.count(b"\n", 0, error.start) + 1
            raise Refused(f"the file is not valid {encoding} text", self.place(line)) from None
        if "\r\r" not in text:
            text = text.replace("\r\n", "\n")
        if "\r" in text:
            text = re.sub(r"\r\r?\n|\r", "\n", text)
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
        text = self.content[: 2**16].decode(self._encoding, "replace")
        return re.sub(r"\r\n?", "\n", text).replace("\ufeff", "")

    @cached_property
    def _encoding(self) -> str:
        for mark, encoding in _BYTE_ORDER_MARKS:
            if self.content.startswith(mark):
                return encoding
        # UTF-16 with no mark shows itself by the zero byte beside each digit, space and line end.
        head = self.content[:4096].rstrip(b"\x00")
        even, odd = head[0::2].count(0), head[1::2].count(0)
        if max(even, odd) > len(head) // 10 and min(even, odd) <= max(even, odd) // 10:
            return "utf-16-le" if odd > even else "utf-16-be"
        decoder = codecs.getincrementaldecoder("utf-8")()
        try:
            for start in range(0, len(self.content), PIECE_BYTES):
                decoder.decode(self.content[start : start + PIECE_BYTES])
            decoder.decode(b"", final=True)
        except UnicodeDecodeError:
            return "cp1251"
        return "utf-8"
